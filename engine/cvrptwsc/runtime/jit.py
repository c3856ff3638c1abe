"""Numba kernels, cached in the user's cache folder so that a read-only install works.

Numba notices a change in a kernel's own file but not in the kernels that it calls. So each module's
cache folder is named by a digest of its source and of the modules that it takes kernels or types from.
"""

import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import caching, event
from numba.core.runtime.nrt import rtsys
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])
_digests: dict[str, str] = {}


def kernel(function: _Function) -> _Function:
    """Compile a function that allocates no array. Without reference counts it builds and runs faster."""
    return _compile(function, _nrt=False)


def inner_kernel(function: _Function) -> _Function:
    """A `kernel` that only kernels may call. It compiles sooner without the code to read Python's objects."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def inline_kernel(function: _Function) -> _Function:
    """An `inner_kernel` for an inner loop, where passing tuples of arrays would cost more than the work."""
    return _compile(
        function, _nrt=False, forceinline=True, fastmath={"reassoc", "nsz"}, no_cpython_wrapper=True
    )


def shared_kernel(function: _Function) -> _Function:
    """An `inline_kernel` that Python can call too, at its own pace."""
    _digest_of(function)
    jitable: Any = register_jitable
    return cast(_Function, jitable(_nrt=False, forceinline=True, error_model="numpy")(function))


@cache
def cache_folder() -> Path:
    """`CVRPTWSC_CACHE`, else the user's cache folder, else a private one that lasts for this process."""
    folder = Path(os.environ.get("CVRPTWSC_CACHE") or platformdirs.user_cache_dir("cvrptwsc"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        scratch = tempfile.TemporaryDirectory(prefix="cvrptwsc-")
        _scratch.append(scratch)
        return Path(scratch.name)
    return folder


_scratch: list[tempfile.TemporaryDirectory[str]] = []


def runs_from_cache(work: Callable[[], object]) -> bool:
    """Do `work`, but give up where Numba would begin to compile one of our kernels.

    Only Numba knows whether its cache serves: that depends on the CPU, on its own version, on the place
    and the date of the source, and on each file of the cache being there.
    """
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            work()
    except _CacheMiss:
        return False
    return True


class _CacheMiss(Exception):
    pass


class _RefuseToCompile(event.Listener):
    """Listeners hear the whole process, so this one leaves other threads and others' functions alone."""

    def __init__(self) -> None:
        self._thread = threading.get_ident()

    def on_start(self, compiling: Any) -> None:
        ours = compiling.data["dispatcher"].py_func.__module__ in _digests
        if ours and threading.get_ident() == self._thread:
            raise _CacheMiss

    def on_end(self, compiling: Any) -> None:
        pass


class _QuickCache(caching.FunctionCache):
    """Loads a kernel without first importing all that Numba could compile, which takes 0.2 s."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return cast(Any, self)._load_overload(sig, target_context)


def _compile(function: _Function, **options: object) -> _Function:
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder() / _digest_of(function))
    try:
        njit: Any = numba.njit
        dispatcher = njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
        if not config.DISABLE_JIT:
            dispatcher._cache = cast(Any, _QuickCache)(function)
        return cast(_Function, dispatcher)
    finally:
        config.CACHE_DIR = usual


def _digest_of(function: Callable[..., Any]) -> str:
    module = function.__module__
    if module not in _digests:
        homes = {str(getattr(value, "__module__", "")) for value in function.__globals__.values()}
        texts = "".join(_source(name) for name in sorted(homes | {module}))
        _digests[module] = hashlib.sha256(texts.encode(errors="replace")).hexdigest()[:16]
    return _digests[module]


def _source(module: str) -> str:
    if not module.startswith("cvrptwsc."):
        return ""
    return _digests.get(module) or Path(str(sys.modules[module].__file__)).read_text(encoding="utf-8")
