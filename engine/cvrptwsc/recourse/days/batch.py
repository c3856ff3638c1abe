"""Some days whose bounds are worked out together: the task that a worker gets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cvrptwsc.model.settings import Settings
from cvrptwsc.recourse.days.bound import DayBounding, DayBounds
from cvrptwsc.recourse.days.relaxation import DayRelaxation
from cvrptwsc.routing.arrays import Floats, Ints
from cvrptwsc.routing.precision import ABSENT
from cvrptwsc.routing.problem import Problem
from cvrptwsc.runtime.budget import Budget
from cvrptwsc.runtime.tuning import DEFAULT_TUNING, Tuning

MOST_LINKED = 150
"""Pricing compares each two linked customers."""
_BOX = 0.25
"""The largest μ at first, in typical legs. A small one gives most of the bound, and much sooner."""


@dataclass(frozen=True)
class DayBatch:
    """Call it with a budget. It returns its days with what they have learnt, and their bounds."""

    days: Sequence[DayRelaxation]
    weights: Floats
    linked: Ints
    typical_leg: float
    settings: Settings
    tuning: Tuning = DEFAULT_TUNING

    def __call__(self, budget: Budget) -> tuple[Sequence[DayRelaxation], DayBounds]:
        box = _BOX * self.typical_leg
        return self.days, DayBounding(
            self.days, self.weights, self.linked, box, self.settings, budget, tuning=self.tuning
        ).run()


def always_there(problem: Problem, quantities: Ints) -> Ints:
    """The depot and the planned customers who order on all these days. The depot alone for one day."""
    linked = np.flatnonzero((quantities[:, : problem.n + 1] != ABSENT).all(axis=0))
    return linked if len(quantities) > 1 and len(linked) <= MOST_LINKED else linked[:1]
