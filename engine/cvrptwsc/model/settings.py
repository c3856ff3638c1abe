"""How to solve."""

import math
from typing import Literal, get_args, get_origin

from msgspec import Struct

from cvrptwsc.model.errors import InputError

MasterName = Literal["route", "arc", "vehicle"]
Insertion = Literal[1, 2, 3]
Optimality = Literal["strong", "laporte-louveaux"]
Aggregation = Literal["auto", "scenario", "single"]
RecourseName = Literal["tables", "mip"]
BoundName = Literal["proven", "thesis"]


class Settings(Struct, frozen=True, kw_only=True):
    """The options of a solve. Those in `LIVE_SETTINGS` can change while it runs."""

    master: MasterName = "route"
    insertion: Insertion = 1
    lysgaard: bool = True
    """Whether to separate Lysgaard's three families at fractional points. Each has its own switch too."""
    capacity_cuts: bool = True
    framed_capacity_cuts: bool = True
    comb_cuts: bool = True
    lysgaard_nodes: int = 50
    """How many nodes of each tree Lysgaard's families are separated in."""
    two_path_cuts: bool = True
    subset_row_cuts: bool = True
    optimality_cuts: Optimality = "strong"
    aggregation: Aggregation = "auto"
    """One optimality cut a scenario or one in all; `auto` groups scenarios when there are many."""
    fractional_cuts: bool = True
    """Whether strong optimality cuts also enter at fractional points, under insertion 1."""
    recourse: RecourseName = "tables"
    bound: BoundName = "proven"
    heuristics: bool = True
    """Whether to search for plans outside the master."""
    time_limit: float | None = None
    gap: float = 0.0
    seed: int = 0
    samples: int | None = None
    """Plan on this many sampled days, even where all scenarios could be enumerated."""
    route_enumeration: bool = True
    """Whether the route master may close a node of small gap by listing its routes."""

    def __post_init__(self) -> None:
        for name, kind in Settings.__annotations__.items():
            value = getattr(self, name)
            origin: object = get_origin(kind)
            if origin is Literal and value not in get_args(kind):
                choices = ", ".join(map(str, get_args(kind)))
                raise InputError(f"{name} is {value!r}; choose one of {choices}")
        if self.time_limit is not None and not 0 <= self.time_limit < math.inf:
            raise InputError(f"the time limit is {self.time_limit}; give a number of seconds, 0 or more")
        if not 0 <= self.gap < 1:
            raise InputError(f"the gap is {self.gap}; give a fraction from 0 to below 1, such as 0.01 for 1%")
        if self.samples is not None and self.samples < 2:
            raise InputError(f"samples is {self.samples}; give a number of days, 2 or more")
        if self.lysgaard_nodes < 0:
            raise InputError(f"lysgaard_nodes is {self.lysgaard_nodes}; give a count, 0 or more")
        if not 0 <= self.seed < 2**31:
            raise InputError(f"the seed is {self.seed}; give a whole number from 0 to {2**31 - 1}")


LIVE_SETTINGS = (
    "insertion",
    "lysgaard",
    "capacity_cuts",
    "framed_capacity_cuts",
    "comb_cuts",
    "lysgaard_nodes",
    "two_path_cuts",
    "subset_row_cuts",
    "route_enumeration",
    "optimality_cuts",
    "fractional_cuts",
    "recourse",
    "time_limit",
    "gap",
)
