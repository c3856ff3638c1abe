"""Feasibility cuts from one day's quantities: d(S) ≥ 2⌈q_ω(S) / C⌉ for a set S of planned customers.

A planned customer keeps its vehicle on every day. So the plan's routes carry the planned orders of day ω, and
the rounded capacity cuts hold with that day's quantities in place of the demands.
"""

from dataclasses import replace

import numpy as np

from cvrptwsc.cuts.capacity import CapacityCuts
from cvrptwsc.cuts.cut import Cut
from cvrptwsc.routing.arrays import Floats, Ints
from cvrptwsc.routing.problem import Plan, Problem

_HEAVIEST = 8
"""So many days are tried at a fractional point."""


class DayLoadCuts:
    """It finds none where the quantities do not vary, as the master's routes fit their demands."""

    def __init__(self, problem: Problem, quantities: Ints) -> None:
        self._problem, self._loads = problem, np.maximum(quantities[:, : problem.n + 1], 0)
        varying = np.flatnonzero((self._loads > problem.data.demand[: problem.n + 1]).any(axis=1))
        self._heaviest = varying[np.argsort(-self._loads[varying].sum(axis=1), kind="stable")[:_HEAVIEST]]

    def of_plan(self, plan: Plan) -> list[Cut]:
        """For each route that some day overloads."""
        cuts = []
        for path in plan:
            loads = self._loads[:, list(path)].sum(axis=1)
            if loads[day := int(loads.argmax())] > self._problem.data.capacity:
                cuts.append(_of_day(self._capacity_cuts(day).cut(path), day))
        return cuts

    def separate(self, x: Floats) -> list[Cut]:
        """The violated cuts of the first heavy day that has any."""
        for day in self._heaviest.tolist():
            if cuts := self._capacity_cuts(day).separate(x):
                return [_of_day(cut, day) for cut in cuts]
        return []

    def _capacity_cuts(self, day: int) -> CapacityCuts:
        return CapacityCuts(self._problem.with_loads(self._loads[day], self._problem.data.capacity))


def _of_day(cut: Cut, day: int) -> Cut:
    return replace(cut, family="feasibility", scenario=day)
