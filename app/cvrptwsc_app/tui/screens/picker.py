"""Choosing an instance file when none was given."""

from collections.abc import Callable
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.content import Content
from textual.widgets import Input, OptionList, Static

from cvrptwsc.model.errors import InputError
from cvrptwsc_app.text import plain
from cvrptwsc_app.tui.drawing import palette
from cvrptwsc_app.tui.screens.base_app import BaseApp
from cvrptwsc_app.tui.solver.job import LiveJob

MOST_ENTRIES = 500
_HINT = "Solomon, CSV, VRPLIB, VRP-REP or Cordeau. Type to narrow the list, or a path."


class Picker(BaseApp[LiveJob]):
    """Returns what `prepare` makes of the chosen file. If it refuses the file, the picker says why."""

    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "quit"),
        Binding("up", "move('cursor_up')"),
        Binding("down", "move('cursor_down')"),
        Binding("pageup", "move('page_up')"),
        Binding("pagedown", "move('page_down')"),
    ]

    def __init__(self, folder: Path, prepare: Callable[[Path], LiveJob], *, ascii: bool = False) -> None:
        super().__init__(ascii)
        self._folder, self._prepare = folder, prepare
        self._entries: list[Path] = []
        self._list = OptionList()
        self._list.can_focus = False

    def compose(self) -> ComposeResult:
        with Vertical(id="picker") as box:
            box.border_subtitle = "↑ ↓ choose · enter opens · esc quits"
            yield Input(placeholder="name or path", compact=True)
            yield self._list
            yield Static(classes="hint")

    def on_mount(self) -> None:
        self._show("")

    def on_input_changed(self, event: Input.Changed) -> None:
        self._show(event.value)

    def _show(self, typed: str) -> None:
        above, slash, part = typed.rpartition("/")
        self.query_one("#picker").border_title = Content(plain(f"Open an instance · {self._folder}"))
        self._say(_HINT)
        try:
            folder = self._folder / Path(above + slash).expanduser()
            found = [p for p in folder.iterdir() if part.lower() in p.name.lower()]
            found = [p for p in found if part.startswith(".") or not p.name.startswith(".")]
            found.sort(key=lambda path: (path.name != part, not path.is_dir(), path.name.lower()))
            self._entries = found[:MOST_ENTRIES] + [folder / ".."] * (part in ("", ".."))
            if len(found) > MOST_ENTRIES:
                self._say(f"The first {MOST_ENTRIES} of {len(found):,}. Type to narrow the list.")
        except (OSError, RuntimeError, ValueError) as error:
            self._entries = [self._folder / ".."] * (not typed)
            self._say(str(error), refused=True)
        self._list.set_options(
            Content.styled(f"{plain(path.name)}/", palette.BLUE)
            if path.is_dir()
            else Content(plain(path.name))
            for path in self._entries
        )
        self._list.highlighted = 0 if self._entries else None

    def _say(self, text: str, refused: bool = False) -> None:
        self.query_one(".hint", Static).set_class(refused, "refused").update(Content(plain(text)))

    async def action_move(self, move: str) -> None:
        await self._list.run_action(move)

    def on_input_submitted(self) -> None:
        self._list.action_select()

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        path = self._entries[event.option_index]
        if path.is_dir():
            self._folder = path.resolve() if path.name == ".." else path
            self.query_one(Input).clear()
            self._show("")
            return
        try:
            self.exit(self._prepare(path))
        except InputError as error:
            self._say(str(error), refused=True)
