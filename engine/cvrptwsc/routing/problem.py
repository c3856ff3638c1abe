"""An instance as the engine sees it: numbered nodes, and times and loads as integers."""

import math
from collections.abc import Collection, Iterable, Sequence
from copy import copy
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from cvrptwsc.model.instance import Id, Instance
from cvrptwsc.routing.arrays import NEVER, Bools, Data, Floats, Ints
from cvrptwsc.routing.lengths import Lengths, LongArcs
from cvrptwsc.routing.precision import ABSENT, whole_loads, whole_times, with_rounded_distances, without_noise
from cvrptwsc.routing.segment import can_drive
from cvrptwsc.routing.shortest import soonest

Path = tuple[int, ...]
"""A route as nodes, without the depot."""
Plan = tuple[Path, ...]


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
        instance, loads = whole_loads(with_rounded_distances(without_noise(instance)))
        lengths = Lengths(instance, long_arcs, reference)
        lightest = np.where(loads.quantities == ABSENT, loads.demand, loads.quantities).min(
            axis=0, initial=NEVER
        )
        lightest = np.sort(np.minimum(lightest, loads.demand)[1:])
        most_stops = sum(load <= loads.capacity for load in accumulate(lightest.tolist()))
        self.instance, times = whole_times(instance, lengths.drive, most_stops)
        self.unit, self.ticks, self.load_scale = lengths.unit, times.ticks, loads.scale
        self.reference = lengths.reference
        longest = (
            math.inf if lengths.max_length == NEVER else (instance.max_distance or 0) + instance.vehicle_cost
        )
        self.dearest_route = float(longest) / self.unit
        """What the limit on a route's distance lets it cost."""
        self.granule = lengths.granule / self.unit
        """Every cost is a multiple of this."""
        self.shortest_long = lengths.shortest_long / self.unit
        """The length of the shortest closed arc that a route might have driven; infinite if there is none."""

        self.penalty, self.long_penalty = lengths.penalty, lengths.long_penalty
        """For an order that is not served; infinite where none may be turned away. See `Lengths`."""

        planned = {site.id for site in instance.planned} if planned is None else planned
        outside = [False, *(customer.id not in planned for customer in instance.customers)]
        order = np.argsort(outside, kind="stable")
        every = self.instance.sites
        self.sites = sites = [every[k] for k in order]
        self.ids = [site.id for site in sites]
        self.node_of = {id_: node for node, id_ in enumerate(self.ids)}
        self.unplanned = sum(outside)
        self.n = len(sites) - 1 - self.unplanned
        self.fleet = len(sites) if instance.vehicles is None else min(instance.vehicles, len(sites))
        self.reachable: Bools = lengths.reachable[order]
        """[node] Whether roads lead there and back."""
        self.quantities: Ints = np.ascontiguousarray(loads.quantities[:, order])
        """[day of the history, node], or ABSENT."""
        arcs = np.ix_(order, order)
        self.closed: Bools = lengths.closed[arcs]
        """[node, node] Arcs that nobody may drive. They take longer than any window allows."""

        duration = np.where(self.closed, times.due.max() + 1, times.duration[arcs])
        limited = min(times.max_span, lengths.max_length) < NEVER
        self.data = Data(
            n=self.n,
            unplanned=self.unplanned,
            capacity=loads.capacity,
            cost=lengths.cost[arcs],
            duration=duration,
            ready=times.ready[order],
            due=times.due[order],
            demand=loads.demand[order],
            limited=limited,
            max_span=times.max_span,
            max_length=lengths.max_length,
            length=lengths.length[arcs] if limited else np.zeros((1, 1), dtype=np.int64),
        )

    def of_day(self, quantities: Ints, planned: Bools | None = None) -> tuple["Problem", Ints]:
        """The problem of those who order, in the same units, and which node each of its nodes is here.

        Only those who are `planned` are so there too. By default all are.
        """
        ordering = quantities != ABSENT
        staying = ordering if planned is None else ordering & planned
        nodes = np.concatenate([np.flatnonzero(staying), np.flatnonzero(ordering & ~staying)])
        data = self.data.among(nodes, planned=int(staying.sum()) - 1)
        day = self.with_data(data._replace(demand=quantities[nodes]))
        day.sites = [self.sites[node] for node in nodes]
        day.ids = [site.id for site in day.sites]
        day.node_of = {id_: node for node, id_ in enumerate(day.ids)}
        day.instance = Instance(name=self.instance.name, depot=day.sites[0], customers=tuple(day.sites[1:]))
        day.stated, day.quantities = day.instance, self.quantities[:0]
        day.reachable, day.closed = self.reachable[nodes], self.closed[np.ix_(nodes, nodes)]
        return day, nodes

    def with_data(self, data: Data) -> "Problem":
        """A copy with other arrays. It works out anew whatever follows from them."""
        other = copy(self)
        for name in vars(self):
            if isinstance(getattr(type(self), name, None), cached_property):
                delattr(other, name)
        other.data, other.n, other.unplanned = data, data.n, data.unplanned
        return other

    def with_loads(self, demand: Ints, capacity: int) -> "Problem":
        """For the capacity cuts of another load, which are stated on this problem's arcs."""
        other = self.with_data(self.data._replace(demand=demand, capacity=capacity))
        other.arcs = self.arcs
        return other

    @cached_property
    def tightened(self) -> Data:
        """With the windows that every route meets. What fits no stretch here is part of no route."""
        return self.data._replace(ready=self.earliest, due=self.latest)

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
    def cheapest_arcs(self) -> Floats:
        """[n + 1] The mean of a customer's cheapest arcs in and out: duals that leave no route negative."""
        cost = np.where(self.arcs, self.data.cost[: self.n + 1, : self.n + 1], np.inf)
        duals: Floats = np.nan_to_num(cost.min(axis=0) + cost.min(axis=1), posinf=0.0) / 2
        duals[0] = 0.0
        return duals

    @cached_property
    def quickest(self) -> Ints:
        """[node, node] The least duration when unplanned customers may lie between."""
        quickest = self.data.duration.copy()
        for u in range(self.n + 1, len(self.sites)):
            np.minimum(quickest, quickest[:, u, None] + quickest[u], out=quickest)
        return quickest

    def hopeless(self, quantities: Ints) -> Bools:
        """[day, node] The orders that no route can take."""
        hopeless: Bools = (quantities > self.data.capacity) | (self.earliest > self.latest)
        hopeless[:, 0] = False
        return hopeless

    def length(self, plan: Iterable[Path]) -> float:
        """The first-stage cost."""
        stops = [0]
        for path in plan:
            stops += (*path, 0)
        nodes = np.array(stops)
        return float(sum(self.data.cost[nodes[:-1], nodes[1:]].tolist()))

    def can_drive(self, path: Path, quantities: Ints | None = None) -> bool:
        """Whether a route fits a vehicle, under the demands or `quantities`."""
        d = self.data if quantities is None else self.data._replace(demand=np.maximum(quantities, 0))
        return can_drive(d, np.array(path, dtype=np.int64))

    def named(self, nodes: Iterable[int]) -> tuple[Id, ...]:
        """The file's ids for `nodes`."""
        return tuple(map(self.ids.__getitem__, nodes))

    def plan_of(self, routes: Iterable[Sequence[Id]]) -> Plan:
        """The nodes of routes that are given by the file's ids."""
        return tuple(tuple(self.node_of[id_] for id_ in route) for route in routes)


def arcs_of(path: Sequence[int]) -> Iterable[tuple[int, int]]:
    """The arcs that a route drives, from the depot and back."""
    return pairwise((0, *path, 0))
