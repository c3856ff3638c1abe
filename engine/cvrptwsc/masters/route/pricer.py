"""The work at a node: pricing, cuts and arc fixing, in the order of their cost.

SCIP takes the LP's value as the node's bound once the pricer returns with nothing added. So the pricer
does that only after an exact search, or when a Lagrangian bound has reached the cutoff.
"""

import math
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Pricer

from cvrptwsc.cuts.cut import Arcs, Cut, Point
from cvrptwsc.masters.base import Context
from cvrptwsc.masters.route.formulation import Formulation
from cvrptwsc.masters.route.graph import Graph
from cvrptwsc.masters.route.knowledge import Knowledge, Node
from cvrptwsc.masters.route.pricing import NEGATIVE, CutShortError, Found, Level
from cvrptwsc.masters.tree import Answer, guarded
from cvrptwsc.model.errors import InternalError
from cvrptwsc.model.problem import Path, arcs_of

_QUICK = Level(degree=8, rough=True)
_BETTER = (Level(rough=True), Level(degree=12, width=40))
_MOST_NEW_COLUMNS = 100
_MOST_COLUMNS = 2500
_FIXING_BUDGET = 3_000_000_000
_REFIX_BELOW = 0.8
"""Arcs are fixed again once the gap has shrunk to this share."""


class RoutePricer(Pricer):
    """Also the keeper of each open node's arcs and rows."""

    def __init__(self, context: Context, form: Formulation, known: Knowledge) -> None:
        self._context, self._referee = context, context.referee
        self.form, self.tree, self.known = form, form.tree, known
        self.waiting: dict[int, Node] = {}
        self.node = Node(known.allowed, [], known.fixed_at_gap, -math.inf)
        self.settled = True
        """Whether the last LP value is a bound on the node."""
        self.wants_rebuild = False
        self._number = self._depth = 0
        self._loaded = False
        self._values: list[float] = []
        """The node's value at each round of cuts."""
        self._exact_work = 0

    def pricerinit(self) -> None:
        self.form.open()

    def enter(self, number: int, depth: int) -> None:
        """Turn to a node, before its LP is loaded."""
        if number == self._number:
            return
        self.require_settled()
        self._number, self._depth, self._values = number, depth, []
        if depth:
            self.node = self.waiting.pop(number)
            columns = self.form.columns
            if len(columns) > 2 * _MOST_COLUMNS:
                self.form.retire(sorted(columns, key=lambda path: columns[path].used)[:-_MOST_COLUMNS])
        self.form.enter(self.node.rows)

    def require_settled(self) -> None:
        """Guards against SCIP closing a node on an LP that was never priced out."""
        ceiling = min(self._referee.cutoff(), self.model.getPrimalbound())
        if not self.settled and self.node.bound < ceiling - 1e-6:
            raise InternalError("a node was closed before pricing had finished")
        self.settled = True

    @guarded(SCIP_RESULT.SUCCESS)
    def pricerfarkas(self) -> Answer:
        self.settled = False
        if not self._loaded:
            self._load()
        else:
            self._price_from(farkas=True)
            try:
                self.settled = not (self._price(_QUICK) or self._price(_BETTER[0]) or self._price(Level()))
            except CutShortError:
                self.tree.abandon()
        return {"result": SCIP_RESULT.SUCCESS}

    @guarded(SCIP_RESULT.SUCCESS)
    def pricerredcost(self) -> Answer:
        self.settled = False
        try:
            self.settled = not self._improve(self.form.read(None))
        except CutShortError:
            self.tree.abandon()
        self.tree.tighten()
        return {"result": SCIP_RESULT.SUCCESS, "lowerbound": max(self.node.bound, -self.model.infinity())}

    def _load(self) -> None:
        problem, known = self._context.problem, self.known
        fleet = Cut("fleet", -problem.fleet, Arcs.of({(0, j): -1.0 for j in range(1, problem.n + 1)}))
        self.form.add_columns(known.paths, self.form.coefficients(known.paths))
        self.form.add_cuts([fleet, *known.lasting], lasting=True)
        self.form.add_cuts([cut for cut in known.cuts if cut not in known.lasting], lasting=False)
        self._loaded = True

    def _improve(self, point: Point) -> bool:
        """Change the LP if that can raise its value or if its value is no bound yet."""
        self._price_from(farkas=False)
        if point.plan is not None:
            self._submit(point)
        if self._depth == 0 and len(self.form.columns) > _MOST_COLUMNS + 8 * self._context.problem.n:
            self.remember_root()
            self.wants_rebuild = True
            raise CutShortError
        if self._price(_QUICK) or self._cut(point, settled=False):
            return True
        if any(map(self._price, _BETTER)) or self._price_exactly(point):
            return self.node.bound < self._referee.cutoff()
        self._raise_bound(point.value)
        if point.value >= self._referee.cutoff():
            return False
        changed = self._fix_arcs(point) | self._forbid_cycles(point)
        changed |= self._cut(point, settled=True)
        self._values.append(point.value)
        if not changed and self._depth == 0:
            self.remember_root()
            if len(self.form.columns) > len(self.known.paths) + 1000 and point.plan is None:
                self.wants_rebuild = True
                raise CutShortError
        return changed

    def _price_from(self, *, farkas: bool) -> None:
        if self.tree.halted():
            raise CutShortError
        self.form.drop_aged_rows()
        costs, self._covers, self._duals = self.form.costs(farkas=farkas)
        self._farkas = farkas
        self._graph = Graph(
            self._context.problem, self._context.legs, self.known.near, costs, self.node.allowed
        )

    def _reduced_costs(self, paths: list[Path], coefficients: Any) -> Any:
        length = self._context.problem.length
        own = [(0.0 if self._farkas else length([path])) - self._covers[list(path)].sum() for path in paths]
        return np.array(own) - (coefficients * self._duals[: len(coefficients), None]).sum(axis=0)

    def _price(self, level: Level) -> bool:
        return self._add(self.known.pricing.search(self._graph, level), level)

    def _add(self, found: Found, level: Level) -> bool:
        """Add the routes that are new and, priced from their own tables, negative."""
        d = self._context.problem.data
        paths = [
            p for p in found.paths if p not in self.form.columns and d.demand[list(p)].sum() <= d.capacity
        ]
        paths = paths[:_MOST_NEW_COLUMNS]
        coefficients = self.form.coefficients(paths)
        negative = np.flatnonzero(self._reduced_costs(paths, coefficients) < NEGATIVE / 2)
        if len(negative):
            self.form.add_columns([paths[k] for k in negative], coefficients[:, negative])
        elif level.exact and not level.weightless and found.least < 100 * NEGATIVE:
            raise InternalError(f"pricing and the LP disagree on a reduced cost by {found.least:g}")
        return bool(len(negative))

    def _price_exactly(self, point: Point) -> bool:
        known, problem = self.known, self._context.problem
        for weightless in (True, False) if known.weightless_credit > 0 else (False,):
            level, before = Level(weightless=weightless), known.pricing.work
            found = known.pricing.search(self._graph, level)
            self._exact_work = known.pricing.work - before
            # No plan has more routes than this, and none of them has a lower reduced cost.
            self._raise_bound(point.value + min(problem.fleet, problem.n) * found.least)
            added = self._add(found, level)
            if added or not found.paths:
                known.weightless_credit += weightless and not added and known.weightless_credit < 4
                return added
            known.weightless_credit -= weightless
        return False

    def _raise_bound(self, bound: float) -> None:
        self.node.bound = max(self.node.bound, bound)
        if self._depth == 0:
            self._referee.raise_bound(min(bound, self.model.getPrimalbound()))

    def _submit(self, point: Point) -> None:
        assert point.plan is not None
        self._referee.offer(point.plan)
        if point.value < self.model.getPrimalbound() - 1e-6 and self._referee.accepts(point):
            self.model.trySol(self.model.createSol(initlp=True), printreason=False)

    def _fix_arcs(self, point: Point) -> bool:
        """A plan costs at least the LP's value plus its routes' reduced costs, none of which is negative.
        So an arc on which every route's reaches the gap is in no plan below the cutoff."""
        node, gap = self.node, self._referee.cutoff() - point.value
        if gap >= _REFIX_BELOW * node.fixed_at_gap or point.plan is not None:
            return False
        node.fixed_at_gap = gap
        slack = -100 * NEGATIVE * self._context.problem.fleet
        try:
            node.allowed = self.known.pricing.needed_arcs(gap + slack, 20 * self._exact_work + 10**7)
        except (CutShortError, MemoryError):
            pass
        if self._depth == 0:
            self.known.allowed, self.known.fixed_at_gap = node.allowed, gap
        return False

    def _forbid_cycles(self, point: Point) -> bool:
        near = self.known.near
        cyclic = [path for path in point.routes or () if len(set(path)) < len(path)]
        if not sum(near.allows(path) and near.forbid(path) for path in cyclic) and all(
            map(near.allows, cyclic)
        ):
            return False
        self.form.retire(
            path for path in self.form.columns if len(set(path)) < len(path) and not near.allows(path)
        )
        return True

    def _cut(self, point: Point, *, settled: bool) -> bool:
        if settled and point.plan is None and self._stalled(point):
            return False
        cuts = self._referee.separate(point, settled=settled, deepen=self._exact_work < 10**9)
        if self.tree.halted():
            raise CutShortError
        lasting = settled and point.plan is not None
        if lasting:
            self.known.lasting += [cut for cut in cuts if cut not in self.known.lasting]
        return self.form.add_cuts(cuts, lasting=lasting)

    def _stalled(self, point: Point) -> bool:
        rounds = 2 if self._depth else 3
        if len(self._values) < rounds:
            return False
        gap = min(self._referee.cutoff() - self._values[-rounds], 0.02 * abs(point.value))
        return point.value - self._values[-rounds] < 0.02 * rounds * gap

    def remember_root(self) -> None:
        """Keep the root's best columns and its rows for the next tree."""
        form, known = self.form, self.known
        paths = [path for path in form.columns if all(known.allowed[arc] for arc in arcs_of(path))]
        paths.sort(key=lambda path: self.model.getVarRedcost(form.columns[path].variable))
        used = list(form.read(None).routes or ())
        known.paths = list(dict.fromkeys(used + paths[: _MOST_COLUMNS // 3]))
        known.cuts = [
            row.cut for row in form.rows if row.passing and self.model.getDualsolLinear(row.constraint) > 1e-9
        ]
