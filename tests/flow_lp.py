"""Instances in which capacity binds, and the fractional points of their two-index relaxation."""

import random
from fractions import Fraction

import numpy as np
from pyscipopt import LP

from cvrptwsc.model.instance import Instance, Site


def loaded(seed, customers, demands=(20, 65), vehicles=None):
    """No windows, no uncertain customer, and vehicles that hold 100."""
    rng = random.Random(seed)
    sites = [
        Site(
            id=k,
            x=Fraction(rng.randint(0, 100)),
            y=Fraction(rng.randint(0, 100)),
            demand=Fraction(rng.randint(*demands) if k else 0),
        )
        for k in range(customers + 1)
    ]
    return Instance(
        name=f"loaded{seed}",
        depot=sites[0],
        customers=tuple(sites[1:]),
        vehicles=vehicles,
        capacity=Fraction(100),
    )


class Relaxation:
    """Degree rows only, until cuts are added."""

    def __init__(self, problem, cost=None):
        self.usable = problem.arcs
        tails, heads = np.nonzero(self.usable)
        self.column = np.cumsum(self.usable).reshape(self.usable.shape) - 1
        self.lp = LP()
        cost = problem.data.cost if cost is None else cost
        self.lp.addCols([[] for _ in tails], objs=cost[tails, heads].tolist())
        for node in range(1, problem.n + 1):
            for ends in (tails, heads):
                self.lp.addRow([(k, 1.0) for k in np.flatnonzero(ends == node).tolist()], lhs=1.0, rhs=1.0)

    def rounds(self, separators, limit=200):
        """Each point, with the cuts of the first separator that has any. The last has none."""
        for _ in range(limit):
            self.value = self.lp.solve()
            if not self.lp.isOptimal():
                return
            x = np.zeros(self.usable.shape)
            x[self.usable] = self.lp.getPrimal()
            cuts = next(filter(None, (separator.separate(x) for separator in separators)), [])
            yield x, cuts
            if not cuts:
                return
            for cut in cuts:
                columns = self.column[cut.arcs.tails, cut.arcs.heads].tolist()
                self.lp.addRow(
                    list(zip(columns, cut.arcs.coefficients.tolist(), strict=True)), lhs=cut.at_least
                )
