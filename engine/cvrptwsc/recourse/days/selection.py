"""The days that a search works on: all of them, or as many as its time affords.

A plan from a selection still has room for its planned customers on every day. The other days are routed
afterwards, and one that fails joins the selection.
"""

import math

import numpy as np

from cvrptwsc.model.scenarios import affordable_days
from cvrptwsc.recourse.days.plan_search import Candidate, Snapshot, planned_orders
from cvrptwsc.recourse.days.routes import STEPS_EACH, DayRouter, day_seeds
from cvrptwsc.routing.arrays import Bools, Floats, Ints

_COUNTED_SECONDS = 60.0
"""Without a time limit, the search gets the days that this many seconds would afford,"""
_COUNTED_STEPS = 1e7
"""and the other days this many steps in all."""
_ROUTING = 0.5
"""The largest share of the time that goes into the other days."""
_MOST_JOINING = 8


class SearchDays:
    """A day of weight 0 only has to be served, and is always selected."""

    def __init__(
        self, router: DayRouter, quantities: Ints, weights: Floats, seconds: float, seed: int
    ) -> None:
        self._router, self._quantities, self._weights, self._seed = router, quantities, weights, seed
        self._required, self._shares = weights == 0, weights
        most = affordable_days(quantities.shape[1], _COUNTED_SECONDS if seconds == math.inf else seconds)
        if np.count_nonzero(weights) > most:
            # Systematic sampling by weight, in a random order so that it cannot fall on one weekday.
            order = np.random.PCG64(seed).random_raw(len(weights)).argsort()
            drawn = order[np.searchsorted(weights[order].cumsum(), (np.arange(most) + 0.5) / most)]
            self._shares = np.bincount(drawn, minlength=len(weights)) / most
            self._required[np.maximum(quantities, 0).sum(axis=1).argmax()] = True
        orders = int((quantities[~self._chosen, router.d.n + 1 :] >= 0).sum())
        steps = _COUNTED_STEPS if seconds == math.inf else _ROUTING * max(0.0, seconds) / router.step_seconds
        self._steps_each = min(STEPS_EACH, steps / max(1, orders))
        self.routing_seconds = self._steps_each * orders * router.step_seconds
        """What the last `completed` will take."""

    @property
    def _chosen(self) -> Bools:
        chosen: Bools = self._required | (self._shares > 0)
        return chosen

    @property
    def is_whole(self) -> bool:
        """Whether every day is selected."""
        return bool(self._chosen.all())

    @property
    def searched(self) -> tuple[Ints, Floats, Ints | None]:
        """The quantities and weights of the selection, and the `orders` for `PlanAnnealer`."""
        orders = None if self.is_whole else planned_orders(self._quantities, self._router.d.n)
        return self._quantities[self._chosen], self._shares[self._chosen], orders

    def completed(self, found: Snapshot, *, last: bool) -> Candidate:
        """With routes for every day, which are greedy but for the `last` plan. A day may fail."""
        own, chosen = found.spelled_out(), self._chosen
        if self.is_whole:
            return own
        others = self._quantities[~chosen]
        served = self._router.serve(
            own.plan, others, day_seeds(self._seed, len(others)), self._steps_each * last
        )
        costs = np.empty(len(chosen))
        costs[chosen], costs[~chosen] = own.costs, served.costs
        searched, routed = iter(own.days), (paths or [] for paths in served.paths(found.nodes))
        days = [next(searched if is_chosen else routed) for is_chosen in chosen.tolist()]
        return Candidate(float(self._weights @ costs), own.plan, days, costs)

    def require(self, failed: Candidate) -> None:
        """Select some of the days that a plan fails."""
        self._required[np.flatnonzero(failed.costs == np.inf)[:_MOST_JOINING]] = True
