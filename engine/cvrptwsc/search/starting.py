"""Starting plans from PyVRP: route everyone, then drop the unplanned customers.

Where the triangle inequality holds, such a plan serves every scenario, however tight the fleet.
"""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.search import OPERATORS, LocalSearch, NeighbourhoodParams, compute_neighbours

from cvrptwsc.routing.arrays import NEVER, Ints
from cvrptwsc.routing.problem import Plan, Problem

_LARGEST = 2**30
"""PyVRP multiplies sums of times and loads by penalties, within 64 bits."""
_STEPS_A_UNIT = 100
"""PyVRP's lengths are whole numbers."""


def route_everyone(
    problem: Problem, seed: int, iterations: int, halted: Callable[[], bool], nodes: Ints | None = None
) -> Plan | None:
    """PyVRP's best plan after `iterations`, if it finds routes for everyone. Given `nodes`, which begin with
    the depot and all planned customers, it routes only those."""
    if nodes is not None:
        problem = problem.with_data(problem.data.among(nodes, problem.n))
    data = pyvrp_data(problem)
    rng = pyvrp.RandomNumberGenerator(seed=seed)
    search = LocalSearch(data, rng, compute_neighbours(data, NeighbourhoodParams(num_neighbours=25)))
    for operator in OPERATORS:
        if operator.supports(data):
            search.add_operator(operator(data))
    if halted():
        return None

    # PyVRP's own penalties start high and move slowly, which suits long runs only.
    trip = max(1.0, float(np.median(data.distance_matrix(0)[0])))
    per_load = 20 * trip / max(1, data.vehicle_type(0).capacity[0])
    per_tick = 10 * trip / max(1.0, float(np.median(data.duration_matrix(0)[0])))
    pace = pyvrp.PenaltyParams(solutions_between_updates=20, min_penalty=1e-6)
    penalties = pyvrp.PenaltyManager(([per_load], per_tick, 1.0), pace)
    first = search(pyvrp.Solution.make_random(data, rng), penalties.max_cost_evaluator(), exhaustive=True)
    steps = pyvrp.IteratedLocalSearchParams(history_length=max(1, iterations // 30), exhaustive_on_best=False)
    done = 0

    def stop(best_cost: float) -> bool:
        nonlocal done
        done += 1
        return done > iterations or halted()

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PenaltyBoundWarning)
        run = pyvrp.IteratedLocalSearch(data, penalties, search, first, steps)
        best = run.run(stop, collect_stats=False).best
    return plan_of(problem, best) if best.is_feasible() else None


def pyvrp_data(problem: Problem) -> pyvrp.ProblemData:
    """All customers as if they were certain. Large numbers are scaled down, rounding to the safe side."""
    d = problem.data
    tick = int(d.due.max()) // _LARGEST + 1
    load = max(d.capacity, int(d.demand.max())) // _LARGEST + 1
    due = d.due // tick
    # A window narrower than the new tick has no safe side, so a plan is always evaluated before it is used.
    ready = np.minimum(-(-d.ready // tick), due)
    duration: Any = np.minimum(-(-d.duration // tick), 2 * _LARGEST)
    np.fill_diagonal(duration, 0)
    length: Any = np.rint(np.minimum(d.cost * _STEPS_A_UNIT, _LARGEST))
    opens, closes, demand = ready.tolist(), due.tolist(), (-(-d.demand // load)).tolist()
    nodes, limits = range(len(opens)), dict[str, Any]()
    if d.max_span < NEVER:
        limits["shift_duration"] = d.max_span // tick
    if problem.dearest_route * _STEPS_A_UNIT < _LARGEST:
        limits["max_distance"] = int(problem.dearest_route * _STEPS_A_UNIT)
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in nodes],
        [pyvrp.Client(k, [demand[k]], tw_early=opens[k], tw_late=closes[k]) for k in nodes[1:]],
        [pyvrp.Depot(0, opens[0], closes[0])],
        [
            pyvrp.VehicleType(
                problem.fleet, [d.capacity // load], tw_early=opens[0], tw_late=closes[0], **limits
            )
        ],
        [length.astype(np.int64)],
        [duration],
    )


def plan_of(problem: Problem, solution: pyvrp.Solution) -> Plan:
    """A solution of `pyvrp_data` without its unplanned customers."""
    paths = (
        tuple(stop.idx + 1 for stop in route if stop.is_client() and stop.idx < problem.n)
        for route in solution.routes()
    )
    return tuple(sorted(filter(None, paths)))
