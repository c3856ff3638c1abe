"""The parent's end of a solver process."""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Mapping
from typing import IO, Any

ENDED = object()
"""Received after the last message."""
OUTPUT_LINES = 500
_SECONDS_TO_EXIT = 5
"""How long a child that has closed its pipe may take to end by itself."""


class ChildProcess:
    """Runs a module that calls `child.serve`, and hands each of its messages to `receive`, in a thread.

    Linux ends the child when the thread that made it ends.
    """

    def __init__(
        self, module: str, receive: Callable[[Any], None], environment: Mapping[str, str] | None = None
    ) -> None:
        self.output: deque[str] = deque(maxlen=OUTPUT_LINES)
        """The last lines that it printed."""
        self.unreadable: Exception | None = None
        """Why a message could not be read, for which the child was killed."""
        self._receive = receive
        self._outgoing: queue.SimpleQueue[object] = queue.SimpleQueue()
        # -P keeps files of the working directory from shadowing modules. A session of its own keeps
        # the terminal's signals away.
        self._popen = popen = subprocess.Popen(
            [sys.executable, "-P", "-u", "-X", "faulthandler", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=environment,
            start_new_session=True,
        )
        self._threads = [
            threading.Thread(target=work, args=(pipe,), daemon=True)
            for work, pipe in (
                (self._read_messages, popen.stdout),
                (self._read_output, popen.stderr),
                (self._write, popen.stdin),
            )
        ]
        for thread in self._threads:
            thread.start()

    @property
    def pid(self) -> int:
        return self._popen.pid

    @property
    def alive(self) -> bool:
        return self._popen.poll() is None

    def send(self, message: object) -> None:
        """Never blocks, even if the child has hung."""
        self._outgoing.put(message)

    def close(self) -> None:
        """End it now if it still runs, and read the rest of what it sent and printed."""
        self._kill()
        self._popen.wait()
        self._outgoing.put(ENDED)
        for thread in self._threads:
            thread.join(timeout=1)

    def wait(self) -> int:
        """Close a child that is ending. Returns its exit status, or minus the signal that ended it."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._popen.wait(_SECONDS_TO_EXIT)
        self.close()
        return self._popen.returncode

    def _kill(self) -> None:
        if sys.platform != "win32" and self.alive:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.pid, signal.SIGKILL)  # with its children, which may be compiling
        self._popen.kill()

    def _read_messages(self, pipe: IO[bytes]) -> None:
        try:
            with pipe, contextlib.suppress(EOFError, pickle.UnpicklingError):
                while True:
                    self._receive(pickle.load(pipe))
        except Exception as error:
            self.unreadable = error
            self._kill()
        self._receive(ENDED)

    def _read_output(self, pipe: IO[bytes]) -> None:
        with pipe:
            for line in iter(lambda: pipe.readline(4096), b""):
                self.output.append(line.decode(errors="replace").rstrip())

    def _write(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(OSError), pipe:  # `_read_messages` reports a child that is gone
            while (message := self._outgoing.get()) is not ENDED:
                pipe.write(pickle.dumps(message))
                pipe.flush()


def describe_exit(status: int) -> str:
    """What `ChildProcess.wait` returned, in words."""
    return f"exit status {status}" if status >= 0 else f"signal {-status} ({signal.strsignal(-status)})"
