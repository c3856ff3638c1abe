"""The way in to the recourse from route tables, whose arrays are sized 2^m."""

from cvrptwsc.model.scenarios import ScenarioSet
from cvrptwsc.recourse.subsets.recourse import SubsetRecourse
from cvrptwsc.recourse.subsets.warm_up import warm_up as warm_up_tables

__all__ = ["SubsetRecourse", "has_tables", "warm_up_tables"]


def has_tables(scenarios: ScenarioSet) -> bool:
    """Whether one table for each route serves all these scenarios."""
    return scenarios.source == "enumerated" and scenarios.instance.planned == scenarios.instance.certain
