"""Children of plans, with the days that they inherit."""

import random

import numpy as np
import pytest

import tiny
from cvrptwsc.model.scenarios import SampledScenarios
from cvrptwsc.recourse.days.plan_state import DayState, SearchedDays
from cvrptwsc.recourse.days.routes import DayRouter, quantities_of
from cvrptwsc.routing.problem import Problem
from cvrptwsc.search.annealing import Cooling
from cvrptwsc.search.population import Population


def six_days(seed):
    instance = tiny.crowd(seed, certain=14, uncertain=12, width=60)
    problem = Problem(instance)
    quantities = quantities_of(problem, SampledScenarios(instance, 6, seed, "days"))
    return DayRouter(problem), SearchedDays(quantities, np.full(6, 1 / 6))


def annealed(state):
    state.run(Cooling(0.3, 0.01, 2e6), 0.0)
    return state.improvement(last=True)


@pytest.mark.parametrize("seed", range(6))
def test_a_childs_days_serve_each_order_once_along_its_plan_at_the_cost_that_it_states(seed):
    (router, days), rng = six_days(seed), random.Random(seed)
    problem, population = router.problem, Population(router.problem, rng)
    founders = [annealed(DayState(router, days, (), k)) for k in range(4)]
    couples = [rng.sample(founders, 2) for _ in range(20)]
    children = [population.crossover(mother.plan, father.plan) for mother, father in couples]
    assert any(set(child) != set(founder.plan) for child, (founder, _) in zip(children, couples, strict=True))
    for child, parents in zip(children, couples, strict=True):
        state = DayState(router, days, child, seed, parents)
        state.confine(np.array(rng.sample(range(1, problem.n + 1), 6)))
        found = annealed(state)
        driven = [outing.paths for outing in found.outings()]
        assert found.cost == pytest.approx(np.mean([problem.length(day) for day in driven]))
        for day, orders in zip(driven, days.quantities, strict=True):
            assert sorted(node for path in day for node in path) == np.flatnonzero(orders >= 0)[1:].tolist()
            assert all(problem.can_drive(path) for path in day if path)
            planned = [tuple(node for node in path if node <= problem.n) for path in day]
            assert tuple(filter(None, planned)) == found.plan


@pytest.mark.parametrize("seed", range(6))
def test_a_route_keeps_the_days_of_its_parent(seed):
    router, days = six_days(seed)
    parent = annealed(DayState(router, days, (), seed))
    child = DayState(router, days, parent.plan, 0, [parent]).improvement(last=True)
    for old, new in zip(parent.outings(), child.outings(), strict=True):
        for given, taken in list(zip(old.paths, new.paths, strict=False))[: len(parent.plan)]:
            assert tuple(node for node in taken if node in given) == given
