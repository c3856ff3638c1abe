import math
import random
from fractions import Fraction

import pytest
from msgspec.structs import replace

from cvrptwsc.model.instance import Instance, Site
from cvrptwsc.recourse.scenario_mip import scenario_extra
from cvrptwsc.recourse.subsets.convolution import Convolution
from internals import with_sets
from recourse import cases


def never():
    return False


@pytest.mark.parametrize("seed", range(40))
def test_the_mip_agrees_with_the_tables_on_random_plans(seed):
    case = cases.drivable(seed, certain=4, uncertain=1 + seed % 3)
    problem = with_sets(case.instance)
    for routes in random.Random(seed).sample(case.drivable_plans, min(2, len(case.drivable_plans))):
        plan = tuple(tuple(problem.node_of[c] for c in route) for route in routes)
        by_mip = [
            scenario_extra(problem, plan, problem.nodes_in(s), math.inf, never)
            for s in range(1 << problem.unplanned)
        ]
        assert by_mip == pytest.approx(Convolution(problem).extra(plan).tolist(), abs=1e-7)


def detour_of_twenty(closing):
    """One vehicle drives 20 for the plan and 40 if the uncertain customer orders."""
    depot = Site(id=0, x=Fraction(0), y=Fraction(0), due=closing)
    certain = Site(id=1, x=Fraction(10), y=Fraction(0))
    uncertain = Site(id=2, x=Fraction(20), y=Fraction(0), probability=Fraction(1, 2))
    return with_sets(Instance(name="line", depot=depot, customers=(certain, uncertain), vehicles=1))


def test_a_route_that_is_late_by_less_than_any_tolerance_is_refused():
    on_time, late = detour_of_twenty(Fraction(40)), detour_of_twenty(40 - Fraction(1, 10**12))
    assert scenario_extra(on_time, ((1,),), (2,), math.inf, never) * on_time.unit == pytest.approx(20)
    assert scenario_extra(late, ((1,),), (2,), math.inf, never) == math.inf


@pytest.mark.parametrize(("closing", "penalty", "extra"), [(40, 7, 7), (40, 25, 20), (39, 25, 25)])
def test_an_order_is_handed_over_where_that_is_cheaper_or_the_only_way(closing, penalty, extra):
    problem = with_sets(replace(detour_of_twenty(Fraction(closing)).instance, penalty=Fraction(penalty)))
    assert scenario_extra(problem, ((1,),), (2,), math.inf, never) * problem.unit == pytest.approx(extra)


def test_a_search_cut_short_gives_no_value():
    problem = detour_of_twenty(Fraction(40))
    assert scenario_extra(problem, ((1,),), (2,), 0.0, never) is None
    for patience in range(3):
        answers = iter([False] * patience)
        assert scenario_extra(problem, ((1,),), (2,), math.inf, lambda a=answers: next(a, True)) is None
