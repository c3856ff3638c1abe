"""Live control: the clock, the commands, and the reasons to stop."""

import math
import queue
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import Literal

from msgspec import structs

from cvrptwsc.model.commands import Break, Change, Command, Commands, Pause, Resume, Step, Stop
from cvrptwsc.model.errors import InputError
from cvrptwsc.model.events import Event, Notice, Observer, Paused, Resumed, SettingsChanged, Working
from cvrptwsc.model.result import StopReason, Switch
from cvrptwsc.model.settings import LIVE_SETTINGS, Settings
from cvrptwsc.runtime.timesplit import Doing, TimeSplit
from cvrptwsc.runtime.tuning import DEFAULT_TUNING, Tuning

PauseCause = Literal["command", "step", "breakpoint", "audit", "separator"]
_NAP = 0.01
_FLEETING = 0.002
"""Work that takes fewer seconds would be over before it was read of."""
_OWN_EVENTS = (Notice, Paused, Resumed, SettingsChanged, Working)
STOP_SIGNALS = tuple(getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n))


@contextmanager
def on_interrupt(react: Callable[[], object]) -> Iterator[None]:
    """Meanwhile, a stop signal that would raise KeyboardInterrupt calls `react`. Other handlers stay."""
    main = threading.current_thread() is threading.main_thread()
    taken = [s for s in STOP_SIGNALS if main and signal.getsignal(s) is signal.default_int_handler]
    try:
        for number in taken:
            signal.signal(number, lambda *_: react())
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.default_int_handler)


class Control:
    """Holds the settings as they are now. `poll` is the safe point at which commands take effect."""

    def __init__(
        self,
        settings: Settings,
        observer: Observer | None,
        commands: Commands | None,
        tuning: Tuning = DEFAULT_TUNING,
    ) -> None:
        self.settings, self.tuning = settings, tuning
        self.stopped_by: StopReason | None = None
        self.listening = observer is not None
        self._observer, self._commands = observer, commands
        self._began = time.monotonic()
        self._frozen_at: float | None = None
        self._pause: PauseCause | None = None
        self._stepping = self._muted = self._deaf = False
        self._breakpoint: str | None = None
        self._notices: list[str] = []
        self._fixed: Mapping[str, str] = {}
        self.split = TimeSplit(self.now, self._switched)
        self.gauge: Callable[[], tuple[int, int, float | None]] | None = None
        """While there is pricing, it gives the last three fields of `Working`."""
        self._pulse_at = math.inf
        self.switches: list[Switch] = []
        self.separators: tuple[str, ...] = ()
        """The names of the user's."""

    def emit(self, event: Event) -> None:
        """Tell the observer."""
        if self._observer is not None and (not self._muted or isinstance(event, _OWN_EVENTS)):
            self._observer(event)

    @contextmanager
    def muted(self) -> Iterator[None]:
        """For work on another problem, whose plans and bounds are not the observer's."""
        self._muted = True
        try:
            yield
        finally:
            self._muted = False

    def notice(self, text: str) -> None:
        """Say something once, and keep it for the result."""
        if text not in self._notices:
            self._notices.append(text)
            self.emit(Notice(self.now(), text))

    @property
    def notices(self) -> tuple[str, ...]:
        """All that was said."""
        return tuple(self._notices)

    def now(self) -> float:
        """Seconds of solving so far."""
        frozen_at = self._frozen_at
        return time.monotonic() - self._began if frozen_at is None else frozen_at

    def doing(self, activity: str) -> Doing:
        """Time spent in here counts for `activity`, less that of inner ones. For the solve's own thread."""
        return Doing(self.split, activity)

    def report_work(self) -> None:
        """From now on, tell the observer what is being done."""
        self._pulse_at = 0.0

    def _switched(self) -> None:
        # An LP has no safe point, so work that took long the last time is announced as it begins.
        if (stretch := self.split.last_stretch) > _FLEETING:
            self._pulse(at_once=stretch > self.tuning.pulse_seconds)

    def _pulse(self, *, at_once: bool = False) -> None:
        if self._pulse_at < math.inf and ((now := self.now()) >= self._pulse_at or at_once):
            self._pulse_at = now + self.tuning.pulse_seconds
            pricing = self.gauge() if self.gauge else ()
            self.emit(Working(now, self.split.current, self.split.seconds(now), *pricing))

    def seconds_left(self) -> float:
        """Infinite without a time limit."""
        limit = self.settings.time_limit
        return math.inf if limit is None else max(0.0, limit - self.now())

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """Time spent in here does not count."""
        outer, self._frozen_at = self._frozen_at, self.now()
        try:
            yield
        finally:
            self._began = time.monotonic() - self.now()
            self._frozen_at = outer

    def catching_interrupts(self) -> AbstractContextManager[None]:
        """Make Ctrl-C a request to stop, unless the caller has its own plans for it."""
        return on_interrupt(lambda: self.stop("interrupt"))

    @contextmanager
    def uninterrupted(self) -> Iterator[None]:
        """For work that must be finished: `poll` then does nothing."""
        self._deaf = True
        try:
            yield
        finally:
            self._deaf = False

    @property
    def paused(self) -> bool:
        """Whether the clock stands still. Any thread may ask."""
        return self._frozen_at is not None

    def fix(self, reasons: Mapping[str, str]) -> None:
        """Refuse changes to these settings, each for its reason."""
        self._fixed = reasons

    def is_over(self) -> bool:
        """Whether the solve is to stop. Unlike `poll`, any thread may ask."""
        return not self._deaf and (self.stopped_by is not None or self.seconds_left() <= 0)

    def stop(self, reason: StopReason) -> None:
        """The first reason stands."""
        self.stopped_by = self.stopped_by or reason

    def pause(self, cause: PauseCause) -> None:
        """Wait at the next safe point, if there is anyone to say when to go on."""
        if self._commands is not None:
            self._pause = self._pause or cause

    def cuts_entered(self, families: set[str]) -> None:
        """A round of cuts is where a step or a breakpoint ends."""
        if self._breakpoint in families:
            self._breakpoint = None
            self.pause("breakpoint")
        if self._stepping:
            self.pause("step")

    def poll(self, *, may_pause: bool = True) -> bool:
        """Obey commands, waiting here while paused. True if the solve is to stop."""
        if self._deaf:
            return False
        self._pulse()
        while not (may_pause and self._pause) and self._obey_next():
            pass
        while may_pause and self._pause and not self.stopped_by:
            with self.off_the_clock():
                self._stepping = False
                self._pulse(at_once=True)
                self.emit(Paused(self.now(), self._pause))
                while self._pause and not self.stopped_by:
                    if not self._obey_next():
                        time.sleep(_NAP)
                self.emit(Resumed(self.now()))
        if self.seconds_left() <= 0:
            self.stop("time_limit")
        return self.stopped_by is not None

    def _obey_next(self) -> bool:
        if self._commands is None:
            return False
        try:
            self._obey(self._commands.get_nowait())
        except queue.Empty:
            return False
        return True

    def _obey(self, command: Command) -> None:
        match command:
            case Pause():
                self.pause("command")
            case Resume() | Step():
                self._pause, self._stepping = None, isinstance(command, Step)
            case Break(family):
                self._breakpoint = family
            case Stop():
                self.stop("interrupt")
            case Change(name, value):
                try:
                    if name not in LIVE_SETTINGS:
                        raise InputError(f"{name} cannot change during a solve")
                    if name in self._fixed:
                        raise InputError(f"{name} cannot apply: {self._fixed[name]}")
                    fields = structs.asdict(self.settings)
                    fields[name] = value
                    before, self.settings = getattr(self.settings, name), Settings(**fields)
                    if value != before:
                        self.switches.append(Switch(self.now(), name, value, before))
                except (InputError, TypeError) as error:
                    self.notice(f"A change was refused: {error}.")
                self.emit(SettingsChanged(self.now(), self.settings))
