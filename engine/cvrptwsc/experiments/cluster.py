"""Runs a batch's jobs on a Dask cluster. Instances go out and results come back as bytes.

Each thread of a Dask worker keeps a solver process of its own, so that a crash or an overrun costs one
run and not the worker. Dask itself sends a lost worker's runs to another.

Dask gives a task up after a few deaths of workers that it was assigned to, even if it only waited there.
So each run counts its starts on the scheduler, and has failed only if it was under way each time.
"""

import socket
import threading
import uuid
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from cvrptwsc.experiments.runs import Job, failure_file
from cvrptwsc.experiments.worker import Worker
from cvrptwsc.model.errors import InputError
from cvrptwsc.model.version import VERSION
from cvrptwsc.runtime.dask_client import connect

_STARTS = "cvrptwsc-starts"
_own = threading.local()


def run_on_cluster(
    jobs: Sequence[Job], address: str, tell: Callable[[str], None]
) -> Generator[tuple[Job, bytes], None, None]:
    """Each job with its run's file, as they end. Closing the generator withdraws those that wait."""
    client = connect(address)
    try:
        if not client.nthreads():
            tell(f"The scheduler at {address} has no worker yet. Waiting for one.")
            client.wait_for_workers(1)
        _start_one_on_each_host(client)
        yield from _run_all(client, jobs)
    except (CancelledError, OSError):
        raise InputError(
            f"lost the scheduler at {address}. Check that it is up and has cvrptwsc installed. "
            "Finished runs are kept, and the same command does the rest"
        ) from None
    except ImportError as error:
        raise InputError(f"a Dask worker cannot load the solver ({error}); install cvrptwsc there") from None
    finally:
        client.close()


def _run_all(client: Any, jobs: Sequence[Job]) -> Iterator[tuple[Job, bytes]]:
    from distributed import KilledWorker, as_completed

    pending: dict[Any, tuple[Job, list[str]]] = {}
    ends = as_completed(loop=client.loop)

    def submit(job: Job, counter: list[str]) -> None:
        future = client.submit(_run, job, VERSION, counter, pure=False)
        pending[future] = job, counter
        ends.add(future)

    for job in jobs:
        submit(job, [_STARTS, uuid.uuid4().hex])
    for future in ends:
        job, counter = pending.pop(future)
        try:
            data = future.result()
        except KilledWorker as killed:
            if client.get_metadata(counter, 0) <= killed.allowed_failures:
                submit(job, counter)
                continue
            data = failure_file(job.spec, "crash", "every Dask worker that began this run died")
        finally:
            future.release()
        yield job, data


def _start_one_on_each_host(client: Any) -> None:
    """So that a host compiles the kernels once, and not once for each of its workers."""
    from distributed import KilledWorker

    by_host = {address.rpartition(":")[0]: address for address in client.nthreads()}
    starts = [
        client.submit(_start, VERSION, workers=[address], allow_other_workers=True, pure=False)
        for address in by_host.values()
    ]
    for start in starts:
        with suppress(KilledWorker):  # a run starts its own solver if need be
            start.result()


@contextmanager
def _own_faults() -> Iterator[None]:
    """Dask raises a task's error in the client, where an OSError would pass for a lost connection."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"the Dask worker on {socket.gethostname()} cannot run the solver ({error}). "
            "Finished runs are kept, and the same command does the rest"
        ) from None


def _start(version: str) -> None:
    if version != VERSION:
        raise InputError(f"a Dask worker has cvrptwsc {VERSION}; install {version} there too")
    if not hasattr(_own, "worker"):
        _own.worker = Worker()
    with _own_faults():
        _own.worker.start()


def _run(job: Job, version: str, counter: list[str]) -> bytes:
    from distributed import get_client

    _start(version)
    worker: Worker = _own.worker
    with _own_faults():
        client = get_client()
        client.set_metadata(counter, client.get_metadata(counter, 0) + 1)
        return worker.run(job)
