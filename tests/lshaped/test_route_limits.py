"""A vehicle's fixed cost, and a route's longest duration and distance, against enumeration."""

import functools
import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from msgspec.structs import replace

import awkward
import tiny
import tiny_days
from cvrptwsc import Instance, Settings, Site, dispatch, evaluate, solve
from cvrptwsc.model.instance import Matrix
from internals import solve_tuned

MASTERS = ("route", "arc", "vehicle")
drawn = functools.cache(awkward.draw)


def binding(truth):
    """The rules without which the optimum is another. A fixed cost must change more than the bill."""
    for rule in (rule for rule in tiny.RULES if getattr(truth.instance, rule) and truth.feasible_plans):
        free = awkward.enumeration(tiny.without(truth.instance, rule))
        if rule != "vehicle_cost":
            if free.optimum < truth.optimum * (1 - 1e-9):
                yield rule
        elif (
            free.expected_cost(min(truth.feasible_plans, key=truth.feasible_plans.get)) > free.optimum + 1e-9
        ):
            yield rule


def test_the_least_duration_of_enumeration_is_that_of_trying_every_departure():
    seen = Counter()
    for seed in range(30):
        rng = random.Random(seed)
        instance, _ = awkward.two_matrices(awkward.roomier(tiny.draw(seed, 4, 0), rng), rng)
        case, depot = tiny.Enumeration(replace(instance, capacity=None)), instance.depot
        route, taken = rng.sample(case.certain, 3), []
        for leaving in range(int(depot.ready + depot.service), 200):
            clock, late = leaving, False
            for a, b in itertools.pairwise((0, *route, 0)):
                site = case.site[b]
                clock = max(clock + int(case.drive[a, b]), int(site.ready))
                late, clock = late or clock > site.due, clock + (int(site.service) if b else 0)
            taken += [] if late else [clock - leaving]
        assert (case.measures(route) or [None])[0] == min(taken, default=None)
        seen["late" if not taken else "leaves late" if min(taken) < taken[0] else "leaves at once"] += 1
    assert len(seen) == 3


@pytest.mark.parametrize("kind", awkward.RULED)
def test_the_optimum_is_that_of_enumeration(kind):
    statuses, bound = Counter(), 0
    for seed in range(12):
        instance, truth = drawn(kind, seed)
        settings = Settings(master=MASTERS[seed % 4 % 3], heuristics=seed % 5 == 0)
        statuses[awkward.judge(instance, truth, settings).status] += 1
        bound += any(binding(truth))
    assert statuses["optimal"] >= 6 and statuses["feasible"] <= 1 and bound >= 2


@functools.cache
def bound_by(rule):
    """Instances with uncertain customers, whose optimum this rule changes."""

    def draws():
        for seed in itertools.count():
            rng = random.Random(seed)
            instance, _ = awkward.loose(awkward.roomier(tiny.draw(seed, 3, 2), rng), rng)
            instance, _ = rng.choice([awkward.plain, awkward.two_matrices])(instance, rng)
            yield tiny.Enumeration(tiny.with_rules(instance, rng, {rule, rng.choice(tiny.RULES)}))

    return list(itertools.islice((truth for truth in draws() if rule in binding(truth)), 3))


VARIANTS = {
    **{f"{m}, insertion {k}": ({"master": m, "insertion": k}, {}) for m in MASTERS for k in (1, 2, 3)},
    "mip": ({"recourse": "mip"}, {}),
    "laporte-louveaux": ({"optimality_cuts": "laporte-louveaux"}, {}),
    "leg cuts first": ({}, awkward.ON_LEGS[True]),
    "eager enumeration": ({}, awkward.EAGER_ENUMERATION),
}


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("rule", tiny.RULES)
def test_each_variant_of_the_method_keeps_a_rule_that_binds(rule, variant):
    options, tuning = VARIANTS[variant]
    for truth in bound_by(rule):
        result = awkward.judge(truth.instance, truth, Settings(heuristics=False, **options), **tuning)
        assert result.status == "optimal"


@pytest.mark.parametrize("kind", ["rules", "rules_roads", "rules_penalty", "rules_regulars", "rules_noise"])
def test_any_plan_is_evaluated_as_enumeration_does(kind):
    seen = Counter()
    for seed in range(12):
        (instance, truth), rng = drawn(kind, seed), random.Random(seed)
        plans = awkward.enumeration(tiny.without(truth.instance, *tiny.RULES)).drivable_plans
        for plan in rng.sample(plans, min(4, len(plans))):
            found, drivable = evaluate(instance, plan), plan in truth.drivable_plans
            if plan in truth.feasible_plans:
                assert found.expected_cost == pytest.approx(truth.feasible_plans[plan])
                assert found.first_stage_cost == pytest.approx(sum(map(truth.cost, plan)))
            else:
                assert found.expected_cost is None and (drivable or "limit" in found.reason)
            seen[drivable] += 1
    assert min(seen[True], seen[False]) >= 4


def test_days_get_the_routes_of_enumeration_and_timetables_that_keep_the_limit():
    seen = Counter()
    for seed in range(40):
        instance, plan = tiny_days.draw(seed, most=5, ruled=True)
        truth = tiny_days.DayTruth(instance, plan)
        seen[tiny_days.judge(truth)] += 1
        seen["bound"] += tiny_days.DayTruth(tiny.without(instance, *tiny.RULES[1:]), plan).best != truth.best
    assert len(seen) == 4 and seen["bound"] >= 8


@pytest.mark.parametrize("rule", tiny.RULES)
def test_a_sampled_solve_keeps_the_rules_and_bounds_the_optimum(rule):
    truth = bound_by(rule)[0]
    result = solve_tuned(truth.instance, Settings(samples=10), fresh_days=(50, 100), most_batches=2)
    assert (result.status, result.stopped_by) == ("feasible", "finished")
    assert result.bound <= truth.optimum + 1e-7
    assert result.routes and truth.expected_cost(result.routes) < math.inf
    for scenario in result.scenarios:
        assert scenario.cost == pytest.approx(sum(map(truth.cost, scenario.routes)))


def street(*customers, **rules):
    sites = (
        Site(id=id_, x=Fraction(x), y=Fraction(0), **{name: Fraction(v) for name, v in numbers.items()})
        for id_, x, numbers in customers
    )
    depot = Site(id=0, x=Fraction(0), y=Fraction(0), service=Fraction(4))
    return Instance(name="street", depot=depot, customers=tuple(sites), **rules)


def test_a_vehicle_leaves_late_to_keep_its_duration_but_not_past_a_window():
    near, far = ("near", 10, {"due": 70}), ("far", 20, {"ready": 100})
    together = street(near, far, max_duration=Fraction(60))
    assert solve(together).routes == (("near", "far"),)
    (vehicle,) = dispatch(together, [["near", "far"]], []).vehicles
    assert (vehicle.departure, vehicle.arrival) == (60, 120)
    assert solve(replace(together, max_duration=Fraction("59.9"))).expected_cost == 60


@pytest.mark.parametrize("rule", tiny.RULES[1:])
@pytest.mark.parametrize("leg", [Fraction(2, 3), Fraction(math.sqrt(2))])
def test_three_legs_that_are_floats_fit_three_times_one_in_a_solve_and_a_dispatch(rule, leg):
    values = np.full((3, 3), math.ceil(leg * 10**16) + 2) * (1 - np.eye(3, dtype=np.int64))
    instance = street(("a", 0, {}), ("b", 0, {}), matrix=Matrix(values, 10**16), vehicles=1)
    result = solve(tied := replace(instance, **{rule: 3 * leg}))
    assert result.status == "optimal"
    assert dispatch(tied, result.routes, []).cost == pytest.approx(float(3 * leg))
    short = replace(instance, **{rule: 3 * leg - Fraction(1, 10**10)})
    assert solve(short).status == "infeasible" and "limit" in dispatch(short, result.routes, []).reason


def test_only_a_vehicle_that_drives_pays():
    regular, rare = (
        ("a", 10, {"probability": "3/4", "due": 14}),
        ("u", -10, {"probability": "1/4", "due": 14}),
    )
    result = solve(street(regular, rare, vehicle_cost=Fraction(100), regulars=Fraction(1, 2)))
    assert (result.routes, result.first_stage_cost, result.expected_cost) == ((("a",),), 120, 120)
    assert sorted(scenario.cost for scenario in result.scenarios) == [0, 120, 120, 240]


@pytest.mark.parametrize("chance", [1, "1/2"])
@pytest.mark.parametrize("rule", tiny.RULES[1:])
def test_a_customer_beyond_a_limit_is_named_with_the_rule(rule, chance):
    instance = street(("near", 10, {}), ("far", 30, {"probability": chance}), **{rule: Fraction("59.9")})
    result = solve(instance)
    assert result.status == "infeasible"
    assert "customer far" in result.reason and "59.9" in result.reason and "near" not in result.reason
    assert rule.replace("max_", "longest ") in result.reason
    assert solve(replace(instance, **{rule: Fraction(60)})).status == "optimal"


@pytest.mark.parametrize("rule", tiny.RULES[1:])
def test_a_customer_within_a_limit_only_by_way_of_another_is_served(rule):
    matrix = Matrix(np.array([[0, 1, 50], [1, 0, 1], [1, 1, 0]]))
    result = solve(street(("a", 0, {}), ("b", 0, {}), matrix=matrix, **{rule: Fraction(3)}))
    assert (result.status, result.routes) == ("optimal", (("a", "b"),))
