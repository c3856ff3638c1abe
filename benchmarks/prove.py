"""How many instances of each folder are proven, and how soon. Fails on a contradiction of its optima.csv.

    python benchmarks/prove.py SUITE MANY --time-limit 60
    python benchmarks/prove.py SOLOMON --customers 25 --match '[CR]*[12][01][0-9].txt'

Other flags go to `cvrptwsc batch`; give each one value.
"""

import sys
from pathlib import Path
from statistics import median

from common import batch, parser_for, peak_memory, seconds, show

from cvrptwsc.experiments.files import instance_files
from cvrptwsc.experiments.known import compare


def main() -> int:
    parser = parser_for(__doc__, time_limit=60)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--match", default="*", help="only the files whose names fit this pattern")
    arguments, flags = parser.parse_known_args()
    rows, unproven, wrong = [], [], []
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
                len(proofs),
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
    header = ("Set", "Instances", "Proven", "Median (s)", "Slowest proof (s)", "Peak memory (MB)")
    show(f"Proofs within {arguments.time_limit:g} s", (*header, "Compared", "Contradictions"), rows)
    show("Not proven", ("Instance", "Status", "Cost", "Bound", "Gap (%)"), unproven)
    show("Wrong", ("Instance", "Why"), wrong)
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
