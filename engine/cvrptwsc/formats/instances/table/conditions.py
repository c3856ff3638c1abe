"""`--where`: keeps or drops the rows of a table by what a column holds."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cvrptwsc.formats.text import dates
from cvrptwsc.formats.text.cells import CellTable, Row
from cvrptwsc.formats.text.numerals import loosely
from cvrptwsc.formats.text.titles import find
from cvrptwsc.model.errors import InputError
from cvrptwsc.model.wording import all_quoted, quoted


class Condition(NamedTuple):
    """`text` is as it was given. Rows with one of the `values` are those to keep, or else those to drop."""

    text: str
    title: str
    values: frozenset[str]
    keeps: bool

    def names(self, cell: str) -> bool:
        """A date stands for every time of that day."""
        return loosely(cell) in self.values or loosely(dates.date_part(cell)) in self.values

    def holds(self, cell: str) -> bool:
        """Whether the cell's row stays."""
        return self.names(cell) == self.keeps


def conditions(texts: Iterable[str] | None) -> list[Condition]:
    """Those of `COLUMN=A,B` and `COLUMN!=A,B`."""
    found = []
    for text in texts or ():
        left, equals, right = text.partition("=")
        if not equals or not (title := left.removesuffix("!").strip()):
            raise InputError(
                f"--where is {quoted(text)}; write COLUMN=A,B to keep such rows, or COLUMN!=A,B to drop them"
            )
        # A comma may also be part of the one value.
        values = frozenset(loosely(" ".join(value.split())) for value in (right, *right.split(",")))
        found.append(Condition(text, title, values, keeps=not left.endswith("!")))
    return found


def column_of(condition: Condition, table: CellTable) -> int:
    """Refuses a table that has no such column."""
    if not (found := find(table.header.cells, condition.title)):
        problem = f"--where names the column {quoted(condition.title)}, which is not found"
        raise table.error(f"{problem}; the titles here are {all_quoted(table.header.cells[:30])}")
    return found[0]


def matching(table: CellTable, wanted: Sequence[Condition]) -> list[Row]:
    """The rows that meet every condition."""
    document, kept = table.document, list(table.rows)
    for condition in wanted:
        k, before = column_of(condition, table), len(kept)
        passes = {cell for cell in {row.cell(k) for row in kept} if condition.holds(cell)}
        kept = [row for row in kept if row.cell(k) in passes]
        document.note(
            f"--where {quoted(condition.text)} keeps {len(kept)} of {before} rows of {document.name}."
        )
    return kept


def none_left(table: CellTable, wanted: Sequence[Condition]) -> InputError:
    """The refusal for conditions that no row meets."""
    held = []
    for condition in wanted:
        k = column_of(condition, table)
        common = Counter(row.cell(k) for row in table.rows).most_common(8)
        held.append(f"{quoted(table.header.cells[k])} holds {all_quoted(cell for cell, _ in common)}")
    flags = " ".join(f"--where {quoted(condition.text)}" for condition in wanted)
    return table.document.error(None, f"no row meets {flags}; give other values, as {' and '.join(held)}")
