"""Crossing plans together with their days.

Two anneals seldom get the same parts of the map right. A child takes some routes from each parent, and with
them those routes' days, so only its seams need work.
"""

import math
import random
from typing import NamedTuple

import numpy as np

from cvrptwsc.recourse.days.plan_search import Snapshot
from cvrptwsc.routing.arrays import Ints
from cvrptwsc.routing.problem import Plan, Problem, arcs_of
from cvrptwsc.search.population import Population

_SEAM = 20
"""About this many customers around a child's seams may change, and at least"""
_AROUND = 3
"""this many for each one on a seam."""


class Child(NamedTuple):
    """A start for `PlanAnnealer`, and where it needs work."""

    plan: Plan
    parents: tuple[Snapshot, Snapshot]
    seams: Ints


class Brood:
    """A `Population` whose members keep their days. `near` is that of the `Guide`."""

    def __init__(self, problem: Problem, near: Ints, seed: int) -> None:
        self._problem, self._near, self._random = problem, near, random.Random(seed)
        self._population = Population(problem, self._random, patience=math.inf)
        self._members: dict[Plan, Snapshot] = {}

    def add(self, found: Snapshot) -> None:
        """See `Population.add`."""
        plan = found.routes
        self._population.add(found.cost, plan)
        if plan not in self._members or found.cost < self._members[plan].cost:
            self._members[plan] = found
        self._members = {member: self._members[member] for member in self._population.plans}

    def child(self, newcomer: Snapshot) -> Child | None:
        """Half of the time `newcomer` is the father, however it ranks. None if the child is its mother."""
        population, luck = self._population, self._random.random()
        one, other = population.parents()
        mother = self._members[population.plans[0] if luck < 0.25 else one]
        father = newcomer if luck < 0.5 else self._members[other]
        own, given = mother.routes, father.routes
        plan = population.child(own, given)
        if set(plan) == set(own):
            return None
        known = {arc for path in (*own, *given) for arc in arcs_of(path)}
        seams = {node for path in plan for arc in arcs_of(path) if arc not in known for node in arc if node}
        seams |= set(range(1, self._problem.n + 1)).difference(*plan)
        nodes = sorted(seams or set().union(*(set(plan) - set(own))))
        return Child(
            plan, (mother, father), np.unique(self._near[nodes, : max(_AROUND, _SEAM // len(nodes))])
        )
