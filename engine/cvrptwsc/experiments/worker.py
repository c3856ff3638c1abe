"""A solver process that is kept from run to run, and replaced when it crashes or overruns."""

import os
import queue
import threading
import time
from typing import Any

from cvrptwsc.experiments.runs import COMPILING, Job, failure_file
from cvrptwsc.model.errors import InternalError
from cvrptwsc.runtime.parent import ENDED, ChildProcess, describe_exit

_LAST_CHARACTERS = 2000
"""How much of what a crashed process printed goes into the run's file."""
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class Worker:
    """Use it from one thread, which must outlive it: Linux ends the process when that thread ends."""

    def __init__(self) -> None:
        self._process: _Process | None = None
        self._closed = False
        self._lock = threading.Lock()

    def start(self) -> "_Process":
        """Wait until a process has its kernels loaded, compiling them if need be."""
        if self._process is not None and self._process.alive:
            return self._process
        for _ in range(2):  # one that is killed while it starts has harmed no run
            with self._lock:
                if self._closed:
                    raise InternalError("the batch has ended")
                if self._process is not None:
                    self._process.close()
                self._process = process = _Process()
            if process.answers.get() is not ENDED:
                return process
        raise InternalError(f"the solver process could not start: {process.last_words()}")

    def run(self, job: Job) -> bytes:
        """The run's file, whatever happens to the process."""
        process = self.start()
        limit, start = job.spec.settings.time_limit, time.monotonic()
        process.send(job)
        seconds = None if limit is None else min(limit + job.grace, 4e6)
        try:
            answer = process.answers.get(timeout=seconds)
            if answer == COMPILING and (answer := process.answers.get()) is None:
                answer = process.answers.get(timeout=seconds)
        except queue.Empty:
            process.close()
            error = f"still running {job.grace:g} s after its time limit of {limit:g} s, so it was killed"
            return failure_file(job.spec, "overrun", error, time.monotonic() - start)
        if answer is ENDED:
            return failure_file(job.spec, "crash", process.last_words(), time.monotonic() - start)
        data, fit = answer
        if not fit:
            process.close()
        return bytes(data)

    def close(self) -> None:
        """End the process for good. Any thread may call this."""
        with self._lock:
            self._closed = True
            if self._process is not None:
                self._process.close()


class _Process(ChildProcess):
    def __init__(self) -> None:
        self.answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        super().__init__("cvrptwsc.experiments.child", self.answers.put, _ONE_THREAD | dict(os.environ))

    def last_words(self) -> str:
        """How the process ended, and the end of what it printed."""
        how = describe_exit(self.wait())
        printed = "\n".join(list(self.output))[-_LAST_CHARACTERS:]
        return f"{printed}\nthe solver process ended with {how}".strip()
