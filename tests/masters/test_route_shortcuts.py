"""The route master's shortcuts for long routes, forced on instances that enumeration can judge."""

import numpy as np
import pytest
from msgspec.structs import replace

import awkward
import tiny
from cvrptwsc import Settings, solve
from cvrptwsc.cuts.cut import flows_of
from cvrptwsc.masters.route import branching, enumeration, master, node_loop, stabilisation
from cvrptwsc.masters.route.formulation import Formulation
from cvrptwsc.model.events import Bounds, CutAdded


def cases(count):
    for seed in range(count):
        yield tiny.case(seed)
        yield tiny.Enumeration(replace(tiny.crowd(seed, certain=5, uncertain=3, capacity=30), vehicles=4))


def judged(case, settings):
    """The events of a solve whose verdict and bounds agree with enumeration."""
    events = []
    result = solve(case.instance, settings, events.append)
    if not case.feasible_plans:
        assert result.status == "infeasible"
        return events
    assert (result.status, result.expected_cost) == ("optimal", pytest.approx(case.optimum))
    bounds = [event.bound for event in events if isinstance(event, Bounds) and event.bound is not None]
    assert max(bounds) <= case.optimum + 1e-9
    return events


@pytest.mark.parametrize("wide", [0.0, 1.0])
def test_beginning_on_leg_cuts_keeps_the_optimum_and_climbs_to_route_cuts(wide, monkeypatch):
    monkeypatch.setattr(master, "_MANY_SETS", 0)
    monkeypatch.setattr(master, "_MANY_STOPS", 0)
    monkeypatch.setattr(node_loop, "_WIDE_FOR_LEGS", wide)
    families = [
        {event.family for event in judged(case, Settings()) if isinstance(event, CutAdded)}
        for case in cases(12)
    ]
    assert any({"leg", "route"} <= used for used in families)


@pytest.mark.parametrize(("width", "slack", "widenings"), [(0.001, 0.1, 6), (0.01, 1.0, 0), (0.3, 1.0, 6)])
def test_any_box_around_the_duals_keeps_the_optimum(width, slack, widenings, monkeypatch):
    monkeypatch.setattr(stabilisation, "_WIDTH", width)
    monkeypatch.setattr(stabilisation, "_MOST_SLACK", slack)
    monkeypatch.setattr(stabilisation, "_MOST_WIDENINGS", widenings)
    pressed, users = [], Formulation.slack_users
    monkeypatch.setattr(
        Formulation, "slack_users", lambda *given: pressed.append(users(*given)) or pressed[-1]
    )
    for case in cases(8):
        judged(case, Settings(heuristics=False))
    assert any(pressed)


@pytest.mark.parametrize("on_legs", [False, True])
@pytest.mark.parametrize("least_depth", [0, 1])
def test_closing_nodes_by_enumeration_keeps_the_optimum(least_depth, on_legs, monkeypatch):
    monkeypatch.setattr(master.RouteMaster, "_has_many_states", lambda *_: on_legs)
    rises, usual = [], enumeration.Enumeration.bound

    def only_if_deep(self, duals):
        bound = usual(self, duals) if self._form.model.getDepth() >= least_depth else duals.value
        rises.append(bound > duals.value)
        return bound

    monkeypatch.setattr(enumeration.Enumeration, "bound", only_if_deep)
    weak = Settings(heuristics=False, fractional_cuts=False, subset_row_cuts=False, lysgaard=False)
    with awkward.eager_enumeration():
        for case in cases(10):
            judged(case, weak)
            judged(case, Settings())
    assert sum(rises) >= 5


@pytest.mark.parametrize(
    "settings",
    [Settings(route_enumeration=False), Settings(insertion=3), Settings(optimality_cuts="laporte-louveaux")],
)
def test_enumeration_leaves_the_methods_under_study_alone(settings):
    instance = tiny.crowd(3, certain=7, uncertain=2, capacity=30)
    with awkward.eager_enumeration():
        assert "enumeration" in solve(instance).time_split
        assert "enumeration" not in solve(instance, settings).time_split


@pytest.mark.parametrize("share", [0.046875, 2e-7])
def test_a_flow_that_is_whole_but_for_noise_is_never_branched_on(share):
    x = flows_of({(1, 2): share, (2, 1): 1 - share, (3,): 1 - 1e-13}, 3)
    flows = np.array([arcs.at(x) for arcs in branching._candidates(x)])
    assert len(flows) and np.abs(flows - flows.round()) == pytest.approx(share)
