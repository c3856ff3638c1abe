"""An instance as the engine sees it: numbered nodes, and times and loads as integers."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from cvrptwsc.model.arrays import Bools, Data, Floats, Ints
from cvrptwsc.model.distances import distance_matrix
from cvrptwsc.model.errors import InputError
from cvrptwsc.model.instance import Id, Instance

Path = tuple[int, ...]
"""A route as nodes, without the depot."""
Plan = tuple[Path, ...]

NEVER = 2**61
"""Later than any time. Sums of a few times still fit 64 bits."""
_LARGEST = 2**58


class Problem:
    """Nodes are ordered as `Data` says. A set of uncertain customers, such as a scenario, is a bit mask.

    One unit of cost is `unit` of the file's length, a power of ten that keeps LP tolerances meaningful.
    There are `ticks` ticks to the file's unit of time, and `load_scale` units of load to its unit of demand.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.notices: list[str] = []
        order = sorted(range(len(instance.sites)), key=[False, *self._is_uncertain()].__getitem__)
        every = instance.sites
        self.sites = sites = [every[k] for k in order]
        self.ids = [site.id for site in sites]
        self.node_of = {id_: node for node, id_ in enumerate(self.ids)}
        self.m = sum(self._is_uncertain())
        self.n = len(sites) - 1 - self.m
        self.fleet = len(sites) if instance.vehicles is None else min(instance.vehicles, len(sites))

        matrix = distance_matrix(instance)
        travel = matrix.values[np.ix_(order, order)]
        np.fill_diagonal(travel, 0)
        typical = float(np.median(travel[0, 1:])) / matrix.scale if len(sites) > 1 else 0.0
        self.unit = 10.0 ** math.floor(math.log10(typical / 5)) if typical > 0 else 1.0
        self.granule = int(np.gcd.reduce(travel, axis=None)) / matrix.scale / self.unit
        """Every length is a multiple of this."""

        duration, ready, due = self._times(travel, matrix.scale)
        quickest = duration.copy()
        for u in range(self.n + 1, len(sites)):
            np.minimum(quickest, quickest[:, u, None] + quickest[u], out=quickest)
        demand, capacity = self._loads()
        self.members: Bools = (np.arange(1 << self.m)[:, None] >> np.arange(self.m)) & 1 == 1
        """[set, bit]"""
        self.chance: Floats = np.array([float(site.probability) for site in sites[self.n + 1 :]])
        self.probability: Floats = np.where(self.members, self.chance, 1 - self.chance).prod(axis=1)
        """[scenario]"""
        cost = travel / (matrix.scale * self.unit)
        set_demand = self.members @ demand[self.n + 1 :]
        self.data = Data(self.n, self.m, capacity, cost, duration, quickest, ready, due, demand, set_demand)

    def _is_uncertain(self) -> list[bool]:
        return [customer.probability != 1 for customer in self.instance.customers]

    def _scale(self, what: str, denominators: Iterable[int], largest: Fraction) -> int:
        """The least scale that makes all values whole, or the finest that fits 64 bits."""
        scale = math.lcm(*denominators)
        if scale * largest <= _LARGEST:
            return scale
        if largest > _LARGEST:
            raise InputError(f"{self.instance.name}: the {what} are too large; state them in a larger unit")
        digits = len(str(_LARGEST // largest)) - 1
        self.notices.append(
            f"The {what} have more digits than fit 64 bits and are rounded to {digits} decimals."
        )
        return int(10**digits)

    def _times(self, travel: Ints, scale: int) -> tuple[Ints, Ints, Ints]:
        sites = self.sites
        # No route can take longer than this, so a later due date means the same.
        horizon = max(s.ready for s in sites) + sum(s.service for s in sites) + 1
        horizon += Fraction(sum(travel.max(axis=1).tolist()), scale)
        dues = [horizon if s.due is None else min(s.due, horizon) for s in sites]
        columns = ([s.ready for s in sites], dues, [s.service for s in sites])
        self.ticks = self._scale("times", [scale, *(v.denominator for c in columns for v in c)], horizon)
        ready, due, service = (np.array([round(v * self.ticks) for v in c], dtype=np.int64) for c in columns)
        if self.ticks % scale == 0:
            drive = travel * (self.ticks // scale)
        else:
            drive = np.rint(travel * np.longdouble(self.ticks) / scale).astype(np.int64)
        return drive + service[:, None], ready, due

    def _loads(self) -> tuple[Ints, int]:
        demands = [Fraction(0), *(site.demand for site in self.sites[1:])]
        total = sum(demands, Fraction(1))
        capacity = total if self.instance.capacity is None else min(self.instance.capacity, total)
        self.load_scale = self._scale("demands", (v.denominator for v in (*demands, capacity)), total)
        demand = np.array([round(v * self.load_scale) for v in demands], dtype=np.int64)
        return demand, round(capacity * self.load_scale)

    @cached_property
    def earliest(self) -> Ints:
        """[node] No route, in any scenario, starts service sooner. Above `due` if none gets there in time."""
        return _soonest(self.data.duration, self.data.ready, self.data.due)

    @cached_property
    def latest(self) -> Ints:
        """[node] No route that starts service later gets home in time."""
        return -_soonest(np.ascontiguousarray(self.data.duration.T), -self.data.due, -self.data.ready)

    @cached_property
    def arcs(self) -> Bools:
        """[n + 1, n + 1] False where no plan can use the arc, by time or by load."""
        d, plan = self.data, slice(self.n + 1)
        earliest, latest = self.earliest[plan], self.latest[plan]
        usable: Bools = earliest[:, None] + d.duration[plan, plan] <= latest
        usable &= d.demand[plan, None] + d.demand[plan] <= d.capacity
        usable &= (earliest <= latest) & (earliest <= latest)[:, None]
        np.fill_diagonal(usable, False)
        return usable

    @cached_property
    def anchor_bits(self) -> Ints:
        """[n + 1] A bit of its own for each certain customer that may anchor a cut, else 0: those nearest to
        an uncertain one. There are none with many uncertain customers, as tolls take room for every set."""
        bits = np.zeros(self.n + 1, dtype=np.int64)
        if self.m <= 8:
            nearest = np.argsort(self.data.cost[self.n + 1 :, 1 : self.n + 1], kind="stable")[:, :7]
            nodes = np.unique(nearest) + 1
            bits[nodes] = 1 << np.arange(len(nodes))
        return bits

    def length(self, plan: Iterable[Path]) -> float:
        """The first-stage cost."""
        return float(sum(self.data.cost[arc] for path in plan for arc in arcs_of(path)))

    def named(self, nodes: Iterable[int]) -> tuple[Id, ...]:
        """The file's ids for `nodes`."""
        return tuple(map(self.ids.__getitem__, nodes))

    def nodes_in(self, mask: int) -> Path:
        """The uncertain customers of a set."""
        return tuple(self.n + 1 + bit for bit in range(self.m) if mask >> bit & 1)


def arcs_of(path: Sequence[int]) -> Iterable[tuple[int, int]]:
    """The arcs that a route drives, from the depot and back."""
    return pairwise((0, *path, 0))


def _soonest(duration: Ints, ready: Ints, due: Ints) -> Ints:
    """Dijkstra's method with waiting. It needs no triangle inequality."""
    time = np.full(len(ready), NEVER, dtype=np.int64)
    time[0] = ready[0]
    waiting = np.ones(len(ready), dtype=np.bool_)
    for _ in range(len(ready)):
        node = int(np.where(waiting, time, NEVER + 1).argmin())
        waiting[node] = False
        if time[node] <= due[node]:
            np.minimum(time, np.maximum(time[node] + duration[node], ready), out=time)
    return time
