"""Numbers as people write them, kept exactly."""

import copy
import re
import unicodedata
from collections.abc import Collection, Iterable
from fractions import Fraction

from cvrptwsc.formats.text.document import Document
from cvrptwsc.model.instance import Id
from cvrptwsc.model.wording import quoted

NO_LIMIT = frozenset({"-", "none", "unlimited"})
"""What may stand for a due date, a capacity or a fleet that sets no limit."""

_LONGEST = 400
_PLAIN = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?0?\d{1,2})?|\d+/0*[1-9]\d*)", re.ASCII)
_CLOCK = re.compile(r"(\d{1,3})[:h]([0-5]\d)(?::([0-5]\d))?\s*(?:([ap])\.?m\.?)?", re.ASCII | re.IGNORECASE)
_WHOLE_HOUR = re.compile(r"^(\d\d?)(?=\s*[ap]\.?m\.?$)", re.ASCII | re.IGNORECASE)
_HALF = re.compile(r"([ap])\.?m\.?$", re.IGNORECASE)
_NUMERAL = re.compile(r"[+\-−]?[.,]?\d[\d.,'’/:]*(?:\s\d{3}(?!\d)[\d.,]*)*(?:[eE][+-]?\d+)?\s?%?")
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}(?:[\s'’]\d{3})+(?:[.,]\d+)?")
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_ASCII = str.maketrans("−－．０１２３４５６７８９", "--.0123456789")
_OTHER = {",": ".", ".": ","}


def exact(text: str) -> Fraction | None:
    """The value of `12`, `-0.5`, `1e3` or `1/3`; None for anything else."""
    if len(text) > _LONGEST or not _PLAIN.fullmatch(text):
        return None
    value = Fraction(int(text)) if text.isdigit() else Fraction(text)
    return value if abs(value.numerator) < 10**150 * value.denominator else None


def roughly(cell: str) -> Fraction:
    """Enough to tell what a column holds: either mark is the decimal one, and what is no number is 0."""
    return exact(cell.replace(",", ".")) or Fraction(0)


def minutes(text: str) -> Fraction | None:
    """The minutes after midnight of `08:30`, `8:30:15` or `2:30 PM`; None for anything else."""
    text = _WHOLE_HOUR.sub(r"\1:00", text.replace("\u202f", " ").replace("\xa0", " "))
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hours = int(match[1])
    if match[4]:
        if hours > 12:
            return None
        hours = hours % 12 + 12 * (match[4].lower() == "p")
    return 60 * hours + int(match[2]) + Fraction(int(match[3] or 0), 60)


def window_ends(text: str) -> list[str]:
    """The times of `08:00-10:30` or `8 am to 2 pm`; not two if it is no window."""
    spaced = re.split(r"\s+(?:[-–—~/]|to|bis)\s+", text.strip())
    ends = spaced if len(spaced) == 2 else re.split(r"\s*(?:[-–—~]|\bto\b)\s*", text.strip())
    # In 2:00-4:00 PM, the last word speaks for both, unless that would reverse them.
    if len(ends) == 2 and (half := _HALF.search(ends[1])) and not _HALF.search(ends[0]):
        start, end = minutes(f"{ends[0]} {half[0]}"), minutes(ends[1])
        if start is not None and end is not None:
            ends[0] += f" {half[0]}" if start <= end else " am" if half[1] in "pP" else " pm"
    return ends


def is_numeral(text: str) -> bool:
    """Whether a cell is meant as a number or a time, in any notation."""
    return len(text) <= _LONGEST and bool(_NUMERAL.fullmatch(text) or _CLOCK.fullmatch(text))


def identifier(text: str) -> Id:
    """A whole number where the text is one. Leading zeros make it a code, which stays text."""
    value = None if re.match(r"0\d|\+|\d+[eE/]", text) else exact(text)
    return int(value) if value is not None and value.denominator == 1 and abs(value) < 2**63 else text


def loosely(text: str) -> str:
    """The same however a spreadsheet has changed it: for 7, 7.0 and 007, or in another case."""
    text = unicodedata.normalize("NFKC", text)
    return str(identifier(text.lstrip("0") or "0") if text else text).casefold()


class Notation:
    """Reads the numbers of one file. Its other `cells` decide whether `1,236` is about one or a thousand.

    Where they do not, `usual` is the mark that the format uses for decimals.
    """

    def __init__(self, document: Document, cells: Iterable[str] = (), usual: str = ".") -> None:
        self.document = document
        shown = {_decimal_mark(cell) for cell in cells if not cell.isdigit() and is_numeral(cell)}
        self._shown = shown - {None}
        self._usual = usual
        self._thousands = ""

    def of_loads(self, column: Collection[str], others: Iterable[str] = ()) -> "Notation":
        """For a `column` of loads, where `1,200` is a likely thousand even between semicolons.

        It is one beside `900`, since whoever pads decimals with zeros pads them all. The `others` of the
        table may show that commas are decimal.
        """
        loads = copy.copy(self)
        if self._shown:
            return loads
        if self._usual == "," and any("," in cell for cell in column):
            shown = any(_decimal_mark(cell) == "," for cell in others if "," in cell and is_numeral(cell))
            loads._usual = "," if shown else ""
        if any(len(cell) == 3 and cell.isdigit() for cell in column):
            padded = [cell for cell in column if cell.endswith("0")]
            marks = [m for m in ",." if m != loads._usual and any(map(_GROUPED[m].fullmatch, padded))]
            loads._thousands = marks[0] if len(marks) == 1 else ""
        return loads

    def number(self, text: str, line: int | None, what: str) -> Fraction:
        """Refuses anything but a finite number."""
        value = exact(text if text.isascii() and text.isdigit() else self._plain(text, line, what))
        if value is None:
            found = f"is {quoted(text)}" if text else "is missing"
            raise self.document.error(line, f"{what} {found}; write a finite number, such as 12 or 7.5")
        return value

    def limit(self, text: str, line: int | None, what: str) -> Fraction | None:
        """A number, or None where the file says that there is no limit."""
        return None if text.lower() in NO_LIMIT else self.number(text, line, what)

    def count(self, text: str, line: int | None, what: str, least: int = 0) -> int:
        """A whole number."""
        value = self.number(text, line, what)
        if value.denominator != 1 or value < least:
            raise self.document.error(line, f"{what} is {text}; write a whole number, {least} or more")
        return int(value)

    def probability(self, text: str, line: int | None, what: str) -> Fraction:
        """A fraction, or a percentage with its sign."""
        if text.endswith("%"):
            return self.number(text[:-1].rstrip(), line, what) / 100
        return self.number(text, line, what)

    def _plain(self, text: str, line: int | None, what: str) -> str:
        text = text.translate(_ASCII)
        if _SPACED.fullmatch(text):
            return re.sub(r"[\s'’]", "", text).replace(",", ".")
        for mark, other in _OTHER.items():
            if _GROUPED[mark].fullmatch(text) and (
                _decimal_mark(text) == other or self._groups_thousands(mark, text, line, what)
            ):
                return text.replace(mark, "").replace(",", ".")
        return text.replace(",", ".")

    def _groups_thousands(self, mark: str, text: str, line: int | None, what: str) -> bool:
        if self._shown == {mark} or (mark == self._usual and not self._shown):
            return False
        if self._shown == {_OTHER[mark]}:
            self.document.note(
                f"The file writes decimals with '{_OTHER[mark]}', so '{mark}' before three digits is read "
                "as a thousands separator."
            )
            return True
        if mark == self._thousands:
            self.document.note(
                f"Beside the whole numbers of its column, '{mark}' before three digits is read as a "
                "thousands separator."
            )
            return True
        raise self.document.error(
            line,
            f"{what} is {text}, which can be read in two ways; write {text.replace(mark, '')} or {text}0. "
            f"One number with decimals, as {text}{_OTHER[mark]}0 or {text}0, settles all the others",
        )


def _decimal_mark(text: str) -> str | None:
    """The decimal mark that a numeral proves the file to use."""
    text = text.rstrip("% ").translate(_ASCII)
    last = max(",.", key=text.rfind)
    if last not in text:
        return None
    if not _GROUPED[last].fullmatch(text):
        return last if text.count(last) == 1 else None
    return _OTHER[last] if text.count(last) > 1 else None
