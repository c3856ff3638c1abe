import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import pytest
from msgspec.structs import replace

import awkward
import tiny
from cvrptwsc.model.errors import InternalError
from cvrptwsc.model.instance import Instance, Site
from cvrptwsc.model.result import Evaluation, Scenario
from cvrptwsc.model.travel import schedule
from cvrptwsc.routing.check import check_evaluation, plan_fault, route_fault


def on_a_line(id_, x, demand=1, due=None, probability=1):
    due = None if due is None else Fraction(due)
    return Site(
        id=id_,
        x=Fraction(x),
        y=Fraction(0),
        demand=Fraction(demand),
        due=due,
        probability=Fraction(probability),
    )


LINE = Instance(
    name="line",
    depot=on_a_line(0, 0, demand=0, due=70),
    customers=(
        on_a_line("a", 10, due="25.5"),
        on_a_line("b", 20, demand="2.5"),
        on_a_line("c", -20, demand=3),
        on_a_line("u", 30, probability="1/4"),
    ),
    vehicles=2,
    capacity=Fraction(5),
)
PLAN = (("a", "b"), ("c",))
NOBODY = Scenario((), 0.75, 80.0, PLAN)
ORDERS = Scenario(("u",), 0.25, 100.0, (("a", "u", "b"), ("c",)))
RIGHT = Evaluation(routes=PLAN, expected_cost=85.0, first_stage_cost=80.0, scenarios=(NOBODY, ORDERS))


@pytest.mark.parametrize("seed", range(25))
def test_a_route_has_a_fault_exactly_when_enumeration_cannot_drive_it(seed):
    case = tiny.case(seed, certain=3, uncertain=1)
    for size in range(5):
        for route in itertools.permutations(case.certain + case.uncertain, size):
            assert (route_fault(case.instance, route) is None) == (case.length(route) < math.inf)


def test_the_same_holds_under_limits_and_the_timetable_keeps_them():
    seen = Counter()
    for seed in range(30):
        rng = random.Random(seed)
        instance, _ = awkward.RULED["rules_roads" if seed % 2 else "rules"](tiny.draw(seed, 3, 1), rng)
        case = tiny.Enumeration(instance)
        for route in (r for size in (1, 2, 3) for r in itertools.permutations(range(1, 5), size)):
            fault, taken = route_fault(instance, route), case.measures(route)
            assert (fault is None) == (case.length(route) < math.inf)
            if fault and taken:
                seen["too slow" if "takes longer" in fault else "too far"] += 1
            elif taken and instance.max_duration is not None:
                first, *_, last = visits = schedule(instance, route)
                assert last.arrival - first.departure <= instance.max_duration
                assert all(visit.site.due is None or visit.start <= visit.site.due for visit in visits)
                seen["leaves late"] += first.start > instance.depot.ready
                seen["tie"] += taken[0] == instance.max_duration
    assert len(seen) == 4 and min(seen.values()) >= 10


@pytest.mark.parametrize(
    ("limit", "fault"),
    [
        ({"max_distance": Fraction(40), "max_duration": Fraction(40)}, None),
        ({"max_distance": Fraction("39.99")}, "route 1 is 40 long, but the limit is 39.99"),
        (
            {"max_duration": Fraction("39.99")},
            "route 1 takes longer than the limit of 39.99, whenever it leaves",
        ),
    ],
)
def test_a_limit_may_be_met_but_not_passed(limit, fault):
    assert plan_fault(replace(LINE, **limit), PLAN) == fault


def test_each_vehicle_that_drives_must_be_paid_for():
    paid = replace(LINE, vehicles=None, vehicle_cost=Fraction(7))
    spare = replace(ORDERS, routes=(*PLAN, (), ("u",)), cost=161.0)
    right = replace(
        RIGHT, first_stage_cost=94.0, expected_cost=110.75, scenarios=(replace(NOBODY, cost=94.0), spare)
    )
    check_evaluation(paid, right)
    for wrong in (RIGHT, replace(right, scenarios=(right.scenarios[0], replace(spare, cost=154.0)))):
        with pytest.raises(InternalError, match="cost is given as"):
            check_evaluation(paid, wrong)


@pytest.mark.parametrize(
    ("routes", "fault"),
    [
        (PLAN, None),
        ((*PLAN, ()), None),
        ((("a", "b"), ("c", "z")), "route 2 visits z, which is not a customer of this instance"),
        ((("a", "b", 0), ("c",)), "route 1 visits 0, which is not a customer of this instance"),
        ((("b", "a", "a"), ("c",)), "route 1 visits customer a more than once"),
        ((("a", "b"), ("c", "a")), "customer a is on both route 1 and route 2"),
        ((("a",),), "no route visits customers b and c"),
        ((("a", "b", "u"), ("c",)), "route 1 visits customer u, who is uncertain and so not part of a plan"),
        ((("a",), ("b",), ("c",)), "it takes 3 vehicles to drive the routes, but the fleet has 2"),
        ((("b", "a"), ("c",)), "route 1 reaches customer a at 30, but it is due at 25.5"),
        ((("a",), ("b", "c")), "route 2 carries 5.5, but a vehicle holds 5"),
    ],
)
def test_a_plans_fault_is_named_with_its_numbers(routes, fault):
    assert plan_fault(LINE, routes) == fault


def test_a_route_must_be_back_before_the_depot_closes():
    assert route_fault(LINE, ("c", "u")) == "the route is back at 100, but the depot closes at 70"


def with_orders(**changes):
    return replace(RIGHT, scenarios=(NOBODY, replace(ORDERS, **changes)))


@pytest.mark.parametrize(
    ("wrong", "complaint"),
    [
        (replace(RIGHT, expected_cost=85.001), "expected cost"),
        (replace(RIGHT, expected_cost=None), "expected cost"),
        (replace(RIGHT, first_stage_cost=79.0), "plan's cost"),
        (replace(RIGHT, routes=PLAN[:1]), "no route visits"),
        (replace(RIGHT, scenarios=(NOBODY,)), "should be 2"),
        (replace(RIGHT, scenarios=(ORDERS, NOBODY)), "the orders"),
        (with_orders(cost=99.0), "the cost"),
        (with_orders(cost=math.nan), "the cost"),
        (with_orders(probability=0.3), "probability"),
        (with_orders(routes=PLAN), "customers served"),
        (with_orders(routes=(("a", "u", "b"),)), "the plan has 2"),
        (with_orders(routes=(("c",), ("a", "u", "b"))), "planned customers"),
        (with_orders(routes=(("b", "u", "a"), ("c",))), "planned customers"),
        (with_orders(routes=(("u", "a", "b"), ("c",))), "due at 25.5"),
        (with_orders(routes=(*PLAN, ("u",))), "fleet has 2"),
    ],
)
def test_each_kind_of_wrong_answer_is_caught(wrong, complaint):
    check_evaluation(LINE, RIGHT)
    with pytest.raises(InternalError, match=complaint):
        check_evaluation(LINE, wrong)


def test_a_spare_may_serve_an_uncertain_customer_but_not_a_second_time():
    roomy = replace(LINE, vehicles=None)
    check_evaluation(roomy, replace(with_orders(routes=(*PLAN, ("u",)), cost=140.0), expected_cost=95.0))
    with pytest.raises(InternalError, match="customers served"):
        check_evaluation(roomy, with_orders(routes=(*ORDERS.routes, ("u",)), cost=160.0))
