"""The cuts that speak of the plan alone: Lysgaard's three families, two-path and infeasible-path cuts."""

import functools
import itertools
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from msgspec.structs import replace

import flow_lp
import tiny
from cvrptwsc.cuts.capacity import CapacityCuts
from cvrptwsc.cuts.comb import CombCuts
from cvrptwsc.cuts.cut import flows_of
from cvrptwsc.cuts.framed_capacity import FramedCapacityCuts
from cvrptwsc.cuts.infeasible_path import InfeasiblePathCuts
from cvrptwsc.cuts.two_path import TwoPathCuts
from cvrptwsc.routing.problem import Problem

LYSGAARD = (CapacityCuts, FramedCapacityCuts, CombCuts)
FAMILIES = (*LYSGAARD, TwoPathCuts, InfeasiblePathCuts)


def windowed(seed):
    """Room for everyone in one vehicle, but not the time."""
    instance, rng = tiny.draw(seed, certain=6, uncertain=seed % 2), random.Random(seed)
    customers = [replace(c, ready=Fraction(0), due=Fraction(rng.randint(30, 70))) for c in instance.customers]
    return replace(instance, customers=tuple(customers), capacity=None, vehicles=None)


def points(problem, seed):
    """Points of the relaxation under several costs, and mixtures of flows that respect only the degrees."""
    rng, separators = np.random.default_rng(seed), [family(problem) for family in FAMILIES]
    for noise in (0, 1, 5):
        cost = problem.data.cost * (1 + noise * rng.random(problem.data.cost.shape))
        met = [x for x, _ in flow_lp.Relaxation(problem, cost).rounds(separators)]
        yield from met
        yield from ((a + b) / 2 for a, b in itertools.pairwise(met))


def border(x, nodes):
    inside = np.isin(np.arange(len(x)), list(nodes))
    return (x + x.T)[inside][:, ~inside].sum()


@functools.cache
def harvest(kind):
    """Each instance with its cuts and the points that gave them."""
    draw, seeds = {
        "tiny": (tiny.draw, 25),
        "windowed": (windowed, 12),
        "heavy": (lambda seed: flow_lp.loaded(seed, 7, (20, 65)), 8),
        "light": (lambda seed: flow_lp.loaded(seed, 7, (0, 45)), 8),
    }[kind]
    cases = []
    for seed in range(seeds):
        problem = Problem(draw(seed))
        separators = [family(problem) for family in FAMILIES]
        cases.append(
            (problem, [(x, cut) for x in points(problem, seed) for s in separators for cut in s.separate(x)])
        )
    return cases


KINDS = ("tiny", "windowed", "heavy", "light")


@pytest.mark.parametrize("kind", KINDS)
def test_every_cut_is_violated_by_its_point_and_holds_for_every_plan(kind):
    checked = 0
    for problem, found in harvest(kind):
        plans = tiny.Enumeration(problem.instance).drivable_plans
        routes = [{tuple(problem.node_of[c] for c in route): 1 for route in plan} for plan in plans]
        flows = np.array([flows_of(r, problem.n) for r in routes]).reshape(-1, problem.n + 1, problem.n + 1)
        for x, cut in found:
            assert cut.arcs.at(x) < cut.at_least - 1e-3
            assert (flows[:, cut.arcs.tails, cut.arcs.heads] @ cut.arcs.coefficients >= cut.at_least).all()
        checked += len(found) * len(plans)
    assert checked > 100


def test_those_cuts_come_from_every_family():
    counts = Counter(cut.family for kind in KINDS for _, found in harvest(kind) for _, cut in found)
    assert all(counts[family.family] >= 20 for family in FAMILIES), counts


@pytest.mark.parametrize("kind", KINDS)
def test_the_statement_and_the_sets_say_what_the_sparse_row_says(kind):
    for _, found in harvest(kind):
        for x, cut in found:
            if cut.family != "infeasible_path":
                stated = int(cut.statement.split("≥")[1]) - sum(border(x, s) for s in cut.sets.values())
                assert stated == pytest.approx(cut.at_least - cut.arcs.at(x), abs=1e-5)


def worst_capacity_violation(problem, x):
    customers = range(1, problem.n + 1)
    needed = {s: max(1, -(-problem.data.demand[list(s)].sum() // 100)) for s in tiny.subsets(customers) if s}
    return max(2 * k - border(x, s) for s, k in needed.items())


def uniform(customers, demand):
    return Problem(flow_lp.loaded(0, customers, (demand, demand)))


def point_of(customers, edges):
    """Each edge half one way and half the other. The depot makes up every customer's degree."""
    x = np.zeros((customers + 1, customers + 1))
    for (a, b), weight in edges.items():
        x[a, b] = x[b, a] = weight / 2
    x[0, 1:] = x[1:, 0] = 1 - x[1:].sum(axis=1)
    return x


TRIANGLE = {(1, 2): 0.5, (2, 3): 0.5, (1, 3): 0.5}
ONLY = {
    "capacity": (uniform(3, 40), point_of(3, TRIANGLE)),
    "framed_capacity": (uniform(5, 40), point_of(5, {(k, k % 5 + 1): 0.5 for k in range(1, 6)})),
    "comb": (uniform(6, 1), point_of(6, TRIANGLE | {(1, 4): 1, (2, 5): 1, (3, 6): 1})),
}


@pytest.mark.parametrize("name", ONLY)
def test_each_lysgaard_family_has_a_point_that_only_it_cuts_off(name):
    problem, x = ONLY[name]
    assert [family.family for family in LYSGAARD if family(problem).separate(x)] == [name]
    assert (worst_capacity_violation(problem, x) > 1e-9) == (name == "capacity")


@pytest.mark.parametrize("seed", range(10))
def test_the_heuristics_leave_no_capacity_cut_violated_on_small_instances(seed):
    problem = Problem(flow_lp.loaded(seed, 8, (10, 50)))
    *_, (x, _) = flow_lp.Relaxation(problem).rounds([CapacityCuts(problem)])
    assert worst_capacity_violation(problem, x) < 0.03


def some_order_fits(problem, customers):
    for order in itertools.permutations(customers):
        times = [problem.earliest[order[0]]]
        for a, b in itertools.pairwise(order):
            times.append(max(times[-1] + problem.data.duration[a, b], problem.earliest[b]))
        if (times <= problem.latest[list(order)]).all():
            return True
    return False


@pytest.mark.parametrize("seed", range(10))
def test_the_two_path_search_agrees_with_trying_every_order(seed):
    problem = Problem(windowed(seed))
    cuts = TwoPathCuts(problem)
    for customers in filter(None, tiny.subsets(range(1, 7))):
        assert cuts.needs_two(customers) != some_order_fits(problem, customers)


def test_a_two_path_search_cut_short_proves_nothing():
    problem, everyone = Problem(windowed(1)), frozenset(range(1, 7))
    assert TwoPathCuts(problem).needs_two(everyone)
    assert not TwoPathCuts(problem).needs_two(everyone, steps=2)


@pytest.mark.parametrize("seed", range(12))
def test_a_route_is_cut_off_exactly_if_it_is_late_and_no_other_route_is(seed):
    case = tiny.Enumeration(windowed(seed))
    problem = Problem(case.instance)
    routes = [route for size in (1, 2, 3, 4) for route in itertools.permutations(range(1, 7), size)]
    flows = np.array([flows_of({route: 1}, 6) for route in routes])
    late = np.array([case.length(problem.named(route)) == np.inf for route in routes])
    paths = InfeasiblePathCuts(problem)
    for place, route in enumerate(routes):
        cuts = paths.of_route(route)
        assert bool(cuts) == late[place]
        for cut in cuts:
            violated = flows[:, cut.arcs.tails, cut.arcs.heads] @ cut.arcs.coefficients < cut.at_least
            assert violated[place]
            assert late[violated].all()
