"""Road matrices as people and routers save them, held against the sites."""

import json
import random
from itertools import combinations, product

import numpy as np
import pytest

from cvrptwsc import InputError
from cvrptwsc.model.globe import kilometres, map_positions
from cvrptwsc.model.travel import travel_time
from formats.test_roads import read, table

NAMES = ["Depot", "Ash", "Elm", "Oak", "Yew"]
PLACES = [(5.6, 52.1), (5.6342, 52.0592), (5.759, 52.0661), (5.8169, 52.1409), (5.5194, 52.0399)]
KM = np.array(
    [[0, 7, 15, 20, 11], [8, 0, 11, 20, 10], [15, 11, 0, 12, 22], [21, 20, 12, 0, 30], [11, 10, 22, 31, 0]]
)
ALL = range(len(NAMES))
PAIRS = list(product(ALL, ALL))
IDS = "name\n" + "\n".join(NAMES)


def csv(rows, mark=","):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def sheet(places=PLACES, names=NAMES):
    return csv([("name", "lon", "lat"), *((name, *at) for name, at in zip(names, places, strict=True))])


def labelled(km=KM, names=NAMES):
    return [["", *names], *([name, *row] for name, row in zip(names, km.tolist(), strict=True))]


def reply(order=ALL, places=PLACES, snaps=(0,) * 5, km=KM):
    points = [{"location": places[k], "distance": snaps[k]} for k in order]
    among = km[np.ix_(order, order)]
    matrices = {"distances": (1000 * among).tolist(), "durations": (120 * among).tolist()}
    return json.dumps({"code": "Ok", "sources": points, "destinations": points, **matrices})


def changed(index, value, km=KM):
    km = km.astype(type(value))
    km[index] = value
    return km


def void(k):
    return changed(k, 0, changed((ALL, k), 0))


def long(header, cells, pairs=PAIRS):
    return csv([header.split(","), *(cells(NAMES[a], NAMES[b], KM[a, b]) for a, b in pairs)])


def noted(instance, words):
    return any(words in notice for notice in instance.notices)


@pytest.mark.parametrize("names", [NAMES, [0, 11, 12, 13, 14]], ids=["names", "numbers"])
@pytest.mark.parametrize(
    "layout",
    [
        lambda rows: [[*row[1:], row[0] if k else "name"] for k, row in enumerate(rows)],
        lambda rows: [[*row[1:], row[0]] for row in rows[1:]],
        lambda rows: [rows[0][1:], *([*row[1:], row[0]] for row in rows[1:])],
        lambda rows: [[*row, "checked" if k else "note"] for k, row in enumerate(rows)],
        lambda rows: [[*row[1:], "checked" if k else "note"] for k, row in enumerate(rows)],
        lambda rows: [[*row, "by ferry"] if k == 2 else row for k, row in enumerate(rows)],
        lambda rows: [[row[0], f"{k} High St" if k else "street", *row[1:]] for k, row in enumerate(rows)],
        lambda rows: [[100 + k if k else "row", *row] for k, row in enumerate(rows)],
        lambda rows: [*rows, ["Total", *KM.sum(axis=0)]],
        lambda rows: [*rows[1:], ["Total km", *KM.sum(axis=0)]],
        lambda rows: [*rows, ["", *KM.sum(axis=0)]],
        lambda rows: [[*row, sum(row[1:]) if k else "Sum"] for k, row in enumerate(rows)],
        lambda rows: [["Roads", "May"], *rows, ["Average", *KM.mean(axis=0)], ["Source: our own"]],
        lambda rows: [[*row, '"ring\nfirst"' if k else "note"] for k, row in enumerate(rows)],
        lambda rows: [*KM, KM.sum(axis=0)],
        lambda rows: [[*row, row.sum()] for row in (*KM, KM.sum(axis=0))],
        lambda rows: [[*row, "checked"] for row in KM],
    ],
)
def test_what_stands_around_a_matrix_is_passed_over(layout, names):
    matrix = csv(layout(labelled(names=names)))
    assert table(read(sheet(names=names), depot=names[0], distances=matrix)) == KM.tolist()


@pytest.mark.parametrize(
    "roads",
    [
        long("from,to,km,minutes", lambda a, b, km: (a, b, km, 2 * km)),
        long(
            ",a,b,km,minutes",
            lambda a, b, km: (PAIRS.index(tuple(map(NAMES.index, (a, b)))), a, b, km, 2 * km),
        ),
        long("Duration (s),To,From,Distance (m)", lambda a, b, km: (120 * km, b.upper(), a, 1000 * km)),
        long(
            "source_code,source_lat,destination_code,travel_distance_in_km,travel_time_in_min,note",
            lambda a, b, km: (a, 52.1, b, km, 2 * km, "ok"),
        ),
        long("a,b,km,min", lambda a, b, km: (a, b, km, 2 * km)),
        "Roads,May\n" + long("from,to,km,min", lambda a, b, km: (a, b, km, 2 * km)) + "Total,,330,660\n",
        reply(),
        reply([2, 1, 0, 4, 3]),
        reply(km=changed((1, 1), -0.0001)),
        reply([5, 4, 3, 2, 1, 0], [*PLACES, (5.7, 52.2)], [0] * 6, np.pad(KM, (0, 1), constant_values=9)),
    ],
    ids=range(10),
)
def test_one_file_gives_lengths_and_times(roads):
    for instance in (read(sheet(), distances=roads), read(sheet(), distances=roads, durations=roads)):
        assert table(instance) == KM.tolist()
        assert table(instance, travel_time) == (2 * KM).tolist()
    assert table(read(sheet(), distances=roads, speed=60), travel_time) == KM.tolist()


@pytest.mark.parametrize("names", [[*NAMES[:3], "Total", "Max"], [1, 2, 3, 4, 5]], ids=["names", "numbers"])
def test_further_sites_are_no_extras(names):
    rows = labelled(KM[::-1, ::-1], names[::-1])
    for layout in (rows, rows[1:], [row[1:] for row in rows], [rows[0][1:], *rows[1:]]):
        instance = read(csv([["id"], *zip(names[:3])]), depot=names[0], distances=csv(layout))
        assert table(instance) == KM[:3, :3].tolist()


def test_a_long_table_needs_no_titles():
    assert table(read(IDS, distances=csv((NAMES[a], NAMES[b], KM[a, b]) for a, b in PAIRS))) == KM.tolist()


@pytest.mark.parametrize(
    "half",
    [
        csv(np.triu(KM)),
        csv(labelled(np.triu(KM).T)),
        long("from,to,km", lambda a, b, km: (a, b, km) if km % 2 else (b, a, km), combinations(ALL, 2)),
    ],
    ids=range(3),
)
def test_one_direction_stands_for_both(half):
    instance = read(sheet(), distances=half)
    assert table(instance) == (np.triu(KM) + np.triu(KM).T).tolist()
    assert noted(instance, "both directions")


def test_a_routers_tiny_negative_numbers_are_0():
    twins = [0, 1, 2, 3, 3]
    km, sites = KM[np.ix_(twins, twins)], sheet([PLACES[k] for k in twins])
    for roads, unit in (
        (reply(places=[PLACES[k] for k in twins], km=changed((3, 4), -0.002, km)), None),
        (csv(changed((3, 4), -0.1, 1000 * km)), "m"),
    ):
        instance = read(sites, distances=roads, distance_unit=unit)
        assert table(instance) == km.tolist()
        assert not noted(instance, "have 0")


MOVED = [*PLACES[:3], (5.63, 52.11), PLACES[4]]
SHUFFLED = KM[np.ix_(*[[0, 3, 2, 1, 4]] * 2)]


@pytest.mark.parametrize(
    ("sites", "roads", "message"),
    [
        (sheet(), reply(places=[place[::-1] for place in PLACES]), "longitude are not swapped"),
        (sheet(), reply(places=[(13.09, 52.52)] * 5, snaps=[5e5] * 5, km=0 * KM), "its map covers"),
        (sheet(), reply(places=MOVED, snaps=[0, 0, 0, 13213.5, 0]), "'Oak' start 13.2 km.*no nearer road"),
        (IDS, reply(places=MOVED, snaps=[0, 0, 0, 13213.5, 0]), "'Oak' start 13.2 km.*no nearer road"),
        (sheet(), reply(places=MOVED), "'Oak' start 13.2 km.*ask OSRM again"),
        (sheet(), reply(km=changed((1, 2), -5)), "-5000 from point 2 to point 3"),
        (IDS, csv(void(3)), "to and from customer 'Oak' are 0"),
        (IDS, csv(labelled(changed(3, 0))), "distances from customer 'Oak' are 0"),
        (sheet(), csv(void(0)), "to and from the depot are 0"),
        (IDS, csv(0 * KM), "all the distances are 0"),
        (sheet(), csv(labelled(changed((2, 4), 0))), "0 from customer 'Elm' to customer 'Yew'.*km apart"),
        (sheet(), csv(SHUFFLED), "straight line has.*order of the sheet's rows"),
        (sheet(), csv(labelled(KM / 1.7)), "guessing kilometres.*--distance-unit"),
        (IDS, csv(KM[[0, 3, 2, 1, 4]]), "'Ash' to itself.*same order"),
        (IDS, csv(changed((1, 2), -1)), "line 2: a value is -1"),
        (IDS, long("from,to,km", lambda *row: row) + "Ash,Elm,12\n", "line 27: .*'12', and '11' in line 9"),
        (IDS, long("from,to,km", lambda a, b, km: (a, b, km if km < 31 else "far")), "line 25: .*'far'"),
        (IDS, long("from,to,km,miles", lambda a, b, km: (a, b, km, km)), "could be in 'km' and 'miles'"),
        (IDS, long("from,to,km", lambda a, b, km: (a.replace("Oak", "Oka"), b, km)), "line 17: .*'Oka'"),
        (IDS, "HTTP/1.1 200 OK\n\n" + reply(), "not a reply of OSRM"),
    ],
    ids=range(20),
)
def test_what_cannot_be_the_roads_of_these_sites_is_refused(sites, roads, message):
    with pytest.raises(InputError, match=message):
        read(sites, distances=roads)


@pytest.mark.parametrize(
    ("sites", "km", "notice"),
    [
        (sheet(), changed((ALL, 0), 0), "to the depot are 0"),
        (IDS, void(0), "to and from the depot are 0"),
        (IDS, changed((2, 4), 0), "0 from customer 'Elm' to customer 'Yew'"),
        (sheet([*PLACES[:3], (6.5, 52.4), PLACES[4]]), KM, "check the place of customer 'Oak'"),
    ],
    ids=["open routes", "no real depot", "a lone 0", "a misplaced site"],
)
def test_what_may_be_meant_is_read_with_a_notice(sites, km, notice):
    instance = read(sites, distances=csv(labelled(km)))
    assert table(instance) == km.tolist()
    assert noted(instance, notice)


def test_the_checks_spare_sites_that_are_left_out_and_rough_coordinates():
    assert table(read(sheet(), distances=csv(void(4)), customers=3)) == KM[:4, :4].tolist()
    assert table(read(sheet(), distances=csv(SHUFFLED), coordinates="plane")) == SHUFFLED.tolist()


@pytest.mark.parametrize("span", [0.02, 0.3, 3])
def test_right_matrices_pass_and_shuffled_ones_do_not(span):
    rng = np.random.default_rng(1)
    for size in (12, 20, 40):
        places = (5, 52) + span * rng.random((size, 2))
        km = kilometres(places, places) * rng.uniform(1, 1.7, (size, size))
        sites = sheet(places.round(4 if span < 1 else 2), ["Depot", *(f"s{k}" for k in range(1, size))])
        order = [0, *random.Random(size).sample(range(1, size), size - 1)]
        for kind in ("distances", "durations"):
            assert not noted(read(sites, **{kind: csv(km.round(2))}), "straight")
            with pytest.raises(InputError, match="order of the sheet's rows"):
                read(sites, **{kind: csv(km[np.ix_(order, order)].round(2))})


@pytest.mark.parametrize("west", [1, 2, 3])
def test_sites_may_lie_on_both_sides_of_the_antimeridian(west):
    longitudes = [180 + (k - west + 0.5) / 10 for k in range(4)]
    across, plain = (
        read(sheet([(round((lon + shift + 180) % 360 - 180, 2), -16.8) for lon in longitudes], NAMES[:4]))
        for shift in (0, 90)
    )
    assert table(across) == table(plain)
    assert np.allclose(*(list(map_positions(each).values()) for each in (across, plain)))


def test_titles_or_a_corner_may_put_the_end_first():
    turned = labelled(KM.T)
    turned[0][0] = "to\\from"
    for roads in (csv(turned), long("Arrivée,Départ,km", lambda a, b, km: (b, a, km))):
        assert table(read(sheet(), distances=roads)) == KM.tolist()


def test_a_name_that_is_misspelled_in_one_row_closes_no_road():
    roads = long("from,to,km", lambda *cells: cells).replace("Oak,Ash", "Oka,Ash")
    with pytest.raises(InputError, match="line 18: no site is 'Oka'"):
        read(sheet(), distances=roads)
