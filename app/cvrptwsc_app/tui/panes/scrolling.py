"""Panes whose content may be longer than they are."""

from collections.abc import Sequence
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.binding import Binding, BindingType

from cvrptwsc_app.tui.drawing import palette
from cvrptwsc_app.tui.panes.base import Pane

FAR = 10**9


class ScrollingPane(Pane):
    """Shows `page` of `total` rows from row `top` on, with a bar in the last column."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up,k", "move(-1)"),
        Binding("down,j", "move(1)"),
        Binding("pageup", "turn(-1)"),
        Binding("pagedown", "turn(1)"),
        Binding("home", f"move(-{FAR})"),
        Binding("end", f"move({FAR})"),
    ]

    top = 0
    total = 0
    page = 1

    def window(self, total: int, page: int) -> range:
        self.total, self.page = total, max(1, page)
        self.top = max(0, min(self.top, total - self.page))
        return range(self.top, min(total, self.top + page))

    def with_bar(self, lines: list[Text], width: int) -> list[Text]:
        if self.total > self.page:
            length = max(1, self.page * self.page // self.total)
            first = round(self.top * (self.page - length) / (self.total - self.page))
            for row, line in enumerate(lines):
                line.truncate(width - 1, overflow="ellipsis", pad=True)
                line.append("▐" if first <= row < first + length else " ", f"not reverse {palette.FAINT}")
        return lines

    def scrolled(self, lines: Sequence[Text], width: int, height: int) -> list[Text]:
        """Those in sight, with the bar."""
        return self.with_bar([lines[k] for k in self.window(len(lines), height)], width)

    def slide(self, top: int) -> None:
        self.top = max(0, min(top, self.total - self.page))
        self.changed()

    def action_move(self, rows: int) -> None:
        self.slide(self.top + rows)

    def action_turn(self, pages: int) -> None:
        self.action_move(pages * self.page)

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        event.stop()
        self.slide(self.top - 3)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        event.stop()
        self.slide(self.top + 3)

    def clicked(self, x: int, y: int, times: int) -> None:
        if x == self.size.width - 1:
            share = max(0, y - (self.size.height - self.page)) / max(1, self.page - 1)
            self.slide(round(share * (self.total - self.page)))


class TextPane(ScrollingPane):
    """Paragraphs, wrapped."""

    def paragraphs(self) -> Sequence[Text]:
        raise NotImplementedError

    def draw(self, width: int, height: int) -> list[Text]:
        lines = [
            line for text in self.paragraphs() for line in text.wrap(self.app.console, max(2, width - 1))
        ]
        return self.scrolled(lines, width, height)
