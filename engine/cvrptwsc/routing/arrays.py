"""The arrays that kernels work on."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Records = NDArray[Any]
"""A structured array. In a kernel, `records[k]` is a reference and not a copy."""


as_int = cast(Callable[[Any], int], np.int64)
as_bool = cast(Callable[[Any], bool], np.bool_)
"""For the arguments of a kernel, which a literal or a narrower integer would have compiled once more."""


class Data(NamedTuple):
    """Node 0 is the depot, 1..n are the customers of the plan, and the m others follow."""

    n: int
    m: int
    capacity: int
    cost: Floats  # [node, node], in units of `Problem.unit`
    duration: Ints  # [node, node], service at the first and the drive to the second, in ticks
    ready: Ints  # [node], ticks
    due: Ints  # [node], ticks
    demand: Ints  # [node], in the unit of `capacity`
