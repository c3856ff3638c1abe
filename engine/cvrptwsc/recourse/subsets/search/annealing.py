"""Simulated annealing over ruin-and-recreate moves, in short bursts of counted work."""

import math
from typing import NamedTuple

import numpy as np

from cvrptwsc.recourse.subsets.convolution import Convolution
from cvrptwsc.recourse.subsets.search.evaluator import Evaluator, estimate, evaluate, new_evaluator
from cvrptwsc.recourse.subsets.tables import Workspace
from cvrptwsc.routing.arrays import Data, Floats, Ints, Records
from cvrptwsc.routing.problem import Plan
from cvrptwsc.runtime.jit import kernel
from cvrptwsc.search.moves import Guide, new_guide, recreate, ruin
from cvrptwsc.search.solution import Solution, new_solution, plan_in, settle, uniform

_TAKEN = 9.0
"""How many customers a ruin takes out, on average."""
_TAILS = 0.3
"""The chance that two ruined routes trade their tails."""
_SETTING_UP = 300_000
"""The work of beginning a walk."""
_PENALTY_STEP = 0.1
"""What each move adds to a absence_penalty, as a share of the temperature."""
_SCORE = np.dtype(
    [
        ("cost", np.float64),  # of the kept solution
        ("saving", np.float64),  # how far its recourse lies below the estimate
        ("best", np.float64),
        ("absent", np.int64),  # how many
    ]
)


class Walk(NamedTuple):
    """Where the annealing stands."""

    score: Records  # [1]
    least: Floats  # [2, bit], each uncertain customer's cheapest detour: in the kept solution, and on trial
    absent: Ints  # the customers that the kept solution leaves out
    absence_penalty: Floats  # [node], grows while the customer is left out, until another is left out instead
    best: Ints  # [stop], the next stop in the best solution


@kernel
def anneal(
    d: Data,
    solution: Solution,
    guide: Guide,
    evaluator: Evaluator,
    work: Workspace,
    walk: Walk,
    temperature: float,
    until: int,
) -> None:
    """Make moves at the temperature `temperature` until the solution's count of work reaches `until`.

    The first move of a walk only completes the solution, and is kept.
    """
    tally, score = solution.tally[0], walk.score[0]
    while tally["work"] < until:
        tally["work"] += 500
        for k in range(score["absent"]):
            solution.waiting[k] = walk.absent[k]
        tally["waiting"] = score["absent"]
        if score["cost"] < np.inf:
            seed = 1 + int(uniform(solution.tally) * (len(d.ready) - 1))
            if score["absent"] and uniform(solution.tally) < 0.5:
                seed = walk.absent[int(uniform(solution.tally) * score["absent"])]
            _call_riders(
                d,
                solution,
                evaluator,
                walk.least[0],
                seed,
                2 * ruin(d, solution, guide, seed, _TAKEN, _TAILS),
            )
        recreate(d, solution, guide)

        limit = score["cost"] - temperature * math.log(1 - uniform(solution.tally))
        for k in range(score["absent"]):
            walk.absence_penalty[walk.absent[k]] += _PENALTY_STEP * temperature
            limit += walk.absence_penalty[walk.absent[k]]
        for k in range(tally["waiting"]):
            limit -= walk.absence_penalty[solution.waiting[k]]
        length, guess = estimate(d, solution, evaluator, walk.least[1])
        # The estimate is no bound, so now and then a solution that looks too dear is evaluated all the same.
        doubt = uniform(solution.tally) ** 8 * abs(guess)
        cost = np.inf
        if length + guess - score["saving"] - doubt < limit:
            cost = length + evaluate(d, solution, evaluator, work)
        keep = cost < limit
        if keep:
            score["cost"] = cost
            score["saving"] = max(0.0, length + guess - cost)
            score["absent"] = tally["waiting"]
            for k in range(tally["waiting"]):
                walk.absent[k] = solution.waiting[k]
            for bit in range(d.m):
                walk.least[0, bit] = walk.least[1, bit]
            if cost < score["best"] - 1e-9:
                score["best"] = cost
                for stop in range(len(walk.best)):
                    walk.best[stop] = solution.stops[stop]["next"]
        settle(solution, keep)
        for k in range(score["absent"]):
            solution.stops[walk.absent[k]]["route"] = -1


@kernel
def _call_riders(
    d: Data, solution: Solution, evaluator: Evaluator, least: Floats, seed: int, reach: float
) -> None:
    """Add to the waiting a random share of the uncertain customers whom the ruin concerns."""
    tally = solution.tally[0]
    share = 1.5 * uniform(solution.tally)
    for bit in range(d.m):
        node = d.n + 1 + bit
        concerned = d.cost[seed, node] <= reach or least[bit] >= evaluator.penalty
        for k in range(tally["touched"]):
            concerned |= solution.kept_routes[solution.touched[k]]["detour"][bit] <= least[bit]
        if concerned and uniform(solution.tally) < share:
            solution.waiting[tally["waiting"]] = node
            tally["waiting"] += 1


class Annealer:
    """Anneals the plans of one problem under one `Evaluator`. With no groups, everyone counts as certain."""

    def __init__(self, convolution: Convolution, groups: list[list[int]]) -> None:
        self._problem = problem = convolution.problem
        d, bits = problem.data, [bit for group in groups for bit in group]
        quickest = problem.table_data.quickest
        if not groups:
            d = d._replace(n=d.n + d.m, m=0)
        elif bits != sorted(bits):
            # A group must be a run of nodes. The evaluator has its own `set_demand`.
            order = np.array([*range(d.n + 1), *(d.n + 1 + bit for bit in bits)])
            cost, duration, quickest = (m[order].take(order, 1) for m in (d.cost, d.duration, quickest))
            d = d._replace(cost=cost, duration=duration)
            d = d._replace(ready=d.ready[order], due=d.due[order], demand=d.demand[order])
        self._d = d
        self._leg = 0.0
        self._guide = new_guide(d, problem.fleet)
        self._evaluator, self._work = new_evaluator(d, quickest, convolution, groups)

    def begin(self, plan: Plan, seed: int) -> int:
        """Start a walk at `plan`. Routes that cannot be driven are dropped, and who is left out is put in.

        Returns the work that this took.
        """
        d, nodes = self._d, len(self._d.ready)
        self._draft = solution = new_solution(d, self._problem.fleet, plan, seed)
        if not solution.routes["drivable"].all():
            plan = tuple(
                path for path, route in zip(plan, solution.routes, strict=False) if route["drivable"]
            )
            self._draft = solution = new_solution(d, self._problem.fleet, plan, seed)
        absent = 1 + np.flatnonzero(solution.stops["route"][1 : d.n + 1] < 0)
        score = np.array([(np.inf, 0.0, np.inf, len(absent))], dtype=_SCORE)
        self._walk = Walk(
            score,
            np.zeros((2, d.m)),
            np.resize(absent, nodes),
            np.zeros(nodes),
            solution.stops["next"].copy(),
        )
        work = self.run(0.0, 1)
        self._leg = self._typical_leg()
        return work + _SETTING_UP

    def run(self, temperature: float, work: int) -> int:
        """Walk on for about this much work, and return how much it was. `temperature` is in typical legs."""
        tally = self._draft.tally[0]
        # A step takes longer once the matrices outgrow the processor's cache.
        before, drag = int(tally["work"]), 1 + len(self._d.ready) / 1000
        until = before + math.ceil(work / drag)
        anneal(
            self._d,
            self._draft,
            self._guide,
            self._evaluator,
            self._work,
            self._walk,
            temperature * self._leg,
            until,
        )
        return int((tally["work"] - before) * drag)

    def _typical_leg(self) -> float:
        """The mean, but robust to the huge numbers by which a matrix may forbid an arc."""
        stops = self._draft.stops
        legs = stops["cost"][(stops["route"] >= 0) & (stops["cost"] > 0)]
        return float(np.minimum(legs, 20 * np.median(legs)).mean()) if len(legs) else 0.0

    @property
    def penalty(self) -> float:
        """What each customer who is not served adds to a cost."""
        return self._evaluator.penalty

    @property
    def best_cost(self) -> float:
        """As judged, with penalties."""
        return float(self._walk.score[0]["best"])

    def best_plan(self) -> Plan:
        """The best of this walk. It may leave customers out."""
        return plan_in(self._walk.best, len(self._d.ready), self._problem.n)
