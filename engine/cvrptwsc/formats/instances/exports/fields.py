"""Which columns of a table of orders hold the day, the customer and the quantity."""

from collections.abc import Mapping

from cvrptwsc.formats.instances.arguments import ORDER_FIELDS, named_columns
from cvrptwsc.formats.instances.order_rows import Ids
from cvrptwsc.formats.instances.table.vocabulary import is_remark, order_field
from cvrptwsc.formats.text import dates, titles, units
from cvrptwsc.formats.text.cells import CellTable, Row
from cvrptwsc.formats.text.document import Document
from cvrptwsc.formats.text.numerals import is_numeral
from cvrptwsc.model.instance import Source
from cvrptwsc.model.wording import all_quoted, quoted

_SAMPLE = 200
_WHEN = {"time", "datetime", "created", "placed", "ordered", "epoch", "unix", "ts", "timestamp"}


def by_position(document: Document, first: Row, dated: bool) -> dict[str, int]:
    """For a table without titles."""
    cells = first.cells
    fields = list(ORDER_FIELDS if dated or dates.is_date(cells[0]) else ORDER_FIELDS[1:])
    if dated and len(cells) > 1 and dates.is_date(cells[1]):
        fields[:2] = "customer", "day"
    if not fields.index("customer") < len(cells) <= len(fields) or (dated and len(cells) < 2):
        raise document.error(None, f"the table has no titles; put {', '.join(fields)} above its columns")
    if len(cells) > 1:
        taken = ", ".join(fields[: len(cells)])
        document.guess(f"{document.name} has no titles, so its columns are read as {taken}.")
    return {field: k for k, field in enumerate(fields[: len(cells)])}


class Fields:
    """Matches the titles of a table to fields. One that is `dated` must have days."""

    def __init__(self, table: CellTable, ids: Ids, source: Source, dated: bool) -> None:
        self._document, self._error, self._ids, self._dated = table.document, table.error, ids, dated
        self._titles, self._sample = table.header.cells, table.rows[:: max(1, len(table.rows) // _SAMPLE)]
        self._named, self._ignored = named_columns(source), titles.find_all(self._titles, source.ignore)

    def places(self, settled: Mapping[str, int], needs_day: bool) -> dict[str, int]:
        """The column of each field that the table has. The layout may have `settled` some."""
        named = {f: title for f, title in self._named.items() if f in ORDER_FIELDS and f not in settled}
        places = {f: found[0] for f, title in named.items() if (found := titles.find(self._titles, title))}
        listed = all_quoted(self._titles[:20])
        if self._dated and (lost := sorted(named.keys() - places.keys())):
            raise self._error(f"--column names {quoted(named[lost[0]])}, but the titles are {listed}")
        places |= settled
        for field in ORDER_FIELDS:
            free = [k for k in range(len(self._titles)) if k not in {*self._ignored, *places.values()}]
            if field not in places and (found := self._choose(field, free, needs_day)):
                places[field] = found[0]
        for field in ("day", "customer") if needs_day else ("customer",):
            if field not in places:
                raise self._error(
                    f"none of {listed} is known as the {field}; name it with --column {field}=TITLE"
                )
        return places

    def _choose(self, field: str, free: list[int], needs_day: bool) -> list[int]:
        meanings = {k: order_field(self._titles[k]) for k in free}
        ranks = {k: meaning[1] for k, meaning in meanings.items() if meaning and meaning[0] == field}
        # The corner above the customers is often empty.
        unknown = [k for k in free if meanings[k] is None and (self._titles[k] or field == "customer")]
        if field == "customer":
            ranks = self._holding_ids(ranks, free, unknown)
        elif field == "quantity":
            ranks = {k: rank for k, rank in ranks.items() if not self._holds_units(k)}
        found = [k for k, rank in ranks.items() if rank == min(ranks.values())]
        if guessed := not found:
            found = [k for k in unknown if (needs_day or field != "day") and self._could_be(field, k)]
            if field == "day":  # Every order was created, but not every one was paid or cancelled.
                fullest = max((len(self._column(k)) for k in found), default=0)
                found = [k for k in found if len(self._column(k)) == fullest]
            elif field == "customer":  # Goods go where they are shipped, and not where they are billed.
                found = [k for k in found if "ship" in self._titles[k].casefold()] or found
            found = [k for k in found if self._titles[k]] or found
        if len(found) > 1:
            listed = " or ".join(quoted(self._titles[k]) for k in found[:8])
            raise self._error(
                f"the {field} could be {listed}; choose with --column {field}=TITLE, or --ignore the others"
            )
        if found and guessed and self._titles[found[0]]:
            self._document.guess(
                f"The column {quoted(self._titles[found[0]])} of {self._document.name} is taken as the "
                f"{field}; --column {field}=TITLE or --ignore changes that."
            )
        return found

    def _holding_ids(self, ranks: dict[int, int], free: list[int], unknown: list[int]) -> dict[int, int]:
        """Of `order id`, `store` and `name`, those that hold the ids of the sites."""
        ranks = ranks | {k: 0 for k in titles.find(self._titles, self._named.get("id", "")) if k in free}
        if fitting := {k: rank for k, rank in ranks.items() if self._known_share(k) > 0.5}:
            return fitting
        if any(map(self._known_share, ranks)):
            return ranks
        # Small numbers would pass for ids in any column.
        wordy = (k for k in unknown if not all(len(c) < 4 and c.isdigit() for c in self._column(k)))
        return {} if any(self._known_share(k) > 0.5 for k in wordy) else ranks

    def _could_be(self, field: str, k: int) -> bool:
        cells = self._column(k)
        if field == "customer":
            return self._known_share(k) > 0.5
        if field == "day":
            timed = bool(_WHEN & set(titles.words(self._titles[k])))
            return bool(cells) and all(dates.is_date(c) or (timed and dates.counted(c)) for c in cells)
        numbers = sum(is_numeral(cell) and ":" not in cell and not dates.is_date(cell) for cell in cells)
        return 2 * numbers > len(cells) and not is_remark(self._titles[k], of_order=True)

    def _holds_units(self, k: int) -> bool:
        """`units` may be how many, or of what."""
        return any(units.is_unit(units.named(cell)) for cell in self._column(k))

    def _column(self, k: int) -> list[str]:
        return [cell for row in self._sample if (cell := row.cell(k))]

    def _known_share(self, k: int) -> float:
        cells = self._column(k)
        return sum(self._ids.find(cell) is not None for cell in cells) / max(1, len(cells))
