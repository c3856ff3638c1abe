"""An id in our CSV survives a spreadsheet, and comes back as itself."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cvrptwsc.formats.instances.reader import parse
from cvrptwsc.formats.outputs.sheet import dumps_csv, text_cell
from cvrptwsc.formats.text.apostrophe import guarded, unguarded

TURNED = (
    "MAR-1|1-Mar|SEPT2|March 2026|Okt 3|1. März|Mon 2 Mar|2026年3月2日|2026-03-02T08:00Z"
    "|1-2|1/2|3.4.5|8:30|5 PM|7a"
    "|TRUE|false|Wahr|007|1E5|2e-3|1,5|1 000|50%|$5|5 €|R$ 5|5 kr|(12)|12-|１２|12345678901234567890123"
    "|=1+1|+49 30|-x|@home| =A1|#N/A|#DIV/0!|'007"
)
KEPT = "Ash|May|Truest|A1|E5|P12|T3|C101_25|Market 1|Mars bar 2|12b|#12 Elm|'s-Hertogenbosch|'12'|a=b"


@pytest.mark.parametrize("text", TURNED.split("|"))
def test_what_a_spreadsheet_would_turn_gets_an_apostrophe(text):
    assert text_cell(text) == "'" + text


@pytest.mark.parametrize("text", KEPT.split("|"))
def test_other_names_are_left_alone(text):
    assert text_cell(text) == text == unguarded(text)


def test_only_a_long_whole_number_gets_one():
    assert [text_cell(id_) for id_ in (12, -3, 4006381333931)] == ["12", "-3", "'4006381333931"]


@given(st.text("'=-1 .eMARtrue", max_size=8))
def test_the_apostrophe_is_undone(text):
    assert unguarded(guarded(text)) == text


def test_our_readers_give_the_same_ids_back(tmp_path):
    ids = ["Depot", "MAR-1", "TRUE", "007", "1E5", "1-2", "=1+1", "'007", "'t Hoekje", 4006381333931]
    cells = list(map(text_cell, ids))
    stops = dumps_csv([["id", "demand"], *([cell, min(k, 1)] for k, cell in enumerate(cells))])
    roads = [["", *cells], *([a, *(int(a != b) for b in cells)] for a in cells)]
    (path := tmp_path / "km.csv").write_bytes(dumps_csv(roads))
    assert [site.id for site in parse(stops, "day.csv", capacity=9, distances=path).sites] == ids
