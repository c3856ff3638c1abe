"""The unit of a matrix: what a title says, and whether the usual one is believable."""

from collections.abc import Mapping

import numpy as np

from cvrptwsc.formats.text import titles
from cvrptwsc.formats.text.document import Document
from cvrptwsc.formats.text.units import KILOMETRES, MINUTES
from cvrptwsc.model.globe import great_circles, precision
from cvrptwsc.model.instance import NO_ROAD, Instance, Matrix

SIZES = {"distances": KILOMETRES, "durations": MINUTES}
_FLAGS = {"distances": "--distance-unit km, m or mi", "durations": "--duration-unit min, s or h"}
_SPEEDS = 3, 250
"""Kilometres an hour. A typical speed outside these comes of a wrong unit."""
_LONGEST_DETOUR = 50
"""Times the great circle."""
_LONGEST_DRIVE = {"distances": 1500, "durations": 300}
"""Kilometres and minutes. A typical drive that is longer is no part of a day's round."""
_SHRUNK = 0.95
"""Of the great circle. Miles that pass for kilometres make a typical road about 0.8 of it."""


def unit_in(title: str, kind: str) -> str:
    """The unit of "distances" or "durations" that a title names, if any."""
    return next((unit for unit in (title.casefold(), titles.unit(title)) if unit in SIZES[kind]), "")


def typical_road(matrix: Matrix) -> float:
    """The median of those that are not 0."""
    values = matrix.values[:: 1 + len(matrix.values) // 200]
    roads = values[(values > 0) & (values != NO_ROAD)]
    return float(np.median(roads)) / matrix.scale if len(roads) else 0.0


def check_units(
    instance: Instance, found: Mapping[str, Matrix], assumed: Mapping[str, Document], timed: bool
) -> None:
    """Where no unit was given, refuses numbers that cannot be kilometres or minutes."""
    typical = {kind: typical_road(matrix) for kind, matrix in found.items()}
    placed = assumed and instance.degrees and all(site.x is not None for site in instance.sites)
    direct = typical_road(great_circles(instance.sites)) if placed else 0.0
    far, long = typical.get("distances", direct), typical.get("durations", 0.0)
    for kind, document in assumed.items():
        usual = "kilometres" if kind == "distances" else "minutes"
        if far and long and not _SPEEDS[0] <= 60 * far / long <= _SPEEDS[1]:
            flags = ", and ".join(_FLAGS[one] for one in assumed)
            problem = f"guessing {usual} has vehicles drive {60 * far / long:.3g} km/h"
            raise document.error(None, f"{problem}; give {flags}")
        detour = kind == "distances" and direct and far > _LONGEST_DETOUR * direct
        if detour or (timed and typical[kind] > _LONGEST_DRIVE[kind]):
            raise document.error(
                None, f"guessing {usual} makes a typical drive {typical[kind]:.0f}; give {_FLAGS[kind]}"
            )
        if kind == "distances" and placed and _is_shrunk(found[kind], instance):
            problem = "guessing kilometres makes most roads shorter than the straight line"
            raise document.error(None, f"{problem}; give {_FLAGS[kind]}")
        document.note(f"{document.name} is read as {usual}; {_FLAGS[kind].split()[0]} changes that.")


def _is_shrunk(matrix: Matrix, instance: Instance) -> bool:
    """By the medians, which do not depend on the order of the rows. Roads all alike measure nothing."""
    exists = (matrix.values > 0) & (matrix.values != NO_ROAD)
    if not exists.any() or not np.ptp(matrix.values[exists]):
        return False
    lines = typical_road(Matrix(great_circles(instance.sites).values * exists, 1000))
    return typical_road(matrix) < _SHRUNK * lines - precision(instance.sites) - 0.5 / matrix.scale
