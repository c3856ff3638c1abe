"""Turns a sheet into the CSV of the table that a person sees in it."""

import csv
import io
import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, time
from itertools import pairwise

from cvrptwsc.formats.text.faults import fault_text
from cvrptwsc.formats.text.workbook.sheet import TOO_LARGE, Sheet, Unreadable, cell_name, column_name
from cvrptwsc.formats.text.workbook.values import Fault, Measure, Value
from cvrptwsc.model.wording import first_few

_FAR_ROWS, _FAR_COLUMNS = 100, 10
"""So many empty ones set a lone cell apart from the table."""
_MOST_TEXT = 2**27
_LISTED = 5
_DECIMAL_COMMA = re.compile(r"-?[\d.]+,\d+ ?%?")
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


class SheetTable:
    """`notes` tell what the `text` does not show.

    `copies` has the line and the text's column of each cell that only repeats a merged one above it.
    """

    def __init__(self, sheet: Sheet) -> None:
        self._sheet, self._rows = sheet, sheet.rows
        self.notes: list[str] = []
        self.copies: set[tuple[int, int]] = set()
        self._drop_strays()
        self._drop_idle_rows()
        self._places = _places(self._columns())
        self._name_faults()
        self._spread_merged()
        self._settle_columns()
        rows = [str(row + 1) for row in _among(sheet.hidden_rows, sorted(self._rows))]
        columns = [column_name(k) for k in _among(sheet.hidden_columns, list(self._places))]
        self._note("rows that are hidden or filtered out are read like the others", rows)
        self._note("hidden columns are read like the others", columns)
        self.text = self._csv()

    def _note(self, what: str, names: Sequence[str]) -> None:
        if names:
            self.notes.append(f"{what}: {first_few(names, _LISTED)}")

    def _columns(self) -> Counter[int]:
        return Counter(column for cells in self._rows.values() for column in cells)

    def _drop_strays(self) -> None:
        strays = []
        for column in _lone_and_far(self._columns(), _FAR_COLUMNS):
            row = next(row for row, cells in self._rows.items() if column in cells)
            strays.append(cell_name(row, column))
            del self._rows[row][column]
            if not self._rows[row]:
                del self._rows[row]
        for row in _lone_and_far({row: len(cells) for row, cells in self._rows.items()}, _FAR_ROWS):
            strays.append(cell_name(row, *self._rows.pop(row)))
        self._note("lone cells far from the table are not used", strays)

    def _drop_idle_rows(self) -> None:
        """Formulas that are filled down past the table give errors beside the empty cells that they read."""
        width, idle = max(map(len, self._rows.values())), []
        for row in sorted(self._rows, reverse=True):
            values = self._rows[row].values()
            if len(values) == width or not all(isinstance(value, Fault) and value.error for value in values):
                break
            idle.append(str(row + 1))
            del self._rows[row]
        self._note("rows below the table that hold nothing but errors are not used", idle[::-1])

    def _name_faults(self) -> None:
        faults = []
        for row, cells in self._rows.items():
            for column, value in cells.items():
                if isinstance(value, Fault):
                    faults.append(name := cell_name(row, column))
                    cells[column] = fault_text(name, value.error)
        self._note("these cells have an error, or a formula with no value", faults)

    def _spread_merged(self) -> None:
        """Merging also serves layout, so a row or a column that is otherwise empty stays so.

        Only a number among other values spreads sideways: headings and labels are merged just to be wide.
        """
        rows, columns, spread = sorted(self._rows), list(self._places), []
        for area in self._sheet.merged:
            top, left = area.rows.start, area.columns.start
            if (value := self._rows.get(top, {}).get(left)) is None:
                continue
            sideways = is_figure(value) and len(self._rows[top]) > 2
            across = _within(area.columns, columns) if sideways else [left]
            covered = [(row, column) for row in _within(area.rows, rows) for column in across][1:]
            for row, column in covered:
                self._sheet.put(row, column, value)
            self.copies.update((row + 1, self._places[column]) for row, column in covered if row > top)
            if covered:
                spread.append(f"{cell_name(top, left)}:{cell_name(area.rows[-1], area.columns[-1])}")
        self._note("the value of merged cells counts for each of them", spread)

    def _settle_columns(self) -> None:
        """Spells the values whose text depends on the others."""
        timed, commas = set(), False
        units: defaultdict[int, set[str]] = defaultdict(set)
        for cells in self._rows.values():
            for column, value in cells.items():
                if isinstance(value, str):
                    commas = commas or bool("," in value and _DECIMAL_COMMA.fullmatch(value))
                elif isinstance(value, Measure):
                    units[column].add(value.unit)
                elif isinstance(value, datetime) and value.time() != time.min:
                    timed.add(column)
        for cells in self._rows.values():
            for column, value in cells.items():
                if isinstance(value, datetime) and column not in timed:
                    cells[column] = value.date().isoformat()
                elif isinstance(value, Measure) and len(units[column]) > 1:
                    cells[column] = f"{spell(value)} {value.unit}"
                elif commas and not isinstance(value, str) and _LIKE_THOUSANDS.fullmatch(spell(value)):
                    # Beside text such as 12,5, the number 1.236 would pass for 1236.
                    cells[column] = spell(value) + "0"
        alike = [f"{min(own)} in column {column_name(k)}" for k, own in units.items() if len(own) == 1]
        self._note("a unit that only the cells' format shows is not used, so put it in the title", alike)

    def _csv(self) -> str:
        text, line = io.StringIO(), 0
        writer, width = csv.writer(text, lineterminator="\n"), max(self._places.values()) + 1
        for row in sorted(self._rows):
            cells = [""] * width
            for column, value in self._rows[row].items():
                cells[self._places[column]] = spell(value)
            if text.tell() + sum(map(len, cells)) > _MOST_TEXT:
                raise Unreadable(TOO_LARGE)
            text.write("\n" * (row - line))
            writer.writerow(cells)
            line = row + 1
        return text.getvalue()


def spell(value: Value) -> str:
    """A number has the fifteen digits that a spreadsheet keeps."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 2**53 else f"{value:.15g}"
    return spell(value.number) if isinstance(value, Measure) else str(value)


def is_figure(value: Value) -> bool:
    """A number, a date or a time, be it stored as text."""
    return not isinstance(value, str) or value[0].isdigit()


def _lone_and_far(counts: dict[int, int], far: int) -> Iterable[int]:
    """The last rows or columns, as long as each has one cell and follows a wide gap."""
    for last, before in pairwise(sorted(counts, reverse=True)):
        if counts[last] > 1 or last - before <= far:
            return
        yield last


def _places(columns: Iterable[int]) -> dict[int, int]:
    """Where each column stands in the text, in order. Wide gaps are narrowed."""
    places, place = {}, -1
    for before, column in pairwise([-1, *sorted(columns)]):
        places[column] = place = place + min(column - before, _FAR_COLUMNS)
    return places


def _within(run: range, ordered: list[int]) -> list[int]:
    return ordered[bisect_left(ordered, run.start) : bisect_left(ordered, run.stop)]


def _among(runs: Iterable[range], ordered: list[int]) -> list[int]:
    return [k for run in runs for k in _within(run, ordered)]
