"""The recourse at work in a solve: plans become incumbents, and points get their cuts."""

from cvrptwsc.cuts.cut import Point
from cvrptwsc.lshaped.audit import Audit
from cvrptwsc.lshaped.bounds import GlobalBounds
from cvrptwsc.recourse.base import Recourse, Separation
from cvrptwsc.routing.problem import Plan
from cvrptwsc.runtime import timesplit
from cvrptwsc.runtime.control import Control

_LEAST_RISE = {True: 0.01, False: 0.05}
"""The share of the gap that a round at a fractional point must close, by whether its LP is priced out."""
_WIDEST_GAP = 0.01
"""As a share of the point's value. A wider gap counts as this."""


class Subproblems:
    """`on_routes` asks for cuts on a master's routes, in place of its arcs."""

    def __init__(self, recourse: Recourse, control: Control, bounds: GlobalBounds, audit: Audit) -> None:
        self._recourse, self._control, self._bounds, self._audit = recourse, control, bounds, audit
        self.lower_bounds = recourse.lower_bounds(thesis=control.settings.bound == "thesis")
        """[group] The L of the Laporte–Louveaux cuts."""

    def evaluate(self, plan: Plan) -> None:
        """Make the plan the incumbent if it is the best."""
        with self._control.doing(timesplit.RECOURSE):
            better = self._bounds.offer(plan, self._recourse.cost(plan))
        if better:
            self._audit.new_incumbent(self._recourse.true_point(plan))
            self._bounds.reconcile()

    def stands(self, point: Point) -> bool:
        """See `Recourse.stands`."""
        with self._control.doing(timesplit.RECOURSE):
            return self._recourse.stands(point)

    def cuts_at_plan(self, point: Point, *, on_routes: bool, fallback: bool = True) -> Separation:
        """See `Recourse.cuts_at_plan`."""
        with self._separating(on_routes=on_routes):
            return self._recourse.cuts_at_plan(
                point, self.lower_bounds, on_routes=on_routes, fallback=fallback
            )

    def cuts_at_fraction(self, point: Point, *, priced_out: bool, on_routes: bool) -> Separation:
        """Strong cuts, if the settings allow them and they are worth a round."""
        settings = self._control.settings
        if not settings.fractional_cuts or settings.optimality_cuts != "strong":
            return Separation([])
        gap = min(self._bounds.cutoff - point.value, _WIDEST_GAP * abs(point.value))
        with self._separating(on_routes=on_routes):
            least = max(1e-5, _LEAST_RISE[priced_out] * gap)
            return self._recourse.cuts_at_fraction(point, least, on_routes=on_routes)

    def _separating(self, *, on_routes: bool) -> timesplit.Doing:
        strong = self._control.settings.optimality_cuts == "strong"
        family = self._recourse.strong_family(on_routes=on_routes) if strong else "laporte_louveaux"
        return self._control.doing(timesplit.separating(family))
