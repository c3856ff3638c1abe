"""The master's duals, and the reduced costs that they give routes."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cvrptwsc.cuts.cut import Cut
from cvrptwsc.pricing.gains import joined
from cvrptwsc.pricing.records import ReducedCosts
from cvrptwsc.routing.arrays import Floats
from cvrptwsc.routing.problem import Problem


class MasterDuals(NamedTuple):
    """Every plan of the node costs at least `value` plus its routes' reduced costs.

    For a Farkas ray, `value` is None and lengths count as 0.
    """

    covers: Floats  # [node]
    cuts: Mapping[Cut, float]
    value: float | None

    def costs(self, problem: Problem, bits: int) -> ReducedCosts:
        """What pricing needs."""
        # Half of a cover's dual goes on each side of the customer, so that both directions see alike.
        arcs = -(self.covers[:, None] + self.covers) / 2
        if self.value is not None:
            arcs += problem.data.cost[: problem.n + 1, : problem.n + 1]
        triples, terms = [], []
        for cut, y in sorted(self.cuts.items(), key=lambda pair: -pair[1]):
            if len(cut.arcs.tails):
                arcs[cut.arcs.tails, cut.arcs.heads] -= y * cut.arcs.coefficients
            if cut.triple:
                triples.append((cut.triple, y))
            if cut.terms:
                terms.append(cut.terms.times(y))
        penalties = np.array([y for _, y in triples], dtype=float)
        return ReducedCosts(arcs, [triple for triple, _ in triples], penalties, joined(terms, bits))
