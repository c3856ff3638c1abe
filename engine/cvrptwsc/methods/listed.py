"""The L-shaped method on a list of days.

Day cuts come first: from each day alone, and then from ever larger batches that must agree on the plan. Where
the tables can evaluate a plan exactly, a master then takes over, with more day cuts at its points.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from msgspec import structs

from cvrptwsc.lshaped.callbacks import MasterCallbacks
from cvrptwsc.lshaped.heuristic import Heuristic
from cvrptwsc.lshaped.outcome import Outcome
from cvrptwsc.methods.day_method import DayMethod
from cvrptwsc.model.events import Phase
from cvrptwsc.recourse.days.batch import DayBatch, always_there
from cvrptwsc.recourse.days.day_cuts import day_cuts
from cvrptwsc.recourse.days.routes import FINISHING
from cvrptwsc.routing.problem import Plan
from cvrptwsc.runtime.budget import SECOND

_GROWTH = 4
"""Each pass has batches of this many times the days."""
_MOST_ROWS = 1000
"""The orders of one batch. The LP's time grows with their cube."""
_MOST_ARCS = 15_000_000
"""Over all days that keep a relaxation. The others count with a bound of 0."""
_PASS_WORK = 30 * SECOND
_MASTER_WORK = 60 * SECOND
"""Both hold without a time limit."""
_SAFE_POINT = SECOND // 2000
"""The master's work between two."""


class ListedMethod(DayMethod):
    """Also for enumerated scenarios in which a planned customer may be absent."""

    _polls = 0

    def _run(self) -> None:
        control, days = self._control, self._days
        self._by_day = np.zeros(len(days.weights))
        seconds = control.seconds_left() - FINISHING * int((days.quantities >= 0).sum())
        if control.settings.heuristics:
            share = 0.4 if days.tables_reach else 1.0
            with self._searching(days.quantities, days.weights, share * seconds) as left:
                self._first_cuts(0.6 * seconds if days.tables_reach else left)
        else:
            with control.doing("day cuts"):
                self._first_cuts(0.6 * seconds)
        if days.tables_reach and not self._closed() and not self._halted():
            self._prove()
        elif self._timed_out and not self._closed():
            control.stop("time_limit")

    def _first_cuts(self, seconds: float) -> None:
        control, days = self._control, self._days
        control.emit(Phase(control.now(), "bounding"))
        orders, deadline = (days.quantities >= 0).sum(axis=1), control.now() + seconds
        kept = np.flatnonzero(np.cumsum(orders**2) <= _MOST_ARCS).tolist()
        for day in kept:
            if self._halted() or control.now() >= deadline:
                self._bounds.raise_bound(float(days.weights @ self._by_day))
                return
            relaxation = days.relaxation(day)
            relaxation.seed(self._first.days[day] if self._first else ())
            self._by_day[day] = relaxation.foresight
        self._bounds.raise_bound(float(days.weights @ self._by_day))
        sizes, largest = [1], min(len(kept), _MOST_ROWS // int(orders.mean()))
        while sizes[-1] < largest and len(always_there(self._problem, days.quantities[: 2 * sizes[-1]])) > 1:
            sizes.append(largest if 2 * _GROWTH * sizes[-1] > largest else _GROWTH * sizes[-1])
        for done, wanted in enumerate(sizes):
            # Days that are too hard on their own gain nothing from being linked.
            size = (
                wanted
                if np.mean([day.priced_out for day in days.relaxations.values()] or [False]) > 0.8
                else 1
            )
            batches = [part.tolist() for part in np.array_split(kept, -(-len(kept) // size))] if kept else []
            self._bound_batches(batches, (deadline - control.now()) / (len(sizes) - done))

    def _bound_batches(self, batches: Sequence[list[int]], seconds: float) -> None:
        days, problem = self._days, self._problem
        tasks = [
            DayBatch(
                [days.relaxation(day) for day in batch],
                days.weights[batch],
                always_there(problem, days.quantities[batch]),
                days.router.typical_leg,
                self._control.settings,
            )
            for batch in batches
        ]
        # Bounds of one batch hold only together, so each pass starts from what holds for a day alone.
        self._by_day[list(days.relaxations)] = [day.foresight for day in days.relaxations.values()]
        work = _PASS_WORK / max(1, len(tasks)) if seconds == math.inf else math.inf
        for number, (learnt, bounds) in self._workers.run(tasks, work, seconds, self._is_done):
            batch = batches[number]
            days.relaxations |= zip(batch, learnt, strict=True)
            self._by_day[batch] = bounds.values
            self._parts.audit.check(self._enter(day_cuts(problem, bounds, batch, days.weights[batch])))
            if self._control.settings.heuristics and len(tasks) <= _GROWTH and self._is_plan(bounds.plan):
                self._parts.subproblems.evaluate(bounds.plan or ())
            self._check_bound(bound := float(days.weights @ self._by_day), self._bounds.upper)
            self._bounds.raise_bound(bound)

    def _is_plan(self, plan: Plan | None) -> bool:
        return (
            plan is not None and len(plan) <= self._problem.fleet and all(map(self._problem.can_drive, plan))
        )

    def _is_done(self) -> bool:
        return self._halted() or (self._control.seconds_left() < math.inf and self._closed())

    def _prove(self) -> None:
        control, parts = self._control, self._parts
        control.emit(Phase(control.now(), "solving"))
        self._days.become_exact()
        if self._bounds.incumbent is not None:
            parts.subproblems.evaluate(self._bounds.incumbent)
        if not self._problem.n:
            self._send_nobody()
            return
        counted = replace(parts, stop=self._out_of_work)
        self._timed_iteration(MasterCallbacks(counted, Heuristic()))

    def _out_of_work(self) -> bool:
        self._polls += 1
        spent = self._days.work + self._polls * _SAFE_POINT > _MASTER_WORK
        return self._parts.stop() or (spent and self._control.seconds_left() == math.inf)

    def _outcome(self) -> Outcome:
        outcome = super()._outcome()
        best = outcome.best and structs.replace(
            outcome.best, exact=self._days.is_exact(self._bounds.incumbent)
        )
        return replace(outcome, best=best, counted=True)
