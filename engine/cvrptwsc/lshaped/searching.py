"""When the search for plans runs beside a master."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cvrptwsc.lshaped.parts import Parts
from cvrptwsc.masters.choice import master_named
from cvrptwsc.model.result import OPTIMALITY_TOLERANCE
from cvrptwsc.runtime import timesplit
from cvrptwsc.runtime.budget import SECOND, Budget, Halted
from cvrptwsc.search.population import Found
from cvrptwsc.search.thread import SearchThread

_WORK_A_ROUND = SECOND // 10
"""What a round of the route master earns the search at 100 customers. It grows with their square."""
_FLOW_ROUND = 0.02
"""A round of a master on arcs is this much cheaper."""
_LEAST_WORK = SECOND // 10
_LONGEST_WAIT = 2.0
"""Under a time limit, the seconds for which a better plan may wait for the end of its turn."""


@contextmanager
def searching_plans(parts: Parts) -> Iterator[tuple[Halted, Callable[[], None]]]:
    """Find a first plan, and look for better ones while the body runs.

    It yields the body's safe point, and what to call after each round of cuts.
    """
    control = parts.control
    with control.doing(timesplit.SEARCH):
        if (
            search := parts.recourse.plan_search(control.settings.seed)
            if control.settings.heuristics
            else None
        ):
            thread = SearchThread(
                search, control, parts.stop, lambda found: parts.subproblems.evaluate(found.plan)
            )
            search.start(None, Budget(halted=thread.halted))
            thread.collect()
    if search is None:
        yield parts.stop, lambda: None
        return
    try:
        if parts.problem.n < control.tuning.large or control.seconds_left() == math.inf:
            turns = _Turns(parts, thread, search.first_work)
            yield turns.halted, turns.after_round
        else:
            thread.begin(parts.bounds.incumbent, seconds=control.seconds_left())
            yield thread.halted, lambda: None
            # If the master had to give up, the time that is left still buys a better plan.
            thread.wait(lambda: parts.closed or thread.halted())
    finally:
        thread.finish()
        # What the search has found by now depends on the clock, so only a solve that was cut short takes it.
        if not parts.bounds.within(max(control.settings.gap, OPTIMALITY_TOLERANCE)):
            thread.collect()


class _Turns:
    """The master's rounds earn the search its turns, and a turn's plans are taken up at a counted round. So
    the same seed gives the same solve. Each turn is twice as long as all before it, so the master seldom
    waits."""

    def __init__(self, parts: Parts, thread: SearchThread[Found], first_work: float) -> None:
        self._parts, self._control, self._thread = parts, parts.control, thread
        on_routes = master_named(parts.control.settings.master).has_routes
        self._earned = _WORK_A_ROUND * (parts.problem.n / 100) ** 2 * (1.0 if on_routes else _FLOW_ROUND)
        self._due = self._spent = 0.0
        self._begin(first_work)

    def halted(self) -> bool:
        overdue = (
            self._control.seconds_left() < math.inf and self._control.now() >= self._began + _LONGEST_WAIT
        )
        return self._thread.halted() if overdue else self._parts.stop()

    def after_round(self) -> None:
        self._due += self._earned
        if self._due >= self._spent:
            self._thread.wait(self.halted)
            self._thread.finish()
            self._thread.collect()
            work = 2 * self._spent + _LEAST_WORK
            self._spent += work
            self._begin(work)

    def _begin(self, work: float) -> None:
        self._began: float = self._control.now()
        self._thread.begin(self._parts.bounds.incumbent, work)
