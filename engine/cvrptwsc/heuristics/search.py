"""The search for good plans outside the master."""

import math
import random
from collections.abc import Callable

from cvrptwsc.heuristics.starting import route_everyone
from cvrptwsc.model.problem import Plan, Problem
from cvrptwsc.recourse.expected import Recourse

Halted = Callable[[], bool]
Offer = Callable[[Plan], None]


class PlanSearch:
    """Finds plans that serve every scenario. Each plan that it offers is cheaper than the last."""

    def __init__(self, problem: Problem, recourse: Recourse, seed: int) -> None:
        self._problem = problem
        self._recourse = recourse
        self._random = random.Random(seed)
        self._cost = math.inf

    def start(self, halted: Halted, offer: Offer) -> None:
        """Find the first plans."""
        self.improve(None, 0.2, halted, offer)

    def improve(self, plan: Plan | None, effort: float, halted: Halted, offer: Offer) -> None:
        """Look for a plan cheaper than `plan`, for about `effort` seconds of counted work."""
        problem, iterations = self._problem, int(2000 * effort)
        if plan is not None:
            self._cost = min(self._cost, self._recourse.expected_cost(plan))
        found: Plan | None = ()
        if problem.n and problem.fleet:
            found = route_everyone(problem, self._random.getrandbits(31), iterations, iterations, halted)
        if found is not None and (found or not problem.n):
            if (cost := self._recourse.expected_cost(found)) < self._cost:
                self._cost = cost
                offer(found)

    def improve_until(
        self, plan: Plan | None, seconds_left: Callable[[], float], halted: Halted, offer: Offer
    ) -> None:
        """As `improve`, but by the clock."""
        self.improve(plan, 1e6, lambda: halted() or seconds_left() <= 0, offer)


def warm_up() -> None:
    """Compile or load the kernels of the search. PyVRP needs none."""
