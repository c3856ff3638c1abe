"""Output where the locale is not UTF-8, and where there are no times to show."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from command import COMMAND


@pytest.mark.parametrize(
    ("variables", "shown"),
    [
        ({"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}, b"'Cafe >= \\u6771'"),
        ({"PYTHONIOENCODING": "cp1252"}, b"'Caf\xe9 >= \\u6771'"),
    ],
)
def test_names_survive_an_encoding_that_lacks_them(tmp_path, variables, shown):
    (tmp_path / "é.csv").write_text("id,x,y,demand\nDepot,0,0,0\nCafé ≥ 東,3,4,9\n", encoding="utf-8")
    words = ["solve", "é.csv", "--capacity", "9", "--uncertain", "Café ≥ 東:2"]
    done = subprocess.run([*COMMAND, *words], cwd=tmp_path, env=os.environ | variables, capture_output=True)
    assert b"gives customer " + shown + b" probability 2" in done.stderr


def test_without_a_speed_a_timetable_has_lengths_and_no_times(cli):
    Path("stops.csv").write_text("id\nDepot\nMill\n")
    Path("km.csv").write_text("0,12\n12,0\n")
    Path("plan.json").write_text(json.dumps({"routes": [["Mill"]]}))
    words = ["dispatch", "stops.csv", "plan.json", "--distances", "km.csv", "--orders", "Mill"]
    plain, timed = cli(*words).out, cli(*words, "--speed", "30").out
    assert "Driven" in plain and "12.000" in plain and "Arrives" not in plain and "leaves" not in plain
    assert "leaves 0, back 48" in timed
    cli(*words, "--out", "day.csv")
    assert "Mill,planned,,," in Path("day.csv").read_text()


def test_a_route_across_the_antimeridian_is_cut_there(cli):
    Path("stops.csv").write_text("id,lat,lon\nDepot,-17,179.5\nEast,-16,-179.5\n")
    Path("plan.json").write_text(json.dumps({"routes": [["East"]]}))
    cli("dispatch", "stops.csv", "plan.json", "--orders", "East", "--out", "day.geojson")
    line = json.loads(Path("day.geojson").read_text())["features"][1]["geometry"]
    assert line["type"] == "MultiLineString"
    assert line["coordinates"][1] == [[-180, -16.5], [-179.5, -16], [-180, -16.5]]
