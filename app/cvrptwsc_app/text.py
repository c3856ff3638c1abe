"""Users' text and the engine's numbers, made fit for a terminal."""

import re
import sys
from collections.abc import Iterable

from cvrptwsc.model.instance import Id

NONE = "-"
# Control characters, line and paragraph separators, overrides of the writing direction, non-characters.
_HARMFUL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_WORDS = str.maketrans(
    {"≥": ">=", "≤": "<=", "θ": "theta", "Σ": "sum", "λ": "lambda", "Δ": "Delta", "π": "pi", "κ": "kappa"}
    | {
        "ω": "w",
        "δ": "delta",
        "∈": "in",
        "⊆": "subset of",
        "→": "->",
        "∞": "inf",
        "…": "...",
        "½": "1/2",
        "±": "+-",
    }
    | {"⌊": "floor(", "⌋": ")", "⌈": "ceil(", "⌉": ")", "∩": "&", "∖": "\\", "−": "-", "–": "-"}
)


def plain(text: str) -> str:
    """One line that a terminal only shows: each control character is spelled out, such as `\\x1b`."""
    return _HARMFUL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def plain_lines(text: str) -> str:
    """As `plain`, but line breaks stay."""
    return "\n".join(map(plain, text.split("\n")))


def writes_unicode() -> bool:
    """Whether the real standard error, where the screen is drawn, can take any character."""
    return sys.__stderr__ is not None and sys.__stderr__.encoding.lower().startswith("utf")


def spelled(text: str) -> str:
    """Mathematics in words, where one letter for each symbol would change its meaning."""
    return text.translate(_WORDS)


def cost(value: float | None) -> str:
    """Three decimals, or four significant digits where the file's unit is large."""
    if value is None:
        return NONE
    return f"{value:.4g}" if 1e-9 < abs(value) < 0.1 else f"{value:z.3f}"


def percent(share: float | None) -> str:
    """A gap that is not closed never reads as 0."""
    if share is None:
        return NONE
    return "<0.01%" if 1e-6 < share < 5e-5 else f"{share:z.2%}"


def duration(seconds: float) -> str:
    """Seconds, then minutes and hours as on a clock."""
    if seconds < 100:
        return f"{seconds:.{2 if seconds < 10 else 1}f} s"
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes}:{rest:02}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def names(ids: Iterable[Id]) -> str:
    """Customers in a row. Names may hold spaces, so they take commas."""
    listed = list(ids)
    return plain((" " if all(isinstance(id_, int) for id_ in listed) else ", ").join(map(str, listed)))


def columns(rows: list[list[str]], align: str) -> list[str]:
    """Lines of a table, with one `<` or `>` in `align` for each column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            f"{cell:{side}{width}}" for cell, side, width in zip(row, align, widths, strict=True)
        ).rstrip()
        for row in rows
    ]
