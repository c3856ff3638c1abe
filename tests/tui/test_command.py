"""The installed commands, in a pseudo-terminal."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from command import LONG_SAMPLE
from cvrptwsc.formats.outputs.result import read_result
from tui.terminal import BIN, terminal

SAMPLE = Path(__file__).parents[2] / "samples" / "C101_25.txt"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def has_ended(process):
    try:
        return "State:\tZ" in (process / "status").read_text()
    except (FileNotFoundError, ProcessLookupError):
        return True


def test_without_a_terminal_it_points_to_solve():
    done = subprocess.run([BIN / "cvrptwsc-tui", SAMPLE], stdin=subprocess.DEVNULL, capture_output=True)
    assert done.returncode == 2
    assert b"cvrptwsc solve" in done.stderr


def test_an_unwritable_out_is_refused_before_the_screen_opens(tmp_path):
    with terminal("cvrptwsc-tui", SAMPLE, "--out", tmp_path / "missing" / "out.json") as tui:
        status, left = tui.end(b"")
    assert status == 2
    assert "missing" in left


def test_a_setting_that_the_solver_refuses_is_named_and_is_bad_input():
    with terminal("cvrptwsc-tui", SAMPLE, "--jobs", "2") as tui:
        tui.expect(" refused ")
        status, left = tui.end(b"q")
    assert status == 2
    assert "--jobs cannot apply" in left


@on_linux
def test_a_picked_file_is_solved_q_leaves_the_summary_and_the_trace_replays(tmp_path):
    trace = tmp_path / "trace.jsonl"
    with terminal("cvrptwsc-tui", "--trace", trace, "--out", tmp_path / "plan.sol", cwd=SAMPLE.parent) as tui:
        tui.expect(SAMPLE.name)
        os.write(tui.screen, SAMPLE.name.encode() + b"\r")
        tui.expect(" optimal ")
        libraries = Path(f"/proc/{tui.process.pid}/maps").read_text()
        assert "pyscipopt" not in libraries
        assert "llvmlite" not in libraries
        status, left = tui.end(b"q")
    assert status == 0
    in_sight = "\n".join(left.splitlines()[-10:])
    assert "optimal" in in_sight and "188.892" in in_sight
    assert (tmp_path / "plan.sol").read_text().startswith("Route #1")

    trace.write_bytes(trace.read_bytes()[:-20])
    with terminal("cvrptwsc", "replay", trace) as replay:
        replay.expect("cut short")
        assert replay.end(b"q")[0] == 0


@on_linux
def test_ctrl_c_stops_the_solver_and_still_writes_the_result(tmp_path):
    with terminal("cvrptwsc-tui", SAMPLE, "--paused", "--out", tmp_path / "out.json") as tui:
        tui.expect(" paused ")
        solver = tui.solver()
        assert tui.end(b"\x03")[0] == 130
    assert has_ended(solver)
    assert '"interrupt"' in (tmp_path / "out.json").read_text()


@on_linux
def test_the_solver_ends_when_the_app_is_killed():
    with terminal("cvrptwsc-tui", SAMPLE, "--paused") as tui:
        tui.expect(" paused ")
        solver = tui.solver()
        assert not has_ended(solver)
        tui.process.kill()
        tui.wait_for(lambda: has_ended(solver))


@on_linux
def test_a_closed_terminal_leaves_the_best_plan_and_a_run_goes_on_from_it(tmp_path):
    out = tmp_path / "out.json"
    with terminal("cvrptwsc-tui", LONG_SAMPLE, "--out", out) as tui:
        tui.wait_for(out.exists)
        assert read_result(out).stopped_by == "running"
        solver = tui.solver()
        with Path(os.devnull).open() as nothing:
            os.dup2(nothing.fileno(), tui.screen)  # closes our end of the terminal
        tui.process.send_signal(signal.SIGHUP)
        assert tui.process.wait(60) == 130
    left = read_result(out)
    assert has_ended(solver) and left.stopped_by == "interrupt"
    with terminal("cvrptwsc-tui", LONG_SAMPLE, "--paused", "--start", out, "--out", out) as tui:
        tui.expect(" paused ")
        tui.process.terminate()
        assert tui.end(b"")[0] == 130
    assert read_result(out).expected_cost <= left.expected_cost + 1e-6


@on_linux
def test_the_c_locale_gets_ascii_and_a_key_that_is_not_utf8_is_dropped():
    with terminal("cvrptwsc-tui", SAMPLE, "--paused", LC_ALL="C", PYTHONUTF8="") as tui:
        tui.expect(" paused ")
        os.write(tui.screen, b"\xff\xe9t")
        tui.expect("Timeline")
        assert tui.seen.isascii()
        assert "Traceback" not in tui.end(b"\x03")[1]
