"""`solve` and `evaluate`."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace

from msgspec import structs

from cvrptwsc.lshaped.outcome import Outcome, result_of
from cvrptwsc.methods.choice import method_for, refuse_idle_settings
from cvrptwsc.methods.enumerated import Watchers
from cvrptwsc.methods.evaluation import evaluate_routes, given_plan, judged_on_holdout
from cvrptwsc.methods.explanation import why_no_plan
from cvrptwsc.methods.rescaling import close_the_gap
from cvrptwsc.methods.warm_up import kernels_are_ready
from cvrptwsc.model.commands import Commands
from cvrptwsc.model.errors import InputError
from cvrptwsc.model.events import Finished, Observer, Started
from cvrptwsc.model.instance import Id, Instance
from cvrptwsc.model.result import Evaluation, Result
from cvrptwsc.model.scenarios import affordable_days
from cvrptwsc.model.separator import Separator
from cvrptwsc.model.settings import Settings
from cvrptwsc.model.validation import checked, too_many_days
from cvrptwsc.recourse.base import Recourse
from cvrptwsc.recourse.choice import recourse_for
from cvrptwsc.recourse.days.recourse import DayRecourse
from cvrptwsc.routing.infeasibility import obvious_reason
from cvrptwsc.routing.problem import Problem
from cvrptwsc.runtime.control import Control
from cvrptwsc.runtime.workers import Workers

Routes = Iterable[Sequence[Id]]


def solve(
    instance: Instance,
    settings: Settings | None = None,
    observer: Observer | None = None,
    *,
    detail: bool = True,
    commands: Commands | None = None,
    audit: Mapping[str, Routes] | None = None,
    separators: Sequence[Separator] = (),
    pause_on_failure: bool = False,
    start: Routes | None = None,
    checkpoint: Callable[[Result], None] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Result:
    """Find the plan of least expected length, and prove it.

    `observer` is called with each event; without `detail` it gets no nodes, rounds or cuts. `commands` is
    polled at safe points. Each cut is checked against the incumbent and the plans in `audit`, given by name.
    A wrong cut ends the solve, or pauses it if `pause_on_failure`. Ctrl-C returns what has been found.
    `start` is a plan to go on from. `checkpoint` is called now and then with the result so far.
    Listed or sampled days are spread over `jobs` processes, or over the Dask cluster at `scheduler`.
    """
    control = Control(settings or Settings(), observer, commands)
    control.separators = tuple(separator.name for separator in separators)

    def save(outcome: Outcome) -> None:
        assert checkpoint is not None
        checkpoint(result_of(outcome, instance, control, running=True))

    with control.catching_interrupts(), ExitStack() as stack:
        instance = _checked(instance, control.settings)
        fewer_samples = _afford_samples(instance, control)
        problem = Problem(instance)
        recourse = recourse_for(problem, control)
        refuse_idle_settings(recourse, control, separators=bool(separators))
        _refuse_idle_workers(recourse, jobs, scheduler)
        control.emit(Started(control.now(), instance, control.settings, tuple(recourse.groups.of.tolist())))
        for notice in (*problem.instance.notices, *fewer_samples):
            control.notice(notice)

        outcome, holdout = Outcome(), None
        if reason := obvious_reason(problem):
            outcome = Outcome(bound=math.inf, infeasible=reason)
        elif kernels_are_ready(control, days=isinstance(recourse, DayRecourse)):
            with control.off_the_clock():
                workers = stack.enter_context(closing(Workers(control, jobs, scheduler)))
            with control.uninterrupted():
                first, evaluated = (
                    (None, None)
                    if start is None
                    else given_plan(recourse, start, "the starting plan", strict=False)
                )
                witnesses = {
                    name: given_plan(recourse, routes, f"{name} cannot audit cuts, as it", strict=True)[0]
                    for name, routes in (audit or {}).items()
                }
            if detail and control.listening:
                control.report_work()
            watchers = Watchers(
                detail=detail and control.listening,
                witnesses=witnesses,
                separators=separators,
                pauses=pause_on_failure and commands is not None,
                checkpoint=save if checkpoint else None,
            )
            outcome = method_for(recourse, control, watchers, workers).run(first)
            outcome = close_the_gap(problem, control, outcome, evaluated, workers)
            if outcome.bound == math.inf:
                outcome = replace(outcome, infeasible=why_no_plan(problem, control, solve))
            if instance.holdout and outcome.best is not None:
                holdout = judged_on_holdout(instance, outcome.best.routes, control.settings.seed, workers)

        result = structs.replace(result_of(outcome, instance, control), holdout=holdout)
        control.emit(Finished(control.now(), result))
        return result


def evaluate(
    instance: Instance,
    routes: Routes,
    *,
    samples: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Evaluation:
    """What a plan costs in every scenario, or why it fails.

    It is exact wherever the tables reach. With `samples`, or too many scenarios, it is an estimate from the
    fresh days of `seed`. On a history the plan may visit any customers, and moves them where a day needs it.
    """
    settings = Settings(samples=samples, seed=seed)
    instance = _checked(instance, settings)
    if instance.history and samples is not None:
        raise InputError(f"--samples {samples} cannot apply: the history lists the days")
    control = Control(settings, None, None)
    with closing(Workers(control, jobs, scheduler)) as workers:
        evaluation = evaluate_routes(Problem(instance), routes, settings, workers)
        if workers.elsewhere and not workers.used:
            control.notice(f"{'--jobs' if scheduler is None else '--scheduler'} had no days to spread.")
    return structs.replace(evaluation, notices=(*evaluation.notices, *control.notices))


def _checked(instance: Instance, settings: Settings) -> Instance:
    instance = checked(instance)
    if fault := too_many_days(settings.samples or 0, len(instance.customers)):
        raise InputError(f"with --samples {settings.samples} {fault}; ask for fewer")
    return instance


def _afford_samples(instance: Instance, control: Control) -> list[str]:
    """Draw no more days than the time limit lets the search use. Returns a notice if that is fewer."""
    asked, seconds = control.settings.samples, control.settings.time_limit
    if asked is None or seconds is None or asked <= (most := affordable_days(len(instance.sites), seconds)):
        return []
    if not instance.history:
        control.settings = structs.replace(control.settings, samples=most)
    return [f"In {seconds:g} s the search can use {most} of the {asked} days, so only those are drawn."]


def _refuse_idle_workers(recourse: Recourse, jobs: int, scheduler: str | None) -> None:
    if not isinstance(recourse, DayRecourse) and (jobs != 1 or scheduler is not None):
        flag = "--jobs" if scheduler is None else "--scheduler"
        raise InputError(
            f"{flag} cannot apply: it spreads listed or sampled days, and these scenarios are enumerated"
        )
