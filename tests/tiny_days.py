"""Seeded tiny days that a plan may not fit, and their best routes by plain enumeration."""

import functools
import itertools
import math
import random
from fractions import Fraction

from msgspec.structs import replace

import awkward
import tiny
from cvrptwsc import dispatch, evaluate
from cvrptwsc.model.instance import Day
from cvrptwsc.model.variation import with_history

_KINDS = (awkward.plain, awkward.plain, awkward.loose, awkward.two_matrices, awkward.markers)


def draw(seed, most=7, ruled=False):
    """A history of one day, and a plan that was made without it. The fleet is mostly tight."""
    rng = random.Random(seed)
    instance, _ = rng.choice(_KINDS)(tiny.draw(seed, certain=rng.randint(4, most), uncertain=0), rng)
    instance = replace(instance, capacity=Fraction(10))
    if rng.random() < 0.4:  # so that the windows decide
        instance = awkward.with_sites(instance, lambda site: {"service": Fraction(30 if site.id else 0)})
        instance = replace(instance, capacity=Fraction(50))
    if ruled:
        instance = tiny.with_rules(awkward.roomier(instance, rng), rng)
    absent, largest = rng.choice([0, 0.2]), rng.choice([6, 8, 11])
    orders = [
        (c.id, Fraction(rng.randint(largest // 4, largest)))
        for c in instance.customers
        if rng.random() >= absent
    ]
    filled = math.ceil(sum(quantity for _, quantity in orders) / (instance.capacity or math.inf))
    fleet = max(filled, rng.choice([1, 2, 2])) + rng.choice([0, 0, 0, 1]) + (ruled and rng.choice([0, 1]))
    on_time, plan = tiny.Enumeration(replace(instance, capacity=None)), [()] * fleet
    for id_ in rng.sample(on_time.certain, len(on_time.certain) - rng.randint(0, 2)):
        vehicle = rng.randrange(fleet)
        if on_time.length(longer := (*plan[vehicle], id_)) < math.inf:
            plan[vehicle] = longer
    instance = replace(
        instance, vehicles=fleet, penalty=rng.choice([None] * 5 + [*map(Fraction, (3, 40, 10**9))])
    )
    return with_history(instance, [Day("today", tuple(orders))]), tuple(filter(None, plan))


class DayTruth:
    """Aims are (orders not served, customers moved, planned customers not served, cost)."""

    def __init__(self, instance, plan):
        self.instance, self.plan, self.orders = instance, plan, dict(instance.history[0].orders)
        customers = tuple(replace(c, demand=self.orders.get(c.id, Fraction(0))) for c in instance.customers)
        self.day = tiny.Enumeration(replace(instance, customers=customers))
        self._cost = self.day.cost
        self._planned = {id_ for route in plan for id_ in route}

    def _moved(self, vehicle, route):
        own = self.plan[vehicle] if vehicle < len(self.plan) else ()
        shared = [own.index(id_) for id_ in route if id_ in own]
        chains = (c for size in range(len(shared), -1, -1) for c in itertools.combinations(shared, size))
        return len(self._planned.intersection(route)) - len(next(c for c in chains if list(c) == sorted(c)))

    def _aims(self, served, moved, cost):
        left = self.orders.keys() - served
        carried = set() if self.instance.penalty is None else left - self._planned
        cost += len(carried) * float(self.instance.penalty or 0)
        return len(left - carried), moved, len(left & self._planned), cost

    def aims(self, routes):
        """Of the routes, by vehicle."""
        served = [id_ for route in routes for id_ in route]
        assert len(set(served)) == len(served) and set(served) <= self.orders.keys()
        assert sum(map(bool, routes)) <= self.instance.vehicles
        cost = sum(map(self._cost, routes))
        assert cost < math.inf, "a route that cannot be driven"
        return self._aims(set(served), sum(itertools.starmap(self._moved, enumerate(routes))), cost)

    @functools.cached_property
    def best(self):
        ways = {frozenset(): (0, 0.0)}
        for vehicle in range(self.instance.vehicles):
            before = dict(ways)
            for taken in tiny.subsets(list(self.orders)):
                routes = [route for route in itertools.permutations(taken) if self._cost(route) < math.inf]
                own = min(((self._moved(vehicle, r), self._cost(r)) for r in routes), default=None)
                for served, (moved, cost) in before.items() if own else ():
                    if not served & taken:
                        way = moved + own[0], cost + own[1]
                        ways[served | taken] = min(way, ways.get(served | taken, way))
        return min(self._aims(served, *way) for served, way in ways.items())

    def is_best(self, routes):
        *counts, cost = self.aims(routes)
        return counts == list(self.best[:3]) and math.isclose(cost, self.best[3], rel_tol=1e-9)


def judge(truth):
    """Dispatch the day and evaluate it, and fail on any answer but the best. Returns the kind of day."""
    day = dispatch(truth.instance, truth.plan, truth.orders)
    (scenario,) = evaluate(truth.instance, truth.plan).scenarios
    unserved, moved, _, cost = truth.best
    for found in (day, scenario):
        assert truth.is_best(found.routes), f"{truth.aims(found.routes)} in place of {truth.best}"
        assert len(found.moved) == moved
        assert set(found.unserved) == truth.orders.keys() - set(itertools.chain(*found.routes))
        assert found.cost is None if unserved else math.isclose(found.cost, cost, rel_tol=1e-8)
    assert day.proven == (not unserved)
    judge_timetables(truth.day, day)
    return "short of vehicles" if unserved else "mended" if moved else "as planned"


def judge_timetables(case, day):
    """Each timetable can be driven as it is written, within the windows and the limits."""
    instance, depot = case.instance, case.instance.depot
    assert math.isclose(day.length, sum(map(case.length, day.routes)), rel_tol=1e-9)
    for vehicle in day.vehicles:
        route = tuple(stop.customer for stop in vehicle.stops)
        assert route == day.routes[vehicle.number - 1]
        assert math.isclose(vehicle.length, case.length(route), rel_tol=1e-9)
        noise, here, clock = 1e-11 * vehicle.arrival, depot.id, vehicle.departure
        assert clock >= depot.ready + depot.service - noise
        for stop in vehicle.stops:
            site = case.site[stop.customer]
            assert abs(clock + case.drive[here, site.id] - stop.arrival) <= noise
            assert abs(max(stop.arrival, site.ready) - stop.start) <= noise
            assert site.due is None or stop.start <= site.due + noise
            here, clock = site.id, stop.start + site.service
        assert abs(clock + case.drive[here, depot.id] - vehicle.arrival) <= noise
        assert depot.due is None or vehicle.arrival <= depot.due + noise
        if instance.max_duration is not None:
            assert vehicle.arrival - vehicle.departure <= instance.max_duration + noise, (
                "a timetable too long"
            )
