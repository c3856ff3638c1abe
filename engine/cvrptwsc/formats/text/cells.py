"""Splits a table into cells, at whatever separates them."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from cvrptwsc.formats.text.apostrophe import unguarded
from cvrptwsc.formats.text.document import Document
from cvrptwsc.formats.text.numerals import is_numeral
from cvrptwsc.model.errors import InputError

MAX_COLUMNS = 200

_HINT = re.compile(r'\s*"?sep=(.)"?[ ,;]*\n', re.IGNORECASE)
_SAMPLE = 2**16


class Row(NamedTuple):
    """A line that is not empty, with its cells trimmed."""

    line: int
    cells: list[str]

    @property
    def text(self) -> str:
        """The cells, joined by spaces."""
        return " ".join(filter(None, self.cells))

    @property
    def numerals(self) -> int:
        """How many cells hold a number."""
        return sum(map(is_numeral, self.cells))

    @property
    def filled(self) -> int:
        """How many cells hold anything."""
        return sum(map(bool, self.cells))

    @property
    def first(self) -> str:
        """The first cell that holds anything."""
        return next(filter(None, self.cells))

    def cell(self, column: int) -> str:
        """Empty where the row has no such column."""
        return self.cells[column] if 0 <= column < len(self.cells) else ""


class CellTable(NamedTuple):
    """A file's rows under their titles. `separator` is None for spaces."""

    document: Document
    header: Row
    rows: Sequence[Row]
    separator: str | None

    def error(self, message: str) -> InputError:
        """A refusal of the titles."""
        return self.document.error(self.header.line, message)


def usual_mark(separator: str | None) -> str:
    """The decimal mark that goes with it."""
    return "," if separator == ";" else "."


def find_separator(document: Document) -> str | None:
    """What stands between the cells; None for spaces."""
    if document.separator:
        return document.separator
    if hint := _HINT.match(document.text[:100]):
        return hint[1] if hint[1] in ",;\t|" else None
    head = document.text[:_SAMPLE].split("\n")
    lines = list(islice((line for line in head if line.strip(' \t,;"')), 120))
    tables = {mark: [Row(0, _split(line, mark)) for line in lines] for mark in (";", "\t", "|", ",", None)}
    scores = {mark: sum(row.numerals >= 3 for row in rows) for mark, rows in tables.items()}
    for mark, score in scores.items():
        if score and 2 * score >= max(scores.values()) and (mark != "\t" or _tabs_separate(tables[mark])):
            return mark
    return None if any(scores.values()) else next((m for m in ";\t," if lines and m in lines[0]), None)


def even_separator(document: Document) -> str | None:
    """For a table that need hold no numbers: the mark that splits most lines alike, or else a comma."""
    if document.separator:
        return document.separator
    if hint := _HINT.match(document.text[:100]):
        return hint[1] if hint[1] in ",;\t|" else None
    lines = [line for line in document.text[:_SAMPLE].split("\n")[:120] if line.strip(' \t,;"')]

    def alike(mark: str | None) -> int:
        widths = Counter(len(_split(line, mark)) for line in lines)
        return max((count for width, count in widths.items() if width > 1), default=0)

    mark = max((";", "\t", "|", ","), key=alike)
    if 2 * alike(mark) > len(lines) or (lines and mark in lines[0]):
        return mark
    spaced = alike(None) == len(lines) and all(is_numeral(line.split()[-1]) for line in lines[1:])
    return None if spaced and len(lines) > 1 else ","


def _split(line: str, mark: str | None) -> list[str]:
    if mark is None:
        return line.split()[:MAX_COLUMNS]
    cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    return [cell.strip() for cell in cells[:MAX_COLUMNS]]


def _tabs_separate(rows: list[Row]) -> bool:
    """A spreadsheet puts one tab between cells, so its header stands over its data. A typist only aligns."""
    first = next(k for k, row in enumerate(rows) if row.numerals >= 4 or k == len(rows) - 1)
    body = rows[first:]
    cells = [cell for row in body for cell in row.cells if cell and not is_numeral(cell)]
    if any(all(map(is_numeral, cell.split())) for cell in cells):
        return False
    used = {k for row in body for k, cell in enumerate(row.cells) if cell and k}
    titled = ({k for k, cell in enumerate(row.cells) if cell} for row in rows[:first] if not row.numerals)
    return any(used <= titles for titles in titled) or len(cells) >= len(body)


def rows_of(document: Document, separator: str | None, widest: int = MAX_COLUMNS) -> Iterator[Row]:
    """The rows that hold anything, up to column `widest`."""
    if separator is None:
        for number, line in document.lines():
            yield Row(number, line.split(None, widest))
        return
    # Spreadsheets save up to a million empty rows below the data.
    end = document.text.find("\n", len(document.text.rstrip(separator + " \n")))
    text = document.text if end < 0 else document.text[:end]
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            row = Row(start, [unguarded(" ".join(cell.split())) for cell in cells[:widest]])
            if any("\n" in cell and cell.count(separator) >= 4 for cell in cells):
                raise csv.Error("a quotation mark is not closed")
            if any(row.cells) and not (start == 1 and _HINT.match(text[:100])):
                yield row
            start = reader.line_num + 1
    except csv.Error as error:
        raise document.error(start, f"this row cannot be split ({error}); check its quotes") from None


def _lines(text: str) -> Iterator[str]:
    for match in re.finditer(r"[^\n]*\n|[^\n]+", text):
        if match.end() - match.start() > _SAMPLE:
            raise csv.Error(f"it has more than {_SAMPLE} characters")
        yield match[0]
