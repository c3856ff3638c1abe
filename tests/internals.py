"""Short ways to the engine's own objects."""

import math
from dataclasses import fields

from cvrptwsc import Settings
from cvrptwsc.api.solving import solve_under
from cvrptwsc.lshaped.parts import Watchers
from cvrptwsc.recourse.subsets.problem import SubsetProblem
from cvrptwsc.routing.problem import Problem
from cvrptwsc.runtime.control import Control
from cvrptwsc.runtime.tuning import Tuning


def solve_tuned(instance, settings=None, observer=None, *, detail=True, commands=None, **given):
    """As `solve`. Keywords that name fields of `Tuning` set those."""
    tuning = Tuning(**{field.name: given.pop(field.name) for field in fields(Tuning) if field.name in given})
    control = Control(settings or Settings(), observer, commands, tuning)
    return solve_under(control, instance, Watchers(detail=detail), **given)


class Crowded(int):
    """A value for `most_columns`, which the root exceeds at the given looks at it, counted from 1."""

    def __new__(cls, *at):
        limit = super().__new__(cls, Tuning().most_columns)
        limit.at, limit.looks = at, 0
        return limit

    def __add__(self, more):
        self.looks += 1
        return -1 if self.looks in self.at else int(self) + more

    def __floordiv__(self, parts):
        return 2  # so that a rebuild sheds nearly every column that is not in use


def with_sets(instance):
    return SubsetProblem(Problem(instance))


def expected_cost(convolution, plan):
    """In the problem's unit."""
    problem, extra = convolution.problem, convolution.extra(plan)
    return math.inf if math.inf in extra else problem.length(plan) + float(problem.probability @ extra)
