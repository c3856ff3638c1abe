"""Keys against the real solver, in its own process."""

import contextlib
import json
import os
import signal
from pathlib import Path

import pytest

import cvrptwsc
from cvrptwsc.formats.outputs.trace import read_trace
from cvrptwsc.model import events as ev
from cvrptwsc.model.settings import Settings
from cvrptwsc_app.tui.screens.live import LiveApp
from cvrptwsc_app.tui.solver.job import LiveJob
from cvrptwsc_app.tui.solver.steering import Steering
from cvrptwsc_app.tui.solver.tape import Tape
from tui.driving import SMALL, asynchronous, screen, status, until

ROOT = Path(__file__).parents[2]
SAMPLE, SAMPLE_OPTIMUM = ROOT / "samples" / "C101_25.txt", 188.892
VILLAGE = ROOT / "docs" / "examples" / "village.txt"


@contextlib.asynccontextmanager
async def running(path, settings=None, out=None, **job):
    steering = Steering(LiveJob(cvrptwsc.read(path), settings or Settings(), **job))
    app = LiveApp(steering, out=out)
    try:
        async with app.run_test(size=SMALL) as pilot:
            yield app, pilot
    finally:
        steering.close()
    with pytest.raises(ProcessLookupError):
        os.kill(steering.process.pid, 0)


async def shows(app, state):
    """Wait for a state, but not past the end of the run."""
    await until(lambda: state in status(app) or not app.steering.alive)
    await until(lambda: state in status(app), 5)


@asynchronous
async def test_the_sample_is_proven_and_written_out(tmp_path):
    async with running(SAMPLE, out=tmp_path / "out.json") as (app, _):
        await shows(app, "optimal")
        assert f"best {SAMPLE_OPTIMUM}" in screen(app)
        stored = json.loads((tmp_path / "out.json").read_text())
        assert stored["master_solves"] == 1
        assert stored["expected_cost"] == pytest.approx(SAMPLE_OPTIMUM, abs=1e-3)


@asynchronous
async def test_l_stops_lysgaards_cuts_and_the_optimum_stays(tmp_path):
    trace = tmp_path / "trace.jsonl"
    async with running(VILLAGE, Settings(fractional_cuts=False), paused=True, trace=trace) as (app, pilot):
        first = app.steering.run
        await shows(app, "paused")
        await pilot.press("space")
        await shows(app, "optimal")

        await pilot.press("r")
        await until(lambda: app.steering.run is not first and app.steering.run.now.paused)
        second = app.steering.run
        await pilot.press("l")
        await until(lambda: "Lysgaard off" in status(app) and "*" not in status(app))
        await pilot.press("space")
        await shows(app, "optimal")
        assert "route I1 L+" in screen(app)
        assert "route I1 L-" in screen(app)

    assert "comb" in first.now.point.seconds, "three loads of 25 make the root fractional"
    assert not {"capacity", "framed_capacity", "comb"} & set(second.now.point.seconds)
    assert first.now.cost == second.now.cost == pytest.approx(328)
    assert Tape(read_trace(trace)).run.log.cuts == first.log.cuts
    assert isinstance(read_trace(tmp_path / "trace.run2.jsonl")[-1], ev.Finished)


@asynchronous
async def test_breakpoint_master_step_and_insertion_act_on_the_engine():
    async with running(SAMPLE, Settings(heuristics=False), paused=True) as (app, pilot):
        steering, first = app.steering, app.steering.run
        await shows(app, "paused")
        await pilot.press("b", "down", "enter", "space")
        await shows(app, "paused: breakpoint")
        assert app.view.cut.family == "route"
        assert {cut.round for cut in first.log.cuts if cut.family == "route"} == {app.view.cut.round}

        await pilot.press("m", "down", "enter")
        assert "arc master*" in status(app)
        await pilot.press("r")
        await until(lambda: steering.run is not first and steering.run.now.paused)
        assert first.now.result.stopped_by == "interrupt"

        await pilot.press("n")
        await until(lambda: steering.stopped_at)
        assert len({cut.round for cut in steering.run.log.cuts} - {0}) <= 1
        assert steering.run.now.paused == "step"

        await pilot.press("2")
        await until(lambda: "Insertion 2 " in status(app))
        await pilot.press("space")
        await shows(app, "optimal")
        assert steering.result().master_solves > 1
        assert steering.result().settings["master"] == "arc"
        assert steering.result().expected_cost == pytest.approx(SAMPLE_OPTIMUM, abs=1e-3)


@asynchronous
async def test_a_separator_that_does_not_load_is_named_and_a_mended_one_runs_step_by_step(tmp_path):
    (tmp_path / "cuts.py").write_text("\nclass Idle(\n")
    async with running(VILLAGE, separators=(f"{tmp_path / 'cuts.py'}:Idle",)) as (app, pilot):
        await shows(app, "refused")
        assert "cuts.py, line 2: SyntaxError" in app.alert() and "died" not in screen(app)
        (tmp_path / "cuts.py").write_text("class Idle:\n    name = 'idle'\n    separate = lambda *_: []\n")
        await pilot.press("R")
        await shows(app, "paused")
        await pilot.press("l", "space")
        await shows(app, "optimal")
        result = app.steering.best()
    assert (result.separators, [switch.name for switch in result.switches]) == (("idle",), ["lysgaard"])


@asynchronous
async def test_a_separator_that_raises_is_shown_and_a_dead_solver_leaves_its_plan(tmp_path):
    (tmp_path / "cuts.py").write_text(
        "class Broken:\n"
        "    name = 'broken'\n"
        "    def separate(self, instance, flows):\n"
        "        print('looking')\n"
        "        return 1 / 0\n"
    )
    async with running(VILLAGE, separators=(f"{tmp_path / 'cuts.py'}:Broken",)) as (app, pilot):
        await shows(app, "paused: separator")
        await until(lambda: "ZeroDivisionError" in screen(app), 10)
        await pilot.press("e")
        assert "return 1 / 0" in screen(app)
        await until(lambda: "looking" in app.board.messages.output, 10)
        await pilot.press("end")
        assert "looking" in screen(app)

        os.kill(app.steering.process.pid, signal.SIGKILL)
        await shows(app, "solver died")
        await pilot.press("s", "ctrl+u")
        app.screen.query_one("Input").value = str(tmp_path / "saved.json")
        await pilot.press("enter")
    saved = json.loads((tmp_path / "saved.json").read_text())
    assert (saved["status"], saved["stopped_by"], saved["bound"]) == ("feasible", "crash", None)
    priced = cvrptwsc.evaluate(cvrptwsc.read(VILLAGE), saved["routes"])
    assert saved["expected_cost"] == pytest.approx(priced.expected_cost)
    assert [s["cost"] for s in saved["scenarios"]] == pytest.approx([s.cost for s in priced.scenarios])
