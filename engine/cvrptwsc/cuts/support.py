"""The support graph of a point: an edge of weight x_ij + x_ji wherever that is above 0."""

from typing import NamedTuple

import numpy as np

from cvrptwsc.routing.arrays import Bools, Floats, Ints
from cvrptwsc.runtime.jit import kernel

EPSILON = 1e-6


class SupportGraph(NamedTuple):
    """Node 0 is the depot; another node is a customer or a group of them. Each edge is listed both ways."""

    start: Ints  # [node + 1], where the node's edges begin
    tail: Ints  # [edge], ascending
    head: Ints  # [edge]
    weight: Floats  # [edge]
    border: Floats  # [node], the weight of its edges
    load: Ints  # [node]


def support(x: Floats, demand: Ints) -> SupportGraph:
    """The graph with one node a customer."""
    tails, heads = np.divmod(np.flatnonzero(x > EPSILON), len(x))
    weights = np.tile(x[tails, heads], 2)
    return _graph(np.append(tails, heads), np.append(heads, tails), weights, demand[: len(x)].copy())


def components(graph: SupportGraph, edges: Bools) -> Ints:
    """[node] Numbers the components that `edges` form among the customers, from 1. The depot has 0."""
    root = list(range(len(graph.load)))

    def find(node: int) -> int:
        while root[node] != node:
            root[node] = root[root[node]]
            node = root[node]
        return node

    chosen = edges & (graph.tail > 0) & (graph.tail < graph.head)
    for a, b in zip(graph.tail[chosen].tolist(), graph.head[chosen].tolist(), strict=True):
        low, high = sorted((find(a), find(b)))
        root[high] = low
    return np.unique([find(node) for node in range(len(root))], return_inverse=True)[1]


def shrink(graph: SupportGraph) -> tuple[SupportGraph, Ints]:
    """Merge along edges of weight 1 or more. Returns the smaller graph and each node's place in it.

    A group's border is at most 2, so a set that holds one end of such an edge can take in the other
    without a longer border. If a capacity cut is violated, one on whole groups is.
    """
    group = np.arange(len(graph.load))
    while (merged := components(graph, graph.weight > 1 - EPSILON)).max() < len(merged) - 1:
        load = np.zeros(merged.max() + 1, dtype=np.int64)
        np.add.at(load, merged, graph.load)
        graph, group = _graph(merged[graph.tail], merged[graph.head], graph.weight, load), merged[group]
    return graph, group


def border_of(graph: SupportGraph, inside: Bools) -> float:
    """d(S), for S as a mask of nodes."""
    return float(graph.weight[inside[graph.tail] & ~inside[graph.head]].sum())


def grow_sets(graph: SupportGraph, pull: Floats, limit: int) -> tuple[Ints, Floats]:
    """Grow a set from each node, always by the neighbour that leaves d(S) − pull(S) least and gives a set
    not met before. Returns [seed, step] the nodes in order and d(S) so far, padded with 0 and infinity."""
    size = len(graph.load)
    order = np.zeros((size, max(1, min(size - 1, limit))), dtype=np.int64)
    borders = np.full(order.shape, np.inf)
    seen = np.zeros(1 << (16 * order.size).bit_length(), dtype=np.bool_)
    keys = np.random.default_rng(0).integers(len(seen), size=size)
    _grow(graph, pull, keys, seen, np.empty(size), np.empty(size, dtype=np.int64), order, borders)
    return order[1:], borders[1:]


@kernel
def _grow(
    graph: SupportGraph,
    pull: Floats,
    keys: Ints,
    seen: Bools,
    link: Floats,
    frontier: Ints,
    order: Ints,
    borders: Floats,
) -> None:
    """A set is known by the exclusive or of its nodes' `keys`. `link` is a node's weight into the set."""
    for seed in range(1, len(link)):
        for node in range(len(link)):
            link[node] = 0.0
        link[0] = link[seed] = EPSILON / 2
        frontier[0], count, key, border = seed, 1, 0, EPSILON
        for step in range(order.shape[1]):
            best, least = -1, np.inf
            for place in range(count):
                node = frontier[place]
                change = graph.border[node] - 2 * link[node] - pull[node]
                if change < least and not seen[key ^ keys[node]]:
                    best, least = place, change
            if best < 0:
                break
            node = frontier[best]
            count -= 1
            frontier[best] = frontier[count]
            key ^= keys[node]
            seen[key] = step > 0
            border += graph.border[node] - 2 * link[node]
            order[seed, step], borders[seed, step] = node, border
            for edge in range(graph.start[node], graph.start[node + 1]):
                other = graph.head[edge]
                if link[other] == 0.0:
                    frontier[count] = other
                    count += 1
                link[other] += graph.weight[edge]


def _graph(tails: Ints, heads: Ints, weights: Floats, load: Ints) -> SupportGraph:
    size, between = len(load), tails != heads
    keys, place = np.unique((tails * size + heads)[between], return_inverse=True)
    tail, head = np.divmod(keys, size)
    weight = np.bincount(place, weights[between]).astype(float)
    border = np.bincount(tail, weight, minlength=size).astype(float)
    return SupportGraph(np.searchsorted(tail, np.arange(size + 1)), tail, head, weight, border, load)
