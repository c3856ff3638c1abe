"""Children of plans, with the days that they inherit."""

import numpy as np
import pytest
from cvrptwsc.recourse.days.breeding import Brood

import tiny
from cvrptwsc.model.scenarios import SampledScenarios
from cvrptwsc.recourse.days.plan_state import PlanAnnealer
from cvrptwsc.recourse.days.routes import DayRouter, quantities_of
from cvrptwsc.routing.problem import Problem


def annealers(seed):
    instance = tiny.crowd(seed, certain=14, uncertain=12, width=60)
    problem = Problem(instance)
    router, quantities = (
        DayRouter(problem),
        quantities_of(problem, SampledScenarios(instance, 6, seed, "days")),
    )
    return (
        problem,
        router,
        quantities,
        lambda *more: PlanAnnealer(router, quantities, np.full(6, 1 / 6), *more),
    )


def annealed(annealer):
    annealer.run(0.3, 0.01, 2e6)
    return annealer.snapshot()


@pytest.mark.parametrize("seed", range(6))
def test_a_childs_days_serve_each_order_once_along_its_plan_at_the_cost_that_it_states(seed):
    problem, router, quantities, annealer_for = annealers(seed)
    brood, founders = (
        Brood(problem, router.guide.near, seed),
        [annealed(annealer_for((), k)) for k in range(4)],
    )
    for founder in founders:
        brood.add(founder)
    children = [child for founder in 5 * founders if (child := brood.child(founder))]
    assert children
    for child in children:
        annealer = annealer_for(child.plan, seed, child.parents)
        annealer.confine(child.seams)
        found = annealed(annealer).spelled_out()
        assert found.cost == pytest.approx(np.mean([problem.length(day) for day in found.days]))
        for day, orders in zip(found.days, quantities, strict=True):
            assert sorted(node for path in day for node in path) == np.flatnonzero(orders >= 0)[1:].tolist()
            assert all(problem.can_drive(path) for path in day if path)
            planned = [tuple(node for node in path if node <= problem.n) for path in day]
            assert tuple(filter(None, planned)) == found.plan


@pytest.mark.parametrize("seed", range(6))
def test_a_route_keeps_the_days_of_its_parent(seed):
    annealer_for = annealers(seed)[-1]
    parent = annealed(annealer_for((), seed))
    before, after = parent.spelled_out(), annealer_for(parent.routes, 0, [parent]).snapshot().spelled_out()
    for old, new in zip(before.days, after.days, strict=True):
        for given, taken in list(zip(old, new, strict=False))[: len(before.plan)]:
            assert tuple(node for node in taken if node in given) == given
