"""The search trees of a run, folded from its events."""

import math
from typing import NamedTuple

from cvrptwsc.model import events as ev

OPEN, ACTIVE = "open", "active"
CLOSED = "closed"
"""The master left the node and did not say why, as in a trace of an earlier release."""


class Node(NamedTuple):
    """`parent` is a place in `Tree.nodes`. `number` is None until the node is entered."""

    tree: int
    depth: int
    fate: str
    number: int | None = None
    parent: int | None = None
    branch: ev.Branch | None = None
    bound: float | None = None
    round: int | None = None
    """The last at this node."""


class RunTree:
    """Every change goes into a journal, by which it can be taken back."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.journal: list[tuple[int, Node | None]] = []
        """A place, and what it held before."""
        self._open: set[int] = set()
        self._active: int | None = None
        self._of_branch: dict[int, int] = {}

    def enter(self, event: ev.NodeEntered, tree: int) -> None:
        if self._active is not None:
            self._change(self._active, self.nodes[self._active]._replace(fate=CLOSED))
        place = self._of_branch.get(event.branch.id) if event.branch else None
        if place is None:
            self._change(len(self.nodes), Node(tree, event.depth, ACTIVE, event.node, branch=event.branch))
        else:
            self._change(place, self.nodes[place]._replace(fate=ACTIVE, number=event.node))

    def note(self, point: ev.Round) -> None:
        if self._active is not None and (node := self.nodes[self._active]).number == point.node:
            self._change(self._active, node._replace(round=point.number))

    def leave(self, event: ev.NodeLeft) -> None:
        if (place := self._active) is None:
            return
        node = self.nodes[place]
        self._change(place, node._replace(fate=event.fate, bound=event.bound))
        for branch in event.children:
            self._of_branch[branch.id] = len(self.nodes)
            child = Node(node.tree, node.depth + 1, OPEN, None, place, branch, branch.bound)
            self._change(len(self.nodes), child)

    def drop(self, branch: int) -> None:
        if (place := self._of_branch.get(branch)) in self._open:
            self._change(place, self.nodes[place]._replace(fate="pruned"))

    def end(self, *, solved: bool) -> None:
        """The tree was searched to its end, or else given up for another."""
        for place in sorted(self._open):
            node = self.nodes[place]
            fate = "given up" if not solved else "pruned" if node.fate == OPEN else CLOSED
            self._change(place, node._replace(fate=fate))

    def rewind(self, changes: int) -> None:
        while len(self.journal) > changes:
            self._put(*self.journal.pop())

    @property
    def lowest(self) -> int | None:
        """The place of the unfinished node that holds the bound down. Among equals, the active one."""
        active = None if self._active is None else self.nodes[self._active]
        if active and active.depth and active.parent is None:
            return None  # the trace does not name the open nodes

        def height(place: int) -> tuple[float, bool, int]:
            bound = self.nodes[place].bound
            return -math.inf if bound is None else bound, place != self._active, place

        return min(self._open, key=height, default=None)

    def in_order(self) -> list[int]:
        """All places, each node before its subtrees."""
        children: dict[int | None, list[int]] = {}
        for place in range(len(self.nodes) - 1, -1, -1):
            children.setdefault(self.nodes[place].parent, []).append(place)
        order, waiting = [], children.get(None, [])
        while waiting:
            order.append(waiting.pop())
            waiting += children.get(order[-1], ())
        return order

    def path(self, place: int) -> list[ev.Branch]:
        """The decisions that hold at a node, from the root down."""
        branches, at = [], self.nodes[place]
        while at.branch and at.parent is not None:
            branches.append(at.branch)
            at = self.nodes[at.parent]
        return branches[::-1]

    def _change(self, place: int, node: Node) -> None:
        self.journal.append((place, self.nodes[place] if place < len(self.nodes) else None))
        self._put(place, node)

    def _put(self, place: int, node: Node | None) -> None:
        self.nodes[place : place + 1] = [] if node is None else [node]
        fate = None if node is None else node.fate
        (self._open.add if fate in (OPEN, ACTIVE) else self._open.discard)(place)
        if fate == ACTIVE or place == self._active:
            self._active = place if fate == ACTIVE else None
