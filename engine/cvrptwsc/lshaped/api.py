"""`solve` and `evaluate`."""

import math
from collections.abc import Iterable, Mapping, Sequence

from msgspec import structs

from cvrptwsc.formats.validation import validate
from cvrptwsc.lshaped.control import Control
from cvrptwsc.lshaped.evaluation import evaluation_of
from cvrptwsc.lshaped.infeasibility import fleet_reason, obvious_reason, scenario_reason
from cvrptwsc.lshaped.loop import Loop
from cvrptwsc.lshaped.warm_up import is_compiled, warm_up
from cvrptwsc.model.check import check_evaluation, plan_fault
from cvrptwsc.model.commands import Commands
from cvrptwsc.model.errors import InputError, InternalError
from cvrptwsc.model.events import FAMILIES, Finished, Observer, Phase, Started
from cvrptwsc.model.instance import Id, Instance
from cvrptwsc.model.problem import Plan, Problem
from cvrptwsc.model.result import OPTIMALITY_TOLERANCE, Evaluation, Result, Seconds, Status, relative_gap
from cvrptwsc.model.scenario import known_in_advance
from cvrptwsc.model.separator import Separator
from cvrptwsc.model.settings import Settings
from cvrptwsc.recourse.expected import Recourse
from cvrptwsc.recourse.groups import Groups

_SECONDS_TO_EXPLAIN = 5.0


def solve(
    instance: Instance,
    settings: Settings | None = None,
    observer: Observer | None = None,
    *,
    detail: bool = True,
    commands: Commands | None = None,
    audit: Mapping[str, Iterable[Sequence[Id]]] | None = None,
    separators: Sequence[Separator] = (),
    pause_on_failure: bool = False,
) -> Result:
    """Find the plan of least expected length, and prove it.

    `observer` is called with each event; without `detail` it gets no nodes, rounds or cuts. `commands` is
    polled at safe points. Each cut is checked against the incumbent and the plans in `audit`, given by name.
    A wrong cut ends the solve, or pauses it if `pause_on_failure`. Ctrl-C returns what has been found.
    """
    control = Control(settings or Settings(), observer, commands)
    with control.catching_interrupts():
        validate(instance)
        problem = Problem(instance)
        groups = Groups(problem, control.settings.aggregation)
        control.emit(Started(control.now(), instance, control.settings, tuple(groups.of.tolist())))
        for notice in (*instance.notices, *problem.notices):
            control.notice(notice)
        loop, reason = None, obvious_reason(problem)
        if reason is None:
            with control.off_the_clock():
                if not is_compiled():
                    control.emit(Phase(control.now(), "compiling"))
                warm_up(lambda: control.poll(may_pause=False) and control.stopped_by != "time_limit")
            if is_compiled():
                witnesses = {name: _witness(problem, name, routes) for name, routes in (audit or {}).items()}
                pauses = pause_on_failure and commands is not None
                loop = Loop(
                    problem,
                    groups,
                    control,
                    witnesses,
                    separators,
                    detail=detail and control.listening,
                    pauses=pauses,
                )
                loop.run()
        result = _bare_result(instance, control, reason)
        if loop is not None:
            result = _completed(result, loop, control)
        control.emit(Finished(control.now(), result))
        return result


def evaluate(instance: Instance, routes: Iterable[Sequence[Id]]) -> Evaluation:
    """Price a plan in every scenario, or say why it fails."""
    validate(instance)
    return _evaluate(Problem(instance), routes)


def _evaluate(problem: Problem, routes: Iterable[Sequence[Id]]) -> Evaluation:
    named = tuple(tuple(route) for route in routes if len(route))
    if fault := plan_fault(problem.instance, named):
        return Evaluation(routes=named, expected_cost=None, first_stage_cost=None, scenarios=(), reason=fault)
    plan, recourse = _nodes(problem, named), Recourse(problem)
    evaluation = evaluation_of(
        problem, plan, recourse.detours(plan), scenario_reason(problem, recourse, plan)
    )
    if evaluation.reason is None:
        check_evaluation(problem.instance, evaluation)
    return evaluation


def _nodes(problem: Problem, routes: Iterable[Sequence[Id]]) -> Plan:
    return tuple(tuple(problem.node_of[id_] for id_ in route) for route in routes)


def _witness(problem: Problem, name: str, routes: Iterable[Sequence[Id]]) -> Plan:
    evaluation = _evaluate(problem, routes)
    if evaluation.reason is not None:
        raise InputError(f"{name} cannot audit cuts, as it is no feasible plan here: {evaluation.reason}")
    return _nodes(problem, evaluation.routes)


def _bare_result(instance: Instance, control: Control, infeasible: str | None) -> Result:
    return Result(
        instance=instance.name,
        status="unknown" if infeasible is None else "infeasible",
        stopped_by="finished" if infeasible else control.stopped_by or "finished",
        expected_cost=None,
        first_stage_cost=None,
        bound=None,
        gap=None,
        routes=None,
        scenarios=(),
        cuts=dict.fromkeys(FAMILIES, 0),
        nodes=0,
        master_solves=0,
        seconds=Seconds(control.now(), 0.0, 0.0),
        settings=structs.asdict(control.settings)
        | (structs.asdict(instance.source) if instance.source else {}),
        reason=infeasible,
        notices=control.notices,
    )


def _completed(result: Result, loop: Loop, control: Control) -> Result:
    standing, problem = loop.standing, loop.problem
    control.emit(Phase(control.now(), "checking"))
    standing.tell(at_once=True)
    bound, stopped_by, reason = standing.proven_bound, result.stopped_by, None
    status: Status = "unknown"
    if loop.gave_up and stopped_by in ("finished", "time_limit"):
        stopped_by, reason = loop.gave_up
    if standing.plan is not None:
        found = evaluation_of(problem, standing.plan, standing.detours)
        check_evaluation(problem.instance, found)
        if not math.isclose(
            found.expected_cost or 0.0, standing.cost * problem.unit, rel_tol=1e-9, abs_tol=1e-9
        ):
            raise InternalError(
                f"the plan was priced at {standing.cost * problem.unit} and drives {found.expected_cost}"
            )
        bound = None if bound is None else min(bound, found.expected_cost or 0.0)
        gap = relative_gap(found.expected_cost, bound)
        status = "optimal" if gap is not None and gap <= OPTIMALITY_TOLERANCE else "feasible"
        result = structs.replace(
            result,
            expected_cost=found.expected_cost,
            first_stage_cost=found.first_stage_cost,
            gap=gap,
            routes=found.routes,
            scenarios=found.scenarios,
        )
    elif standing.bound == math.inf and standing.sound:
        status, reason = "infeasible", fleet_reason(problem, _failing_scenario(problem, control))
    if status in ("optimal", "infeasible") and stopped_by != "interrupt":
        stopped_by = "finished"
    return structs.replace(
        result,
        status=status,
        stopped_by=stopped_by,
        bound=bound,
        cuts=result.cuts | loop.referee.pool.counts,
        nodes=standing.nodes,
        master_solves=loop.master_solves,
        seconds=Seconds(control.now(), loop.master_seconds, loop.referee.recourse_seconds),
        reason=loop.audit.failure or reason,
    )


def _failing_scenario(problem: Problem, control: Control) -> int | None:
    """A small scenario that the fleet cannot serve even when it is known in advance, if one is soon found."""
    deadline = control.now() + min(_SECONDS_TO_EXPLAIN, control.seconds_left())

    def fails(scenario: int) -> bool:
        if problem.m == 0:
            return True
        if control.now() >= deadline or control.stopped_by:
            return False
        known = known_in_advance(problem.instance, problem.named(problem.nodes_in(scenario)))
        return (
            solve(known, Settings(time_limit=max(0.0, deadline - control.now()), gap=0.99)).status
            == "infeasible"
        )

    scenario = (1 << problem.m) - 1
    if fails(0):
        return 0
    if not fails(scenario):
        return None
    for bit in range(problem.m):
        if fails(scenario ^ 1 << bit):
            scenario ^= 1 << bit
    return scenario
