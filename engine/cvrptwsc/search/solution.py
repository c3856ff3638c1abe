"""A plan under change: routes as linked lists, so that a move and its undoing cost only what they touch."""

from typing import NamedTuple

import numpy as np

from cvrptwsc.model.instance import MAX_ENUMERATED
from cvrptwsc.routing.arrays import Data, Ints, Records
from cvrptwsc.routing.problem import Path, Plan
from cvrptwsc.runtime.jit import kernel

STOP = np.dtype(
    [
        ("early", np.int64),  # the earliest start of service; at the depot, of the route
        ("late", np.int64),  # the latest start that keeps the rest on time; at the depot, the latest return
        ("cost", np.float64),  # of the leg to the next stop
        ("duration", np.int64),  # of that leg
        ("node", np.int64),
        ("next", np.int64),
        ("previous", np.int64),
        ("route", np.int64),  # -1 while on none
    ]
)
ROUTE = np.dtype(
    [
        ("length", np.float64),
        ("load", np.int64),
        ("size", np.int64),
        ("key", np.uint64),  # a hash of the customers in their order
        ("drivable", np.int64),
        ("touched", np.int64),
        ("detour", np.float64, (MAX_ENUMERATED,)),  # [bit], of that uncertain customer alone
    ]
)
TALLY = np.dtype(
    [
        ("random", np.uint64),
        ("work", np.int64),  # about a nanosecond each, but the same on every run
        ("routes", np.int64),  # all from here on are empty
        ("touched", np.int64),
        ("waiting", np.int64),
    ]
)


class Solution(NamedTuple):
    """Stop k is node k, and after all nodes come the depot stops: each route is a ring through its own."""

    stops: Records  # [stop]
    routes: Records  # [vehicle]
    kept_stops: Records  # as they were when the last move was kept
    kept_routes: Records
    touched: Ints  # the routes changed since then
    waiting: Ints  # the customers on no route
    tally: Records  # [1]


def new_solution(d: Data, fleet: int, plan: Plan, seed: int) -> Solution:
    """A solution of `plan`, which may leave customers out."""
    nodes = len(d.ready)
    stops, routes = np.zeros(nodes + fleet, dtype=STOP), np.zeros(fleet, dtype=ROUTE)
    stops["node"][:nodes] = np.arange(nodes)
    stops["route"] = -1
    stops["next"][nodes:] = stops["previous"][nodes:] = np.arange(nodes, nodes + fleet)
    stops["early"], stops["late"] = d.ready[0], d.due[0]
    routes["drivable"] = 1
    tally = np.array([(seed, 0, len(plan), 0, 0)], dtype=TALLY)
    touched, waiting = np.empty(fleet, dtype=np.int64), np.empty(nodes, dtype=np.int64)
    solution = Solution(stops, routes, stops.copy(), routes.copy(), touched, waiting, tally)
    for route, path in enumerate(plan):
        ring = np.array([nodes + route, *path, nodes + route])
        stops["next"][ring[:-1]], stops["previous"][ring[1:]] = ring[1:], ring[:-1]
        legs = stops["node"][ring[:-1]], stops["node"][ring[1:]]
        stops["cost"][ring[:-1]], stops["duration"][ring[:-1]] = d.cost[legs], d.duration[legs]
        refresh(d, solution, route)
    return solution


def paths_in(successors: Ints, nodes: int) -> list[Path]:
    """The routes that a copy of the stops' `next` spells out, by vehicle, the empty ones too."""
    following, paths = successors.tolist(), []
    for depot in range(nodes, len(following)):
        path, at = [], following[depot]
        while at != depot:
            path.append(at)
            at = following[at]
        paths.append(tuple(path))
    return paths


def plan_in(successors: Ints, nodes: int, planned: int) -> Plan:
    """Those routes, with only the first `planned` customers."""
    paths = (tuple(node for node in path if node <= planned) for path in paths_in(successors, nodes))
    return tuple(sorted(filter(None, paths)))


@kernel
def uniform(tally: Records) -> float:
    """The next random number in [0, 1), from Knuth's linear congruential generator."""
    state = tally[0]["random"] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    tally[0]["random"] = state
    return float(state >> np.uint64(11)) * 2.0**-53


@kernel
def link(d: Data, stops: Records, first: int, second: int) -> None:
    """Make `second` follow `first`. Their route needs a `refresh` afterwards."""
    stop = stops[first]
    stop["next"] = second
    stop["cost"] = d.cost[stop["node"], stops[second]["node"]]
    stop["duration"] = d.duration[stop["node"], stops[second]["node"]]
    stops[second]["previous"] = first


@kernel
def refresh(d: Data, solution: Solution, number: int) -> None:
    """Work out the times and totals of a changed route, and note it as touched."""
    stops, route, tally = solution.stops, solution.routes[number], solution.tally[0]
    if not route["touched"]:
        route["touched"] = 1
        solution.touched[tally["touched"]] = number
        tally["touched"] += 1
    depot = len(d.ready) + number
    stops[depot]["route"] = number
    time, length = d.ready[0] + stops[depot]["duration"], stops[depot]["cost"]
    load, size, key, on_time = 0, 0, np.uint64(0), True
    at = stops[depot]["next"]
    while at != depot:
        stop = stops[at]
        time = max(time, d.ready[at])
        on_time &= time <= d.due[at]
        stop["early"] = time
        stop["route"] = number
        time += stop["duration"]
        length += stop["cost"]
        load += d.demand[at]
        size += 1
        key = (key + np.uint64(at)) * np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(29)
        at = stop["next"]
    route["drivable"] = size == 0 or (on_time and time <= d.due[0] and load <= d.capacity)
    route["length"] = length
    route["load"] = load
    route["size"] = size
    route["key"] = key
    time, at = d.due[0], stops[depot]["previous"]
    while at != depot:
        time = min(time - stops[at]["duration"], d.due[at])
        stops[at]["late"] = time
        at = stops[at]["previous"]
    tally["work"] += 40 + 12 * size


@kernel
def settle(solution: Solution, keep: bool) -> None:
    """Keep the changes to the touched routes, or undo them."""
    tally = solution.tally[0]
    stops, to_stops = (solution.stops, solution.kept_stops) if keep else (solution.kept_stops, solution.stops)
    routes, to_routes = (
        (solution.routes, solution.kept_routes) if keep else (solution.kept_routes, solution.routes)
    )
    for k in range(tally["touched"]):
        number = solution.touched[k]
        routes[number]["touched"] = 0
        to_routes[number] = routes[number]
        at = len(solution.waiting) + number
        for _ in range(routes[number]["size"] + 1):
            to_stops[at] = stops[at]
            at = stops[at]["next"]
    tally["touched"] = 0
    while tally["routes"] and not solution.routes[tally["routes"] - 1]["size"]:
        tally["routes"] -= 1
