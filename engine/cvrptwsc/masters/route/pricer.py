"""The work at a node: pricing, cuts and arc fixing, in the order of their cost.

SCIP takes the LP's value as the node's bound once the pricer returns with nothing added. So the pricer
does that only after an exact search, or when a Lagrangian bound has reached the cutoff.
"""

import math
from contextlib import suppress

from pyscipopt import SCIP_RESULT, Pricer

from cvrptwsc.cuts.cut import Arcs, Cut, Point
from cvrptwsc.masters.base import Context
from cvrptwsc.masters.route.formulation import Formulation
from cvrptwsc.masters.route.generation import Generation
from cvrptwsc.masters.route.knowledge import Knowledge, Node
from cvrptwsc.masters.route.pricing import NEGATIVE, CutShortError
from cvrptwsc.masters.tree import Answer, guarded
from cvrptwsc.model.errors import InternalError
from cvrptwsc.model.problem import arcs_of

_MOST_COLUMNS = 2500
_TINY_WORK = 300_000
_CHEAP_WORK = 2_000_000
"""An exact search this small costs no more than the LP."""
_HARD_WORK = 1_500_000_000
"""Past this, subset-row cuts would make pricing too slow, and branching takes over."""
_REFIX_BELOW = 0.7
"""Arcs are fixed again once the gap has shrunk to this share."""


class RoutePricer(Pricer):
    """Also the keeper of each open node's arcs and rows."""

    def __init__(self, context: Context, form: Formulation, known: Knowledge) -> None:
        self._context, self._referee = context, context.referee
        self.form, self.tree, self.known = form, form.tree, known
        self._generation = Generation(context, form, known)
        self.waiting: dict[int, Node] = {}
        self.node = Node(known.allowed, [], known.fixed_at_gap, -math.inf)
        self.wants_rebuild = False
        self._settled = True
        """Whether the last LP value is a bound on the node."""
        self._number = self._depth = 0
        self._loaded = False

    def pricerinit(self) -> None:
        self.form.open()

    def enter(self, number: int, depth: int) -> None:
        """Turn to a node, before its LP is loaded."""
        if number == self._number:
            return
        self.require_settled()
        self._number, self._depth = number, depth
        if depth:
            self.node = self.waiting.pop(number)
            columns = self.form.columns
            if len(columns) > 2 * _MOST_COLUMNS:
                self.form.retire(sorted(columns, key=lambda path: columns[path].used)[:-_MOST_COLUMNS])
        else:
            self.node.values = self.known.root_values
        self.form.enter(self.node.rows)

    def require_settled(self) -> None:
        """Guards against SCIP closing a node on an LP that was never priced out."""
        ceiling = min(self._referee.cutoff(), self.model.getPrimalbound())
        if not self._settled and self.node.bound < ceiling - 1e-6:
            raise InternalError("a node was closed before pricing had finished")
        self._settled = True

    @guarded(SCIP_RESULT.SUCCESS)
    def pricerfarkas(self) -> Answer:
        self._settled, generation = False, self._generation
        if not self._loaded:
            self._load()
        elif not self.tree.halted():
            generation.look(self.node.allowed, farkas=True)
            try:
                self._settled = not (generation.quick() or generation.better() or generation.exact())
            except CutShortError:
                self.tree.abandon()
        return {"result": SCIP_RESULT.SUCCESS}

    @guarded(SCIP_RESULT.SUCCESS)
    def pricerredcost(self) -> Answer:
        self._settled = False
        try:
            if not self.tree.halted():
                self._settled = not self._improve(self.form.read(None))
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
        generation = self._generation
        generation.look(self.node.allowed)
        if point.plan is not None:
            self._submit(point)
        if self._depth == 0 and len(self.form.columns) > _MOST_COLUMNS + 8 * self._context.problem.n:
            self._rebuild(point)
        if self._early_bound() or generation.quick():
            return True
        if self._small_bound() or self._cut(point, settled=False) or generation.better():
            return True
        # Cuts need no proof that the point is optimal, so the exact search waits until it has a use.
        tried = not self._needs_proof(point)
        if tried and self._strengthen(point):
            return True
        added = generation.exact()
        self._raise_bound(generation.bound if added else point.value)
        if added or point.value >= self._referee.cutoff():
            if self.node.bound < self._referee.cutoff():
                return True
            self._referee.show(point)
            return False
        self.known.proven_at = self.known.pricing.work
        self._fix_arcs(point)
        if not tried and self._strengthen(point):
            return True
        if self._depth == 0:
            self._remember_root(point)
            if point.plan is None and len(self.form.columns) > len(self.known.paths) + 1000:
                self._rebuild(point)
        return False

    def _early_bound(self) -> bool:
        """Until the first LP is priced out, spend a small share of the work on a Lagrangian bound."""
        known = self.known
        if known.proven_at or known.pricing.work < known.next_early_bound:
            return False
        known.next_early_bound = 2 * known.pricing.work
        return self._try_exact(known.pricing.work // 4)

    def _small_bound(self) -> bool:
        """Where it costs next to nothing, every round at the root has a proven bound."""
        return self._depth == 0 and self.known.exact_work < _TINY_WORK and self._try_exact(_TINY_WORK)

    def _try_exact(self, budget: int) -> bool:
        try:
            added = self._generation.exact(budget)
        except (CutShortError, MemoryError):
            self.known.exact_work = max(self.known.exact_work, budget)
            return False
        self._raise_bound(self._generation.bound)
        return added

    def _needs_proof(self, point: Point) -> bool:
        known, gap = self.known, self._referee.cutoff() - point.value
        overdue = not known.proven_at or known.pricing.work - known.proven_at > 15 * known.exact_work
        return (
            overdue
            or known.exact_work < _CHEAP_WORK
            or point.plan is not None
            or gap <= 0
            or self._may_fix(point)
        )

    def _raise_bound(self, bound: float) -> None:
        self.node.bound = max(self.node.bound, bound)
        if self._depth == 0:
            self._referee.raise_bound(min(bound, self.model.getPrimalbound()))

    def _submit(self, point: Point) -> None:
        assert point.plan is not None
        self._referee.offer(point.plan)
        if point.value < self.model.getPrimalbound() - 1e-6 and self._referee.accepts(point):
            self.model.trySol(self.model.createSol(initlp=True), printreason=False)

    def _may_fix(self, point: Point) -> bool:
        gap = self._referee.cutoff() - point.value
        # With a wide gap, few arcs go and the labels are many.
        narrow = gap < 0.013 * point.value or self.known.exact_work < 5 * _CHEAP_WORK
        return narrow and gap < _REFIX_BELOW * self.node.fixed_at_gap and point.plan is None

    def _fix_arcs(self, point: Point) -> None:
        """A plan costs at least the LP's value plus its routes' reduced costs, none of which is negative.
        So an arc on which every route's reaches the gap is in no plan below the cutoff."""
        if not self._may_fix(point):
            return
        node, known = self.node, self.known
        node.fixed_at_gap = gap = self._referee.cutoff() - point.value
        slack = -100 * NEGATIVE * self._context.problem.fleet
        with suppress(CutShortError, MemoryError):
            node.allowed = known.pricing.needed_arcs(gap + slack, 20 * known.exact_work + 5 * _CHEAP_WORK)
        if self._depth == 0:
            known.allowed, known.fixed_at_gap = node.allowed, gap

    def _strengthen(self, point: Point) -> bool:
        """A round of cuts and larger neighbourhoods, unless the last rounds gained too little."""
        values, rounds = self.node.values, 2 if self._depth else 3
        if point.plan is None and len(values) >= rounds:
            gap = min(self._referee.cutoff() - values[-rounds], 0.02 * abs(point.value))
            if point.value - values[-rounds] < 0.03 * rounds * gap:
                return False
        values.append(point.value)
        return self._forbid_cycles(point) | self._cut(point, settled=True)

    def _forbid_cycles(self, point: Point) -> bool:
        near = self.known.near
        cyclic = [path for path in point.routes or () if len(set(path)) < len(path)]
        for path in cyclic:
            if near.allows(path):
                near.forbid(path)
        if all(map(near.allows, cyclic)):
            return False
        self.form.retire(p for p in self.form.columns if len(set(p)) < len(p) and not near.allows(p))
        return True

    def _cut(self, point: Point, *, settled: bool) -> bool:
        deepen = self.known.exact_work < _HARD_WORK
        cuts = self._referee.separate(point, settled=settled, deepen=deepen)
        if settled and point.plan is None and self.known.dormant:
            cuts += self.known.dormant.violated_at(point, deepen=deepen)
        if self.tree.halted():
            raise CutShortError
        lasting = settled and point.plan is not None
        if lasting:
            self.known.lasting += [cut for cut in cuts if cut not in self.known.lasting]
        return self.form.add_cuts(cuts, lasting=lasting)

    def _remember_root(self, point: Point) -> None:
        """Keep the root's best columns and its binding rows for the next tree."""
        form, known = self.form, self.known
        paths = [path for path in form.columns if all(known.allowed[arc] for arc in arcs_of(path))]
        paths.sort(key=lambda path: self.model.getVarRedcost(form.columns[path].variable))
        known.paths = list(dict.fromkeys([*(point.routes or ()), *paths[: _MOST_COLUMNS // 3]]))
        binding = form.duals(farkas=False).cuts
        known.cuts = [row.cut for row in form.rows if row.passing and row.cut in binding]

    def _rebuild(self, point: Point) -> None:
        self._remember_root(point)
        self.wants_rebuild = True
        raise CutShortError
