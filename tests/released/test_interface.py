"""The released names, signatures, fields and flags may be added to, and not otherwise changed."""

import json
from pathlib import Path

import pytest
from msgspec import defstruct

from released.interface import RELEASES, _entries, breaks, describe


@pytest.fixture(scope="module")
def today():
    return describe()


@pytest.mark.parametrize("release", RELEASES)
def test_what_was_released_is_still_there(release, today):
    released = json.loads((Path(__file__).parent / release / "interface.json").read_text())
    assert set(released) - set(today) == set()
    assert [f"{name}: {what}" for name, old in released.items() for what in breaks(old, today[name])] == []


A, B, C = ("a", int), ("b", int, 1), ("c", int, 2)


@pytest.mark.parametrize("kw_only", [False, True])
@pytest.mark.parametrize(
    ("fields", "allowed"),
    [
        ([A, B, C, ("d", int, 0)], True),
        ([A, B], False),
        ([A, C, B], False),
        ([A, B, ("d", int, 0), C], False),
        ([A, B, ("renamed", int, 2)], False),
        ([A, B, ("c", int, 3)], False),
        ([A, ("b", int), C], False),
    ],
)
def test_the_comparison_allows_only_a_new_last_field_with_a_default(fields, allowed, kw_only):
    old, new = (dict(_entries("S", defstruct("S", f, kw_only=kw_only), []))["S"] for f in ([A, B, C], fields))
    assert (list(breaks(old, new)) == []) == allowed


@pytest.mark.parametrize(
    ("function", "allowed"),
    [
        (lambda a, b=1, *, new=None, c=2: None, True),
        (lambda a, b=1, *, c=2, new: None, False),
        (lambda a, new=None, b=1, *, c=2: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda a, /, b=1, *, c=2: None, False),
    ],
)
def test_the_comparison_allows_only_a_new_optional_argument(function, allowed):
    old, new = (dict(_entries("f", f, []))["f"] for f in (lambda a, b=1, *, c=2: None, function))
    assert (list(breaks(old, new)) == []) == allowed
