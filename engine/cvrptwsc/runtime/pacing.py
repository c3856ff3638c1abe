"""How often a solve does a chore for each better plan, such as saving it."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LEAST_SHARE, _MOST_SHARE = 0.03, 0.5
"""Of the time, for a plan that is hardly better and for one that is far better."""
_SHARE_A_GAIN = 10
"""A plan that is 1% cheaper is worth 10% of the time."""


class Pacer:
    """After a chore it waits `pause` seconds, or longer if the chore is slow and there is little to gain."""

    def __init__(self, clock: Callable[[], float], pause: float, *, first_at: float = 0.0) -> None:
        self._clock, self._pause, self._not_before = clock, pause, first_at
        self._ended, self._took, self._cost = 0.0, 0.0, math.inf

    def is_due(self, cost: float) -> bool:
        """For a plan of this cost."""
        if not cost < self._cost or self._clock() < self._not_before:
            return False
        gain = 1 - cost / self._cost if self._cost > 0 else 0.0
        share = min(max(_LEAST_SHARE, _SHARE_A_GAIN * gain), _MOST_SHARE)
        return self._clock() >= self._ended + self._took * (1 - share) / share

    @contextmanager
    def chore(self, cost: float) -> Iterator[None]:
        """Nothing is due while it is done."""
        began, self._cost, self._not_before = self._clock(), cost, math.inf
        try:
            yield
        finally:
            self._ended = self._clock()
            self._took, self._not_before = self._ended - began, self._ended + self._pause
