"""When optimality cuts enter the master: the three insertion strategies of Rodrigues (2020), chapter 4."""

from collections.abc import Sequence

from cvrptwsc.cuts.cut import Point
from cvrptwsc.lshaped.subproblems import Subproblems
from cvrptwsc.model.settings import Insertion
from cvrptwsc.recourse.base import Separation
from cvrptwsc.routing.problem import Plan


class InTree:
    """Strategy 1: one tree. Cuts enter at each plan and at fractional points."""

    trusts_theta = False
    """Whether a tree may be pruned against a plan whose θ is too low. Strategy 1 cannot go on in such a
    one."""

    def __init__(self, subproblems: Subproblems) -> None:
        self._subproblems = subproblems

    def separate(self, point: Point, *, priced_out: bool, on_routes: bool) -> Separation:
        """The optimality cuts that enter at a point of the tree."""
        if point.plan is None:
            return self._subproblems.cuts_at_fraction(point, priced_out=priced_out, on_routes=on_routes)
        self.plan_seen(point.plan)
        return self._subproblems.cuts_at_plan(point, fallback=priced_out, on_routes=on_routes)

    def check(self, point: Point) -> bool:
        """Whether the master may keep this plan, with this θ, as its incumbent."""
        return self._subproblems.stands(point)

    def plan_seen(self, plan: Plan) -> None:
        """The master came across a plan."""
        self._subproblems.evaluate(plan)

    def held_back(self, incumbents: Sequence[Point]) -> Sequence[Point]:
        """Of a finished tree's incumbents, each better than the last, those to cut off now."""
        return incumbents[-1:]


class AfterTree(InTree):
    """Strategy 2: solve the master to optimality, cut off its optimal plan alone, and solve it again."""

    trusts_theta = True

    def separate(self, point: Point, *, priced_out: bool, on_routes: bool) -> Separation:
        return Separation([])

    def check(self, point: Point) -> bool:
        return True

    def plan_seen(self, plan: Plan) -> None:
        pass


class Pooled(AfterTree):
    """Strategy 3: as 2, but every incumbent of the tree is evaluated and cut off."""

    def plan_seen(self, plan: Plan) -> None:
        self._subproblems.evaluate(plan)

    def held_back(self, incumbents: Sequence[Point]) -> Sequence[Point]:
        return incumbents


STRATEGIES: dict[Insertion, type[InTree]] = {1: InTree, 2: AfterTree, 3: Pooled}
