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
        halted: Halted = lambda: False,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.work, self._seconds, self.halted, self.clock = work, seconds, halted, clock
        self._began = clock()
        self._whole: Budget | None = None
        self.spent = 0.0

    def part(self, work: float = math.inf, seconds: float = math.inf) -> "Budget":
        """What it spends counts here too. It may take more work than is left, but not more time."""
        part = Budget(work, min(seconds, self.seconds_left), self.halted, self.clock)
        part._whole = self
        return part

    def spend(self, work: float, *, extra: bool = False) -> None:
        """`extra` work, such as setting up, counts only for the budget that this is part of."""
        self.spent += 0.0 if extra else work
        if self._whole is not None:
            self._whole.spend(work)

    @property
    def used(self) -> float:
        """The share that is gone."""
        if min(self.work, self._seconds) <= 0:
            return 1.0
        return max(self.spent / self.work, (self.clock() - self._began) / self._seconds)

    @property
    def work_left(self) -> float:
        return self.work - self.spent

    @property
    def seconds_left(self) -> float:
        return self._began + self._seconds - self.clock()

    def is_over(self) -> bool:
        """Also a safe point."""
        return self.halted() or self.used >= 1
