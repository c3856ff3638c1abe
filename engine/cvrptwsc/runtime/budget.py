"""How long a piece of work may take: by a count that is the same on every run, or by the clock."""

import math
import time
from collections.abc import Callable

SECOND = 10**9
"""Roughly the work of one."""

Halted = Callable[[], bool]
"""A safe point, which says whether to stop."""


class HaltedError(Exception):
    """The solve is to stop, and a plan was left without a cost."""


class Budget:
    """The clock starts when the budget is made."""

    def __init__(
        self,
        work: float = math.inf,
        seconds: float = math.inf,
        halted: Callable[[], bool] = lambda: False,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._work, self._seconds, self._halted, self._clock = work, seconds, halted, clock
        self._began = clock()
        self.spent = 0.0

    @property
    def used(self) -> float:
        """The share that is gone."""
        seconds = self._clock() - self._began
        return max(self.spent / self._work, seconds / self._seconds if self._seconds > 0 else 1.0)

    @property
    def work_left(self) -> float:
        return self._work - self.spent

    def is_over(self) -> bool:
        """Also a safe point."""
        return self._halted() or self.used >= 1
