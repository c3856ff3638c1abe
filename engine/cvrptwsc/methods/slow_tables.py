"""A good plan where route tables are too slow to search with, so that the exact method starts from one.

The day search finds it on a sample, and then routes every scenario. Those routes serve the scenarios, but may
not be the cheapest, so their cost is an upper bound.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from cvrptwsc.model.scenarios import SampledScenarios
from cvrptwsc.recourse.base import Detours, Recourse
from cvrptwsc.recourse.days.fresh import restricted
from cvrptwsc.recourse.days.routes import (
    STEPS_EACH,
    DayRouter,
    day_seeds,
    detours_of,
    quantities_of,
)
from cvrptwsc.recourse.days.search_thread import DaySearch
from cvrptwsc.recourse.days.selection import SearchDays
from cvrptwsc.routing.arrays import Floats
from cvrptwsc.routing.problem import Plan
from cvrptwsc.runtime.budget import Halted
from cvrptwsc.runtime.control import Control

_DAYS = 48
_FINISHING = 1.5e-6
"""Seconds for each customer of each scenario, to check and write a result."""
_SEARCHING = 0.5
"""The share of the time for the search,"""
_ROUTING = 0.1
"""and for routing the scenarios."""
_MOST_STEPS = 2e6


class Routed(NamedTuple):
    plan: Plan
    extra: Floats  # [scenario]
    detours: Detours


def plan_by_days(recourse: Recourse, control: Control, start: Plan | None, halted: Halted) -> Routed | None:
    """None if no plan was found that serves every scenario."""
    problem, seconds, seed = recourse.problem, control.seconds_left(), control.settings.seed
    router, quantities = DayRouter(problem), quantities_of(problem, recourse.scenarios)
    sample = quantities_of(
        problem, SampledScenarios(problem.instance, _DAYS, seed, "search", stratified=True)
    )
    weights = np.append(np.full(_DAYS, 1 / _DAYS), 0.0)
    days = SearchDays(router, np.vstack([sample, problem.data.demand]), weights, math.inf, seed)
    search = DaySearch(problem, router, days, control)
    searching = _SEARCHING * max(seconds / 2, seconds - _FINISHING * quantities.size)
    deadline = control.now() + searching
    try:
        search.first_plan(start, searching / 4, halted)
        search.ask_pyvrp(searching, halted)
        search.begin(deadline - control.now(), counted=True)
        while search.running and not halted():
            time.sleep(0.01)
    finally:
        search.finish()
    if (best := search.take()) is None:
        return None
    found = days.completed(best, last=False)
    spare = max(0.0, seconds - _FINISHING * quantities.size)
    steps = 0.0 if control.is_over() else min(_MOST_STEPS, _ROUTING * spare / router.step_seconds)
    served = router.serve(
        found.plan, quantities, day_seeds(seed, len(quantities)), router.affordable(quantities, steps)
    )
    paths, costs = served.paths(len(problem.sites)), served.costs
    for number in np.flatnonzero(costs == math.inf).tolist():
        paths[number], costs[number] = restricted(problem, found.days[-1], quantities[number])
        if paths[number] is None:
            again = router.serve(found.plan, quantities[[number]], day_seeds(seed, 1), 5 * STEPS_EACH)
            paths[number], costs[number] = again.paths(len(problem.sites))[0], again.costs[0]
        if paths[number] is None:
            return None
    detours = detours_of(found.plan, paths, router.roles(quantities), problem.n)
    return Routed(found.plan, costs - problem.length(found.plan), detours)
