"""Tells an observer about the search tree, and keeps the root's bound."""

from collections.abc import Sequence

from cvrptwsc.lshaped.bounds import GlobalBounds
from cvrptwsc.masters.base import ChildNode, Decision
from cvrptwsc.model.events import Branch, BranchDropped, Fate, NodeEntered, NodeLeft
from cvrptwsc.routing.problem import Problem
from cvrptwsc.runtime.control import Control


class Nodes:
    """A master knows a node by a key that holds for one tree. Without `detail`, nothing is told."""

    def __init__(self, problem: Problem, control: Control, bounds: GlobalBounds, *, detail: bool) -> None:
        self._problem, self._control, self._bounds, self._detail = problem, control, bounds, detail
        self.root_bound: float | None = None
        """What was proven when the second node was entered, in the file's units."""
        self.at_plan = False
        """Whether the node's latest point is a plan."""
        self._waiting: dict[int, tuple[int, Branch]] = {}
        """By key, the parent and the branch of each open node."""
        self._branches = 0

    def enter(self, key: int, depth: int, open_nodes: int) -> None:
        """Count a node."""
        bounds = self._bounds
        if bounds.nodes == 1:
            self.root_bound = bounds.proven
        bounds.nodes += 1
        self.at_plan = False
        if not self._detail:
            return
        if depth == 0:
            self._waiting.clear()
        parent, branch = self._waiting.pop(key, (None, None))
        self._control.emit(NodeEntered(self._control.now(), bounds.nodes, depth, open_nodes, parent, branch))

    def leave(self, bound: float, fate: Fate, children: Sequence[ChildNode]) -> None:
        """The current node is done."""
        if not self._detail:
            return
        node, branches = self._bounds.nodes, []
        for key, decision, own in children:
            self._branches += 1
            arcs = tuple((self._problem.ids[i], self._problem.ids[j]) for i, j in decision.arcs)
            branches.append(Branch(self._branches, self._words(decision), self._told(own), arcs))
            self._waiting[key] = (node, branches[-1])
        fate = "plan" if fate == "pruned" and self.at_plan else fate
        told = None if fate == "infeasible" else self._told(bound)
        self._control.emit(NodeLeft(self._control.now(), node, told, fate, tuple(branches)))

    def drop(self, key: int) -> None:
        """The master is rid of a node, which it may never have entered."""
        if waiting := self._waiting.pop(key, None):
            self._control.emit(BranchDropped(self._control.now(), waiting[1].id))

    def _told(self, bound: float) -> float | None:
        """Arcs are fixed against the cutoff, so a node's bound says nothing beyond it."""
        bound = min(bound, self._bounds.cutoff, self._bounds.ceiling)
        return bound * self._problem.unit if self._bounds.sound and abs(bound) < 1e18 else None

    def _words(self, decision: Decision) -> str:
        name = decision.name
        if not name:
            i, j = (self._problem.ids[node] for node in decision.arcs[0])
            vehicle = "" if decision.vehicle is None else f",k{decision.vehicle + 1}"
            name = f"x({i},{j}{vehicle})" if len(decision.arcs) == 1 else f"x{{{i},{j}}}"
        return f"{name} {'≤' if decision.at_most else '≥'} {decision.value:zg}"
