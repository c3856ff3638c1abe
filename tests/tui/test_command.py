"""The installed commands, in a pseudo-terminal."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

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


@on_linux
def test_a_picked_file_is_solved_q_leaves_the_summary_and_the_trace_replays(tmp_path):
    trace = tmp_path / "trace.jsonl"
    with terminal("cvrptwsc-tui", "--trace", trace, cwd=SAMPLE.parent) as tui:
        tui.expect(SAMPLE.name)
        os.write(tui.screen, SAMPLE.name.encode() + b"\r")
        tui.expect(" optimal ")
        libraries = Path(f"/proc/{tui.process.pid}/maps").read_text()
        assert "pyscipopt" not in libraries
        assert "llvmlite" not in libraries
        status, left = tui.end(b"q")
    assert status == 0
    assert "optimal" in left
    assert "188.892" in left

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
