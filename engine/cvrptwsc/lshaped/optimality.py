"""The subproblems: what θ should be at a point, and the cuts that say so."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from cvrptwsc.cuts.anchored import anchored_offers
from cvrptwsc.cuts.cut import VIOLATED, Cut, Point, flows_of
from cvrptwsc.cuts.laporte_louveaux import exclusion_cut, laporte_louveaux_cuts
from cvrptwsc.cuts.leg import LegCuts
from cvrptwsc.cuts.route import Offers, offers_at
from cvrptwsc.lshaped.control import Control
from cvrptwsc.model.arrays import Floats
from cvrptwsc.model.errors import InternalError
from cvrptwsc.model.problem import Path, Plan
from cvrptwsc.recourse.expected import Recourse
from cvrptwsc.recourse.groups import Groups
from cvrptwsc.recourse.legs import Legs

_REMEMBERED_BYTES = 32 << 20
_MOST_ANCHORS = 3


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
        self._anchors: list[int] = []
        """The last few that strengthened the cuts at a plan. They are tried at fractional points too."""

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
            offers = self._plan_offers(plan, extra)
            if offers is None:
                return Verdict([], truth)
            cuts = self._violated(offers, point, VIOLATED)
            reached = np.maximum(point.theta, offers.values(self._groups))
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
            offers = self._route_offers(point.routes)
            for anchor in self._anchors:
                offers = self._anchored(offers, point.routes, anchor)
        else:
            arcs = np.argwhere(point.x > 1e-9).tolist()
            weights, tables = [point.x[i, j] for i, j in arcs], [self._legs.table(i, j) for i, j in arcs]
            offers = offers_at(self._recourse, weights, tables, point.x[0].sum(), self._halted)
        if offers is None:
            return Verdict([])
        cuts = self._violated(offers, point, least)
        if point.routes is None:
            cuts = [self._on_arcs(cut, ()) for cut in cuts]
        return Verdict(cuts, offers.values(self._groups))

    def _route_offers(self, routes: Mapping[Path, float]) -> Offers | None:
        tables = [self._recourse.tables[path] for path in routes]
        return offers_at(self._recourse, list(routes.values()), tables, sum(routes.values()), self._halted)

    def _anchored(self, offers: Offers | None, routes: Mapping[Path, float], anchor: int) -> Offers | None:
        other = offers and anchored_offers(self._recourse, routes, anchor, self._halted)
        return offers and other and offers.or_better(other)

    def _plan_offers(self, plan: Plan, extra: Floats) -> Offers | None:
        """Where the scenario LPs fall short of the truth, each route is tried as the anchor's."""
        routes, problem = dict.fromkeys(plan, 1.0), self._problem
        offers = self._route_offers(routes)
        for path in plan:
            if offers is None or not (offers.demanded < extra - 1e-3)[np.isfinite(extra)].any():
                break
            near = problem.data.cost[problem.n + 1 :].mean(axis=0)
            candidates = [node for node in path if problem.anchor_bits[node]]
            if candidates:
                anchor = min(candidates, key=lambda node: (node not in self._anchors, near[node]))
                before, offers = offers, self._anchored(offers, routes, anchor)
                if offers is not before and anchor not in self._anchors:
                    self._anchors = [anchor, *self._anchors][:_MOST_ANCHORS]
        return offers

    def _violated(self, offers: Offers, point: Point, least: float) -> list[Cut]:
        problem, groups = self._problem, self._groups
        short = offers.values(groups) - point.theta
        rise = np.where(np.isfinite(short) & (short > VIOLATED), short, 0.0) * groups.weights
        worth = np.flatnonzero(rise > least / (4 * len(groups))).tolist() if rise.sum() > least else []
        return offers.feasibility_cuts(problem) + [offers.optimality_cut(problem, groups, g) for g in worth]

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
