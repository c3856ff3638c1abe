"""The search among listed routes against every plan, under random rows, duals and branches."""

import itertools
import math
import random
from fractions import Fraction

import pytest
from msgspec.structs import replace

import tiny
from cvrptwsc.cuts.coefficients import Coefficients
from cvrptwsc.cuts.cut import Arcs, Cut
from cvrptwsc.pricing.records import Triple
from cvrptwsc.recourse.base import Shortlist
from cvrptwsc.recourse.subsets import partitioning
from cvrptwsc.recourse.subsets.convolution import Convolution
from cvrptwsc.runtime.tuning import Tuning
from internals import expected_cost, with_sets
from recourse import cases


def drawn_case(seed):
    if seed % 3:
        return cases.feasible(seed, 5, seed % 4)
    crowd = tiny.crowd(seed, certain=6, uncertain=2, capacity=24, width=200)
    return tiny.Enumeration(
        replace(crowd, vehicles=[4, None][seed % 2], penalty=Fraction(40) if seed % 4 else None)
    )


def valid_rows(problem, plans, layout_of, rng):
    """Rows with entries of either sign. Each right side is the least that any plan has."""
    nodes = range(1, problem.n + 1)
    rows = [Cut("fleet", 0, Arcs.of({(0, j): -1.0 for j in nodes}))]
    for _ in range(rng.choice([0, 2, 40])):
        inside = rng.sample(nodes, 3)
        entering = {(i, j): 1.0 for i in range(problem.n + 1) if i not in inside for j in inside}
        rows.append(Cut("capacity", 0, Arcs.of(entering)))
        rows.append(
            Cut("subset_row", 0, triple=Triple(tuple(inside), frozenset([*inside, rng.choice(nodes)])))
        )
    sums = layout_of(rows)
    for k, row in enumerate(rows):
        row.at_least = min(sums(plan)[k] for plan in plans)
    return rows


def branches_around(plan, problem, layout_of, rng):
    """Some that `plan` meets."""
    edges = [rng.sample(range(problem.n + 1), 2) for _ in range(rng.choice([0, 1, 3]))]
    arcs = [[(i, j), (j, i)] for i, j in edges] + [[(0, j) for j in range(1, problem.n + 1)]] * rng.randint(
        0, 1
    )
    branches = [Cut("branch", 0, Arcs.of(dict.fromkeys(some, rng.choice([-1.0, 1.0])))) for some in arcs]
    for branch, at_least in zip(branches, layout_of(branches)(plan), strict=True):
        branch.at_least = at_least
    return branches


@pytest.mark.parametrize("seed", range(48))
def test_the_search_ends_on_the_cheapest_plan_of_the_node(seed):
    case, rng = drawn_case(seed), random.Random(seed)
    problem = with_sets(case.instance)
    convolution = Convolution(problem, tuning=Tuning(work_per_poll=500))
    costs = {
        tuple(tuple(problem.node_of[id_] for id_ in route) for route in plan): cost / problem.unit
        for plan, cost in case.feasible_plans.items()
    }
    paths = sorted(set(itertools.chain(*costs)))

    def layout_of(rows):
        entries = dict(zip(paths, Coefficients(rows, convolution).of(paths).T, strict=True))
        return lambda plan: sum(entries[path] for path in plan)

    for _ in range(4):
        branches = branches_around(rng.choice(list(costs)), problem, layout_of, rng)
        rows, sums = valid_rows(problem, costs, layout_of, rng) + branches, layout_of(branches)
        scale = problem.data.cost.mean() / len(rows)
        duals = {row: rng.uniform(0, scale) for row in rows}
        entries = layout_of(rows)
        reduced = {path: problem.length([path]) - entries([path]) @ list(duals.values()) for path in paths}
        value = sum(row.at_least * y for row, y in duals.items())
        value += min(cost - problem.length(plan) for plan, cost in costs.items())
        for customer in [*range(1, problem.n + 1)] * 2:  # Any duals will do that leave no route negative.
            step = min(
                left / (len(path) if left > 0 else 1) for path, left in reduced.items() if customer in path
            )
            reduced = {path: left - step * (customer in path) for path, left in reduced.items()}
            value += step
        best = min(cost for plan, cost in costs.items() if all(sums(plan) >= [b.at_least for b in branches]))
        for cutoff in (best + 1e-6, 1.3 * best + 1e-6, best - 1e-6):
            listed = {path: left for path, left in reduced.items() if left < cutoff - value + 1e-9}
            shortlist = Shortlist(listed, value, duals, branches)
            found = dict(partitioning.plans_among(convolution, shortlist, lambda c=cutoff: c, lambda _: None))
            assert min(found.values(), default=math.inf) == pytest.approx(best if best < cutoff else math.inf)
            assert all(
                cost == pytest.approx(expected_cost(convolution, plan)) for plan, cost in found.items()
            )


@pytest.mark.parametrize("n", [64, 70, 128])
def test_customers_beyond_one_word_are_each_visited_once(n):
    problem = with_sets(tiny.crowd(1, certain=n, uncertain=0, capacity=100, width=200))
    pairs = [(k, k + 1) for k in range(1, n)]
    convolution = Convolution(problem)
    paths = [path for path in [(k,) for k in range(1, n + 1)] + pairs if convolution.tables[path][0] == 0]
    least = [0.0, problem.length([(1,)])]
    for k in range(2, n + 1):
        ways = [path for path in ((k,), (k - 1, k)) if path in paths]
        least.append(min(least[k - len(path)] + problem.length([path]) for path in ways))
    # These duals make the recursion's own choices the routes of no reduced cost.
    reduced = {path: problem.length([path]) - least[path[-1]] + least[path[0] - 1] for path in paths}
    shortlist = Shortlist(reduced, least[n], {}, [])
    *_, (plan, cost) = partitioning.plans_among(
        convolution, shortlist, lambda: least[n] + 0.5, lambda _: None
    )
    assert cost == pytest.approx(least[n])
    assert sorted(itertools.chain(*plan)) == list(range(1, n + 1))
