"""Strategies, commands, stopping and the audit, as an observer sees them."""

import os
import queue
import signal
from itertools import pairwise

import pytest
from msgspec import structs

import tiny
from cvrptwsc import Inequality, InputError, Settings, evaluate, read, solve
from cvrptwsc.model import events as told
from cvrptwsc.model.commands import Break, Change, Pause, Resume, Step, Stop
from internals import solve_tuned

SMALL = tiny.crowd(3, certain=8, uncertain=2, capacity=35, width=40)
LARGER = tiny.crowd(4, certain=24, uncertain=3)


def watch(instance, react=None, first=(), options=None, **settings):
    """`react` may answer an event with commands."""
    events, commands = [], queue.SimpleQueue()
    for command in first:
        commands.put(command)

    def observer(event):
        events.append(event)
        for command in (react and react(event)) or ():
            commands.put(command)

    return solve(instance, Settings(**settings), observer, commands=commands, **(options or {})), events


def only(events, *kinds):
    return [event for event in events if isinstance(event, kinds)]


def optimality_rounds(events):
    """For each tree: the rounds whose optimality cuts entered during it, and those after it."""
    trees = []
    for event in events:
        if isinstance(event, told.MasterStarted):
            trees.append((set(), set()))
            side = 0
        elif isinstance(event, told.MasterSolved):
            side = 1
        elif isinstance(event, told.CutAdded) and event.family in told.OPTIMALITY_FAMILIES:
            trees[-1][side].add(event.round)
    return trees


@pytest.mark.parametrize("master", ["route", "arc", "vehicle"])
def test_the_strategies_differ_in_when_cuts_enter_and_how_often_the_master_is_solved(master):
    instance = tiny.crowd(3, certain=7, uncertain=2, capacity=35, width=40)
    runs = [watch(instance, master=master, insertion=k, heuristics=False) for k in (1, 2, 3)]
    one, two, three = (optimality_rounds(events) for _, events in runs)
    assert len(one) == 1 and one[0][0] and not one[0][1]
    assert len(two) > 1 and all(not during and len(after) <= 1 for during, after in two)
    assert len(three) > 1 and all(not during for during, _ in three)
    assert max(len(after) for _, after in three) > 1
    assert [result.master_solves for result, _ in runs] == [1, len(two), len(three)]
    assert len({result.expected_cost for result, _ in runs}) == 1


def test_the_same_seed_gives_the_same_solve():
    first, second = (solve(LARGER, Settings(seed=7)) for _ in range(2))
    assert structs.replace(first, seconds=second.seconds, time_split=second.time_split) == second


def test_watching_does_not_change_the_solve():
    watched, events = watch(LARGER)
    assert structs.replace(solve(LARGER), seconds=watched.seconds, time_split=watched.time_split) == watched
    assert isinstance(events[0], told.Started) and events[-1] == told.Finished(events[-1].time, watched)
    assert [cut.id for cut in only(events, told.CutAdded)] == list(range(1, sum(watched.cuts.values()) + 1))
    assert all(cut.violation > 0 for cut in only(events, told.CutAdded))


def test_a_step_lets_one_round_of_cuts_in_and_pauses_stop_the_clock():
    _, events = watch(SMALL, lambda e: isinstance(e, told.Paused) and [Step()], first=[Pause()])
    stretches = [set()]
    for event in events:
        if isinstance(event, told.Paused):
            stretches.append(set())
        elif isinstance(event, told.CutAdded):
            stretches[-1].add(event.round)
    assert not stretches[0] and len(stretches) > 3
    assert all(len(rounds) == 1 for rounds in stretches[1:-1])
    pauses = only(events, told.Paused, told.Resumed)
    assert all(paused.time == resumed.time for paused, resumed in zip(pauses[::2], pauses[1::2], strict=True))


def test_a_breakpoint_stops_after_the_first_cut_of_its_family():
    _, events = watch(
        SMALL, lambda e: isinstance(e, told.Paused) and [Stop()], [Break("capacity")], master="arc"
    )
    cuts = only(events, told.CutAdded)
    assert [pause.cause for pause in only(events, told.Paused)] == ["breakpoint"]
    assert {cut.round for cut in cuts if cut.family == "capacity"} == {cuts[-1].round}


def test_a_refused_change_is_told_and_harmless():
    result, _ = watch(SMALL, first=[Change("master", "arc"), Change("insertion", 4)])
    assert (result.status, result.settings["master"], result.settings["insertion"]) == ("optimal", "route", 1)
    assert sum("refused" in notice for notice in result.notices) == 2


@pytest.mark.parametrize("master", ["route", "arc"])
def test_stopping_at_any_moment_leaves_a_valid_bound(master):
    instance = LARGER if master == "route" else SMALL
    optimum = solve(instance).expected_cost

    class StopAfter:
        def __init__(self, polls):
            self.polls = polls

        def get_nowait(self):
            self.polls -= 1
            if self.polls == 0:
                return Stop()
            raise queue.Empty

    statuses = set()
    for polls in (2, 5, 9, 14, 20, 30, 45, 70, 100, 150, 230):
        result = solve(instance, Settings(master=master, heuristics=False), commands=StopAfter(polls))
        statuses.add(result.status)
        assert result.bound <= optimum + 1e-7
        assert result.status != "optimal" or result.expected_cost == pytest.approx(optimum)
    assert "unknown" in statuses and "infeasible" not in statuses


def test_ctrl_c_returns_the_best_plan():
    result, _ = watch(
        LARGER, lambda e: isinstance(e, told.MasterStarted) and os.kill(os.getpid(), signal.SIGINT)
    )
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")
    assert 0 < result.bound < result.expected_cost == evaluate(LARGER, result.routes).expected_cost
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_gap_or_a_time_limit_ends_the_solve_without_a_proof():
    loose = solve(LARGER, Settings(gap=0.2))
    assert (loose.status, loose.stopped_by) == ("feasible", "gap") and 1e-6 < loose.gap <= 0.2
    assert solve(LARGER, Settings(time_limit=0)).stopped_by == "time_limit"


def test_pricing_that_runs_out_of_memory_leaves_the_plan_and_a_valid_bound():
    optimum = solve(LARGER).expected_cost
    result = solve_tuned(LARGER, label_bytes=1)
    assert (result.status, result.stopped_by) == ("feasible", "memory")
    assert result.bound <= optimum <= result.expected_cost


def test_the_thesis_bound_proves_nothing_and_the_audit_catches_it():
    instance = read(tiny.TRAPS / "on_the_way.txt")
    result, events = watch(instance, bound="thesis")
    assert (result.status, result.bound, result.gap, result.stopped_by) == (
        "feasible",
        None,
        None,
        "finished",
    )
    assert any("unsound" in notice for notice in result.notices)
    assert all(event.bound is None for event in only(events, told.Bounds))
    result, events = watch(instance, options={"audit": {"mine": [[1]]}}, bound="thesis")
    (failure,) = only(events, told.AuditFailed)
    assert (failure.family, failure.left, failure.right, result.stopped_by) == (
        "recourse_bound",
        0,
        10,
        "audit",
    )


class Banning:
    """Wrongly forbids every arc in use."""

    name = "ban"

    def separate(self, instance, flows):
        return [Inequality({arc: -1}, 0) for arc in flows]


@pytest.mark.parametrize("pauses", [False, True])
def test_a_wrong_cut_takes_the_bound_away(pauses):
    options = {"separators": [Banning()], "pause_on_failure": pauses}
    result, events = watch(SMALL, lambda e: isinstance(e, told.Paused) and [Resume()], options=options)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.stopped_by == ("finished" if pauses else "audit")
    assert [pause.cause for pause in only(events, told.Paused)] == ["audit"] * pauses
    assert "wrongly cuts off the incumbent" in result.reason


def test_a_separator_that_raises_is_shown_and_switched_off():
    class Stray(Banning):
        def separate(self, instance, flows):
            return [Inequality({(0, 999): 1}, 1)]

    result, events = watch(SMALL, options={"separators": [Stray()]})
    (failure,) = only(events, told.SeparatorFailed)
    assert "999" in failure.traceback and result.status == "optimal"


def test_an_audit_plan_must_be_feasible():
    with pytest.raises(InputError, match="mine"):
        solve(SMALL, audit={"mine": [[1]]})


def test_an_observers_exception_is_not_lost_inside_scip():
    def fail(event):
        if isinstance(event, told.CutAdded):
            raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        solve(SMALL, observer=fail)


def test_incumbents_only_improve_and_carry_their_scenarios():
    result, events = watch(LARGER)
    incumbents = only(events, told.Incumbent)
    assert all(a.cost > b.cost for a, b in pairwise(incumbents))
    extras = [scenario.cost - result.first_stage_cost for scenario in result.scenarios]
    assert incumbents[-1].extra == pytest.approx(extras)
