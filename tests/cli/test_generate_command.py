from collections import Counter
from pathlib import Path

import pytest

import cvrptwsc
from command import LONG_SAMPLE, SAMPLE
from cvrptwsc.experiments.files import instance_class


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_sizes_counts_and_draws_are_as_asked(cli):
    flags = ("--customers", "4,20", "--uncertain", "1,3", "--draws", 4, "--probability", "0.3:0.4")
    assert cli("generate", SAMPLE, "--out", "made", *flags).status == 0
    made = [cvrptwsc.read(path) for path in Path("made").iterdir()]
    assert Counter((len(i.customers), len(i.uncertain)) for i in made) == {
        (n, m): 4 for n in (4, 20) for m in (1, 3)
    }
    assert all(0.3 <= float(site.probability) <= 0.4 for instance in made for site in instance.uncertain)
    assert len({(len(i.customers), *(site.id for site in i.uncertain)) for i in made}) == 16


def test_a_draw_depends_on_the_seed_and_not_on_what_else_is_drawn(cli):
    cli("generate", SAMPLE, "--out", "one")
    cli("generate", LONG_SAMPLE, SAMPLE, "--out", "more", "--uncertain", "2,5", "--draws", 2)
    cli("generate", SAMPLE, "--out", "other", "--seed", 1)
    assert len(contents("one")) == 1
    assert contents("one").items() < contents("more").items()
    assert contents("one").keys() == contents("other").keys() and contents("one") != contents("other")


def test_a_file_that_holds_something_else_is_only_replaced_by_force(cli):
    cli("generate", SAMPLE, "--out", "made")
    before = contents("made")
    assert cli("generate", SAMPLE, "--out", "made").status == 0
    assert cli("generate", SAMPLE, "--out", "made", "--seed", 1).status == 2
    assert contents("made") == before
    assert cli("generate", SAMPLE, "--out", "made", "--seed", 1, "--force").status == 0
    assert contents("made") != before


def test_the_protocol_of_the_thesis_gives_180_instances(cli):
    Path("solomon").mkdir()
    for name in (f"{group}0{k}" for group in ("C1", "R1", "RC1", "C2") for k in range(1, 8)):
        Path("solomon", f"{name}.txt").write_bytes(LONG_SAMPLE.read_bytes())
    assert cli("generate", "solomon", "--thesis", "--out", "made").status == 0
    made = [cvrptwsc.read(path) for path in Path("made").iterdir()]
    assert Counter((instance_class(i.name), len(i.customers), len(i.uncertain)) for i in made) == {
        (group, n, m): 15 for group in ("C1", "R1", "RC1") for n in (25, 50) for m in (2, 5)
    }


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--thesis"], "class C1"),
        (["--thesis", "--draws", 2], "leave them out"),
        (["--draws", 0], "--draws"),
        (["--probability", "0.9:0.2"], "range"),
        (["--probability", "often"], "0.2:0.9"),
        (["--customers", "10,26"], "25 customers"),
        (["--uncertain", "2,many"], "whole number"),
    ],
)
def test_a_refusal_writes_nothing(cli, words, cause):
    ended = cli("generate", SAMPLE, "--out", "made", *words)
    assert ended.status == 2 and cause in ended.err
    assert not Path("made").exists()
