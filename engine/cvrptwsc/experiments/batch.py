"""A batch: each instance under each combination of settings, resumed from what its folder holds."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from itertools import product
from pathlib import Path

from cvrptwsc.experiments.debugging import Debugging
from cvrptwsc.experiments.folder import BatchFolder, file_stem
from cvrptwsc.experiments.runs import BEFORE_TRACE, Job, Reading, Record, Spec, failure_file, storable
from cvrptwsc.formats.outputs.atomic import refusing, write_atomically
from cvrptwsc.formats.text.document import digest, load
from cvrptwsc.model.errors import InputError
from cvrptwsc.model.instance import SIDE_FILES
from cvrptwsc.model.settings import Settings

Runner = Callable[[Sequence[Job]], Generator[tuple[Job, bytes], None, None]]
"""`run_locally` or `run_on_cluster`."""


def _side_files(reading: Reading) -> dict[str, bytes]:
    return {flag: load(path) for flag in SIDE_FILES if (path := getattr(reading, flag)) is not None}


class Batch:
    """`finished` holds the records of runs that have ended, and `waiting` the other runs.

    A failed run counts as finished, unless `retry` is set.
    """

    def __init__(
        self,
        files: Sequence[Path],
        readings: Sequence[Reading],
        settings: Sequence[Settings],
        out: Path,
        *,
        grace: float,
        retry: bool = False,
        debugging: Debugging | None = None,
    ) -> None:
        debugging = debugging or Debugging()
        jobs: dict[str, Job] = {}
        specs: list[Spec] = []
        self._unreadable: dict[str, str] = {}
        sides = {reading: _side_files(reading) for reading in readings}
        digests = {
            reading: {flag: digest(data) for flag, data in contents.items()}
            for reading, contents in sides.items()
        }
        for file in files:
            name, place = storable(file.stem), storable(str(file.resolve()))
            try:
                data = load(file)
                sha256 = digest(data)
            except InputError as error:
                data, sha256, self._unreadable[place] = b"", f"unread {place}", str(error)
            for reading, setting in product(readings, settings):
                spec = Spec(
                    name=name,
                    file=place,
                    sha256=sha256,
                    reading=reading,
                    settings=setting,
                    side_sha256=digests[reading],
                )
                job = debugging.added_to(Job(spec, data, grace, sides[reading]))
                specs.append(job.spec)
                jobs.setdefault(job.spec.key, job)
        debugging.check_used()
        self._traces = debugging.traces
        if self._traces is not None:
            with refusing(self._traces):
                self._traces.mkdir(parents=True, exist_ok=True)
        self._folder = BatchFolder(out)
        self._folder.prepare(specs)
        kept = {
            key: record
            for key, record in self._folder.read().records.items()
            if not (retry and record.run.trouble)
        }
        self.size = len(jobs)
        self.audited = sum(bool(job.audit) for job in jobs.values())
        self.finished = [kept[key] for key in jobs if key in kept]
        self.waiting = [job for key, job in jobs.items() if key not in kept]

    def run(self, runner: Runner) -> Iterator[Record]:
        """Do the waiting runs. Each record is on disk by the time that it is yielded."""
        solvable = []
        for job in self.waiting:
            if error := self._unreadable.get(job.spec.file):
                yield self._keep(job, failure_file(job.spec, "bad_file", error))
            else:
                solvable.append(job)
        if solvable:
            with closing(runner(solvable)) as ends:
                for job, data in ends:
                    yield self._keep(job, data)

    def _keep(self, job: Job, data: bytes) -> Record:
        data, _, trace = data.partition(BEFORE_TRACE)
        if trace and self._traces is not None:
            write_atomically(self._traces / f"{file_stem(job.spec)}.jsonl", trace)
        self.finished.append(self._folder.write(job.spec, data))
        return self.finished[-1]
