"""The arc and vehicle masters, inside real solves."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import flow_lp
import tiny
from cvrptwsc.api.solving import solve
from cvrptwsc.cuts.capacity import CapacityCuts
from cvrptwsc.model.events import Round
from cvrptwsc.model.instance import Instance, Matrix, Site
from cvrptwsc.model.settings import Settings
from cvrptwsc.routing.problem import Problem
from internals import solve_tuned

both = pytest.mark.parametrize("master", ["arc", "vehicle"])


def alone(master, **more):
    """Without the plan search, the master has to find the optimum as well as prove it."""
    return Settings(master=master, heuristics=False, **more)


@both
@pytest.mark.parametrize("seed", range(12))
def test_the_master_alone_equals_enumeration(master, seed):
    case = tiny.case(seed)
    result = solve(case.instance, alone(master))
    assert result.status == ("optimal" if case.optimum < math.inf else "infeasible")
    assert result.status == "infeasible" or result.expected_cost == pytest.approx(case.optimum)


def three(closing=None, demand=Fraction(5)):
    """One vehicle drives 30 for all three customers. Two drive 45."""
    sites = tuple(Site(id=k, demand=Fraction(5) if k > 1 else demand) for k in (1, 2, 3))
    far = np.array([[0, 10, 10, 10], [10, 0, 5, 5], [10, 5, 0, 5], [10, 5, 5, 0]])
    depot = Site(id=0, due=closing)
    return Instance(name="three", depot=depot, customers=sites, capacity=Fraction(15), matrix=Matrix(far))


HAIR = Fraction(1, 10**12)


@both
@pytest.mark.parametrize(
    ("instance", "optimum"),
    [(three(Fraction(30)), 30), (three(30 - HAIR), 45), (three(demand=5 + HAIR), 45)],
    ids=["just fits", "late by a hair", "heavy by a hair"],
)
def test_no_tolerance_decides_feasibility(master, instance, optimum):
    result = solve(instance, alone(master, lysgaard=False))
    assert (result.status, result.expected_cost) == ("optimal", pytest.approx(optimum))


def test_each_lysgaard_family_fires_in_a_real_solve_and_its_switch_stops_it():
    instances = [flow_lp.loaded(seed, 12, (10, 40)) for seed in (15, 58, 115)]

    def run(**switches):
        results = [solve(instance, Settings(master="arc", **switches)) for instance in instances]
        assert all(result.status == "optimal" for result in results)
        return [r.expected_cost for r in results], sum((Counter(r.cuts) for r in results), Counter())

    costs, counts = run()
    assert min(counts["capacity"], counts["framed_capacity"], counts["comb"]) > 0
    same, counts = run(framed_capacity_cuts=False, comb_cuts=False)
    assert same == pytest.approx(costs)
    assert counts["framed_capacity"] == counts["comb"] == 0


@both
def test_a_model_too_large_is_not_built_and_the_plan_is_kept(master):
    result = solve_tuned(flow_lp.loaded(0, 8), Settings(master=master), flow_bytes=1000)
    assert (result.status, result.stopped_by) == ("feasible", "memory")
    assert "use the route master" in result.reason


@pytest.mark.parametrize("seed", range(3))
def test_the_root_goes_on_cutting_after_it_has_rejected_an_integral_point(seed):
    instance, events = flow_lp.loaded(seed, 14, (5, 30)), []
    problem = Problem(instance)
    relaxation = flow_lp.Relaxation(problem)
    list(relaxation.rounds([CapacityCuts(problem)]))
    result = solve(instance, alone("arc"), events.append)
    at_root = [event.value for event in events if isinstance(event, Round) and event.node <= 1]
    assert (result.bound if result.nodes == 1 else max(at_root)) > 0.99 * relaxation.value * problem.unit
