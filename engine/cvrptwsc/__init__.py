"""Exact solver for vehicle routing with time windows and stochastic customers.

The names in `__all__` and the classes in `cvrptwsc.model.events` and `cvrptwsc.model.commands` are
the public API. They load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cvrptwsc.api.dispatching import dispatch
    from cvrptwsc.api.evaluating import evaluate
    from cvrptwsc.api.reading import read
    from cvrptwsc.api.solving import solve
    from cvrptwsc.model.dispatch import Dispatch
    from cvrptwsc.model.errors import InputError, InternalError
    from cvrptwsc.model.instance import Instance, Site
    from cvrptwsc.model.result import Evaluation, Result
    from cvrptwsc.model.separator import Inequality, Separator
    from cvrptwsc.model.settings import Settings

__all__ = [
    "Dispatch",
    "Evaluation",
    "Inequality",
    "InputError",
    "Instance",
    "InternalError",
    "Result",
    "Separator",
    "Settings",
    "Site",
    "dispatch",
    "evaluate",
    "read",
    "solve",
]

_HOMES = {
    "Dispatch": "model.dispatch",
    "Evaluation": "model.result",
    "Inequality": "model.separator",
    "InputError": "model.errors",
    "Instance": "model.instance",
    "InternalError": "model.errors",
    "Result": "model.result",
    "Separator": "model.separator",
    "Settings": "model.settings",
    "Site": "model.instance",
    "dispatch": "api.dispatching",
    "evaluate": "api.evaluating",
    "read": "api.reading",
    "solve": "api.solving",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'cvrptwsc' has no attribute {name!r}")
    return getattr(import_module(f"cvrptwsc.{_HOMES[name]}"), name)
