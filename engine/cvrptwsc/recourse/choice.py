"""Which recourse serves which scenarios."""

from cvrptwsc.model.scenarios import scenarios_of
from cvrptwsc.recourse.base import Recourse
from cvrptwsc.recourse.days.recourse import DayRecourse
from cvrptwsc.recourse.subsets.recourse import SubsetRecourse
from cvrptwsc.recourse.subsets.warm_up import warm_up as warm_up_tables
from cvrptwsc.routing.problem import Problem
from cvrptwsc.runtime.control import Control

__all__ = ["recourse_for", "warm_up_tables"]


def recourse_for(problem: Problem, control: Control) -> Recourse:
    """Making one takes little time, and no kernel."""
    instance, scenarios = problem.instance, scenarios_of(problem.instance, control.settings)
    if scenarios.source == "enumerated" and len(instance.certain) == problem.n:
        return SubsetRecourse(problem, control)
    return DayRecourse(problem, scenarios, control)
