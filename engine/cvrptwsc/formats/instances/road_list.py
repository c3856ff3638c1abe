"""A long table with a road a row: its start, its end, and its length, its time or both."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain, permutations, product

from cvrptwsc.formats.instances.draft import check_count
from cvrptwsc.formats.instances.matrix import MAX_MATRIX, NO_ROADS, from_rows
from cvrptwsc.formats.instances.matrix_file import MatrixTable, square_of
from cvrptwsc.formats.instances.matrix_rows import EDGE, MatrixLabels, are_words
from cvrptwsc.formats.instances.road_units import SIZES, unit_in
from cvrptwsc.formats.text.cells import Row, usual_mark
from cvrptwsc.formats.text.document import Document
from cvrptwsc.formats.text.numerals import is_numeral
from cvrptwsc.formats.text.titles import words
from cvrptwsc.model.errors import InputError
from cvrptwsc.model.wording import quoted

_STARTS = re.compile(r"from|orig(in|en|em|ine)?|source|src|start|input|von|van|desde|depart|partenza")
_ENDS = re.compile(r"to|dest(ination|ino)?|dst|target|end|nach|ziel|naar|hasta|arrivee|arrivo")
_MEASURES = {
    "distances": re.compile(r"dist(an.*)?|length|mileage|entfernung|strecke|afstand"),
    "durations": re.compile(
        r"(travel|drive)?time|dur(a.*|ee)?|(fahr)?zeit|dauer|tiempo|temp[os]|(reis)?tijd"
    ),
}

Pair = tuple[str, str]


def read(
    document: Document, rows: Sequence[Row], separator: str | None, ids: MatrixLabels, kinds: Sequence[str]
) -> dict[str, MatrixTable] | None:
    """The first of the `kinds`, and any other that it has. None if the rows are no such table."""
    if (layout := _layout(document, rows, ids)) is None:
        return None
    header, body, ends = layout
    if len(body) > 1 and any(map(ids.is_summary, body[-1].cells)) and not all(_pair(body[-1], ends, ids)):
        body = body[:-1]
    columns = _columns(document, header, body, ends, kinds)
    roads: dict[Pair, Row] = {}
    for row in body:
        pair = _pair(row, ends, ids)
        if not all(pair) or len(row.cells) <= max(columns.values()) or any(row.cells[len(header.cells) :]):
            if row.numerals == 0 and not ids.count(row.cells):
                continue  # a footnote
            problem = f"the row {quoted(row.text)} does not fit the titles"
            raise document.error(row.line, f"{problem}; give a start, an end and a value under each")
        first = roads.setdefault(pair, row)
        for k in columns.values():
            if first.cells[k] != row.cells[k] and row.cells != header.cells:
                problem = f"the road from {quoted(pair[0])} to {quoted(pair[1])} has {quoted(row.cells[k])}"
                raise document.error(
                    row.line,
                    f"{problem}, and {quoted(first.cells[k])} in line {first.line}; keep one of them",
                )
    labels = list(dict.fromkeys(end for pair in roads for end in pair))
    if ids.count(labels) == ids.size:
        _check_both_ends(document, roads, labels, ids)
        labels = [text for text in labels if ids.find(text) is not None]
        _check_strays(document, roads, labels)
    check_count(document, len(labels) - 1, MAX_MATRIX)
    grid = _grid(document, roads, labels)
    tables = {}
    for kind, k in columns.items():
        cells = [Row(0, [road.cells[k] if road else "" for road in row]) for row in grid]
        try:
            tables[kind] = MatrixTable(square_of(document, cells, separator), labels, labels, header.cells[k])
        except InputError:
            for road in roads.values():  # the same refusal, with its line
                if not re.fullmatch(r"\d*\.?\d*|-0\.\d+", road.cells[k]):
                    from_rows(document, [Row(road.line, [road.cells[k]])], usual_mark(separator))
            raise
    return tables


def _layout(
    document: Document, rows: Sequence[Row], ids: MatrixLabels
) -> tuple[Row, Sequence[Row], tuple[int, int]] | None:
    """The titles, the rows below them, and the columns of the start and the end."""
    for at, header in enumerate(rows[:EDGE]):
        if not 3 <= len(header.cells) <= 3 * EDGE or ids.count(header.cells) > 1:
            continue
        body = rows[at + 1 :]
        starts, ends = (
            [k for k, title in enumerate(header.cells) if any(map(side.fullmatch, words(title)))]
            for side in (_STARTS, _ENDS)
        )
        starts, ends = [k for k in starts if k not in ends], [k for k in ends if k not in starts]
        if starts and ends and not header.numerals:
            start, end = (
                max(side, key=lambda k: ids.count([row.cell(k) for row in body])) for side in (starts, ends)
            )
            return header, body, (start, end)
    # Without such titles, ids must fill the first two columns after any index, in more rows than a matrix's.
    width = len(rows[-1].cells)
    if not 3 <= width < len(rows) - 1 or len(rows) <= ids.size + 2:
        return None
    start = int(width > 3 and len({row.cell(0) for row in rows}) == len(rows))
    pair = start, start + 1
    columns = [[row.cell(k) for row in rows] for k in pair]
    if any(ids.count(cells) < ids.size - 1 or 3 * len(set(cells)) > 2 * len(cells) for cells in columns):
        return None
    if are_words(rows[0].cells[start + 2 :]):
        document.note(f"In {document.name}, a road leads from the first column of sites to the second.")
        return rows[0], rows[1:], pair
    return Row(rows[0].line, [""] * width), rows, pair


def _pair(row: Row, ends: tuple[int, int], ids: MatrixLabels) -> Pair:
    """Each site in one spelling."""
    start, end = (cell if (id_ := ids.find(cell := row.cell(k))) is None else str(id_) for k in ends)
    return start, end


def _kind(title: str) -> str | None:
    by_word = (kind for kind, word in _MEASURES.items() if any(map(word.fullmatch, words(title))))
    return next(by_word, None) or next((kind for kind in SIZES if unit_in(title, kind)), None)


def _columns(
    document: Document, header: Row, body: Sequence[Row], ends: tuple[int, int], kinds: Sequence[str]
) -> dict[str, int]:
    """Where the values of each kind are."""
    titles = header.cells
    others = [k for k in range(len(titles)) if k not in ends]
    filled = {k: [c for row in body[:200] if (c := row.cell(k)).lower() not in NO_ROADS] for k in others}
    numeric = [k for k in others if any(map(is_numeral, filled[k]))]
    columns = {}
    for kind in kinds:
        titled = [k for k in others if _kind(titles[k]) == kind and filled[k]]
        found = [k for k in titled if k in numeric] or titled
        if not found and kind == kinds[0]:
            found = [k for k in numeric if not _kind(titles[k])] or numeric or others
        if len(found) > 1:
            names = " and ".join(quoted(titles[k]) if titles[k] else f"column {k + 1}" for k in found[:4])
            raise document.error(
                header.line,
                f"the {kind} could be in {names}; leave only one such column, under titles such as "
                "from, to, km, minutes",
            )
        if found:
            columns[kind] = found[0]
            if found != titled and (len(numeric) > 1 or _kind(titles[found[0]])):
                document.guess(f"In {document.name}, the {kind} are taken from {quoted(titles[found[0]])}.")
    return columns


def _check_both_ends(
    document: Document, roads: dict[Pair, Row], labels: Sequence[str], ids: MatrixLabels
) -> None:
    """A site that is only a start, beside an unknown name that is only an end, is spelled in two ways."""
    starts, ends = ({pair[k] for pair in roads} for k in (0, 1))
    for side, other in ((starts, ends), (ends, starts)):
        lacking = [text for text in labels if text not in side and ids.find(text) is not None]
        strange = [text for text in labels if text not in other and ids.find(text) is None]
        if lacking and strange and 2 * len(roads) > len(starts) * (len(ends) + 1):
            line = next(row.line for pair, row in roads.items() if strange[0] in pair)
            problem = f"no site is {quoted(strange[0])}, and {quoted(lacking[0])} is missing in that column"
            raise document.error(line, f"{problem}; write each site's id")


def _check_strays(document: Document, roads: dict[Pair, Row], known: Sequence[str]) -> None:
    """An unknown name that stands once, just where a full table lacks a road, is misspelled."""
    counts, sites = Counter(chain.from_iterable(roads)), set(known)
    strays = [(pair, k) for pair in roads for k in (0, 1) if counts[pair[k]] == 1 and pair[k] not in sites]
    missing = [pair for pair in permutations(known, 2) if pair not in roads] if strays else []
    for (pair, k), gap in product(strays, missing if len(missing) <= len(strays) else ()):
        if pair[1 - k] == gap[1 - k]:
            problem = f"no site is {quoted(pair[k])}, and there is no road from {quoted(gap[0])} to"
            raise document.error(roads[pair].line, f"{problem} {quoted(gap[1])}; write each site's id")


def _grid(document: Document, roads: dict[Pair, Row], labels: Sequence[str]) -> list[list[Row | None]]:
    """[start, end] The row of each road. Where each pair is listed once, it stands for both directions."""
    grid = [[roads.get((a, b)) for b in labels] for a in labels]
    missing = [(a, b) for a, row in enumerate(grid) for b, road in enumerate(row) if not road and a != b]
    halved = 2 * len(missing) == len(labels) * (len(labels) - 1) and all(grid[b][a] for a, b in missing)
    # Three such roads may also be a one-way ring.
    if halved and (len(labels) > 3 or len({a for a, _ in missing}) == 2 < len(labels)):
        document.note(f"{document.name} lists each pair once, so both directions are taken to be alike.")
        for a, b in missing:
            grid[a][b] = grid[b][a]
    elif missing:
        start, end = (quoted(labels[k]) for k in missing[0])
        more = f", nor for {len(missing) - 1} more pairs" * (len(missing) > 1)
        document.note(f"{document.name} has no road from {start} to {end}{more}.")
    return grid
