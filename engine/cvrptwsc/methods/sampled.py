"""The method on sampled days: a plan from one sample, its cost from a second, and its gap from a third.

The three are independent. The gap is that of Mak, Morton and Wood (1999): on each batch of days, the plan's
cost less a proven bound from day cuts. A batch that was cut short counts with the bound that it has.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from msgspec import structs

from cvrptwsc.cuts.cut import Point, flows_of
from cvrptwsc.lshaped.outcome import Outcome
from cvrptwsc.methods.day_method import DayMethod
from cvrptwsc.model.events import Estimated, Phase
from cvrptwsc.model.result import Estimate, tidy
from cvrptwsc.model.scenarios import SampledScenarios
from cvrptwsc.model.statistics import estimate_of
from cvrptwsc.recourse.days.batch import DayBatch, always_there
from cvrptwsc.recourse.days.bound import DayBounds
from cvrptwsc.recourse.days.day_cuts import day_cuts
from cvrptwsc.recourse.days.fresh import FreshDays, serves_every_scenario
from cvrptwsc.recourse.days.relaxation import DayRelaxation
from cvrptwsc.recourse.days.routes import FINISHING, STEPS_EACH, quantities_of
from cvrptwsc.routing.arrays import Floats, Ints
from cvrptwsc.routing.problem import Path, Plan
from cvrptwsc.runtime.budget import SECOND, Budget

_BATCHES = 8
_MOST_BATCHES = 20
"""Small days are cheap, and more batches keep the interval honest where most have no gap at all."""
_SETTING_UP = 2e-7
"""Seconds for each arc of a day, before its bound can begin."""
_SMALL = 30
"""Customers a day."""
_LEAST_WORK = 2 * SECOND
_MOST_DAYS_A_BATCH = 4
_LINKING = 3
"""Linking a batch takes about this many times the work of its days alone, for each day beyond the first."""
_PRECISION = 0.0025
"""The half-width of the cost's interval that is aimed at, as a share of the cost."""
_FRESH_DAYS = (100, 4000)
_GLANCE_DAYS = 30
"""For an estimate on the way, or after an interrupt."""
_GLANCING = 0.03
_ESTIMATING = 0.2
"""The largest shares of the time for those, and for the last estimate."""


class SampledMethod(DayMethod):
    """It never proves a plan optimal."""

    _glance_at = _finishing = 0.0
    _last: tuple[Plan, float, Estimate] | None = None

    def _run(self) -> None:
        control, days, problem = self._control, self._days, self._problem
        self._batches: list[Ints] = []
        self._batch_bounds: list[float] = []
        quantities = np.vstack([days.quantities, problem.data.demand])  # everyone orders, with no weight
        free = float((days.quantities[:, problem.n + 1 :] >= 0).sum(axis=1).mean())
        estimating = _FRESH_DAYS[1] / 2 * free * STEPS_EACH * days.router.step_seconds
        self._finishing = FINISHING * int((quantities >= 0).sum())
        seconds = control.seconds_left() - self._finishing
        seconds -= min(estimating, _ESTIMATING * seconds) if seconds < math.inf else 0.0
        deadline = control.now() + seconds
        with self._searching(quantities, np.append(days.weights, 0.0), seconds):
            assert self._day_search is not None
            self._bound(deadline, max(self._day_search.work, _LEAST_WORK))
        if self._bounds.incumbent is not None:
            control.emit(Phase(control.now(), "estimating"))
            self._estimate(self._days_for_precision(), final=True)
            if not serves_every_scenario(problem, self._bounds.incumbent, self._everyone()):
                control.notice(
                    "The plan serves the day on which everyone orders. But skipping a customer can take "
                    "longer here, so it is not proven to serve every other day."
                )
        if self._timed_out:
            control.stop("time_limit")

    def _bound(self, deadline: float, work: float) -> None:
        """Each day alone, and then each batch linked."""
        control, problem, settings = self._control, self._problem, self._control.settings
        control.emit(Phase(control.now(), "bounding"))
        counted = deadline == math.inf
        if deadline - control.now() < _BATCHES * _SETTING_UP * (self._days.quantities[0] >= 0).sum() ** 2:
            return
        count, size = self._batch_shape(
            work if counted else (deadline - control.now()) * SECOND * 0.8, counted
        )
        draws = (
            SampledScenarios(problem.instance, size, settings.seed, f"batch {k}", stratified=True)
            for k in range(count)
        )
        self._batches = [quantities_of(problem, draw) for draw in draws]
        self._batch_bounds = [0.0] * count
        batches: list[list[DayRelaxation]] = []
        for number, quantities in enumerate(self._batches):
            if self._halted():
                return
            batches.append(self._relaxations(quantities))
            self._batch_bounds[number] = float(np.mean([day.foresight for day in batches[-1]]))

        share = 1.0 if size == 1 else 0.5
        quick = settings if size == 1 else structs.replace(settings, subset_row_cuts=False)
        alone = [
            DayBatch([day], np.ones(1), np.zeros(1, dtype=np.int64), 0.0, quick)
            for batch in batches
            for day in batch
        ]
        for task, (day,), bounds in self._solved(alone, share * work, share * (deadline - control.now())):
            number, place = divmod(task, size)
            batches[number][place] = day
            self._batch_bounds[number] = float(np.mean([day.foresight for day in batches[number]]))
            self._audit_and_enter(number, [place], bounds)
        leg = self._days.router.typical_leg
        linked = [
            DayBatch(batch, np.ones(size), always_there(problem, quantities), leg, settings)
            for batch, quantities in zip(batches, self._batches, strict=True)
            if size > 1
        ]
        for number, _, bounds in self._solved(linked, (1 - share) * work, deadline - control.now()):
            self._batch_bounds[number] = max(self._batch_bounds[number], bounds.mean(np.ones(size)))
            self._audit_and_enter(number, list(range(size)), bounds)

    def _solved(
        self, tasks: Sequence[DayBatch], work: float, seconds: float
    ) -> Iterator[tuple[int, Sequence[DayRelaxation], DayBounds]]:
        each = work / max(1, len(tasks)) if seconds == math.inf else math.inf
        for number, (days, bounds) in self._workers.run(tasks, each, seconds, self._halted):
            yield number, days, bounds

    def _batch_shape(self, work: float, counted: bool) -> tuple[int, int]:
        """How many batches of how many days the work buys, judged by a day that is in none of them."""
        control, (pilot,) = self._control, self._relaxations(self._days.quantities[:1])
        budget = Budget(work / (3 * _BATCHES), halted=self._halted)
        quick = structs.replace(control.settings, subset_row_cuts=False)
        DayBatch([pilot], np.ones(1), np.zeros(1, dtype=np.int64), 0.0, quick)(budget)
        days = work * (1 if counted else max(1, self._workers.elsewhere)) / max(budget.spent, 1e6)
        costs = {size: size * (1 + _LINKING * (size - 1)) for size in range(1, _MOST_DAYS_A_BATCH + 1)}
        size = max((size for size in costs if _BATCHES * costs[size] <= days and self._problem.n), default=1)
        if pilot.problem.n <= _SMALL:
            return _MOST_BATCHES, size
        # Subset-row cuts and the last rounds of linking take as much again.
        return int(np.clip(days / (3 * costs[size]), _BATCHES, _MOST_BATCHES)), size

    def _relaxations(self, quantities: Ints) -> list[DayRelaxation]:
        """They start from the first plan's routes, which are the same on every run."""
        days = [DayRelaxation(self._problem, day) for day in quantities]
        served = self._days.router.serve(
            self._first.plan if self._first else (), quantities, np.arange(len(days)), STEPS_EACH / 4
        )
        for day, paths in zip(days, served.paths(len(self._problem.sites)), strict=True):
            day.seed(paths or ())
        return days

    def _audit_and_enter(self, number: int, places: list[int], bounds: DayBounds) -> None:
        """A batch's days have θs of their own, numbered after those of the search."""
        problem, quantities, audit = self._problem, self._batches[number][places], self._parts.audit
        first = len(self._days.weights) + number * len(self._batches[number])
        thetas = [first + place for place in places]
        cuts = [
            replace(cut, scenario=None) for cut in day_cuts(problem, bounds, thetas, np.ones(len(places)))
        ]
        cuts = self._enter(cuts)
        for name, plan in audit.plans.items() if cuts else ():
            theta, routes = np.zeros(thetas[-1] + 1), dict.fromkeys(plan, 1.0)
            served = self._days.router.serve(plan, quantities, np.arange(len(places)), STEPS_EACH / 4)
            theta[thetas] = served.costs - problem.length(plan)
            audit.check_against(cuts, name, Point(flows_of(routes, problem.n), theta, math.nan, routes, plan))

    def _improved(self) -> None:
        control, began = self._control, self._control.now()
        if (
            control.listening
            and self._bounds.incumbent is not None
            and began >= self._glance_at
            and not control.is_over()
        ):
            self._estimate(_GLANCE_DAYS, final=False)
            self._glance_at = control.now() + (control.now() - began) / _GLANCING

    def _days_for_precision(self) -> int:
        assert self._bounds.incumbent is not None
        costs = self._days.extra(self._bounds.incumbent) + self._problem.length(self._bounds.incumbent)
        spread = costs.std(ddof=1) / costs.mean() if costs.any() else 0.0
        return int(np.clip((1.96 * spread / _PRECISION) ** 2, *_FRESH_DAYS))

    def _everyone(self) -> Sequence[Path] | None:
        """The incumbent's routes for the day on which everyone orders."""
        return self._found.days[-1] if self._found and self._found.plan == self._bounds.incumbent else None

    def _estimate(self, count: int, *, final: bool) -> None:
        with self._control.doing("estimate"):
            self._estimate_on(count, final=final)

    def _estimate_on(self, count: int, *, final: bool) -> None:
        """The days of a glance are not those of the last estimate, since one may stop for what a glance
        shows."""
        control, problem, plan = self._control, self._problem, self._bounds.incumbent
        assert plan is not None
        seconds = (
            max(0.0, control.seconds_left() - self._finishing) if final and not control.is_over() else 0.0
        )
        each = seconds / (sum(map(len, self._batches)) + _GLANCE_DAYS)
        fresh = FreshDays(problem, self._days.router, plan, self._everyone(), control.settings.seed, each)

        def halted() -> bool:
            return control.poll(may_pause=False) or control.seconds_left() < self._finishing

        # Drawing days takes time too, so only so many are drawn as might be routed.
        count = int(
            min(count, _GLANCE_DAYS + 8 * max(1, self._workers.elsewhere) * seconds / fresh.day_seconds)
        )
        batches: list[Floats] = [fresh.costs(quantities) for quantities in self._batches]
        costs = fresh.sample(
            "fresh" if final else "glance", count, _GLANCE_DAYS, self._workers if final else None, halted
        )
        served = costs[np.isfinite(costs)] * problem.unit
        if final and len(served) < len(costs):
            control.notice(
                f"No routes were found for {len(costs) - len(served)} of the {len(costs)} fresh days. "
                "The estimate leaves those out, and there is no limit on the gap."
            )
        for own, bound in zip(batches, self._batch_bounds, strict=True):
            self._check_bound(bound, float(own.mean()))
        # A way to serve a batch that drives a closed arc costs this much at least.
        pairs = [
            (float(own.mean()) * problem.unit, min(bound, problem.shortest_long / len(own)) * problem.unit)
            for own, bound in zip(batches, self._batch_bounds, strict=True)
        ]
        whole = self._bounds.sound and len(served) == len(costs) and all(cost < math.inf for cost, _ in pairs)
        if len(served) > 1:
            self._last = (plan, *estimate_of(served.tolist(), pairs if whole else (), self._proven_bound()))
            control.emit(Estimated(control.now(), *self._last[1:]))

    def _proven_bound(self) -> float:
        """Whoever orders is driven to, or paid for. It is in the file's units."""
        problem = self._problem
        cost = problem.data.cost + np.diag(np.full(len(problem.sites), np.inf))
        least = np.minimum(
            cost.min(axis=0), np.where(np.arange(len(cost)) > problem.n, problem.penalty, np.inf)
        )
        return tidy(float(least[1:] @ [float(site.probability) for site in problem.sites[1:]]) * problem.unit)

    def _closed(self) -> bool:
        return False

    def _outcome(self) -> Outcome:
        outcome = super()._outcome()
        if outcome.best is not None and (self._last is None or self._last[0] != self._bounds.incumbent):
            self._estimate(_GLANCE_DAYS, final=False)
        best = None
        if outcome.best is not None and self._last is not None:
            best = structs.replace(
                outcome.best, expected_cost=self._last[1], estimate=self._last[2], exact=False
            )
        return replace(
            outcome, best=best, bound=self._proven_bound(), free=False, strained=False, counted=True
        )
