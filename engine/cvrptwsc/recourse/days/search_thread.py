"""The search for a plan on days, on a thread of its own.

An anneal keeps much of its start's shape, and a long one ends no better than the best of several short ones.
So the work goes into rounds, which start from routes for everyone or for a few days, or from the best plan.
After each, its plan is crossed with the earlier ones.
"""

import math
import queue
import threading
import time
from collections.abc import Sequence

import numpy as np

from cvrptwsc.recourse.days.breeding import Brood
from cvrptwsc.recourse.days.plan_search import PlanAnnealer, Snapshot
from cvrptwsc.recourse.days.routes import DayRouter
from cvrptwsc.recourse.days.selection import SearchDays
from cvrptwsc.routing.problem import Plan, Problem
from cvrptwsc.runtime.budget import SECOND, Budget, Halted
from cvrptwsc.runtime.control import Control
from cvrptwsc.search.starting import route_everyone

_HOT, _WARM, _COOL, _COLD = 0.3, 0.15, 0.04, 0.01
"""Temperatures, in typical legs."""
_ROUND = 2 * SECOND // 3
"""The work of one round at 100 customers. It grows with their square."""
_FEWEST_ROUNDS = 5
"""With less work than this, one long anneal does better."""
_CHILD = 8000
"""The work of a child, for each customer and day. A round's children get as much work as the round."""
_ROUNDS = 72
"""The most work without a time limit, in rounds. Large instances get 18, and"""
_MOST_WORK = 90 * SECOND
"""no more than this."""
_MOST_ROUNDS = 270
"""However much time there is."""
_POLISH = 0.06
"""The last share of a round, in which only the days move."""
_BURST = SECOND // 15
_PYVRP_SHARE = 0.08
_PYVRP_ITERATION = 5000
"""Its work for each customer."""
_START_ITERATIONS, _MOST_STARTS = 9, 24
"""For each customer. Where the work buys more, it goes into further starts."""
_START_DAYS = (None, 2, 3, 2, 4)
"""In turn, a start serves everyone, or all who order on so many days."""


class DaySearch:
    """`take` gives what it has found. Without `seconds`, the same seed gives the same plans."""

    def __init__(self, problem: Problem, router: DayRouter, days: SearchDays, control: Control) -> None:
        self._problem, self._router, self._control = problem, router, control
        self._quantities, self._weights, self._orders = quantities, weights, _ = days.searched
        orders = int((quantities >= 0).any(axis=0).sum())
        self._round = max(_ROUND * (orders / 100) ** 2, 100_000 * len(weights))
        self._child = min(_CHILD * orders * len(weights), self._round / 4)
        self.work: float = min(
            self._round * np.clip(0.75 * orders, 3, _ROUNDS), 18 * max(self._round, _ROUND), _MOST_WORK
        )
        """What it does without a time limit."""
        self.best: Snapshot | None = None
        self._starts: list[Plan] = []
        self._brood = Brood(problem, router.guide.near, control.settings.seed)
        self._rounds = self._anneals = 0
        self._setting_up = 0.0
        """The seconds that a round took before its first safe point."""
        self._errors: queue.SimpleQueue[BaseException] = queue.SimpleQueue()
        self.timed_out = False
        """Whether the search ended for want of time."""
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None

    def first_plan(self, start: Plan | None, seconds: float, halted: Halted) -> None:
        """Greedy, or `start`, with a little search. It is quick, and runs in the caller's thread."""
        work = min(self._round / 5, SECOND // 2)
        self._starts = [] if start is None else [start]
        annealer, now = self._annealer(start or ()), self._control.now
        self._anneal(annealer, 2 * _COLD, Budget(work, seconds, halted, now))
        # However short the time, any plan is better than none.
        self._anneal(annealer, 2 * _COLD, Budget(work, halted=lambda: self.best is not None or halted()))

    def ask_pyvrp(self, seconds: float, halted: Halted) -> None:
        """For the rounds' starts. It runs in the caller's thread, as it would wait for the GIL on another."""
        problem, control = self._problem, self._control
        if not problem.n or self._starts or halted():
            return
        budget = Budget(seconds=_PYVRP_SHARE * seconds, halted=halted, clock=control.now)
        work = (
            _PYVRP_SHARE * min(_MOST_ROUNDS * self._round, 20 * _MOST_WORK)
            if seconds < math.inf
            else self.work / 10
        )
        iterations = int(min(work, _PYVRP_SHARE * seconds * SECOND) / (_PYVRP_ITERATION * len(problem.sites)))
        count = int(np.clip(iterations // (_START_ITERATIONS * len(problem.sites)), 1, _MOST_STARTS))
        for k in range(count):
            days, nodes = _START_DAYS[k % len(_START_DAYS)], None
            if days is not None:
                chosen = np.take(self._quantities, range(k * days, (k + 1) * days), axis=0, mode="wrap")
                nodes = np.union1d(np.flatnonzero((chosen >= 0).any(axis=0)), np.arange(problem.n + 1))
            plan = route_everyone(
                problem, control.settings.seed + k, iterations // count, budget.is_over, nodes
            )
            self._starts += [] if plan is None else [plan]

    def begin(self, seconds: float, *, counted: bool) -> None:
        """Search for `seconds` at most. If `counted`, do no more than without a time limit."""
        work = self.work if counted or seconds == math.inf else _MOST_ROUNDS * self._round
        self._thread = threading.Thread(
            target=self._guarded, args=(work, seconds), name="day search", daemon=True
        )
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def take(self) -> Snapshot | None:
        """The best so far."""
        if not self._errors.empty():
            raise self._errors.get()
        return self.best

    def finish(self) -> None:
        """Stop now."""
        self._stop.set()
        if self._thread is not None:
            self._thread.join()

    def _guarded(self, work: float, seconds: float) -> None:
        try:
            self._search(work, seconds)
        except BaseException as error:
            self._errors.put(error)

    def _search(self, work: float, seconds: float) -> None:
        now, pace = self._control.now, float(SECOND) / 2
        deadline = now() + seconds
        for start in self._starts[:1] if seconds > 4 * self._setting_up else ():
            budget = Budget(min(self._round / 5, SECOND), seconds / 20, self._halted, now)
            self._anneal(self._annealer(start), 0.0, budget)
        while work > 0 and now() + 2 * self._setting_up < deadline and not self._halted():
            left, began = deadline - now(), now()
            rounds = min(work, left * pace) / self._round
            last = rounds < (2.5 if self._rounds else _FEWEST_ROUNDS)
            # The less work there is for each customer, the less it pays to melt the plan.
            heat = max(_COOL, _WARM * math.sqrt(rounds / 9)) if last else _HOT if self._rounds % 2 else _WARM
            budget = Budget(work if last else self._round, left, self._halted, now)
            found = self._anneal(self._next_annealer(last), heat, budget)
            if found is not None and not last and self._problem.n:
                budget.spent += self._breed(found, Budget(self._round, deadline - now(), self._halted, now))
            work, pace = work - budget.spent, budget.spent / max(now() - began, 1e-3)
            self._rounds += 1
        self.timed_out = work > 0 and not self._halted()

    def _next_annealer(self, last: bool) -> PlanAnnealer:
        turn, starts = self._rounds, self._starts
        if self.best is not None and (turn % 6 == 5 or (last and (turn or not starts))):
            return self._annealer(self.best.routes, [self.best])
        if starts and turn % 6 != 3:
            return self._annealer(starts[(turn - turn // 3) % len(starts)])
        return self._annealer(self._router.plan_for(self._quantities[turn % len(self._quantities)], turn))

    def _breed(self, newcomer: Snapshot, budget: Budget) -> float:
        """Returns the work that it took."""
        self._brood.add(newcomer)
        while self._rounds and not budget.is_over():
            budget.spent += self._child / 10
            if (child := self._brood.child(newcomer)) is not None:
                annealer = self._annealer(child.plan, child.parents)
                annealer.confine(child.seams)
                annealer.run(_COOL, _COLD, min(self._child, 4 * _BURST))
                budget.spent += annealer.work
                if annealer.cost < np.inf:
                    self._brood.add(self._note(annealer.snapshot()))
        return budget.spent

    def _halted(self) -> bool:
        while self._control.paused and not self._stop.is_set():
            time.sleep(0.02)
        return self._stop.is_set() or self._control.stopped_by is not None

    def _annealer(self, start: Plan, parents: Sequence[Snapshot] = ()) -> PlanAnnealer:
        self._anneals += 1
        seed, began = (self._control.settings.seed << 20) + self._anneals, self._control.now()
        annealer = PlanAnnealer(
            self._router, self._quantities, self._weights, start, seed, parents, self._orders
        )
        self._setting_up = self._control.now() - began
        return annealer

    def _anneal(self, annealer: PlanAnnealer, heat: float, budget: Budget) -> Snapshot | None:
        """The best that it meets. At a `heat` of 0 the plan stays as it is, unless it fails."""
        burst, hot, best = min(_BURST, budget.work_left / 20), heat or _WARM, None
        while True:
            if annealer.cost < (np.inf if best is None else best.cost):
                best = self._note(annealer.snapshot())
            if budget.is_over():
                return best
            before, used = annealer.work, budget.used
            temperature = hot * (_COLD / hot) ** used
            moving = annealer.cost == np.inf or (heat > 0 and used < 1 - _POLISH)
            annealer.run(temperature, temperature, burst, moving=moving)
            budget.spent += annealer.work - before

    def _note(self, found: Snapshot) -> Snapshot:
        if self.best is None or found.cost < self.best.cost - 1e-9:
            self.best = found
        return found
