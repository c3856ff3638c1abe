"""How each setting is offered on the screen."""

from typing import Any, get_args

from cvrptwsc.model.errors import InputError
from cvrptwsc.model.settings import Settings

TITLES = {
    "master": "Master",
    "insertion": "Insertion strategy",
    "lysgaard": "Lysgaard's cuts",
    "capacity_cuts": "Capacity cuts",
    "framed_capacity_cuts": "Framed capacity cuts",
    "comb_cuts": "Comb cuts",
    "lysgaard_nodes": "Nodes with Lysgaard's cuts",
    "two_path_cuts": "Two-path cuts",
    "subset_row_cuts": "Subset-row cuts",
    "route_enumeration": "Route enumeration",
    "fractional_cuts": "Optimality cuts at fractional points",
    "bound": "Bound L on the recourse",
    "time_limit": "Time limit in seconds",
    "samples": "Sampled days to plan on",
    "gap": "Gap to stop at",
}
_ABOUT = {
    "route": "one variable a route, priced on demand; the fastest",
    "arc": "branch-and-cut on arcs; Lysgaard's cuts matter most",
    "vehicle": "arcs by vehicle; the published model, and slow",
    "1": "cuts enter in one tree",
    "2": "solve the master, cut its plan, solve again",
    "3": "as 2, with the cuts of every plan met on the way",
    "strong": "route cuts or leg cuts",
    "laporte-louveaux": "each excludes one plan",
    "auto": "group the scenarios when there are many",
    "scenario": "one cut a scenario",
    "single": "one cut in all",
    "tables": "route tables and a convolution",
    "mip": "one MIP a scenario",
    "proven": "from least detours",
    "thesis": "unsound; for study only",
}


def title(name: str) -> str:
    return TITLES.get(name, name.replace("_", " ").capitalize())


def choices(name: str) -> dict[str, str]:
    """The values of a setting that takes one of a few, each with a word on it; empty for the others."""
    values = [value for value in get_args(Settings.__annotations__[name]) if isinstance(value, str | int)]
    return {str(value): _ABOUT.get(str(value), "") for value in values}


def parse(name: str, text: str) -> Any:
    """The value that `text` stands for. `Settings` itself checks its range."""
    kind = Settings.__annotations__[name]
    if choices(name):
        return next(value for value in get_args(kind) if str(value) == text)
    if type(None) in get_args(kind) and text.strip().lower() in ("", "none"):
        return None
    whole = kind is int or int in get_args(kind)
    try:
        return int(text) if whole else float(text)
    except ValueError:
        raise InputError(f"{text!r} is not a {'whole ' * whole}number") from None
