"""Where the work on independent days is done: here, in other processes, or on a cluster.

Without a time limit each task has counted work, so the place does not change its result.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from cvrptwsc.model.errors import InputError
from cvrptwsc.runtime.budget import Budget, Halted
from cvrptwsc.runtime.control import Control
from cvrptwsc.runtime.pool import ClusterPool, LocalPool, WorkerPool

_Value = TypeVar("_Value")
Task = Callable[[Budget], _Value]
"""It must pickle."""

THREADS = 2
"""For kernels, which release the interpreter."""
_GRACE = 0.5
"""Seconds that a task elsewhere may take beyond its share."""


class Workers:
    """If the workers fail, their tasks are done here, and a notice says so."""

    def __init__(self, control: Control, jobs: int = 1, scheduler: str | None = None) -> None:
        if jobs < 1:
            raise InputError(f"--jobs is {jobs}; give 1 or more")
        self._control = control
        self._pool: WorkerPool | None = None
        self.used = False
        """Whether any task has gone to another process."""
        if scheduler is not None and jobs > 1:
            control.notice("--jobs has no effect on a cluster, which uses each of its workers' threads.")
        if scheduler is not None or jobs > 1:
            self._pool = LocalPool(jobs) if scheduler is None else ClusterPool(scheduler)

    @property
    def elsewhere(self) -> int:
        """How many tasks other processes take at a time."""
        return 0 if self._pool is None else self._pool.size

    def close(self) -> None:
        if self._pool is not None:
            self._pool.close()
            self._pool = None

    def run(
        self, tasks: Sequence[Task[_Value]], work: float, seconds: float, halted: Halted
    ) -> Iterator[tuple[int, _Value]]:
        """Each task that ends, with its position. Each gets `work`, and all share the `seconds`."""
        control, left = self._control, dict(enumerate(tasks))
        deadline = control.now() + seconds
        if self._pool is not None:
            yield from self._run_elsewhere(self._pool, left, work, deadline, halted)
        while left and not halted() and control.now() < deadline:
            share, number = (deadline - control.now()) / len(left), next(iter(left))
            yield number, left.pop(number)(Budget(work, share, halted, control.now))

    def run_kernels(self, tasks: Sequence[Task[_Value]], halted: Halted) -> list[_Value]:
        """The values of the first tasks, up to a halt. Here, they share the cores as threads."""
        values = dict(self.run(tasks, math.inf, math.inf, halted)) if self._pool is not None else {}
        with ThreadPoolExecutor(THREADS) as threads:
            while self._pool is None and len(values) < len(tasks) and not halted():
                turn = [k for k in range(len(tasks)) if k not in values][:THREADS]
                values |= zip(turn, threads.map(lambda k: tasks[k](Budget()), turn), strict=True)
        return [values[k] for k in range(next(k for k in range(len(tasks) + 1) if k not in values))]

    def _run_elsewhere(
        self, pool: WorkerPool, left: dict[int, Task[_Value]], work: float, deadline: float, halted: Halted
    ) -> Iterator[tuple[int, _Value]]:
        control, waiting, self.used = self._control, list(left), True
        while left:
            if halted() or control.now() > deadline + _GRACE:
                self.close()
                return
            try:
                while waiting and len(left) - len(waiting) < pool.size:
                    share = (deadline - control.now()) / math.ceil(len(waiting) / pool.size)
                    number = waiting.pop(0)
                    pool.submit(number, partial(_run_task, left[number], work, share))
                ended = pool.finished()
            except Exception as error:
                cause = (str(error) or repr(error)).splitlines()
                control.notice(f"The workers failed, and their days are done here: {cause[-1]}")
                self.close()
                return
            if ended is not None:
                del left[ended[0]]
                yield ended


def _run_task(task: Task[Any], work: float, seconds: float) -> object:
    return task(Budget(work, seconds, clock=time.monotonic))
