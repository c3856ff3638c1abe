"""`cvrptwsc batch`."""

import math
import time
from collections import Counter
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cvrptwsc.model.errors import InputError
from cvrptwsc.model.instance import SIDE_FILES
from cvrptwsc_app.cli.exits import INTERRUPTED, OK, SOME_FAILED, say
from cvrptwsc_app.cli.options import BatchOptions, FilesOrFolders, Quiet, option, with_options
from cvrptwsc_app.cli.outputs import refuse_dash
from cvrptwsc_app.cli.progress import StatusLine
from cvrptwsc_app.text import duration, plain

if TYPE_CHECKING:
    from cvrptwsc.experiments.batch import Batch, Runner


@with_options
def batch(
    sources: FilesOrFolders,
    *,
    out: Annotated[Path, option("--out", "DIR", "The batch's folder. Give it again to resume.")],
    jobs: Annotated[int | None, option("--jobs", "N", "Runs at a time. Default: one a core.", "-j")] = None,
    scheduler: Annotated[
        str | None, option("--scheduler", "ADDRESS", "Run on this Dask cluster, not on this machine.")
    ] = None,
    grace: Annotated[
        float, option("--grace", "SECONDS", "Kill a run this long after its time limit. Default: 60.")
    ] = 60.0,
    retry: Annotated[bool, typer.Option("--retry", help="Do failed runs again.")] = False,
    quiet: Quiet = False,
    separator: Annotated[
        list[str] | None, option("--separator", "FILE.py:Name", "Add a cut family of your own to each run.")
    ] = None,
    audit: Annotated[
        list[Path] | None,
        option("--audit", "PLANS", "Check each cut against a plan, a folder of plans, or a batch's best."),
    ] = None,
    trace: Annotated[Path | None, option("--trace", "DIR", "Record each run here, for replay.")] = None,
    options: BatchOptions,
) -> None:
    """Solve each instance under each combination of settings.

    Give a setting several values as a list (--insertion 1,2,3) or by repeating it (--lysgaard --no-lysgaard).
    """
    from cvrptwsc.experiments.batch import Batch
    from cvrptwsc.experiments.cluster import run_on_cluster
    from cvrptwsc.experiments.debugging import Debugging
    from cvrptwsc.experiments.files import instance_files
    from cvrptwsc.experiments.local import run_locally, usable_cores
    from cvrptwsc.experiments.runs import Reading
    from cvrptwsc.formats.instances.arguments import check_options

    for folder in filter(None, (out, trace)):
        refuse_dash(folder)
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs is {jobs}; give 1 or more")
    if not 0 <= grace < math.inf:
        raise InputError(f"--grace is {grace}; give a number of seconds, 0 or more")
    if jobs is not None and scheduler is not None:
        say("note: --jobs has no effect on a cluster, which does one run on each of its workers' threads.")
    readings = [Reading(**reading) for reading in options.readings]
    for reading in readings:
        check_options(reading)
    sides = [path for reading in readings for flag in SIDE_FILES if (path := getattr(reading, flag))]
    debugging = Debugging(separator or (), audit or (), trace)
    work = Batch(
        instance_files(sources, sides),
        readings,
        options.settings,
        out,
        grace=grace,
        retry=retry,
        debugging=debugging,
    )
    if audit and work.audited < work.size:
        say(f"note: --audit has a plan for {work.audited} of the {work.size} runs.")
    kept = len(work.finished)
    try:
        with StatusLine(quiet) as line:
            if scheduler is None:
                _follow(work, partial(run_locally, processes=jobs or usable_cores()), line)
            else:
                _follow(work, partial(run_on_cluster, address=scheduler, tell=line.say), line)
    except KeyboardInterrupt:
        say(
            f"Interrupted with {len(work.finished)} of {work.size} runs done. The same command does the rest."
        )
        raise typer.Exit(INTERRUPTED) from None
    print(f"{work.size} done in {plain(str(out))} ({kept} kept from before): {_tally(work)}")
    if failed := any(record.run.trouble for record in work.finished):
        say("`cvrptwsc report` lists the runs that failed, and --retry does them again.")
    raise typer.Exit(SOME_FAILED if failed else OK)


def _follow(work: "Batch", runner: "Runner", line: StatusLine) -> None:
    from cvrptwsc.experiments.report import last_line

    if work.waiting:
        line.show(
            f"{len(work.finished)}/{work.size} runs  starting (the first start ever compiles the kernels)"
        )
    began = math.inf
    for done, record in enumerate(work.run(runner), start=1):
        run, now = record.run, time.monotonic()
        if run.trouble:
            kind, text = run.trouble
            line.say(f"{plain(run.spec.name)}: {kind.replace('_', ' ')}: {plain(last_line(text))}")
        began = min(began, now - (run.wall_seconds or 0))  # so that compiling does not count
        left = (now - began) / done * (len(work.waiting) - done)
        line.show(
            f"{len(work.finished)}/{work.size} runs  about {duration(left)} left  {_tally(work)}", done == 1
        )


def _tally(work: "Batch") -> str:
    counts = Counter("failed" if record.run.trouble else record.status for record in work.finished)
    return ", ".join(f"{count} {status}" for status, count in counts.most_common())
