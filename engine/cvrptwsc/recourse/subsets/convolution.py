"""The exact recourse of a plan, for all scenarios at once.

A scenario's customers are split among the plan's routes and the spares, and each part costs its table
entry. The best split of every scenario is the min-plus subset convolution of the tables.
"""

from collections.abc import Callable, Sequence

import numpy as np

from cvrptwsc.pricing.gains import Carriers, carriers_of
from cvrptwsc.recourse.base import Detours
from cvrptwsc.recourse.subsets.problem import SubsetProblem
from cvrptwsc.recourse.subsets.tables import Tables
from cvrptwsc.routing.arrays import Floats, Ints
from cvrptwsc.routing.problem import Path, Plan
from cvrptwsc.runtime.jit import kernel
from cvrptwsc.runtime.tuning import DEFAULT_TUNING, Tuning


@kernel
def convolve(costs: Floats, table: Floats, out: Floats, taken: Ints) -> int:
    """out[ω] = min over S ⊆ ω of table[S] + costs[ω − S], and taken[ω] is that S. Returns its steps."""
    everyone, steps = len(costs) - 1, len(costs)
    for scenario in range(len(costs)):
        out[scenario] = costs[scenario] + table[0]
        taken[scenario] = 0
    for served in range(1, len(table)):
        if table[served] < np.inf:
            rest = others = everyone ^ served
            while True:
                steps += 1
                if table[served] + costs[rest] < out[served | rest]:
                    out[served | rest] = table[served] + costs[rest]
                    taken[served | rest] = served
                if rest == 0:
                    break
                rest = (rest - 1) & others
    return steps


class Convolution:
    """Evaluates plans. It trusts that a plan visits each certain customer once."""

    def __init__(
        self,
        problem: SubsetProblem,
        halted: Callable[[], bool] = lambda: False,
        tuning: Tuning = DEFAULT_TUNING,
        *,
        most_labels: int | None = None,
        cache_bytes: int = 64 << 20,
    ) -> None:
        self.problem, self.tuning = problem, tuning
        self.tables = Tables(problem, halted, most_labels, cache_bytes, tuning)
        # Without any vehicle, a set costs its penalties.
        nobody = np.append(0.0, problem.penalty * problem.members[1:].sum(axis=1))
        self._spares = [nobody]
        self._taken = np.empty(1 << problem.unplanned, dtype=np.int64)

    def spares(self, count: int) -> Floats:
        """[set] The least cost of serving it with at most `count` spares."""
        while len(self._spares) <= min(count, self.problem.unplanned):
            self._spares.append(self.with_route(self._spares[-1], ()))
        return self._spares[min(count, self.problem.unplanned)]

    def extra(self, plan: Plan) -> Floats:
        """[scenario] The length beyond the plan's; infinite where the plan fails."""
        if len(plan) > self.problem.fleet:
            return np.full(1 << self.problem.unplanned, np.inf)
        costs = self.spares(self.problem.fleet - len(plan))
        for path in plan:
            costs = self.with_route(costs, path)
        return costs

    def detours(self, plan: Plan, *, last_only: bool = False) -> Detours:
        """The routes of every scenario, or only of that in which everyone orders."""
        problem = self.problem
        vehicles = [(-1, ())] * min(problem.fleet - len(plan), problem.unplanned) + list(enumerate(plan))
        costs, choices = self._spares[0], []
        for _, path in vehicles:
            costs = self.with_route(costs, path)
            choices.append(self._taken.astype(np.uint16))
        left = np.where(np.isfinite(costs), np.arange(len(costs)), 0)
        left[: -1 if last_only else 0] = 0
        numbers: dict[tuple[int, Path], int] = {}
        driven: list[list[int]] = [[] for _ in costs]
        for (place, path), choice in zip(reversed(vehicles), reversed(choices), strict=True):
            taken = choice[left]
            left ^= taken
            scenarios = np.flatnonzero(taken)
            if len(scenarios):
                routes = self.tables.detoured(path, set(taken[scenarios].tolist()))
                number = {s: numbers.setdefault((place, route), len(numbers)) for s, route in routes.items()}
                for scenario, served in zip(scenarios.tolist(), taken[scenarios].tolist(), strict=True):
                    driven[scenario].append(number[served])
        unserved = {s: problem.nodes_in(int(left[s])) for s in np.flatnonzero(left).tolist()}
        return Detours(list(numbers), driven, frozenset(np.flatnonzero(costs == np.inf).tolist()), unserved)

    def with_route(self, costs: Floats, path: Path) -> Floats:
        """[set] The least cost when `path` helps whoever serves sets at `costs`."""
        out = np.empty_like(costs)
        convolve(costs, self.tables[path], out, self._taken)
        return out

    def carriers(self, paths: Sequence[Path]) -> Carriers:
        """The routes, for working out their gains."""
        bits = self.problem.anchor_bits.tolist()
        anchors = np.array([sum(set(map(bits.__getitem__, path))) for path in paths], dtype=np.int64)
        return carriers_of([self.tables[path] for path in paths], anchors)
