"""Infeasible-path cuts, as tournaments: Σ x(v_a, v_b) over a < b is at most k − 2, for a path v_1 … v_k of
customers that misses a window.

A plan has no cycle among customers and leaves and enters each once. So it has k − 1 of these arcs only if it
drives exactly that path. The path is tested from the `earliest` of v_1 against each stop's `latest`, which
hold on any route, with or without the triangle inequality. A path may also begin or end at the depot; that
arc then joins the sum, and the right side grows by 1.
"""

from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np

from cvrptwsc.cuts.cut import Arcs, Cut
from cvrptwsc.routing.arrays import Floats
from cvrptwsc.routing.problem import Path, Problem
from cvrptwsc.routing.segment import Segment, fits, join, step, window

_MOST_CUTS = 30
_STEPS = 5_000
_LONGEST = 25
_MARGIN = 0.1


class InfeasiblePathCuts:
    """Tests whole routes exactly, and searches fractional points for late paths that are nearly driven."""

    family = "infeasible_path"

    def __init__(self, problem: Problem) -> None:
        self._usable, self._data = problem.arcs, problem.tightened._replace(demand=0 * problem.data.demand)
        self._steps: dict[tuple[int, int], Segment] = {}

    def of_route(self, route: Path) -> list[Cut]:
        """A cut for each shortest stretch of the route that is late. None exactly if it meets all windows."""
        stops = (0, *route, 0)
        if self._first_late(stops) is None:
            return []
        starts = {}
        for start in range(len(stops) - 1):
            if (late := self._first_late(stops[start:])) is not None:
                starts[start + late] = start
        return [self._cut(stops[start : end + 1]) for end, start in starts.items()]

    def separate(self, x: Floats) -> list[Cut]:
        """Violated cuts, the most violated first."""
        found = sorted(self._late_paths(x), key=lambda entry: (round(entry[0], 4), len(entry[1])))
        return [self._cut(path) for _, path in found[:_MOST_CUTS]]

    def _late_paths(self, x: Floats) -> Iterator[tuple[float, Path]]:
        """Each with what its tournament lacks of one unit an arc. That never falls as a path grows."""
        into: list[dict[int, float]] = [{} for _ in x]
        after: list[list[int]] = [[] for _ in x]
        for tail, head in np.argwhere(x[1:, 1:] > 1e-6).tolist():
            into[head + 1][tail + 1] = float(x[tail + 1, head + 1])
            after[tail + 1].append(head + 1)
        for first in range(1, len(x)):
            stack: list[tuple[Path, Segment, float]] = [((first,), self._at(first), 0.0)]
            for _ in range(max(_LONGEST, _STEPS // len(x))):
                if not stack:
                    break
                path, driven, lack = stack.pop()
                for node in after[path[-1]]:
                    more = lack + 1 - sum(flow for tail, flow in into[node].items() if tail in path)
                    if more > 1 - _MARGIN or node in path:
                        continue
                    longer, further = (*path, node), join(driven, self._step(path[-1], node))
                    if fits(self._data, further):
                        if len(longer) < _LONGEST:
                            stack.append((longer, further, more))
                    elif self._first_late(longer[1:]) is None:
                        yield more, longer

    def _at(self, node: int) -> Segment:
        return window(int(self._data.ready[node]), int(self._data.due[node]))

    def _step(self, tail: int, head: int) -> Segment:
        if (tail, head) not in self._steps:  # Python's own numbers are quicker than NumPy's.
            self._steps[tail, head] = Segment(*(np.asarray(v).item() for v in step(self._data, tail, head)))
        return self._steps[tail, head]

    def _first_late(self, stops: Path) -> int | None:
        driven = self._at(stops[0])
        for place, arc in enumerate(pairwise(stops), start=1):
            if not fits(self._data, driven := join(driven, self._step(*arc))):
                return place
        return None

    def _cut(self, stops: Path) -> Cut:
        forward = (arc for arc in combinations(filter(None, stops), 2) if self._usable[arc])
        arcs = Arcs.of(dict.fromkeys([*pairwise(stops), *forward], -1.0))
        most = len(stops) - 2
        statement = f"x(forward arcs of path) ≤ {most}"
        return Cut(self.family, -float(most), arcs, sets={"path": stops}, statement=statement)
