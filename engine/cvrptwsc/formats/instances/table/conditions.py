"""`--where`: keeps or drops the rows of a table by what a column holds."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cvrptwsc.formats.text import dates
from cvrptwsc.formats.text.cells import Row
from cvrptwsc.formats.text.document import Document
from cvrptwsc.formats.text.numerals import loosely
from cvrptwsc.formats.text.titles import find
from cvrptwsc.model.errors import InputError
from cvrptwsc.model.wording import quoted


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


def column_of(condition: Condition, document: Document, header: Row) -> int:
    """Refuses a table that has no such column."""
    if not (found := find(header.cells, condition.title)):
        listed = ", ".join(map(quoted, header.cells[:30]))
        problem = f"--where names the column {quoted(condition.title)}, which is not found"
        raise document.error(header.line, f"{problem}; the titles here are {listed}")
    return found[0]


def matching(document: Document, header: Row, rows: Sequence[Row], wanted: Sequence[Condition]) -> list[Row]:
    """The rows that meet every condition."""
    kept = list(rows)
    for condition in wanted:
        k, before = column_of(condition, document, header), len(kept)
        passes = {cell for cell in {row.cell(k) for row in kept} if condition.holds(cell)}
        kept = [row for row in kept if row.cell(k) in passes]
        document.notices.append(
            f"--where {quoted(condition.text)} keeps {len(kept)} of {before} rows of {document.name}."
        )
    return kept


def none_left(
    document: Document, header: Row, rows: Sequence[Row], wanted: Sequence[Condition]
) -> InputError:
    """The refusal for conditions that no row meets."""
    held = []
    for condition in wanted:
        k = column_of(condition, document, header)
        common = Counter(row.cell(k) for row in rows).most_common(8)
        held.append(f"{quoted(header.cells[k])} holds {', '.join(quoted(cell) for cell, _ in common)}")
    flags = " ".join(f"--where {quoted(condition.text)}" for condition in wanted)
    return document.error(None, f"no row meets {flags}; give other values, as {' and '.join(held)}")
