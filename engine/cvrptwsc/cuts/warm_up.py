"""Compiles the kernels of the separators, or loads them."""

from fractions import Fraction

import numpy as np

from cvrptwsc.cuts.capacity import CapacityCuts
from cvrptwsc.cuts.comb import CombCuts
from cvrptwsc.cuts.framed_capacity import FramedCapacityCuts
from cvrptwsc.cuts.subset_row import subset_row_cuts
from cvrptwsc.cuts.two_path import TwoPathCuts
from cvrptwsc.model.instance import Instance, Matrix, Site
from cvrptwsc.routing.problem import Problem


def warm_up() -> None:
    """Run each separator on a triangle of half edges that overloads a vehicle."""
    customers = tuple(Site(id=k, demand=Fraction(1)) for k in (1, 2, 3))
    matrix = Matrix(np.ones((4, 4), dtype=np.int64))
    problem = Problem(
        Instance(name="", depot=Site(id=0), customers=customers, capacity=Fraction(2), matrix=matrix)
    )
    x = (1 - np.eye(4)) / 4
    x[0, 1:] = x[1:, 0] = 0.5
    for family in (CapacityCuts, FramedCapacityCuts, CombCuts, TwoPathCuts):
        family(problem).separate(x)
    subset_row_cuts({(1, 2): 0.5}, 2)
