"""Reaches each kernel of the day search, which compiles or loads it."""

import numpy as np

from cvrptwsc.recourse.days.mending import mend
from cvrptwsc.recourse.days.plan_search import PlanAnnealer
from cvrptwsc.recourse.days.routes import DayRouter, day_seeds
from cvrptwsc.routing.problem import Problem


def warm_up_days(problem: Problem) -> None:
    """One day on its own."""
    DayRouter(problem).serve((), problem.data.demand[None], day_seeds(0, 1))
    mend(problem, (), problem.data.demand, DayRouter(problem).roles(problem.data.demand), [], 0, 1.0)


def warm_up_plans(problem: Problem) -> None:
    """The plan with its days."""
    PlanAnnealer(DayRouter(problem), problem.data.demand[None], np.ones(1), (), 0).run(1.0, 1.0, 1)
