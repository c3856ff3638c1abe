"""What a master and the L-shaped loop know of each other."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from cvrptwsc.cuts.cut import Cut, Point
from cvrptwsc.cuts.pool import Pool
from cvrptwsc.model.arrays import Floats
from cvrptwsc.model.problem import Plan, Problem
from cvrptwsc.recourse.expected import Recourse
from cvrptwsc.recourse.legs import Legs


class Referee(Protocol):
    """The loop, as a master sees it. Every cut that it returns is in the pool already."""

    def halted(self) -> bool:
        """A safe point: obey commands, which may block, and tell whether to abandon this tree."""

    def seconds_left(self) -> float:
        """Until the time limit; infinite without one."""

    def cutoff(self) -> float:
        """A node whose bound reaches this can be dropped; infinite while there is no plan."""

    def raise_bound(self, bound: float) -> None:
        """No plan cheaper than `cutoff()` costs less than `bound`."""

    def enter_node(self, depth: int, open_nodes: int) -> None:
        """The master turned to another node."""

    def leave_node(self, bound: float) -> None:
        """The node is done, with this bound."""

    def show(self, point: Point) -> None:
        """A point that is the node's last, although no cuts were sought at it."""

    def separate(self, point: Point, *, settled: bool = True, deepen: bool = True) -> list[Cut]:
        """Cuts that `point` violates. It may be fractional or a plan. For a plan, none means that it stands.

        While the point is not `settled`, that is, while columns may still improve it, only the cuts on θ
        and the user's are sought. Without `deepen`, subset-row cuts are not.
        """

    def admit(self, point: Point, cuts: Sequence[Cut]) -> list[Cut]:
        """Pool and announce the cuts with which the master itself rejects an integral point."""

    def accepts(self, point: Point) -> bool:
        """Whether the master may keep this plan, with this θ, as its incumbent. Adds no cut."""

    def found(self, point: Point) -> None:
        """The master has a new incumbent."""

    def offer(self, plan: Plan) -> None:
        """A plan that the master came across, which may be better than the best."""


@dataclass(frozen=True)
class Context:
    """What every master is built from."""

    problem: Problem
    recourse: Recourse
    legs: Legs
    pool: Pool
    referee: Referee
    theta_weights: Floats
    """[group] θ's coefficients in the objective."""
    theta_floors: Floats
    """[group] θ's lower bounds."""
    seed: int


class Master(Protocol):
    """The first stage with θ in place of the recourse."""

    def solve(self, incumbent: Plan | None) -> bool:
        """Search one tree, starting from the pool. True if the search reached its end, so that no plan
        is left below both the cutoff and the last point passed to `found`."""
