"""A solve's events as JSON Lines: a line that names the format, then an event a line."""

import contextlib
from pathlib import Path
from typing import Self

import msgspec

from cvrptwsc.formats.outputs.atomic import refusing
from cvrptwsc.formats.outputs.result import JSON_FAULTS, check_version
from cvrptwsc.formats.text.document import Document, FilePath, load
from cvrptwsc.model.codec import from_plain, to_plain
from cvrptwsc.model.errors import InputError
from cvrptwsc.model.events import Event, Started
from cvrptwsc.model.validation import validate
from cvrptwsc.model.version import VERSION

TRACE_FORMAT = 1
MAX_TRACE_BYTES = 2**31

_KIND = "cvrptwsc-trace"
_FAULTS = (*JSON_FAULTS, ValueError, ArithmeticError, LookupError, TypeError)


class _Header(msgspec.Struct):
    format: str
    format_version: object
    version: str | None = None


class TraceWriter:
    """An observer that records. Each event reaches the system at once, so a crash loses none.

    A disk that fills up must not cost the solve: recording stops, and `failure` says why.
    """

    def __init__(self, path: FilePath) -> None:
        self.failure: str | None = None
        self._path = path
        self._encoder = msgspec.json.Encoder(enc_hook=to_plain)
        with refusing(path):
            self._file = Path(path).open("wb")  # noqa: SIM115
        self._write(_Header(_KIND, TRACE_FORMAT, VERSION))
        if self.failure:
            raise InputError(self.failure)

    def __call__(self, event: Event) -> None:
        if self.failure is None:
            self._write(event)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Ends the recording."""
        with contextlib.suppress(OSError):
            self._file.close()

    def _write(self, value: object) -> None:
        try:
            self._file.write(self._encoder.encode(value) + b"\n")
            self._file.flush()
        except OSError as error:
            self.failure = f"{self._path}: the trace is cut short, as it cannot be written ({error.strerror})"
            self.close()


def read_trace(path: FilePath) -> list[Event]:
    """The events of a trace, from `Started` on. One that was cut short opens up to its last whole line."""
    data = load(path, MAX_TRACE_BYTES)
    if data.startswith(b'{"'):
        # A cut may fall inside a character, which must not change how the rest is decoded.
        whole, end, last = data.rstrip(b"\0").rpartition(b"\n")
        data = whole + end + last.decode(errors="ignore").encode()
    document = Document(data, str(path), verbatim=True)
    del data
    lines = document.lines()
    try:
        header = msgspec.json.decode(next(lines, (0, ""))[1], type=_Header)
    except JSON_FAULTS:
        header = None
    if header is None or header.format != _KIND:
        raise document.error(None, "this is not a trace of cvrptwsc; record one with --trace")
    check_version(str(path), "trace", header.format_version, TRACE_FORMAT)

    decoder = msgspec.json.Decoder(Event, dec_hook=from_plain)
    events: list[Event] = []
    for number, line in lines:
        try:
            events.append(decoder.decode(line))
        except _FAULTS as error:
            if next(lines, None):
                way_out = "delete it and all that follows to replay the rest"
                raise document.error(number, f"this line is damaged ({error}); {way_out}") from None
    if not events or not isinstance(events[0], Started):
        raise document.error(None, "the trace does not hold the start of a solve; record it again")
    try:
        validate(events[0].instance)
    except InputError as error:
        raise document.error(None, f"the recorded instance is damaged ({error})") from None
    return events
