"""Shortest paths from the depot. They need no triangle inequality."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

_Number = TypeVar("_Number", np.int64, np.float64)


def soonest(
    duration: NDArray[_Number], ready: NDArray[_Number], due: NDArray[_Number], never: float
) -> NDArray[_Number]:
    """[node] Dijkstra's method with waiting. A path does not go on from a node that it reaches late."""
    time = np.full(len(ready), never, dtype=duration.dtype)
    time[0] = ready[0]
    waiting = np.ones(len(ready), dtype=np.bool_)
    while (waiting & (time < never)).any():
        node = int(np.where(waiting, time, never).argmin())
        waiting[node] = False
        if time[node] <= due[node]:
            np.minimum(time, np.maximum(time[node] + duration[node], ready), out=time)
    return time


def round_trips(cost: NDArray[np.float64]) -> NDArray[np.float64]:
    """[node] The shortest way there and back; infinite if there is none."""
    windows = np.zeros(len(cost)), np.full(len(cost), np.inf)
    return soonest(cost, *windows, np.inf) + soonest(np.ascontiguousarray(cost.T), *windows, np.inf)
