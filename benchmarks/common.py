"""What the drivers share: their arguments, `cvrptwsc batch`, and Markdown tables."""

import argparse
import atexit
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from cvrptwsc.experiments.folder import BatchFolder
from cvrptwsc.experiments.runs import Record
from cvrptwsc.experiments.tables import Cell, Table, to_markdown

COMMAND = (sys.executable, "-m", "cvrptwsc_app")


def parser_for(description: str | None, time_limit: float) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time (default: 1)")
    parser.add_argument(
        "--time-limit", type=float, default=time_limit, help="seconds a run (default: %(default)g)"
    )
    parser.add_argument(
        "--out", type=Path, help="keep the runs here, and resume from them (default: start afresh)"
    )
    return parser


def work_folder(arguments: argparse.Namespace) -> Path:
    """Runs are only kept on request: a batch does not notice that the solver's code has changed."""
    if arguments.out is None:
        arguments.out = Path(tempfile.mkdtemp(prefix="cvrptwsc-benchmark-"))
        atexit.register(shutil.rmtree, arguments.out, ignore_errors=True)
    arguments.out.mkdir(parents=True, exist_ok=True)
    return arguments.out


def batch(
    arguments: argparse.Namespace,
    name: str,
    sources: Sequence[Path],
    *flags: str,
    command: Sequence[str] = COMMAND,
) -> list[Record]:
    """The records of one batch, in a folder that only this time limit and these flags use."""
    out = work_folder(arguments) / "_".join(
        [name, f"{arguments.time_limit:g}s", *(f.strip("-") for f in flags)]
    )
    limits = ["--jobs", str(arguments.jobs), "--time-limit", str(arguments.time_limit)]
    ended = subprocess.run([*command, "batch", *sources, "--out", out, *limits, *flags], stdout=sys.stderr)
    if ended.returncode not in (0, 1):
        sys.exit(ended.returncode)
    return sorted(BatchFolder(out).read().records.values(), key=lambda record: record.run.spec.name)


def seconds(record: Record, limit: float) -> float:
    """The time to a proof. A run without one counts as its limit."""
    return min(record.seconds.total, limit) if record.proven and record.seconds else limit


def peak_memory(records: Sequence[Record]) -> int:
    return round(max(record.run.peak_memory_mb or 0 for record in records))


def show(title: str, header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> None:
    if rows:
        print(to_markdown([Table(title, header, rows)]), flush=True)
