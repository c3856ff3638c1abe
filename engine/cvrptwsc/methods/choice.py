"""Which method solves which scenarios, and which settings it has no use for."""

import math

from cvrptwsc.methods.enumerated import LShaped, Watchers
from cvrptwsc.methods.listed import ListedMethod
from cvrptwsc.methods.sampled import SampledMethod
from cvrptwsc.model.errors import InputError
from cvrptwsc.model.settings import Settings
from cvrptwsc.recourse.base import Recourse
from cvrptwsc.recourse.days.recourse import DayRecourse
from cvrptwsc.runtime.control import Control
from cvrptwsc.runtime.workers import Workers

_TABLES_ONLY = ("recourse", "bound")
_MASTER_ONLY = ("master", "insertion", "optimality_cuts", "fractional_cuts", "lysgaard_nodes", "heuristics")


def method_for(
    recourse: Recourse, control: Control, watchers: Watchers, workers: Workers, enough: float = math.inf
) -> LShaped:
    if not isinstance(recourse, DayRecourse):
        return LShaped(recourse, control, watchers, enough)
    kind = SampledMethod if recourse.scenarios.source == "sampled" else ListedMethod
    return kind(recourse, control, watchers, workers, enough)


def refuse_idle_settings(recourse: Recourse, control: Control, *, separators: bool) -> None:
    """Now, and when they are changed later."""
    if not isinstance(recourse, DayRecourse):
        return
    settings, sampled = control.settings, recourse.scenarios.source == "sampled"
    idle = dict.fromkeys(_TABLES_ONLY, "the days are worked out one at a time")
    if settings.aggregation == "single":
        idle["aggregation"] = "each day has a θ of its own"
    if recourse.scenarios.source == "listed":
        idle["samples"] = "the history lists the days"
    if sampled or not recourse.tables_reach:
        why = "no master runs on sampled days" if sampled else "these days are too large for a master"
        idle |= dict.fromkeys(_MASTER_ONLY, why)
        if separators:
            raise InputError(f"--separator cannot apply: {why}")
    if sampled:
        idle["gap"] = "stopping at a sampled gap would bias it; give --time-limit"
    for name, why in idle.items():
        if (value := getattr(settings, name)) != getattr(Settings(), name):
            flag = name.replace("_", "-")
            raise InputError(
                f"{f'--no-{flag}' if value is False else f'--{flag} {value}'} cannot apply: {why}"
            )
    control.fix(idle)
