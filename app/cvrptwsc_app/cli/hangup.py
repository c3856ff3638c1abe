"""Outliving a `kill` or a closed terminal for long enough to write the result."""

import errno
import io
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cvrptwsc.runtime.control import STOP_SIGNALS


@contextmanager
def stop_signals_as_ctrl_c() -> Iterator[None]:
    """SIGTERM and SIGHUP raise KeyboardInterrupt, unless they are handled or, as under nohup, ignored."""
    deadly = [number for number in STOP_SIGNALS if signal.getsignal(number) is signal.SIG_DFL]
    for number in deadly:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in deadly:
            signal.signal(number, signal.SIG_DFL)


def forgive_lost_readers() -> None:
    """Drop what is written to a closed terminal, and to a standard error whose pipe nobody reads."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        own = stream is not None and stream is getattr(sys, f"__{name}__")
        if own and sys.platform != "win32" and (name == "stderr" or stream.isatty()):
            raw = _Forgiving(stream.fileno(), "w", closefd=False)
            text = io.TextIOWrapper(io.BufferedWriter(raw), stream.encoding, line_buffering=True)
            setattr(sys, name, text)
            setattr(sys, f"__{name}__", text)  # Textual draws here, and hangs once a write has failed


class _Forgiving(io.FileIO):
    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in (errno.EIO, errno.EPIPE):
                raise
            return len(data)
