"""How time and memory grow with the customers, and with the uncertain customers.

    python benchmarks/growth.py SOLOMON/C101.txt SOLOMON/R101.txt SOLOMON/RC101.txt
    python benchmarks/growth.py SOLOMON/R1_10_1.txt --customers 200,500,1000 --uncertain ''

A run without a proof counts as the time limit.
"""

import sys
from pathlib import Path
from statistics import median

from common import batch, parser_for, peak_memory, seconds, show

from cvrptwsc.experiments.runs import Record
from cvrptwsc.experiments.tables import Cell

HEADER = ("Customers", "Uncertain", "Runs", "Proven", "Median (s)", "Longest (s)", "Worst gap (%)")


def row(records: list[Record], limit: float) -> tuple[Cell, ...]:
    times = [seconds(record, limit) for record in records]
    return (
        *(records[0].run.customers, records[0].run.uncertain, len(records), sum(r.proven for r in records)),
        *(median(times), max(times), max(0.0 if r.proven else 100 * (r.gap or 1.0) for r in records)),
        max(limit if r.run.first_plan_seconds is None else r.run.first_plan_seconds for r in records),
        peak_memory(records),
    )


def main() -> int:
    parser = parser_for(__doc__, time_limit=60)
    parser.add_argument("sources", nargs="+", type=Path, help="files or folders")
    parser.add_argument("--customers", default="25,50,75,100", help="sizes to try (default: %(default)s)")
    parser.add_argument(
        "--with-uncertain", default="5", help="uncertain at those sizes (default: %(default)s)"
    )
    parser.add_argument(
        "--uncertain", default="0,2,4,6,8,10,12,14", help="counts to try (default: %(default)s)"
    )
    parser.add_argument(
        "--with-customers", default="25", help="customers at those counts (default: %(default)s)"
    )
    parser.add_argument("--seeds", default="0", help="a draw for each, such as 0,1,2 (default: %(default)s)")
    arguments = parser.parse_args()
    failed = False
    for title, customers, uncertain in (
        ("More customers", arguments.customers, arguments.with_uncertain),
        ("More uncertain customers", arguments.with_customers, arguments.uncertain),
    ):
        if customers and uncertain:
            flags = ("--customers", customers, "--uncertain", uncertain, "--seed", arguments.seeds)
            sizes: dict[tuple[int, int], list[Record]] = {}
            for record in batch(arguments, "growth", arguments.sources, *flags):
                if record.run.failure:
                    failed = True
                else:
                    sizes.setdefault((record.run.customers or 0, record.run.uncertain or 0), []).append(
                        record
                    )
            rows = [row(sizes[size], arguments.time_limit) for size in sorted(sizes)]
            header = (*HEADER, "Latest first plan (s)", "Peak memory (MB)")
            show(f"{title}, {arguments.time_limit:g} s a run", header, rows)
    return failed


if __name__ == "__main__":
    sys.exit(main())
