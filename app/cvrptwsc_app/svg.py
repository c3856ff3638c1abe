"""A plan, or the way one scenario is served, as an SVG map."""

import math
from itertools import pairwise
from xml.etree import ElementTree

from cvrptwsc.model.instance import Id, Instance, Site
from cvrptwsc.model.result import Evaluation, Result, Route, Scenario
from cvrptwsc_app.text import cost, names, percent, plain
from cvrptwsc_app.tui.drawing.places import has_coordinates, places

SIDE, MARGIN, HEAD, FOOT = 720, 40, 64, 56
# Okabe and Ito's colours, which the colour-blind can tell apart, without yellow and black.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_INK, _FAINT = "#222222", "#999999"


def svg_map(instance: Instance, plan: Evaluation | Result, scenario: Scenario | None = None) -> str:
    """Planned arcs are solid, and a scenario's detours and spares dashed. Proportions are kept."""
    measure = "cost" if instance.vehicle_cost else "length"
    if scenario is None:
        caption = f"Plan {measure} {cost(plan.first_stage_cost)}, expected cost {cost(plan.expected_cost)}"
    else:
        caption = (
            f"Orders: {names(scenario.present) or 'nobody'}. "
            f"Probability {percent(scenario.probability)}, {measure} {cost(scenario.cost)}"
        )
    drawing, routes = SvgMap(instance, caption), plan.routes or ()
    for number, route in enumerate(scenario.routes if scenario else routes):
        drawing.route(route, routes[number] if number < len(routes) else (), number)
    for site in instance.customers:
        kind = "certain" if site.probability == 1 else "uncertain"
        if scenario and kind == "uncertain":
            kind = "present" if site.id in scenario.present else "absent"
        drawing.site(site, kind)
    drawing.site(instance.depot, "depot")
    drawing.legend(["depot", "certain", *(["present", "absent"] if scenario else ["uncertain"])])
    return drawing.finish()


class SvgMap:
    def __init__(self, instance: Instance, caption: str) -> None:
        self._placed = has_coordinates(instance)
        spots = places(instance)
        xs, ys = zip(*spots.values(), strict=True)
        left, top = min(xs), max(ys)
        scale = SIDE / (max(max(xs) - left, top - min(ys)) or 1)
        indent = MARGIN + (SIDE - (max(xs) - left) * scale) / 2
        self._at = {
            id_: (indent + (x - left) * scale, HEAD + MARGIN / 2 + (top - y) * scale)
            for id_, (x, y) in spots.items()
        }
        self._depot = instance.depot.id
        self._radius = max(1.5, min(4.5, 45 / math.sqrt(len(spots))))
        self._labels_all = len(instance.customers) <= 200
        width, self.height = SIDE + 2 * MARGIN, round(HEAD + MARGIN + (top - min(ys)) * scale + FOOT)
        frame = {"width": str(width), "height": str(self.height), "viewBox": f"0 0 {width} {self.height}"}
        self.root = ElementTree.Element(
            "svg", {"xmlns": "http://www.w3.org/2000/svg", "font-family": "sans-serif", **frame}
        )
        _add(self.root, "rect", width=width, height=self.height, fill="white")
        self.text(instance.name, MARGIN, 28, font_size=18, font_weight="bold")
        self.text(caption, MARGIN, 50, font_size=13)

    def finish(self) -> str:
        """The text of the file."""
        if not self._placed:
            note = "The file has no coordinates: places are laid out from its distances."
            self.text(note, MARGIN, self.height - 10, font_size=12)
        ElementTree.indent(self.root)
        return ElementTree.tostring(self.root, encoding="unicode") + "\n"

    def text(self, words: str, x: float, y: float, **style: object) -> None:
        _add(self.root, "text", words, x=x, y=y, **{"fill": _INK, **style})

    def route(self, route: Route, planned: Route, number: int) -> None:
        colour = _COLOURS[number % len(_COLOURS)]
        group = _add(self.root, "g", stroke=colour, fill=colour, stroke_width=1.6, class_="route")
        _add(group, "title", f"{f'Route {number + 1}' if planned else 'Spare'}: {names(route)}")
        planned_arcs = set(self._arcs(planned))
        for arc in self._arcs(route):
            (x1, y1), (x2, y2) = (self._at[id_] for id_ in arc)
            dashes = {} if arc in planned_arcs else {"stroke_dasharray": "6 4"}
            _add(group, "line", None, x1=x1, y1=y1, x2=x2, y2=y2, **dashes)
            if math.hypot(x2 - x1, y2 - y1) > 30:
                angle = math.degrees(math.atan2(y2 - y1, x2 - x1))
                place = f"translate({0.4 * x1 + 0.6 * x2:.1f} {0.4 * y1 + 0.6 * y2:.1f}) rotate({angle:.1f})"
                _add(group, "path", d="M5 0 L-4 4 L-4 -4 Z", transform=place, stroke="none")

    def site(self, site: Site, kind: str) -> None:
        x, y = self._at[site.id]
        chance = "" if site.probability == 1 else f" ({100 * float(site.probability):g}%)"
        _add(self._mark(kind, x, y, self._radius), "title", f"{site.id}{chance}")
        if kind != "depot" and (self._labels_all or chance):
            shift, ink = self._radius + 2, _FAINT if kind == "absent" else _INK
            self.text(f"{site.id}{chance}", x + shift, y - shift, font_size=10, fill=ink)

    def legend(self, kinds: list[str]) -> None:
        y = self.height - FOOT + 20
        for place, kind in enumerate(kinds):
            self._mark(kind, MARGIN + 6 + 100 * place, y, 4.5)
            self.text(kind, MARGIN + 18 + 100 * place, y + 4, font_size=12)
        if "present" in kinds:
            self.text("dashed: a detour or a spare", MARGIN + 100 * len(kinds), y + 4, font_size=12)

    def _arcs(self, route: Route) -> list[tuple[Id, Id]]:
        return list(pairwise((self._depot, *route, self._depot))) if route else []

    def _mark(self, kind: str, x: float, y: float, radius: float) -> ElementTree.Element:
        if kind == "certain":
            return _add(self.root, "circle", cx=x, cy=y, r=radius, fill=_INK)
        if kind == "depot":
            return _add(self.root, "rect", x=x - 6, y=y - 6, width=12, height=12, fill=_INK)
        fill, stroke = _INK if kind == "present" else "white", _FAINT if kind == "absent" else _INK
        diamond = f"M{x:.1f} {y - 7:.1f} l7 7 l-7 7 l-7 -7 Z"
        return _add(self.root, "path", d=diamond, fill=fill, stroke=stroke, stroke_width=1.5)


def _add(
    parent: ElementTree.Element, tag: str, words: str | None = None, /, **style: object
) -> ElementTree.Element:
    attributes = {
        name.rstrip("_").replace("_", "-"): f"{value:.1f}" if isinstance(value, float) else str(value)
        for name, value in style.items()
    }
    element = ElementTree.SubElement(parent, tag, attributes)
    element.text = words and plain(words)
    return element
