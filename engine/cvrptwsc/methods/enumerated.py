"""The integer L-shaped method: solve the master, add the cuts that were held back, and solve it again."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from msgspec import structs

from cvrptwsc.bounds.first_bound import first_stage_bound
from cvrptwsc.cuts.pool import Pool
from cvrptwsc.cuts.recourse_bound import recourse_bound_cut
from cvrptwsc.lshaped.audit import Audit
from cvrptwsc.lshaped.bounds import GlobalBounds
from cvrptwsc.lshaped.callbacks import MasterCallbacks, Parts
from cvrptwsc.lshaped.heuristic import searching_plans
from cvrptwsc.lshaped.nodes import Nodes
from cvrptwsc.lshaped.outcome import Outcome
from cvrptwsc.lshaped.rounds import Rounds
from cvrptwsc.lshaped.separators import Separators
from cvrptwsc.lshaped.stopping import StoppingCriterion
from cvrptwsc.lshaped.subproblems import Subproblems
from cvrptwsc.masters.base import Context
from cvrptwsc.masters.choice import master_named
from cvrptwsc.methods.evaluation import checked_evaluation
from cvrptwsc.methods.slow_tables import plan_by_days
from cvrptwsc.methods.warm_up import kernels_are_ready
from cvrptwsc.model.errors import OUT_OF_MEMORY, is_lp_failure, is_out_of_memory
from cvrptwsc.model.events import MasterSolved, MasterStarted, Phase
from cvrptwsc.model.result import OPTIMALITY_TOLERANCE, StopReason
from cvrptwsc.model.separator import Separator
from cvrptwsc.recourse.base import Recourse
from cvrptwsc.routing.problem import Plan
from cvrptwsc.runtime.budget import HaltedError
from cvrptwsc.runtime.control import Control

_MOST_FAILURES = 3
"""Trees that end with neither a proof nor a new cut."""


@dataclass(frozen=True, kw_only=True)
class Watchers:
    """Who follows a solve or takes part in it. See `solve`."""

    detail: bool = False
    witnesses: Mapping[str, Plan] = field(default_factory=dict)
    separators: Sequence[Separator] = ()
    pauses: bool = False
    checkpoint: Callable[[Outcome], None] | None = None


class LShaped:
    """One pass over one problem. A bound above `enough` ends it."""

    def __init__(
        self, recourse: Recourse, control: Control, watchers: Watchers, enough: float = math.inf
    ) -> None:
        self._recourse, self._control, self._problem = recourse, control, recourse.problem
        self._master = master_named(control.settings.master)
        self._bounds = bounds = GlobalBounds(recourse, control, detail=watchers.detail)
        pool, rounds = Pool(), Rounds(recourse, control, detail=watchers.detail)
        audit = Audit(recourse, control, bounds, pool, watchers.witnesses, pauses=watchers.pauses)
        receive = watchers.checkpoint
        self._parts = Parts(
            control=control,
            recourse=recourse,
            pool=pool,
            bounds=bounds,
            audit=audit,
            rounds=rounds,
            nodes=Nodes(self._problem, control, bounds, detail=watchers.detail),
            subproblems=Subproblems(recourse, control, bounds, audit, rounds),
            separators=Separators(self._problem, control, watchers.separators, pauses=watchers.pauses),
            stop=StoppingCriterion(
                control, bounds, (lambda: receive(self._outcome())) if receive else None, enough
            ),
        )
        self._lower_bounds = recourse.lower_bounds()
        self._start: Plan | None = None
        self._routed: float | None = None
        """The cost of an incumbent whose scenarios were routed by a search."""
        self._master_solves, self._master_seconds = 0, 0.0
        self._master_began: float | None = None
        """While the master runs: when it began, on a clock that leaves out the recourse."""
        self._gave_up: tuple[StopReason, str] | None = None

    def run(self, start: Plan | None) -> Outcome:
        """Until the bounds meet, or the control says stop."""
        control, parts = self._control, self._parts
        if control.settings.bound == "thesis":
            self._bounds.withdraw()
            control.notice(
                "The bound L of the thesis is unsound, so this run proves nothing and gives no bound."
            )
        self._start = start
        try:
            if start is not None and not self._recourse.is_slow:
                with control.uninterrupted():
                    parts.subproblems.evaluate(start)
            with suppress(HaltedError):
                self._run()
        except Exception as error:
            self._give_up(error)
        control.emit(Phase(control.now(), "checking"))
        self._bounds.tell(at_once=True)
        return self._outcome()

    def _give_up(self, error: Exception) -> None:
        """Where memory or the LP solver fails, the plan in hand and the bound so far still hold."""
        if is_out_of_memory(error):
            self._gave_up = (
                "memory",
                str(error) if type(error) is MemoryError and str(error) else OUT_OF_MEMORY,
            )
        elif is_lp_failure(error):
            self._gave_up = ("numerics", f"the LP solver failed ({error})")
        else:
            raise error

    def _run(self) -> None:
        if self._problem.n:
            self._search()
        else:
            self._send_nobody()

    def _send_nobody(self) -> None:
        """Without a customer to plan for, the empty plan is the only one."""
        self._parts.subproblems.evaluate(())
        self._bounds.close()

    def _search(self) -> None:
        control, bounds, recourse, parts = self._control, self._bounds, self._recourse, self._parts
        bounds.raise_bound(
            first_stage_bound(self._problem) + float(recourse.groups.weights @ self._lower_bounds)
        )
        control.emit(Phase(control.now(), "searching"))
        if recourse.is_slow and (control.settings.heuristics or self._start is not None):
            self._start_by_days()
        evaluate, on_routes = parts.subproblems.evaluate, self._master.has_routes
        with searching_plans(
            recourse, control, bounds, parts.stop, evaluate, on_routes=on_routes
        ) as heuristic:
            control.emit(Phase(control.now(), "solving"))
            self._timed_iteration(MasterCallbacks(parts, heuristic))

    def _start_by_days(self) -> None:
        control, recourse = self._control, self._recourse
        if not kernels_are_ready(control, days=True):
            return
        with control.doing("search"):
            routed = plan_by_days(recourse, control, self._start, self._parts.stop)
        if routed is not None:
            self._routed = self._problem.length(routed.plan) + float(recourse.weights @ routed.extra)
            self._bounds.offer(routed.plan, self._routed, (routed.extra, routed.detours))
            self._bounds.reconcile()
            self._parts.subproblems.evaluate(routed.plan)
            self._routed = None

    def _timed_iteration(self, callbacks: MasterCallbacks) -> None:
        self._master_began = self._control.now() - self._parts.subproblems.seconds
        try:
            self._iterate(callbacks)
        except Exception as error:
            self._give_up(error)
        finally:
            self._master_seconds, self._master_began = self._master_time(), None

    def _master_time(self) -> float:
        if self._master_began is None:
            return self._master_seconds
        return self._control.now() - self._parts.subproblems.seconds - self._master_began

    def _iterate(self, callbacks: MasterCallbacks) -> None:
        control, bounds = self._control, self._bounds
        if control.settings.bound == "thesis" and self._problem.m:
            self._impose_thesis_bound()
        context = Context(
            self._recourse, self._parts.pool, callbacks, self._lower_bounds, control.settings.seed
        )
        master, failures = self._master(context), 0
        while not callbacks.halted() and not self._closed():
            self._master_solves += 1
            control.emit(MasterStarted(control.now(), self._master_solves))
            if master.solve(bounds.incumbent):
                callbacks.raise_bound(math.inf)
                control.emit(MasterSolved(control.now(), self._master_solves, len(callbacks.incumbents)))
            halted = callbacks.halted()
            new_cuts = callbacks.end_tree()
            failures += not (new_cuts or halted)
            if failures == _MOST_FAILURES and not self._closed():
                self._gave_up = ("numerics", "the LP solver's tolerances keep the bounds from meeting")
                return

    def _closed(self) -> bool:
        return self._bounds.lower == math.inf or self._bounds.within(OPTIMALITY_TOLERANCE)

    def _impose_thesis_bound(self) -> None:
        parts, weights = self._parts, self._recourse.groups.weights
        cut = parts.pool.add(recourse_bound_cut(weights, parts.subproblems.lower_bounds))
        parts.rounds.announce([cut], 0, np.array([weights @ self._lower_bounds]))
        parts.audit.check([cut])

    def _outcome(self) -> Outcome:
        bounds, plan = self._bounds, self._bounds.incumbent
        best = (
            None if plan is None else checked_evaluation(self._recourse, plan, bounds.detours, bounds.upper)
        )
        numerics = self._gave_up is not None and self._gave_up[0] == "numerics"
        return Outcome(
            best=best and structs.replace(best, exact=self._routed != bounds.upper),
            strained=bounds.lower > bounds.ceiling or bounds.within(OPTIMALITY_TOLERANCE) or numerics,
            bound=math.inf if bounds.infeasible else bounds.proven,
            sound=bounds.sound,
            free=bounds.free,
            cuts=dict(self._parts.pool.counts),
            nodes=bounds.nodes,
            master_solves=self._master_solves,
            master_seconds=self._master_time(),
            root_bound=self._parts.nodes.root_bound,
            recourse_seconds=self._parts.subproblems.seconds,
            gave_up=self._gave_up,
            audit_failure=self._parts.audit.failure,
        )
