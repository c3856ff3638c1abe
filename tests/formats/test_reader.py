"""Flags, notices and limits, which are the same for every format."""

import gzip
import random
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from msgspec.structs import replace

import tiny
from cvrptwsc import InputError, read
from cvrptwsc.formats.instances.reader import parse
from cvrptwsc.formats.text.document import MAX_BYTES
from cvrptwsc.model.instance import MAX_CUSTOMERS, READ_ARGUMENTS, ROUNDINGS, Matrix
from cvrptwsc.model.validation import validate
from cvrptwsc.model.variation import draw_uncertain

SAMPLE = tiny.SAMPLES / "C101_25.txt"


def chances(instance):
    return {c.id: float(c.probability) for c in instance.uncertain}


def table(count, uncertain=0):
    rows = (f"{k} {k} 50 0 0 9999 0 {0.5 if 0 < k <= uncertain else 1}\n" for k in range(count + 1))
    return "".join(["id x y demand ready due service probability\n", *rows]).encode()


def test_the_sample_is_as_described():
    instance = read(SAMPLE)
    assert (instance.name, len(instance.customers), instance.vehicles) == ("C101_25", 25, 25)
    assert chances(instance) == {5: 0.83, 14: 0.4, 19: 0.6, 24: 0.75, 25: 0.42}


@pytest.mark.parametrize("path", sorted(tiny.SAMPLES.glob("*.txt")), ids=lambda path: path.name)
def test_the_readme_lists_each_samples_probabilities(path):
    listed = ", ".join(f"{id_}:{chance:.2f}" for id_, chance in chances(read(path)).items())
    lines = (tiny.SAMPLES / "README.md").read_text(encoding="utf-8").splitlines()
    assert any(path.name in line and f"| {listed} |" in line for line in lines)


def test_flags_override_the_file():
    instance = read(SAMPLE, customers=9, uncertain="3:0.5, 7:80%", vehicles=4, capacity=70.1, round="exact")
    assert (len(instance.customers), instance.vehicles, instance.capacity) == (9, 4, Fraction("70.1"))
    assert (chances(instance), instance.rounding) == ({3: 0.5, 7: 0.8}, ROUNDINGS["exact"])
    assert instance.notices == ("--uncertain replaces the probabilities in the file.",)


def test_the_source_reads_the_same_instance_again():
    instance = read(SAMPLE, customers=20, uncertain=4, seed=7, capacity=Fraction(200, 3))
    source = instance.source
    options = {name: getattr(source, name) for name in READ_ARGUMENTS}
    assert read(source.file, seed=source.uncertain_seed, **options) == instance


def test_a_draw_depends_on_the_seed_alone():
    assert chances(read(SAMPLE, uncertain=5, seed=1)) == {4: 0.51, 7: 0.26, 13: 0.22, 19: 0.75, 22: 0.66}
    instance = read(SAMPLE)
    draws = [chances(draw_uncertain(instance, 5, random.Random(seed))) for seed in range(200)]
    assert {len(draw) for draw in draws} == {5}
    assert {id_ for draw in draws for id_ in draw} == set(range(1, 26))
    assert {p for draw in draws for p in draw.values()} == {k / 100 for k in range(20, 91)}


def test_names_with_commas_and_colons_can_be_made_uncertain():
    data = b'id,x,y,demand\nDepot,0,0,0\n"Smith, J",3,4,0\nGate: B,6,8,0\n'
    instance = parse(data, "day.csv", uncertain="Smith, J:0.5,Gate: B:0.25")
    assert chances(instance) == {"Smith, J": 0.5, "Gate: B": 0.25}


def test_each_assumption_is_told_once_and_only_if_made():
    notices = parse(table(20), "line").notices
    assert len(notices) == 3
    for notice, words in zip(notices, ["truncated", "unlimited", "Nobody is uncertain"], strict=True):
        assert words in notice
    assert parse(table(20), "line", round="dimacs", vehicles=2, uncertain=0).notices == ()


def test_truncating_small_distances_is_warned_of():
    data = b"id,x,y,demand\n0,0.06,0.91,0\n1,0.71,0.23,0\n"
    assert any("distorts" in notice for notice in parse(data, "city").notices)
    assert not any("distorts" in notice for notice in parse(data, "city", round="exact").notices)


def test_probability_0_drops_the_customer():
    instance = parse(table(3, uncertain=1).replace(b"0.5", b"0"), "line")
    assert [c.id for c in instance.customers] == [2, 3]
    assert "Left out for probability 0: customer 1." in instance.notices


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"customers": 26}, "has 25 customers, so --customers cannot keep 26"),
        ({"customers": 0}, "--customers is 0"),
        ({"vehicles": 0}, "--vehicles is 0"),
        ({"capacity": "nan"}, "--capacity is 'nan'"),
        ({"capacity": -1}, "--capacity is '-1'"),
        ({"round": "up"}, "--round is 'up'; choose one of dimacs"),
        ({"uncertain": 26}, "give --uncertain 0 to 25"),
        ({"uncertain": "3,7"}, "--uncertain has '3,7'"),
        ({"uncertain": "0:0.5"}, "names '0', which is not among the customers"),
        ({"uncertain": "3:1.5"}, "customer 3 probability 1.5"),
        ({"uncertain": "3:0.5,3:0.6"}, "customer 3 twice"),
    ],
)
def test_a_bad_flag_is_named(options, message):
    with pytest.raises(InputError, match=message):
        read(SAMPLE, **options)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty; the formats we read are Solomon"),
        (b'{"customers": []}', "JSON.*the formats we read"),
        (b"Dear all,\nhere are the orders.", "line 1: no table .* the formats we read"),
        (b"<html><body>404</body></html>", "web page"),
        (b"PK\x03\x04\x14\x00", "damaged or cut short"),
        (gzip.compress(b"x", mtime=0), "gzip"),
        (bytes(range(256)), "not a text file"),
        ("0 0 0".encode("utf-16")[:-1], "not valid UTF-16"),
    ],
)
def test_an_unknown_format_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        parse(data, "orders")


def test_a_path_that_cannot_be_read_is_refused(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    for name, message in (("huge", "limit of 64 MiB"), ("absent", "no such file"), ("", "folder")):
        with pytest.raises(InputError, match=message):
            read(tmp_path / name)


def test_the_limits_are_where_they_are_stated():
    assert len(parse(table(MAX_CUSTOMERS, MAX_CUSTOMERS), "line").uncertain) == MAX_CUSTOMERS
    with pytest.raises(InputError, match=r"more than 2000 customers.*--customers"):
        parse(table(MAX_CUSTOMERS + 1), "line")
    assert len(parse(table(MAX_CUSTOMERS + 1, 99), "line", customers=10).customers) == 10


def test_reading_coordinates_loads_no_numpy():
    code = "import sys, cvrptwsc; cvrptwsc.read(sys.argv[1]); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, SAMPLE], check=False).returncode == 0


@pytest.mark.parametrize(
    ("site", "whole", "message"),
    [
        ({"id": 2}, {}, "the id '2' is repeated"),
        ({"id": "0"}, {}, "the id '0' is repeated"),
        ({"ready": 999}, {}, "reversed"),
        ({"service": -1}, {}, "service time -1"),
        ({"demand": 0.1}, {}, r"a float; give an exact number, such as Fraction\('0.1'\)"),
        ({"due": float("inf")}, {}, "due date inf; give a finite number"),
        ({"probability": 0}, {}, "probability 0"),
        ({"probability": 2}, {}, "probability 2"),
        ({"x": None, "y": None}, {}, "customer 1 has no coordinates"),
        ({}, {"vehicles": 0}, "number of vehicles is 0"),
        ({}, {"capacity": -1}, "capacity is -1"),
        ({}, {"matrix": Matrix(np.zeros((25, 25), dtype=np.int64))}, r"need \(26, 26\)"),
        ({}, {"matrix": Matrix(np.zeros((26, 26)))}, "int64"),
        ({}, {"matrix": Matrix(-np.eye(26, k=1, dtype=np.int64))}, "from 0 to 1 is negative"),
    ],
)
def test_an_instance_built_in_python_is_checked(site, whole, message):
    instance = read(SAMPLE)
    first, *rest = instance.customers
    with pytest.raises(InputError, match=message):
        validate(replace(instance, customers=(replace(first, **site), *rest), **whole))


def test_each_example_in_the_docs_is_read():
    pages = [(tiny.SAMPLES.parent / "docs" / name).read_text("utf-8") for name in ("formats.md", "sheets.md")]
    examples = [parse(block.encode(), "example") for page in pages for block in page.split("```")[1::2]]
    assert [len(example.customers) for example in examples] == [2, 2, 2, 2]
    assert [example.capacity for example in examples] == [50, 50, 50, 800]
