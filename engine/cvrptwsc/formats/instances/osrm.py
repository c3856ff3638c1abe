"""A saved reply of OSRM's table service, whose points are held against the sites."""

import re
from collections.abc import Sequence

import msgspec
import numpy as np
from numpy.typing import NDArray

from cvrptwsc.formats.instances.draft import check_count
from cvrptwsc.formats.instances.matrix import MAX_MATRIX
from cvrptwsc.formats.instances.matrix_file import MatrixTable, square_of
from cvrptwsc.formats.text.cells import Row
from cvrptwsc.formats.text.document import Document
from cvrptwsc.model.globe import coordinates, kilometres, precision
from cvrptwsc.model.instance import Instance, Matrix
from cvrptwsc.model.validation import label
from cvrptwsc.model.wording import quoted

_UNITS = {"distances": "m", "durations": "s"}
_BELOW_ZERO = -20
"""Metres or seconds. OSRM's rounding leaves such values between points on one stretch of road."""
_SAME, _NEAR, _FAR = 0.03, 0.3, 3.0
"""Kilometres from a site to its point: the same place; worth a note; another place."""


class _Waypoint(msgspec.Struct):
    """Where a point was snapped to a road, and how many metres that moved it."""

    location: list[float | None] | None = None
    distance: float | None = None
    snapped_distance: float | None = None
    """As openrouteservice calls it."""

    @property
    def is_placed(self) -> bool:
        return self.location is not None and len(self.location) == 2 and None not in self.location


class _Reply(msgspec.Struct):
    code: str = "Ok"
    distances: list[list[float | None]] | None = None
    durations: list[list[float | None]] | None = None
    sources: list[_Waypoint | None] | None = None
    destinations: list[_Waypoint | None] | None = None


def is_reply(document: Document) -> bool:
    """Whether the file is a JSON object, as OSRM's are, be it after some stray lines."""
    return bool(re.match(r'\s*\{|(?s:.{0,300})\{\s*"\w+"\s*:', document.text))


def read_reply(
    document: Document, kinds: Sequence[str], instance: Instance, listed: Sequence[int], used: Sequence[int]
) -> dict[str, MatrixTable]:
    """The first of the `kinds`, and any other that it has.

    `listed` has the positions of the sites in the sheet's order, and `used` those that matter.
    """
    reply = _decoded(document)
    if not getattr(reply, kinds[0]):
        raise document.error(
            None, f"there are no {kinds[0]} in it; ask OSRM with annotations=distance,duration"
        )
    matrices = {kind: _matrix(document, kind, rows) for kind in kinds if (rows := getattr(reply, kind))}
    points = [point for point in reply.sources or reply.destinations or () if point and point.is_placed]
    order = None
    if all(len(matrix.values) == len(points) for matrix in matrices.values()):
        order = _Points(document, points, instance).order(listed, used)
    if order is None:
        return {kind: MatrixTable(matrix, corner=_UNITS[kind]) for kind, matrix in matrices.items()}
    ids = [str(site.id) for site in instance.sites]
    return {
        kind: MatrixTable(matrix.among(order), ids, ids, _UNITS[kind]) for kind, matrix in matrices.items()
    }


def _decoded(document: Document) -> _Reply:
    try:
        reply = msgspec.json.decode(document.text, type=_Reply)
    except (msgspec.DecodeError, RecursionError) as error:
        raise document.error(
            None, f"this is not a reply of OSRM's table service ({error}); save it again"
        ) from None
    if reply.code.strip().lower() != "ok":
        raise document.error(None, f"OSRM answered {quoted(reply.code)} and gave no table; ask it again")
    starts, ends = ([p and p.location for p in side or ()] for side in (reply.sources, reply.destinations))
    if starts and ends and starts != ends:
        raise document.error(None, "the sources are not the destinations; ask OSRM for the whole table")
    return reply


def _matrix(document: Document, kind: str, rows: Sequence[Sequence[float | None]]) -> Matrix:
    check_count(document, len(rows) - 1, MAX_MATRIX)
    if any(len(row) != len(rows) for row in rows):
        raise document.error(None, f"the {kind} are not square; ask OSRM for the whole table")
    values = np.array(rows, dtype=np.float64)
    np.fill_diagonal(values, np.maximum(values.diagonal(), 0))
    for a, b in np.argwhere(values < _BELOW_ZERO)[:1]:
        problem = f"the {kind} have {values[a, b]:g} from point {a + 1} to point {b + 1}"
        raise document.error(None, f"{problem}; write 0 or more, or null for no road")
    cells = [Row(0, list(map(repr, row))) for row in np.where(values <= 0, 0, values).tolist()]
    return square_of(document, cells, ",")


class _Points:
    def __init__(self, document: Document, points: Sequence[_Waypoint], instance: Instance) -> None:
        self._document, self._instance = document, instance
        self._places = np.array([point.location for point in points])
        self._snaps = np.array([point.distance or point.snapped_distance or 0 for point in points]) / 1000
        self._slack = precision(instance.sites)

    def order(self, listed: Sequence[int], used: Sequence[int]) -> list[int] | None:
        """The point of each site, or None if only the order of the sheet's rows can say."""
        instance, sites = self._instance, coordinates(self._instance.sites)
        order = np.argsort(listed) if len(listed) == len(self._places) else None
        # x and y may be degrees without the sheet saying so.
        for places in [sites] if instance.degrees else [sites, sites[:, ::-1]]:
            gaps = kilometres(places, self._places)
            if (matched := self._matched(gaps, order)) is not None:
                if order is None or (matched != order).any():
                    self._document.note(
                        f"{self._document.name} is not in the order of {instance.name}, so its points are "
                        "matched to the sites by their places."
                    )
                self._check(matched, gaps, used)
                return [int(k) for k in matched]
        gaps = kilometres(sites if instance.degrees else sites * np.nan, self._places)
        if order is not None:
            self._check(order, gaps, used)
        elif not np.isnan(gaps).any():
            self._check(gaps.argmin(axis=1), gaps, used)
        return None

    def _matched(self, gaps: NDArray[np.float64], order: NDArray[np.intp] | None) -> NDArray[np.intp] | None:
        """For each site, the point that was asked for at its place. None if a site has none."""
        misfit = np.minimum(gaps, np.abs(gaps - self._snaps))
        matched, least = misfit.argmin(axis=1), misfit.min(axis=1)
        exact = (least <= _SAME).all()
        within = _SAME if exact else _SAME + self._slack
        if not (least <= within).all():
            return None
        if order is not None:
            own = misfit[np.arange(len(order)), order]
            if (own <= within).all():
                return order
            matched = np.where(own <= least, order, matched)
        return matched if exact or len(set(matched)) == len(matched) else None

    def _check(self, order: NDArray[np.intp], gaps: NDArray[np.float64], used: Sequence[int]) -> None:
        snaps = self._snaps[order[used]]
        apart = np.fmax(gaps[used, order[used]] - self._slack, snaps)
        if apart[worst := int(apart.argmax())] <= _NEAR:
            return
        document, k = self._document, used[worst]
        who, (lon, lat) = label(self._instance.sites[k].id, k == 0), self._places[order[k]]
        fault = (
            f"the roads of {who} start {apart[worst]:.1f} km from it, at latitude {lat:g}, longitude {lon:g}"
        )
        # A snap explains a gap. What it does not explain was asked for at another place.
        elsewhere = apart - snaps > _NEAR
        if apart[worst] <= _FAR and elsewhere.sum() < 2:
            more = int((apart > _NEAR).sum()) - 1
            others = f", and those of {more} more over {_NEAR} km from theirs" * (more > 0)
            document.note(f"In {document.name}, {fault}{others}.")
            return
        if 2 * (apart > _FAR).sum() > len(apart):
            way_out = (
                "most sites are as far off, so check that the request has these sites in their order, that "
                "latitude and longitude are not swapped (OSRM takes LON,LAT), and that its map covers them"
            )
        elif elsewhere[worst]:
            way_out = "ask OSRM again, for the sites as the sheet has them and in their order"
        else:
            way_out = (
                "OSRM found no nearer road, so correct the site's place or use a map that covers it; "
                "if that road is the right one, ask with skip_waypoints=true"
            )
        raise document.error(None, f"{fault}; {way_out}")
