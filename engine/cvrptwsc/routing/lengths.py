"""Arc lengths in a unit that keeps LP tolerances meaningful, whatever the file's numbers look like.

A matrix often writes "no road" as a huge number. Beside it, real lengths would sink below the tolerances. So
an arc is *long* if it stands far above all the others and far above what any plan must drive. The unit comes
from the rest, and a long arc is never in an LP at its own length.
"""

import math
from fractions import Fraction
from typing import Literal

import numpy as np

from cvrptwsc.model.distances import distance_matrix
from cvrptwsc.model.errors import InputError
from cvrptwsc.model.instance import NO_ROAD, Instance, Matrix
from cvrptwsc.routing.arrays import NEVER, Bools, Floats, Ints
from cvrptwsc.routing.shortest import round_trips

LongArcs = Literal["closed", "capped", "open"]
"""Closing them restricts the problem, and capping their lengths relaxes it. Open ones suit no LP."""

_LEAST_UNITS = 20
"""The reference length is between this many units and ten times as many."""
_LONG = 50
"""A long arc is at least this many times the reference length,"""
_JUMP = 30
"""and this many times the longest ordinary arc."""
_CAP = 1e5
"""In units: the longest arc that an LP gets to see."""
_LONGEST_LIMIT = 2**51
"""A route of thousands of such arcs still fits 64 bits."""


class Lengths:
    """Arrays are in the order of `Instance.sites`. `reference` is a length to take the unit from."""

    def __init__(self, instance: Instance, long_arcs: LongArcs, reference: float | None) -> None:
        matrix = distance_matrix(instance)
        times = instance.durations or matrix
        missing = (matrix.values == NO_ROAD) | (times.values == NO_ROAD)
        length = np.where(missing, np.inf, matrix.values / matrix.scale)
        length[0] += float(instance.vehicle_cost)  # Each vehicle that drives leaves the depot once.
        np.fill_diagonal(length, 0.0)

        trips = round_trips(length)
        self.reachable: Bools = np.isfinite(trips)
        """[site] Whether roads lead there and back."""
        # Whoever orders needs a round trip, so no plan costs less than this.
        chances = np.array([float(site.probability) for site in instance.sites])
        penalty = math.inf if instance.penalty is None else float(instance.penalty)
        planned = np.array([site.probability >= instance.regulars for site in instance.sites])
        trips = np.where(planned, trips, np.minimum(trips, penalty))
        least = float((chances * np.where(np.isfinite(trips), trips, 0.0)).max())
        long = length >= _shortest_long(length, least)
        longest = float(length[~long].max())
        self.reference = reference = reference or max(least, longest / _LEAST_UNITS)
        self.unit: float = 10.0 ** math.floor(math.log10(reference / _LEAST_UNITS)) if reference else 1.0

        useless = np.isinf(length) | (long & _late_on_any_route(instance, times))
        self.shortest_long = (
            float(length[long & ~useless].min(initial=np.inf)) if long_arcs == "closed" else math.inf
        )
        """In the file's unit, among the closed arcs that a route might have driven."""
        self.long_penalty = long_arcs == "closed" and _LONG * max(least, longest) < penalty < math.inf
        """Whether the penalty is as huge as a long arc, and should be left out like one."""
        self.penalty = (
            min(penalty / self.unit, _CAP)
            if long_arcs == "capped" and penalty < math.inf
            else penalty / self.unit
        )
        self.closed: Bools = long if long_arcs == "closed" else useless
        self.cost: Floats = length / self.unit
        if long_arcs == "capped":
            np.minimum(self.cost, _CAP, out=self.cost)
        # Nobody drives a closed arc, so any length will do. A modest one keeps the bound L modest.
        self.cost[self.closed] = min(2 * longest / self.unit, _CAP)
        whole = np.where(self.closed, 0, matrix.values)
        np.fill_diagonal(whole, 0)
        step, fixed = (
            Fraction(int(np.gcd.reduce(whole, axis=None)), matrix.scale),
            Fraction(instance.vehicle_cost),
        )
        common = math.gcd(step.numerator * fixed.denominator, fixed.numerator * step.denominator)
        self.granule = 0.0 if long_arcs == "capped" else common / (step.denominator * fixed.denominator)
        """Every cost is a multiple of this, in the file's unit."""
        self.max_length, self.length = _limited(instance, Matrix(whole, matrix.scale))
        """As in `Data`, with 0 for the closed arcs."""
        drive = np.where(self.closed, 0, times.values)
        np.fill_diagonal(drive, 0)
        self.drive = Matrix(drive, times.scale)
        """Travel times, with 0 for the closed arcs."""


def _limited(instance: Instance, distances: Matrix) -> tuple[int, Ints]:
    limit = NEVER if instance.max_distance is None else math.floor(instance.max_distance * distances.scale)
    if instance.max_distance is None or limit >= sum(distances.values.max(axis=1).tolist()):
        return NEVER, np.broadcast_to(np.int64(0), distances.values.shape)
    if limit > _LONGEST_LIMIT:
        raise InputError(
            f"{instance.name}: the longest distance is too large for the digits of the distances; round those"
        )
    # An arc beyond the limit breaks it just the same when it is shorter.
    return limit, np.minimum(distances.values, limit + 1)


def _shortest_long(length: Floats, reference: float) -> float:
    least = _LONG * max(reference, float(length[length > 0].min(initial=np.inf)))
    values = np.unique(np.append(length[length > least / _JUMP], [0.0, np.inf]))
    return float(values[1:][(values[1:] >= least) & (values[1:] >= _JUMP * values[:-1])][0])


def _late_on_any_route(instance: Instance, times: Matrix) -> Bools:
    """[site, site] Arcs that clearly outlast their head's due date or the depot's."""
    due = np.array([math.inf if site.due is None else float(site.due) for site in instance.sites])
    late: Bools = times.values / times.scale > 1.001 * np.minimum(due, due[0])
    return late
