"""What the engine can be told during a solve. Each command takes effect at the next safe point."""

from typing import Protocol

from msgspec import Struct


class Pause(Struct, frozen=True):
    """Wait. Sent before the solve, it starts the solve paused."""


class Resume(Struct, frozen=True):
    """Go on."""


class Step(Struct, frozen=True):
    """Go on until one more round of cuts has entered, then wait."""


class Break(Struct, frozen=True):
    """Wait after the next round that has a cut of `family`, once. None takes the breakpoint away."""

    family: str | None


class Change(Struct, frozen=True):
    """Set one of `LIVE_SETTINGS`. It also works while paused."""

    name: str
    value: bool | int | float | str | None


class Stop(Struct, frozen=True):
    """End the solve as Ctrl-C does, with the best plan and the last valid bound."""


Command = Pause | Resume | Step | Break | Change | Stop


class Commands(Protocol):
    """Where commands come from. A `queue.SimpleQueue` or a `multiprocessing.Queue` will do."""

    def get_nowait(self) -> Command:
        """The next command; raises `queue.Empty` if there is none."""
