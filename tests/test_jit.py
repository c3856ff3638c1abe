import importlib
import os
import shutil
import subprocess
import sys

from cvrptwsc.methods import warm_up
from cvrptwsc.runtime import jit

ASK = "from cvrptwsc.methods.warm_up import is_compiled; print(is_compiled())"


def test_another_cpu_finds_the_kernels_not_compiled():
    def answer(**more):
        return subprocess.check_output([sys.executable, "-c", ASK], env=os.environ | more, text=True).strip()

    assert answer() == "True"
    assert answer(NUMBA_CPU_NAME="generic") == "False"


def test_a_changed_source_and_a_partly_deleted_cache_are_misses(tmp_path, monkeypatch):
    source = tmp_path / "doubling.py"
    source.write_text("from cvrptwsc.runtime.jit import kernel\n@kernel\ndef double(x): return 2 * x\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path / "cache")
    module = importlib.import_module("doubling")

    def is_cached():
        cached = jit.runs_from_cache(lambda: importlib.reload(module).double(1))
        assert module.double(2) == 4
        return cached

    assert [is_cached(), is_cached()] == [False, True]
    next((tmp_path / "cache").rglob("*.nbc")).unlink()
    assert [is_cached(), is_cached()] == [False, True]
    source.write_text(source.read_text() + "# reinstalled\n")
    assert [is_cached(), is_cached()] == [False, True]


def test_the_compiling_children_run_no_file_of_the_working_folder(tmp_path, monkeypatch):
    (tmp_path / "random.py").write_text("open('ran', 'w')")
    shutil.copy(tmp_path / "random.py", tmp_path / "numba.py")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", ["", ".", str(tmp_path), *sys.path])
    assert warm_up.compile_in_children([0, 1], lambda: False)
    assert not (tmp_path / "ran").exists()
