"""Reads VRPLIB, with LKH's SCALE and FLOOR_2D, and with the extensions that `writer` needs.

The vrplib package is not used, as it ignores node numbers, reads decimals as floats and names no lines.
"""

import json
from collections.abc import Iterator
from fractions import Fraction
from typing import Literal

from cvrptwsc.formats.instances.draft import Draft, check_count
from cvrptwsc.formats.instances.table.vocabulary import LIMIT
from cvrptwsc.formats.instances.vrplib.parts import SIGNATURE, is_vrplib, split
from cvrptwsc.formats.text.document import Document
from cvrptwsc.formats.text.numerals import Notation, exact, identifier
from cvrptwsc.model.instance import ROUNDINGS, Id, Matrix, Rounding, Site
from cvrptwsc.model.wording import quoted

_TYPES = {"CVRPTW", "VRPTW", "CVRPTWSC", "VRPTWSC", "ACVRPTW", "CVRP", "ACVRP", "VRP", "DCVRP", "TSPTW"}
_MODES: dict[str, Literal["floor", "nearest", "ceil"]] = {
    "EUC_2D": "nearest",
    "EXACT_2D": "nearest",
    "FLOOR_2D": "floor",
    "CEIL_2D": "ceil",
}
_COLUMNS = {
    "NODE_COORD_SECTION": ("x", "y"),
    "DISPLAY_DATA_SECTION": ("x", "y"),
    "DEMAND_SECTION": ("demand",),
    "TIME_WINDOW_SECTION": ("ready time", "due date"),
    "SERVICE_TIME_SECTION": ("service time",),
    "PROBABILITY_SECTION": ("probability",),
    "ID_SECTION": ("id",),
}
_SPARSE = ("PROBABILITY_SECTION",)
_MAY_OMIT_DEPOT = ("DEMAND_SECTION", "SERVICE_TIME_SECTION")
_READ = {
    *_COLUMNS,
    *("DEPOT_SECTION", "EDGE_WEIGHT_SECTION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE"),
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "VEHICLES", "CAPACITY", "SERVICE_TIME", "SCALE"),
    *("DISPLAY_DATA_TYPE", "DURATION_SECTION", "TIME_FORMAT", "COORDINATES"),
}
_RULES = {
    **dict.fromkeys(("DISTANCE", "MAX_DISTANCE"), "max_distance"),
    **dict.fromkeys(("VEHICLES_MAX_DISTANCE", "VEHICLES_MAX_DISTANCE_SECTION"), "max_distance"),
    **dict.fromkeys(
        ("MAX_DURATION", "VEHICLES_MAX_DURATION", "VEHICLES_MAX_DURATION_SECTION"), "max_duration"
    ),
    **dict.fromkeys(("VEHICLES_FIXED_COST", "VEHICLES_FIXED_COST_SECTION"), "vehicle_cost"),
}

_Rows = dict[int, tuple[int, list[str]]]
"""By node, the line and the values of its row."""


def read(document: Document, most: int) -> Draft | None:
    """None if the file has another format."""
    return _VrplibReader(document, most).draft() if is_vrplib(document) else None


class _VrplibReader:
    def __init__(self, document: Document, most: int) -> None:
        self.document = document
        self.most = most
        self.parts = split(document)
        self.notation = Notation(document)

    def draft(self) -> Draft:
        draft = Draft(name=self._value("NAME"), written_by_us=self._value("COMMENT").startswith(SIGNATURE))
        kind = self._value("TYPE").upper() or "CVRPTW"
        if kind not in _TYPES:
            problem = f"TYPE is {quoted(kind)}, a problem which this solver does not model"
            raise self.document.error(self.parts["TYPE"].line, f"{problem}; it solves CVRPTW and CVRP")
        size = None
        if part := self.parts.get("DIMENSION"):
            size = self.notation.count(part.value, part.line, "DIMENSION", least=1)
            check_count(self.document, size - 1, self.most, part.line)
        for key in ("vehicles", "capacity"):
            if part := self.parts.get(key.upper()):
                draft.state(self.notation, key, part.value, part.line)
        if kind == "TSPTW" and "vehicles" not in draft.stated:
            draft.state(self.notation, "vehicles", "1", None)

        tables = {name: self._rows(name) for name in _COLUMNS if name in self.parts}
        nodes = self._nodes(tables, size)
        depot = self._depot(nodes)
        self._check_complete(tables, nodes, depot, kind)
        order = sorted(range(len(nodes)), key=lambda k: nodes[k] != depot)
        for k in order:
            self._add_site(draft, tables, nodes[k])
        self._check_rest(draft)
        draft.depot_row = order[0]
        draft.clock = self._has("TIME_FORMAT", "CLOCK")
        draft.degrees = self._has("COORDINATES", "LONLAT")
        if "DURATION_SECTION" in self.parts:
            draft.durations = self._matrix("DURATION_SECTION", order)
        self._distances(draft, order)
        return draft

    def _value(self, key: str) -> str:
        return self.parts[key].value if key in self.parts else ""

    def _has(self, key: str, value: str) -> bool:
        if self._value(key).upper() not in ("", value):
            raise self.document.error(
                self.parts[key].line, f"{key} is {quoted(self._value(key))}; write {value}"
            )
        return bool(self._value(key))

    def _matrix(self, name: str, order: list[int]) -> Matrix:
        from cvrptwsc.formats.instances.matrix import read_matrix

        layout, part = self._value("EDGE_WEIGHT_FORMAT").upper() or "FULL_MATRIX", self.parts[name]
        return read_matrix(self.document, part.line, part.span, layout, order, name)

    def _lines(self, name: str) -> Iterator[tuple[int, str]]:
        return (row for row in self.document.lines(*self.parts[name].span) if not row[1].startswith("#"))

    def _rows(self, name: str) -> _Rows:
        rows: _Rows = {}
        for line, text in self._lines(name):
            node, *values = (
                text.split(None, 1) if name == "ID_SECTION" else text.partition("#")[0].split(None, 9)
            )
            if len(values) != len(_COLUMNS[name]):
                problem = f"the row {quoted(text)} of {name} has {len(values) + 1} values"
                raise self.document.error(line, f"{problem}; give node, {', '.join(_COLUMNS[name])}")
            number = self.notation.count(node, line, "a node's number")
            if number in rows:
                problem = f"node {node} is repeated in {name} (also on line {rows[number][0]})"
                raise self.document.error(line, f"{problem}; give each node one row")
            rows[number] = line, values
            check_count(self.document, len(rows) - 1, self.most)
        return rows

    def _nodes(self, tables: dict[str, _Rows], size: int | None) -> list[int]:
        listed = max(tables.values(), key=len, default={})
        if size is None or len(listed) == size:
            if not listed:
                raise self.document.error(None, "the file lists no node; add DIMENSION and the sections")
            return sorted(listed)
        first = 0 if 0 in listed else 1
        return list(range(first, first + size))

    def _depot(self, nodes: list[int]) -> int:
        rows = self._lines("DEPOT_SECTION") if "DEPOT_SECTION" in self.parts else ()
        depots = [(line, word) for line, text in rows for word in text.split() if word != "-1"]
        if not depots:
            self.document.note(f"The file names no depot, so it is taken to be node {nodes[0]}.")
            return nodes[0]
        if len(depots) > 1:
            raise self.document.unmodelled(
                depots[1][0], f"DEPOT_SECTION has a second depot, {quoted(depots[1][1])}"
            )
        line, word = depots[0]
        if (depot := self.notation.count(word, line, "the depot")) not in nodes:
            raise self.document.error(
                line, f"the depot is {word}; name a node from {nodes[0]} to {nodes[-1]}"
            )
        return depot

    def _check_complete(self, tables: dict[str, _Rows], nodes: list[int], depot: int, kind: str) -> None:
        known = set(nodes)
        for name, rows in tables.items():
            for node in sorted(rows.keys() - known):
                problem = f"{name} has node {node}, beyond the {len(nodes)} nodes of the file"
                raise self.document.error(rows[node][0], f"{problem}; correct the row or DIMENSION")
            missing = sorted(known - rows.keys() - ({depot} if name in _MAY_OMIT_DEPOT else set()))
            if missing and name not in _SPARSE:
                problem = (
                    f"{name} has {len(rows)} rows for {len(nodes)} nodes, and none for node {missing[0]}"
                )
                raise self.document.error(self.parts[name].line, f"{problem}; add it, or correct DIMENSION")
            if set(missing) - {depot}:
                self.document.note(f"Customers without a row in {name} are certain.")
        needed = {
            "TIME_WINDOW_SECTION": "TYPE" in self.parts and "TW" in kind,
            "DEMAND_SECTION": "CAPACITY" in self.parts and kind != "TSPTW",
        }
        for name, promised in needed.items():
            if name not in tables and promised:
                key = "CAPACITY" if name == "DEMAND_SECTION" else "TYPE"
                problem = f"{key} is {self._value(key)}, but there is no {name}"
                raise self.document.error(self.parts[key].line, f"{problem}; add it, or remove this line")
        if "TIME_WINDOW_SECTION" not in tables:
            self.document.note("The file has no TIME_WINDOW_SECTION, so any time will do.")

    def _add_site(self, draft: Draft, tables: dict[str, _Rows], node: int) -> None:
        cells = {
            what: (value, rows[node][0], f"the {what} of node {node}")
            for name, rows in reversed(tables.items())
            if node in rows
            for what, value in zip(_COLUMNS[name], rows[node][1], strict=True)
        }
        if draft.sites and (part := self.parts.get("SERVICE_TIME")):
            cells.setdefault("service time", (part.value, part.line, "SERVICE_TIME"))
        zero, blank, notation = ("0", None, ""), ("-", None, ""), self.notation
        site = Site(
            id=self._id(*cells["id"][:2]) if "id" in cells else node,
            x=notation.limit(*cells.get("x", blank)),
            y=notation.limit(*cells.get("y", blank)),
            demand=notation.number(*cells.get("demand", zero)),
            ready=notation.number(*cells.get("ready time", zero)),
            due=notation.limit(*cells.get("due date", blank)),
            service=notation.number(*cells.get("service time", zero)),
            probability=notation.probability(*cells.get("probability", ("1", None, "")))
            or Fraction(not draft.sites),
        )
        # A site is spread over several lines. A refusal should name the one that is at fault.
        faulty = {
            "demand": site.demand < 0 or (site.demand and not draft.sites),
            "ready time": site.ready < 0 or (site.due is not None and site.due < site.ready),
            "service time": site.service < 0,
            "probability": not 0 <= site.probability <= 1 or (site.probability != 1 and not draft.sites),
            "id": "id" in cells,
            "x": "x" in cells,
        }
        draft.lines.append(next((cells[what][1] for what, fault in faulty.items() if fault), None))
        draft.sites.append(site)

    def _id(self, text: str, line: int) -> Id:
        if not text.startswith('"'):
            return identifier(text)
        try:
            return str(json.loads(text)).encode().decode()
        except ValueError:
            raise self.document.error(
                line, f"the id {quoted(text)} is not a JSON string; correct it"
            ) from None

    def _check_rest(self, draft: Draft) -> None:
        for name, part in self.parts.items():
            if name in _READ:
                continue
            if name in _RULES and (name != "DISTANCE" or exact(part.value) is not None):
                self._add_rule(draft, name)
                continue
            if name.endswith("_SECTION") or name.startswith("VEHICLES_") or LIMIT.search(name):
                raise self.document.unmodelled(part.line, f"{quoted(name)} sets a rule")
            self.document.note(f"Line {part.line}, {quoted(f'{name} {part.value}'.strip())}, is not used.")

    def _add_rule(self, draft: Draft, name: str) -> None:
        rule, part = _RULES[name], self.parts[name]
        if name.endswith("_SECTION"):
            value = self._of_each_vehicle(name, draft.vehicles)
        else:
            value = self.notation.limit(part.value, part.line, name)
        if value is None or (value == 0 and not draft.written_by_us):
            return
        timed = "TIME_WINDOW_SECTION" in self.parts or "DURATION_SECTION" in self.parts
        if name == "DISTANCE" and not timed and any(site.service for site in draft.sites):
            self.document.note("DISTANCE counts the service times too, as in CVRPLIB, so it is a duration.")
            rule, draft.adds_service_to_length = "max_duration", True
        draft.state_rule(self.document, rule, value, part.line)

    def _of_each_vehicle(self, name: str, vehicles: int | None) -> Fraction | None:
        """The one value of a section with a row for each vehicle."""
        values: list[Fraction | None] = []
        for line, text in self._lines(name):
            if len(cells := text.partition("#")[0].split()) != 2:
                raise self.document.error(line, f"{name} has the row {quoted(text)}; give vehicle, value")
            values.append(self.notation.limit(cells[1], line, f"the value of {name}"))
            if values[-1] != values[0]:
                raise self.document.unmodelled(line, f"{name} gives a second type of vehicle")
        if len(values) != vehicles:
            problem = f"{name} needs a row for each vehicle, and has {len(values)}"
            raise self.document.error(self.parts[name].line, f"{problem}; correct it, or VEHICLES")
        return values[0]

    def _distances(self, draft: Draft, order: list[int]) -> None:
        kind, weights = self._value("EDGE_WEIGHT_TYPE").upper(), self.parts.get("EDGE_WEIGHT_SECTION")
        line = self.parts["EDGE_WEIGHT_TYPE"].line if kind else None
        if weights and kind in ("EXPLICIT", ""):
            draft.matrix = self._matrix("EDGE_WEIGHT_SECTION", order)
        elif weights or kind == "EXPLICIT":
            raise self.document.error(
                line, "EDGE_WEIGHT_TYPE : EXPLICIT and EDGE_WEIGHT_SECTION need each other"
            )
        elif kind and kind not in _MODES:
            problem = f"EDGE_WEIGHT_TYPE is {quoted(kind)}"
            raise self.document.error(
                line, f"{problem}; write one of {', '.join(_MODES)}, or give an EXPLICIT matrix"
            )
        elif part := self.parts.get("SCALE"):
            scale = self.notation.count(part.value, part.line, "SCALE", least=1)
            draft.rounding = Rounding(_MODES.get(kind, "nearest"), scale)
        elif kind == "EXACT_2D":
            draft.rounding = ROUNDINGS["exact"]
        elif kind in ("FLOOR_2D", "CEIL_2D") or (kind and "TIME_WINDOW_SECTION" not in self.parts):
            draft.rounding = Rounding(_MODES[kind], 1)
        else:
            # The VRPTW files in circulation say EUC_2D, but their published optima truncate to one decimal.
            return
        draft.stated.add("round")
