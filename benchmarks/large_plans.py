"""Plans for instances too large to prove, against PyVRP given the same time.

    python benchmarks/large_plans.py SOLOMON/*1_2_1.txt SOLOMON/R1_10_1.txt

PyVRP routes all customers, with its default settings. The uncertain ones are then dropped, and the plan is
priced with the exact recourse. The exit status is 1 if any of our plans is the dearer one.
"""

import argparse
import math
import sys
from pathlib import Path

import pyvrp
from common import show
from pyvrp.stop import MaxRuntime

import cvrptwsc
from cvrptwsc.experiments.tables import Cell
from cvrptwsc.model.events import Event, Incumbent
from cvrptwsc.routing.problem import Problem
from cvrptwsc.search.starting import plan_of, pyvrp_data

HEADER = ("Instance", "Customers", "First plan (s)", "Time (s)", "Ours", "PyVRP", "Saving (%)")


def ours(instance: cvrptwsc.Instance, seconds: float, seed: int) -> tuple[float, float, float]:
    """The time to the first plan, the whole time, and the expected cost."""
    found: list[float] = []

    def observe(event: Event) -> None:
        if isinstance(event, Incumbent):
            found.append(event.time)

    result = cvrptwsc.solve(instance, cvrptwsc.Settings(time_limit=seconds, seed=seed), observe, detail=False)
    cost = math.inf if result.expected_cost is None else result.expected_cost
    return min(found, default=math.inf), result.seconds.total, cost


def theirs(instance: cvrptwsc.Instance, seconds: float, seed: int) -> float:
    problem = Problem(instance)
    best = pyvrp.solve(pyvrp_data(problem), MaxRuntime(seconds), seed, collect_stats=False).best
    cost = cvrptwsc.evaluate(instance, [problem.named(path) for path in plan_of(problem, best)]).expected_cost
    return math.inf if cost is None else cost


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float, default=60, help="seconds a run (default: %(default)g)")
    parser.add_argument("--uncertain", type=int, default=5, help="how many to draw (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="of the draw and both solvers (default: 0)")
    arguments = parser.parse_args()
    rows: list[tuple[Cell, ...]] = []
    beaten = False
    for file in arguments.files:
        instance = cvrptwsc.read(file, uncertain=arguments.uncertain, seed=arguments.seed)
        first, total, cost = ours(instance, arguments.time_limit, arguments.seed)
        rival = theirs(instance, arguments.time_limit, arguments.seed)
        beaten |= cost > rival * (1 + 1e-9)
        rows.append((file.stem, len(instance.customers), first, total, cost, rival, 100 * (1 - cost / rival)))
    show(f"Expected cost after {arguments.time_limit:g} s", HEADER, rows)
    return int(beaten)


if __name__ == "__main__":
    sys.exit(main())
