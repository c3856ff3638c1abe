import math
import random
from fractions import Fraction

import pytest
from msgspec.structs import replace

import cvrptwsc
import tiny
from command import TRAPS
from cvrptwsc.api.evaluating import route_afresh
from cvrptwsc.experiments.value import value_of_uncertainty
from cvrptwsc.model.scenarios import scenarios_of
from cvrptwsc_app.summary import summary

INSTANCE = cvrptwsc.read(TRAPS / "direction_tie.txt")


def test_no_figure_is_called_proven_without_the_time_to_prove_it():
    result = cvrptwsc.solve(INSTANCE)
    value = value_of_uncertainty(INSTANCE, result, cvrptwsc.Settings(time_limit=0))
    assert value.optimum.proven
    assert not any(figure.proven for figure in (value.certain_only, value.everyone, value.known_in_advance))
    assert value.known_in_advance.heuristic and not value.optimum.heuristic


def test_foresight_without_a_proof_is_what_an_empty_plan_costs_and_is_called_a_heuristics():
    instance = tiny.with_days(tiny.crowd(1, certain=4, uncertain=8), random.Random(1))
    result = cvrptwsc.solve(instance, cvrptwsc.Settings(gap=0.5))
    value = value_of_uncertainty(instance, result, cvrptwsc.Settings(time_limit=0))
    foresight = value.known_in_advance
    assert foresight.expected_cost == pytest.approx(cvrptwsc.evaluate(instance, []).expected_cost)
    assert foresight.expected_cost < 0.999 * result.expected_cost
    assert foresight.heuristic and not foresight.proven
    assert "not proven, by a heuristic" in summary(instance, result, value=value).partition("in advance")[2]


def test_a_day_routed_afresh_hands_only_orders_outside_the_plan_to_the_carrier():
    instance = tiny.with_days(tiny.crowd(1, certain=4, uncertain=8), random.Random(1))
    instance = replace(instance, penalty=Fraction(1, 100))
    carried = {id_ for day in route_afresh(instance, instance.history).scenarios for id_ in day.unserved}
    assert carried and not carried & {site.id for site in instance.planned}


def test_ctrl_c_keeps_the_figures_that_are_done():
    def interrupt(done, size):
        if done:
            raise KeyboardInterrupt

    value = value_of_uncertainty(INSTANCE, cvrptwsc.solve(INSTANCE), cvrptwsc.Settings(), interrupt)
    assert value.interrupted and value.certain_only.proven
    assert value.everyone.expected_cost is None and not value.known_in_advance.proven


@pytest.mark.parametrize("seed", range(12))
def test_the_figures_equal_enumeration(seed):
    cases = (tiny.case(100 * seed + k, 3, 2) for k in range(100))
    case = next(case for case in cases if case.optimum < math.inf)
    instance, result = case.instance, cvrptwsc.solve(case.instance)
    value = value_of_uncertainty(instance, result, cvrptwsc.Settings())
    foresight = sum(
        scenario.probability * tiny.Enumeration(scenarios_of(instance).known_in_advance(k)).optimum
        for k, scenario in enumerate(result.scenarios)
    )
    assert value.known_in_advance.proven and value.known_in_advance.expected_cost == pytest.approx(foresight)
    assert sum(map(case.length, value.certain_only.routes)) == pytest.approx(
        min(sum(map(case.length, plan)) for plan in case.drivable_plans)
    )
    for figure in (value.certain_only, value.everyone):
        cost = math.inf if figure.expected_cost is None else figure.expected_cost
        assert figure.proven and cost == pytest.approx(case.expected_cost(figure.routes))
