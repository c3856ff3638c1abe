"""Reaches each kernel of the route tables and their search, which compiles or loads it."""

from cvrptwsc.cuts.coefficients import Coefficients
from cvrptwsc.pricing.gains import gains, joined, tabulate
from cvrptwsc.recourse.base import Shortlist
from cvrptwsc.recourse.subsets.convolution import Convolution
from cvrptwsc.recourse.subsets.legs import Legs
from cvrptwsc.recourse.subsets.partitioning import plans_among
from cvrptwsc.recourse.subsets.problem import SubsetProblem
from cvrptwsc.recourse.subsets.search.state import greedy_plan
from cvrptwsc.routing.problem import Problem


def warm_up(problem: Problem) -> None:
    """`problem` has two certain customers and an uncertain one."""
    convolution = Convolution(SubsetProblem(problem))
    convolution.extra(((1, 2),))
    Legs(convolution.problem)
    gains(tabulate(joined([], problem.unplanned)), convolution.carriers([(1, 2)]))
    Coefficients([], convolution).of([(1, 2)])
    list(plans_among(convolution, Shortlist({(1, 2): 0.0}, 0.0, {}, []), lambda: 1.0, lambda _: None))
    greedy_plan(convolution, [[0]])
    problem.can_drive((1, 2))
