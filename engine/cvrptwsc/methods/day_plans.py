"""The search for plans within a solve on days, and the options that such a solve has no use for."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cvrptwsc.lshaped.parts import Parts
from cvrptwsc.recourse.days.outing import Outing
from cvrptwsc.recourse.days.plan_search import DaySearch
from cvrptwsc.recourse.days.plan_state import Snapshot
from cvrptwsc.recourse.days.recourse import DayRecourse
from cvrptwsc.recourse.days.selection import Selection
from cvrptwsc.routing.arrays import Floats, Ints
from cvrptwsc.routing.problem import Plan
from cvrptwsc.runtime import timesplit
from cvrptwsc.runtime.budget import Budget, Halted
from cvrptwsc.search.thread import SearchThread

_MOST_TRIES = 5
"""For a plan that also serves the days outside the selection."""


def idle_on_days(aggregation: str, no_master: str | None) -> dict[str, str]:
    """See `Method.idle_options`. `no_master` is why none runs."""
    idle = dict.fromkeys(("recourse", "bound"), "the days are worked out one at a time")
    if aggregation == "single":
        idle["aggregation"] = "each day has a θ of its own"
    of_master = "separator master insertion optimality_cuts fractional_cuts lysgaard_nodes heuristics"
    return idle | (dict.fromkeys(of_master.split(), no_master) if no_master else {})


class DayPlans:
    """It makes the search's plans incumbents, and then calls `improved`."""

    def __init__(
        self, parts: Parts, recourse: DayRecourse, improved: Callable[[], None] = lambda: None
    ) -> None:
        self._parts, self._control, self._recourse, self._improved = parts, parts.control, recourse, improved
        self.halted: Halted = parts.stop
        """The safe point, at which better plans are taken up."""
        self.best: tuple[Plan, list[Outing]] | None = None
        self.first: tuple[Plan, list[Outing]] | None = None
        """It does not depend on the pace of the search's thread."""
        self.timed_out = False
        """The search leaves time to finish in, so it can end the solve before the clock does."""

    @contextmanager
    def searching(
        self, days: tuple[Ints, Floats], start: Plan | None, seconds: float, done: Halted
    ) -> Iterator[Budget]:
        """Find a first plan, and go on searching while the body runs, and then until `done`.

        The body gets a budget like the search's: its time, or without a limit its counted work.
        """
        parts, control = self._parts, self._control
        parts.turn_to("searching")
        self._selection = Selection(self._recourse.router, *days, seconds, control.settings.seed)
        budget = Budget(
            seconds=seconds - self._selection.routing_seconds, halted=parts.stop, clock=control.now
        )
        with control.doing(timesplit.SEARCH):
            search = self._first_plan(start, budget, last=False)
            thread = SearchThread(
                search, control, parts.stop, lambda best: self._take_up(best, last=False), search.best
            )
            self.first, self.halted = self.best, thread.halted
            search.ask_pyvrp(budget)
        work = search.first_work if seconds == math.inf else search.most_work
        thread.begin(None, work, budget.seconds_left)
        try:
            with control.doing(timesplit.DAY_CUTS):
                yield Budget(
                    work if seconds == math.inf else math.inf, budget.seconds_left, self.halted, control.now
                )
            parts.turn_to("searching")
            thread.wait(lambda: thread.halted() or done())
        finally:
            thread.finish()
            self.halted, self.timed_out = parts.stop, search.timed_out
            with control.doing(timesplit.SEARCH):
                if (best := search.best) is not None and not self._take_up(best, last=True):
                    self._selection.widen()
                    self._first_plan(
                        best.plan, Budget(seconds=control.seconds_left(), halted=parts.stop), last=True
                    )

    def _first_plan(self, start: Plan | None, budget: Budget, *, last: bool) -> DaySearch:
        """It is quick, and serves every day if a few tries find such a plan."""
        for _ in range(_MOST_TRIES):
            seed, tuning = self._control.settings.seed, self._control.tuning
            search = DaySearch(self._recourse.router, self._selection.searched, seed, tuning)
            search.start(start, budget.part(seconds=budget.seconds_left / 4))
            if (best := search.best) is None or self._take_up(best, last=last) or budget.halted():
                break
            self._selection.widen()
            start = best.plan
        return search

    def _take_up(self, found: Snapshot, *, last: bool) -> bool:
        """False if the plan fails a day that the search did not have."""
        outings = self._selection.completed(found, last=last and not self._control.is_over())
        cost = self._recourse.mean_cost(outings)
        if cost < self._parts.bounds.upper - 1e-9 or (cost < math.inf and self.best is None):
            self.best = found.plan, outings
            self._recourse.learn(*self.best)
            self._parts.subproblems.evaluate(found.plan)
            self._improved()
        return cost < math.inf
