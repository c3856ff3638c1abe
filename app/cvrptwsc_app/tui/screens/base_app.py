"""The look that the picker and the dashboard share."""

import codecs
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from textual.app import App
from textual.binding import Binding, BindingType
from textual.filter import LineFilter

from cvrptwsc.runtime.control import on_interrupt
from cvrptwsc_app.tui.drawing import palette
from cvrptwsc_app.tui.drawing.ascii import AsciiFilter

Outcome = TypeVar("Outcome")
SIGNAL_SECONDS = 0.1


def _drop_stray_bytes() -> None:
    """Textual's driver ends the app at a key that is not UTF-8, and has no setting for its decoder."""
    if sys.platform != "win32":
        from textual.drivers import linux_driver

        vars(linux_driver)["getincrementaldecoder"] = lambda encoding: partial(
            codecs.getincrementaldecoder(encoding), errors="ignore"
        )


class BaseApp(App[Outcome]):
    TITLE = "cvrptwsc"
    CSS_PATH = Path(__file__).with_name("style.tcss")
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+c", "interrupt", priority=True)]

    def __init__(self, ascii: bool) -> None:
        super().__init__()
        self.ascii_filter = AsciiFilter(enabled=ascii)
        self.interrupted = False
        """Whether Ctrl-C or a stop signal ended the app."""
        self.animation_level = "none"
        self.register_theme(palette.THEME)
        self.theme = palette.THEME.name

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *[self.ascii_filter] * self.ascii_filter.enabled]

    def run(self, **options: Any) -> Outcome | None:
        _drop_stray_bytes()
        with on_interrupt(self.note_signal):
            return super().run(**options)

    def note_signal(self) -> None:
        """A handler may run in the midst of anything, so it leaves the exit to a timer."""
        self.interrupted = True

    def on_mount(self) -> None:
        self.set_interval(SIGNAL_SECONDS, self._exit_if_interrupted)

    def _exit_if_interrupted(self) -> None:
        if self.interrupted:
            self.exit()

    def action_interrupt(self) -> None:
        self.interrupted = True
        self.exit()
