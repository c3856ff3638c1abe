"""Pure ASCII output, for terminals and fonts that lack the other glyphs."""

import unicodedata
from functools import cache

from rich.cells import cell_len
from rich.segment import Segment
from textual.color import Color
from textual.filter import LineFilter

_ALIKE = {
    "─–—−▔▁╌": "-",
    "━═": "=",
    "│┃║▏▕▎▊▌┊": "|",
    "█▇▆▅▄▃▂▀■▐": "#",
    "●": "o",
    "○": "O",
    "±": "~",
    "◆": "+",
    "×": "x",
    "·░": ".",
    "…": "~",
    "▲↑": "^",
    "▼↓": "v",
    "←◀": "<",
    "→▶🔎": ">",
    "✓": "y",
}
_GLYPHS = {glyph: twin for glyphs, twin in _ALIKE.items() for glyph in glyphs}


@cache
def _twin(glyph: str) -> str:
    if glyph.isascii():
        return glyph
    base = unicodedata.normalize("NFKD", glyph)[0]
    twin = _GLYPHS.get(glyph) or ("+" if "─" <= glyph <= "╿" else base if base.isascii() else "?")
    return twin.ljust(2)[: cell_len(glyph)]


class AsciiFilter(LineFilter):
    """Replaces every other glyph on its way to the terminal, also in Textual's own widgets."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [
            segment if segment.text.isascii() else segment._replace(text="".join(map(_twin, segment.text)))
            for segment in segments
        ]
