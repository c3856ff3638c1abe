"""Branching on sums of arc flows: the number of vehicles, an edge, an arc.

Every plan gives such a sum a whole value, and a row on arcs leaves pricing as it is. Among the candidates,
the one whose two LPs rise most over the present columns is taken.
"""

import math
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Branchrule

from cvrptwsc.cuts.coefficients import Coefficients
from cvrptwsc.cuts.cut import Arcs, Cut, Point
from cvrptwsc.masters.base import Context, Decision
from cvrptwsc.masters.route.formulation import INTEGRAL
from cvrptwsc.masters.route.node_loop import NodeLoop
from cvrptwsc.masters.route.state import NodeState, branches_on_vehicles
from cvrptwsc.masters.tree import Answer, guarded
from cvrptwsc.routing.arrays import Floats
from cvrptwsc.runtime import timesplit

_CANDIDATES = 12
"""The most fractional edges that are tried."""
_ITERATIONS = 60
"""Of the simplex method, for each side of each."""


class RouteBranching(Branchrule):
    """Strong branching without pricing."""

    def __init__(self, context: Context, node_loop: NodeLoop) -> None:
        self._context, self._node_loop, self.tree = context, node_loop, node_loop.tree
        self._decisions: dict[int, Decision] = {}
        """Of the latest children."""

    def decision(self, child: Any) -> Decision:
        """See `Probe`."""
        return self._decisions[child.getNumber()]

    @guarded(SCIP_RESULT.CUTOFF)
    def branchexeclp(self, allowaddcons: bool) -> Answer:
        node_loop, form = self._node_loop, self._node_loop.form
        node_loop.require_priced_out()
        with self._context.callbacks.doing(timesplit.BRANCHING):
            point = form.read(None)
            arcs = self._strongest(candidates_at(point.x)[: 1 if node_loop.node.on_legs else None], point)
        node, self._decisions = node_loop.node, {}
        for side, at_least in _sides(arcs, point.x):
            child = self.model.createChild(0, point.value)
            allowed = node.allowed
            if at_least == 0:
                allowed = allowed.copy()
                allowed[side.tails, side.heads] = False
            rows = [*form.rows, form.add_branch(child, side, at_least)]
            node_loop.waiting[child.getNumber()] = NodeState(
                allowed, rows, node.fixed_at_gap, node.bound, node.on_legs
            )
            self._decisions[child.getNumber()] = _decision(side, at_least)
        return {"result": SCIP_RESULT.BRANCHED}

    @guarded(SCIP_RESULT.CUTOFF)
    def branchexecps(self, allowaddcons: bool) -> Answer:
        # The LP could not be solved, so nothing is known about this node.
        self.tree.abandon()
        return {"result": SCIP_RESULT.CUTOFF}

    def _strongest(self, candidates: list[Arcs], point: Point) -> Arcs:
        columns = {
            path: c.variable for path, c in self._node_loop.form.columns.items() if c.variable.isInLP()
        }
        variables = list(columns.values())
        layout = Coefficients([Cut("branch", 0, arcs) for arcs in candidates], self._context.recourse)
        gap = min(self._context.callbacks.cutoff() - point.value, 0.05 * abs(point.value))
        best, chosen = -1.0, candidates[0]
        for arcs, entries in zip(candidates, layout.of(list(columns)), strict=True):
            if len(candidates) == 1 or self.tree.halted():
                break
            terms = [(variables[k], entries[k]) for k in np.flatnonzero(entries)]
            flow = arcs.at(point.x)
            score = 1.0
            for low, high in ((None, math.floor(flow)), (math.ceil(flow), None)):
                score *= min(max(self._probe(terms, low, high) - point.value, 1e-6), gap)
                if score * gap <= best:
                    break
            else:
                if score > best:
                    best, chosen = score, arcs
        return chosen

    def _probe(self, terms: list[tuple[Any, float]], low: int | None, high: int | None) -> float:
        model = self.model
        row = model.createEmptyRowUnspec(lhs=low, rhs=high)
        model.cacheRowExtensions(row)
        for variable, value in terms:
            model.addVarToRow(row, variable, value)
        model.flushRowExtensions(row)
        model.startDive()
        model.addRowDive(row)
        failed, cut_off = model.solveDiveLP(_ITERATIONS)
        value = -math.inf if failed else math.inf if cut_off else float(model.getLPObjVal())
        model.endDive()
        model.releaseRow(row)
        return value


def _sides(arcs: Arcs, x: Floats) -> list[tuple[Arcs, int]]:
    """In the order of the search. With fewer vehicles, routes are longer and pricing is slower. That
    side comes last, so that it begins with the other's plans and cuts."""
    below = math.floor(arcs.at(x))
    sides = [(arcs._replace(coefficients=-arcs.coefficients), -below), (arcs, below + 1)]
    return sides[::-1] if _counts_vehicles(arcs) else sides


def _counts_vehicles(arcs: Arcs) -> bool:
    return len(arcs.tails) > 1 and not arcs.tails.any()


def _decision(side: Arcs, at_least: int) -> Decision:
    at_most = bool(side.coefficients[0] < 0)
    if _counts_vehicles(side):
        return Decision((), at_most, abs(at_least), "vehicles")
    return Decision(tuple(zip(side.tails.tolist(), side.heads.tolist(), strict=True)), at_most, abs(at_least))


def candidates_at(x: Floats) -> list[Arcs]:
    """The sets of arcs to branch on at these flows, the most promising first."""
    found = []
    if branches_on_vehicles(x):
        found.append(Arcs.of({(0, j): 1.0 for j in range(1, len(x))}))
    for i, j in _most_fractional(np.triu(x + x.T), 0.01):
        found.append(Arcs.of({(i, j): 1.0, (j, i): 1.0}))
    if found:
        return found
    # A flow that is whole but for noise has one infeasible side. Strong branching would pick it for ever.
    arcs = _most_fractional(x, INTEGRAL) or _most_fractional(x, 0.0)[:1]
    return [Arcs.of({arc: 1.0}) for arc in arcs]


def _most_fractional(flows: Floats, least: float) -> list[tuple[int, int]]:
    distance = np.abs(flows - np.rint(flows)).ravel()
    above = np.flatnonzero(distance > least)
    best = above[np.argsort(-distance[above].round(9 if least else 15), kind="stable")[:_CANDIDATES]]
    return [divmod(int(k), len(flows)) for k in best]
