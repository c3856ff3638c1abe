"""Laporte–Louveaux cuts, (2.10) of the thesis, and the feasibility cut that excludes one plan.

Let A be the n arcs by which a plan leaves its certain customers. They determine the plan, so x(A) is n for
it and at most n − 1 for any other. With Q its extra length and L a bound for all plans,

    θ ≥ L + (Q − L) · (x(A) − n + 1)

says θ ≥ Q at this plan and no more than θ ≥ L elsewhere. It is stated on x_ij summed over vehicles, so it
holds however they are labelled. For a plan that fails in some scenario, x(A) ≤ n − 1.
"""

from cvrptwsc.cuts.cut import VIOLATED, Arcs, Cut
from cvrptwsc.model.arrays import Floats
from cvrptwsc.model.problem import Plan, arcs_of
from cvrptwsc.recourse.groups import Groups


def laporte_louveaux_cuts(plan: Plan, truth: Floats, floors: Floats, groups: Groups) -> dict[int, Cut]:
    """By group, the cut for a plan whose θ should be `truth`."""
    n = sum(map(len, plan))
    return {
        group: Cut(
            "laporte_louveaux",
            floor - (extra - floor) * (n - 1),
            _leaving(plan, floor - extra),
            thetas={group: 1.0},
            scenario=groups.only_scenario(group),
        )
        for group, (extra, floor) in enumerate(zip(truth.tolist(), floors.tolist(), strict=True))
        if extra > floor + VIOLATED / 2
    }


def exclusion_cut(plan: Plan, scenario: int) -> Cut:
    """For a plan that cannot serve `scenario`."""
    return Cut("feasibility", 1.0 - sum(map(len, plan)), _leaving(plan, -1.0), scenario=scenario)


def _leaving(plan: Plan, coefficient: float) -> Arcs:
    return Arcs.of({arc: coefficient for path in sorted(plan) for arc in arcs_of(path) if arc[0]})
