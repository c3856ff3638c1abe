"""Times and loads as whole numbers. They are rounded once, here, so that kernels and checker see the same.

Floats as programs print them are forgiven in two steps. A number that is a simple fraction but for float
noise becomes that fraction. If others still have a float's full digits, or all do not fit 64 bits together,
everything is rounded to `_DIGITS` digits in the direction that keeps a feasible route feasible.
"""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from cvrptwsc.model.errors import InputError
from cvrptwsc.model.instance import LARGEST, NO_ROAD, Day, Instance, Matrix, Site
from cvrptwsc.routing.arrays import NEVER, Ints

_DIGITS = 14
"""A number with more significant digits is taken for a float."""
_NOISE = Fraction(2, 10**_DIGITS)
"""Relative; it covers a spreadsheet's 15 digits and a few sums."""
_COINCIDENCE = 1e-4
"""The chance that a random float passes for a simple fraction."""
_COARSEST = 1e-4
"""Times are refused rather than rounded by more than this share of a typical one."""
_FINEST = 10**4
"""Distances are rounded only for a limit of at most so many typical ones, since they are costs too."""
ABSENT = -1
"""The quantity of a customer who does not order."""
_FIELDS = ("x", "y", "demand", "ready", "due", "service")


class Ticks(NamedTuple):
    """In ticks, by site. A closed arc is left at its service time."""

    ticks: int  # to the file's unit of time
    duration: Ints  # [site, site], service at the first and the drive to the second
    ready: Ints
    due: Ints
    max_span: int = NEVER  # as in `Data`


class Loads(NamedTuple):
    """In units of 1 / `scale` of the file's."""

    scale: int
    demand: Ints  # [site]; with a history, the mean over its days, rounded down
    capacity: int
    quantities: Ints  # [day of the history, site], or ABSENT


def without_noise(instance: Instance) -> Instance:
    """With 0.3 for 0.30000000000000004, and 2/3 for 0.6666666666666666."""

    def cleaned(site: Site) -> Site:
        return replace(site, **{name: _simplest(getattr(site, name)) for name in _FIELDS})

    instance = _with_quantities(instance, cache(lambda quantity: _simplest(quantity) or Fraction(0)))
    limits = {
        name: _simplest(getattr(instance, name)) for name in ("capacity", "max_duration", "max_distance")
    }
    return _with_sites(instance, map(cleaned, instance.sites), **limits)


def with_rounded_distances(instance: Instance) -> Instance:
    """A matrix of floats is rounded where it must be held against a longest distance. Times stay."""
    matrix, limit = instance.matrix, instance.max_distance
    if matrix is None or limit is None or matrix.scale < 10**6 or limit * matrix.scale < 10**_DIGITS:
        return instance
    lengths = matrix.values / matrix.scale
    within = lengths[(lengths > 0) & (lengths <= float(limit))]
    if len(within) and limit > _FINEST * float(np.median(within)):
        return instance
    scale = _rounding_scale(limit)
    rounded = replace(
        instance,
        matrix=Matrix(np.where(matrix.values == NO_ROAD, NO_ROAD, _floored(matrix, scale)), scale),
        durations=instance.durations or matrix,
        max_distance=Fraction(math.ceil(limit * scale) + 1, scale),
    )
    return _noting_rounding(rounded, "distances", scale)


def whole_loads(instance: Instance) -> tuple[Instance, Loads]:
    """The loads, and the instance that they stand for exactly. Where one vehicle holds all, they are 0."""
    days = _ratios(instance) or [[Fraction(site.demand).as_integer_ratio() for site in instance.sites]]
    distinct = [Fraction(*ratio) for ratio in {ratio for day in days for ratio in day}]
    total = Fraction(max(math.fsum([a / b for a, b in day]) for day in days)) * (1 + _NOISE)
    capacity, scale = instance.capacity, 0
    if capacity is not None and capacity < total:
        scale = _exact_scale([*distinct, Fraction(capacity)], total) or 0
        if not scale:
            instance, scale = _rounded_loads(instance, capacity, total)
            days = _ratios(instance)
    place = {site.id: k for k, site in enumerate(instance.sites)}
    quantities = np.full((len(instance.history), len(place)), ABSENT, dtype=np.int64)
    quantities[:, 0] = 0
    for row, day, ratios in zip(quantities, instance.history, days, strict=False):
        row[[place[id_] for id_, _ in day.orders]] = [a * scale // b for a, b in ratios]
    if instance.history:
        shares, rests = np.divmod(np.maximum(quantities, 0), len(quantities))  # The sum could overflow.
        demand = shares.sum(axis=0) + rests.sum(axis=0) // len(quantities)
    else:
        demand = _whole((site.demand for site in instance.sites), scale)
    return instance, Loads(
        scale or 1, demand, int((instance.capacity or 0) * scale) if scale else 1, quantities
    )


def _ratios(instance: Instance) -> list[list[tuple[int, int]]]:
    """The history's quantities. Pairs of integers hash and divide far faster than fractions."""
    return [[quantity.as_integer_ratio() for _, quantity in day.orders] for day in instance.history]


def _rounded_loads(instance: Instance, capacity: Fraction, total: Fraction) -> tuple[Instance, int]:
    if total > LARGEST:
        raise InputError(f"{instance.name}: the demands are too large; state them in a larger unit")
    scale = _rounding_scale(total)
    down = cache(lambda quantity: Fraction(math.floor(quantity * scale), scale))
    sites = (replace(site, demand=down(site.demand)) for site in instance.sites)
    rounded = _with_sites(instance, sites, capacity=Fraction(math.ceil(capacity * scale) + 1, scale))
    return _noting_rounding(_with_quantities(rounded, down), "demands", scale), scale


def _with_quantities(instance: Instance, change: Callable[[Fraction], Fraction]) -> Instance:
    """Whole quantities stay."""
    days = (
        Day(day.name, tuple((id_, q if q.denominator == 1 else change(q)) for id_, q in day.orders))
        if any(q.denominator != 1 for _, q in day.orders)
        else day
        for day in instance.history
    )
    return replace(instance, history=tuple(days))


def whole_times(instance: Instance, drive: Matrix, most_stops: int) -> tuple[Instance, Ticks]:
    """The times, and the instance that they stand for exactly. Where no route can be late, all are 0."""
    sites = instance.sites
    horizon = _horizon(instance, drive, most_stops)
    # The limit on a route's duration comes last, and is scaled and rounded as the due dates are.
    stated = [*(site.due for site in sites), instance.max_duration]
    dues = [Fraction(due) if due is not None and due < horizon else None for due in stated]
    binding = [due for due in dues if due is not None]
    if not binding:
        zeros = np.zeros(len(sites), dtype=np.int64)
        return instance, Ticks(1, np.zeros_like(drive.values), zeros, zeros.copy())
    # A drive that misses every due date misses them just the same when it is shorter.
    longest = min(math.floor(10 * max(binding) * drive.scale) + 1, int(drive.values.max()))
    drive = Matrix(np.minimum(drive.values, longest), drive.scale)
    horizon = max(_horizon(instance, drive, most_stops), *binding)

    numbers = [*binding, *(Fraction(v) for site in sites for v in (site.ready, site.service))]
    floats = drive.scale >= 10**6 and longest >= 10**_DIGITS
    ticks = None if floats else _exact_scale([*numbers, Fraction(1, drive.scale)], horizon)
    if ticks is None:
        ticks = _rounding_scale(horizon)
        _refuse_coarse(instance, drive, binding, horizon, ticks)
        dues = [None if due is None else Fraction(math.ceil(due * ticks) + 1, ticks) for due in dues]
        instance = _rounded_times(instance, drive, dues, ticks)
        drive, sites = instance.durations or drive, instance.sites
    last = Fraction(math.ceil(horizon * ticks) + 1, ticks)
    service, ready = (_whole((getattr(site, name) for site in sites), ticks) for name in ("service", "ready"))
    due = _whole((last if due is None else due for due in dues[:-1]), ticks)
    max_span = NEVER if dues[-1] is None else int(dues[-1] * ticks) + int(service[0])
    return instance, Ticks(
        ticks, drive.values * (ticks // drive.scale) + service[:, None], ready, due, max_span
    )


def _horizon(instance: Instance, drive: Matrix, most_stops: int) -> Fraction:
    """No route of up to `most_stops` customers ends later."""
    sites = instance.sites
    longest = drive.values.max(axis=1).tolist()
    steps = [site.service + Fraction(far, drive.scale) for site, far in zip(sites, longest, strict=True)]
    return max(site.ready for site in sites) + sum(sorted(steps[1:], reverse=True)[:most_stops], steps[0])


def _rounded_times(instance: Instance, drive: Matrix, dues: list[Fraction | None], ticks: int) -> Instance:
    def down(value: Fraction) -> Fraction:
        return Fraction(math.floor(value * ticks), ticks)

    sites = (
        replace(site, ready=down(site.ready), service=down(site.service), due=due)
        for site, due in zip(instance.sites, dues[:-1], strict=True)
    )
    durations = Matrix(_floored(drive, ticks), ticks)
    rounded = _with_sites(instance, sites, durations=durations, max_duration=dues[-1])
    return _noting_rounding(rounded, "times", ticks)


def _floored(matrix: Matrix, scale: int) -> Ints:
    # The factor forgives the noise of this very product, and is far less than one step.
    floored: Ints = np.floor(matrix.values * (scale / matrix.scale * (1 + 1e-15))).astype(np.int64)
    return floored


def _refuse_coarse(
    instance: Instance, drive: Matrix, binding: list[Fraction], horizon: Fraction, ticks: int
) -> None:
    drives = drive.values[drive.values > 0] / drive.scale
    typical = float(np.median(drives)) if len(drives) else math.inf
    typical = min([typical, *(float(due) for due in binding if due)])
    if horizon > LARGEST or 1 / ticks > _COARSEST * typical:
        raise InputError(
            f"{instance.name}: the times range from {typical:.3g} to {float(horizon):.3g}, too far for their "
            "digits; count them from the start of the day, and leave a due date empty where there is none"
        )


def _exact_scale(values: list[Fraction], largest: Fraction) -> int | None:
    """The least scale that makes all values whole, unless one is a float or `largest` then overflows."""
    scale = math.lcm(*(value.denominator for value in values))
    noisy = any(_is_float(value) and not _is_simple(value) for value in values)
    return None if noisy or scale * max(largest, Fraction(1)) > LARGEST else scale


def _rounding_scale(largest: Fraction) -> int:
    return int(10 ** min(max(0, _DIGITS - math.ceil(math.log10(largest or 1))), 18))


def _is_float(value: Fraction) -> bool:
    return value.denominator > 1 and Fraction(f"{float(value):.{_DIGITS}g}") != value


def _largest_simple_denominator(value: Fraction) -> int:
    """Fractions with denominators up to q lie about 1 / q² apart."""
    return max(1, math.isqrt(int(Fraction(_COINCIDENCE) / (_NOISE * abs(value)))))


def _is_simple(value: Fraction) -> bool:
    return value.denominator <= _largest_simple_denominator(value)


def _simplest(value: Fraction | None) -> Fraction | None:
    if value is None or not _is_float(value):
        return value
    short = Fraction(f"{float(value):.10g}"), value.limit_denominator(_largest_simple_denominator(value))
    noise = min(_NOISE * abs(value), Fraction(1, 10**6))
    return next((near for near in short if abs(near - value) <= noise), value)


def _whole(values: Iterable[Fraction], scale: int) -> Ints:
    return np.array([int(value * scale) for value in values], dtype=np.int64)


def _with_sites(instance: Instance, sites: Iterable[Site], **fields: object) -> Instance:
    depot, *customers = sites
    return replace(instance, depot=depot, customers=tuple(customers), **fields)


def _noting_rounding(instance: Instance, what: str, scale: int) -> Instance:
    notice = f"The {what} have the digits of floats, and are rounded to {len(str(scale)) - 1} decimals."
    return replace(instance, notices=(*instance.notices, notice))
