"""Proven bounds on some days together: column generation and cuts on their `LinkedLp`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvrptwsc.model.settings import Settings
from cvrptwsc.pricing.search import HEURISTICS, CutShortError, Level, Pricing
from cvrptwsc.recourse.days.linked_lp import LinkedLp, Pair, Solved
from cvrptwsc.recourse.days.relaxation import DayDuals, DayRelaxation
from cvrptwsc.routing.arrays import Floats, Ints
from cvrptwsc.routing.problem import NEVER, Plan
from cvrptwsc.runtime.budget import Budget

_SMOOTHING = 0.75
"""Heuristic pricing sees this share of the duals that it last saw, which spares long routes most rounds."""
_MOST_NEW_COLUMNS = 20
_SMOOTHED_FROM = 30
"""Customers. Smaller days take few rounds anyway."""
_ENOUGH_COLUMNS = 8
"""For each day and round. With fewer, the next better search runs before the LP does."""
_CHEAP_WORK = 1_500_000
"""An exact search this small costs no more than a heuristic one."""
_HARD_WORK = 60_000_000
"""Past this, subset-row cuts would make pricing too slow."""
_LAST_CALL = 0.85
"""From this share of the budget on, every pricing is exact, so that the work so far gives a bound."""
_FALL_BACK_AT = 0.4
"""At this share of the budget, a day that is not priced out gets the bound of the LP on arcs."""
_LARGE = 200
"""With more customers it gets that at once."""
_LEAST_RISE = 3e-4
"""Rounds of cuts end once two of them raise the LP's value by less than this share."""
_WIDER, _WIDENINGS = 3, 3
"""Once the rounds end, a box that holds μ back grows by this factor, so many times."""
_PRICING_CALL = 400_000
"""The work of setting a search up."""
_NANOSECONDS_A_STEP = 3


class DayBounds(NamedTuple):
    """No way to serve day k has a lower cost + Σ links[k][a, b] · y(linked[a], linked[b]) than values[k]."""

    values: Floats  # [day]
    linked: Ints
    links: Floats  # [day, link, link]
    plan: Plan | None = None
    """One that the LP suggests."""

    def mean(self, weights: Floats) -> float:
        """Without a target the links cancel, and no plan has a lower mean cost on these days."""
        return float(weights @ self.values / weights.sum())


class DayBounding:
    """`run` gives the best that the budget buys. The days keep their columns and cuts for the next time."""

    def __init__(
        self,
        days: Sequence[DayRelaxation],
        weights: Floats,
        linked: Ints,
        box: float,
        settings: Settings,
        budget: Budget,
        target: dict[Pair, float] | None = None,
    ) -> None:
        self._days, self._weights, self._settings, self._budget = days, weights, settings, budget
        self._target = target or {}
        self._lp = LinkedLp(days, weights, linked, box, target)
        self._pricings = [Pricing(day.problem, budget.is_over) if day.problem.n else None for day in days]
        self._plan: Plan | None = None
        self._centre: Sequence[DayDuals] | None = None
        self._exact_work = [0] * len(days)
        nothing = np.zeros((len(days), len(linked), len(linked)))
        self._best = DayBounds(np.array([day.foresight for day in days]), linked, nothing)

    def run(self) -> DayBounds:
        lp, budget, values, solved = self._lp, self._budget, [], None
        widenings = _WIDENINGS
        if max(day.problem.n for day in self._days) > _LARGE:
            self._fall_back()
        try:
            while not budget.is_over() and (solved := self._lp.solve(self._budget)) is not None:
                if budget.used > _FALL_BACK_AT:
                    self._fall_back()
                if self._smoothed(solved) or self._generate(solved.duals):
                    if lp.is_crowded:
                        self._shed()
                    continue
                for day in self._days:
                    day.priced_out = True
                values.append(solved.value)
                tailing = len(values) > 2 and values[-1] - values[-3] < _LEAST_RISE * abs(values[-1])
                self._plan = self._days[0].rounded(solved.routes[0]) or self._plan
                if tailing or not self._strengthen(solved):
                    if not (widenings and lp.widen(_WIDER)):
                        break
                    values, widenings = values[-1:], widenings - 1
        except (CutShortError, MemoryError):
            pass
        if (
            solved is not None
            and not budget.is_over()
            and (solved := self._lp.solve(self._budget)) is not None
        ):
            lp.shed(solved, rebuild=False)
        alone = self._best._replace(
            values=np.array([day.foresight for day in self._days]), links=0 * self._best.links
        )
        return max(self._best, alone, key=self._worth)._replace(plan=self._plan)

    def _fall_back(self) -> None:
        for day in self._days:
            day.fall_back(self._budget.is_over)

    def _smoothed(self, solved: Solved) -> bool:
        """Price between the last duals and these. False if that adds no column."""
        centre, self._centre = self._centre, solved.duals
        if (
            centre is None
            or max(day.problem.n for day in self._days) < _SMOOTHED_FROM
            or self._budget.used >= _LAST_CALL
        ):
            return False
        between = [old.towards(new, 1 - _SMOOTHING) for old, new in zip(centre, solved.duals, strict=True)]
        if self._generate(between, quick=True):
            self._centre = between
            return True
        return False

    def _shed(self) -> None:
        if (solved := self._lp.solve(self._budget)) is not None:
            self._lp.shed(solved, rebuild=True)

    def _generate(self, duals: Sequence[DayDuals], *, quick: bool = False) -> bool:
        """Add columns; False if there are none. Where every day was priced exactly, that gives bounds."""
        graphs = [
            day.graph(own, day.problem.arcs) if day.problem.n else None
            for day, own in zip(self._days, duals, strict=True)
        ]
        least: dict[int, float] = {k: 0.0 for k, graph in enumerate(graphs) if graph is None}

        def search(k: int, level: Level) -> int:
            pricing, graph, budget = self._pricings[k], graphs[k], self._budget
            assert pricing is not None and graph is not None
            before = pricing.work
            try:
                found = pricing.search(graph, level, int(min(budget.work_left / _NANOSECONDS_A_STEP, NEVER)))
            finally:
                budget.spent += _NANOSECONDS_A_STEP * (pricing.work - before) + _PRICING_CALL
            if level.exact:
                least[k], self._exact_work[k] = found.least, pricing.work - before
            return self._lp.add_columns(k, found.paths[:_MOST_NEW_COLUMNS])

        added = 0
        for k in range(len(graphs)) if self._budget.used < _LAST_CALL else ():
            own = 0
            for level in (HEURISTICS[0], Level()) if 0 < self._exact_work[k] < _CHEAP_WORK else HEURISTICS:
                if k not in least and own < _ENOUGH_COLUMNS:
                    own += search(k, level)
            added += own
        if added < len(graphs) and not quick:
            added += sum(search(k, Level()) for k in range(len(graphs)) if k not in least)
        if len(least) == len(graphs):
            self._note(duals, [least[k] for k in range(len(graphs))])
        return added > 0

    def _note(self, duals: Sequence[DayDuals], least: Sequence[float]) -> None:
        best = self._best
        values = np.array(
            [day.bound(own, low) for day, own, low in zip(self._days, duals, least, strict=True)]
        )
        links = np.array([best.links[0] * 0 if own.links is None else own.links.cost for own in duals])
        for day, value, own in zip(self._days, values.tolist(), duals, strict=True):
            if own.links is None:
                day.foresight = max(day.foresight, value)
        if self._worth(found := DayBounds(values, best.linked, links)) > self._worth(best):
            self._best = found

    def _worth(self, bounds: DayBounds) -> float:
        paid = sum(bounds.links[:, a, b].mean() * flow for (a, b), flow in self._target.items())
        return bounds.mean(self._weights) - float(paid)

    def _strengthen(self, solved: Solved) -> bool:
        """Links and cuts. False if there is none to add."""
        added = self._lp.link_disagreements(solved)
        for k, (day, routes) in enumerate(zip(self._days, solved.routes, strict=True)):
            if day.problem.n and not self._budget.is_over():
                cuts = day.separate(routes, self._settings, subset_rows=self._exact_work[k] < _HARD_WORK)
                self._lp.add_cuts(k, cuts)
                self._budget.spent += 50_000 * day.problem.n
                added += len(cuts)
        return added > 0
