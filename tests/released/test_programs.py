"""Programs written against the release's manual."""

import json
import runpy
from fractions import Fraction
from queue import SimpleQueue

import pytest
from msgspec.structs import replace

import cvrptwsc
from cvrptwsc.model import events
from cvrptwsc.model.commands import Break, Change, Pause, Resume, Step, Stop

pytestmark = [
    pytest.mark.usefixtures("stored"),
    pytest.mark.parametrize("stored", ["219d2a4"], indirect=True),
]
OPTIMUM = pytest.approx(328)


def test_reading_solving_and_evaluating():
    instance = cvrptwsc.read("village.txt")
    result = cvrptwsc.solve(instance, cvrptwsc.Settings(time_limit=3600))
    assert (result.status, result.expected_cost) == ("optimal", OPTIMUM)
    assert [scenario.present for scenario in result.scenarios] == [(), (11,), (12,), (11, 12)]
    assert cvrptwsc.evaluate(instance, result.routes).expected_cost == OPTIMUM
    one_each = [[customer.id] for customer in instance.certain]
    too_many = cvrptwsc.evaluate(instance, one_each)
    assert too_many.expected_cost is None and too_many.reason
    assert cvrptwsc.evaluate(replace(instance, vehicles=None), one_each).expected_cost > 328


def test_an_instance_built_in_code():
    depot = cvrptwsc.Site(id="depot", x=Fraction(0), y=Fraction(0))
    near = cvrptwsc.Site(id="near", x=Fraction(10), y=Fraction(0))
    far = replace(near, id="far", x=Fraction(20), probability=Fraction(1, 4))
    result = cvrptwsc.solve(cvrptwsc.Instance(name="line", depot=depot, customers=(near, far)))
    assert (result.routes, result.expected_cost) == ((("near",),), pytest.approx(25))


def test_bad_input_is_an_input_error():
    with pytest.raises(cvrptwsc.InputError):
        cvrptwsc.read("missing.txt")
    with pytest.raises(cvrptwsc.InputError):
        cvrptwsc.Settings(gap=-1)


def test_stopping_at_the_first_plan():
    commands = SimpleQueue()

    def observe(event):
        if isinstance(event, events.Incumbent):
            commands.put(Stop())

    result = cvrptwsc.solve(cvrptwsc.read("village.txt"), observer=observe, detail=False, commands=commands)
    assert result.stopped_by == "interrupt" and result.routes


def test_steering():
    commands, seen, answers = SimpleQueue(), [], [Step()]
    for command in (Pause(), Break(None), Change("comb_cuts", False)):
        commands.put(command)

    def observe(event):
        seen.append(event)
        if isinstance(event, events.Paused):
            commands.put(answers.pop() if answers else Resume())

    result = cvrptwsc.solve(cvrptwsc.read("village.txt"), None, observe, commands=commands)
    assert [event.cause for event in seen if isinstance(event, events.Paused)] == ["command", "step"]
    assert isinstance(seen[0], events.Started) and seen[-1].result == result
    assert (result.expected_cost, result.settings["comb_cuts"]) == (OPTIMUM, False)


def test_the_released_separator_adds_its_cuts():
    loads = runpy.run_path("full_loads.py")["Loads"]()
    result = cvrptwsc.solve(
        cvrptwsc.read("village.txt"), cvrptwsc.Settings(lysgaard=False), separators=[loads]
    )
    assert (result.status, result.expected_cost) == ("optimal", OPTIMUM)
    assert result.cuts["loads"] > 0


def test_the_released_faulty_separator_is_caught_by_a_released_result(cli):
    out = cli("solve village.txt --separator full_loads.py:FaultyLoads --audit result.json --json", status=3)
    assert json.loads(out)["stopped_by"] == "audit"
