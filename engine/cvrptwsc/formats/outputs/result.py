"""A result as one JSON object."""

import msgspec

from cvrptwsc.formats.outputs.atomic import write_atomically
from cvrptwsc.formats.text.document import Document, FilePath, load
from cvrptwsc.model.codec import to_plain
from cvrptwsc.model.errors import InputError
from cvrptwsc.model.result import RESULT_FORMAT, Result
from cvrptwsc.model.wording import quoted

MAX_RESULT_BYTES = 2**30
"""A result lists every scenario's routes, so it can be far larger than its instance."""

JSON_FAULTS = (msgspec.DecodeError, RecursionError, UnicodeError)


class _Versioned(msgspec.Struct):
    format_version: object = None


def dumps(result: Result) -> bytes:
    """A key a line, and a scenario a line, so that the file reads and compares well."""
    encode = msgspec.json.Encoder(enc_hook=to_plain).encode
    lines = []
    for key, value in msgspec.structs.asdict(result).items():
        if key == "scenarios" and value:
            text = b"[\n    " + b",\n    ".join(map(encode, value)) + b"\n  ]"
        else:
            text = msgspec.json.format(encode(value), indent=0)
        lines.append(b'  "%s": %s' % (key.encode(), text))
    return b"{\n" + b",\n".join(lines) + b"\n}\n"


def indented(document: object) -> bytes:
    """Any other file of JSON that we write."""
    return msgspec.json.format(msgspec.json.encode(document)) + b"\n"


def write_result(path: FilePath, result: Result) -> None:
    """Stores `result` atomically."""
    write_atomically(path, dumps(result))


def read_result(path: FilePath) -> Result:
    """A result that this or an earlier release stored."""
    text = Document(load(path, MAX_RESULT_BYTES), str(path), verbatim=True).text
    try:
        version = msgspec.json.decode(text, type=_Versioned).format_version
        check_version(str(path), "result", version, RESULT_FORMAT)
        return msgspec.json.decode(text, type=Result)
    except JSON_FAULTS as error:
        raise InputError(f"{path}: this is not a whole result ({error}); write one with --out") from None


def check_version(name: str, kind: str, version: object, newest: int) -> None:
    """Refuses a stored file whose format this release does not know."""
    if type(version) is not int or version < 1:
        found = "no format_version" if version is None else f"format_version {quoted(version)}"
        raise InputError(f"{name}: this is not a {kind} of cvrptwsc, as it has {found}")
    if version > newest:
        raise InputError(
            f"{name}: this {kind} has format {version}, and this release reads up to {newest}; "
            "upgrade cvrptwsc"
        )
