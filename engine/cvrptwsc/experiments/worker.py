"""A solver process that is kept from run to run, and replaced when it crashes or overruns."""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from typing import IO, Any

from cvrptwsc.experiments.runs import Job, failure_file
from cvrptwsc.model.errors import InternalError

_ENDED = object()
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class Worker:
    """Use it from one thread, which must outlive it: Linux ends the process when that thread ends."""

    def __init__(self) -> None:
        self._process: _Process | None = None
        self._closed = False
        self._lock = threading.Lock()

    def start(self) -> "_Process":
        """Wait until a process has its kernels loaded, compiling them if need be."""
        if self._process is not None and self._process.is_alive():
            return self._process
        for _ in range(2):  # one that is killed while it starts has harmed no run
            with self._lock:
                if self._closed:
                    raise InternalError("the batch has ended")
                self._process = process = _Process()
            if process.answers.get() is not _ENDED:
                return process
        raise InternalError(f"the solver process could not start: {process.last_words()}")

    def run(self, job: Job) -> bytes:
        """The run's file, whatever happens to the process."""
        process = self.start()
        limit, start = job.spec.settings.time_limit, time.monotonic()
        process.send(job)
        try:
            answer = process.answers.get(timeout=None if limit is None else min(limit + job.grace, 4e6))
        except queue.Empty:
            process.kill()
            error = f"still running {job.grace:g} s after its time limit of {limit:g} s, so it was killed"
            return failure_file(job.spec, "overrun", error, time.monotonic() - start)
        if answer is _ENDED:
            return failure_file(job.spec, "crash", process.last_words(), time.monotonic() - start)
        data, fit = answer
        if not fit:
            process.kill()
        return bytes(data)

    def close(self) -> None:
        """End the process for good. Any thread may call this."""
        with self._lock:
            self._closed = True
            if self._process is not None:
                self._process.kill()


class _Process:
    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115  (it lives as long as this object)
        self._popen = subprocess.Popen(
            [sys.executable, "-P", "-X", "faulthandler", "-m", "cvrptwsc.experiments.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=_ONE_THREAD | dict(os.environ),
            start_new_session=True,  # Ctrl-C is for the batch to handle
        )
        self.answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(self._popen.stdout,), daemon=True).start()

    def is_alive(self) -> bool:
        return self._popen.poll() is None

    def send(self, job: Job) -> None:
        """From a thread, as a process that has hung would block a long write beyond any deadline."""
        threading.Thread(target=self._write, args=(self._popen.stdin, job), daemon=True).start()

    def kill(self) -> None:
        if sys.platform != "win32" and self.is_alive():
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._popen.pid, signal.SIGKILL)  # with its children, which may be compiling
        self._popen.kill()
        self._popen.wait()

    def last_words(self) -> str:
        """How the process ended, and the end of what it printed."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._popen.wait(5)
        self.kill()
        code = self._popen.returncode
        how = f"exit status {code}" if code >= 0 else f"signal {-code} ({signal.strsignal(-code)})"
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - 2000))
        return f"{self._log.read().decode(errors='replace')}\nthe solver process ended with {how}".strip()

    def _write(self, pipe: IO[bytes], job: Job) -> None:
        with contextlib.suppress(OSError):  # `_listen` reports a process that is gone
            pickle.dump(job, pipe)
            pipe.flush()

    def _listen(self, pipe: IO[bytes]) -> None:
        with pipe, contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                self.answers.put(pickle.load(pipe))
        self.answers.put(_ENDED)
