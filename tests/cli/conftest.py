import contextlib
import json
import subprocess
import sys
from typing import NamedTuple

import psutil
import pytest

from cvrptwsc_app.cli.main import main


class Ended(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd, monkeypatch, tmp_path):
    """Runs `cvrptwsc` within this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["cvrptwsc", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Ended(ended.value.code or 0, *capfd.readouterr())

    return run


@pytest.fixture
def spawn(tmp_path):
    """Starts processes that do not outlive the test."""
    started = []

    def start(*words, **options):
        options = {"cwd": tmp_path, "text": True, "stdout": subprocess.PIPE} | options
        started.append(psutil.Popen(list(map(str, words)), **options))
        return started[-1]

    yield start
    for process in started:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
        process.wait()
