"""The one place where bytes become text, and where a refusal gets its file and line."""

import codecs
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING

from cvrptwsc.formats.text.faults import fault_in
from cvrptwsc.model.errors import InputError
from cvrptwsc.model.wording import all_quoted, quoted

if TYPE_CHECKING:
    from cvrptwsc.formats.text.workbook.table import SheetTable

FilePath = str | os.PathLike[str]

MAX_BYTES = 64 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NOT_TEXT = {
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF-": "a PDF; save the table as CSV",
}
_INVISIBLE = {"\ufeff": "", "\u200b": "", "\u200e": "", "\u200f": "", "\u2028": "\n", "\x85": "\n"}
_STRAY = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_DECLARED = re.compile(rb"<\?xml[^>]{0,80}encoding=[\"']([\w-]{1,30})")
_MARKUP = re.compile(
    r"<(?:!doctype html|html|table)[\s>]|urn:schemas-microsoft-com:office:|:opendocument:xmlns:",
    re.IGNORECASE,
)
_LINE = re.compile(r"\S[^\n]*")


def load(path: FilePath, most: int = MAX_BYTES) -> bytes:
    """The content of a file or a pipe, if it has at most `most` bytes."""
    try:
        with Path(path).open("rb") as file:
            check_size(os.fstat(file.fileno()).st_size, str(path), most)
            chunks, size = [], 0
            while chunk := file.read(2**22):
                chunks.append(chunk)
                check_size(size := size + len(chunk), str(path), most)
            return b"".join(chunks)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file; check the path") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder; name a file in it") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


def digest(data: bytes) -> str:
    """What a result or a batch records of a file's content."""
    return sha256(data).hexdigest()


def check_size(size: int, name: str, most: int = MAX_BYTES) -> None:
    """Refuses a file that is too large."""
    if size > most:
        raise InputError(f"{name}: the file is larger than the limit of {most >> 20} MiB; use a smaller one")


class Document:
    """A file's text with plain line ends, and what its reader has to tell the user.

    Invisible characters that come with pasted text are removed, unless the text is wanted `verbatim`. A
    workbook gives its first sheet with a row that `is_header`, as CSV, and then the `separator` is known.
    `copies` has the line and the column of each cell that only repeats a merged one above it.
    """

    def __init__(
        self,
        data: "bytes | SheetTable",
        name: str,
        *,
        verbatim: bool = False,
        is_header: Callable[[Sequence[str]], bool] = any,
    ) -> None:
        self.name = name
        self.notices: list[str] = []
        self.guesses: list[str] = []
        self.separator: str | None = None
        self.copies: set[tuple[int, int]] = set()
        if not isinstance(data, bytes):
            text = self._table(data)
        else:
            text = self._sheet(data, is_header) if data.startswith(WORKBOOKS) else self._decode(data)
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        for mark, meaning in () if verbatim else _INVISIBLE.items():
            text = text.replace(mark, meaning)
        self.text = text.lstrip("\ufeff").rstrip("\x1a\0")
        if (zero := self.text.find("\0")) >= 0:
            line = self.text.count("\n", 0, zero) + 1
            raise self.error(line, "there is a zero byte, so this is not a text file; save it as plain text")
        top = self.text[:2000].lstrip()
        if not self.separator and top.startswith(("<", "MIME-Version")) and _MARKUP.search(top):
            problem = "this is a web page or a spreadsheet's XML, whatever its name"
            raise self.error(None, f"{problem}; open it in a spreadsheet, and save it as .xlsx or CSV")

    def error(self, line: int | None, message: str) -> InputError:
        """A refusal, to be raised by the caller. It names the guesses that may have led to it."""
        if fault := fault_in(message):
            message = fault
        elif self.guesses:
            message += f". This may come of a guess: {' '.join(dict.fromkeys(self.guesses))}"
        return InputError(f"{self.name}, line {line}: {message}" if line else f"{self.name}: {message}")

    def check_cells(self, line: int, cells: Iterable[str]) -> None:
        """Refuses a workbook's error, or its formula with no value, among cells where any text would do."""
        for cell in cells:
            if fault_in(cell):
                raise self.error(line, cell)

    def note(self, notice: str) -> None:
        """Tells the user what was assumed."""
        self.notices.append(notice)

    def guess(self, notice: str) -> None:
        """A notice that every later refusal repeats."""
        self.notices.append(notice)
        self.guesses.append(notice)

    def unmodelled(self, line: int | None, what: str) -> InputError:
        """A plan that ignored a limit could break it, so the user has to take the limit out."""
        return self.error(line, f"{what}, which this solver does not model; remove it to solve without it")

    def lines(self, start: int = 0, end: int | None = None) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, trimmed, with their numbers. Lazy, so that a refusal comes early."""
        number, counted = 1, 0
        for match in _LINE.finditer(self.text, start, len(self.text) if end is None else end):
            number += self.text.count("\n", counted, match.start())
            counted = match.start()
            yield number, match[0].rstrip()

    def _sheet(self, data: bytes, is_header: Callable[[Sequence[str]], bool]) -> str:
        from cvrptwsc.formats.text.workbook.reader import Workbook

        book = Workbook(data, self.name)
        chosen = book.choose(is_header)
        others = [quoted(sheet.name) for sheet in book.sheets if sheet is not chosen]
        if others := others + [f"{quoted(name)} (hidden)" for name in book.hidden]:
            self.guess(
                f"Of {self.name}, the sheet {quoted(chosen.name)} is read, and not {', '.join(others)}."
            )
        return self._table(book.table(chosen))

    def _table(self, table: "SheetTable") -> str:
        self.separator, self.copies = ",", table.copies
        for note in table.notes:
            self.guess(f"In {self.name}, {note}.")
        return table.text

    def _decode(self, data: bytes) -> str:
        for start, what in _NOT_TEXT.items():
            if data.startswith(start):
                raise self.error(None, f"this is {what}")
        encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked(data)
        try:
            return data.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            if encoding:
                problem = f"byte {error.start} is not valid {encoding.upper()}"
                raise self.error(None, f"{problem}; save the file again as UTF-8") from None
        try:
            if declared := _DECLARED.match(data):
                return data.decode(declared[1].decode()).encode().decode()
        except (LookupError, ValueError):
            pass
        valid = data.decode(errors="ignore")
        if len(valid) - len(valid.encode("ascii", errors="ignore")) > len(data) - len(valid.encode()):
            self.note("A few bytes of the file are not UTF-8, and are read as Windows-1252.")
            return data.decode(errors="surrogateescape").translate(_STRAY)
        self.note("The file is not UTF-8, so it is read as Windows-1252.")
        return data.decode("cp1252", errors="replace")


def tabs(data: bytes, name: str) -> dict[str, Document]:
    """Each visible sheet of a workbook that holds anything, by name and in order. A text file has none."""
    if not data.startswith(WORKBOOKS):
        return {}
    from cvrptwsc.formats.text.workbook.reader import Workbook

    book = Workbook(data, name)
    documents = {s.name: Document(book.table(s), f"{name}, sheet {quoted(s.name)}") for s in book.sheets}
    for document in documents.values() if book.hidden else ():
        document.note(f"The hidden sheets of {name} are not read: {all_quoted(book.hidden)}.")
    return documents


def _unmarked(data: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero half of each Latin character."""
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
