"""Paths that small instances seldom take. Each test shows that its path was taken."""

import math
import threading

import pytest
from msgspec.structs import replace

import tiny
from cvrptwsc import Settings, evaluate, solve
from cvrptwsc.masters.route import master
from cvrptwsc.model.events import CutAdded, Incumbent, MasterStarted, Started
from cvrptwsc.recourse.subsets.recourse import SubsetRecourse
from cvrptwsc.recourse.subsets.search.state import Priced
from cvrptwsc.runtime.budget import Budget
from internals import Crowded, solve_tuned

PATIENCE = 600
"""Seconds after which a thread is taken to hang."""


class Pruned(tiny.Enumeration):
    """In a `crowd` a service outlasts any rounding, so no further visit mends a route that fails."""

    def _with_extra(self, route, extra):
        return math.inf if self.length(route) == math.inf else super()._with_extra(route, extra)


@pytest.mark.parametrize(("seed", "certain", "uncertain"), [(0, 3, 7), (1, 3, 7), (2, 2, 8)])
def test_seven_or_more_uncertain_customers_give_the_optimum_of_enumeration(seed, certain, uncertain):
    case = Pruned(tiny.crowd(seed, certain, uncertain, capacity=30, width=40))
    assert len(set(case.feasible_plans.values())) > 1
    for heuristics in (False, True):
        events = []
        result = solve(case.instance, Settings(heuristics=heuristics), events.append)
        assert (result.status, result.expected_cost) == ("optimal", pytest.approx(case.optimum))
        assert result.bound <= case.optimum + 1e-9
        costs = {frozenset(scenario.present): scenario.cost for scenario in result.scenarios}
        assert costs == pytest.approx(case.scenario_costs(result.routes))
        # Scenarios shared their θs, and cuts on such θs made the proof.
        assert isinstance(events[0], Started)
        assert 1 < len(set(events[0].groups)) < len(costs) == 2**uncertain
        assert any(isinstance(e, CutAdded) and e.group is not None and e.scenario is None for e in events)


class Scripted:
    """A `PlanSearch` that finds no first plan, and then does what `work` says."""

    best, first_work = None, 1.0

    def __init__(self, usual, work):
        self.usual, self.work = usual, work

    def start(self, plan, budget):
        pass

    def improve(self, plan, budget):
        self.work(self, budget)


def solve_with_second_thread(monkeypatch, instance, work, observer=None):
    """`work` is all the search that there is, and the master starts once it has called `ready`."""
    ready, threads, usual = threading.Event(), [], SubsetRecourse.plan_search

    def noted(search, budget):
        threads.append(threading.current_thread())
        try:
            work(search, budget, ready.set)
        finally:
            ready.set()

    def observe(event):
        if isinstance(event, MasterStarted):
            assert set(threading.enumerate()) - before or threads, "no thread was started"
            assert ready.wait(PATIENCE)
        if observer:
            observer(event)

    before = set(threading.enumerate())
    monkeypatch.setattr(SubsetRecourse, "plan_search", lambda *given: Scripted(usual(*given), noted))
    try:
        return solve_tuned(instance, Settings(time_limit=100 * PATIENCE), observe, large=0)
    finally:
        (thread,) = threads
        assert thread is not threading.current_thread() and not thread.is_alive()


def test_the_second_thread_searches_beside_the_master_and_ends_with_the_proof(monkeypatch):
    case = tiny.Enumeration(tiny.crowd(1, certain=5, uncertain=2, capacity=30))
    ended = []

    def work(search, budget, ready):
        def halted():
            if search.usual.best:
                search.best = search.usual.best
                ready()
            return budget.halted()

        search.usual.improve(None, Budget(halted=halted))
        ended.append((search.best is not None, budget.halted()))

    result = solve_with_second_thread(monkeypatch, case.instance, work)
    assert (result.status, result.expected_cost) == ("optimal", pytest.approx(case.optimum))
    assert ended == [(True, True)]


def test_a_plan_of_the_second_thread_becomes_the_incumbent_in_the_solves_own_thread(monkeypatch):
    instance, incumbents = tiny.crowd(1, certain=8, uncertain=2), []
    one_each = tuple((k,) for k in range(1, 9))

    def observer(event):
        if isinstance(event, Incumbent):
            incumbents.append((event.cost, threading.current_thread()))

    def work(search, budget, ready):
        search.best = Priced(1.0, one_each)

    result = solve_with_second_thread(monkeypatch, instance, work, observer)
    costs, threads = zip(*incumbents, strict=True)
    assert costs[0] == pytest.approx(evaluate(instance, one_each).expected_cost)
    assert result.status == "optimal" and result.expected_cost < costs[0]
    assert set(threads) == {threading.current_thread()}


def test_an_error_in_the_second_thread_is_not_lost(monkeypatch):
    def work(*_):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        solve_with_second_thread(monkeypatch, tiny.crowd(1, certain=4, uncertain=1), work)


@pytest.mark.parametrize("insertion", [1, 2])
@pytest.mark.parametrize("seed", range(4))
def test_a_root_that_is_rebuilt_gives_the_optimum_of_enumeration(seed, insertion, monkeypatch):
    case = tiny.Enumeration(replace(tiny.crowd(seed, certain=5, uncertain=2, capacity=30), vehicles=4))
    built, build = [], master.Formulation
    monkeypatch.setattr(master, "Formulation", lambda *given: built.append(1) or build(*given))
    settings = Settings(heuristics=False, insertion=insertion)
    result = solve_tuned(case.instance, settings, most_columns=Crowded(2, 4, 6, 9))
    assert (result.status, result.expected_cost) == ("optimal", pytest.approx(case.optimum))
    assert result.bound <= case.optimum + 1e-9
    assert len(built) >= result.master_solves + 2
