"""An instance as the engine sees it: numbered nodes, and times and loads as integers."""

from collections.abc import Collection, Iterable, Sequence
from copy import copy
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from cvrptwsc.model.instance import Id, Instance
from cvrptwsc.routing.arrays import Bools, Data, Ints
from cvrptwsc.routing.lengths import Lengths, LongArcs
from cvrptwsc.routing.precision import ABSENT, whole_loads, whole_times, without_noise
from cvrptwsc.routing.shortest import soonest

Path = tuple[int, ...]
"""A route as nodes, without the depot."""
Plan = tuple[Path, ...]

NEVER = 2**61
"""Later than any time. Sums of a few times still fit 64 bits."""


class Problem:
    """Nodes are ordered as `Data` says.

    One unit of cost is `unit` of the file's length: see `Lengths`. There are `ticks` ticks to the file's unit
    of time, and `load_scale` units of load to its unit of demand. `instance` has exactly these numbers.
    """

    def __init__(
        self,
        instance: Instance,
        long_arcs: LongArcs = "closed",
        reference: float | None = None,
        planned: Collection[Id] | None = None,
    ) -> None:
        """`planned` takes the place of the instance's regulars."""
        self.stated, self.long_arcs = instance, long_arcs
        instance, loads = whole_loads(without_noise(instance))
        lengths = Lengths(instance, long_arcs, reference)
        lightest = np.where(loads.quantities == ABSENT, loads.demand, loads.quantities).min(
            axis=0, initial=NEVER
        )
        lightest = np.sort(np.minimum(lightest, loads.demand)[1:])
        most_stops = sum(load <= loads.capacity for load in accumulate(lightest.tolist()))
        self.instance, times = whole_times(instance, lengths.drive, most_stops)
        self.unit, self.ticks, self.load_scale = lengths.unit, times.ticks, loads.scale
        self.reference = lengths.reference
        self.granule = lengths.granule / self.unit
        """Every length is a multiple of this."""
        self.shortest_long = lengths.shortest_long / self.unit
        """The length of the shortest closed arc that a route might have driven; infinite if there is none."""

        self.penalty, self.long_penalty = lengths.penalty, lengths.long_penalty
        """For an order that is not served; infinite where none may be turned away. See `Lengths`."""

        planned = {site.id for site in instance.planned} if planned is None else planned
        uncertain = [False, *(customer.id not in planned for customer in instance.customers)]
        order = np.argsort(uncertain, kind="stable")
        every = self.instance.sites
        self.sites = sites = [every[k] for k in order]
        self.ids = [site.id for site in sites]
        self.node_of = {id_: node for node, id_ in enumerate(self.ids)}
        self.m = sum(uncertain)
        self.n = len(sites) - 1 - self.m
        self.fleet = len(sites) if instance.vehicles is None else min(instance.vehicles, len(sites))
        self.reachable: Bools = lengths.reachable[order]
        """[node] Whether roads lead there and back."""
        self.quantities: Ints = np.ascontiguousarray(loads.quantities[:, order])
        """[day of the history, node], or ABSENT."""
        arcs = np.ix_(order, order)
        self.closed: Bools = lengths.closed[arcs]
        """[node, node] Arcs that nobody may drive. They take longer than any window allows."""

        duration = np.where(self.closed, times.due.max() + 1, times.duration[arcs])
        self.data = Data(
            n=self.n,
            m=self.m,
            capacity=loads.capacity,
            cost=lengths.cost[arcs],
            duration=duration,
            ready=times.ready[order],
            due=times.due[order],
            demand=loads.demand[order],
        )

    def of_day(self, quantities: Ints, planned: Bools | None = None) -> tuple["Problem", Ints]:
        """The problem of those who order, in the same units, and which node each of its nodes is here.

        Only those who are `planned` are so there too. By default all are.
        """
        d, day = self.data, copy(self)
        for name in ("earliest", "latest", "arcs", "quickest"):
            vars(day).pop(name, None)
        nodes = np.flatnonzero(quantities != ABSENT)
        if planned is not None:
            nodes = nodes[np.argsort(~planned[nodes] & (nodes > 0), kind="stable")]
        day.m = 0 if planned is None else int((~planned[nodes[1:]]).sum())
        day.n = len(nodes) - 1 - day.m
        day.sites = [self.sites[node] for node in nodes]
        day.ids = [site.id for site in day.sites]
        day.node_of = {id_: node for node, id_ in enumerate(day.ids)}
        day.instance = day.stated = Instance(
            name=self.instance.name, depot=day.sites[0], customers=tuple(day.sites[1:])
        )
        arcs = np.ix_(nodes, nodes)
        day.reachable, day.closed, day.quantities = (
            self.reachable[nodes],
            self.closed[arcs],
            self.quantities[:0],
        )
        day.data = d._replace(n=day.n, m=day.m, cost=d.cost[arcs], duration=d.duration[arcs])
        day.data = day.data._replace(ready=d.ready[nodes], due=d.due[nodes], demand=quantities[nodes])
        return day, nodes

    @cached_property
    def earliest(self) -> Ints:
        """[node] No route, in any scenario, starts service sooner. Above `due` if none gets there in time."""
        return soonest(self.data.duration, self.data.ready, self.data.due, NEVER)

    @cached_property
    def latest(self) -> Ints:
        """[node] No route that starts service later gets home in time."""
        return -soonest(np.ascontiguousarray(self.data.duration.T), -self.data.due, -self.data.ready, NEVER)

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
    def quickest(self) -> Ints:
        """[node, node] The least duration when uncertain customers may lie between."""
        quickest = self.data.duration.copy()
        for u in range(self.n + 1, len(self.sites)):
            np.minimum(quickest, quickest[:, u, None] + quickest[u], out=quickest)
        return quickest

    def length(self, plan: Iterable[Path]) -> float:
        """The first-stage cost."""
        stops = [0]
        for path in plan:
            stops += (*path, 0)
        nodes = np.array(stops)
        return float(sum(self.data.cost[nodes[:-1], nodes[1:]].tolist()))

    def can_drive(self, path: Path, quantities: Ints | None = None) -> bool:
        """Whether a route is on time, and within the capacity under the demands or `quantities`."""
        d, clock = self.data, self.data.ready[0]
        for i, j in arcs_of(path):
            clock = max(clock + d.duration[i, j], d.ready[j])
            if clock > d.due[j]:
                return False
        return bool((d.demand if quantities is None else quantities)[list(path)].sum() <= d.capacity)

    def named(self, nodes: Iterable[int]) -> tuple[Id, ...]:
        """The file's ids for `nodes`."""
        return tuple(map(self.ids.__getitem__, nodes))

    def plan_of(self, routes: Iterable[Sequence[Id]]) -> Plan:
        """The nodes of routes that are given by the file's ids."""
        return tuple(tuple(self.node_of[id_] for id_ in route) for route in routes)


def arcs_of(path: Sequence[int]) -> Iterable[tuple[int, int]]:
    """The arcs that a route drives, from the depot and back."""
    return pairwise((0, *path, 0))
