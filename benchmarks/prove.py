"""How many instances of each folder are proven, and how soon. Fails on a contradiction of its optima.csv.

    python benchmarks/prove.py SUITE MANY --time-limit 60
    python benchmarks/prove.py SOLOMON --customers 25 --match '[CR]*[12][01][0-9].txt'
    python benchmarks/prove.py SUITE --beside OTHER_ENVIRONMENT/bin/cvrptwsc

Other flags go to `cvrptwsc batch`; give each one value.
"""

import sys
from argparse import Namespace
from pathlib import Path
from statistics import geometric_mean, median

from common import batch, parser_for, peak_memory, seconds, show

from cvrptwsc.experiments.files import instance_files
from cvrptwsc.experiments.known import compare


def beside(arguments, name, files, records, flags):
    """The other installation's proofs, and how many times as long it takes on the instances that we prove."""
    limit = arguments.beside_limit or arguments.time_limit
    own = Namespace(**vars(arguments) | {"time_limit": limit})
    theirs = batch(own, f"{name}-beside", files, *flags, command=[arguments.beside])
    pairs = [(ours, other) for ours, other in zip(records, theirs, strict=True) if ours.proven]
    ratios = [seconds(other, limit) / seconds(ours, arguments.time_limit) for ours, other in pairs]
    least = "" if all(other.proven for _, other in pairs) else "at least "
    return (
        name,
        limit,
        sum(r.proven and r.seconds.total <= limit for r in records),
        sum(other.proven for other in theirs),
        f"{least}{geometric_mean(ratios):.1f}" if ratios else None,
        sum(other.proven and not ours.proven for ours, other in zip(records, theirs, strict=True)),
        max(100 * (other.gap or 0) for other in theirs),
    )


def main() -> int:
    parser = parser_for(__doc__, time_limit=60)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--match", default="*", help="only the files whose names fit this pattern")
    parser.add_argument("--beside", help="the `cvrptwsc` command of another release, to compare with")
    parser.add_argument("--beside-limit", type=float, help="its seconds a run (default: the time limit)")
    arguments, flags = parser.parse_known_args()
    rows, unproven, wrong, others = [], [], [], []
    marks = [*(mark for mark in (10, 30, 60) if mark < arguments.time_limit), arguments.time_limit]
    for folder in arguments.folders:
        name, optima = folder.resolve().name, folder / "optima.csv"
        files = [file for file in instance_files([folder]) if file.match(arguments.match)]
        records = batch(arguments, name, files, *flags)
        comparison = compare(records, optima) if optima.exists() and any(r.status for r in records) else None
        times = [seconds(record, arguments.time_limit) for record in records]
        proofs = [time for time, record in zip(times, records, strict=True) if record.proven]
        checked = (comparison.compared, len(comparison.contradictions)) if comparison else (0, None)
        rows.append(
            (
                name,
                len(records),
                *(sum(time <= mark for time in proofs) for mark in marks),
                median(times),
                max(proofs, default=None),
                peak_memory(records),
                *checked,
            )
        )
        unproven += [
            (r.run.spec.name, r.status or r.run.failure, r.expected_cost, r.bound, r.gap and 100 * r.gap)
            for r in records
            if not r.proven
        ]
        wrong += [(r.run.spec.name, text) for r, text in (comparison.contradictions if comparison else ())]
        wrong += [(r.run.spec.name, r.run.error) for r in records if r.run.failure]
        if arguments.beside:
            others.append(beside(arguments, name, files, records, flags))
    header = (
        "Set",
        "Instances",
        *(f"In {mark:g} s" for mark in marks),
        "Median (s)",
        "Slowest proof (s)",
        "Peak memory (MB)",
    )
    show(f"Proofs within {arguments.time_limit:g} s", (*header, "Compared", "Contradictions"), rows)
    header = ("Set", "Limit (s)", "We prove", "It proves", "Ratio", "It alone proves", "Its worst gap (%)")
    show("Beside the other release", header, others)
    show("Not proven", ("Instance", "Status", "Cost", "Bound", "Gap (%)"), unproven)
    show("Wrong", ("Instance", "Why"), wrong)
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
