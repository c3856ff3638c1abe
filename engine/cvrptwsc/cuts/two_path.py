"""Two-path cuts: d(S) ≥ 4 if no vehicle can serve the certain customers S in one stretch.

A plan with d(S) = 2 drives through all of S without leaving it. It starts the first of them no sooner than
that customer's `earliest`, and each no later than its `latest`. An exact search shows that no order does so.
Each set is judged for itself: without the triangle inequality, a larger set may be easier to serve.
"""

from typing import NamedTuple

import numpy as np

from cvrptwsc.cuts.borders import Borders, first_violated
from cvrptwsc.cuts.cut import Cut
from cvrptwsc.cuts.support import grow_sets, shrink, support
from cvrptwsc.routing.arrays import Floats, Ints
from cvrptwsc.routing.problem import Problem
from cvrptwsc.routing.segment import drive, join, on_time, window
from cvrptwsc.runtime.jit import kernel

_LARGEST = 20
_STEPS = 5_000
_REMEMBERED = 100_000
_WIDEST_BORDER = 3.9


class _Stretch(NamedTuple):
    """The customers of a set, the most urgent first, and room for the search."""

    earliest: Ints  # [customer], ticks
    latest: Ints  # [customer], ticks
    duration: Ints  # [customer, customer], ticks
    quickest: Ints  # [customer, customer], `duration` at first, then the least by way of others of the set
    order: Ints  # [place]
    time: Ints  # [place], when service starts


class TwoPathCuts:
    """Grows sets with a border below 4 in the shrunk support graph, and tests each by depth-first search."""

    family = "two_path"

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._borders = Borders(problem)
        self._verdicts: dict[frozenset[int], bool] = {}

    def separate(self, x: Floats) -> list[Cut]:
        """Violated cuts, the most violated first."""
        graph, group = shrink(support(x, self._borders.demand))
        members: list[list[int]] = [[] for _ in graph.load]
        for node, number in enumerate(group.tolist()):
            members[number].append(node)
        order, borders = grow_sets(graph, np.zeros(len(members)), _LARGEST)
        sizes = np.bincount(group)[order].cumsum(axis=1)
        # A set that overloads a vehicle is left to the capacity cuts.
        light = graph.load[order].cumsum(axis=1) <= self._borders.capacity
        open_ = light & (borders < _WIDEST_BORDER) & (sizes > 1) & (sizes <= _LARGEST)
        found: dict[frozenset[int], float] = {}
        for seed in np.flatnonzero(open_.any(axis=1)):
            groups, best = order[seed].tolist(), None
            for step in np.flatnonzero(open_[seed])[::-1].tolist():
                if best is None or borders[seed, step] <= best[1] + 1e-4:
                    customers = frozenset(node for g in groups[: step + 1] for node in members[g])
                    if not self.needs_two(customers):
                        break
                    best = customers, round(float(borders[seed, step]), 4)
            if best is not None:
                found[best[0]] = best[1]
        ranked = sorted(found, key=lambda customers: (found[customers], len(customers)))
        return first_violated((self._borders.cut(self.family, {"S": s}, 4, "d(S) ≥ 4") for s in ranked), x)

    def needs_two(self, customers: frozenset[int], steps: int = _STEPS) -> bool:
        """Whether a search of `steps` proves that no order of `customers` meets their windows."""
        if customers not in self._verdicts:
            if len(self._verdicts) >= _REMEMBERED:
                self._verdicts.clear()
            problem, nodes = self._problem, np.array(sorted(customers))
            nodes = nodes[np.argsort(problem.latest[nodes], kind="stable")]
            duration = problem.data.duration[nodes[:, None], nodes]
            order, time = np.empty_like(nodes), np.empty_like(nodes)
            windows = problem.earliest[nodes], problem.latest[nodes]
            stretch = _Stretch(*windows, duration, duration.copy(), order, time)
            self._verdicts[customers] = _no_order_fits(stretch, steps)
        return self._verdicts[customers]


@kernel
def _no_order_fits(stretch: _Stretch, steps: int) -> bool:
    """False if an order fits, and also if `steps` do not suffice to tell."""
    earliest, latest, duration, quickest, order, time = stretch
    size = len(order)
    for via in range(size):
        for a in range(size):
            for b in range(size):
                quickest[a, b] = min(quickest[a, b], quickest[a, via] + quickest[via, b])
    place = served = node = 0
    while steps > 0 and place < size:
        if node == size:
            if place == 0:
                return True
            place -= 1
            served ^= 1 << order[place]
            node = order[place] + 1
            continue
        fits = served >> node & 1 == 0
        if fits:
            steps -= 1
            here = window(earliest[node], latest[node])
            if place > 0:
                onwards = drive(duration[order[place - 1], node], 0.0, earliest[node], latest[node], 0, 0)
                here = join(window(time[place - 1], time[place - 1]), onwards)
            time[place], fits = here.end, here.end <= latest[node]
            for other in range(size if fits else 0):
                if served >> other & 1 == 0 and other != node:
                    fits &= on_time(join(here, drive(quickest[node, other], 0.0, 0, latest[other], 0, 0)))
        if fits:
            order[place] = node
            served |= 1 << node
            place, node = place + 1, 0
        else:
            node += 1
    return False
