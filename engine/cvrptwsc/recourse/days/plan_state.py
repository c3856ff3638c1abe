"""A plan under change together with the routes of its days. See `plan_moves`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvrptwsc.recourse.days.outing import Outing
from cvrptwsc.recourse.days.plan_moves import LEGS, LegChoice, begin_days, make_moves
from cvrptwsc.recourse.days.routes import DayRouter, day_seeds
from cvrptwsc.recourse.days.state import new_days, roles_of
from cvrptwsc.routing.arrays import Data, Floats, Ints
from cvrptwsc.routing.problem import Path, Plan
from cvrptwsc.routing.segment import has_room, loaded
from cvrptwsc.search.annealing import Cooling
from cvrptwsc.search.plans import new_plan_state
from cvrptwsc.search.solution import Solution, paths_in, plan_in, settle

_SPARE_SLOTS = 10
"""Days get twice the vehicles that greedy routes for everyone need, and this many more."""


_POLISH = 0.06
"""The last share of an anneal, in which only the days move."""


class SearchedDays(NamedTuple):
    """A day of weight 0 only has to be served."""

    quantities: Ints  # [day, node]
    weights: Floats  # [day]
    orders: Ints | None = None  # as in `LegChoice`, if there are more days than these


class Snapshot(NamedTuple):
    """A plan with routes for each day, in arrays that are quick to copy."""

    cost: float
    plan: Plan
    stops: Ints  # [stop], the next one in the plan
    days: Ints  # [day, stop]
    costs: Floats  # [day]
    nodes: int

    def outings(self) -> list[Outing]:
        """By day."""
        paths = paths_in(self.stops, self.nodes)
        order = sorted(range(len(paths)), key=lambda k: (not paths[k], paths[k]))
        days = (paths_in(day, self.nodes) for day in self.days)
        return [
            Outing([own[k] for k in order if paths[k] or own[k]], cost)
            for own, cost in zip(days, self.costs.tolist(), strict=True)
        ]


class DayState:
    """A `SearchState`. Its days begin as those of the `parents`."""

    def __init__(
        self,
        router: DayRouter,
        searched: SearchedDays,
        start: Plan,
        seed: int,
        parents: Sequence[Snapshot] = (),
    ) -> None:
        self._router, d, (quantities, weights, orders) = router, router.d, searched
        if orders is None:
            orders = planned_orders(quantities, d.n)
        else:
            start = tuple(filter(None, (_lightened(path, orders, d) for path in start)))
        if parents:
            vehicles = max(len(parent.stops) for parent in parents) - len(d.ready)
        else:
            everyone = quantities.max(axis=0, keepdims=True)
            greedy = router.search(
                (), everyone, day_seeds(seed, 1), 0.0, roles_of(everyone, 0, optional=False)
            )
            used = sum(map(bool, paths_in(greedy.successors[0], len(d.ready))))
            vehicles = min(router.fleet, 2 * max(used, len(start)) + _SPARE_SLOTS)
        self._guide = router.guide._replace(seen=np.zeros(vehicles, dtype=np.int64))
        self._plan = new_plan_state(d, vehicles, start, seed)
        self._days = days = new_days(d, vehicles, quantities, router.roles(quantities))
        days.score["weight"][:, 0] = weights
        days.tally["random"][:, 0] = day_seeds(seed, len(weights))
        legs = np.zeros(LEGS + 1, dtype=np.int64)
        self._choice = LegChoice(legs, np.zeros(LEGS + 1), orders, orders.max(axis=1), orders[0].copy())
        self.moves_until = 1 - _POLISH
        """From this share of an anneal on, the plan stays as it is, unless it fails."""
        self._least = np.inf
        settle(plan := self._plan.solution, True)
        begin_days(d, plan, days, self._guide, router.penalties, *_lineage(plan, parents))

    def confine(self, nodes: Ints) -> None:
        """Change the plan only around these customers."""
        self._plan = self._plan._replace(seeds=nodes)

    @property
    def work(self) -> int:
        return int(self._plan.solution.tally["work"][0] + self._days.tally["work"].sum())

    def run(self, cooling: Cooling, progress: float) -> None:
        router = self._router
        moving = router.d.n > 0 and (progress < self.moves_until or self._cost == np.inf)
        state = router.d, self._plan, self._days, self._guide, router.penalties, self._choice
        make_moves(*state, router.typical_leg, cooling, moving)

    def improvement(self, *, last: bool) -> Snapshot | None:
        if not (cost := self._cost) < self._least:
            return None
        self._least, nodes = cost, len(self._router.d.ready)
        stops, days = self._plan.solution.stops["next"].copy(), self._days.stops["next"].copy()
        return Snapshot(
            cost, plan_in(stops, nodes, nodes), stops, days, self._days.score["cost"][:, 0].copy(), nodes
        )

    @property
    def _cost(self) -> float:
        """The mean over the days; infinite unless the plan is whole and serves them all."""
        score = self._days.score[:, 0]
        faulty = self._plan.absent[0] or score["faults"].any()
        return np.inf if faulty else float(score["weight"] @ score["cost"])


def planned_orders(quantities: Ints, planned: int) -> Ints:
    """[planned node, day]"""
    return np.ascontiguousarray(np.maximum(quantities[:, : planned + 1], 0).T)


def _lightened(path: Path, orders: Ints, d: Data) -> Path:
    """Without the heaviest customers of each day that overloads it."""
    stops = list(path)
    while not has_room(d, loaded((loads := orders[stops].sum(axis=0)).max())):
        del stops[orders[stops, loads.argmax()].argmax()]
    return tuple(stops)


def _lineage(plan: Solution, parents: Sequence[Snapshot]) -> tuple[Ints, Ints]:
    """The parents' days, and for each route of `plan` the parent and vehicle whose route is most like it."""
    if not parents:
        return np.empty((0, 0, 0), dtype=np.int64), np.empty((0, 2), dtype=np.int64)
    nodes, width = parents[0].nodes, max(parent.days.shape[1] for parent in parents)
    holders: dict[int, list[tuple[int, int, set[int]]]] = {}
    for k, parent in enumerate(parents):
        for vehicle, path in enumerate(paths_in(parent.stops, nodes)):
            holder = k, vehicle, set(path)
            for node in path:
                holders.setdefault(node, []).append(holder)
    sources = [
        min(holders[path[0]], key=lambda holder: len(holder[2].symmetric_difference(path)))[:2]
        for path in filter(None, paths_in(plan.stops["next"], nodes))
    ]
    days = [np.pad(parent.days, ((0, 0), (0, width - parent.days.shape[1]))) for parent in parents]
    return np.array(days), np.array(sources, dtype=np.int64).reshape(-1, 2)
