"""Route cuts, and the feasibility cuts of the same shape.

Give the customers of scenario ω any duals π. Let g(r) = max over S ⊆ ω of π(S) − Δ(r, S) be route r's gain,
and κ that of a spare. Whichever way a plan serves ω, each vehicle's detour is at least the dual of its
customers less its gain. Summing over the plan's routes and the K − Σλ spares,

    θ_ω ≥ π(ω) − Σ_r λ_r · g(r) − κ · (K − Σ_r λ_r).

Under a penalty no dual may exceed it, so that an order which is not served costs its dual at least.
A scenario whose whole load fills k vehicles needs k − Σλ spares at least. So for any ρ ≥ 0 the right side may
rise by ρ · (k − Σλ), if each spare that sets out gains ρ more.
With detours counted as 0, the left side is 0 for any plan that can serve ω at all: a feasibility cut.
The duals come from the scenario LP. A θ that stands for several scenarios gets the mean of their cuts.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cvrptwsc.cuts.cut import NO_ARCS, VIOLATED, Arcs, Cut
from cvrptwsc.pricing.gains import DualTerms, carriers_of, gains, joined, tabulate
from cvrptwsc.recourse.groups import Groups
from cvrptwsc.recourse.subsets.convolution import Convolution
from cvrptwsc.recourse.subsets.problem import SubsetProblem
from cvrptwsc.recourse.subsets.scenario_lp import scenario_duals
from cvrptwsc.routing.arrays import Floats, Ints

_MOST_FEASIBILITY_CUTS = 4


class CandidateCuts(NamedTuple):
    """One cut a scenario, violated or not. A term of weight 0 is that of a feasibility cut."""

    terms: DualTerms
    constant: Floats  # [scenario]
    kappa: Floats  # [scenario], less ρ
    right_side: Floats  # [scenario], the right side at the current point

    def values(self, groups: Groups) -> Floats:
        """[group] The θ that they demand; infinite if a scenario's LP is infeasible."""
        return groups.mean(np.where(self.terms.weights > 0, self.right_side, np.inf))

    def or_better(self, other: "CandidateCuts") -> "CandidateCuts":
        """For each feasible scenario, the cut that demands clearly more."""
        count, m = self.terms.duals.shape
        better = (other.right_side > self.right_side + 100 * VIOLATED) & (self.terms.weights > 0)
        if not better.any():
            return self
        terms = joined([self.terms, other.terms], m).take(np.arange(count) + count * better)
        return CandidateCuts(
            terms, *(np.where(better, b, a) for a, b in zip(self[1:], other[1:], strict=True))
        )

    def optimality_cut(self, problem: SubsetProblem, groups: Groups, group: int) -> Cut:
        """For a group whose value is finite."""
        chosen = groups.scenarios[group]
        return self._cut(problem, "route", chosen, groups.share[chosen], {group: 1.0})

    def feasibility_cuts(self, problem: SubsetProblem) -> list[Cut]:
        """The few that are violated most."""
        failing = np.flatnonzero((self.terms.weights == 0) & (self.right_side > 100 * VIOLATED))
        failing = failing[np.argsort(-self.right_side[failing], kind="stable")[:_MOST_FEASIBILITY_CUTS]]
        return [self._cut(problem, "feasibility", alone, np.ones(1), {}) for alone in failing[:, None]]

    def _cut(
        self, problem: SubsetProblem, family: str, chosen: Ints, share: Floats, thetas: dict[int, float]
    ) -> Cut:
        kappa, terms = float(share @ self.kappa[chosen]), self.terms.take(chosen).times(share)
        sets = {"priced": problem.nodes_in(int(np.bitwise_or.reduce(chosen)))}
        if terms.anchors.any():
            sets["anchor"] = tuple(
                np.flatnonzero(problem.anchor_bits & np.bitwise_or.reduce(terms.anchors)).tolist()
            )
        # Raising a tiny coefficient only weakens the cut.
        each = -kappa if kappa > 0 else max(-kappa, 1e-7)
        arcs = NO_ARCS if 0 <= kappa <= 1e-9 else Arcs.of({(0, j): each for j in range(1, problem.n + 1)})
        scenario = int(chosen[0]) if len(chosen) == 1 else None
        return Cut(
            family, float(share @ self.constant[chosen]), arcs, thetas, terms, sets=sets, scenario=scenario
        )


def route_cuts_at(
    convolution: Convolution,
    weights: Sequence[float],
    tables: Sequence[Floats],
    vehicles: float,
    halted: Callable[[], bool],
) -> CandidateCuts | None:
    """At weighted carriers, routes or arcs, that use `vehicles` in all. None if halted."""
    problem, spare = convolution.problem, convolution.tables[()]
    fleet, fewest = problem.fleet, problem.fewest_vehicles
    duals = scenario_duals(
        weights,
        tables,
        spare,
        fleet - vehicles,
        problem.penalty,
        halted,
        fewest - vehicles,
        convolution.tuning,
    )
    if duals is None:
        return None
    scenarios = np.arange(len(spare))
    terms = DualTerms(
        scenarios, duals.values, duals.feasible.astype(float), 0 * scenarios, np.empty((len(spare), 0))
    )
    # One table must serve all scenarios, so a spare is paid the largest ρ, and gives the excess back.
    paid = duals.rho.max() * terms.weights
    gained = gains(
        tabulate(terms), carriers_of([*tables, spare - paid.max() * (scenarios > 0)]), scenarios + 1
    )
    kappa = np.maximum(gained[:, -1] - paid + duals.rho, 0.0)
    constant = duals.values.sum(axis=1) + duals.rho * fewest - kappa * fleet
    kappa -= duals.rho
    return CandidateCuts(
        terms, constant, kappa, constant + kappa * vehicles - (gained[:, :-1] * np.array(weights)).sum(axis=1)
    )
