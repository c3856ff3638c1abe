"""The subproblems: what θ should be at a point, and the cuts that say so."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cvrptwsc.cuts.cut import VIOLATED, Cut, Point, flows_of
from cvrptwsc.cuts.laporte_louveaux import exclusion_cut, laporte_louveaux_cuts
from cvrptwsc.cuts.leg import LegCuts
from cvrptwsc.cuts.route import Priced, priced_cuts, route_cuts
from cvrptwsc.lshaped.control import Control
from cvrptwsc.model.arrays import Floats
from cvrptwsc.model.errors import InternalError
from cvrptwsc.model.problem import Plan
from cvrptwsc.recourse.expected import Recourse
from cvrptwsc.recourse.groups import Groups
from cvrptwsc.recourse.legs import Legs

_REMEMBERED_BYTES = 32 << 20


class Verdict(NamedTuple):
    """Violated cuts, and by group what θ should be, if that was worked out."""

    cuts: list[Cut]
    truth: Floats | None = None


class Subproblems:
    """`floors` is L by group, for the Laporte–Louveaux cuts."""

    def __init__(
        self,
        recourse: Recourse,
        legs: Legs,
        groups: Groups,
        floors: Floats,
        control: Control,
        halted: Callable[[], bool],
    ) -> None:
        self._recourse, self._problem, self._legs = recourse, recourse.problem, legs
        self._groups, self._floors, self._control, self._halted = groups, floors, control, halted
        self._leg_cuts: LegCuts | None = None
        self._extras: dict[Plan, Floats] = {}
        self._checked: set[Plan] = set()

    def extra(self, plan: Plan) -> Floats:
        """[scenario] The exact recourse."""
        plan = tuple(sorted(plan))
        if plan not in self._extras:
            if len(self._extras) * ((8 << self._problem.m) + 20 * self._problem.n + 400) > _REMEMBERED_BYTES:
                self._extras.clear()
            self._extras[plan] = self._recourse.extra(plan)
        return self._extras[plan]

    def cost(self, plan: Plan) -> float:
        """Infinite if the plan fails in some scenario."""
        extra = self.extra(plan)
        if not np.isfinite(extra).all():
            return math.inf
        return self._problem.length(plan) + float((self._problem.probability * extra).sum())

    def true_point(self, plan: Plan) -> Point:
        """A feasible plan with its true θ."""
        routes = dict.fromkeys(plan, 1.0)
        theta = self._groups.mean(self.extra(plan))
        return Point(flows_of(routes, self._problem.n), theta, self.cost(plan), routes, plan)

    def stands(self, point: Point) -> bool:
        """Whether the master's value for a plan is its cost, or more."""
        assert point.plan is not None
        cost = self.cost(point.plan)
        estimate = self._problem.length(point.plan) + float(self._groups.weights @ point.theta)
        return cost < math.inf and estimate >= cost - max(3 * VIOLATED, 3e-7 * cost)

    def at_plan(self, point: Point, *, fallback: bool = True) -> Verdict:
        """With `fallback`, there is a cut unless the plan stands."""
        plan = point.plan
        assert plan is not None
        extra = self.extra(plan)
        truth = self._groups.mean(extra)
        if self._control.settings.recourse == "mip":
            self._cross_check(plan, extra)
        if self.stands(point):
            return Verdict([], truth)
        cuts, reached = [], point.theta
        if self._control.settings.optimality_cuts == "strong":
            priced = route_cuts(self._recourse, self._groups, dict.fromkeys(plan, 1.0), self._halted)
            if priced is None:
                return Verdict([], truth)
            cuts = self._violated(priced, point, VIOLATED)
            reached = np.maximum(point.theta, priced.values)
            if point.routes is None:
                cuts = [self._on_arcs(cut, plan) for cut in cuts] + self.at_fraction(point, VIOLATED).cuts
        if not fallback:
            return Verdict(cuts, truth)
        failing = np.flatnonzero(extra == np.inf)
        if len(failing):
            rejected = any(not cut.thetas for cut in cuts)
            return Verdict(cuts if rejected else [*cuts, exclusion_cut(plan, int(failing[0]))], truth)
        weak = laporte_louveaux_cuts(plan, truth, self._floors, self._groups)
        return Verdict(
            cuts + [cut for group, cut in weak.items() if truth[group] > reached[group] + VIOLATED], truth
        )

    def at_fraction(self, point: Point, least: float) -> Verdict:
        """Strong cuts, if together they would raise the objective here by more than `least`."""
        if point.routes is not None:
            priced = route_cuts(self._recourse, self._groups, point.routes, self._halted)
        else:
            arcs = np.argwhere(point.x > 1e-9).tolist()
            weights, tables = [point.x[i, j] for i, j in arcs], [self._legs.table(i, j) for i, j in arcs]
            priced = priced_cuts(
                self._recourse, self._groups, weights, tables, point.x[0].sum(), self._halted
            )
        if priced is None:
            return Verdict([])
        cuts = self._violated(priced, point, least)
        return Verdict(
            cuts if point.routes is not None else [self._on_arcs(cut, ()) for cut in cuts], priced.values
        )

    def _violated(self, priced: Priced, point: Point, least: float) -> list[Cut]:
        short = {group: priced.values[group] - point.theta[group] for group in priced.cuts}
        rise = {group: miss * self._groups.weights[group] for group, miss in short.items() if miss > VIOLATED}
        if sum(rise.values()) <= least:
            return priced.feasibility
        return priced.feasibility + [
            priced.cuts[group] for group, up in rise.items() if up > least / (4 * len(short))
        ]

    def _on_arcs(self, cut: Cut, plan: Plan) -> Cut:
        self._leg_cuts = self._leg_cuts or LegCuts(self._recourse, self._legs)
        return self._leg_cuts.restate(cut, plan)

    def _cross_check(self, plan: Plan, extra: Floats) -> None:
        """Solve each scenario as the MIP of the thesis, which must agree with the tables."""
        from cvrptwsc.recourse.scenario_mip import scenario_extra

        if plan in self._checked:
            return
        for scenario, expected in enumerate(extra.tolist()):
            found = scenario_extra(self._problem, plan, scenario, self._control.seconds_left(), self._halted)
            if found is None:
                return
            if not math.isclose(found, expected, rel_tol=1e-6, abs_tol=1e-4):
                raise InternalError(
                    f"scenario {scenario} costs {found} as a MIP and {expected} by the tables"
                )
        self._checked.add(plan)
