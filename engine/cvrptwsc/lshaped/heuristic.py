"""When the search for plans runs, beside the master."""

import math
import queue
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from cvrptwsc.lshaped.bounds import GlobalBounds
from cvrptwsc.model.result import OPTIMALITY_TOLERANCE
from cvrptwsc.recourse.base import Offer, PlanSearch, Recourse
from cvrptwsc.routing.problem import Plan
from cvrptwsc.runtime import timesplit
from cvrptwsc.runtime.budget import Halted
from cvrptwsc.runtime.control import Control

_LARGE = 150
"""From this many customers on, a solve with a time limit is unlikely to end in a proof."""
_EFFORT_A_ROUND = 0.1
"""What a round of the route master earns the search at 100 customers. It grows with their square."""
_FLOW_ROUND = 0.02
"""A round of a master on arcs is this much cheaper."""
_LEAST_EFFORT = 0.1
_LONGEST_WAIT = 2.0
"""Under a time limit, the seconds for which a better plan may wait for the end of its turn."""


class Heuristic:
    """No search at all."""

    def after_round(self) -> None:
        """The master has done a round of cuts."""

    def collect(self) -> None:
        """A safe point, at which plans from elsewhere can be taken up."""


@contextmanager
def searching_plans(
    recourse: Recourse,
    control: Control,
    bounds: GlobalBounds,
    halted: Halted,
    offer: Offer,
    *,
    on_routes: bool,
) -> Iterator[Heuristic]:
    """Find a starting plan, and keep looking for better ones while the body runs.

    The search has a thread of its own. It works in turns that the master's rounds earn, so the same seed
    gives the same solve. Under a time limit, a long turn or a large instance is paced by the clock.
    """
    n = recourse.problem.n
    with control.doing(timesplit.SEARCH):
        search = recourse.plan_search(control.settings.seed) if control.settings.heuristics else None
        if search is not None:
            search.start(halted, offer)
    if search is None:
        yield Heuristic()
        return
    if n < _LARGE or control.seconds_left() == math.inf:
        earned = _EFFORT_A_ROUND * (n / 100) ** 2 * (1.0 if on_routes else _FLOW_ROUND)
        turns = _Turns(search, control, bounds, halted, offer, earned)
        try:
            yield turns
        finally:
            turns.finish()
        return
    thread = _Thread(partial(search.improve_until, bounds.incumbent, control.seconds_left), control)
    try:
        yield _Throughout(thread, offer)
        # If the master had to give up, the time that is left still buys a better plan.
        with control.doing(timesplit.SEARCH):
            while (
                not bounds.within(OPTIMALITY_TOLERANCE)
                and bounds.lower < math.inf
                and not halted()
                and thread.wait()
            ):
                thread.hand_over(offer)
    finally:
        thread.stop()
        thread.hand_over(offer)


class _Thread:
    """One piece of the search on the second core. `work` is given `halted` and `offer`."""

    def __init__(self, work: Callable[[Halted, Offer], None], control: Control) -> None:
        self._found: queue.SimpleQueue[Plan | BaseException] = queue.SimpleQueue()
        self._done = threading.Event()

        def run() -> None:
            try:
                work(lambda: self._done.is_set() or control.is_over(), self._found.put)
            except BaseException as error:
                self._found.put(error)

        self._thread = threading.Thread(target=run, name="plan search", daemon=True)
        self._thread.start()

    def hand_over(self, offer: Offer) -> None:
        """The best plan since the last call, if there is one."""
        latest = None
        while not self._found.empty():
            news = self._found.get()
            if isinstance(news, BaseException):
                raise news
            latest = news
        if latest is not None:
            offer(latest)

    def wait(self) -> bool:
        """For a moment. False once the work has ended."""
        self._thread.join(0.05)
        return self._thread.is_alive()

    def stop(self) -> None:
        self._done.set()
        self._thread.join()


class _Turns(Heuristic):
    """A turn's plans are taken up at a counted round, where the master waits for them if need be. Each turn
    is twice as long as all before it, so that this is seldom."""

    def __init__(
        self,
        search: PlanSearch,
        control: Control,
        bounds: GlobalBounds,
        halted: Halted,
        offer: Offer,
        earned: float,
    ) -> None:
        self._search, self._bounds, self._halted, self._offer = search, bounds, halted, offer
        self._control, self._earned, self._due = control, earned, 0.0
        self._spent = self._taken_at = 0.0
        self._thread = self._begin(search.first_effort)

    def collect(self) -> None:
        control = self._control
        if control.seconds_left() < math.inf and control.now() >= self._taken_at + _LONGEST_WAIT:
            self._taken_at = control.now()
            self._thread.hand_over(self._offer)

    def after_round(self) -> None:
        self._due += self._earned
        if self._due >= self._spent:
            with self._control.doing(timesplit.SEARCH):
                while self._thread.wait() and not self._halted():
                    pass
                self._thread.stop()
                self._thread.hand_over(self._offer)
            effort = 2 * self._spent + _LEAST_EFFORT
            self._spent += effort
            self._thread = self._begin(effort)

    def finish(self) -> None:
        """What a turn has found so far depends on the clock, so only a solve that was cut short takes it."""
        self._thread.stop()
        closed = self._bounds.within(max(self._control.settings.gap, OPTIMALITY_TOLERANCE))
        self._thread.hand_over((lambda _: None) if closed else self._offer)

    def _begin(self, effort: float) -> _Thread:
        self._taken_at = self._control.now()
        return _Thread(partial(self._search.improve, self._bounds.incumbent, effort), self._control)


class _Throughout(Heuristic):
    def __init__(self, thread: _Thread, offer: Offer) -> None:
        self._thread, self._offer = thread, offer

    def collect(self) -> None:
        self._thread.hand_over(self._offer)
