"""Student intervals, for the cost of a plan and for its gap as Mak, Morton and Wood (1999) bound it."""

import math
from collections.abc import Sequence
from functools import cache
from statistics import NormalDist, fmean, stdev

from cvrptwsc.model.result import Estimate, tidy

CONFIDENCE = 0.95
_NORMAL_FROM = 2000


def estimate_of(
    costs: Sequence[float], batches: Sequence[tuple[float, float]] = (), proven: float = 0.0
) -> tuple[float, Estimate]:
    """The mean of `costs` on independent days, and what can be said around it.

    Each independent batch has the plan's cost and a proven bound on every plan's cost, on the same days. The
    bound's expectation is at most the optimum, so the difference overstates the gap on average. No
    plan costs less than `proven`, so the bound's limit is no lower.
    """
    mean, half = fmean(costs), margin_of(costs)
    bound_low = gap_high = None
    if len(batches) > 1:
        bounds, gaps = [bound for _, bound in batches], [max(0.0, cost - bound) for cost, bound in batches]
        bound_low = tidy(min(max(fmean(bounds) - margin_of(bounds, CONFIDENCE), proven), mean))
        gap_high = tidy(min(1.0, (fmean(gaps) + margin_of(gaps, CONFIDENCE)) / mean)) if mean else 0.0
    low, high = tidy(max(0.0, mean - half)), tidy(mean + half)
    return tidy(mean), Estimate(
        confidence=CONFIDENCE,
        days=len(costs),
        cost_low=low,
        cost_high=high,
        bound_low=bound_low,
        gap_high=gap_high,
    )


def margin_of(values: Sequence[float], level: float = (1 + CONFIDENCE) / 2) -> float:
    """How far from their mean the true one may be; by default, to either side."""
    return student_quantile(level, len(values) - 1) * stdev(values) / math.sqrt(len(values))


@cache
def student_quantile(level: float, freedom: int) -> float:
    """For a level above ½."""
    if freedom >= _NORMAL_FROM:
        z = NormalDist().inv_cdf(level)
        return z + (z**3 + z) / (4 * freedom)
    low, high = 0.0, math.pi / 2
    for _ in range(45):
        angle = (low + high) / 2
        low, high = (angle, high) if _within(angle, freedom) < 2 * level - 1 else (low, angle)
    return math.sqrt(freedom) * math.tan(high)


def _within(angle: float, freedom: int) -> float:
    """P(|T| ≤ √freedom · tan(angle)), by the finite series for whole degrees of freedom."""
    odd, cosine = freedom % 2, math.cos(angle)
    term, total = cosine if odd else 1.0, 0.0
    for power in range(odd, freedom - 1, 2):
        total += term
        term *= cosine * cosine * (power + 1) / (power + 2)
    return 2 / math.pi * (angle + math.sin(angle) * total) if odd else math.sin(angle) * total
