"""What a plan costs on sampled days that its search never saw."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from cvrptwsc.model.scenarios import SampledScenarios
from cvrptwsc.recourse.days.routes import STEPS_EACH, DayRouter, day_seeds, quantities_of
from cvrptwsc.routing.arrays import Floats, Ints
from cvrptwsc.routing.precision import ABSENT
from cvrptwsc.routing.problem import Path, Plan, Problem
from cvrptwsc.runtime.budget import Budget, Halted
from cvrptwsc.runtime.workers import Workers

_STEPS_A_TASK = 100_000
"""About a fifth of a second."""
_HURRIED_SECONDS = 0.01
"""For a day, when there is no time."""


class FreshDays:
    """`everyone` has routes for the day on which everyone orders, for days that the search fails to serve.

    A day gets its usual search, unless that would take more than `seconds`.
    """

    def __init__(
        self,
        problem: Problem,
        router: DayRouter,
        plan: Plan,
        everyone: Sequence[Path] | None,
        seed: int,
        seconds: float,
    ) -> None:
        self._problem, self._router, self._plan, self._everyone, self._seed = (
            problem,
            router,
            plan,
            everyone,
            seed,
        )
        free = 1 + sum(float(site.probability) for site in problem.sites[problem.n + 1 :])
        self._steps, self._quick_steps = (
            min(STEPS_EACH, max(time, _HURRIED_SECONDS) / (free * router.step_seconds))
            for time in (seconds, 0)
        )
        self.day_seconds = free * (self._steps + 1) * router.step_seconds
        self._days_a_task = int(np.clip(_STEPS_A_TASK / (free * self._steps), 1, 200))

    def costs(self, quantities: Ints) -> Floats:
        """[day] Each is that of routes, and so an upper bound. It is infinite if none were found."""
        seeds = day_seeds(self._seed, len(quantities))
        return self._mended(_costs(self._router, self._plan, quantities, seeds, self._steps), quantities)

    def sample(self, stream: str, count: int, least: int, workers: Workers | None, halted: Halted) -> Floats:
        """The costs of the stream's first `count` days, or of `least` or more if it is halted."""
        problem, router, plan = self._problem, self._router, self._plan
        count = least if workers is None or halted() else count
        quantities = quantities_of(problem, SampledScenarios(problem.instance, count, self._seed, stream))
        seeds, size = (
            day_seeds(self._seed, count),
            self._days_a_task * (5 if workers and workers.elsewhere else 1),
        )
        parts = (slice(first, first + size) for first in range(0, count, size))
        tasks = [partial(_costs, router, plan, quantities[part], seeds[part], self._steps) for part in parts]
        costs = np.concatenate([np.empty(0), *(workers.run_kernels(tasks, halted) if workers else ())])
        if len(costs) < least:
            rest = slice(len(costs), least)
            costs = np.append(costs, _costs(router, plan, quantities[rest], seeds[rest], self._quick_steps))
        return self._mended(costs, quantities)

    def _mended(self, costs: Floats, quantities: Ints) -> Floats:
        for day in np.flatnonzero(costs == np.inf) if self._everyone is not None else ():
            costs[day] = restricted(self._problem, self._everyone or (), quantities[day])[1]
        return costs


def restricted(
    problem: Problem, everyone: Sequence[Path], quantities: Ints
) -> tuple[list[Path] | None, float]:
    """The routes for `everyone`, less those who do not order, and their cost. None if they are then late."""
    ordering = quantities != ABSENT
    paths = [tuple(node for node in path if ordering[node]) for path in everyone]
    if not all(map(problem.can_drive, filter(None, paths))):
        return None, np.inf
    unserved = int(ordering.sum()) - 1 - sum(map(len, paths))
    return paths, problem.length(paths) + (unserved * problem.penalty if unserved else 0.0)


def _costs(
    router: DayRouter, plan: Plan, quantities: Ints, seeds: Ints, steps: float, _: Budget | None = None
) -> Floats:
    return router.serve(plan, quantities, seeds, steps).costs


def serves_every_scenario(problem: Problem, plan: Plan, everyone: Sequence[Path] | None) -> bool:
    """Whether the routes for `everyone` stay on time whoever is skipped. Under a penalty the plan's will
    do."""
    d, paths = problem.data, plan if problem.penalty < np.inf else everyone
    for path in paths or ():
        # The stops that a vehicle may come from, each with the latest that service can start there.
        origins = {0: int(d.ready[0])}
        for node in (*path, 0):
            arrivals = (
                time + int(d.duration[origin, node]) for origin, time in origins.items() if origin or node
            )
            start = max(int(d.ready[node]), *arrivals, 0)
            if start > d.due[node]:
                return False
            origins = ({} if problem.sites[node].probability == 1 else origins) | {node: start}
    return paths is not None
