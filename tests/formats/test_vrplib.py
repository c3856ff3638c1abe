from fractions import Fraction

import numpy as np
import pytest

from cvrptwsc import InputError
from cvrptwsc.formats.instances.reader import parse
from cvrptwsc.model.distances import distance
from cvrptwsc.model.instance import Rounding

TEXT = """NAME : three
TYPE : CVRPTW
DIMENSION : 3
VEHICLES : 2
CAPACITY : 20
SERVICE_TIME : 4
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 30 41
3 -6.5 80
DEMAND_SECTION
1 0
2 5
3 7.5
TIME_WINDOW_SECTION
1 0 500
2 10 60
3 0 300
PROBABILITY_SECTION
3 0.25
DEPOT_SECTION
1
-1
EOF
"""
COORDINATES = TEXT[TEXT.index("EDGE_WEIGHT_TYPE") : TEXT.index("DEMAND_SECTION")]


def read(text, **options):
    return parse(text.encode(), "three.vrp", **options)


def explicit(numbers, layout="FULL_MATRIX"):
    keys = f"EDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : {layout}\n"
    return TEXT.replace(COORDINATES, f"{keys}EDGE_WEIGHT_SECTION\n{numbers}\n")


def distances(instance):
    return [[distance(instance, a, b) for b in range(3)] for a in range(3)]


def test_every_field_is_read():
    instance = read(TEXT)
    assert (instance.name, instance.vehicles, instance.capacity) == ("three", 2, 20)
    assert [(s.id, s.x, s.y, s.demand, s.ready, s.due, s.service, s.probability) for s in instance.sites] == [
        (1, 0, 0, 0, 0, 500, 0, 1),
        (2, 30, 41, 5, 10, 60, 4, 1),
        (3, -6.5, 80, 7.5, 0, 300, 4, 0.25),
    ]
    assert "Customers without a row in PROBABILITY_SECTION are certain." in instance.notices


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace("2 5\n3 7.5", "3 7.5\n2 5"),
        TEXT.replace("CAPACITY : 20\n", "").replace("EOF", "CAPACITY: 20"),
        TEXT.replace("TYPE : CVRPTW", "COMMENT : EOF is near\nTYPE: VRPTW"),
        TEXT.replace("_SECTION\n", "_SECTION :\t\n\n").replace(" ", "\t"),
        TEXT.replace("DIMENSION : 3\n", "").replace("DEPOT_SECTION\n1\n-1\n", ""),
        TEXT.replace("SERVICE_TIME : 4\n", "").replace("EOF", "SERVICE_TIME_SECTION\n2 4\n3 4"),
        TEXT.replace("VEHICLES", "DISTANCE : 500\nVEHICLES"),
        "\ufeff" + TEXT.lower().replace("\n", "\r\n"),
    ],
)
def test_order_and_spelling_change_nothing(text):
    assert (read(text).sites, read(text).capacity) == (read(TEXT).sites, 20)


@pytest.mark.parametrize(
    ("keys", "rounding"),
    [
        ("EUC_2D", Rounding("floor", 10)),
        ("EUC_2D\nSCALE : 100", Rounding("nearest", 100)),
        ("FLOOR_2D\nSCALE : 10", Rounding("floor", 10)),
        ("FLOOR_2D", Rounding("floor", 1)),
        ("CEIL_2D", Rounding("ceil", 1)),
        ("EXACT_2D", Rounding("nearest", 10**9)),
    ],
)
def test_the_file_sets_the_rounding_unless_a_flag_does(keys, rounding):
    text = TEXT.replace("EUC_2D", keys)
    assert read(text).rounding == rounding
    assert any("truncated" in notice for notice in read(text).notices) == (keys == "EUC_2D")
    assert read(text, round="nearest").rounding == Rounding("nearest", 1)


def test_a_plain_cvrp_rounds_as_tsplib_does():
    windows = TEXT[TEXT.index("TIME_WINDOW") : TEXT.index("PROBABILITY")]
    instance = read(TEXT.replace("CVRPTW", "CVRP").replace(windows, ""))
    assert (instance.rounding, instance.depot.due) == (Rounding("nearest", 1), None)


@pytest.mark.parametrize(
    "numbers",
    ["0 1.5 20\n3 0 4.25\n5 6 0", "0 1.5 2e1 3 0\n425e-2 5 6 0", "0 3/2 20\n3 0 4,25 # slow\n5 6 0"],
)
def test_an_asymmetric_matrix_needs_no_coordinates(numbers):
    instance = read(explicit(numbers))
    assert distances(instance) == [[0, 1.5, 20], [3, 0, 4.25], [5, 6, 0]]
    assert instance.depot.x is None


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("LOWER_ROW", "1\n2 3"),
        ("UPPER_ROW", "1 2\n3"),
        ("LOWER_DIAG_ROW", "0\n1 0\n2 3 0"),
        ("UPPER_DIAG_ROW", "0 1 2\n0 3\n0"),
        ("LOWER_DIAG_COL", "0 1 2\n0 3\n0"),
    ],
)
def test_triangles_are_mirrored(layout, numbers):
    assert distances(read(explicit(numbers, layout))) == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


def test_the_matrix_follows_the_depot_and_those_who_are_dropped():
    text = explicit("0 1 2\n3 0 4\n5 6 0").replace("1 0\n2 5", "1 5\n2 0").replace("N\n1\n-1", "N\n2\n-1")
    assert [site.id for site in read(text).sites] == [2, 1, 3]
    assert distances(read(text)) == [[0, 3, 4], [1, 0, 2], [6, 5, 0]]
    assert read(text, uncertain="1:0").matrix.values.tolist() == [[0, 4], [6, 0]]
    assert read(text, customers=1).matrix.values.tolist() == [[0, 3], [1, 0]]


def test_floats_printed_in_full_are_rounded_with_a_notice():
    instance = read(explicit("0 0.30000000000000004 1234.5678901234567\n1 0 1\n1 1 0"))
    assert distances(instance)[0] == [0, Fraction("0.3"), Fraction("1234.567890123")]
    assert any("last decimals are rounded" in notice for notice in instance.notices)


def test_a_matrix_of_many_chunks_has_one_scale():
    size = 600
    values = np.random.default_rng(0).integers(0, 10**4, (size, size))
    rows = "\n".join(" ".join(map(str, row)) for row in values.tolist())
    instance = read(f"DIMENSION : {size}\nEDGE_WEIGHT_SECTION\n{rows}.25\n")
    expected = values * 100
    expected[-1, -1] += 25
    assert instance.matrix.scale == 100
    assert (instance.matrix.values == expected).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace("CAPACITY : 20\n", ""), "no vehicle capacity; give it with --capacity"),
        (TEXT.replace("2 5\n", ""), "line 12: DEMAND_SECTION has 2 rows for 3 nodes, and none for node 2"),
        (TEXT.replace("2 5\n", "3 5\n"), r"line 15: node 3 is repeated in DEMAND_SECTION \(also on line 14"),
        (TEXT.replace("3 0.25", "4 0.25"), "line 21: PROBABILITY_SECTION has node 4, beyond the 3 nodes"),
        (TEXT.replace("2 10 60", "2 10"), "line 18: the row '2 10' .*; give node, ready time, due date"),
        (TEXT.replace("2 10 60", "2 70 60"), "line 18: customer 2 is ready at 70 but due at 60"),
        (TEXT.replace("2 5\n", "2 -5\n"), "line 14: customer 2 has demand -5"),
        (TEXT.replace("0.25", "1.25"), "line 21: customer 3 has probability 1.25"),
        (TEXT.replace("DEMAND_SECTION", "DEMAND"), "line 13: '1 0' belongs to no section"),
        (TEXT[: TEXT.index("TIME_WINDOW")], "line 2: TYPE is CVRPTW, but there is no TIME_WINDOW_SECTION"),
        (TEXT.replace("EOF", "CAPACITY : 30"), r"line 25: CAPACITY is repeated \(also on line 5\)"),
        (TEXT.replace("CVRPTW", "PDPTW"), "line 2: TYPE is 'PDPTW'"),
        (TEXT.replace("EUC_2D", "GEO"), "line 7: EDGE_WEIGHT_TYPE is 'GEO'; write one of EUC_2D"),
        (TEXT.replace("EOF", "DISTANCE : -2"), "line 25: the max distance is -2"),
        (TEXT.replace("EOF", "RELEASE_TIME_SECTION\n1 0"), "line 25: 'RELEASE_TIME_SECTION' sets a rule"),
        (TEXT.replace("1\n-1", "1\n2\n-1"), "line 24: DEPOT_SECTION has a second depot"),
        (explicit("0 1 2\n3 0 4\n5 6"), "line 9: EDGE_WEIGHT_SECTION has 8 values, .* 3 nodes has 9"),
        (explicit("0 1 2\n3 0 4\n5 6 0", "LOWER_ROW"), "line 9: EDGE_WEIGHT_SECTION has more than 3"),
        (explicit("0 1 2\n3 0 -4\n5 6 0"), "line 11: a distance is -4"),
        (explicit("0 1 2\n3 0 4\nnan 6 0"), "line 12: a distance is 'nan'"),
        (explicit("0 1 2\n3 0 4.1.1\n5 6 0"), "line 11: a distance is '4.1.1'"),
        (TEXT.replace(": 3\n", ": 1000000000\n"), "line 3: there are more than 2000 customers"),
    ],
)
def test_a_refusal_names_file_line_value_and_way_out(text, message):
    with pytest.raises(InputError, match=rf"^three\.vrp[,:] .*{message}"):
        read(text)


def test_an_unknown_key_is_named():
    assert "Line 25, 'BEST 12', is not used." in read(TEXT.replace("EOF", "BEST : 12")).notices
