"""The expected extra length is at least L: Σ p_g · θ_g ≥ Σ p_g · L_g. It is as valid as the L that it
gets."""

from cvrptwsc.cuts.cut import Cut
from cvrptwsc.routing.arrays import Floats


def recourse_bound_cut(weights: Floats, lower_bounds: Floats) -> Cut:
    """Both are by group."""
    return Cut("recourse_bound", float(weights @ lower_bounds), thetas=dict(enumerate(weights.tolist())))
