"""Holds a matrix against itself and against the places of the sites.

What cannot be a matrix of these sites is refused. What may be the fault of a site's coordinates, which then
only draw the map, gets a notice.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from cvrptwsc.formats.text.document import Document
from cvrptwsc.model.globe import coordinates, kilometres, precision
from cvrptwsc.model.instance import NO_ROAD, Instance, Matrix
from cvrptwsc.model.validation import label

Floats = NDArray[np.float64]

_SHORTEST, _SLACK = 0.9, 0.5
"""No road is shorter than this share of the straight line, less these kilometres from doors to roads."""
_FASTEST = 2.5
"""Kilometres a minute, along the straight line."""
_FEWEST = 4
"""With fewer sites, one misplaced site looks the same as a wrong matrix."""
_MANY = 0.1
"""The share of too short roads, apart from those of the worst sites, that labels do not excuse."""
_UNLIKE, _UNRELATED, _ENOUGH = 0.6, 0.3, 8
"""Correlations with the straight lines: worth a notice; refused, from so many sites on."""
_REORDER = "put its rows and columns in the order of the sheet's rows, or label them with the ids"


def check_diagonal(document: Document, values: NDArray[np.int64], instance: Instance) -> None:
    """Refuses a matrix whose zeros are all there, but off the diagonal."""
    zeros, own = values == 0, values.diagonal()
    astray = np.flatnonzero((own > 0) & (own <= (values - np.diag(own)).max()) & (own != NO_ROAD))
    if len(astray) > 1 and zeros.any(axis=0).all() and zeros.any(axis=1).all():
        who = label(instance.sites[astray[0]].id, astray[0] == 0)
        problem = f"the road from {who} to itself is not 0, and another in its row is"
        raise document.error(
            None, f"{problem}; put the rows and the columns in the same order, as any labels are"
        )


class Roads:
    """The "distances" or "durations" among the `used` sites. A unit of `matrix` is `size` km or minutes."""

    def __init__(
        self,
        document: Document,
        kind: str,
        instance: Instance,
        used: Sequence[int],
        matrix: Matrix,
        size: Fraction,
        labelled: bool,
    ) -> None:
        self._document, self._kind, self._labelled, self._degrees = document, kind, labelled, instance.degrees
        self._sites = [instance.sites[k] for k in used]
        self._step = float(size / matrix.scale)
        values = matrix.among(list(used)).values
        self._values = np.where(values == NO_ROAD, np.nan, values * self._step)
        np.fill_diagonal(self._values, np.nan)
        places = coordinates(self._sites)
        x, y = places.T
        self._lines: Floats = (
            kilometres(places, places) if instance.degrees else np.hypot(x[:, None] - x, y[:, None] - y)
        )

    def check_zeros(self) -> None:
        """Programs write 0 where they found no road, which would make it the best of all."""
        values, document = self._values, self._document
        if len(values) < 3 or not (values == 0).any():
            return
        if not (values > 0).any():
            if not (self._lines <= (_SLACK if self._degrees else 0)).all():
                raise document.error(None, f"all the {self._kind} are 0; compute them again")
            return
        no_out, no_in = ([self._is_void(side, k) for k in range(len(values))] for side in (values, values.T))
        for k in np.flatnonzero(np.logical_or(no_out, no_in)).tolist():
            way = "to and from" if no_out[k] and no_in[k] else "from" if no_out[k] else "to"
            fault = f"all the {self._kind} {way} {self._who(k)} are 0"
            if k or (no_out[k] and no_in[k] and self._sites[k].x is not None):
                raise document.error(
                    None, f"{fault}, as if it was not found; give its roads, or leave it out"
                )
            document.note(f"In {document.name}, {fault}, so that part of a route is free.")
            if no_out[k]:
                values[k] = np.nan
            if no_in[k]:
                values[:, k] = np.nan
        self._check_lone_zeros()

    def check_places(self, distances: "Roads") -> None:
        """No road is shorter than the straight line, and long roads join far sites.

        Without coordinates, the `distances` stand for the straight lines.
        """
        if self._degrees and (short := self._too_short()).any():
            self._report_short(short)
        elif not self._labelled and len(self._sites) > _FEWEST:
            if not np.isnan(self._lines).all():
                self._check_likeness(self._lines, "the straight lines between the sites", self._degrees)
            elif distances is not self:
                self._check_likeness(distances._values, "the distances", True)

    def _who(self, k: int) -> str:
        return label(self._sites[k].id, k == 0)

    def _is_void(self, values: Floats, k: int) -> bool:
        """Whether row `k` is all 0, to sites that are further apart than rounding explains."""
        if (values[k] > 0).any():
            return False
        reached = np.flatnonzero(values[k] == 0)
        return bool((values[np.ix_(reached, reached)] > 2 * self._step).any())

    def _check_lone_zeros(self) -> None:
        """Two sites at one place are about as far from any third."""
        values, document = self._values, self._document
        if not (values > 0).any():
            return
        unlike = max(float(np.median(values[values > 0])) / 4, 2 * self._step)
        far = self._too_short() if self._degrees else np.zeros(values.shape, dtype=bool)
        zeros = np.argwhere(values == 0)
        for a, b in zeros[np.argsort(~far[values == 0], kind="stable")][: len(values)]:
            differences = np.abs(values[a] - values[b])
            if 2 * (differences > unlike).sum() > (differences >= 0).sum() or values[b, a] > unlike:
                fault = f"the {self._kind} have 0 from {self._who(a)} to {self._who(b)}"
                if far[a, b]:
                    way_out = "give the road, or an empty cell if there is none"
                    raise document.error(
                        None, f"{fault}, which are {self._lines[a, b]:.1f} km apart; {way_out}"
                    )
                document.note(
                    f"In {document.name}, {fault}, whose other roads differ; no road is an empty cell, not 0."
                )
                return

    def _too_short(self) -> NDArray[np.bool_]:
        reach = (self._values + self._step) * (1 if self._kind == "distances" else _FASTEST)
        return np.asarray(reach < _SHORTEST * self._lines - _SLACK - precision(self._sites))

    def _report_short(self, short: NDArray[np.bool_]) -> None:
        document, size = self._document, len(short)
        counts = short.sum(axis=0) + short.sum(axis=1)
        ranked = np.argsort(-counts, kind="stable")
        worst = int(ranked[0])
        among = short & np.logical_or.outer(*[np.arange(size) == worst] * 2)
        a, b = divmod(int(np.where(among, self._lines / (self._values + self._step), 0).argmax()), size)
        fault = (
            f"the road from {self._who(a)} to {self._who(b)} has {self._values[a, b]:.4g} "
            f"{'km' if self._kind == 'distances' else 'minutes'}, but the straight line has "
            f"{self._lines[a, b]:.1f} km"
        ) + f", and {short.sum() - 1} more roads are too short" * bool(short.sum() > 1)
        rest = ranked[1 + size // 10 :]
        few = self._labelled and short[np.ix_(rest, rest)].mean() <= _MANY
        only_counts_stops = np.nanmin(self._values) == np.nanmax(self._values)
        if few or only_counts_stops or size < _FEWEST:
            document.note(f"In {document.name}, {fault}; check the place of {self._who(worst)}.")
            return
        way_out = "check its labels" if self._labelled else _REORDER
        if 2 * short.sum() > (self._values >= 0).sum():
            way_out = (
                f"check --{self._kind[:-1]}-unit, and that it was made for these sites, "
                "with latitude and longitude not swapped"
            )
        raise document.error(
            None, f"{fault}; {way_out}. If the coordinates are only rough, give --coordinates plane"
        )

    def _check_likeness(self, others: Floats, what: str, binding: bool) -> None:
        known = (self._values > 0) & (others > 0)
        if known.sum() < len(known):
            return
        # By rank, as a few huge numbers may stand for no road.
        every = 1 + int(known.sum()) // 10**4
        samples = [self._values[known][::every], others[known][::every]]
        ranks = [np.searchsorted(np.sort(sample), sample) for sample in samples]
        if not all(each.any() for each in ranks) or (likeness := np.corrcoef(ranks).min()) >= _UNLIKE:
            return
        fault = f"the {self._kind} have little to do with {what} (correlation {likeness:.2f})"
        if binding and likeness < _UNRELATED and len(known) >= _ENOUGH:
            raise self._document.error(None, f"{fault}; {_REORDER}")
        self._document.note(f"In {self._document.name}, {fault}; check the order of its rows.")
