import csv
import math
from fractions import Fraction

import pytest
from msgspec.structs import replace
from pyscipopt import Model

import cvrptwsc
import tiny
from cvrptwsc.api.reading import read
from cvrptwsc.experiments.equivalent import write_equivalent
from cvrptwsc.model.errors import InputError

TRAPS = list(csv.DictReader((tiny.TRAPS / "expected.csv").read_text().splitlines()))


def optimum_of(instance, path):
    write_equivalent(instance, path)
    model = Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    assert model.getStatus() in ("optimal", "infeasible")
    return model.getObjVal() if model.getStatus() == "optimal" else math.inf


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("trap", TRAPS, ids=lambda trap: trap["name"])
def test_scip_solves_each_exported_trap_to_its_known_optimum(trap, suffix, tmp_path):
    known = math.inf if trap["expected_cost"] == "infeasible" else float(trap["expected_cost"])
    instance = read(tiny.TRAPS / f"{trap['name']}.txt")
    assert optimum_of(instance, tmp_path / f"model{suffix}") == pytest.approx(known, abs=1e-4)


@pytest.mark.parametrize("seed", range(25))
def test_the_exported_optimum_equals_enumeration(seed, tmp_path):
    case = tiny.case(seed, certain=3, uncertain=seed % 3)
    assert optimum_of(case.instance, tmp_path / "model.lp") == pytest.approx(case.optimum)


def test_names_that_a_model_file_cannot_hold_are_replaced(tmp_path):
    case = tiny.case(2, certain=3, uncertain=2)
    customers = tuple(replace(c, id=f"Café + {c.id}: <=") for c in case.instance.customers)
    instance = replace(case.instance, name="a\nEnd", customers=customers)
    assert optimum_of(instance, tmp_path / "model.LP") == pytest.approx(case.optimum)


@pytest.mark.parametrize(
    ("name", "customers", "complaint"), [("model.lp", 60, "keep fewer"), ("model.txt", 2, r"\.lp or \.mps")]
)
def test_a_refusal_leaves_the_old_file_alone(name, customers, complaint, tmp_path):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=complaint):
        write_equivalent(tiny.draw(0, customers, 10), tmp_path / name)
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize("seed", range(10))
def test_under_a_penalty_the_exported_optimum_is_the_solvers(seed, tmp_path):
    instance = replace(tiny.draw(seed, 3, 2), penalty=Fraction(1 + 3 * seed))
    cost = cvrptwsc.solve(instance).expected_cost
    assert optimum_of(instance, tmp_path / "model.lp") == pytest.approx(math.inf if cost is None else cost)
