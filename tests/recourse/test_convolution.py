import math
import random

import pytest

from cvrptwsc.recourse.subsets.convolution import Convolution
from cvrptwsc.runtime.budget import HaltedError
from cvrptwsc.runtime.tuning import Tuning
from internals import with_sets
from recourse import cases


@pytest.mark.parametrize("seed", range(60))
def test_every_scenario_costs_what_enumeration_says_and_its_routes_attain_it(seed):
    case = cases.drivable(seed, certain=4, uncertain=seed % 5)
    problem = with_sets(case.instance)
    recourse = Convolution(problem)
    for routes in random.Random(seed).sample(case.drivable_plans, min(8, len(case.drivable_plans))):
        plan = tuple(tuple(problem.node_of[c] for c in route) for route in routes)
        truth = case.scenario_costs(routes)
        detours, driven, *_ = recourse.detours(plan)
        for scenario, extra in enumerate(recourse.extra(plan)):
            present = frozenset(problem.named(problem.nodes_in(scenario)))
            assert (problem.length(plan) + extra) * problem.unit == pytest.approx(truth[present])
            if extra < math.inf:
                changed = [detours[k] for k in driven[scenario]]
                kept = [path for place, path in enumerate(plan) if place not in dict(changed)]
                named = [problem.named(path) for path in kept + [path for _, path in changed]]
                assert sum(map(case.length, named)) == pytest.approx(truth[present])
                assert sorted(c for route in named for c in route) == sorted([*case.certain, *present])


@pytest.mark.parametrize("seed", range(12))
def test_tables_made_leg_by_leg_are_the_same_and_can_be_halted(seed):
    case = cases.drivable(seed, certain=3, uncertain=3)
    problem = with_sets(case.instance)
    plans = [tuple(tuple(problem.node_of[c] for c in route) for route in p) for p in case.drivable_plans]
    whole = [
        (Convolution(problem).extra(plan).tolist(), Convolution(problem).detours(plan)) for plan in plans
    ]
    tuning = Tuning(quick_up_to=0, many_labels=0)
    recourse = Convolution(problem, tuning=tuning)
    assert [(recourse.extra(plan).tolist(), recourse.detours(plan)) for plan in plans] == whole
    halted = Convolution(problem, lambda: True, tuning)
    with pytest.raises(HaltedError):
        halted.tables[()]
