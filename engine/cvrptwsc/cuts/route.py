"""Route cuts, and the feasibility cuts of the same shape.

Give the customers of scenario ω any prices π. Let g(r) = max over S ⊆ ω of π(S) − Δ(r, S) be route r's gain,
and κ that of a spare. Whichever way a plan serves ω, each vehicle's detour is at least the price of its
customers less its gain. Summing over the plan's routes and the K − Σλ spares,

    θ_ω ≥ π(ω) − Σ_r λ_r · g(r) − κ · (K − Σ_r λ_r).

With detours counted as 0, the left side is 0 for any plan that can serve ω at all: a feasibility cut.
The prices come from the scenario LP. A θ that stands for several scenarios gets the mean of their cuts.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cvrptwsc.cuts.cut import NO_ARCS, VIOLATED, Arcs, Cut
from cvrptwsc.model.arrays import Floats, Ints
from cvrptwsc.model.problem import Path
from cvrptwsc.recourse.expected import Recourse
from cvrptwsc.recourse.gains import Prices, carriers_of, gains, tabulate
from cvrptwsc.recourse.groups import Groups
from cvrptwsc.recourse.scenario_lp import scenario_duals

_MOST_FEASIBILITY_CUTS = 4


class Priced(NamedTuple):
    """The cuts that the scenario LPs offer at a point, violated or not."""

    values: Floats  # [group], the θ that its cut demands here; infinite if a scenario's LP is infeasible
    cuts: dict[int, Cut]  # by group
    feasibility: list[Cut]  # all violated


def route_cuts(
    recourse: Recourse, groups: Groups, routes: Mapping[Path, float], halted: Callable[[], bool]
) -> Priced | None:
    """At weighted routes. None if halted."""
    tables = [recourse.tables[path] for path in routes]
    return priced_cuts(recourse, groups, list(routes.values()), tables, sum(routes.values()), halted)


def priced_cuts(
    recourse: Recourse,
    groups: Groups,
    weights: Sequence[float],
    tables: Sequence[Floats],
    vehicles: float,
    halted: Callable[[], bool],
) -> Priced | None:
    """At any weighted carriers that use `vehicles` in all."""
    problem, spare = recourse.problem, recourse.tables[()]
    duals = scenario_duals(weights, tables, spare, problem.fleet - vehicles, halted)
    if duals is None:
        return None
    scenarios = np.arange(len(spare))
    terms = tabulate(Prices(scenarios, duals.prices, duals.feasible.astype(float)))
    gained = gains(terms, carriers_of([*tables, spare]), scenarios + 1)
    kappa = gained[:, -1]
    constant = duals.prices.sum(axis=1) - kappa * problem.fleet
    demanded = constant + kappa * vehicles - (gained[:, :-1] * np.array(weights)).sum(axis=1)

    def cut(family: str, chosen: Ints, share: Floats, thetas: dict[int, float]) -> Cut:
        per_vehicle = float(share @ kappa[chosen])
        departures = {(0, j): -per_vehicle for j in range(1, problem.n + 1)}
        return Cut(
            family,
            float(share @ constant[chosen]),
            # Leaving out a term that is never positive only weakens the cut.
            Arcs.of(departures) if per_vehicle > 1e-9 else NO_ARCS,
            thetas,
            Prices(chosen, duals.prices[chosen] * share[:, None], share * duals.feasible[chosen]),
            sets={"priced": problem.nodes_in(int(np.bitwise_or.reduce(chosen)))},
            scenario=int(chosen[0]) if len(chosen) == 1 else None,
        )

    failing = np.flatnonzero(~duals.feasible & (demanded > 100 * VIOLATED))
    failing = failing[np.argsort(-demanded[failing], kind="stable")[:_MOST_FEASIBILITY_CUTS]]
    return Priced(
        groups.mean(np.where(duals.feasible, demanded, np.inf)),
        {
            group: cut("route", chosen, groups.share[chosen], {group: 1.0})
            for group, chosen in enumerate(groups.scenarios)
            if duals.feasible[chosen].all()
        },
        [cut("feasibility", scenario[None], np.ones(1), {}) for scenario in failing],
    )
