"""A sheet as every format gives it: only the cells that hold anything. Rows and columns count from 0."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from cvrptwsc.formats.text.workbook.values import Value

MAX_CELLS = 2**23
MAX_ROWS = 2**24
"""That of the largest sheets of LibreOffice."""


class Unreadable(Exception):
    """Says what the file is, and the way out."""


LOCKED = "a workbook with a password; save it without one"
TOO_LARGE = "a workbook that is too large to read; save the table alone, as CSV"
FOREIGN = "an archive or a document, and no workbook; unpack it, or save the table as .xlsx or CSV"


class Area(NamedTuple):
    """A rectangle of cells."""

    rows: range
    columns: range


@dataclass
class Sheet:
    """It fills as `unread` is stepped through, so that a sheet which is not wanted costs little."""

    name: str
    visible: bool
    unread: Iterator[None] = field(default_factory=lambda: iter(()))
    rows: dict[int, dict[int, Value]] = field(default_factory=dict)
    merged: list[Area] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    size: int = 0

    def put(self, row: int, column: int, value: Value) -> None:
        """Text loses its line breaks, and blank text is no value."""
        if isinstance(value, str) and not (value := " ".join(value.split())):
            return
        self.size += 1
        if self.size > MAX_CELLS or row >= MAX_ROWS:
            raise Unreadable(TOO_LARGE)
        self.rows.setdefault(row, {})[column] = value

    def load(self, rows: int = MAX_ROWS) -> None:
        """Reads on until that many rows hold something, or to the end."""
        for _ in self.unread:
            if len(self.rows) >= rows:
                return


def column_name(column: int) -> str:
    """A for 0, and AA for 26."""
    return (column_name(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def cell_name(row: int, column: int) -> str:
    """As a spreadsheet calls it, such as E4."""
    return f"{column_name(column)}{row + 1}"
