"""A plan's routes on given days, by the day search."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvrptwsc.model.scenarios import ScenarioSet
from cvrptwsc.recourse.base import Detours
from cvrptwsc.recourse.days.day_search import solve_days
from cvrptwsc.recourse.days.state import AWAY, PLANNED, Penalties, Roles, new_days, roles_of
from cvrptwsc.routing.arrays import Data, Floats, Ints
from cvrptwsc.routing.precision import ABSENT
from cvrptwsc.routing.problem import Path, Plan, Problem
from cvrptwsc.search.moves import new_guide
from cvrptwsc.search.solution import new_solution, paths_in, plan_in

STEPS_EACH = 60.0
"""Steps of the day search for each unplanned customer. More gain less than 0.05%."""
_FREE_STEPS_EACH = 200.0
"""The same for a day without a plan."""
FINISHING = 8e-6
"""Seconds an order, to spell out, check and write a result whose days share no routes."""
_NEIGHBOUR = 7
"""A typical leg leads to the customer who is this near in rank."""


class Served(NamedTuple):
    """Routes for some days."""

    successors: Ints  # [day, stop], as in `Solution`
    costs: Floats  # [day], with the penalties; infinite where the routes have a fault
    scores: Floats  # [day], the same with a fine for each fault

    def paths(self, nodes: int) -> list[list[Path] | None]:
        """By day: the plan's vehicles in order, then the spares. None where they have a fault."""
        days = zip(self.successors, self.costs.tolist(), strict=True)
        return [paths_in(day, nodes) if cost < np.inf else None for day, cost in days]


def quantities_of(problem: Problem, scenarios: ScenarioSet) -> Ints:
    """[scenario, node] What each customer orders, or ABSENT."""
    if problem.instance.history:
        return problem.quantities
    orders = np.tile(
        [k == 0 or site.probability == 1 for k, site in enumerate(problem.sites)], (len(scenarios), 1)
    )
    for number, row in enumerate(orders):
        row[[problem.node_of[id_] for id_ in scenarios.present(number)]] = True
    return np.where(orders, problem.data.demand, ABSENT)


def typical_leg(d: Data) -> float:
    """The scale of temperatures and fines."""
    rank = min(_NEIGHBOUR, len(d.cost) - 1)
    return float(np.partition(d.cost[1:], rank, axis=1)[:, rank].mean()) or float(d.cost.mean()) or 1.0


class DayRouter:
    """It has scratch space, so each thread needs its own. It can be sent to another process."""

    def __init__(self, problem: Problem) -> None:
        self.d, self.fleet = problem.data, min(problem.fleet, len(problem.sites) - 1)
        self.optional = problem.penalty < np.inf
        dearest = 2.0 * (len(problem.sites) + 1) * max(1.0, float(self.d.cost.max()))
        penalty = problem.penalty if self.optional else 0.0
        self.penalties = Penalties(penalty, 10 * max(dearest, penalty))
        self.typical_leg = typical_leg(self.d)
        self.guide = new_guide(self.d, self.fleet)

    def roles(self, quantities: Ints) -> Roles:
        """With every planned customer in its place."""
        return roles_of(quantities, self.d.n, optional=self.optional)

    @property
    def step_seconds(self) -> float:
        """Roughly."""
        return 2e-6 * (1 + len(self.d.ready) / 150)

    def affordable(self, quantities: Ints, steps: float = 2e5, most: float = STEPS_EACH) -> float:
        """The steps for each unplanned order, up to `most`, with which these days take `steps` in all."""
        return min(most, steps / max(1, int((quantities[:, self.d.n + 1 :] != ABSENT).sum())))

    @staticmethod
    def _most_spares(roles: Roles) -> int:
        return int((roles > PLANNED).sum(axis=1).max(initial=1))

    def serve(
        self,
        plan: Plan,
        quantities: Ints,
        seeds: Ints,
        steps_each: float = STEPS_EACH,
        roles: Roles | None = None,
    ) -> Served:
        """A day's routes depend on its own seed alone."""
        d, roles = self.d, self.roles(quantities) if roles is None else roles
        vehicles = min(self.fleet, len(plan) + self._most_spares(roles))
        scratch = new_days(d, vehicles, quantities[:1], roles[:1])
        guide = self.guide._replace(seen=np.zeros(vehicles, dtype=np.int64))
        successors, scores = (
            np.empty((len(seeds), len(d.ready) + vehicles), dtype=np.int64),
            np.empty((len(seeds), 2)),
        )
        fixed = (
            new_solution(d, vehicles, plan, 0),
            scratch,
            guide,
            self.penalties,
            self.typical_leg,
            float(steps_each),
        )
        solve_days(d, *fixed, np.ascontiguousarray(quantities), roles, seeds, successors, scores)
        return Served(
            successors, np.where(scores[:, 1] > 0, np.inf, scores[:, 0]), scores @ [1, self.penalties.fault]
        )

    def plan_for(self, quantities: Ints, seed: int) -> Plan:
        """The planned customers of good routes for one day. It leaves out those who do not order then."""
        roles = roles_of(quantities[None], 0, optional=False)
        served = self.serve((), quantities[None], day_seeds(seed, 1), _FREE_STEPS_EACH, roles)
        return plan_in(served.successors[0], len(quantities), self.d.n)


def day_seeds(seed: int, count: int) -> Ints:
    """A longer list begins with a shorter one."""
    return (np.random.PCG64(seed).random_raw(count) >> np.uint64(1)).astype(np.int64)


def detours_of(plan: Plan, days: Sequence[Sequence[Path] | None], roles: Roles, planned: int) -> Detours:
    """Each day has the plan's vehicles in order, then the spares; None if the plan fails it."""
    numbers: dict[tuple[int, Path], int] = {}
    driven, moved, unserved = [], {}, {}
    for day, paths in enumerate(days):
        places = ((k if k < len(plan) else -1, path) for k, path in enumerate(paths or ()))
        changed = [(k, path) for k, path in places if path != (plan[k] if k >= 0 else ())]
        driven.append([numbers.setdefault(detour, len(numbers)) for detour in changed])
        ordering = roles[day, 1:] != AWAY
        if paths is not None and sum(map(len, paths)) < ordering.sum():
            served = {node for path in paths for node in path}
            unserved[day] = tuple(u for u in (np.flatnonzero(ordering) + 1).tolist() if u not in served)
        if (freed := np.flatnonzero(roles[day, : planned + 1] > PLANNED)).size:
            moved[day] = tuple(u for u in freed.tolist() if u not in unserved.get(day, ()))
    failed = frozenset(day for day, paths in enumerate(days) if paths is None)
    return Detours(list(numbers), driven, failed, unserved, moved)
