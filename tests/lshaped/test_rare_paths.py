"""Paths that small instances seldom take. Each test shows that its path was taken."""

import math
import threading

import pytest
from msgspec.structs import replace

import tiny
from cvrptwsc import Settings, evaluate, solve
from cvrptwsc.lshaped import searching as heuristic
from cvrptwsc.masters.route import master, node_loop
from cvrptwsc.model.events import CutAdded, Incumbent, MasterStarted, Started
from cvrptwsc.recourse.subsets.search.plan_search import TableSearch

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


def solve_with_second_thread(monkeypatch, instance, work, observer=None):
    """`work` is all the search that there is, and the master starts once it has called `ready`."""
    ready, threads = threading.Event(), []

    def improve_until(search, plan, seconds_left, halted, offer):
        threads.append(threading.current_thread())
        try:
            work(search, halted, offer, ready.set)
        finally:
            ready.set()

    def observe(event):
        if isinstance(event, MasterStarted):
            assert set(threading.enumerate()) - before or threads, "no thread was started"
            assert ready.wait(PATIENCE)
        if observer:
            observer(event)

    before = set(threading.enumerate())
    monkeypatch.setattr(heuristic, "_LARGE", 0)
    monkeypatch.setattr(TableSearch, "start", lambda *_: None)
    monkeypatch.setattr(TableSearch, "improve_until", improve_until)
    try:
        return solve(instance, Settings(time_limit=100 * PATIENCE), observe)
    finally:
        (thread,) = threads
        assert thread is not threading.current_thread() and not thread.is_alive()


def test_the_second_thread_searches_beside_the_master_and_ends_with_the_proof(monkeypatch):
    case = tiny.Enumeration(tiny.crowd(1, certain=5, uncertain=2, capacity=30))
    search_until, offers, ended = TableSearch.improve_until, [], []

    def work(search, halted, offer, ready):
        def pass_on(plan):
            offer(plan)
            offers.append(plan)
            ready()

        search_until(search, None, lambda: PATIENCE, halted, pass_on)
        ended.append(halted())

    result = solve_with_second_thread(monkeypatch, case.instance, work)
    assert (result.status, result.expected_cost) == ("optimal", pytest.approx(case.optimum))
    assert offers and ended == [True]


def test_a_plan_of_the_second_thread_becomes_the_incumbent_in_the_solves_own_thread(monkeypatch):
    instance, incumbents = tiny.crowd(1, certain=8, uncertain=2), []
    one_each = tuple((k,) for k in range(1, 9))

    def observer(event):
        if isinstance(event, Incumbent):
            incumbents.append((event.cost, threading.current_thread()))

    result = solve_with_second_thread(
        monkeypatch, instance, lambda _, halted, offer, ready: offer(one_each), observer
    )
    costs, threads = zip(*incumbents, strict=True)
    assert costs[0] == pytest.approx(evaluate(instance, one_each).expected_cost)
    assert result.status == "optimal" and result.expected_cost < costs[0]
    assert set(threads) == {threading.current_thread()}


def test_an_error_in_the_second_thread_is_not_lost(monkeypatch):
    def work(*_):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        solve_with_second_thread(monkeypatch, tiny.crowd(1, certain=4, uncertain=1), work)


class Crowded(int):
    """Stands for the limit on the root's columns, and is exceeded at a few of the first looks at it."""

    looks = 0

    def __add__(self, more):
        self.looks += 1
        return -1 if self.looks in (2, 4, 6, 9) else int(self) + more

    def __floordiv__(self, parts):
        return 2  # so that a rebuild sheds nearly every column that is not in use


@pytest.mark.parametrize("insertion", [1, 2])
@pytest.mark.parametrize("seed", range(4))
def test_a_root_that_is_rebuilt_gives_the_optimum_of_enumeration(seed, insertion, monkeypatch):
    case = tiny.Enumeration(replace(tiny.crowd(seed, certain=5, uncertain=2, capacity=30), vehicles=4))
    built, build = [], master.Formulation
    monkeypatch.setattr(master, "Formulation", lambda *given: built.append(1) or build(*given))
    monkeypatch.setattr(node_loop, "_MOST_COLUMNS", Crowded(node_loop._MOST_COLUMNS))
    result = solve(case.instance, Settings(heuristics=False, insertion=insertion))
    assert (result.status, result.expected_cost) == ("optimal", pytest.approx(case.optimum))
    assert result.bound <= case.optimum + 1e-9
    assert len(built) >= result.master_solves + 2
