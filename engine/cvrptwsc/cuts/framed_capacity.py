"""Framed capacity cuts: d(F) + Σ d(S_i) ≥ 2r + 2 Σ k(S_i), for a frame F split into parts S_i.

Each part gives k(S_i) − 1 full items and one with the rest of its load, and r is a lower bound on the
vehicles that can hold these items.

Why it is valid: take the vehicles that enter F as bins, and let b of them hold some of part i. Without that
part, the contents of those bins and the part's last item are lots of total size at most (b − k + 1) C, where
k = k(S_i). Join lots until any two overflow a bin: at most 2(b − k) + 1 remain. With the k − 1 full items,
the part is now packed as items at the price of b − k more bins, and no other part is in more bins than
before. So r ≤ d(F) / 2 + Σ (d(S_i) / 2 − k(S_i)).
"""

from typing import NamedTuple

import numpy as np

from cvrptwsc.cuts.borders import WORTHWHILE, Borders, first_violated
from cvrptwsc.cuts.cut import Cut
from cvrptwsc.cuts.support import SupportGraph, border_of, components, shrink, support
from cvrptwsc.routing.arrays import Bools, Floats, Ints, as_int
from cvrptwsc.routing.problem import Problem
from cvrptwsc.runtime.jit import inner_kernel, kernel

SEARCH_NODES = 20_000
"""How many partitions one call may look at, over all frames."""
_THRESHOLDS = 16
_COUNTS = 5


class _Measures(NamedTuple):
    """Ways to size an item such that no bin's items exceed `room`: dual feasible functions.

    With a `threshold` t ≤ C / 2, an item below t counts 0 and one above C − t counts C. With threshold 0,
    an item of size q counts ⌈(room + 1) q / C⌉ − 1.
    """

    capacity: int
    threshold: Ints  # [measure]
    room: Ints  # [measure]


class _Search(NamedTuple):
    """A partition of a frame's nodes. A part goes by one of its nodes."""

    ends: Ints  # [edge, 2], the heaviest first
    weight: Floats  # [edge]
    part: Ints  # [node]
    load: Ints  # [part]
    best: Ints  # [node], `part` at the most violated partition
    # One row for each merge on the way to this partition:
    merges: Ints  # [depth, 3], the edge, the part that grew and the part that went
    parts: Ints  # [depth, node], `part` before it
    slack: Floats  # [depth], Σ d(S_i) − 2k(S_i) before it
    sizes: Ints  # [depth, measure], all items' size before it


class FramedCapacityCuts:
    """Takes heavy components as frames and searches their partitions depth first, merging along edges."""

    family = "framed_capacity"

    def __init__(self, problem: Problem) -> None:
        self._borders = Borders(problem)
        capacity = self._borders.capacity
        steps = sorted({capacity * k // (2 * _THRESHOLDS) for k in range(_THRESHOLDS + 1)} - {0})
        self._measures = _Measures(
            capacity,
            np.array([*steps, *[0] * _COUNTS], dtype=np.int64),
            np.array([*[capacity] * len(steps), *range(1, _COUNTS + 1)], dtype=np.int64),
        )

    def separate(self, x: Floats) -> list[Cut]:
        """At most one violated cut a frame, the most violated first."""
        graph, group = shrink(support(x, self._borders.demand))
        frames = self._frames(graph)
        found, nodes_left = [], SEARCH_NODES
        for done, frame in enumerate(frames):
            violation, bins, part, nodes = self._partition(graph, frame, nodes_left // (len(frames) - done))
            nodes_left -= nodes
            if bins:
                found.append((violation, bins, part[group]))
        found.sort(key=lambda entry: -entry[0])
        return first_violated((self._cut(part, bins) for _, bins, part in found), x)

    def _frames(self, graph: SupportGraph) -> list[Bools]:
        """The smallest first, so that the large ones inherit the nodes that these leave unused."""
        frames = [np.arange(len(graph.load)) > 0]
        for heavy in (0.0, 0.3, 0.55):
            label = components(graph, graph.weight > heavy)
            frames += [label == number for number in np.flatnonzero(np.bincount(label) > 2)]
        distinct = {f.tobytes(): f for f in frames if graph.load[f].sum() > self._borders.capacity}
        return sorted(distinct.values(), key=lambda frame: int(frame.sum()))

    def _partition(self, graph: SupportGraph, frame: Bools, nodes: int) -> tuple[float, int, Ints, int]:
        """The best violation, its r (0 if there is none), each node's part (−1 outside), and nodes used."""
        members, place = np.flatnonzero(frame), frame.cumsum() - 1
        edges = np.flatnonzero(frame[graph.tail] & frame[graph.head] & (graph.tail < graph.head))
        edges = edges[np.argsort(-graph.weight[edges], kind="stable")]
        size, load = len(members), graph.load[members]
        search = _Search(
            ends=np.column_stack([place[graph.tail[edges]], place[graph.head[edges]]]),
            weight=graph.weight[edges],
            part=np.arange(size),
            load=load,
            best=np.arange(size),
            merges=np.empty((size, 3), dtype=np.int64),
            parts=np.empty((size, size), dtype=np.int64),
            slack=np.empty(size),
            sizes=np.zeros((size, len(self._measures.room)), dtype=np.int64),
        )
        search.slack[0] = graph.border[members].sum() - 2 * sum(map(self._borders.vehicles, load.tolist()))
        border = border_of(graph, frame)
        # With fewer bins than this the cut either holds or is a sum of capacity cuts.
        wanted = 1 + max(self._borders.vehicles(load.sum()), int((border + WORTHWHILE) / 2))
        violation, bins, used = _explore(search, self._measures, border, wanted, nodes)
        return violation, bins, np.where(frame, search.best[place], -1), used

    def _cut(self, part: Ints, bins: int) -> Cut:
        sets, at_least = {"frame": np.flatnonzero(part >= 0)}, 2 * bins
        # A part of one customer has d = 2k in every plan and drops out.
        for number in np.flatnonzero(np.bincount(part[part >= 0]) > 1):
            sets[f"part {len(sets)}"] = members = np.flatnonzero(part == number)
            at_least += 2 * self._borders.vehicles(self._borders.demand[members].sum())
        left = "d(frame) + Σ d(part)" if len(sets) > 1 else "d(frame)"
        return self._borders.cut(self.family, sets, at_least, f"{left} ≥ {at_least}")


@inner_kernel
def _count(measures: _Measures, load: int, sign: int, sizes: Ints) -> int:
    """Add a part's items to `sizes`, or with a `sign` of −1 take them out. Returns its k."""
    capacity = measures.capacity
    full = max(load - 1, 0) // capacity
    rest = load - full * capacity
    for k in range(len(sizes)):
        room, threshold = measures.room[k], measures.threshold[k]
        if threshold == 0:
            size = max((room + 1) * rest - 1, 0) // capacity
        else:
            size = 0 if rest < threshold else capacity if rest > capacity - threshold else rest
        sizes[k] += sign * (full * room + size)
    return full + 1


@inner_kernel
def _link(search: _Search, edge: int) -> float:
    """The weight between the parts at the ends of `edge`. It is 0 if they are one part, or if an earlier
    edge joins them, so that no partition is met twice."""
    part, ends = search.part, search.ends
    a, b = part[ends[edge, 0]], part[ends[edge, 1]]
    link = 0.0
    for other in range(len(ends) if a != b else 0):
        c, d = part[ends[other, 0]], part[ends[other, 1]]
        if (c == a and d == b) or (c == b and d == a):
            if other < edge:
                return 0.0
            link += search.weight[other]
    return link


@kernel
def _explore(
    search: _Search, measures: _Measures, border: float, wanted: int, nodes: int
) -> tuple[float, int, int]:
    """Returns the best violation, its r, and the nodes used. A merge is not followed if its slack would use
    up all that `wanted` bins can gain."""
    part, load, sizes, slack, merges = search.part, search.load, search.sizes, search.slack, search.merges
    plus, minus = as_int(1), as_int(-1)
    for node in range(len(load)):
        _count(measures, load[node], plus, sizes[0])
    most, most_bins, used = WORTHWHILE, 0, 0
    depth = edge = as_int(0)
    arrived = True
    while used < nodes:
        if arrived:
            bins, arrived = 0, False
            for k in range(sizes.shape[1]):
                if sizes[depth, k] > bins * measures.room[k]:
                    bins = (sizes[depth, k] - 1) // measures.room[k] + 1
            if bins >= wanted and 2 * bins - border - slack[depth] > most:
                most, most_bins = 2 * bins - border - slack[depth] + 1e-9, bins
                for node in range(len(part)):
                    search.best[node] = part[node]
        if edge == len(search.ends):
            if depth == 0:
                break
            depth -= 1
            edge = merges[depth, 0] + 1
            load[merges[depth, 1]] -= load[merges[depth, 2]]
            for node in range(len(part)):
                part[node] = search.parts[depth, node]
            continue
        used += 1
        a, b, link = part[search.ends[edge, 0]], part[search.ends[edge, 1]], _link(search, edge)
        edge += 1
        if link == 0.0 or slack[depth] + 2 - 2 * link > 2 * wanted - border - most:
            continue
        for k in range(sizes.shape[1]):
            sizes[depth + 1, k] = sizes[depth, k]
        saved = _count(measures, load[a], minus, sizes[depth + 1])
        saved += _count(measures, load[b], minus, sizes[depth + 1])
        load[a] += load[b]
        saved -= _count(measures, load[a], plus, sizes[depth + 1])
        slack[depth + 1] = slack[depth] + 2 * saved - 2 * link
        merges[depth, 0], merges[depth, 1], merges[depth, 2] = edge - 1, a, b
        for node in range(len(part)):
            search.parts[depth, node] = part[node]
            if part[node] == b:
                part[node] = a
        depth += 1
        arrived = True
    return most, most_bins, used
