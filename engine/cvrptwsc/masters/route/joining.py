"""Joining forward labels to backward ones across an arc."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from cvrptwsc.jit import inline_kernel, kernel
from cvrptwsc.masters.route.network import DONE, FULL, NODE, PAUSED, PLACE, WORK, Direction, Rules, Store
from cvrptwsc.masters.route.states import carry, has_room, joint_gain
from cvrptwsc.model.arrays import Bools, Records


@inline_kernel
def arrival(way: Direction, rules: Rules, label: Records, arc: Records) -> int:
    """When `label` starts service at the head of `arc`; past its due time if it may not go there."""
    head = arc["head"]
    slot = rules.slot[label["node"], head]
    if (slot >= 0 and label["memory"] >> slot & 1) or label["load"] + rules.demand[head] > rules.capacity:
        return int(way.due[head] + 1)
    return int(max(label["time"] + arc["duration"], way.ready[head]))


@inline_kernel
def remembered(rules: Rules, label: Records, head: int) -> int:
    """The memory of `label`, in the slots of `head`."""
    memory, bits = 0, label["memory"]
    while bits:
        slot = rules.slot[head, rules.near[label["node"], trailing_zeros(bits)]]
        if slot >= 0:
            memory |= 1 << slot
        bits &= bits - 1
    return memory


@inline_kernel
def penalties(rules: Rules, word: int, bits: int) -> float:
    """The sum over the subset-row cuts in one word."""
    result = 0.0
    while bits:
        result += rules.penalty[64 * word + trailing_zeros(bits)]
        bits &= bits - 1
    return result


@inline_kernel
def shared_penalty(rules: Rules, store: Store, at: int, other: Store, there: int) -> float:
    """What two labels pay when each holds half of a pair."""
    result = 0.0
    for word in range(store.halves.shape[1]):
        result += penalties(rules, word, store.halves[at, word] & other.halves[there, word])
    return result


@inline_kernel
def next_partner(
    rules: Rules, store: Store, at: int, arc: Records, time: int, other: Store, place: int, limit: float
) -> int:
    """The first place from `place` on, on the other direction's shelf at the arc's head, whose label might
    make a route with label `at` of reduced cost below `limit`; -1 if none.

    The two labels and the leg between them cannot gain more together than each does alone.
    """
    label, head = store.labels[at], arc["head"]
    limit -= label["best"] + arc["cost"] - arc["gain"]
    if place >= other.sizes[head] or other.shelves[head, place]["best"] >= limit:
        return -1
    memory, room = remembered(rules, label, head), rules.capacity - label["load"]
    found = -1
    for here in range(place, other.sizes[head]):
        card = other.shelves[head, here]
        if card["best"] >= limit:
            break
        store.counts[WORK] += 1
        if ((time + card["time"] <= 0) & (card["load"] <= room) & (card["memory"] & memory == 0)) and card[
            "best"
        ] + shared_penalty(rules, store, at, other, card["label"]) < limit:
            found = here
            break
    return found


@kernel
def join(
    way: Direction, rules: Rules, store: Store, other: Store, middle: int, found: Records, work: int
) -> int:
    """Join at the arcs on which a route passes `middle` or comes home before it.

    found: [node, k], the best routes whose forward label ends there, best first; it starts at the limit.
    """
    counts, last = store.counts, found.shape[1] - 1
    while counts[NODE] < len(store.sizes):
        node = counts[NODE]
        while counts[PLACE] < store.sizes[node]:
            if counts[WORK] > work:
                return PAUSED
            at = np.int64(store.shelves[node, counts[PLACE]]["label"])
            label = store.labels[at]
            value, chosen = found[node, last]["value"], -1
            for k in range(way.first[node], way.first[node + 1]):
                arc = way.arcs[k]
                head, time = arc["head"], arrival(way, rules, label, arc)
                if time > way.due[head] or (head and time <= middle):
                    continue
                place, end = np.int64(-1), -1
                while True:
                    place = next_partner(rules, store, at, arc, time, other, place + 1, value)
                    if place < 0:
                        break
                    if not has_room(store, label, arc):
                        return FULL
                    if end < 0:
                        end = carry(way, rules, store, label, arc)
                    there = np.int64(other.shelves[head, place]["label"])
                    partner = other.labels[there]
                    room = rules.capacity - label["load"] - partner["load"]
                    cost = label["cost"] + arc["cost"] + partner["cost"]
                    cost += shared_penalty(rules, store, at, other, there)
                    cost -= joint_gain(rules, store, end, room, other, partner)
                    if cost < value:
                        value, chosen = cost, there
            if chosen >= 0:
                k = last
                while k > 0 and found[node, k - 1]["value"] > value:
                    found[node, k] = found[node, k - 1]
                    k -= 1
                best = found[node, k]
                best["value"], best["forward"], best["backward"] = value, at, chosen
            counts[WORK] += way.first[node + 1] - way.first[node]
            counts[PLACE] += 1
        counts[NODE] += 1
        counts[PLACE] = 0
    return DONE


@kernel
def mark_arcs(
    way: Direction, rules: Rules, store: Store, other: Store, limit: float, needed: Bools, work: int
) -> int:
    """Set needed[i, j] where a route over the arc might have a reduced cost below `limit`."""
    counts = store.counts
    while counts[NODE] < len(store.sizes):
        node = counts[NODE]
        while counts[PLACE] < store.sizes[node]:
            if counts[WORK] > work:
                return PAUSED
            at = np.int64(store.shelves[node, counts[PLACE]]["label"])
            for k in range(way.first[node], way.first[node + 1]):
                arc = way.arcs[k]
                head, time = arc["head"], arrival(way, rules, store.labels[at], arc)
                if not needed[node, head] and time <= way.due[head]:
                    needed[node, head] = (
                        next_partner(rules, store, at, arc, time, other, np.int64(0), limit) >= 0
                    )
            counts[WORK] += way.first[node + 1] - way.first[node]
            counts[PLACE] += 1
        counts[NODE] += 1
        counts[PLACE] = 0
    return DONE
