"""The search for good plans outside the master.

Short annealing walks found a population and improve its children. A large plan gets one long walk instead.
Work is counted and not timed, so that a seed gives the same plans on every run.
"""

import math
import random
import time
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from cvrptwsc.recourse.base import Offer
from cvrptwsc.recourse.subsets.convolution import Convolution
from cvrptwsc.recourse.subsets.search.annealing import Annealer
from cvrptwsc.recourse.subsets.search.evaluator import groups_of
from cvrptwsc.routing.problem import Plan
from cvrptwsc.runtime.budget import Halted
from cvrptwsc.search.population import Population
from cvrptwsc.search.starting import route_everyone

_SECOND = 10**9
"""The work in one unit of effort."""
_BURST = _SECOND // 50
_MARGIN = 0.1
"""Seconds before the time is up, by which the last walk ends, so that its plan can still be offered."""
_PYVRP_ITERATION = _SECOND // 2000
_BREEDS_UP_TO = 300
"""Customers. A larger plan improves faster in one long walk."""
_HOT, _WARM, _COLD = 2.0, 0.5, 0.05
"""Temperatures, in lengths of a typical leg."""


class TableSearch:
    """Finds plans that serve every scenario. Each that it offers is cheaper than all it has seen before.

    It calls `halted` between bursts of about 20 ms. Only setting up can take longer.
    """

    def __init__(self, convolution: Convolution, seed: int) -> None:
        self._problem = problem = convolution.problem
        self._convolution = convolution
        self._random = random.Random(seed)
        self._population = Population(problem, self._random)
        self._groups = groups_of(problem)
        self._size = problem.n + problem.m
        self.first_effort = min(1.5, 0.004 + 1.5 * (self._size / 100) ** 3)
        self._best: Plan = ()
        self._cost = math.inf
        self._latest: Plan = ()
        """Where the last walk ended. While there is no best plan, a long walk goes on from there."""
        self._costs: dict[Plan, float] = {}
        self._work = 0
        self._evaluation_work = 0
        """What the last exact evaluation took."""
        self._misled = False
        """Whether the last walk, judged group by group, ended in a plan that fails."""
        self._halted: Halted = lambda: False
        self._offer: Offer = lambda _: None

    def start(self, halted: Halted, offer: Offer) -> None:
        """Find the first plans, quickly."""
        if not self._enter(None, halted, offer):
            return
        self._walk(self._grouped, (), _COLD, self._counted(20_000 * self._size))
        if self._size <= _BREEDS_UP_TO:
            self._ask_pyvrp(self.first_effort / 20)

    def improve(self, plan: Plan | None, effort: float, halted: Halted, offer: Offer) -> None:
        """Look for a plan cheaper than `plan`. One unit of effort is about a second."""
        if self._enter(plan, halted, offer):
            self._search(effort * _SECOND)

    def improve_until(
        self, plan: Plan | None, seconds_left: Callable[[], float], halted: Halted, offer: Offer
    ) -> None:
        """As `improve`, but paced by the clock, so that the last walk is cold when the time is up."""
        if not self._enter(plan, lambda: halted() or seconds_left() <= 0, offer):
            return

        def time_to_walk() -> float:
            return seconds_left() - _MARGIN - 3 * self._evaluation_work / _SECOND

        # Each walk is longer than the last, so that whoever stops early still gets a finished one.
        seconds = 4.0
        while (left := time_to_walk()) > 0 and not halted():
            span = left if left < 4 * seconds else seconds
            if self._size <= _BREEDS_UP_TO:
                self._search(span * _SECOND)
            else:
                self._long_walk(span * _SECOND, _timed(span, time_to_walk))
            seconds *= 4

    def _enter(self, plan: Plan | None, halted: Halted, offer: Offer) -> bool:
        """Take note of the caller's plan. False if there is nothing to search."""
        self._halted, self._offer = halted, offer
        if plan is not None:
            plan = tuple(sorted(plan))
            if (cost := self._evaluate(plan)) < self._cost:
                self._best, self._cost = plan, cost
                self._population.add(cost, plan)
        if not self._problem.n:
            self._consider(())
        return bool(self._problem.n and self._problem.fleet) and not halted()

    def _ask_pyvrp(self, effort: float) -> None:
        if self._halted():
            return
        self._work += int(effort * _SECOND)
        iterations = int(effort * _SECOND / _PYVRP_ITERATION)
        plan = route_everyone(self._problem, self._random.getrandbits(31), iterations, self._halted)
        if plan is not None:
            self._consider(plan)
            self._raise(self._grouped, plan, _WARM, shares=1)

    def _search(self, work: float) -> None:
        if self._size > _BREEDS_UP_TO:
            self._long_walk(work, self._counted(work))
            return
        end = self._work + work
        while self._work < end and not self._halted():
            annealer = self._cautious if self._misled else self._grouped
            if not self._population.founded:
                self._raise(annealer, (), _HOT, shares=3)
            else:
                self._raise(annealer, self._population.child(*self._population.parents()), _WARM, shares=1)

    def _raise(self, annealer: Annealer, plan: Plan, temperature: float, shares: int) -> None:
        """Add to the population the best of a short walk, which takes at least as long as evaluating it."""
        work = shares * max(12_000 * self._size**1.5, self._evaluation_work)
        self._population.add(*self._walk(annealer, plan, temperature, self._counted(work)))

    def _long_walk(self, work: float, progress: Iterator[tuple[float, int]]) -> None:
        """The less work there is for each customer, the less it pays to melt the plan."""
        temperature = min(_HOT, _WARM * math.sqrt(max(work, _BURST) / (1e6 * self._size)))
        annealer = self._cautious if self._misled else self._grouped
        self._walk(annealer, self._best or self._latest, max(temperature, _COLD), progress)

    def _walk(
        self, annealer: Annealer, plan: Plan, temperature: float, progress: Iterator[tuple[float, int]]
    ) -> tuple[float, Plan]:
        """Cool from `temperature`. `progress` yields the share that is done, and the next burst's work."""
        self._work += annealer.begin(plan, self._random.getrandbits(63))
        looked = self._work
        for done, work in progress:
            if self._halted():
                break
            self._work += annealer.run(temperature * (_COLD / temperature) ** done, work)
            pause = 10 * self._evaluation_work + (_SECOND // 2 if self._best else 0)
            if self._work > looked + pause:
                self._consider(annealer.best_plan())
                looked = self._work
        plan = self._latest = annealer.best_plan()
        cost = self._consider(plan)
        self._misled = len(self._groups) > 1 and cost == math.inf and annealer is self._grouped
        return (cost if cost < math.inf else annealer.best_cost + annealer.penalty), plan

    def _counted(self, work: float) -> Iterator[tuple[float, int]]:
        first = self._work
        while (done := self._work - first) < work:
            yield done / work, int(min(_BURST, work / 12)) + 1

    def _consider(self, plan: Plan) -> float:
        """Evaluate a plan exactly, and offer it if it is the best so far."""
        cost = self._evaluate(plan)
        if cost < self._cost - 1e-9:
            self._best, self._cost = plan, cost
            self._offer(plan)
        return cost

    def _evaluate(self, plan: Plan) -> float:
        """Infinite if the plan is incomplete, fails a scenario, or cannot be evaluated in time or memory."""
        problem, work = self._problem, 0.0
        if plan in self._costs:
            return self._costs[plan]
        if sum(map(len, plan)) != problem.n:
            return math.inf
        try:
            for path in plan:
                if len(self._groups) > 1 and self._halted():
                    return math.inf
                ways = np.count_nonzero(self._convolution.tables[path] < np.inf)
                work += 15_000 + 15 * ways * problem.m * len(path) + (2 << problem.m) * ways**0.585
            cost = problem.length(plan) + float(problem.probability @ self._convolution.extra(plan))
        except MemoryError:
            cost, work = math.inf, _SECOND
        self._evaluation_work = int(work)
        self._work += self._evaluation_work
        if len(self._costs) * problem.n > 1 << 20:
            self._costs.clear()
        self._costs[plan] = cost
        return cost

    @cached_property
    def _grouped(self) -> Annealer:
        """Exact too, if there are few uncertain customers."""
        return Annealer(self._convolution, self._groups)

    @cached_property
    def _cautious(self) -> Annealer:
        """Routes everyone, so that its plans serve every scenario where the triangle inequality holds."""
        return Annealer(self._convolution, [])


def _timed(span: float, seconds_left: Callable[[], float]) -> Iterator[tuple[float, int]]:
    began = time.monotonic()
    while (left := min(span - (spent := time.monotonic() - began), seconds_left())) > 0:
        yield spent / (spent + left), _BURST
