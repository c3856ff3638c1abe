"""A plan on days that it may not have been made for.

Each day gets the routes that best meet the `Aims`: from route tables where it is small, and else by search.
"""

from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from cvrptwsc.recourse.base import Detours
from cvrptwsc.recourse.days.fewest_moves import MOST_FREE, fewest_moves
from cvrptwsc.recourse.days.mending import mend
from cvrptwsc.recourse.days.outing import Outing
from cvrptwsc.recourse.days.routes import STEPS_EACH, DayRouter, day_seeds, detours_of
from cvrptwsc.recourse.days.state import AWAY, PLANNED, REQUIRED, Roles
from cvrptwsc.routing.arrays import Bools, Ints
from cvrptwsc.routing.precision import ABSENT
from cvrptwsc.routing.problem import Path, Plan, Problem
from cvrptwsc.runtime.budget import Budget
from cvrptwsc.runtime.workers import Workers
from cvrptwsc.search.solution import paths_in

_MOST_SEARCHES = 4
"""One long search can end 2% off, so extra steps go into several."""
_EXACT_SPLITS = 2e8
"""Over all days, of the ways to split their unplanned orders. The smallest days get the tables first."""
_TASKS = 16


class Effort(NamedTuple):
    """What one day may take."""

    steps_each: float  # of the day search, for each unplanned order
    mending: float  # work, in about nanoseconds, where the plan does not fit the day
    tables: bool


def serve_days(
    problem: Problem,
    router: DayRouter,
    plan: Plan,
    quantities: Ints,
    roles: Roles,
    seed: int,
    workers: Workers,
    effort: Effort,
) -> tuple[Detours, bool]:
    """The routes, and whether they are all proven best. Only the tables can prove that."""
    count, orders = len(quantities), (roles > PLANNED).sum(axis=1)
    ranked, exact = np.argsort(orders, kind="stable"), np.zeros(count, dtype=np.bool_)
    exact[ranked] = (
        effort.tables
        & (orders[ranked] <= MOST_FREE)
        & (np.cumsum(3.0 ** np.minimum(orders[ranked], 99)) <= _EXACT_SPLITS)
    )
    # Orders that no route can take are not tried, so that the rest can count as all served.
    hopeless = (quantities > problem.data.capacity) | (problem.earliest > problem.latest)
    hopeless[:, 0] = False
    asked, able = np.where(hopeless, ABSENT, quantities), np.where(hopeless, AWAY, roles).astype(np.int8)
    seeds = day_seeds(seed, count)
    tasks = [
        partial(_serve_some, problem, router, plan, effort, asked[k], able[k], seeds[k], exact[k])
        for k in np.array_split(np.arange(count), min(count, _TASKS))
    ]
    outings = [outing for part in workers.run_kernels(tasks, lambda: False) for outing in part]
    roles = roles.copy()
    for own, outing in zip(roles, outings, strict=True):
        own[list(outing.moved)] = REQUIRED
    detours = detours_of(plan, [outing.paths for outing in outings], roles, problem.n)
    return detours, all(outing.exact for outing in outings)


def _serve_some(
    problem: Problem,
    router: DayRouter,
    plan: Plan,
    effort: Effort,
    quantities: Ints,
    roles: Roles,
    seeds: Ints,
    exact: Bools,
    _: Budget,
) -> list[Outing]:
    days = zip(quantities, roles, seeds.tolist(), exact.tolist(), strict=True)
    return [_serve(problem, router, plan, effort._replace(tables=tables), *day) for *day, tables in days]


def _serve(
    problem: Problem, router: DayRouter, plan: Plan, effort: Effort, quantities: Ints, roles: Roles, seed: int
) -> Outing:
    # Independent orders are all foreseen, so a plan that leaves no room for them fails, and is not mended.
    makes_room = bool(problem.instance.history)
    if effort.tables:
        with suppress(MemoryError):
            if best := fewest_moves(problem, plan, quantities, roles, effort.mending / 2 * makes_room):
                return best
    paths, faultless = _search(router, plan, quantities, roles, seed, effort.steps_each)
    if faultless:
        return Outing(paths)
    # Without the triangle inequality, skipping an absent customer can make a route late.
    drivable = [_trimmed(problem, path, quantities) for path in paths]
    if drivable == paths and not makes_room:
        return Outing(paths)
    return mend(problem, plan, quantities, roles, drivable, seed, effort.mending)


def _trimmed(problem: Problem, path: Path, quantities: Ints) -> Path:
    """Without its heaviest customers, until it can be driven."""
    while path and not problem.can_drive(path, quantities):
        heaviest = max(path, key=quantities.item)
        path = tuple(node for node in path if node != heaviest)
    return path


def _search(
    router: DayRouter, plan: Plan, quantities: Ints, roles: Roles, seed: int, steps: float
) -> tuple[list[Path], bool]:
    """Routes with every planned customer in its place, and whether they are free of faults."""
    count = int(np.clip(steps / (2 * STEPS_EACH), 1, _MOST_SEARCHES))
    days, seeds = np.tile(quantities, (count, 1)), np.append(seed, day_seeds(seed, count - 1))
    served = router.serve(plan, days, seeds, steps / count, np.tile(roles, (count, 1)))
    best = served.scores.argmin()
    return paths_in(served.successors[best], len(quantities)), bool(served.costs[best] < np.inf)
