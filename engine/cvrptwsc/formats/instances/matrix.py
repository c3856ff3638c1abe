"""Explicit distances, kept exactly. This is the only reader that needs NumPy."""

import math
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from cvrptwsc.formats.text.cells import Row
from cvrptwsc.formats.text.document import Document
from cvrptwsc.formats.text.numerals import Notation
from cvrptwsc.model.instance import LARGEST, NO_ROAD, Matrix
from cvrptwsc.model.measuring import FLOAT_DIGITS
from cvrptwsc.model.wording import quoted

Ints = NDArray[np.int64]

MAX_MATRIX = 4000
"""The most customers that a matrix may list when only its first ones are kept."""

_NO_ROAD_WORDS = frozenset({"null", "none", "inf", "+inf", "infinity", "∞"})
NO_ROADS = _NO_ROAD_WORDS | {"", "-", "nan", "na", "n/a"}
"""What a cell of a table may have for no road."""

_CHUNK = 2**20
_SPACE = re.compile(r"\s")
_NOT_DECIMAL = re.compile(r"[^0-9. \t\n]")
_NOT_FLOAT = re.compile(r"[^0-9.eE+\- \t\n]")
_NOISE = 2e-14
"""Relative. It keeps 0.29999999999999993 from being rounded down."""
_BELOW_ZERO = Fraction(1, 500)
"""Of a row's largest value. A router's rounding leaves such as -0.1 for 0, whereas -1 is a code."""
_MARKER = 10**9
"""From here on, a number that leaves no room for the others' decimals is read as "no road"."""
_ROUNDED = "The distances have more digits than fit 64 bits, so their last decimals are rounded."
_NO_ROAD = "Distances of a billion or more are read as no road, as they would crowd out the others' decimals."
_TRIANGLES = {
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
}


def read_matrix(
    document: Document, line: int, span: tuple[int, int], layout: str, order: list[int], section: str
) -> Matrix:
    """The numbers in `span` of the text, in one of TSPLIB's layouts, with the nodes put in `order`."""
    size = len(order)
    if size - 1 > MAX_MATRIX:
        raise document.error(line, f"a matrix may have at most {MAX_MATRIX} customers; shorten the file")
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        known = ", ".join(["FULL_MATRIX", *_TRIANGLES])
        raise document.error(line, f"EDGE_WEIGHT_FORMAT is {quoted(layout)}; write one of {known}")
    triangle = _TRIANGLES.get(layout)
    needed = size * (size + 1) // 2 - size * abs(triangle[1]) if triangle else size**2
    parts, found, missing = [], 0, list[int]()
    for start, end in _chunks(document.text, *span):
        text = document.text[start:end]
        if _NOT_FLOAT.search(text):
            words = re.sub("#.*", "", text).split()
            missing += [found + k for k, word in enumerate(words) if word.lower() in _NO_ROAD_WORDS]
            text = " ".join("0" if word.lower() in _NO_ROAD_WORDS else word for word in words)
        parts.append(_decimals(text) or _floats(document, text) or _any_numbers(document, start, end))
        if (found := found + len(parts[-1].values)) > needed:
            break
    if found != needed:
        raise document.error(
            line,
            f"{section} has {f'more than {needed}' if found > needed else found} values, "
            f"and a {layout} of {size} nodes has {needed}; correct the section, its format or DIMENSION",
        )
    flat = _joined(document, parts)
    flat.values[missing] = NO_ROAD
    if triangle is None:
        values = flat.values.reshape(size, size)
    else:
        indices, offset = triangle
        rows, columns = indices(size, offset)
        values = np.zeros((size, size), dtype=np.int64)
        values[rows, columns] = values[columns, rows] = flat.values
    np.fill_diagonal(values, np.where(values.diagonal() == NO_ROAD, 0, values.diagonal()))
    return Matrix(values if order == sorted(order) else values[np.ix_(order, order)], flat.scale)


def square(document: Document, distances: Sequence[Fraction]) -> Matrix:
    """The matrix whose rows, one after another, are `distances`."""
    flat, size = _scaled(document, distances), math.isqrt(len(distances))
    return Matrix(flat.values.reshape(size, size), flat.scale)


def from_rows(document: Document, rows: Sequence[Row], usual: str) -> Matrix:
    """The matrix of a square table. `usual` is the decimal mark, where the numbers do not show it."""
    sample = [cell for row in rows[:20] for cell in row.cells]
    notation = Notation(document, sample, usual)
    # Where a comma is the usual decimal mark, 18.500 may be thousands.
    grouped = [bool(re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+", cell)) for cell in sample if "." in cell]
    unusual = any("," in cell for cell in sample) or (usual == "," and bool(grouped) and all(grouped))
    parts, missing, known = [], np.zeros((len(rows), len(rows)), dtype=bool), dict[str, Fraction]()
    for k, (line, cells) in enumerate(rows):
        if "" in cells or "-" in cells or _NOT_DECIMAL.search("".join(cells)):
            missing[k] = [cell.lower() in NO_ROADS for cell in cells]
            cells = ["0" if gone else cell for cell, gone in zip(cells, missing[k].tolist(), strict=True)]
        text = " ".join(cells)
        part = None if unusual else _decimals(text) or _floats(document, text)
        if part is None or len(part.values) != len(cells):
            for cell in set(cells) - known.keys():
                known[cell] = notation.number(cell, line, "a value")
            numbers = [known[cell] for cell in cells]
            if (least := min(numbers)) < 0:
                if least <= -1 or -least > _BELOW_ZERO * max(numbers):
                    cell = cells[numbers.index(least)]
                    raise document.error(line, f"a value is {cell}; write 0 or more, or nothing for no road")
                numbers = [max(number, Fraction(0)) for number in numbers]
            part = _scaled(document, numbers)
        parts.append(part)
    flat = _joined(document, parts)
    return Matrix(np.where(missing, NO_ROAD, flat.values.reshape(missing.shape)), flat.scale)


def _chunks(text: str, start: int, end: int) -> Iterator[tuple[int, int]]:
    """Pieces that end between numbers, so that memory stays near the size of the matrix."""
    while start < end:
        gap = _SPACE.search(text, min(start + _CHUNK, end), end)
        stop = gap.end() if gap else end
        yield start, stop
        start = stop


def _decimals(text: str) -> Matrix | None:
    """The fast path, for unsigned decimals of up to 18 digits; None if there is anything else."""
    if _NOT_DECIMAL.search(text):
        return None
    chars = np.frombuffer(f" {text} ".encode(), dtype=np.uint8)
    edges = np.flatnonzero(np.diff(chars > ord(" "))) + 1
    starts, ends = edges[::2], edges[1::2]
    if not len(starts):
        return Matrix(np.zeros(0, dtype=np.int64))
    dots = np.flatnonzero(chars == ord("."))
    owners = np.searchsorted(starts, dots, side="right") - 1
    places = np.zeros(len(starts), dtype=np.int64)
    places[owners] = ends[owners] - dots - 1
    digits = ends - starts
    digits[owners] -= 1
    finest = int(places.max())
    if (np.diff(owners) == 0).any() or digits.min() == 0 or (digits - places).max() + finest > 18:
        return None
    values = np.fromstring(text.replace(".", ""), dtype=np.int64, sep=" ")
    return Matrix(values * 10 ** (finest - places), 10**finest)


def _floats(document: Document, text: str) -> Matrix | None:
    """Floats as programs print them, with an exponent or with more digits than they have."""
    if _NOT_FLOAT.search(text):
        return None
    try:
        values = np.array(text.split(), dtype=np.float64)
    except ValueError:
        return None
    if not 0 <= values.min() <= values.max() < np.inf:
        return None
    ordinary = values[values < _MARKER]
    finest = min(18, FLOAT_DIGITS - math.ceil(math.log10(ordinary.max(initial=0) or 1)))
    scale = 1
    for scale in (10**places for places in range(finest + 1)):
        if (np.rint(ordinary * scale) / scale == ordinary).all():
            break
    else:
        document.note(_ROUNDED)
    whole = np.zeros(len(values), dtype=np.int64)
    whole[values < _MARKER] = np.floor(ordinary * (scale * (1 + _NOISE)))
    large = np.flatnonzero(values >= _MARKER)
    sizes, which = np.unique(values[large], return_inverse=True)
    scaled = [math.floor(Fraction(str(size)) * scale) for size in sizes.tolist()]
    whole[large] = np.array([_or_no_road(document, value) for value in scaled], dtype=np.int64)[which]
    return Matrix(whole, scale)


def _any_numbers(document: Document, start: int, end: int) -> Matrix:
    notation, distances = Notation(document), []
    known: dict[str, Fraction] = {}
    for line, text in document.lines(start, end):
        for word in text.partition("#")[0].split():
            if word not in known:
                known[word] = notation.number(
                    "0" if word.lower() in _NO_ROAD_WORDS else word, line, "a distance"
                )
                if known[word] < 0:
                    raise document.error(line, f"a distance is {word}; it must be 0 or more")
            distances.append(known[word])
    return _scaled(document, distances)


def _scaled(document: Document, distances: Sequence[Fraction]) -> Matrix:
    scale = 1
    for denominator in {value.denominator for value in distances}:
        scale = min(math.lcm(scale, denominator), 2 * LARGEST)
    scale = _fitting(document, scale, max((v for v in distances if v < _MARKER), default=Fraction(0)))
    values = [_or_no_road(document, v.numerator * scale // v.denominator) for v in distances]
    return Matrix(np.array(values, dtype=np.int64), scale)


def _or_no_road(document: Document, scaled: int) -> int:
    if scaled <= LARGEST:
        return scaled
    if _NO_ROAD not in document.notices:
        document.note(_NO_ROAD)
    return NO_ROAD


def _fitting(document: Document, scale: int, longest: Fraction) -> int:
    """`scale` itself if all distances up to `longest` then fit 64 bits, as floats printed in full do not."""
    longest = max(longest, Fraction(1))
    if scale * longest <= LARGEST:
        return scale
    document.note(_ROUNDED)
    return int(10 ** (len(str(LARGEST // longest)) - 1))


def _joined(document: Document, parts: Sequence[Matrix]) -> Matrix:
    tops = ((p.values[p.values < min(_MARKER * p.scale, NO_ROAD)].max(initial=0), p.scale) for p in parts)
    longest = max((Fraction(int(top), own) for top, own in tops), default=Fraction(0))
    scale = _fitting(document, math.lcm(*(part.scale for part in parts)), longest)
    pieces: list[Ints] = [np.zeros(0, dtype=np.int64)]
    for part in parts:
        fits = part.values <= min(LARGEST * part.scale // scale, NO_ROAD - 1)
        values = np.where(fits, part.values, 0)
        if scale % part.scale == 0:
            values *= scale // part.scale
        else:
            values = np.floor(values * np.longdouble(scale) / part.scale).astype(np.int64)
        pieces.append(values if fits.all() else np.where(fits, values, _or_no_road(document, NO_ROAD)))
    return Matrix(np.concatenate(pieces), scale)
