"""Days that a plan does not fit: serve everyone, then move few planned customers, then cost."""

from collections import Counter
from fractions import Fraction

import pytest
from msgspec.structs import replace

import tiny
import tiny_days
from cvrptwsc import dispatch, evaluate
from cvrptwsc.model.instance import Day
from cvrptwsc.model.variation import with_history
from cvrptwsc.recourse.days.mending import mend
from cvrptwsc.recourse.days.routes import DayRouter
from cvrptwsc.routing.problem import Problem


@pytest.fixture(scope="module")
def truths():
    return [tiny_days.DayTruth(*tiny_days.draw(seed, most=6)) for seed in range(80)]


def test_tiny_days_get_the_routes_of_enumeration(truths):
    kinds = Counter(map(tiny_days.judge, truths))
    assert len(kinds) == 3 and min(kinds.values()) >= 8


def test_the_search_alone_finds_nearly_all_of_those_routes(truths):
    hard, missed = [truth for truth in truths if any(truth.best[:2])], 0
    for truth in hard:
        problem = Problem(truth.instance, "open", planned={id_ for route in truth.plan for id_ in route})
        (quantities,) = problem.quantities
        roles = DayRouter(problem).roles(quantities)
        found = mend(problem, problem.plan_of(truth.plan), quantities, roles, [], 0, 1e7)
        routes = list(map(problem.named, found.paths))
        assert len(found.moved) == truth.aims(routes)[1] and not found.exact
        missed += not truth.is_best(routes)
    assert missed <= len(hard) / 15


@pytest.mark.parametrize("limit", ["capacity", "hours"])
def test_a_day_too_large_for_the_tables_fills_the_fleet_with_the_fewest_moves(limit):
    """Vehicles hold 20. The plan's carry 17, 16, 20 and 20, so the order of 7 needs one customer to move."""
    sizes = [7, 4, 4, 3, 2, 4, 4, 4, 4, 4, 10, 2, 2, 2, 4, 6, 6, 4, 2, 2]
    sizes += [0] * 15
    instance = tiny.crowd(0, certain=len(sizes), uncertain=0, capacity=2000)
    by_time = limit == "hours"
    customers = tuple(
        replace(site, ready=Fraction(0), due=None, service=Fraction(1000 * size * by_time))
        for site, size in zip(instance.customers, sizes, strict=True)
    )
    depot = replace(instance.depot, due=Fraction(20_900))
    instance = replace(instance, depot=depot, customers=customers, vehicles=4)
    orders = {
        site.id: Fraction(1 if by_time else 100 * size) for site, size in zip(customers, sizes, strict=True)
    }
    instance = with_history(instance, [Day("past", tuple(orders.items()))])
    plan = [[2, 3, 4, 5, 6], [7, 8, 9, 10], [11, 12, 13, 14, 15], [16, 17, 18, 19, 20]]
    day = dispatch(instance, plan, orders)
    assert (day.unserved, len(day.moved), day.proven) == ((), 1, False)


def test_independent_orders_that_find_no_room_fail_the_plan_and_move_nobody():
    instance = tiny.crowd(0, certain=2, uncertain=1, capacity=10, width=200)
    customers = (replace(c, demand=Fraction(q)) for c, q in zip(instance.customers, (4, 4, 7), strict=True))
    instance = replace(instance, customers=tuple(customers), vehicles=2)
    found = evaluate(instance, [[1], [2]], samples=20)
    assert found.expected_cost is None and not any(day.moved for day in found.scenarios)
    assert len(dispatch(instance, [[1], [2]], [3]).moved) == 1
