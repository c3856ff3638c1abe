"""The cells of a matrix's file, without what people put around it: headings, notes and totals."""

import csv
import math
import re
from collections.abc import Sequence

from cvrptwsc.formats.instances.matrix import MAX_MATRIX, NO_ROADS
from cvrptwsc.formats.instances.order_rows import Ids
from cvrptwsc.formats.instances.table.vocabulary import is_total
from cvrptwsc.formats.text.apostrophe import unguarded
from cvrptwsc.formats.text.cells import Row
from cvrptwsc.formats.text.document import Document
from cvrptwsc.formats.text.numerals import is_numeral, roughly
from cvrptwsc.formats.text.titles import words
from cvrptwsc.model.instance import Instance

EDGE = 12
"""So many rows and columns from each edge are searched for what is no part of the matrix."""
_STATISTICS = frozenset({"average", "avg", "mean", "max", "min"})


class MatrixLabels(Ids):
    """Tells the ids of an instance's sites from other cells."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(site.id for site in instance.sites)
        self.size = len(instance.sites)
        self._customers = {customer.id for customer in instance.customers}

    def count(self, cells: Sequence[str]) -> int:
        """How many sites the cells name."""
        return len(set(map(self.find, cells)) - {None})

    def are_all(self, cells: Sequence[str]) -> bool:
        """Whether they name every customer."""
        return self._customers <= set(map(self.find, cells))

    def are_meant(self, cells: Sequence[str]) -> bool:
        """Whether they are labels, if not all spelled right. Mere numbers must name every customer."""
        return self.are_all(cells) or (are_words(cells) and 2 * self.count(cells) >= self.size)

    def is_summary(self, cell: str) -> bool:
        """Whether it is a title such as `Total km`, and no site's name."""
        title = "".join(word for word in words(cell) if word not in ("row", "column", "distance", "time"))
        return self.find(cell) is None and (is_total(title) or title in _STATISTICS)


def are_words(cells: Sequence[str]) -> bool:
    """Whether most of the cells are neither numbers nor stand for no road."""
    return 2 * sum(not is_numeral(cell) and cell.lower() not in NO_ROADS for cell in cells) > len(cells)


def split_rows(document: Document) -> tuple[str | None, list[Row]]:
    """The separator, and the rows without a heading or an empty margin."""
    lines = [(n, line) for n, line in enumerate(document.text.split("\n"), start=1) if line.strip(' \t,;"[]')]
    lines = [(n, line) for n, line in lines if not re.match(r"# |\"?sep=", line)]
    if not lines:
        raise document.error(None, "the file is empty; give a row and a column for each site")
    if len(lines) > MAX_MATRIX + 2 and len(lines[0][1]) > MAX_MATRIX:
        raise document.error(
            None, f"a matrix may have at most {MAX_MATRIX} customers; give a row for each site"
        )
    if lines[0][1].lstrip().startswith("["):
        lines = list(enumerate(re.findall(r"\[([^\[\]]+)\]", document.text), start=1))
    middle = max(0, len(lines) // 2 - 2)  # clear of headings and footnotes
    sample = [re.sub(r'"[^"]*"', "", line) for _, line in lines[middle : middle + 5]]
    separator = document.separator or next(
        (m for m in ";\t|," if 2 * sum(m in line for line in sample[1:]) >= len(sample[1:])), None
    )
    if (
        separator == ","
        and not document.separator
        and all(len(line.split()) == len(lines) and ", " not in line for line in sample)
    ):
        separator = None
    rows = _split(document, lines, separator)
    while len(rows) > 2 and rows[0].filled == 1 and are_words([rows[0].text]):
        del rows[0]  # a heading
    if not any(row.cells[0] for row in rows):
        margin = min(next((k for k, cell in enumerate(row.cells) if cell), 0) for row in rows)
        rows = [Row(row.line, row.cells[margin:]) for row in rows] if len(rows[0].cells) > len(rows) else rows
    while len(rows[0].cells) > len(rows) and not any(row.cells[-1] for row in rows):
        rows = [Row(row.line, row.cells[:-1] or [""]) for row in rows]
    return separator, rows


def _split(document: Document, lines: Sequence[tuple[int, str]], separator: str | None) -> list[Row]:
    if separator is None:
        return [Row(number, line.split()) for number, line in lines]
    # A quoted note or name may run over several lines.
    reader = csv.reader((f"{line} " for _, line in lines), delimiter=separator, skipinitialspace=True)
    rows, at = [], 0
    try:
        for cells in reader:
            if reader.line_num > at + 1 and any(cell.count(separator) >= 4 for cell in cells):
                raise csv.Error("a quotation mark is not closed")
            rows.append(Row(lines[at][0], [unguarded(cell.strip()) for cell in cells]))
            at = reader.line_num
    except csv.Error as error:
        raise document.error(lines[at][0], f"this row cannot be split ({error}); check its quotes") from None
    return rows


def without_extras(rows: Sequence[Row], labels: MatrixLabels) -> list[Row]:
    """The matrix alone, with any labels above it and in its first column."""
    if _is_plain(rows, labels):
        return list(rows)
    header, body = _header(rows, labels)
    while len(body) > 1 and _is_footer(body[-1], labels):
        body.pop()
    width = max(len(row.cells) for row in body)
    edges = {k: [row.cell(k) for row in body] for k in range(width) if min(k, width - 1 - k) < EDGE}
    titles = header.cells if header else []
    starts_with_site = bool(titles) and labels.find(titles[0]) is not None
    if starts_with_site and len(titles) < len(body[0].cells) and labels.are_meant(edges[0]):
        titles = ["", *titles]  # no corner, as R writes it
    titles = titles + [""] * (width - len(titles))
    free = [k for k in edges if k == 0 or labels.find(titles[k]) is None] if width > labels.size else []
    named = [
        k
        for k in free
        if labels.are_meant(edges[k]) and (header or k in (0, width - 1) or are_words(edges[k]))
    ]
    side = max(named, key=lambda k: labels.count(edges[k]), default=0 if are_words(edges[0]) else None)
    notes = [
        k for k in free if are_words([cell for cell in edges[k] if cell]) or labels.is_summary(titles[k])
    ]
    kept = [k for k in range(len(titles)) if k != side and k not in notes]
    if header and side is not None and len(kept) != len(body):
        both = set(titles) & set(edges[side]) - {""}
        known = {text for text in (*titles, *edges[side]) if text in both or labels.find(text) is not None}
        if labels.are_all(titles):
            kept = [k for k in kept if titles[k] in known]
        if labels.are_all(edges[side]):
            body = [row for row in body if row.cell(side) in known]
    else:
        corner = [[row.cell(k) for k in kept[:EDGE]] for row in body]
        if len(body) > labels.size and _ends_in_sums(corner):
            body.pop()
        if len(kept) > labels.size and _ends_in_sums([[row.cell(k) for row in body[:EDGE]] for k in kept]):
            kept.pop()

    def trimmed(row: Row) -> Row:
        first = [] if side is None else [row.cell(side)]
        return Row(row.line, first + [row.cells[k] for k in kept if k < len(row.cells)])

    above = [Row(header.line, titles)] if header else []
    return list(map(trimmed, above + body)) if kept else list(rows)


def _is_plain(rows: Sequence[Row], labels: MatrixLabels) -> bool:
    """Whether it is square but for labels above and in front, with one value along the diagonal."""
    if len(rows) == labels.size and all(len(row.cells) == labels.size for row in rows):
        return True
    return any(
        len(body) >= labels.size
        and all(len(row.cells) == len(body) + beside for row in body)
        and len({re.sub(r"[.,]0+$", "", row.cells[k + beside]) for k, row in enumerate(body)}) == 1
        for body in (rows, rows[1:])
        for beside in (0, 1)
    )


def _header(rows: Sequence[Row], labels: MatrixLabels) -> tuple[Row | None, list[Row]]:
    """The row of labels if there is one, and the rows of the matrix."""
    for k, row in enumerate(rows[: min(EDGE, len(rows) - 1)]):
        if labels.are_meant(row.cells) and (len(rows) - k > labels.size or are_words(row.cells)):
            return row, list(rows[k + 1 :])
        if row.numerals > 1:
            break
    if len(rows) > 1 and are_words(rows[0].cells[1:]):
        return rows[0], list(rows[1:])
    if len(rows) > 1 and are_words(rows[-1].cells) and labels.are_meant(rows[-1].cells):
        return rows[-1], list(rows[:-1])
    return None, list(rows)


def _is_footer(row: Row, labels: MatrixLabels) -> bool:
    filled = [cell for cell in row.cells if cell]
    texts = [cell for cell in filled if are_words([cell])]
    if not texts or labels.count(texts):
        return False
    return len(texts) == len(filled) or labels.is_summary(filled[0]) or labels.is_summary(filled[-1])


def _ends_in_sums(rows: Sequence[Sequence[str]]) -> bool:
    numbers = [[float(roughly(cell)) for cell in row] for row in rows]
    return any(numbers[-1]) and all(
        math.isclose(sum(column[:-1]), column[-1], rel_tol=1e-3) for column in zip(*numbers, strict=True)
    )
