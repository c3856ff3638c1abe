"""Runs a batch's jobs on a Dask cluster. Instances go out and results come back as bytes.

Each thread of a Dask worker keeps a solver process of its own, so that a crash or an overrun costs one
run and not the worker. Dask itself sends a lost worker's runs to another.
"""

import logging
import re
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from cvrptwsc.experiments.runs import Job, failure_file, solver_version
from cvrptwsc.experiments.worker import Worker
from cvrptwsc.model.errors import InputError

CONNECT_SECONDS = 10
_own = threading.local()


def run_on_cluster(
    jobs: Sequence[Job], address: str, tell: Callable[[str], None]
) -> Generator[tuple[Job, bytes], None, None]:
    """Each job with its run's file, as they end. Closing the generator withdraws those that wait."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'cvrptwsc[cluster]'") from None
    if not re.fullmatch(r"((tcp|tls|ucx|wss?)://)?[^\s/]+:\d+/?", address):
        raise InputError(f"--scheduler is {address!r}; give an address such as tcp://HOST:8786")
    # Dask logs tracebacks for the mishaps that are put into words below.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address.rstrip("/"), timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    try:
        if not client.nthreads():
            tell(f"The scheduler at {address} has no worker yet. Waiting for one.")
            client.wait_for_workers(1)
        _start_one_on_each_host(client)
        pending = {client.submit(_run, job, solver_version(), pure=False): job for job in jobs}
        for future in distributed.as_completed(list(pending), loop=client.loop):
            job = pending.pop(future)
            try:
                data = future.result()
            except distributed.KilledWorker:
                data = failure_file(job.spec, "crash", "every Dask worker that was given this run died")
            future.release()
            yield job, data
    except (CancelledError, OSError):
        raise InputError(
            f"lost the scheduler at {address}. Check that it is up and has cvrptwsc installed. "
            "Finished runs are kept, and the same command does the rest"
        ) from None
    except ImportError as error:
        raise InputError(f"a Dask worker cannot load the solver ({error}); install cvrptwsc there") from None
    finally:
        client.close()


def _start_one_on_each_host(client: Any) -> None:
    """So that a host compiles the kernels once, and not once for each of its workers."""
    by_host = {address.rpartition(":")[0]: address for address in client.nthreads()}
    starts = [
        client.submit(_start, solver_version(), workers=[address], allow_other_workers=True, pure=False)
        for address in by_host.values()
    ]
    client.gather(starts)


def _start(version: str) -> None:
    if version != solver_version():
        raise InputError(f"a Dask worker has cvrptwsc {solver_version()}; install {version} there too")
    if not hasattr(_own, "worker"):
        _own.worker = Worker()
    _own.worker.start()


def _run(job: Job, version: str) -> bytes:
    _start(version)
    worker: Worker = _own.worker
    return worker.run(job)
