"""Compiles the kernels on the first run, in two child processes, so that it is quick and can be stopped."""

import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import numpy as np

from cvrptwsc.cuts import warm_up as separators
from cvrptwsc.cuts.coefficients import Coefficients
from cvrptwsc.cuts.subset_row import subset_row_cuts
from cvrptwsc.heuristics import search
from cvrptwsc.jit import cache_folder, kernels_digest
from cvrptwsc.masters.route.duals import Costs
from cvrptwsc.masters.route.graph import Graph
from cvrptwsc.masters.route.neighbourhoods import Neighbourhoods
from cvrptwsc.masters.route.pricing import Level, Pricing
from cvrptwsc.model.instance import Instance, Site
from cvrptwsc.model.problem import Problem
from cvrptwsc.recourse.expected import Recourse
from cvrptwsc.recourse.gains import joined
from cvrptwsc.recourse.legs import Legs


def _problem() -> Problem:
    sites = [Site(id=k, x=Fraction(k), y=Fraction(0), probability=Fraction(1, 1 + k // 3)) for k in range(4)]
    return Problem(Instance(name="warm-up", depot=sites[0], customers=tuple(sites[1:])))


def _pricing_kernels() -> None:
    problem = _problem()
    legs = Legs(problem)
    legs.build(lambda: False)
    costs = Costs(np.ones((3, 3)), [], np.empty(0), joined([], problem.m))
    pricing = Pricing(problem, lambda: False)
    pricing.search(Graph(problem, legs, Neighbourhoods(problem), costs, problem.arcs), Level())
    pricing.needed_arcs(1.0, 10**6)


def _other_kernels() -> None:
    recourse = Recourse(_problem())
    recourse.extra(((1, 2),))
    Coefficients([], recourse).of([(1, 2)])
    subset_row_cuts({(1, 2): 0.5}, 2)
    separators.warm_up()
    search.warm_up()


_PARTS = (_pricing_kernels, _other_kernels)
_loaded = False


def is_compiled() -> bool:
    """Whether `warm_up` will be quick."""
    return _loaded or _marker().exists()


def warm_up(halted: Callable[[], bool] = lambda: False) -> None:
    """Make the kernels ready to run, unless `halted` says to stop first."""
    global _loaded
    if _loaded or not (is_compiled() or _compile(halted)):
        return
    # This loads from the cache, and compiles whatever a child failed to.
    for part in _PARTS:
        part()
    with suppress(OSError):
        _marker().touch()
    _loaded = True


def _marker() -> Path:
    return cache_folder() / f"{kernels_digest()}.compiled"


def _compile(halted: Callable[[], bool]) -> bool:
    environment = os.environ | {
        "CVRPTWSC_CACHE": str(cache_folder()),
        "PYTHONPATH": os.pathsep.join(sys.path),
    }
    quiet = subprocess.DEVNULL
    children = [
        subprocess.Popen(
            [sys.executable, "-m", __name__, str(part)],
            env=environment,
            stdin=quiet,
            stdout=quiet,
            stderr=quiet,
        )
        for part in range(len(_PARTS))
    ]
    try:
        for child in children:
            while child.poll() is None:
                if halted():
                    return False
                with suppress(subprocess.TimeoutExpired):
                    child.wait(0.05)
        return not halted()
    finally:
        for child in children:
            child.kill()
            child.wait()


if __name__ == "__main__":
    _PARTS[int(sys.argv[1])]()
