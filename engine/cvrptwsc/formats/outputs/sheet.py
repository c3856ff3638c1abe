"""CSV for a spreadsheet, in which a name stays text."""

import csv
import io
from collections.abc import Iterable

from cvrptwsc.formats.text.apostrophe import guarded

_LONG = 10**11
"""A spreadsheet shows a number from here on as 1.23457E+11, and saves it so."""


def one_line(text: str) -> str:
    """With whatever does not print spelled out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def text_cell(text: str | int) -> str:
    """A name or an id, such that a spreadsheet shows and saves it unchanged."""
    return str(text) if isinstance(text, int) and abs(text) < _LONG else guarded(one_line(str(text)))


def dumps_csv(rows: Iterable[Iterable[object]]) -> bytes:
    """Users' text must have passed through `text_cell`."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    # Without the mark, Excel takes UTF-8 for the local code page.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")
