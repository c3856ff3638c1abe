"""A search for plans on the second core, while the solve's own thread goes on."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, Protocol, TypeVar

from cvrptwsc.routing.problem import Plan
from cvrptwsc.runtime import timesplit
from cvrptwsc.runtime.budget import Budget, Halted, HaltedError
from cvrptwsc.runtime.control import Control
from cvrptwsc.runtime.pacing import Pacer
from cvrptwsc.search.population import Found, FoundT

_Found_co = TypeVar("_Found_co", bound=Found, covariant=True)
_LEAST_PAUSE = 0.3
"""Seconds between taking up two plans."""


class PlanSearch(Protocol[_Found_co]):
    """Without a limit on a budget's seconds, the same seed gives the same plans."""

    @property
    def best(self) -> _Found_co | None:
        """It serves every scenario that the search has."""

    @property
    def first_work(self) -> float:
        """What `improve` should get after `start`, if no time limit says otherwise."""

    def start(self, plan: Plan | None, budget: Budget) -> None:
        """Find a first plan quickly, from `plan` if there is one."""

    def improve(self, plan: Plan | None, budget: Budget) -> None:
        """Look for one that is cheaper than its best, and than `plan`."""


class SearchThread(Generic[FoundT]):
    """`take_up` gets the search's plans, but for one already `taken`, in the solve's own thread. `stop` is
    that thread's safe point."""

    def __init__(
        self,
        search: PlanSearch[FoundT],
        control: Control,
        stop: Halted,
        take_up: Callable[[FoundT], object],
        taken: FoundT | None = None,
    ) -> None:
        self._search, self._control, self._stop, self._take_up = search, control, stop, take_up
        self._pacer = Pacer(control.now, _LEAST_PAUSE)
        self._taken = taken
        self._thread: threading.Thread | None = None
        self._done = threading.Event()
        self._error: BaseException | None = None

    def begin(self, plan: Plan | None, work: float = math.inf, seconds: float = math.inf) -> None:
        """Let the search improve its plans."""

        def run() -> None:
            try:
                with suppress(HaltedError):
                    self._search.improve(plan, Budget(work, seconds, self._is_done, self._control.now))
            except BaseException as error:
                self._error = error

        self._done.clear()
        thread = threading.Thread(target=run, name="plan search", daemon=True)
        thread.start()
        self._thread = thread

    @property
    def running(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def wait(self, halted: Halted) -> None:
        """Until the search has used its budget."""
        with self._control.doing(timesplit.SEARCH):
            while self._thread is not None and self.running and not halted():
                self._thread.join(0.02)

    def finish(self) -> None:
        """Stop it now, and raise what it raised."""
        self._done.set()
        if self._thread is not None:
            self._thread.join()
        self._raise()

    def halted(self) -> bool:
        """The safe point, at which a better plan is taken up now and then."""
        self._raise()
        if (best := self._search.best) and self._pacer.is_due(best.cost) and not self._control.is_over():
            self.collect()
        return self._stop()

    def collect(self) -> None:
        """Take up the best plan, if it is new."""
        if (best := self._search.best) is not None and best is not self._taken:
            self._taken = best
            with self._pacer.chore(best.cost):
                self._take_up(best)

    def _raise(self) -> None:
        if (error := self._error) is not None:
            self._error = None
            raise error

    def _is_done(self) -> bool:
        while self._control.paused and not self._done.is_set():
            time.sleep(0.02)
        return self._done.is_set() or self._control.is_over()
