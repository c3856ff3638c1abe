import random
from fractions import Fraction

import pytest
from msgspec import structs

import tiny
from cvrptwsc import InputError, Instance, Settings, Site, solve
from cvrptwsc.model.distances import distance, distance_matrix
from cvrptwsc.model.instance import ROUNDINGS, Rounding
from cvrptwsc.routing.problem import Problem, arcs_of


def line(*customers, due=None, **fields):
    sites = (Site(id=k, y=Fraction(0), **own) for k, own in enumerate(customers, start=1))
    depot = Site(id=0, x=Fraction(0), y=Fraction(0), due=due)
    return Instance(name="line", depot=depot, customers=tuple(sites), **fields)


@pytest.mark.parametrize("rounding", [*ROUNDINGS.values(), Rounding("ceil", 1), Rounding("floor", 100)])
@pytest.mark.parametrize("step", [1, Fraction(1, 10), Fraction(1, 2)])
def test_the_matrix_equals_exact_arithmetic_also_on_the_edge_of_a_rounding(rounding, step):
    rng = random.Random(1)
    sites = [Site(id=k, x=rng.randint(0, 12) * step + 1000, y=rng.randint(0, 12) * step) for k in range(25)]
    instance = Instance(name="grid", depot=sites[0], customers=tuple(sites[1:]), rounding=rounding)
    matrix = distance_matrix(instance)
    for a in range(25):
        assert [Fraction(int(v), matrix.scale) for v in matrix.values[a]] == [
            distance(instance, a, b) for b in range(25)
        ]


def test_distances_are_truncated_rounded_or_kept():
    sites = (Site(id=0, x=Fraction(0), y=Fraction(0)), Site(id=1, x=Fraction(2), y=Fraction(2)))
    found = {
        name: distance(Instance(name="", depot=sites[0], customers=sites[1:], rounding=r), 0, 1)
        for name, r in ROUNDINGS.items()
    }
    assert found == {"dimacs": Fraction("2.8"), "exact": Fraction("2.828427125"), "nearest": 3}


def test_fractional_loads_and_times_decide_feasibility_exactly():
    tenths = [{"x": Fraction(1), "demand": Fraction(k, 10), "service": Fraction(k, 10)} for k in (1, 2)]
    fits = line(*tenths, due=Fraction("2.3"), capacity=Fraction("0.3"), vehicles=1)
    assert solve(fits).expected_cost == 2
    assert solve(structs.replace(fits, capacity=Fraction("0.2999999999"))).status == "infeasible"
    assert solve(line(*tenths, due=Fraction("2.2999999999"), vehicles=1)).status == "infeasible"


@pytest.mark.parametrize("factor", [Fraction(1, 10**4), 10**5])
def test_the_unit_of_length_does_not_matter(factor):
    instance = structs.replace(tiny.crowd(5, certain=9, uncertain=2), rounding=ROUNDINGS["exact"])

    def scaled(site):
        return structs.replace(
            site, **{k: getattr(site, k) * factor for k in ("x", "y", "ready", "due", "service")}
        )

    result = solve(
        structs.replace(
            instance, depot=scaled(instance.depot), customers=tuple(map(scaled, instance.customers))
        )
    )
    assert result.status == "optimal"
    assert result.expected_cost / factor == pytest.approx(solve(instance).expected_cost, rel=1e-6)


def test_many_customers_in_one_place_with_no_service_do_not_cycle_for_ever():
    result = solve(line(*[{"x": Fraction(30)}] * 12), Settings(heuristics=False))
    assert (result.status, result.expected_cost) == ("optimal", 60)


@pytest.mark.parametrize("seed", range(40))
def test_no_drivable_route_uses_an_arc_that_was_ruled_out(seed):
    case = tiny.case(seed)
    problem = Problem(case.instance)
    routes = {route for plan in case.drivable_plans for route in plan}
    assert all(problem.arcs[arc] for route in routes for arc in arcs_of([problem.node_of[c] for c in route]))


@pytest.mark.parametrize("bad", [{"master": "x"}, {"gap": 1}, {"time_limit": float("nan")}, {"seed": -1}])
def test_a_bad_setting_is_refused(bad):
    with pytest.raises(InputError):
        Settings(**bad)
