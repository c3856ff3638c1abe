"""The route master: a pricer, a branching rule, a constraint handler and an event handler in one tree."""

from typing import Any

from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, SCIP_RESULT, Conshdlr, Eventhdlr

from cvrptwsc.masters.base import Context
from cvrptwsc.masters.route.branching import RouteBranching
from cvrptwsc.masters.route.dormant import Dormant
from cvrptwsc.masters.route.formulation import Formulation
from cvrptwsc.masters.route.knowledge import Knowledge
from cvrptwsc.masters.route.neighbourhoods import Neighbourhoods
from cvrptwsc.masters.route.pricer import RoutePricer
from cvrptwsc.masters.route.pricing import Pricing
from cvrptwsc.masters.route.twins import without_reversed_twins
from cvrptwsc.masters.tree import Answer, guarded
from cvrptwsc.model.problem import Plan

_PARAMETERS = {
    # Duals must belong to the rows as they were stated.
    "propagating/maxrounds": 0,
    "propagating/maxroundsroot": 0,
    "conflict/enable": False,
    "lp/presolving": False,
    "pricing/maxvars": 500,
    "pricing/maxvarsroot": 100_000,
    "nodeselection/bfs/stdpriority": 1_000_000,
    "nodeselection/bfs/maxplungedepth": 0,
    "lp/rowagelimit": 10,
    "lp/checkstability": False,
}
_LAST = -5_000_000
"""After SCIP's own handlers, so that ours sees only integral points that meet every row."""


class RouteMaster:
    """Branch, price and cut."""

    def __init__(self, context: Context) -> None:
        problem = context.problem
        self._context = context
        self._pricer: RoutePricer
        pricing = Pricing(problem, lambda: self._pricer.tree.halted())
        self._known = Knowledge(Neighbourhoods(problem), pricing, without_reversed_twins(problem))
        alone = [
            (node,) for node in range(1, problem.n + 1) if problem.arcs[0, node] and problem.arcs[node, 0]
        ]
        d = problem.data
        self._known.paths = [
            (i,)
            for (i,) in alone
            if max(d.ready[0] + d.duration[0, i], d.ready[i]) + d.duration[i, 0] <= d.due[0]
        ]
        self._pooled = 0

    def solve(self, incumbent: Plan | None) -> bool:
        """See `Master`. While still at the root, a tree is rebuilt to shed columns, which SCIP would keep."""
        known, pool = self._known, list(self._context.pool)
        known.root_values = []
        known.lasting += pool[self._pooled :]
        lasting = set(known.lasting)
        known.dormant = Dormant([cut for cut in pool if cut not in lasting], self._context.recourse)
        known.paths = list(dict.fromkeys([*known.paths, *(incumbent or ())]))
        try:
            while not self._search():
                if not self._pricer.wants_rebuild:
                    return False
            return True
        finally:
            self._pooled = len(self._context.pool)

    def _search(self) -> bool:
        form = Formulation(self._context)
        model = form.model
        model.setPresolve(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setParams(_PARAMETERS)
        self._pricer = pricer = RoutePricer(self._context, form, self._known)
        model.includePricer(pricer, "routes", "prices routes and adds cuts")
        branching = RouteBranching(self._context, pricer)
        model.includeBranchrule(branching, "flows", "branches on arc flows", 10**6, -1, 1.0)
        handler = _Plans(pricer)
        model.includeConshdlr(
            handler, "plans", "checks θ", enfopriority=_LAST, chckpriority=_LAST, needscons=False
        )
        model.includeEventhdlr(_Focus(pricer), "focus", "turns the pricer to each node")
        form.tree.tighten()
        return form.tree.search()


class _Focus(Eventhdlr):
    def __init__(self, pricer: RoutePricer) -> None:
        self._pricer, self.tree = pricer, pricer.tree

    def eventinit(self) -> None:
        self.tree.model.catchEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def eventexec(self, event: Any) -> Answer:
        self._pricer.enter(event.getNode().getNumber(), event.getNode().getDepth())
        return {}


class _Plans(Conshdlr):
    """Lets a plan stand only if its θ is right. The pricer has already cut off any other."""

    def __init__(self, pricer: RoutePricer) -> None:
        self._pricer, self.tree = pricer, pricer.tree

    @guarded(SCIP_RESULT.INFEASIBLE)
    def conscheck(self, constraints: Any, solution: Any, *flags: bool) -> Answer:
        point = self._pricer.form.read(solution)
        stands = point.plan is not None and self.tree.referee.accepts(point)
        return {"result": SCIP_RESULT.FEASIBLE if stands else SCIP_RESULT.INFEASIBLE}

    @guarded(SCIP_RESULT.CUTOFF)
    def consenfolp(self, constraints: Any, useful: int, infeasible: bool) -> Answer:
        self._pricer.require_settled()
        return {"result": SCIP_RESULT.FEASIBLE}

    @guarded(SCIP_RESULT.CUTOFF)
    def consenfops(self, constraints: Any, useful: int, infeasible: bool, above_cutoff: bool) -> Answer:
        # The LP could not be solved, so nothing is known about this node.
        self.tree.abandon()
        return {"result": SCIP_RESULT.CUTOFF}

    def conslock(self, constraint: Any, kind: int, positive: int, negative: int) -> None:
        for theta in self.tree.thetas:
            self.tree.model.addVarLocksType(theta, kind, positive + negative, positive + negative)
