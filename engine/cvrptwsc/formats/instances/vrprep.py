"""Reads the XML of VRP-REP."""

import re
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from msgspec.structs import replace

from cvrptwsc.formats.instances.draft import Draft, check_count
from cvrptwsc.formats.text.document import Document
from cvrptwsc.formats.text.numerals import Notation, identifier
from cvrptwsc.model.instance import ROUNDINGS, Matrix, Rounding, Site
from cvrptwsc.model.wording import quoted

if TYPE_CHECKING:
    from cvrptwsc.formats.text.elements import Element

_RULES = {
    "fix_cost": "vehicle_cost",
    "max_travel_time": "max_duration",
    "max_travel_distance": "max_distance",
}
_CHILDREN = {
    "instance": {"info", "network", "fleet", "requests"},
    "network": {"nodes", "links", "euclidean", "decimals", "ceil", "floor"},
    "nodes": {"node"},
    "node": {"cx", "cy", "latitude", "longitude", "tw"},
    "links": {"link"},
    "link": {"length", "travel_time", "travel_cost"},
    "fleet": {"vehicle_profile"},
    "vehicle_profile": {"departure_node", "arrival_node", "capacity", *_RULES},
    "requests": {"request"},
    "request": {"tw", "quantity", "service_time", "probability"},
    "tw": {"start", "end"},
}
_NEUTRAL = {"fix_cost": 0, "cost_x_time": 0, "release": 0, "cost_x_distance": 1, "speed_factor": 1}
"""Elements that change nothing when they have this value."""


def read(document: Document, most: int) -> Draft | None:
    """None if the file is not XML with an <instance> at its root."""
    if not re.match(r"\s*<[?!\w]", document.text):
        return None
    from cvrptwsc.formats.text.elements import parse_xml

    check_count(document, document.text.count("<request "), most)
    root = parse_xml(document)
    return _VrpRepReader(document, root).draft(most) if root.tag == "instance" else None


class _VrpRepReader:
    def __init__(self, document: Document, root: "Element") -> None:
        self.document = document
        self.root = root
        self.notation = Notation(document)

    def draft(self, most: int) -> Draft:
        self._check_known(self.root)
        draft = Draft(name=" ".join(word for e in self.root.all("info", "name") for word in e.text.split()))
        self.nodes: dict[str, Element] = {}
        for node in self.root.all("network", "nodes", "node"):
            if (first := self.nodes.setdefault(self._attribute(node, "id"), node)) is not node:
                problem = f"node {quoted(node.attributes['id'])} is repeated (also on line {first.line})"
                raise self.document.error(node.line, f"{problem}; give each node its own id")
        requests = self.root.all("requests", "request")
        check_count(self.document, len(requests), most)
        profile = self._one(self.root, "fleet", "vehicle_profile")
        depot = self._depot(profile)
        places = [depot, *(self._node(self._attribute(request, "node"), request) for request in requests)]
        shared = len({id(node) for node in places}) < len(places)
        for k, (node, element) in enumerate(zip(places, [depot, *requests], strict=True)):
            draft.sites.append(self._site(self._attribute(element if shared else node, "id"), node, element))
            draft.lines.append(element.line)
            if k and node.all("tw"):
                raise self.document.error(
                    node.line, "a customer's <tw> stands in its node; move it to the request"
                )
        if idle := len(self.nodes) - len({id(node) for node in places}):
            self.document.note(f"Nodes without a request are not visited; the file has {idle}.")
        if profile:
            self._fleet(draft, profile)
        if self.root.all("network", "links", "link"):
            draft.matrix = self._matrix([node.attributes["id"] for node in places])
        else:
            self._rounding(draft)
        return draft

    def _check_known(self, parent: "Element") -> None:
        """Refuses what we would otherwise drop. Extensions stand in <custom>, of which we know one."""
        for custom in parent.all("custom"):
            parent.children.remove(custom)
            for child in custom.children:
                if child.tag in _CHILDREN.get(parent.tag, ()) and child.tag not in _NEUTRAL:
                    parent.children.append(child)
                else:
                    self.document.note(f"The custom element <{child.tag}> is not used.")
        for child in parent.children:
            if child.tag in _NEUTRAL and self._number(child) == _NEUTRAL[child.tag]:
                continue
            if child.tag not in _CHILDREN.get(parent.tag, ()):
                raise self.document.unmodelled(child.line, f"<{parent.tag}> has <{child.tag}>")
            if child.tag != "info":
                self._check_known(child)

    def _one(self, parent: "Element", *path: str) -> "Element | None":
        found = parent.all(*path)
        if len(found) > 1:
            raise self.document.unmodelled(found[1].line, f"there is a second <{path[-1]}>")
        return found[0] if found else None

    def _attribute(self, element: "Element", name: str) -> str:
        if not element.attributes.get(name):
            raise self.document.error(element.line, f'<{element.tag}> has no {name}; add {name}="..."')
        return element.attributes[name]

    def _number(self, element: "Element") -> Fraction:
        read = self.notation.probability if element.tag == "probability" else self.notation.number
        return read(element.text, element.line, f"<{element.tag}>")

    def _value(self, parent: "Element", *path: str) -> Fraction | None:
        return self._number(element) if (element := self._one(parent, *path)) else None

    def _node(self, id_: str, user: "Element") -> "Element":
        if id_ not in self.nodes:
            raise self.document.error(user.line, f"there is no node {quoted(id_)}; add it to <nodes>")
        return self.nodes[id_]

    def _depot(self, profile: "Element | None") -> "Element":
        ends = [self._one(profile, tag) for tag in ("departure_node", "arrival_node")] if profile else []
        depots = [self._node(end.text, end) for end in ends if end]
        depots = depots or [node for node in self.nodes.values() if node.attributes.get("type") == "0"]
        if not depots:
            raise self.document.error(self.root.line, 'there is no depot; give one node type="0"')
        for other in depots:
            if other is not depots[0]:
                raise self.document.unmodelled(other.line, "this node is a second depot")
        return depots[0]

    def _site(self, id_: str, node: "Element", request: "Element") -> Site:
        x, y = self._value(node, "cx"), self._value(node, "cy")
        if x is None and y is None:
            x, y = self._value(node, "longitude"), self._value(node, "latitude")
            if x is not None and not self.root.all("network", "links"):
                self.document.note("Latitude and longitude are taken as points on a plane.")
        if (window := self._one(request, "tw")) and window.attributes.get("is_hard") in ("false", "0"):
            raise self.document.unmodelled(window.line, "is_hard makes this window soft")
        chance = self._value(request, "probability")
        return Site(
            id=identifier(id_),
            x=x,
            y=y,
            demand=self._value(request, "quantity") or Fraction(0),
            ready=self._value(request, "tw", "start") or Fraction(0),
            due=self._value(request, "tw", "end"),
            service=self._value(request, "service_time") or Fraction(0),
            probability=Fraction(1) if chance is None else chance,
        )

    def _fleet(self, draft: Draft, profile: "Element") -> None:
        if "number" in profile.attributes:
            draft.state(self.notation, "vehicles", profile.attributes["number"], profile.line)
        if capacity := self._one(profile, "capacity"):
            draft.state(self.notation, "capacity", capacity.text, capacity.line)
        for tag, rule in _RULES.items():
            if not (element := self._one(profile, tag)):
                continue
            limit, depot = self._number(element), draft.sites[0]
            latest = max(site.ready if site.due is None else site.due for site in draft.sites)
            # This is how the repository's Solomon files state the depot's window.
            if tag == "max_travel_time" and depot.due is None and not depot.ready and limit >= latest:
                draft.sites[0] = replace(depot, due=limit)
                self.document.note(f"<{tag}> is read as the depot's window, 0 to {element.text}.")
            else:
                draft.state_rule(self.document, rule, limit, element.line)

    def _rounding(self, draft: Draft) -> None:
        modes: tuple[Literal["floor", "ceil"], ...] = ("floor", "ceil")
        mode = next((mode for mode in modes if self.root.all("network", mode)), None)
        decimals = self._one(self.root, "network", "decimals")
        if mode or decimals:
            places = self.notation.count(decimals.text, decimals.line, "<decimals>") if decimals else 0
            draft.rounding = Rounding(mode or "nearest", 10**places) if places <= 9 else ROUNDINGS["exact"]
            draft.stated.add("round")
        if draft.rounding == ROUNDINGS["exact"] or not (mode or decimals):
            return
        draft.guessed["round"] = (
            f"Distances are rounded to {places} decimals, as the file says; --round changes that."
        )

    def _matrix(self, ids: list[str]) -> Matrix:
        from cvrptwsc.formats.instances.matrix import square

        lengths: dict[tuple[str, str], Fraction] = {}
        for links in self.root.all("network", "links"):
            symmetric = links.attributes.get("symmetric", "true").lower() in ("true", "1")
            for link in links.all("link"):
                tail, head = self._attribute(link, "tail"), self._attribute(link, "head")
                values = {self._number(child) for child in link.children}
                if len(values) != 1 or min(values) < 0:
                    problem = "a link needs one length, 0 or more, which is also its travel time and its cost"
                    raise self.document.error(link.line, f"{problem}; keep one of them")
                lengths[tail, head] = length = values.pop()
                if symmetric and link.attributes.get("directed", "false").lower() not in ("true", "1"):
                    lengths.setdefault((head, tail), length)
        for tail, head in ((a, b) for a in ids for b in ids if a != b and (a, b) not in lengths):
            problem = f"there is no link from node {quoted(tail)} to node {quoted(head)}"
            raise self.document.error(links.line, f"{problem}; give one for each pair")
        return square(self.document, [Fraction(0) if a == b else lengths[a, b] for a in ids for b in ids])
