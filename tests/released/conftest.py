import shutil
import sys
from pathlib import Path

import pytest

from cvrptwsc_app.cli.main import main
from released.interface import RELEASES


@pytest.fixture(params=RELEASES)
def stored(request, tmp_path, monkeypatch):
    """Works in a copy of the files that a release wrote."""
    folder = shutil.copytree(Path(__file__).parent / request.param, tmp_path / "stored")
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def cli(stored, capfd, monkeypatch):
    """Runs `cvrptwsc` within this process, checks its exit status, and gives its standard output."""

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["cvrptwsc", *line.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capfd.readouterr()
        assert (ended.value.code or 0) == status, err
        return out

    return run
