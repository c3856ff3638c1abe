"""The default method against what a user would do instead. Fails if their answers contradict each other.

    python benchmarks/baselines.py SUITE --match '*_25_*a.txt' --time-limit 120

The baselines are SCIP, with its defaults, on the exported deterministic equivalent, and the vehicle master
as published: Laporte-Louveaux cuts alone, the scenario MIP, insertion 2, no search for plans.
Times are those of solving alone. A run without a proof counts as the time limit.
"""

import json
import math
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from common import COMMAND, batch, parser_for, seconds, show, work_folder
from pyscipopt import Model

from cvrptwsc.experiments.files import instance_files
from cvrptwsc.experiments.runs import Record

PUBLISHED = (
    *("--master", "vehicle", "--insertion", "2", "--optimality-cuts", "laporte-louveaux"),
    *("--aggregation", "single", "--recourse", "mip", "--no-heuristics"),
)


class Outcome(NamedTuple):
    proven: bool
    seconds: float
    cost: float
    bound: float


def outcome_of(record: Record, limit: float) -> Outcome:
    if record.run.failure:
        print(f"{record.run.spec.name} failed, and counts as a time-out: {record.run.error}", file=sys.stderr)
    cost = math.inf if record.expected_cost is None else record.expected_cost
    bound = math.inf if record.status == "infeasible" else record.bound or 0.0
    return Outcome(record.proven, seconds(record, limit), cost, bound)


def scip_on_equivalent(file: Path, folder: Path, limit: float) -> Outcome:
    kept, exported = folder / f"{file.stem}.json", folder / f"{file.stem}.mps"
    if not kept.exists():
        subprocess.run([*COMMAND, "export", file, "--out", exported], check=True)
        model = Model()
        model.hideOutput()
        model.readProblem(str(exported))
        exported.unlink()
        model.setParam("limits/time", limit)
        model.setParam("limits/gap", 1e-6)
        model.optimize()
        proven = model.getStatus() in ("optimal", "gaplimit", "infeasible")
        cost, bound = (
            math.inf if model.isInfinity(v) else v for v in (model.getPrimalbound(), model.getDualbound())
        )
        kept.write_text(
            json.dumps([proven, min(model.getSolvingTime(), limit) if proven else limit, cost, bound])
        )
    return Outcome(*json.loads(kept.read_text()))


def main() -> int:
    parser = parser_for(__doc__, time_limit=120)
    parser.add_argument("sources", nargs="+", type=Path, help="files or folders")
    parser.add_argument("--match", default="*", help="only the files whose names fit this pattern")
    arguments = parser.parse_args()
    limit = arguments.time_limit
    files = [file for file in instance_files(arguments.sources) if file.match(arguments.match)]

    def ours(name: str, *flags: str) -> list[Outcome]:
        by_name = {record.run.spec.name: record for record in batch(arguments, name, files, *flags)}
        return [outcome_of(by_name[file.stem], limit) for file in files]

    methods = {"Default": ours("default"), "Vehicle master as published": ours("published", *PUBLISHED)}
    folder = work_folder(arguments) / f"scip_{limit:g}s"
    folder.mkdir(exist_ok=True)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        solve = partial(scip_on_equivalent, folder=folder, limit=limit)
        methods["SCIP on the deterministic equivalent"] = list(pool.map(solve, files))

    means = {name: geometric_mean(max(o.seconds, 1e-3) for o in found) for name, found in methods.items()}
    rows = [
        (
            name,
            sum(o.proven for o in found),
            sum(o.cost < math.inf for o in found),
            means[name],
            means[name] / means["Default"],
        )
        for name, found in methods.items()
    ]
    header = ("Method", "Proven", "With plan", "Geometric mean (s)", "Ratio to the default")
    show(f"{len(files)} instances, {limit:g} s each", header, rows)
    wrong = [
        (file.stem, cost, bound)
        for file, *found in zip(files, *methods.values(), strict=True)
        if (bound := max(o.bound for o in found)) > (cost := min(o.cost for o in found)) * (1 + 1e-5)
    ]
    show("Contradictions", ("Instance", "Least cost", "Greatest bound"), wrong)
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
