"""The child's end of a solver process, which keeps the GIL and a crash in SCIP away from its parent.

Pickled messages go both ways over the child's standard input and output. Whatever it prints goes to its
standard error, and it ends when its parent does.
"""

import ctypes
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from typing import Any, NoReturn

from cvrptwsc.model.errors import OUT_OF_MEMORY, InputError, is_out_of_memory
from cvrptwsc.runtime.control import STOP_SIGNALS

_PR_SET_PDEATHSIG = 1


class Channel:
    """The pipes to the parent. It takes over standard input and output, so that no print gets into them.

    On Windows, a read of standard input itself would also block each library that is loaded meanwhile.
    """

    def __init__(self) -> None:
        self._incoming, self._outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)

    def send(self, message: object) -> None:
        """From one thread at a time."""
        self._outgoing.write(pickle.dumps(message))
        self._outgoing.flush()

    def receive(self) -> Any:
        """Wait for the next message."""
        return pickle.load(self._incoming)

    def listen(self, inbox: "queue.SimpleQueue[Any]") -> None:
        """From now on, a thread puts each message into `inbox`."""

        def forward() -> None:
            try:
                while True:
                    inbox.put(self.receive())
            finally:
                os._exit(1)  # the pipe only closes when the parent is gone

        threading.Thread(target=forward, daemon=True).start()


def serve(work: Callable[[Channel], None]) -> NoReturn:
    """Do `work` as a child that dies with its parent. Exits with 2 on bad input, and 3 on another error."""
    if sys.platform == "linux":
        # Noticing a closed pipe needs the interpreter, which a solver may hold for long. This does not.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    # A job scheduler signals every process. The parent decides, lest a stop be recorded as a crash.
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: None)
    channel, status = Channel(), 0
    try:
        work(channel)
    except InputError as error:
        print(error, file=sys.stderr)
        status = 2
    except BaseException as error:
        print(OUT_OF_MEMORY if is_out_of_memory(error) else traceback.format_exc().rstrip(), file=sys.stderr)
        status = 3
    os._exit(status)  # an orderly exit would wait for the lock that the listening thread holds on its pipe
