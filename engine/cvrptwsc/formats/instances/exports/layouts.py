"""Finds the titles of a table of orders, and gives a row an order where it has a column for each day."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from cvrptwsc.formats.instances.order_rows import Ids
from cvrptwsc.formats.instances.table.depot import is_dash
from cvrptwsc.formats.instances.table.vocabulary import is_total, order_field
from cvrptwsc.formats.text import dates, titles
from cvrptwsc.formats.text.cells import Row, even_separator, rows_of
from cvrptwsc.formats.text.document import Document
from cvrptwsc.formats.text.numerals import is_numeral

_LONGEST_PREAMBLE = 20
_WIDEST = 2**16
"""No line is longer, so no day's column is cut off."""
_TICKS = ("x", "y", "yes", "true", "✓", "✔")
_CROSSES = ("n", "no", "false")


class Grid(NamedTuple):
    """A row an order. `places` has the columns that were made here, by field."""

    header: Row | None
    rows: Iterator[Row]
    separator: str | None
    places: dict[str, int]


def has_order_titles(cells: Sequence[str]) -> bool:
    """Whether a row is the header of a history."""
    fields = _fields(cells[:200])
    return "customer" in fields and ("day" in fields or len(_day_columns(cells[:200])) > 1)


def top_rows(document: Document) -> list[Row]:
    """Those among which the header is."""
    return list(islice(rows_of(document, even_separator(document)), _LONGEST_PREAMBLE))


def has_column(document: Document, title: str) -> bool:
    """As far as can be told without the customers. A column for each day counts as one called `date`."""
    rows, dated = [row.cells for row in top_rows(document)], titles.key(title) == "date"
    return any(titles.find(cells, title) or (dated and len(_day_columns(cells)) > 1) for cells in rows)


def grid(document: Document, ids: Ids, named: Iterable[str]) -> Grid:
    """`named` are the titles that flags give."""
    separator = even_separator(document)
    rows = (row for row in rows_of(document, separator, _WIDEST) if not _is_comment(row))
    top = list(islice(rows, _LONGEST_PREAMBLE))
    if not top:
        raise document.error(None, "the file is empty; give a row an order, under a row of titles")
    start, days = _start(document, top, ids, list(named))
    header = top[start - 1] if start else None
    body = (row for row in chain(top[start:], rows) if header is None or row.cells != header.cells)
    if header is None or not days:
        return Grid(header, body, separator, {})
    others = sorted(set(range(len(header.cells))) - set(days))
    long = Row(header.line, [*(header.cells[k] for k in others), "date", "quantity"])
    places = {"day": len(others), "quantity": len(others) + 1}
    return Grid(long, _unfolded(document, header, body, days, others), separator, places)


def _fields(cells: Iterable[str]) -> set[str]:
    return {found[0] for cell in cells if (found := order_field(cell))}


def _is_comment(row: Row) -> bool:
    return row.first[0] in "#/" and row.text.startswith(("# ", "//"))


def _start(document: Document, top: Sequence[Row], ids: Ids, named: Sequence[str]) -> tuple[int, list[int]]:
    """How many rows stand above the first order, and the columns that are days."""
    for k, row in enumerate(top):
        fields = _fields(row.cells)
        wide = row.filled >= min(2, top[-1].filled)
        known = sum(ids.find(cell) is not None for cell in row.cells)
        if "day" in fields and known > 1:
            problem = "there is a column for each customer"
            raise document.error(row.line, f"{problem}; give a row an order, with day, customer and quantity")
        if days := _days_across(row, top[k + 1 :], ids):
            return k + 1, days
        flagged = titles.find_all(row.cells, named)
        if wide and not row.numerals and (flagged or "customer" in fields or len(fields) > 1):
            return k + 1, []
        if wide and (known or (any(map(dates.is_date, row.cells)) and not _is_caption(row, top[k + 1 :]))):
            return (k if k and not top[k - 1].numerals else 0), []
    return int(not top[0].numerals), []


def _is_caption(row: Row, below: Sequence[Row]) -> bool:
    """Such as `Printed on, 2026-03-05`."""
    return any(has_order_titles(other.cells) and other.cells != row.cells for other in below)


def _day_columns(cells: Sequence[str]) -> list[int]:
    return [k for k, cell in enumerate(cells) if cell and dates.names_a_day(cell)]


def _days_across(row: Row, below: Sequence[Row], ids: Ids) -> list[int]:
    """The days' columns, if `row` is a header that has such."""
    days = _day_columns(row.cells)
    others = [row.cells[k] for k in sorted(set(range(len(row.cells))) - set(days)) if row.cells[k]]
    fields = _fields(others)
    if len(days) < (1 if fields == {"customer"} and len(others) == 1 else 2) or "day" in fields:
        return []
    if "quantity" in fields and not dates.is_date(row.cells[days[0]]):  # These tick off delivery days.
        return []
    if any(ids.find(cell) is not None or is_numeral(cell) for cell in others):
        return []
    cells = [cell for other in below[:5] for k in days[:50] if (cell := other.cell(k))]
    fitting = sum(_is_amount(cell) for cell in cells)
    caption = any(has_order_titles(other.cells) and not other.numerals for other in below)
    return days if below and 2 * fitting >= len(cells) and not caption else []


def _is_amount(cell: str) -> bool:
    marked = is_dash(cell) or cell.lower() in (*_TICKS, *_CROSSES)
    return marked or (is_numeral(cell.partition(" ")[0]) and not dates.is_date(cell))


def _unfolded(
    document: Document, header: Row, body: Iterable[Row], days: Sequence[int], others: Sequence[int]
) -> Iterator[Row]:
    """A tick is an order without a quantity. A day of zeros is a day, and an empty column is none."""
    idle: dict[int, Row] = {}
    busy: set[int] = set()
    for row in body:
        if is_total(row.first):
            document.note(f"Line {row.line} of {document.name} is a total, and is not used.")
            continue
        if any(row.cells[len(header.cells) :]):
            raise document.error(row.line, "the row has more values than there are titles; give each its day")
        own = [row.cell(k) for k in others]
        for k in days:
            if not (cell := row.cell(k)):
                continue
            if cell.strip("0.,") and not is_dash(cell) and cell.lower() not in _CROSSES:
                busy.add(k)
                yield Row(row.line, [*own, header.cells[k], "" if cell.lower() in _TICKS else cell])
            elif k not in idle:
                idle[k] = Row(row.line, [*own, header.cells[k], "0"])
    yield from (row for k, row in idle.items() if k not in busy)
