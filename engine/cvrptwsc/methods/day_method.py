"""What the methods for listed and for sampled days share: the search beside them, and their day cuts."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from cvrptwsc.cuts.cut import VIOLATED, Cut
from cvrptwsc.lshaped.outcome import Outcome
from cvrptwsc.methods.enumerated import LShaped, Watchers
from cvrptwsc.model.errors import InternalError
from cvrptwsc.model.events import Phase
from cvrptwsc.model.result import OPTIMALITY_TOLERANCE
from cvrptwsc.recourse.days.plan_search import Candidate, Snapshot
from cvrptwsc.recourse.days.recourse import DayRecourse
from cvrptwsc.recourse.days.search_thread import DaySearch
from cvrptwsc.recourse.days.selection import SearchDays
from cvrptwsc.routing.arrays import Floats, Ints
from cvrptwsc.routing.problem import Plan
from cvrptwsc.runtime.control import Control
from cvrptwsc.runtime.pacing import Pacer
from cvrptwsc.runtime.workers import Workers

_LEAST_PAUSE = 0.3
"""Seconds between taking up two of the search's plans."""
_MOST_MENDS = 5
"""How often a plan is searched again for days outside the selection that it fails."""


class DayMethod(LShaped):
    """The search runs on a second thread, while this one works on bounds."""

    def __init__(
        self,
        recourse: DayRecourse,
        control: Control,
        watchers: Watchers,
        workers: Workers,
        enough: float = math.inf,
    ) -> None:
        super().__init__(recourse, control, watchers, enough)
        self._days, self._workers = recourse, workers
        self._day_search: DaySearch | None = None
        self._found: Candidate | None = None
        self._first: Candidate | None = None
        """The search's first plan, which does not depend on the pace of its thread."""
        self._selection: SearchDays
        self._collecting = Pacer(control.now, _LEAST_PAUSE)
        self._timed_out = False
        """The search leaves time to finish in, so it can end the solve before the clock does."""

    @contextmanager
    def _searching(self, quantities: Ints, weights: Floats, seconds: float) -> Iterator[float]:
        """Find a first plan, and go on searching while the body runs. Yields what is left of `seconds`."""
        control, router = self._control, self._days.router
        control.emit(Phase(control.now(), "searching"))
        self._selection = days = SearchDays(router, quantities, weights, seconds, control.settings.seed)
        seconds -= days.routing_seconds
        deadline = control.now() + seconds
        with control.doing("search"):
            search = self._first_plan(self._start, seconds / 4, last=False)
        self._first, self._day_search = self._found, search
        try:
            with control.doing("search"):
                search.ask_pyvrp(seconds, self._halted)
            search.begin(deadline - control.now(), counted=False)
            with control.doing("day cuts"):
                yield deadline - control.now()
            control.emit(Phase(control.now(), "searching"))
            with control.doing("search"):
                while search.running and not self._halted() and not self._closed():
                    time.sleep(0.01)
        finally:
            search.finish()
            self._day_search, self._timed_out = None, search.timed_out
            with control.doing("search"):
                if (best := search.take()) and (failed := self._take_up(best, last=True)):
                    days.require(failed)
                    self._first_plan(failed.plan, min(seconds, control.seconds_left()) / 4, last=True)

    def _first_plan(self, start: Plan | None, seconds: float, *, last: bool) -> DaySearch:
        """It is quick, and serves every day if a few tries find such a plan."""
        for tries_left in reversed(range(_MOST_MENDS)):
            search = DaySearch(self._problem, self._days.router, self._selection, self._control)
            search.first_plan(start, seconds / 2, self._parts.stop)
            failed = search.best and self._take_up(search.best, last=last)
            if not failed or not tries_left or self._parts.stop():
                break
            self._selection.require(failed)
            start = failed.plan
        return search

    def _halted(self) -> bool:
        """A safe point."""
        best = self._day_search and self._day_search.take()
        if best and self._collecting.is_due(best.cost) and not self._control.is_over():
            self._take_up(best, last=False)
        return self._parts.stop()

    def _take_up(self, best: Snapshot, *, last: bool) -> Candidate | None:
        """Offer a plan of the search. Returns it if it fails a day that the search did not have."""
        with self._collecting.chore(best.cost):
            found = self._selection.completed(best, last=last and not self._control.is_over())
            if not found.cost < math.inf:
                return found
            if found.cost < self._bounds.upper or self._found is None:
                self._found = found
                self._days.learn(found)
                self._parts.subproblems.evaluate(found.plan)
        self._improved()
        return None

    def _improved(self) -> None:
        """A plan of the search has been offered."""

    def _outcome(self) -> Outcome:
        """All work on the days is that of the recourse."""
        outcome = super()._outcome()
        split = self._control.split.seconds(self._control.now())
        on_days = sum(split.get(name, 0.0) for name in ("search", "day cuts", "estimate", "recourse"))
        return replace(outcome, recourse_seconds=on_days)

    def _check_bound(self, bound: float, cost: float) -> None:
        """Against the cost of routes for the same days. This also covers bounds that made no cut."""
        if self._bounds.sound and bound > cost * (1 + OPTIMALITY_TOLERANCE) + VIOLATED:
            unit = self._problem.unit
            raise InternalError(f"days cost {cost * unit:.10g}, below their bound {bound * unit:.10g}")

    def _enter(self, cuts: Sequence[Cut], lefts: Floats | None = None) -> list[Cut]:
        """Pool and announce cuts that no point of a master asked for. Returns the new ones."""
        parts, known = self._parts, len(self._parts.pool)
        new = [k for k, cut in enumerate(cuts) if parts.pool.add(cut).id > known]
        entered = [cuts[k] for k in new]
        self._bounds.cuts = len(parts.pool)
        parts.rounds.announce(
            entered, 0, np.array([cut.at_least for cut in entered]) if lefts is None else lefts[new]
        )
        if entered:
            self._control.cuts_entered({"day"})
        return entered
