"""What the solver runs on can fail. The plan in hand survives it."""

import itertools
import threading

import pyscipopt
import pytest

import tiny
from cvrptwsc import InputError, Settings, evaluate, solve
from cvrptwsc.bounds import lp
from cvrptwsc.model.events import Incumbent, MasterStarted
from cvrptwsc.recourse.subsets.search.plan_search import TableSearch
from cvrptwsc.recourse.subsets.search.state import Priced
from cvrptwsc.runtime.pool import ClusterPool
from internals import solve_tuned

CASE = tiny.Enumeration(tiny.crowd(1, certain=5, uncertain=2, capacity=30))


@pytest.mark.parametrize(
    ("error", "stopped_by"),
    [
        (Exception("SCIP: error in LP solver!"), "numerics"),
        (MemoryError(), "memory"),
        (RuntimeError("can't start new thread"), "memory"),
    ],
)
def test_a_failure_in_the_master_keeps_the_plan_and_a_true_bound(error, stopped_by, monkeypatch):
    class Failing(pyscipopt.LP):
        def getDual(self):
            raise type(error)(*error.args)

    monkeypatch.setattr(lp, "LP", Failing)
    result = solve(CASE.instance)
    assert (result.status, result.stopped_by) == ("feasible", stopped_by)
    assert result.bound <= CASE.optimum <= result.expected_cost + 1e-9


@pytest.mark.parametrize("sifting_from", [0, 10**9])
@pytest.mark.parametrize("every", [1, 3])
@pytest.mark.parametrize("master", ["route", "arc"])
def test_errors_inside_soplex_still_end_in_the_optimum(master, every, sifting_from, monkeypatch):
    solves = itertools.count()

    class Failing(pyscipopt.LP):
        def solve(self, dual=True):
            if next(solves) % every == 0:
                raise Exception("SCIP: error in LP solver!")
            return super().solve(dual)

    monkeypatch.setattr(lp, "LP", Failing)
    result = solve_tuned(CASE.instance, Settings(master=master, heuristics=False), sifting_from=sifting_from)
    assert next(solves) > every
    assert (result.status, result.expected_cost) == ("optimal", pytest.approx(CASE.optimum))
    assert result.bound <= CASE.optimum + 1e-9


def test_a_plan_of_the_search_is_taken_up_while_the_master_ends_no_round(monkeypatch):
    offered, costs, found = threading.Event(), [], [None]

    def improve(search, plan, budget):
        found.append(Priced(1.0, tuple((k,) for k in range(1, 6))))
        offered.set()

    def observe(event):
        if isinstance(event, MasterStarted):
            assert offered.wait(600)
            threading.Event().wait(2.1)
        elif isinstance(event, Incumbent):
            costs.append(event.cost)

    monkeypatch.setattr(TableSearch, "start", lambda *_: None)
    monkeypatch.setattr(TableSearch, "best", property(lambda _: found[-1]))
    monkeypatch.setattr(TableSearch, "improve", improve)
    solve(CASE.instance, Settings(time_limit=6000), observe)
    assert costs[0] == pytest.approx(evaluate(CASE.instance, [[k] for k in range(1, 6)]).expected_cost)


def test_a_cluster_that_has_lost_all_its_workers_is_given_up():
    distributed = pytest.importorskip("distributed")
    alone = {"n_workers": 1, "processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    with distributed.LocalCluster(dashboard_address=None, **alone) as cluster:
        pool = ClusterPool(cluster.scheduler_address)
        cluster.scale(0)
        while cluster.scheduler.workers:
            threading.Event().wait(0.05)
        pool.submit(0, int)
        with pytest.raises(RuntimeError, match="no worker left"):
            while True:
                assert pool.finished() is None
        pool.close()


def test_jobs_that_cannot_apply_are_never_dropped_in_silence():
    plan = solve(CASE.instance).routes
    assert evaluate(CASE.instance, plan, jobs=2).notices == ("--jobs had no days to spread.",)
    assert evaluate(CASE.instance, plan, samples=20, jobs=2).notices == ()
    with pytest.raises(InputError, match="--jobs cannot apply"):
        solve(tiny.crowd(1, certain=3, uncertain=1, capacity=1), jobs=2)
