"""What the annealing takes a draft to cost.

The uncertain customers are split into groups, and each group's recourse is priced as if the others
never ordered. With one group that is the exact recourse. A customer who cannot be served costs a penalty,
so that a plan which fails can still be told from one that fails worse.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from cvrptwsc.heuristics.draft import Draft
from cvrptwsc.heuristics.moves import cheapest_place
from cvrptwsc.jit import kernel
from cvrptwsc.model.arrays import Data, Floats, Ints, Records, as_int
from cvrptwsc.model.problem import Problem
from cvrptwsc.recourse.expected import Recourse, convolve
from cvrptwsc.recourse.tables import Workspace, fill_table, new_workspace

_TABLE_BYTES = 16 << 20
_MOST_TABLES = 1 << 15
_LABELS = 1 << 16
_VERDICT = np.dtype([("key", np.uint64), ("cost", np.float64)])
_LARGE = 150
"""With more certain customers, a route is not asked to take anyone whom a spare serves for less."""
_GROUP = 6
"""The most uncertain customers who are priced together."""


class Judge(NamedTuple):
    """Group g has the bits from `first[g]` up to `first[g + 1]`, and its sets are masks of its own."""

    penalty: float
    first: Ints  # [group + 1]
    set_demand: Ints  # [group, set]
    probability: Floats  # [group, set]
    spares: Floats  # [group, number of spares, set], with the penalty for those left out
    chance: Floats  # [bit]
    alone: Floats  # [bit], the cost of a spare for this customer
    reach: Floats  # [bit]; a route is passed over if each customer's detour on it is longer than this
    table_keys: Records  # [slot], the route whose tables are in the slot
    tables: Floats  # [slot, group, set]
    verdicts: Records  # [slot], the recourse of plans priced before
    costs: Floats  # [2, set], scratch
    taken: Ints  # [set], scratch
    path: Ints  # [stop], scratch


def groups_of(problem: Problem) -> list[list[int]]:
    """The bits of the uncertain customers, in groups that are cheap to price. Neighbours stay together."""
    cost = problem.data.cost[problem.n + 1 :, problem.n + 1 :]
    group_of: list[tuple[int, ...]] = [(bit,) for bit in range(problem.m)]
    for a, b in sorted(combinations(range(problem.m), 2), key=lambda pair: cost[pair] + cost.T[pair]):
        both = tuple(sorted({*group_of[a], *group_of[b]}))
        for bit in both if len(both) <= _GROUP else ():
            group_of[bit] = both
    return [list(group) for group in sorted(set(group_of))]


def new_judge(d: Data, recourse: Recourse, groups: list[list[int]]) -> tuple[Judge, Workspace]:
    """`groups` has the bits of the recourse's problem, in the order in which `d` has those customers."""
    problem = recourse.problem
    penalty = 8.0 * (problem.m + 1) * max(1.0, float(d.cost.max()))
    widest = max(map(len, groups), default=0)
    shape = len(groups), 1 << widest
    set_demand, probability = np.zeros(shape, dtype=np.int64), np.zeros(shape)
    spares = np.zeros((len(groups), widest + 1, 1 << widest))
    for g, group in enumerate(groups):
        sets = slice(1 << len(group))
        members, chance = problem.members[sets, : len(group)], problem.chance[group]
        masks = members @ (1 << np.array(group))
        set_demand[g, sets] = problem.data.set_demand[masks]
        probability[g, sets] = np.where(members, chance, 1 - chance).prod(axis=1)
        spares[g, :, sets] = [recourse.spares(count)[masks] for count in range(widest + 1)]
        for bit in range(len(group)):
            having = np.flatnonzero(members[:, bit])
            spares[g][:, having] = np.minimum(spares[g][:, having], spares[g][:, having ^ 1 << bit] + penalty)
    bits = [bit for group in groups for bit in group]
    alone = np.array([min(recourse.spares(1)[1 << bit], penalty) for bit in bits], dtype=np.float64)
    slots = min(_MOST_TABLES, _TABLE_BYTES // (8 * max(1, probability.size)))
    judge = Judge(
        penalty,
        np.cumsum([0, *map(len, groups)]),
        set_demand,
        probability,
        spares,
        problem.chance[bits],
        alone,
        alone if d.n > _LARGE else np.full(len(bits), np.inf),
        np.zeros(slots, dtype=np.uint64),
        np.empty((slots, *shape)),
        np.zeros(_MOST_TABLES, dtype=_VERDICT),
        np.empty((2, 1 << widest)),
        np.empty(1 << widest, dtype=np.int64),
        np.empty(len(d.ready), dtype=np.int64),
    )
    return judge, new_workspace(d._replace(m=widest), _LABELS)


@kernel
def estimate(d: Data, draft: Draft, judge: Judge, least: Floats) -> tuple[float, float]:
    """The draft's length with its penalties, and its recourse if no two uncertain customers ever met.

    Fills `least` with each one's cheapest detour.
    """
    tally = draft.tally[0]
    for k in range(tally["touched"]):
        number = draft.touched[k]
        route = draft.routes[number]
        if not route["drivable"]:
            return np.inf, 0.0
        same = route["key"] == draft.kept_routes[number]["key"]
        for bit in range(0 if same else d.m):
            route["detour"][bit] = cheapest_place(d, draft, number, d.n + 1 + bit, np.inf, 0.0)[0]
    length, used, recourse = 2 * judge.penalty * tally["waiting"], 0, 0.0
    for bit in range(d.m):
        least[bit] = judge.penalty
    for number in range(tally["routes"]):
        route = draft.routes[number]
        if route["size"]:
            length += route["length"]
            used += 1
            for bit in range(d.m):
                least[bit] = min(least[bit], route["detour"][bit])
    for bit in range(d.m):
        if used < len(draft.routes):
            least[bit] = min(least[bit], judge.alone[bit])
        recourse += judge.chance[bit] * least[bit]
    tally["work"] += tally["routes"] * (3 + d.m)
    return length, recourse


@kernel
def _matters(judge: Judge, routes: Records, number: int, spare: int) -> bool:
    """Whether a route's tables are worth filling."""
    for bit in range(len(judge.reach) if routes[number]["size"] else 0):
        reach = judge.reach[bit] if spare else max(judge.reach[bit], judge.penalty)
        if routes[number]["detour"][bit] <= reach:
            return True
    return False


@kernel
def price(d: Data, draft: Draft, judge: Judge, work: Workspace) -> float:
    """The expected recourse of a draft that has just been estimated, with penalties."""
    routes, tally = draft.routes, draft.tally[0]
    spare = len(routes)
    for number in range(tally["routes"]):
        spare -= routes[number]["size"] > 0
    spare = min(spare, judge.spares.shape[1] - 1)
    key = np.uint64(spare + 1)
    for number in range(tally["routes"]):
        if _matters(judge, routes, number, spare):
            key += routes[number]["key"]
    verdict = judge.verdicts[key % np.uint64(len(judge.verdicts))]
    if verdict["key"] == key:
        return float(verdict["cost"])

    total = 0.0
    for group in range(len(judge.probability)):
        sets = 1 << (judge.first[group + 1] - judge.first[group])
        costs, side = judge.spares[group, spare, :sets], 0
        for number in range(tally["routes"]):
            if _matters(judge, routes, number, spare):
                table = judge.tables[_slot(d, draft, judge, work, number), group, :sets]
                ways = 0
                for served in range(sets):
                    ways += table[served] < np.inf
                if ways > 1:
                    convolve(costs, table, judge.costs[side, :sets], judge.taken)
                    costs, side = judge.costs[side, :sets], 1 - side
                tally["work"] += 30 + int(2 * sets * ways**0.585)
        worst = 0.0
        for scenario in range(sets):
            total += judge.probability[group, scenario] * costs[scenario]
            worst = max(worst, costs[scenario])
        # A scenario must be served however unlikely it is.
        total += judge.penalty * int(worst / judge.penalty + 0.5)
    verdict["key"] = key
    verdict["cost"] = total
    return total


@kernel
def _slot(d: Data, draft: Draft, judge: Judge, work: Workspace, number: int) -> int:
    """Where a route's tables are, after filling them if need be."""
    route = draft.routes[number]
    slot = as_int(route["key"] % np.uint64(len(judge.table_keys)))
    if judge.table_keys[slot] == route["key"]:
        return slot
    judge.table_keys[slot] = route["key"]
    at = len(d.ready) + number
    for k in range(route["size"]):
        at = judge.path[k] = draft.stops[at]["next"]
    for group in range(len(judge.probability)):
        first, m = judge.first[group], judge.first[group + 1] - judge.first[group]
        set_demand, table = judge.set_demand[group], judge.tables[slot, group, : 1 << m]
        part = Data(
            d.n + first, m, d.capacity, d.cost, d.duration, d.quickest, d.ready, d.due, d.demand, set_demand
        )
        labels = 0
        if not fill_table(part, judge.path[: route["size"]], table, work):
            # Too many ways to take them: make do with one customer at a time.
            labels = len(work.trails)
            for served in range(1 << m):
                for bit in range(m + 1):
                    work.labels.heads[served, bit] = -1
            table[0] = 0.0
            for bit in range(m):
                table[1 << bit] = route["detour"][first + bit]
        for served in range(1 << m):
            labels += table[served] < np.inf
        draft.tally[0]["work"] += (route["size"] + 1) * labels * m * 15
    return slot
