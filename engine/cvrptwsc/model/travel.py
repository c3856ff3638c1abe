"""What an arc costs, how long it takes, and when a route gets where. Cost and time are two things."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from cvrptwsc.model.distances import distance
from cvrptwsc.model.instance import NO_ROAD, Id, Instance, Site


class Visit(NamedTuple):
    """A vehicle at a site. It waits from `arrival` to `start`."""

    site: Site
    arrival: Fraction
    start: Fraction
    departure: Fraction
    delivered: Fraction
    """The load of the stops so far, this one included."""
    driven: Fraction
    """The length so far."""


def travel_time(instance: Instance, a: int, b: int) -> Fraction:
    """From position `a` to position `b` of `instance.sites`, without the service."""
    times = instance.durations
    return distance(instance, a, b) if times is None else Fraction(int(times.values[a, b]), times.scale)


def has_road(instance: Instance, a: int, b: int) -> bool:
    """Whether a vehicle can drive from position `a` to position `b` at all."""
    return all(m.values[a, b] != NO_ROAD for m in (instance.matrix, instance.durations) if m is not None)


def schedule(
    instance: Instance, route: Sequence[Id], quantities: Mapping[Id, Fraction] | None = None
) -> list[Visit]:
    """The visits of a route that starts as early as its longest duration allows, depot to depot.

    `quantities` take the place of the customers' demands. Nothing is checked.
    """
    visits = _visits(instance, route, quantities, instance.depot.ready)
    if (
        instance.max_duration is None
        or (excess := visits[-1].arrival - visits[0].departure - instance.max_duration) <= 0
    ):
        return visits
    return _visits(instance, route, quantities, instance.depot.ready + excess)


def _visits(
    instance: Instance, route: Sequence[Id], quantities: Mapping[Id, Fraction] | None, start: Fraction
) -> list[Visit]:
    sites, depot = instance.sites, instance.depot
    place = {site.id: k for k, site in enumerate(sites)}
    visits = [Visit(depot, start, start, start + depot.service, Fraction(0), Fraction(0))]
    for a, b in pairwise([0, *(place[id_] for id_ in route), 0]):
        last, site = visits[-1], sites[b]
        arrival = last.departure + travel_time(instance, a, b)
        start = max(arrival, site.ready)
        visits.append(
            Visit(
                site,
                arrival,
                start,
                departure=start + (site.service if b else 0),
                delivered=last.delivered + (quantities or {}).get(site.id, site.demand),
                driven=last.driven + distance(instance, a, b),
            )
        )
    return visits
