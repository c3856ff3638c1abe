"""Independent calls, spread over processes of this machine or over a Dask cluster.

python -m cvrptwsc.runtime.pool    # a worker, which `LocalPool` starts
"""

import queue
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, Protocol

from cvrptwsc.model.errors import InputError
from cvrptwsc.runtime.child import Channel, serve
from cvrptwsc.runtime.parent import ENDED, ChildProcess, describe_exit

_NAP = 0.02
_SECONDS_TO_RESTART = 3.0
"""How long a cluster may be without a worker."""


class WorkerPool(Protocol):
    """It never has more calls under way than its `size`."""

    size: int

    def submit(self, number: int, call: Callable[[], object]) -> None: ...

    def finished(self) -> tuple[int, Any] | None:
        """A call's number and value, or None if none ends within a moment."""

    def close(self) -> None:
        """Give up whatever is under way."""


class LocalPool:
    """Processes of this machine."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._inbox: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        self._children = [
            ChildProcess("cvrptwsc.runtime.pool", partial(self._receive, k)) for k in range(size)
        ]
        self._idle = list(range(size))

    def submit(self, number: int, call: Callable[[], object]) -> None:
        self._children[self._idle.pop()].send((number, call))

    def finished(self) -> tuple[int, Any] | None:
        with suppress(queue.Empty):
            child, message = self._inbox.get(timeout=_NAP)
            if message is ENDED:
                dead = self._children[child]
                raise RuntimeError(
                    "\n".join([f"a worker ended with {describe_exit(dead.wait())}", *dead.output])
                )
            self._idle.append(child)
            return message[0], message[1]
        return None

    def close(self) -> None:
        for child in self._children:
            child.close()

    def _receive(self, child: int, message: object) -> None:
        self._inbox.put((child, message))


class ClusterPool:
    """The threads of a Dask cluster's workers."""

    def __init__(self, address: str) -> None:
        from cvrptwsc.runtime.dask_client import connect

        self._client = connect(address)
        self.size = sum(self._client.nthreads().values())
        if not self.size:
            self._client.close()
            raise InputError(
                f"the scheduler at {address} has no worker; start one with `dask worker {address}`"
            )
        self._futures: dict[int, Any] = {}
        self._staffed_at = time.monotonic()

    def submit(self, number: int, call: Callable[[], object]) -> None:
        self._futures[number] = self._client.submit(_call, call, pure=False)

    def finished(self) -> tuple[int, Any] | None:
        time.sleep(_NAP)
        number = next((number for number, future in self._futures.items() if future.done()), None)
        if number is not None:
            return number, self._futures.pop(number).result()
        # Dask keeps the calls of a lost worker for the next one, however long that takes to come.
        if self._client.nthreads():
            self._staffed_at = time.monotonic()
        elif time.monotonic() > self._staffed_at + _SECONDS_TO_RESTART:
            raise RuntimeError("the cluster has no worker left")
        return None

    def close(self) -> None:
        self._client.close()


def _call(call: Callable[[], object]) -> object:
    return call()


def _work(channel: Channel) -> None:
    while True:
        number, call = channel.receive()
        channel.send((number, call()))


if __name__ == "__main__":
    serve(_work)
