"""Pareto labels for the ways to drive from one planned stop to the next through unplanned customers.

Of two labels at one node with the same customers, one whose segment `dominates` can go on in every way that
the other can, at no more cost. So the other is dropped.
"""

from typing import NamedTuple

import numpy as np

from cvrptwsc.recourse.subsets.problem import TableData
from cvrptwsc.routing.arrays import NEVER, Ints, Records, as_int
from cvrptwsc.routing.segment import (
    SEGMENT,
    Segment,
    dominates,
    fits,
    join,
    keep_segment,
    segment_in,
    shortcut,
    step,
    window,
)
from cvrptwsc.runtime.jit import inline_kernel, inner_kernel

LABEL = np.dtype(
    [
        ("driven", SEGMENT),
        ("served", np.int32),  # the set of unplanned customers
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
    heads: Ints  # [set, bit of the node, or one more for a planned stop], the first label or -1


def new_labels(bits: int, size: int) -> Labels:
    """An empty store with room for `size` labels."""
    return Labels(np.empty(size, dtype=LABEL), np.full((1 << bits, bits + 1), -1, dtype=np.int64))


@inline_kernel
def set_out(labels: Labels, node: int, driven: Segment) -> None:
    """Make label 0 a vehicle at the planned stop `node`."""
    label = labels.items[0]
    keep_segment(label["driven"], driven)
    label["served"], label["node"], label["parent"], label["trail"], label["alive"] = 0, node, -1, -1, 1


@inner_kernel
def _add(labels: Labels, count: int, parent: int, node: int, slot: int, served: int, driven: Segment) -> int:
    """Add a label unless it is dominated, and return the new count."""
    items, before, at = labels.items, -1, labels.heads[served, slot]
    while at >= 0:
        other = items[at]
        if dominates(segment_in(other["driven"]), driven):
            return count
        if dominates(driven, segment_in(other["driven"])):
            other["alive"] = 0
            if before < 0:
                labels.heads[served, slot] = other["next"]
            else:
                items[before]["next"] = other["next"]
        else:
            before = at
        at = other["next"]
    new = items[count]
    keep_segment(new["driven"], driven)
    new["served"], new["node"], new["parent"], new["alive"] = served, node, parent, 1
    new["next"], new["trail"] = labels.heads[served, slot], items[parent]["trail"]
    labels.heads[served, slot] = count
    return count + 1


@inline_kernel
def _drive_on(t: TableData, labels: Labels, count: int, at: int, node: int, slot: int, rest: Segment) -> int:
    """Add the label that drives on from label `at` to `node`, if it fits with the `rest` of its way."""
    label = labels.items[at]
    driven = join(segment_in(label["driven"]), step(t.d, as_int(label["node"]), node))
    if not fits(t.d, join(driven, rest)):
        return count
    served = label["served"] | (1 << slot if slot < t.bits else 0)
    return _add(labels, count, at, node, slot, served, join(driven, window(-NEVER, rest.latest)))


@inner_kernel
def drive_leg(t: TableData, labels: Labels, count: int, goal: int, rest: Segment) -> tuple[int, int]:
    """Drive the first `count` labels to the planned stop `goal`, through any unplanned customers.

    `rest` dominates every way on from there. Returns where the arrivals begin and end in the store, or FULL.
    """
    items, first, at = labels.items, count, as_int(0)
    while at < count:
        if count + t.bits > len(items):
            return FULL, FULL
        for bit in range(t.bits if items[at]["alive"] else 0):
            if not items[at]["served"] >> bit & 1:
                node = t.first + bit
                onwards = join(shortcut(t.d, t.quickest[node, goal], goal), rest)
                count = _drive_on(t, labels, count, at, node, bit, onwards)
        at += 1
    for at in range(first, count):
        labels.heads[items[at]["served"], items[at]["node"] - t.first] = -1
    if 2 * count > len(items):
        return FULL, FULL
    end = count
    for at in range(count):
        if items[at]["alive"]:
            end = _drive_on(t, labels, end, at, goal, t.bits, rest)
    for at in range(count, end):
        labels.heads[items[at]["served"], t.bits] = -1
    return count, end
