"""Cuts of earlier trees come back when they are violated."""

import numpy as np

import tiny
from cvrptwsc.cuts.cut import Arcs, Cut, Point, flows_of
from cvrptwsc.masters.route.dormant import Dormant
from cvrptwsc.model.problem import Problem
from cvrptwsc.recourse.expected import Recourse


def test_every_violated_cut_of_a_large_pool_returns_in_its_turn_and_no_other():
    recourse = Recourse(Problem(tiny.crowd(0, certain=3, uncertain=0)))
    routes = {(1, 2, 3): 0.5, (3, 2, 1): 0.5}
    point = Point(flows_of(routes, 3), np.zeros(1), 0.0, routes)
    cuts = [Cut("capacity", float(k % 100 == 7), Arcs.of({(1, 2): 1.0})) for k in range(600)]
    dormant = Dormant(cuts, recourse)
    woken = [cut for _ in range(3) for cut in dormant.violated_at(point, deepen=True)]
    assert woken == cuts[7::100]
