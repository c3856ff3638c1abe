import math
import random
from fractions import Fraction

import numpy as np
import pytest
from msgspec.structs import replace

import tiny
from cvrptwsc.model.instance import Instance, Matrix, Site
from cvrptwsc.recourse.subsets.convolution import Convolution
from cvrptwsc.recourse.subsets.failure import scenario_reason
from cvrptwsc.routing.infeasibility import fleet_reason, obvious_reason
from internals import with_sets
from recourse import cases

MAYBE = Fraction(1, 2)


def customer(id_, x, **numbers):
    return Site(id=id_, x=Fraction(x), y=Fraction(0), **{name: Fraction(v) for name, v in numbers.items()})


def street(*customers, **changes):
    instance = Instance(
        name="street", depot=customer(0, 0, due=100), customers=customers, capacity=Fraction(10)
    )
    return with_sets(replace(instance, **changes))


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (street(), None),
        (street(customer("a", 50, due=50, demand=10), vehicles=1), None),
        (street(customer("a", 1), vehicles=0), "the fleet has no vehicles"),
        (
            street(customer("a", 1, demand="10.5", probability=MAYBE), customer("b", 1)),
            "customer a does not fit a vehicle: its demand is 10.5, and a vehicle holds 10",
        ),
        (
            street(customer("a", "42.3", due=40), customer("b", 60)),
            "customer a cannot be reached in time: it is due at 40, but no vehicle can be there before 42.3; "
            "1 more customer cannot be served either",
        ),
        (
            street(customer("a", 30, ready=65, service=10)),
            "no vehicle can serve customer a and get back before the depot closes at 100: "
            "service starts at 65 at the earliest, and with the drive home takes until 105",
        ),
        (
            street(customer("a", 1, demand=6), customer("b", 1, demand=6), vehicles=1),
            "the fleet is too small for all the customers: "
            "the demand is 12, but 1 vehicle of capacity 10 can carry 10",
        ),
        (
            street(
                customer("a", 1, demand=9),
                *(customer(id_, 1, demand=q, probability=MAYBE) for id_, q in (("u", 7), ("v", 1), ("w", 5))),
                vehicles=2,
            ),
            "the fleet is too small for the scenario in which customers u and w order: "
            "the demand is 21, but 2 vehicles of capacity 10 can carry 20",
        ),
    ],
)
def test_an_obvious_reason_gives_its_numbers(problem, reason):
    assert obvious_reason(problem) == reason


def test_a_customer_in_reach_only_by_way_of_another_is_no_proof_and_does_not_blame_the_fleet():
    matrix = Matrix(np.array([[0, 1, 50], [1, 0, 1], [1, 1, 0]]))
    problem = street(customer("a", 0), customer("b", 0, due=5), matrix=matrix)
    assert obvious_reason(problem) is None
    assert fleet_reason(problem, None) == (
        "with any fleet, every plan fails in some scenario; "
        "a trip to customer b alone reaches customer b at 50, but it is due at 5"
    )


def test_an_obvious_reason_is_never_given_for_a_feasible_instance():
    proofs = 0
    for seed in range(300):
        rng = random.Random(seed)
        instance = tiny.draw(seed, certain=seed % 4, uncertain=seed % 3)
        depot = replace(instance.depot, due=Fraction(rng.choice([60, 150, 300])))
        instance = replace(instance, depot=depot, vehicles=rng.choice([1, 2, None]))
        if obvious_reason(with_sets(instance)):
            proofs += 1
            assert tiny.Enumeration(instance).optimum == math.inf
    assert proofs > 50


@pytest.mark.parametrize(
    ("failing", "what"),
    [
        (None, "every plan fails in some scenario"),
        ((), "no plan serves the certain customers alone"),
        ((2,), "no plan serves the scenario in which customer u orders"),
    ],
)
def test_a_fleet_that_is_too_small_comes_with_its_scenario(failing, what):
    problem = street(customer("u", -9, due=9, probability=MAYBE), customer("a", 9, due=9), vehicles=1)
    assert fleet_reason(problem, failing) == f"the fleet of 1 vehicle is too small: {what}"


@pytest.mark.parametrize(
    ("uncertain", "vehicles", "reason"),
    [
        ([customer("u", -20, due=20, demand=3)], 3, None),
        (
            [customer("u", -20, due=20, demand=3)],
            2,
            "the plan fails the scenario in which customer u orders: its demand of 3 overloads route 1; "
            "the time windows leave no place for it on route 2; no spare vehicle is left",
        ),
        (
            [customer("u", -20, due=15)],
            3,
            "the plan fails the scenario in which customer u orders: the time windows leave no place for it "
            "on routes 1 and 2; a spare vehicle sent to it reaches customer u at 20, but it is due at 15",
        ),
        (
            [customer("u", 5, demand=6), customer("v", 5), customer("w", 5, demand=6)],
            2,
            "the plan fails the scenario in which customers u and w order: no spare vehicle is left, "
            "only route 2 can take any one of them, and they need room for 12 where there is 10",
        ),
        (
            [customer("u", 30, due=30, service=1, demand=3), customer("v", -30, due=30, demand=3)],
            3,
            None,
        ),
        (
            [
                customer("u", -30, due=30, service=1, demand=3),
                customer("v", -30, due=30, service=1, demand=3),
            ],
            3,
            "the plan fails the scenario in which customers u and v order: only 1 spare vehicle can take "
            "any one of them, and the time windows leave no way to take all of them",
        ),
    ],
)
def test_a_failing_plan_is_explained_by_its_smallest_failing_scenario(uncertain, vehicles, reason):
    certain = customer("a", 10, demand=9), customer("b", 10, due=10)
    problem = street(*certain, *(replace(c, probability=MAYBE) for c in uncertain), vehicles=vehicles)
    assert scenario_reason(Convolution(problem), ((1,), (2,))) == reason


@pytest.mark.parametrize("seed", range(40))
def test_a_plan_gets_a_reason_exactly_when_enumeration_says_that_it_fails(seed):
    case = cases.drivable(seed, certain=3, uncertain=3)
    problem = with_sets(case.instance)
    recourse = Convolution(problem)
    for routes in case.drivable_plans:
        plan = tuple(tuple(problem.node_of[c] for c in route) for route in routes)
        assert (scenario_reason(recourse, plan) is None) == (routes in case.feasible_plans)
