"""Runs a batch's jobs on processes of this machine."""

import os
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from cvrptwsc.experiments.runs import Job
from cvrptwsc.experiments.worker import Worker


def usable_cores() -> int:
    """Under SLURM or in a container, fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(jobs: Sequence[Job], processes: int) -> Generator[tuple[Job, bytes], None, None]:
    """Each job with its run's file, as they end. Closing the generator kills what still runs."""
    workers = [Worker() for _ in range(min(processes, len(jobs)))]
    unclaimed, own = iter(workers), threading.local()

    def claim() -> None:
        own.worker = next(unclaimed)

    def run(job: Job) -> tuple[Job, bytes]:
        return job, own.worker.run(job)

    with ThreadPoolExecutor(len(workers), initializer=claim) as threads:
        try:
            workers[0].start()  # alone, so that the kernels are compiled only once
            for future in as_completed(threads.submit(run, job) for job in jobs):
                yield future.result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            for worker in workers:
                worker.close()
