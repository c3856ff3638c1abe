"""A box around the customers' duals (Marsten, Hogan and Blankenship, 1975; du Merle et al., 1999).

A plan fills few of the LP's basic columns, so its duals are extreme and jump from one LP to the next. Each
customer's row therefore gets two slack columns, whose costs are the ends of its dual's box. Where the LP uses
one and pricing has stalled, the box moves to the duals.

More columns can only lower the LP's value, so every bound from it holds. A solution that uses no slack is
one of the master itself.
"""

from cvrptwsc.masters.base import Context
from cvrptwsc.masters.route.formulation import Formulation
from cvrptwsc.routing.arrays import Floats

_WIDER = 2.0
"""The box grows by this factor if it moves twice with no column between."""


class DualBox:
    """For one tree. It changes `centre` in place, so that the next can begin there."""

    def __init__(self, context: Context, form: Formulation, centre: Floats) -> None:
        self._form, self._centre, self._tuning = form, centre, context.tuning
        self._width = self._tuning.box_width * float(context.problem.cheapest_arcs[1:].mean())
        self._customers = list(range(1, context.problem.n + 1))
        self._widenings, self._moved_at = 0, -1

    def open(self) -> None:
        """Before the first LP."""
        self._place(self._customers, self._width)

    def move(self, duals: Floats) -> bool:
        """Centre on `duals` the customers that use slack. False if there is none."""
        if not (nodes := self._form.slack_users()):
            return False
        self._widenings = self._widenings + 1 if self._moved_at == self._form.made else 0
        self._moved_at = self._form.made
        if self._widenings > self._tuning.box_widenings:
            for node in self._customers:
                self._form.unbox(node)
        else:
            self._centre[nodes] = duals[nodes]
            self._place(nodes, self._width * _WIDER**self._widenings)
        return True

    def _place(self, nodes: list[int], width: float) -> None:
        for node in nodes:
            centre = float(self._centre[node])
            self._form.box(node, centre - width, centre + width, self._tuning.box_slack)
