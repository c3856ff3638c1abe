import itertools
import math
import random
from fractions import Fraction
from types import SimpleNamespace

import pytest
from msgspec.structs import replace

import tiny
from cvrptwsc.methods.warm_up import warm_up
from cvrptwsc.model.instance import ROUNDINGS, Instance, Site
from cvrptwsc.recourse.subsets.convolution import Convolution
from cvrptwsc.recourse.subsets.search import plan_search as search
from cvrptwsc.recourse.subsets.search import state as annealing
from cvrptwsc.recourse.subsets.search.plan_search import TableSearch
from cvrptwsc.routing.check import plan_fault
from cvrptwsc.search.starting import route_everyone
from internals import expected_cost, with_sets


def never():
    return False


def scattered(customers, uncertain, seed=0, **changes):
    rng = random.Random(seed)
    sites = []
    for number in range(1, customers + 1):
        ready = rng.randint(0, 300)
        sites.append(
            Site(
                id=number,
                x=Fraction(rng.randint(0, 100)),
                y=Fraction(rng.randint(0, 100)),
                demand=Fraction(rng.randint(5, 15)),
                ready=Fraction(ready),
                due=Fraction(ready + 90),
                service=Fraction(10),
                probability=Fraction(1, 2) if number <= uncertain else Fraction(1),
            )
        )
    depot = Site(id=0, x=Fraction(50), y=Fraction(50), due=Fraction(500))
    return replace(
        Instance(name="scattered", depot=depot, customers=tuple(sites), capacity=Fraction(60)), **changes
    )


class Run:
    """A search, and what it has offered."""

    def __init__(self, instance, seed=0):
        self.problem = with_sets(instance)
        self.recourse = Convolution(self.problem)
        self.search = TableSearch(self.recourse, seed)
        self.plans = []

    def start(self, halted=never):
        self.search.start(halted, self.plans.append)
        return self

    def improve(self, effort, plan=None, halted=never):
        self.search.improve(plan, effort, halted, self.plans.append)
        return self

    def costs(self):
        """Of the offers, which must be feasible and ever cheaper."""
        for plan in self.plans:
            assert plan_fault(self.problem.instance, [self.problem.named(path) for path in plan]) is None
        costs = [expected_cost(self.recourse, plan) * self.problem.unit for plan in self.plans]
        assert costs == sorted(set(costs), reverse=True)
        assert math.inf not in costs
        return costs


@pytest.mark.parametrize("seed", range(80))
def test_the_search_reaches_the_optimum_of_a_tiny_instance_or_offers_nothing_if_there_is_none(seed):
    case = tiny.case(seed, certain=seed % 6, uncertain=seed % 4)
    costs = Run(case.instance).start().improve(0.02).costs()
    assert min(costs, default=math.inf) == pytest.approx(case.optimum)


@pytest.mark.parametrize(("customers", "uncertain"), [(40, 4), (30, 9), (320, 3)])
def test_a_seed_gives_the_same_plans_and_another_seed_others(customers, uncertain):
    instance = scattered(customers, uncertain)
    first, again, other = (Run(instance, seed).improve(0.05).improve(0.05) for seed in (1, 1, 2))
    assert first.costs()
    assert first.plans == again.plans != other.plans


def test_only_plans_cheaper_than_the_callers_are_offered():
    instance = scattered(60, 3)
    given = Run(instance).improve(0.05)
    run = Run(instance, seed=1).improve(0.3, given.plans[-1])
    assert run.plans and all(cost < given.costs()[-1] for cost in run.costs())
    lonely = tuple((node,) for node in range(1, run.problem.n + 1))
    assert Run(instance).improve(0.05, lonely).costs()


@pytest.mark.parametrize("customers", [50, 400])
@pytest.mark.parametrize("polls", [0, 3, 30])
def test_the_search_ends_when_halted(customers, polls):
    asked = 0

    def halted():
        nonlocal asked
        asked += 1
        assert asked < polls + 20
        return asked > polls

    run = Run(scattered(customers, 3)).start(halted).improve(1e6, halted=halted)
    run.search.improve_until(None, lambda: math.inf, halted, run.plans.append)
    assert bool(run.costs()) == (polls > 0)


@pytest.mark.parametrize(("customers", "uncertain"), [(50, 3), (400, 8)])
def test_a_search_by_the_clock_improves_and_ends(customers, uncertain, monkeypatch):
    """The clock moves only when it is read, so the machine's speed does not count."""
    clock = SimpleNamespace(monotonic=itertools.count(0, 0.005).__next__)
    monkeypatch.setattr(search, "time", clock)
    run = Run(scattered(customers, uncertain)).improve(1e-6)
    before, end = len(run.plans), clock.monotonic() + 1.5
    run.search.improve_until(None, lambda: end - clock.monotonic(), never, run.plans.append)
    assert len(run.costs()) > before
    assert end - 0.5 < clock.monotonic() < end + 0.5


@pytest.mark.parametrize("uncertain", [0, 5, 14])
def test_a_fleet_with_little_room_to_spare_gets_a_plan(uncertain):
    instance = scattered(40, uncertain)
    fleet = math.ceil(sum(c.demand for c in instance.customers) / instance.capacity)
    assert Run(replace(instance, vehicles=fleet)).start().costs()


def test_pyvrp_copes_with_times_and_loads_in_tiny_units():
    instance = scattered(30, 3, rounding=ROUNDINGS["exact"], capacity=Fraction("60.000000000001"))
    problem = with_sets(instance)
    assert min(problem.data.due.max(), problem.data.capacity) > 2**36
    assert expected_cost(Convolution(problem), route_everyone(problem, 0, 200, never)) < math.inf


def test_warm_up_compiles_the_only_signature_in_use():
    warm_up()
    signatures = list(annealing.anneal.signatures)
    for uncertain in (0, 3, 9):
        Run(scattered(20, uncertain, vehicles=4)).start()
    assert annealing.anneal.signatures == signatures
    assert len(signatures) == 1
