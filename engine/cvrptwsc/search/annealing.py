"""Simulated annealing: its rule, and the loop that cools a search state in bursts of counted work."""

import math
from typing import Generic, NamedTuple, Protocol, TypeVar

from cvrptwsc.routing.arrays import Records
from cvrptwsc.runtime.budget import Budget
from cvrptwsc.runtime.jit import inline_kernel, shared_kernel
from cvrptwsc.search.population import Found, FoundT, Population
from cvrptwsc.search.solution import uniform

_Found_co = TypeVar("_Found_co", bound=Found, covariant=True)


class Cooling(NamedTuple):
    """From one temperature to another, over so much work."""

    hot: float
    cold: float
    work: float


@shared_kernel
def temperature_at(cooling: Cooling, work: float) -> float:
    """After so much of its work."""
    return float(cooling.hot * (cooling.cold / cooling.hot) ** (work / cooling.work))


@inline_kernel
def threshold(tally: Records, temperature: float) -> float:
    """A move is accepted if it raises the cost by less than this random amount."""
    return -temperature * math.log(1 - uniform(tally))


class SearchState(Protocol[_Found_co]):
    """A plan under change, with whatever judges its moves."""

    @property
    def work(self) -> float:
        """So far. It is about a nanosecond each, but the same on every run."""

    def run(self, cooling: Cooling, progress: float) -> None:
        """One burst of moves, once this share of the anneal is done. Temperatures are in typical legs."""

    def improvement(self, *, last: bool) -> _Found_co | None:
        """A plan that serves every scenario, if one has been met that is worth a look."""


class Annealer(Generic[FoundT]):
    """It keeps the best plan of all its anneals, which any thread may read, and a population of others."""

    def __init__(self, population: Population[FoundT]) -> None:
        self.best: FoundT | None = None
        self.population = population

    def anneal(
        self, state: SearchState[FoundT], hot: float, cold: float, budget: Budget, burst: float
    ) -> FoundT | None:
        """The best plan that it meets. It calls `halted` after each `burst` of work."""
        best, whole = None, Cooling(hot, cold, 1.0)
        while True:
            before, last = state.work, budget.is_over()
            if (found := state.improvement(last=last)) and (best is None or found.cost < best.cost):
                best = self.note(found)
            if not last:
                used, work = budget.used, min(burst, budget.work_left)
                shares = used, max(used, (budget.spent + work) / budget.work)
                first, final = (temperature_at(whole, share) for share in shares)
                state.run(Cooling(first, final, float(work)), used)
            budget.spend(state.work - before)
            if last:
                return best

    def note(self, found: FoundT) -> FoundT:
        if self.best is None or found.cost < self.best.cost - 1e-9:
            self.best = found
        return found
