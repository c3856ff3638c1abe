"""A plan with all its scenarios, in the file's ids and units."""

from cvrptwsc.lshaped.standing import Detours
from cvrptwsc.model.problem import Plan, Problem
from cvrptwsc.model.result import Evaluation, Scenario, tidy


def evaluation_of(problem: Problem, plan: Plan, detours: Detours, reason: str | None = None) -> Evaluation:
    """Costs are summed from the routes that each scenario drives. `reason` is why the plan fails."""
    changed, driven = detours
    routes = tuple(map(problem.named, plan))
    length = problem.length(plan)
    options = [
        (
            place,
            problem.named(path),
            problem.length([path]) - (problem.length([plan[place]]) if place >= 0 else 0),
        )
        for place, path in changed
    ]
    scenarios, expected = [], 0.0
    for number, (probability, used) in enumerate(zip(problem.probability.tolist(), driven, strict=True)):
        own, cost = list(routes), length
        for place, route, extra in map(options.__getitem__, used):
            cost += extra
            if place < 0:
                own.append(route)
            else:
                own[place] = route
        expected += probability * cost
        served = bool(used) or number == 0
        present = problem.named(problem.nodes_in(number))
        scenarios.append(
            Scenario(
                present,
                probability,
                tidy(cost * problem.unit) if served else None,
                tuple(own) if served else (),
            )
        )
    return Evaluation(
        routes=routes,
        expected_cost=tidy(expected * problem.unit) if reason is None else None,
        first_stage_cost=tidy(length * problem.unit),
        scenarios=tuple(scenarios),
        reason=reason,
    )
