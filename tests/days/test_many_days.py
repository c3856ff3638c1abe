"""More days than the search can use, and the cuts that one day's load gives."""

import random
from fractions import Fraction

import numpy as np
import pytest
from msgspec.structs import replace

import tiny
from cvrptwsc import Settings, evaluate, solve
from cvrptwsc.cuts.cut import flows_of
from cvrptwsc.model.instance import Day
from cvrptwsc.model.scenarios import affordable_days
from cvrptwsc.model.statistics import estimate_of
from cvrptwsc.model.variation import with_history
from cvrptwsc.recourse.days.load_cuts import DayLoadCuts
from cvrptwsc.recourse.days.plan_state import DayState, SearchedDays
from cvrptwsc.recourse.days.routes import DayRouter
from cvrptwsc.recourse.days.selection import Selection
from cvrptwsc.routing.problem import Problem
from cvrptwsc.runtime.pacing import Pacer
from cvrptwsc.search.annealing import Cooling


def history(seed, count):
    """One day in fifty has an order of three times the usual."""
    rng, instance = random.Random(seed), tiny.crowd(seed, certain=8, uncertain=4, capacity=70, width=200)
    days = []
    for number in range(count):
        orders = {c.id: c.demand for c in instance.customers if rng.random() < c.probability}
        orders[rng.choice(list(orders))] *= 3 if number % 50 == 0 else 1
        days.append(Day(str(number), tuple(orders.items())))
    return with_history(instance, days)


def annealed(state):
    state.run(Cooling(0.3, 0.01, 2e7), 0.0)
    return state.improvement(last=True)


@pytest.mark.parametrize("seed", range(3))
def test_a_plan_from_a_selection_of_days_serves_them_all(seed):
    problem = Problem(history(seed, 1000))
    router = DayRouter(problem)
    days = Selection(router, problem.quantities, np.full(1000, 1e-3), 0.5, seed)
    quantities, weights, _ = days.searched
    assert len(quantities) < 130 and weights.sum() == pytest.approx(1)
    found = annealed(DayState(router, days.searched, (tuple(range(1, 6)), (6, 7, 8)), seed))
    cost = np.mean([outing.cost for outing in days.completed(found, last=True)])
    judged = evaluate(problem.stated, map(problem.named, found.plan))
    assert not any(day.moved for day in judged.scenarios)
    assert judged.expected_cost - 1e-6 <= cost * problem.unit < 1.02 * judged.expected_cost


def test_a_day_that_the_plan_fails_joins_the_selection():
    problem = Problem(history(0, 1000))
    router = DayRouter(problem)
    days = Selection(router, problem.quantities, np.full(1000, 1e-3), 0.5, 0)
    quantities, weights, _ = days.searched
    careless = annealed(DayState(router, SearchedDays(quantities, weights), (), 0))
    assert any(outing.cost == np.inf for outing in days.completed(careless, last=False))
    days.widen()
    assert len(days.searched.quantities) > len(quantities) and days.searched.weights.sum() == pytest.approx(1)


def test_a_time_limit_caps_the_days_that_are_drawn():
    instance = tiny.crowd(4, certain=6, uncertain=5)
    result, most = solve(instance, Settings(samples=5000, time_limit=1)), affordable_days(12, 1)
    assert result.settings["samples"] == most < 5000
    assert any(f"{most} of the 5000 days" in notice for notice in result.notices)


def test_every_load_cut_holds_for_every_feasible_plan():
    found = 0
    for seed in range(60):
        rng = random.Random(seed)
        instance = tiny.with_days(replace(tiny.draw(seed, certain=4, uncertain=1), penalty=Fraction(15)), rng)
        truth, problem = tiny.DayEnumeration(instance), Problem(instance)
        family, nodes = DayLoadCuts(problem, problem.quantities), tuple(range(1, problem.n + 1))
        halves = {tuple(rng.sample(nodes, len(nodes))): 0.5 for _ in range(2)}
        cuts = family.of_plan((nodes,)) + family.separate(flows_of(halves, problem.n)) if nodes else []
        for routes in truth.feasible_plans:
            x = flows_of(dict.fromkeys(problem.plan_of(routes), 1.0), problem.n)
            assert all(cut.arcs.at(x) >= cut.at_least for cut in cuts)
        found += len(cuts) * bool(truth.feasible_plans)
    assert found >= 20


def test_the_limit_on_the_bound_is_never_below_the_proven_one():
    costs, batches = [99.0, 101.0], [(100.0, 10.0), (100.0, 90.0)]
    assert estimate_of(costs, batches)[1].bound_low == 0
    assert estimate_of(costs, batches, proven=40.0)[1].bound_low == 40


def test_a_slow_chore_waits_long_only_where_there_is_little_to_gain():
    now = [0.0]
    pacer = Pacer(lambda: now[0], 0.5)
    with pacer.chore(100.0):
        now[0] = 1.0
        assert not pacer.is_due(50.0)
    now[0] = 2.0
    assert (pacer.is_due(73.0), pacer.is_due(99.9)) == (True, False)
    now[0] = 60.0
    assert (pacer.is_due(99.9), pacer.is_due(100.0)) == (True, False)
