"""Pareto labels for the ways to drive from one planned stop to the next through uncertain customers.

A label that set out at time t ≤ `latest` starts service at its node at max(t + `span`, `time`).
Of two labels at one node with the same customers, one that is no worse in all four of cost, time, span
and latest can go on in every way that the other can, at no more cost. So the other is dropped.
"""

from typing import NamedTuple

import numpy as np

from cvrptwsc.recourse.subsets.problem import TableData
from cvrptwsc.routing.arrays import Ints, Records
from cvrptwsc.runtime.jit import kernel

LABEL = np.dtype(
    [
        ("cost", np.float64),
        ("time", np.int64),
        ("span", np.int64),
        ("latest", np.int64),
        ("served", np.int32),  # the set of uncertain customers
        ("node", np.int32),
        ("parent", np.int32),  # -1 at a planned stop
        ("next", np.int32),  # the next label of the same node and set, or -1
        ("trail", np.int32),
        ("alive", np.int32),
    ]
)
FULL = -1
"""Returned in place of a count when a store is too small. The heads are then left dirty."""


class Labels(NamedTuple):
    """A store of labels, reused from call to call."""

    items: Records  # [label]
    heads: Ints  # [set, bit of the node, or m for a planned stop], the first label or -1


def new_labels(m: int, size: int) -> Labels:
    """An empty store with room for `size` labels."""
    return Labels(np.empty(size, dtype=LABEL), np.full((1 << m, m + 1), -1, dtype=np.int64))


@kernel
def set_out(labels: Labels, node: int, earliest: int, latest: int) -> None:
    """Make label 0 a vehicle that starts service at `node` within the two times."""
    label = labels.items[0]
    label["cost"] = 0.0
    label["time"] = earliest
    label["span"] = 0
    label["latest"] = latest
    label["served"] = 0
    label["node"] = node
    label["parent"] = -1
    label["trail"] = -1
    label["alive"] = 1


@kernel
def _add(d: TableData, labels: Labels, count: int, parent: int, node: int, due: int) -> int:
    """Add the label that drives on from `parent` to `node`, if in time and undominated; return the count."""
    items = labels.items
    old = items[parent]
    step = d.duration[old["node"], node]
    time = max(old["time"] + step, d.ready[node])
    if time > due:
        return count
    cost = old["cost"] + d.cost[old["node"], node]
    latest = min(old["latest"], due - old["span"] - step)
    span = max(old["span"] + step, time - latest)
    slot = node - d.n - 1 if node > d.n else d.m
    served = old["served"] | (1 << slot if node > d.n else 0)
    before, at = -1, labels.heads[served, slot]
    while at >= 0:
        other = items[at]
        if (
            other["cost"] <= cost
            and other["time"] <= time
            and other["span"] <= span
            and other["latest"] >= latest
        ):
            return count
        if (
            cost <= other["cost"]
            and time <= other["time"]
            and span <= other["span"]
            and latest >= other["latest"]
        ):
            other["alive"] = 0
            if before < 0:
                labels.heads[served, slot] = other["next"]
            else:
                items[before]["next"] = other["next"]
        else:
            before = at
        at = other["next"]
    new = items[count]
    new["cost"] = cost
    new["time"] = time
    new["span"] = span
    new["latest"] = latest
    new["served"] = served
    new["node"] = node
    new["parent"] = parent
    new["next"] = labels.heads[served, slot]
    new["trail"] = old["trail"]
    new["alive"] = 1
    labels.heads[served, slot] = count
    return count + 1


@kernel
def extend(d: TableData, labels: Labels, count: int, room: int, goal: int, due: int) -> int:
    """Extend the first `count` labels through uncertain customers, who may weigh `room` in all, for as
    long as `goal` can still be reached by `due`. Returns the new count."""
    first, at = count, 0
    while at < count:
        label = labels.items[at]
        if count + d.m > len(labels.items):
            return FULL
        if label["alive"]:
            for bit in range(d.m):
                node, served = d.n + 1 + bit, label["served"]
                if not served >> bit & 1 and d.set_demand[served | 1 << bit] <= room:
                    count = _add(d, labels, count, at, node, min(d.due[node], due - d.quickest[node, goal]))
        at += 1
    for at in range(first, count):
        labels.heads[labels.items[at]["served"], labels.items[at]["node"] - d.n - 1] = -1
    return count


@kernel
def arrive(d: TableData, labels: Labels, count: int, room: int, goal: int, due: int) -> int:
    """Drive the first `count` labels to the planned stop `goal`. The arrivals follow them in the store."""
    if 2 * count > len(labels.items):
        return FULL
    end = count
    for at in range(count):
        if labels.items[at]["alive"] and d.set_demand[labels.items[at]["served"]] <= room:
            end = _add(d, labels, end, at, goal, due)
    for at in range(count, end):
        labels.heads[labels.items[at]["served"], d.m] = -1
    return end
