"""A batch's folder: `batch.json`, and in `runs/` one file for each run that has ended.

Every file is written atomically and none is ever half a run, so a batch can be killed at any moment.
"""

import re
from collections.abc import Iterable
from pathlib import Path

import msgspec
from msgspec import Struct

from cvrptwsc.experiments.runs import RUN_FORMAT, Record, Spec
from cvrptwsc.formats.outputs.atomic import write_atomically
from cvrptwsc.formats.outputs.result import JSON_FAULTS, check_version, indented
from cvrptwsc.model.errors import InputError
from cvrptwsc.model.result import RESULT_FORMAT
from cvrptwsc.model.version import VERSION

BATCH_FORMAT = 1


class _Manifest(Struct):
    """`files` has each instance file's digest as last seen, which tells the runs of its earlier contents."""

    format_version: int
    files: dict[str, str] = {}
    version: str | None = None


class _Version(Struct):
    format_version: int = 1


class _Versions(_Version):
    run: _Version = msgspec.field(default_factory=_Version)


class Contents(Struct, frozen=True):
    """`records` are by key. `outdated` counts the runs left out because their file has since changed."""

    records: dict[str, Record]
    outdated: int
    damaged: list[Path]


def file_stem(spec: Spec) -> str:
    """Of a run's file, and of its trace."""
    return f"{re.sub(r'[^A-Za-z0-9_-]+', '_', spec.name)[:60].lstrip('-')}-{spec.key}"


class BatchFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._manifest = path / "batch.json"
        self._runs = path / "runs"

    def prepare(self, specs: Iterable[Spec]) -> None:
        """Make the folder if need be, and note what the instance files hold now."""
        manifest = self._read_manifest() if self._manifest.exists() else _Manifest(BATCH_FORMAT)
        try:
            self._runs.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{self.path}: cannot make the batch's folder: {error.strerror}") from None
        files = manifest.files | {spec.file: spec.sha256 for spec in specs}
        if files != manifest.files or not self._manifest.exists():
            write_atomically(self._manifest, indented(_Manifest(BATCH_FORMAT, files, VERSION)))

    def write(self, spec: Spec, data: bytes) -> Record:
        write_atomically(self._runs / f"{file_stem(spec)}.json", data)
        return msgspec.json.decode(data, type=Record)

    def read(self) -> Contents:
        files = self._read_manifest().files
        current = set(files.values())
        records, outdated, damaged = {}, 0, []
        for path in sorted(self._runs.glob("[!.]*.json")):
            data = path.read_bytes()
            try:
                versions = msgspec.json.decode(data, type=_Versions)
                check_version(str(path), "result", versions.format_version, RESULT_FORMAT)
                check_version(str(path), "run", versions.run.format_version, RUN_FORMAT)
                record = msgspec.json.decode(data, type=Record)
            except JSON_FAULTS:
                damaged.append(path)
                continue
            spec = record.run.spec
            if spec.file in files and spec.sha256 not in current:
                outdated += 1
            else:
                records[spec.key] = record
        return Contents(records, outdated, damaged)

    def _read_manifest(self) -> _Manifest:
        try:
            data = self._manifest.read_bytes()
            version = msgspec.json.decode(data, type=_Version).format_version
            check_version(str(self._manifest), "batch", version, BATCH_FORMAT)
            return msgspec.json.decode(data, type=_Manifest)
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(f"{self.path}: no batch.json here; give the --out folder of a batch") from None
        except JSON_FAULTS as error:
            raise InputError(
                f"{self._manifest}: not a batch's file ({error}); move it away and run the batch again"
            ) from None
