"""One day's routes, and the aims by which they are judged where the plan does not fit the day."""

from typing import NamedTuple

from cvrptwsc.routing.problem import Path


class Aims(NamedTuple):
    """Less is better, and each counts before all that follow."""

    unserved: float  # an order that the carrier may take is not among them
    moved: float
    dropped: float  # the planned customers among the unserved
    cost: float


class Outing(NamedTuple):
    """`paths` has the plan's vehicles in order, then the spares. `exact` says that they are proven best."""

    paths: list[Path]
    moved: Path = ()
    exact: bool = False
