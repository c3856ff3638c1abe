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


def with_sets(instance):
    return SubsetProblem(Problem(instance))


def expected_cost(convolution, plan):
    """In the problem's unit."""
    problem, extra = convolution.problem, convolution.extra(plan)
    return math.inf if math.inf in extra else problem.length(plan) + float(problem.probability @ extra)
