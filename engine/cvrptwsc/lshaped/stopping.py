"""The safe point of a solve, and the reasons for a pass to end there."""

import math
from collections.abc import Callable

from cvrptwsc.lshaped.bounds import GlobalBounds
from cvrptwsc.runtime.control import Control
from cvrptwsc.runtime.pacing import Pacer


class StoppingCriterion:
    """Call it at each safe point."""

    def __init__(self, control: Control, bounds: GlobalBounds) -> None:
        self._control, self._bounds = control, bounds
        self.checkpoint: Callable[[], None] | None = None
        self.enough = math.inf
        """A bound above this ends the pass, and not the solve."""
        seconds = control.tuning.checkpoint_seconds
        self._saving = Pacer(control.now, seconds, first_at=seconds)
        self._yields = False

    def __call__(self) -> bool:
        control, bounds = self._control, self._bounds
        bounds.tell()
        if self.checkpoint and self._saving.is_due(bounds.upper) and not control.is_over():
            with self._saving.chore(bounds.upper):
                self.checkpoint()
        capped = bounds.lower > bounds.ceiling
        if control.settings.gap and not capped and bounds.within(control.settings.gap):
            control.stop("gap")
        # Past its ceiling a bound gains nothing, so the pass with capped arcs gets half of the time.
        self._yields |= capped and bounds.incumbent is not None and control.seconds_left() < control.now()
        self._yields |= bounds.lower > self.enough
        return control.poll() or self._yields
