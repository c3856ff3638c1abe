"""Certain customers at one address, with one window and one service time, are *twins*.

Swapping two twins that follow each other on a route changes no length and no time, in any scenario, and
leaves the route's load as it is. So some optimal plan visits each run of twins in rising order. Without
that order, pricing would try them in all, and cycle among those that take no time.
"""

import numpy as np

from cvrptwsc.routing.arrays import Bools
from cvrptwsc.routing.problem import Problem


def without_reversed_twins(problem: Problem) -> Bools:
    """`Problem.arcs`, less those from a customer to an earlier twin."""
    d, arcs = problem.data, problem.arcs.copy()
    kinds: dict[bytes, list[int]] = {}
    together = np.count_nonzero(d.cost[1 : problem.n + 1] == 0, axis=1) > 1
    for node in (np.flatnonzero(together) + 1).tolist():
        parts = (
            d.cost[node],
            d.cost[:, node],
            d.duration[node],
            d.duration[:, node],
            d.ready[node],
            d.due[node],
        )
        lengths = (d.length[node], d.length[:, node]) if d.limited else ()
        twins = kinds.setdefault(b"".join(part.tobytes() for part in (*parts, *lengths)), [])
        arcs[node, twins] = False
        twins.append(node)
    return arcs
