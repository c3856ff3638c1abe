"""Checks cuts against plans that are known to be feasible."""

from collections.abc import Mapping, Sequence

import numpy as np

from cvrptwsc.cuts.coefficients import left_sides
from cvrptwsc.cuts.cut import Cut, Point
from cvrptwsc.lshaped.control import Control
from cvrptwsc.lshaped.describe import describe, unit_of
from cvrptwsc.lshaped.standing import Standing
from cvrptwsc.model.events import AuditFailed
from cvrptwsc.recourse.expected import Recourse
from cvrptwsc.recourse.groups import Groups

INCUMBENT = "the incumbent"


class Audit:
    """`witnesses` are plans with their true θ, by name. A failure takes the solve's bound away for good."""

    def __init__(
        self,
        recourse: Recourse,
        groups: Groups,
        control: Control,
        standing: Standing,
        witnesses: Mapping[str, Point],
        *,
        pauses: bool,
    ) -> None:
        self._recourse, self._groups, self._control, self._standing = recourse, groups, control, standing
        self.witnesses = dict(witnesses)
        self._pauses = pauses
        # A study of the thesis's bound expects its cuts to fail, and should run to its end.
        self._tolerant = control.settings.bound == "thesis" and not witnesses and not pauses
        self._reported: set[str] = set()
        self.failure: str | None = None

    def check(self, cuts: Sequence[Cut]) -> None:
        """Report the first wrong cut of each family."""
        cuts = [cut for cut in cuts if cut.family not in self._reported]
        if not cuts:
            return
        rights = np.array([cut.at_least for cut in cuts])
        for name, witness in self.witnesses.items():
            lefts = left_sides(cuts, witness, self._recourse)
            for k in np.flatnonzero(lefts < rights - 1e-6 * (1 + np.abs(rights))):
                if cuts[k].family not in self._reported:
                    self._fail(cuts[k], float(lefts[k]), name, witness)

    def _fail(self, cut: Cut, left: float, name: str, witness: Point) -> None:
        problem, control = self._recourse.problem, self._control
        self._reported.add(cut.family)
        self._standing.sound = False
        left, right = (side * unit_of(cut, problem) for side in (left, cut.at_least))
        inequality, routes = (
            describe(cut, problem, self._groups),
            tuple(map(problem.named, witness.plan or ())),
        )
        control.emit(AuditFailed(control.now(), cut.id, cut.family, inequality, left, right, name, routes))
        self._standing.tell(at_once=True)
        self.failure = self.failure or (
            f"cut {cut.id} ({cut.family}) wrongly cuts off {name}: "
            f"its left side is {left:.6g} and must be at least {right:.6g}, in {inequality}"
        )
        if self._pauses:
            control.pause("audit")
        elif not self._tolerant:
            control.stop("audit")
