import math
import random

import pytest

import awkward
import tiny
from cvrptwsc.bounds.arc_bound import arc_bound
from cvrptwsc.bounds.first_bound import first_stage_bound
from cvrptwsc.routing.problem import Problem


def test_no_plan_is_shorter_wherever_it_is_stopped():
    checked = tight = 0
    for seed in range(90):
        instance = tiny.draw(seed, certain=5, uncertain=0)
        if seed % 3:  # with hours that bind, or with none
            instance = awkward.loose(instance, random.Random(seed))[0]
            instance = awkward.with_sites(
                instance, lambda site, s=seed: {"ready": 0} | ({"due": 95} if s % 3 == 1 else {})
            )
        problem, shortest = Problem(instance), tiny.Enumeration(instance).optimum
        if shortest < math.inf:
            answers = iter([False] * (seed % 3 + 1))
            assert arc_bound(problem, lambda a=answers: next(a, True)) * problem.unit <= shortest + 1e-9
            bound = arc_bound(problem, lambda: False) * problem.unit
            assert bound <= shortest + 1e-9
            checked, tight = checked + 1, tight + (bound == pytest.approx(shortest))
    assert checked > 50 and tight > 20


def test_it_is_far_above_the_first_bound_where_windows_are_loose():
    problem = Problem(tiny.crowd(1, certain=40, uncertain=0, capacity=120, width=200))
    assert arc_bound(problem, lambda: False) > 1.2 * first_stage_bound(problem)
