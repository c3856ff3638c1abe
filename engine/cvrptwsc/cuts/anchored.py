"""Anchored route cuts, for scenarios whose LP is fractional because it sends half a spare.

Every plan has exactly one route through a given certain customer, the *anchor*. Let that route answer for
the spares too. With e(U) the least cost of serving U by any number of spares, they can gain at most
h(T) = max over U ⊆ T of π(U) − e(U) from the customers T that the route leaves. So

    θ_ω ≥ π(ω) − h(ω) − Σ_r λ_r · max over S ⊆ ω of (π(S) − Δ(r, S) − toll(S)),

where toll(S) = h(ω) − h(ω − S) on the anchor's route and 0 on the others. The scenario LP is the usual one
with the spares folded into that route's table, so where no other route competes, it is exact.
"""

from collections.abc import Callable, Mapping

import numpy as np

from cvrptwsc.cuts.route import Offers
from cvrptwsc.model.arrays import Floats
from cvrptwsc.model.problem import Path
from cvrptwsc.recourse.expected import Recourse
from cvrptwsc.recourse.gains import Prices, gains, tabulate
from cvrptwsc.recourse.scenario_lp import scenario_duals


def anchored_offers(
    recourse: Recourse, routes: Mapping[Path, float], anchor: int, halted: Callable[[], bool]
) -> Offers | None:
    """Each scenario's cut for one of `Problem.anchor_bits`. None if halted."""
    problem = recourse.problem
    spares = recourse.spares(problem.m)
    tables = [
        recourse.with_route(spares, path) if anchor in path else recourse.tables[path] for path in routes
    ]
    duals = scenario_duals(list(routes.values()), tables, recourse.spares(0), 0.0, halted)
    if duals is None:
        return None
    sets = np.arange(len(spares))
    best = _best_subset(duals.prices @ problem.members.T - spares, problem.m)
    whole = best[sets, sets]
    tolls = whole[:, None] - np.take_along_axis(best, sets[:, None] & ~sets, axis=1)
    terms = Prices(
        sets, duals.prices, np.ones(len(sets)), np.full(len(sets), problem.anchor_bits[anchor]), tolls
    )
    constant = duals.prices.sum(axis=1) - whole
    gained = gains(tabulate(terms), recourse.carriers(list(routes)), sets + 1)
    demanded = constant - (gained * list(routes.values())).sum(axis=1)
    return Offers(terms, constant, np.zeros(len(sets)), np.where(duals.feasible, demanded, -np.inf))


def _best_subset(values: Floats, m: int) -> Floats:
    """[scenario, set] The maximum over the set's subsets."""
    for bit in range(m):
        halves = values.reshape(len(values), -1, 2, 1 << bit)
        np.maximum(halves[:, :, 1], halves[:, :, 0], out=halves[:, :, 1])
    return values
