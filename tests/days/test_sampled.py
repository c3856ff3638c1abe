"""Sampled days: what is claimed, and what is not."""

import itertools
import math
import queue
import random
from fractions import Fraction
from functools import partial

import pytest
from msgspec.structs import replace

import tiny
from cvrptwsc import InputError, Settings, evaluate
from cvrptwsc.methods.estimating import serves_every_scenario
from cvrptwsc.model.commands import Change, Stop
from cvrptwsc.model.events import CutAdded, Estimated, Incumbent
from cvrptwsc.model.scenarios import SampledScenarios
from cvrptwsc.model.statistics import estimate_of, student_quantile
from cvrptwsc.recourse.days.relaxation import DayRelaxation
from cvrptwsc.recourse.subsets.convolution import Convolution
from cvrptwsc.routing.problem import Problem
from internals import solve_tuned

SMALL = tiny.crowd(4, certain=6, uncertain=5, width=50)
solve = partial(solve_tuned, fresh_days=(100, 400), most_batches=8)


def test_the_estimate_brackets_the_exact_answer_and_claims_no_proof():
    events = []
    result, optimum = solve(SMALL, Settings(samples=20), events.append), solve(SMALL).expected_cost
    estimate, true_cost = result.estimate, evaluate(SMALL, result.routes).expected_cost
    assert (result.status, result.stopped_by, result.gap, result.exact) == (
        "feasible",
        "finished",
        None,
        False,
    )
    assert (result.scenario_source, len(result.scenarios)) == ("sampled", 20)
    half = estimate.cost_high - result.expected_cost
    assert abs(true_cost - result.expected_cost) < 2 * half < 0.05 * true_cost
    assert 1 - optimum / true_cost <= estimate.gap_high < 0.1
    assert 0 < result.bound <= optimum and estimate.bound_low < 1.03 * optimum
    assert [e.estimate for e in events if isinstance(e, Estimated)][-1] == estimate
    assert sum(isinstance(e, CutAdded) for e in events) == result.cuts["day"] >= 8


def test_the_same_seed_gives_the_same_result_wherever_the_days_are_worked_out():
    distributed = pytest.importorskip("distributed")
    settings = Settings(samples=10, seed=3)
    here = solve(SMALL, settings)
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        there = solve(SMALL, settings, scheduler=cluster.scheduler_address)
    for other in (there, solve(SMALL, settings, lambda event: None, jobs=2)):
        assert (other.routes, other.scenarios, other.estimate, other.notices) == (
            here.routes,
            here.scenarios,
            here.estimate,
            here.notices,
        )
    assert solve(SMALL, replace(settings, seed=4)).estimate != here.estimate


def test_fifteen_uncertain_customers_are_sampled_and_a_tight_fleet_serves_them_all():
    instance = tiny.crowd(1, certain=3, uncertain=15, capacity=60, width=200)
    fleet = math.ceil(sum(c.demand for c in instance.customers) / 60)
    result = solve(replace(instance, vehicles=fleet))
    assert result.scenario_source == "sampled" and not result.notices
    assert all(sum(map(bool, scenario.routes)) <= fleet for scenario in result.scenarios)
    assert evaluate(replace(instance, vehicles=fleet), result.routes, samples=50).estimate.days == 50


def test_a_penalty_lets_a_small_fleet_turn_orders_away():
    instance = replace(SMALL, vehicles=2, capacity=Fraction(40), penalty=Fraction(20))
    exact, result = solve(instance), solve(instance, Settings(samples=20))
    assert any(scenario.unserved for scenario in result.scenarios)
    assert result.expected_cost == pytest.approx(exact.expected_cost, rel=0.03)


def test_batches_that_were_cut_short_count_with_their_weak_bounds():
    commands = queue.SimpleQueue()
    result = solve(
        SMALL,
        Settings(samples=20),
        lambda e: isinstance(e, CutAdded) and commands.put(Stop()),
        commands=commands,
    )
    assert result.stopped_by == "interrupt" and result.estimate.gap_high > 0.2


def test_a_wrong_day_cut_fails_the_audit_and_takes_the_gap_away(monkeypatch):
    value = DayRelaxation.dual_value
    monkeypatch.setattr(DayRelaxation, "dual_value", lambda *given: 1.5 * value(*given))
    result = solve(SMALL, Settings(samples=10))
    assert (result.stopped_by, result.estimate.gap_high, result.estimate.bound_low) == ("audit", None, None)


@pytest.mark.parametrize(
    "setting", [{"master": "arc"}, {"insertion": 2}, {"gap": 0.01}, {"heuristics": False}]
)
def test_a_setting_that_cannot_apply_is_refused_by_name(setting):
    with pytest.raises(InputError, match=f"{next(iter(setting))}.* cannot apply"):
        solve(SMALL, Settings(samples=5, **setting))


def test_such_a_change_is_refused_in_mid_solve_too():
    commands = queue.SimpleQueue()
    commands.put(Change("insertion", 2)), commands.put(Stop())
    assert "insertion cannot apply" in solve(SMALL, Settings(samples=5), commands=commands).notices[0]


def test_too_many_days_are_refused():
    with pytest.raises(InputError, match="the limit for 11 customers is 5000"):
        solve(SMALL, Settings(samples=5001))


@pytest.mark.parametrize(
    ("level", "freedom", "value"),
    [(0.95, 1, 6.3138), (0.95, 7, 1.8946), (0.975, 30, 2.0423), (0.975, 5000, 1.9604)],
)
def test_student_quantiles_are_those_of_the_tables(level, freedom, value):
    assert student_quantile(level, freedom) == pytest.approx(value, abs=1e-4)


def test_the_intervals_are_students():
    mean, estimate = estimate_of([98, 100, 102], [(100, 99), (100, 97)])
    assert (mean, estimate.cost_high) == (100, pytest.approx(100 + 4.3027 * 2 / 3**0.5, abs=1e-3))
    assert estimate.gap_high == pytest.approx((2 + 6.3138) / 100, abs=1e-5)


def test_each_day_of_a_stratified_sample_is_a_fair_draw():
    samples = [SampledScenarios(SMALL, 3, seed, "any", stratified=True) for seed in range(2000)]
    for site, day in itertools.product(SMALL.uncertain, range(3)):
        share = sum(site.id in sample.present(day) for sample in samples) / len(samples)
        assert share == pytest.approx(float(site.probability), abs=0.04)


def test_routes_for_everyone_are_said_to_serve_every_scenario_exactly_when_they_do():
    verdicts = []
    for seed in range(150):
        case, rng = tiny.case(seed, certain=2, uncertain=3), random.Random(seed)
        problem, ids = Problem(case.instance), [c.id for c in case.instance.customers]
        for route in (tuple(rng.sample(ids, 3)) for _ in range(10)):
            if case.length(route) < math.inf:
                skipping = (tuple(c for c in route if c not in away) for away in tiny.subsets(case.uncertain))
                verdicts.append(all(case.length(own) < math.inf for own in skipping))
                assert serves_every_scenario(problem, problem.plan_of([route])) == verdicts[-1]
    assert set(verdicts) == {True, False}


def test_slow_tables_give_a_good_plan_with_an_upper_bound_and_then_the_proof(monkeypatch):
    instance = tiny.crowd(2, certain=5, uncertain=7, width=50)
    optimum = solve(instance).expected_cost
    assert solve(instance, slow_labels=1).expected_cost == pytest.approx(optimum, rel=1e-6)

    def out_of_reach(*_):
        raise MemoryError("too many ways")

    monkeypatch.setattr(Convolution, "extra", out_of_reach)
    events = []
    result = solve(instance, observer=events.append, slow_labels=1)
    assert (result.status, result.stopped_by, result.exact, len(result.scenarios)) == (
        "feasible",
        "memory",
        False,
        128,
    )
    assert result.bound <= optimum <= result.expected_cost + 1e-9 < 1.02 * optimum
    assert "upper bound" in result.notices[-1]
    assert [len(e.extra) for e in events if isinstance(e, Incumbent)] == [128]


def test_a_search_that_the_limit_ends_says_so_although_time_is_left():
    result = solve(SMALL, Settings(samples=20, time_limit=1.5), most_rounds=10**9, finishing_seconds=0.002)
    assert result.stopped_by == "time_limit"
