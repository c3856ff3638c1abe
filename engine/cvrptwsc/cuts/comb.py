"""Strengthened comb cuts: d(H) + Σ d(T) ≥ s + 1 for a handle H and teeth T, if s is odd.

Each tooth lies partly in H, no two share a node of H, and s = Σ k(T ∩ H) + k(T − H) + k(T). For a set that
holds the depot, k is that of the other customers, whose border is the same.

Why it is valid: d(T ∩ H) + d(T − H) − d(T) is twice the flow between the two halves of a tooth. That flow
crosses the border of H, on edges that no other tooth has. So the capacity cuts of the three sets of every
tooth add up to d(H) + Σ d(T) ≥ s, and every border of a plan is even.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cvrptwsc.cuts.borders import WORTHWHILE, Borders, first_violated
from cvrptwsc.cuts.cut import Cut
from cvrptwsc.cuts.support import EPSILON, SupportGraph, support
from cvrptwsc.routing.arrays import Bools, Floats, Ints, as_int
from cvrptwsc.routing.problem import Problem
from cvrptwsc.runtime.jit import inner_kernel, kernel

_MOST_HANDLES = 50
_LARGEST_HANDLE = 40
_LARGEST_TOOTH = 16
_HEAVY = 0.3
_EITHER = 2
"""In place of a parity."""


class _Comb(NamedTuple):
    """A handle and a slot for a tooth on each heavy edge that leaves it. A tooth costs d(T) less its s."""

    capacity: int
    total: int  # the load of all customers
    handle: Bools  # [node]
    edges: Ints  # [slot], the heaviest first
    nodes: Ints  # [slot, step], in the order of growth
    size: Ints  # [slot], 0 without a tooth
    s: Ints  # [slot]
    cost: Floats  # [slot]
    taken: Bools  # [node], in the handle and in a tooth
    link: Floats  # [node], the weight into the growing tooth; far below 0 inside it


class CombCuts:
    """Takes handles from the edges nearest ½ and grows the heavy edges that leave them into teeth."""

    family = "comb"

    def __init__(self, problem: Problem) -> None:
        self._borders = Borders(problem)

    def separate(self, x: Floats) -> list[Cut]:
        """At most one violated cut a handle, the most violated first."""
        graph = support(x, self._borders.demand)
        heaviest = np.argsort(-graph.weight, kind="stable")
        tails, heads, weights = graph.tail[heaviest], graph.head[heaviest], graph.weight[heaviest]
        total, found = int(graph.load.sum()), []
        for handle in _promising(graph):
            leaving = handle[tails] & ~handle[heads]
            edges = heaviest[leaving & (weights > _HEAVY)]
            comb = _Comb(
                self._borders.capacity,
                total,
                handle,
                edges,
                nodes=np.empty((len(edges), _LARGEST_TOOTH), dtype=np.int64),
                size=np.zeros(len(edges), dtype=np.int64),
                s=np.zeros(len(edges), dtype=np.int64),
                cost=np.zeros(len(edges)),
                taken=np.zeros(len(x), dtype=np.bool_),
                link=np.zeros(len(x)),
            )
            violation = 1 - weights[leaving].sum() - _fit_teeth(graph, comb)
            # With one tooth, a comb says no more than capacity cuts do.
            if violation > WORTHWHILE and np.count_nonzero(comb.size) > 1:
                found.append((round(violation, 4), comb))
        found.sort(key=lambda entry: -entry[0])
        return first_violated((self._cut(comb) for _, comb in found), x)

    def _cut(self, comb: _Comb) -> Cut:
        sets = {"handle": np.flatnonzero(comb.handle)}
        for slot in np.flatnonzero(comb.size):
            sets[f"tooth {len(sets)}"] = comb.nodes[slot, : comb.size[slot]]
        at_least = int(comb.s.sum()) + 1
        return self._borders.cut(self.family, sets, at_least, f"d(handle) + Σ d(tooth) ≥ {at_least}")


def _promising(graph: SupportGraph) -> list[Bools]:
    """[handle][node] The handles whose leaving edges are nearest to whole, as a 2-matching cut wants."""
    doubt = np.minimum(graph.weight, np.abs(1 - graph.weight))
    handles = []
    for members in dict.fromkeys(_handles(graph)):
        handles.append(np.zeros(len(graph.load), dtype=np.bool_))
        handles[-1][list(members)] = True
    handles.sort(key=lambda handle: round(doubt[handle[graph.tail] & ~handle[graph.head]].sum(), 4))
    return handles[:_MOST_HANDLES]


def _handles(graph: SupportGraph) -> Iterator[frozenset[int]]:
    """Add the fractional edges between customers, those nearest ½ first. Each makes a new component, or
    closes a cycle, and then the component's core is new: what is left when loose ends are pruned."""
    edges = np.flatnonzero((graph.tail > 0) & (graph.tail < graph.head) & (graph.weight < 1 - EPSILON))
    edges = edges[np.argsort(np.abs(graph.weight[edges] - 0.5).round(6), kind="stable")]
    component = [frozenset([node]) for node in range(len(graph.load))]
    neighbours: list[set[int]] = [set() for _ in component]
    for a, b in zip(graph.tail[edges].tolist(), graph.head[edges].tolist(), strict=True):
        joined = component[a] | component[b]
        if len(joined) > _LARGEST_HANDLE:
            continue
        neighbours[a].add(b)
        neighbours[b].add(a)
        if b in component[a]:
            while loose := {node for node in joined if len(neighbours[node] & joined) < 2}:
                joined -= loose
        else:
            for node in joined:
                component[node] = joined
        if len(joined) > 2:
            yield joined


@kernel
def _fit_teeth(graph: SupportGraph, comb: _Comb) -> float:
    """Give each slot its cheapest tooth. If s comes out even, change the slot where that costs least.
    Returns the cost of all teeth, which is infinite if s stays even."""
    cost, s = 0.0, 0
    for slot in range(len(comb.edges)):
        cost += _regrow(graph, comb, slot, as_int(_EITHER))
        s += comb.s[slot]
    if s % 2 == 1:
        return cost
    best, least = -1, np.inf
    for slot in range(len(comb.edges)):
        parity, before = comb.s[slot] % 2, comb.cost[slot]
        change = _regrow(graph, comb, slot, 1 - parity) - before
        cost += _regrow(graph, comb, slot, parity) - before
        if change < least:
            best, least = slot, change
    if best >= 0:
        cost -= comb.cost[best]
        cost += _regrow(graph, comb, best, 1 - comb.s[best] % 2)
    s = 0
    for slot in range(len(comb.edges)):
        s += comb.s[slot]
    return cost if s % 2 == 1 else np.inf


@inner_kernel
def _regrow(graph: SupportGraph, comb: _Comb, slot: int, parity: int | np.int64) -> float:
    """Replace a slot's tooth by the cheapest of this parity that greedy growth meets, and return its cost.
    No tooth at all is even and costs 0."""
    nodes, link, edge = comb.nodes[slot], comb.link, comb.edges[slot]
    for step in range(comb.size[slot]):
        comb.taken[nodes[step]] = False
    comb.size[slot], comb.s[slot], comb.cost[slot] = 0, 0, np.inf if parity == 1 else 0.0
    node = -1 if comb.taken[graph.tail[edge]] else graph.tail[edge]
    count = inner = outer = 0
    border, depot = 0.0, False
    while node >= 0 and count < len(nodes):
        nodes[count] = node
        count += 1
        border += graph.border[node] - 2 * link[node]
        link[node] = -np.inf
        for k in range(graph.start[node], graph.start[node + 1]):
            link[graph.head[k]] += graph.weight[k]
        inner += graph.load[node] if comb.handle[node] else 0
        outer += 0 if comb.handle[node] else graph.load[node]
        depot |= node == 0
        if count == 1:
            node = graph.head[edge]
            continue
        s = _tooth_s(comb, inner, outer, depot)
        # A tooth of every node has no border, and no other customers to give it a k.
        if s % 2 != 1 - parity and border - s < comb.cost[slot] - EPSILON and count < len(link):
            comb.size[slot], comb.s[slot], comb.cost[slot] = count, s, border - s
        node, least = -1, np.inf
        for step in range(count):
            for k in range(graph.start[nodes[step]], graph.start[nodes[step] + 1]):
                other = graph.head[k]
                if link[other] > 0 and not comb.taken[other]:
                    load = graph.load[other]
                    share = load if comb.handle[other] else 0
                    s = _tooth_s(comb, inner + share, outer + load - share, depot | (other == 0))
                    if graph.border[other] - 2 * link[other] - s < least:
                        node, least = other, graph.border[other] - 2 * link[other] - s
    for step in range(count):
        link[nodes[step]] = 0.0
        for k in range(graph.start[nodes[step]], graph.start[nodes[step] + 1]):
            link[graph.head[k]] = 0.0
    for step in range(comb.size[slot]):
        comb.taken[nodes[step]] = comb.handle[nodes[step]]
    return float(comb.cost[slot])


@inner_kernel
def _tooth_s(comb: _Comb, inner: int, outer: int, depot: bool) -> int:
    """k(T ∩ H) + k(T − H) + k(T), from the loads of the two halves. The depot is never in the handle."""
    s = 0
    for load in (
        (inner, comb.total - outer, comb.total - inner - outer) if depot else (inner, outer, inner + outer)
    ):
        s += 1 if load <= comb.capacity else (load - 1) // comb.capacity + 1
    return s
