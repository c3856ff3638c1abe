"""A good plan where route tables are too slow to search with, so that the exact method starts from one.

The day search finds it on a sample, and then routes every scenario. Those routes serve the scenarios, but may
not be the cheapest, so their cost is an upper bound.
"""

import numpy as np

from cvrptwsc.lshaped.parts import Parts
from cvrptwsc.methods.warm_up import kernels_are_ready
from cvrptwsc.model.scenarios import SampledScenarios
from cvrptwsc.recourse.days.evaluator import DayEvaluator, Effort
from cvrptwsc.recourse.days.outing import detours_of
from cvrptwsc.recourse.days.plan_search import DaySearch
from cvrptwsc.recourse.days.plan_state import SearchedDays
from cvrptwsc.recourse.days.routes import DayRouter, quantities_of, with_everyone
from cvrptwsc.routing.problem import Plan
from cvrptwsc.runtime import timesplit
from cvrptwsc.runtime.budget import Budget

_DAYS = 48
_FINISHING = 1.5e-6
"""Seconds for each customer of each scenario, to check and write a result."""
_SEARCHING = 0.5
"""The share of the time for the search,"""
_ROUTING = 0.1
"""and for routing the scenarios."""
_MOST_STEPS = 2e6


def offer_plan_by_days(parts: Parts, start: Plan | None) -> Plan | None:
    """Make it the incumbent. None if no plan was found that serves every scenario."""
    problem, control = parts.problem, parts.control
    if not kernels_are_ready(control, days=True):
        return None
    seconds, seed = control.seconds_left(), control.settings.seed
    router, quantities = DayRouter(problem), quantities_of(problem, parts.recourse.scenarios)
    sample = quantities_of(
        problem, SampledScenarios(problem.instance, _DAYS, seed, "search", stratified=True)
    )
    search = DaySearch(router, SearchedDays(*with_everyone(problem, sample)), seed)
    spare = max(0.0, seconds - _FINISHING * quantities.size)
    budget = Budget(seconds=_SEARCHING * max(seconds / 2, spare), halted=parts.stop, clock=control.now)
    with control.doing(timesplit.SEARCH):
        search.start(start, budget.part(seconds=budget.seconds_left / 4))
        search.ask_pyvrp(budget)
        search.improve(None, budget.part(search.first_work))
        if (best := search.best) is None:
            return None
        steps = 0.0 if control.is_over() else min(_MOST_STEPS, _ROUTING * spare / router.step_seconds)
        effort = Effort(router.affordable(quantities, steps))
        outings = DayEvaluator(router, best.plan, effort, best.outings()[-1].paths).route(quantities, seed)
    costs = np.array([outing.cost for outing in outings])
    routed = costs - problem.length(best.plan), detours_of(best.plan, outings, quantities)
    if not parts.bounds.offer(best.plan, float(parts.recourse.weights @ costs), routed):
        return None
    parts.bounds.reconcile()
    return best.plan
