"""What a route is: segments that are joined, and fit a vehicle. The form is that of Vidal et al. (2013).

A *segment* leads from the start of service at one stop to the start of service at a later one. Set out on at
a time t ≤ `latest`, it ends at max(t + `span`, `end`). `join` is associative, so a route can be put together
from any of its parts in constant time.

Moves, tables, labels and the day search know the rules of a route only from here. All of it is inlined, so a
field that a caller does not read costs it nothing.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from cvrptwsc.routing.arrays import NEVER, Data, Ints, Records
from cvrptwsc.runtime.jit import kernel, shared_kernel


class Segment(NamedTuple):
    """Its first stop belongs to the segment before it."""

    end: int  # the earliest; NEVER if it misses a window, and then the other times mean nothing
    latest: int
    span: int  # the least time that it takes, waiting included
    load: int
    cost: float
    length: int  # 0 unless the vehicle is `limited`


class Limits(Protocol):
    """What a vehicle allows, besides the windows."""

    @property
    def capacity(self) -> int: ...

    @property
    def limited(self) -> bool: ...

    @property
    def max_span(self) -> int: ...

    @property
    def max_length(self) -> int: ...


TIMING = np.dtype([("end", np.int64), ("latest", np.int64), ("span", np.int64)])
TOTALS = np.dtype([("load", np.int64), ("cost", np.float64), ("length", np.int64)])
SEGMENT = np.dtype(TIMING.descr + TOTALS.descr)
ARC = np.dtype([("duration", np.int64), ("cost", np.float64)])
"""What a `step` reads of the matrices. A copy beside the stop spares the processor's cache."""


@shared_kernel
def join(a: Segment, b: Segment) -> Segment:
    """First `a`, and then `b`."""
    end, latest, span = max(a.end + b.span, b.end), min(a.latest, b.latest - a.span), a.span + b.span
    load, cost, length = a.load + b.load, a.cost + b.cost, a.length + b.length
    return Segment(end if a.end <= b.latest else NEVER, latest, max(span, end - latest), load, cost, length)


@shared_kernel
def fits(vehicle: Limits, segment: Segment) -> bool:
    """Whether it can be driven. If not, nothing that is joined to it can."""
    return on_time(segment) & has_room(vehicle, segment) and within_limits(vehicle, segment)


@shared_kernel
def within_limits(vehicle: Limits, segment: Segment) -> bool:
    return not vehicle.limited or (segment.span <= vehicle.max_span and segment.length <= vehicle.max_length)


@shared_kernel
def on_time(segment: Segment) -> bool:
    return segment.end < NEVER


@shared_kernel
def has_room(vehicle: Limits, segment: Segment) -> bool:
    """The part of `fits` that no order of the stops can change."""
    return segment.load <= vehicle.capacity


@shared_kernel
def overload(vehicle: Limits, segment: Segment) -> float:
    """As a share of the capacity."""
    return max(0.0, segment.load / max(1, vehicle.capacity) - 1)


@shared_kernel
def dominates(a: Segment, b: Segment) -> bool:
    """Whether all that fits with `b` fits with `a`, at no greater cost."""
    in_time = a.end <= b.end and a.span <= b.span and a.latest >= b.latest
    return a.cost <= b.cost and in_time and a.load <= b.load and a.length <= b.length


def dominated_by_both(a: Segment, b: Segment) -> Segment:
    """The worse of each field."""
    worse: list[Any] = list(map(max, a, b))
    return Segment(*worse)._replace(latest=min(a.latest, b.latest))


@shared_kernel
def departure(d: Data) -> Segment:
    """Every route begins with it. Leaving late helps only against a limit on the duration."""
    return window(d.ready[0], d.due[0] if d.limited and d.max_span < NEVER else d.ready[0])


@shared_kernel
def reverse(segment: Segment) -> Segment:
    """The same stops from the last to the first, in negated time."""
    return Segment(-segment.latest, -segment.end, segment.span, segment.load, segment.cost, segment.length)


@shared_kernel
def window(ready: int, due: int) -> Segment:
    """Being at a stop within these times."""
    return Segment(ready, due, 0, 0, 0.0, 0)


@shared_kernel
def loaded(load: int) -> Segment:
    """A load alone."""
    return Segment(-NEVER, NEVER, 0, load, 0.0, 0)


@shared_kernel
def drive(duration: int, cost: float, ready: int, due: int, load: int, length: int) -> Segment:
    """To a stop with this window and load."""
    return Segment(ready, due - duration, duration, load, cost, length)


@shared_kernel
def step(d: Data, tail: int, head: int) -> Segment:
    """From one node to the next."""
    length = d.length[tail, head] if d.limited else 0
    return drive(
        d.duration[tail, head], d.cost[tail, head], d.ready[head], d.due[head], d.demand[head], length
    )


@shared_kernel
def shortcut(d: Data, quickest: int, head: int) -> Segment:
    """It dominates, but for the cost, every way to `head` that takes `quickest` or longer."""
    return drive(quickest, 0.0, d.ready[head], d.due[head], d.demand[head], 0)


@shared_kernel
def inserted(
    d: Data, route: Segment, before: Records, after: Records, tail: int, node: int, head: int
) -> Segment:
    """A route with `node` on its arc from `tail` to `head`, given its parts before and after that arc."""
    detour, arc = join(step(d, tail, node), step(d, node, head)), step(d, tail, head)
    timed = join(join(first_part_in(d, before), detour), last_part_in(d, after))
    load, cost = route.load + detour.load - arc.load, route.cost + detour.cost - arc.cost
    return Segment(timed.end, timed.latest, timed.span, load, cost, route.length + detour.length - arc.length)


@kernel
def can_drive(d: Data, stops: Ints) -> bool:
    """From the depot through the `stops`, and back."""
    route, last = departure(d), 0
    for node in stops:
        route, last = join(route, step(d, last, node)), node
    return not len(stops) or fits(d, join(route, step(d, last, 0)))


# Kernels keep segments in records. Without limits, one time says enough of either part of a route that is
# on time.


@shared_kernel
def timing_in(record: Records) -> Segment:
    return Segment(record["end"], record["latest"], record["span"], 0, 0.0, 0)


@shared_kernel
def first_part_in(d: Data, record: Records) -> Segment:
    return timing_in(record) if d.limited else window(record["end"], record["end"])


@shared_kernel
def last_part_in(d: Data, record: Records) -> Segment:
    return timing_in(record) if d.limited else window(-NEVER, record["latest"])


@shared_kernel
def totals_in(record: Records) -> Segment:
    return Segment(-NEVER, NEVER, 0, record["load"], record["cost"], record["length"])


@shared_kernel
def segment_in(record: Records) -> Segment:
    return Segment(
        record["end"], record["latest"], record["span"], record["load"], record["cost"], record["length"]
    )


@shared_kernel
def step_in(d: Data, arc: Records, tail: int, head: int) -> Segment:
    """As `step`, over an `ARC`."""
    length = d.length[tail, head] if d.limited else 0
    return drive(arc["duration"], arc["cost"], d.ready[head], d.due[head], d.demand[head], length)


@shared_kernel
def keep_first_part(d: Data, record: Records, segment: Segment) -> None:
    record["end"] = segment.end
    if d.limited:
        keep_timing(record, segment)


@shared_kernel
def keep_last_part(d: Data, record: Records, segment: Segment) -> None:
    record["latest"] = segment.latest
    if d.limited:
        keep_timing(record, segment)


@shared_kernel
def keep_timing(record: Records, segment: Segment) -> None:
    record["end"], record["latest"], record["span"] = segment.end, segment.latest, segment.span


@shared_kernel
def keep_totals(record: Records, segment: Segment) -> None:
    record["load"], record["cost"], record["length"] = segment.load, segment.cost, segment.length


@shared_kernel
def keep_segment(record: Records, segment: Segment) -> None:
    keep_timing(record, segment)
    keep_totals(record, segment)


@shared_kernel
def keep_arc(record: Records, d: Data, tail: int, head: int) -> None:
    record["duration"], record["cost"] = d.duration[tail, head], d.cost[tail, head]
