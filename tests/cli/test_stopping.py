"""Signals, checkpoints and `--start`."""

import os
import pty
import signal
import subprocess
from pathlib import Path

import pytest

from command import COMMAND, LONG_SAMPLE, TRAPS, wait_for
from cvrptwsc.formats.outputs.result import read_result
from cvrptwsc.methods import warm_up
from cvrptwsc.runtime.control import on_interrupt
from cvrptwsc_app.checkpoints import checkpoint_writer
from cvrptwsc_app.cli.hangup import stop_signals_as_ctrl_c

TIE = TRAPS / "direction_tie.txt"


def test_out_holds_the_best_plan_meanwhile_and_after_the_terminal_has_closed(spawn, tmp_path):
    out = tmp_path / "result.json"
    ours, theirs = pty.openpty()
    process = spawn(*COMMAND, "solve", LONG_SAMPLE, "--out", out, "--quiet", stdout=theirs, stderr=theirs)
    os.close(theirs)
    wait_for(out.exists)
    meanwhile = read_result(out)
    os.close(ours)
    process.send_signal(signal.SIGHUP)
    assert process.wait(60) == 130
    assert (meanwhile.stopped_by, read_result(out).stopped_by) == ("running", "interrupt")
    assert read_result(out).expected_cost <= meanwhile.expected_cost


def test_sigterm_to_every_process_of_a_batch_records_no_crash(spawn, tmp_path):
    flags = ("--out", "out", "--jobs", 1)
    batch = spawn(*COMMAND, "batch", TIE, LONG_SAMPLE, *flags, stderr=subprocess.PIPE)
    wait_for(lambda: list(tmp_path.glob("out/runs/*.json")))
    (solver,) = batch.children()
    solver.terminate()
    batch.terminate()
    assert "Interrupted with 1 of 2" in batch.communicate(timeout=60)[1]
    assert batch.returncode == 130 and not solver.is_running()


@pytest.mark.parametrize("own", [signal.SIG_IGN, lambda *_: None])
def test_an_ignored_or_handled_signal_is_left_alone(own):
    heard, usual = [], signal.signal(signal.SIGHUP, own)
    try:
        with stop_signals_as_ctrl_c(), on_interrupt(lambda: heard.append("stop")):
            signal.raise_signal(signal.SIGHUP)
            assert not heard
            signal.raise_signal(signal.SIGTERM)
        assert heard == ["stop"] and signal.getsignal(signal.SIGHUP) is own
    finally:
        signal.signal(signal.SIGHUP, usual)


def test_a_solve_goes_on_from_its_own_out(cli):
    first = cli("solve", TIE, "--json", "--out", "x.json").json
    again = cli("solve", TIE, "--start", "x.json", "--out", "x.json", "--time-limit", 0, "--no-heuristics")
    assert again.status == 0
    assert read_result("x.json").expected_cost == first["expected_cost"]


def test_a_stop_while_compiling_keeps_the_starting_plan(cli, monkeypatch):
    first = cli("solve", TIE, "--json", "--out", "x.json").json
    monkeypatch.setattr(warm_up, "is_compiled", lambda days: False)
    monkeypatch.setattr(warm_up, "warm_up", lambda halted, days: signal.raise_signal(signal.SIGTERM))
    assert cli("solve", TIE, "--start", "x.json", "--out", "x.json").status == 130
    assert read_result("x.json").expected_cost == first["expected_cost"]


def test_an_infeasible_start_is_refused_with_the_reason(cli):
    Path("none.sol").write_text("Cost 0")
    reason = cli("evaluate", TIE, "none.sol", "--json").json["reason"]
    ended = cli("solve", TIE, "--start", "none.sol")
    assert ended.status == 2 and reason in ended.err


def test_a_checkpoint_that_fails_is_only_told_and_a_stream_gets_none(cli):
    cli("solve", TIE, "--out", "x.json")
    told = []
    checkpoint_writer(Path("gone/x.json"), told.append)(read_result("x.json"))
    assert "does not exist" in told[0]
    os.mkfifo("pipe")
    assert not any(checkpoint_writer(Path(name), told.append) for name in ("pipe", "/dev/stdout"))
