"""The search for a plan that suits many days. See `plan_moves`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvrptwsc.recourse.days.plan_moves import LEGS, Walk, anneal_plan, begin_days
from cvrptwsc.recourse.days.routes import DayRouter, day_seeds
from cvrptwsc.recourse.days.state import new_days, roles_of
from cvrptwsc.routing.arrays import Floats, Ints
from cvrptwsc.routing.problem import Path, Plan
from cvrptwsc.search.solution import Solution, new_solution, paths_in, plan_in, settle

_SPARE_SLOTS = 10
"""Days get twice the vehicles that greedy routes for everyone need, and this many more."""


class Candidate(NamedTuple):
    """A plan with routes for each day: the plan's vehicles in order, then the spares."""

    cost: float
    plan: Plan
    days: list[list[Path]]
    costs: Floats  # [day]


class Snapshot(NamedTuple):
    """A `Candidate` as arrays, which are quick to copy."""

    cost: float
    plan: Ints  # [stop], the next one
    days: Ints  # [day, stop]
    costs: Floats  # [day]
    nodes: int

    @property
    def routes(self) -> Plan:
        return plan_in(self.plan, self.nodes, self.nodes)

    def spelled_out(self) -> Candidate:
        paths = paths_in(self.plan, self.nodes)
        order = sorted(range(len(paths)), key=lambda k: (not paths[k], paths[k]))
        days = [
            [own[k] for k in order if paths[k] or own[k]]
            for own in (paths_in(day, self.nodes) for day in self.days)
        ]
        return Candidate(self.cost, self.routes, days, self.costs)


class PlanAnnealer:
    """Anneals one plan. A day of weight 0 only has to be served. The days begin as those of the `parents`."""

    def __init__(
        self,
        router: DayRouter,
        quantities: Ints,
        weights: Floats,
        start: Plan,
        seed: int,
        parents: Sequence[Snapshot] = (),
        orders: Ints | None = None,
    ) -> None:
        """`orders` is that of `Walk`, if there are more days than those of `quantities`."""
        self._router, d = router, router.d
        if orders is None:
            orders = planned_orders(quantities, d.n)
        else:
            start = tuple(filter(None, (_lightened(path, orders, d.capacity) for path in start)))
        everyone = np.maximum(quantities.max(axis=0, keepdims=True), 0)
        if parents:
            vehicles = max(len(parent.plan) for parent in parents) - len(d.ready)
        else:
            roles = roles_of(quantities.max(axis=0, keepdims=True), 0, optional=False)
            greedy = router.serve((), everyone, day_seeds(seed, 1), 0.0, roles)
            used = sum(map(bool, paths_in(greedy.successors[0], len(d.ready))))
            vehicles = min(router.fleet, 2 * max(used, len(start)) + _SPARE_SLOTS)
        self._guide = router.guide._replace(seen=np.zeros(vehicles, dtype=np.int64))
        self._plan = plan = new_solution(d, vehicles, start[:vehicles], seed)
        if not plan.routes["drivable"].all():
            kept = tuple(path for path, route in zip(start, plan.routes, strict=False) if route["drivable"])
            self._plan = plan = new_solution(d, vehicles, kept, seed)
        settle(plan, True)
        self._days = days = new_days(d, vehicles, quantities, router.roles(quantities))
        days.score["weight"][:, 0] = weights
        days.tally["random"][:, 0] = day_seeds(seed, len(weights))
        absent = 1 + np.flatnonzero(plan.stops["route"][1 : d.n + 1] < 0)
        absent = np.resize(np.append(len(absent), absent), len(d.ready) + 1)
        legs, seeds = np.zeros(LEGS + 1, dtype=np.int64), np.arange(1, len(d.ready))
        self._walk = Walk(
            absent, legs, np.zeros(LEGS + 1), orders, orders.max(axis=1), orders[0].copy(), seeds
        )
        begin_days(d, plan, days, self._guide, router.penalties, *_lineage(plan, parents))

    def confine(self, nodes: Ints) -> None:
        """Change the plan only around these customers."""
        self._walk = self._walk._replace(seeds=nodes)

    @property
    def work(self) -> int:
        """So far. It is about a nanosecond each, but the same on every run."""
        return int(self._plan.tally["work"][0] + self._days.tally["work"].sum())

    def run(self, hot: float, cold: float, work: float, *, moving: bool = True) -> None:
        """Cool from one temperature to another, in typical legs. Unless `moving`, the plan stays as it is."""
        router = self._router
        state = router.d, self._plan, self._days, self._guide, router.penalties, self._walk
        anneal_plan(*state, router.typical_leg, hot, cold, float(work), moving and router.d.n > 0)

    @property
    def cost(self) -> float:
        """The mean over the days; infinite unless the plan is whole and serves them all."""
        score = self._days.score[:, 0]
        faulty = self._walk.absent[0] or score["faults"].any()
        return np.inf if faulty else float(score["weight"] @ score["cost"])

    def snapshot(self) -> Snapshot:
        """Of where it stands now."""
        plan, days = self._plan.stops["next"].copy(), self._days.stops["next"].copy()
        return Snapshot(
            self.cost, plan, days, self._days.score["cost"][:, 0].copy(), len(self._router.d.ready)
        )


def planned_orders(quantities: Ints, planned: int) -> Ints:
    """[planned node, day]"""
    return np.ascontiguousarray(np.maximum(quantities[:, : planned + 1], 0).T)


def _lightened(path: Path, orders: Ints, capacity: int) -> Path:
    """Without the heaviest customers of each day that overloads it."""
    stops = list(path)
    while (loads := orders[stops].sum(axis=0)).max() > capacity:
        del stops[orders[stops, loads.argmax()].argmax()]
    return tuple(stops)


def _lineage(plan: Solution, parents: Sequence[Snapshot]) -> tuple[Ints, Ints]:
    """The parents' days, and for each route of `plan` the parent and vehicle whose route is most like it."""
    if not parents:
        return np.empty((0, 0, 0), dtype=np.int64), np.empty((0, 2), dtype=np.int64)
    nodes, width = parents[0].nodes, max(parent.days.shape[1] for parent in parents)
    holders: dict[int, list[tuple[int, int, set[int]]]] = {}
    for k, parent in enumerate(parents):
        for vehicle, path in enumerate(paths_in(parent.plan, nodes)):
            holder = k, vehicle, set(path)
            for node in path:
                holders.setdefault(node, []).append(holder)
    sources = [
        min(holders[path[0]], key=lambda holder: len(holder[2].symmetric_difference(path)))[:2]
        for path in filter(None, paths_in(plan.stops["next"], nodes))
    ]
    days = [np.pad(parent.days, ((0, 0), (0, width - parent.days.shape[1]))) for parent in parents]
    return np.array(days), np.array(sources, dtype=np.int64).reshape(-1, 2)
