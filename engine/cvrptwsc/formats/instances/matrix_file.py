"""A square table of roads, bare or labelled."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvrptwsc.formats.instances.matrix import from_rows
from cvrptwsc.formats.instances.matrix_rows import MatrixLabels, are_words, without_extras
from cvrptwsc.formats.text.cells import Row, usual_mark
from cvrptwsc.formats.text.document import Document
from cvrptwsc.formats.text.numerals import is_numeral
from cvrptwsc.model.instance import NO_ROAD, Matrix

_ENDS_BESIDE = re.compile(r"(to|dest\w*|nach) ?\\ ?(from|orig|source|von)", re.IGNORECASE)


class MatrixTable(NamedTuple):
    """The labels of the `rows` and `columns` are empty where there are none. `corner` may name a unit."""

    matrix: Matrix
    rows: Sequence[str] = ()
    columns: Sequence[str] = ()
    corner: str = ""


def read_table(
    document: Document, rows: Sequence[Row], separator: str | None, ids: MatrixLabels
) -> MatrixTable:
    """Numbers are labels if they are the ids, and a bare matrix would not have the size wanted."""
    rows, size = without_extras(rows, ids), ids.size
    first, width = rows[0].cells, max(len(row.cells) for row in rows)
    if len(rows) > 1 and len(first) == len(rows) - 1 and len(rows[1].cells) == len(rows):
        first = ["", *first]
    side = [row.cells[0] for row in rows]
    if len(rows) == width:
        worded = are_words(first[1:]) or are_words(side[1:])
        above = beside = worded or (width != size and (not is_numeral(first[0]) or ids.are_all(first[1:])))
    elif abs(len(rows) - width) == 1:
        above, beside = len(rows) > width, len(rows) < width
    else:
        raise document.error(
            None,
            f"there are {len(rows)} rows of {width} values, which is no square matrix; give a row and a "
            f"column for each of the {size} sites",
        )
    labels = (first[beside:] if above else side, side[above:] if beside else first)
    if (above or beside) and not (
        are_words(labels[0]) or ids.are_all(labels[0]) or (above and beside) or _count(labels[0])
    ):
        raise document.error(
            None, f"there are {len(rows)} rows of {width} values; give each of the {size} sites one of each"
        )
    body = [Row(row.line, row.cells[beside:]) for row in rows[above:]]
    matrix = square_of(document, body, separator)
    if not (above or beside):
        return MatrixTable(matrix)
    corner = first[0] if above and beside else ""
    if _ENDS_BESIDE.match(corner):
        document.note(f"By its corner, {document.name} has a column for each start and a row for each end.")
        return MatrixTable(Matrix(matrix.values.T.copy(), matrix.scale), labels[0], labels[1], corner)
    return MatrixTable(matrix, labels[1], labels[0], corner)


def _count(labels: Sequence[str]) -> bool:
    return list(labels) == list(map(str, range(len(labels))))


def square_of(document: Document, rows: Sequence[Row], separator: str | None) -> Matrix:
    """The numbers of the rows. One triangle, with the other empty or 0, stands for both."""
    size = len(rows)
    if all(len(row.cells) == k + 1 for k, row in enumerate(rows)):
        rows = [Row(row.line, row.cells + [""] * (size - len(row.cells))) for row in rows]
    for row in rows:
        if len(row.cells) != size:
            problem = f"this row has {len(row.cells)} values, and the matrix has {size} rows"
            raise document.error(row.line, f"{problem}; give one for each, with an empty cell for no road")
    if not rows:
        raise document.error(None, "there are labels but no numbers; give a row for each site")
    matrix = from_rows(document, rows, usual_mark(separator))
    values, missing = matrix.values, matrix.values == NO_ROAD
    blank = missing | (values == 0)
    for half in (np.triu(np.ones_like(missing), 1), np.tril(np.ones_like(missing), -1)):
        if (blank if size > 2 else missing)[half].all() and not blank[half.T].all():
            filling = "empty" if missing[half].all() else "0"
            document.note(f"Half of {document.name} is {filling}, so both directions are taken to be alike.")
            values = np.where(half, values.T, values)
    return Matrix(values, matrix.scale)
