"""Short ways to the engine's own objects."""

import math

from cvrptwsc.recourse.subsets.problem import SubsetProblem
from cvrptwsc.routing.problem import Problem


def with_sets(instance):
    return SubsetProblem(Problem(instance))


def expected_cost(convolution, plan):
    """In the problem's unit."""
    problem, extra = convolution.problem, convolution.extra(plan)
    return math.inf if math.inf in extra else problem.length(plan) + float(problem.probability @ extra)
