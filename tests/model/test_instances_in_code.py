"""An instance that is built or changed in Python means what its fields say."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from msgspec.structs import replace

from command import SAMPLE
from cvrptwsc import InputError, Instance, Site, dispatch, evaluate, read, solve
from cvrptwsc.model.instance import Matrix

DEPOT = Site(id="depot", x=Fraction(5), y=Fraction(52))
NORTH = Site(id="north", x=Fraction(5), y=Fraction(53), due=Fraction(120))
DEGREE = 111.195


def test_only_an_unchanged_instance_passes_for_its_file():
    instance = read(SAMPLE, customers=4)
    for same in (instance, pickle.loads(pickle.dumps(instance)), replace(instance, notices=())):
        assert solve(same).settings["sha256"] == instance.source.sha256
    for changed in (replace(instance, vehicles=3), replace(instance, customers=instance.customers[:3])):
        assert not {"file", "sha256"} & set(solve(changed).settings)


def test_degrees_and_a_speed_are_used():
    instance = Instance(name="a", depot=DEPOT, customers=(NORTH,), degrees=True, speed=Fraction(60))
    assert solve(instance).expected_cost == pytest.approx(2 * DEGREE)
    assert dispatch(instance, [["north"]], []).vehicles[0].stops[0].arrival == pytest.approx(DEGREE)
    usual = solve(replace(instance, speed=None))
    assert usual.status == "infeasible" and "40 km/h" in usual.notices[0]


def test_what_was_measured_follows_a_change_and_what_is_given_stays(tmp_path):
    (file := tmp_path / "a.csv").write_text("id,latitude,longitude,due\ndepot,52,5,\nnorth,53,5,120\n")
    instance, plan = read(file, speed=60), [["north"]]
    assert evaluate(instance, plan).expected_cost == pytest.approx(2 * DEGREE)
    assert evaluate(replace(instance, speed=Fraction(50)), plan).expected_cost is None
    nearer = replace(instance, customers=(replace(instance.customers[0], y=Fraction(105, 2)),))
    assert evaluate(nearer, plan).expected_cost == pytest.approx(DEGREE, abs=0.01)
    given = Matrix(np.array([[0, 7], [8, 0]]))
    assert evaluate(replace(instance, matrix=given), plan).expected_cost == 15
    assert evaluate(replace(instance, speed=Fraction(1), durations=given), plan).expected_cost is not None


@pytest.mark.parametrize(
    ("fields", "word"), [({"speed": 0}, "speed"), ({"customers": (replace(NORTH, y=Fraction(95)),)}, "globe")]
)
def test_a_wrong_speed_or_place_is_refused(fields, word):
    with pytest.raises(InputError, match=word):
        solve(replace(Instance(name="a", depot=DEPOT, customers=(NORTH,), degrees=True), **fields))
