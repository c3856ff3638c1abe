"""Plans: the `routes` of a result, or a VRPLIB solution (.sol)."""

import re
from collections.abc import Iterator, Mapping, Sequence

import msgspec

from cvrptwsc.formats.outputs.result import JSON_FAULTS, MAX_RESULT_BYTES, check_version
from cvrptwsc.formats.text.document import Document, FilePath, load
from cvrptwsc.model.instance import Id, Instance, Source
from cvrptwsc.model.result import RESULT_FORMAT, Route
from cvrptwsc.model.wording import quoted

_ROUTE = re.compile(r"route\s*#?\s*\d+\s*:(.*)", re.IGNORECASE)
_EXPECTED = 'give a result in JSON, or a .sol file with lines such as "Route #1: 5 3 7"'

_Listed = Sequence[tuple[int | None, list[str]]]
"""Each route's line, and its stops as the file spells them."""


class _Stored(msgspec.Struct):
    routes: list[list[Id]] | None
    format_version: object = RESULT_FORMAT


class _Recorded(msgspec.Struct):
    settings: Source


def read_plan(path: FilePath, instance: Instance) -> tuple[Route, ...]:
    """The routes in the instance's ids. Whether they are feasible is for `evaluate` to say."""
    return plan_routes(load_plan(path), instance)


def load_plan(path: FilePath) -> Document:
    """A plan's text, for those who ask it more than one thing: a pipe can be read only once."""
    return Document(load(path, MAX_RESULT_BYTES), str(path), verbatim=True)


def recorded_source(document: Document) -> Source | None:
    """How the plan's instance was read, if the plan is a result that says so."""
    try:
        return msgspec.json.decode(document.text, type=_Recorded).settings
    except JSON_FAULTS:
        return None


def plan_routes(document: Document, instance: Instance) -> tuple[Route, ...]:
    """As `read_plan`, for a plan that is loaded."""
    own = {str(site.id): site.id for site in instance.sites}
    if re.match(r"\s*[{\[]", document.text):
        return _resolve(document, _json_routes(document), own, instance)
    listed = list(_sol_routes(document))
    if not listed and not re.match(r"\s*cost\b", document.text, re.IGNORECASE):
        raise document.error(None, f"there is no route in it; {_EXPECTED}")
    standard = {"0": instance.depot.id} | {str(k): id_ for id_, k in _sol_numbers(instance).items()}
    stops = {stop for _, route in listed for stop in route}
    # A plan typed with the instance's own ids shows in that only they name the right customers.
    wanted = ({c.id for c in instance.certain}, {c.id for c in instance.customers})
    fitting = (
        n for ids in wanted for n in (standard, own) if {n.get(s) for s in stops} - {instance.depot.id} == ids
    )
    return _resolve(document, listed, next(fitting, standard), instance)


def dumps_sol(instance: Instance, routes: Sequence[Route], cost: float | None) -> str:
    """The plan as other routing tools read it."""
    number = _sol_numbers(instance)
    driven = enumerate(filter(None, routes), start=1)
    lines = [f"Route #{k}: {' '.join(str(number[id_]) for id_ in route)}" for k, route in driven]
    if cost is not None or not lines:
        lines.append(f"Cost {cost or 0:.12g}")
    return "\n".join(lines) + "\n"


def _sol_numbers(instance: Instance) -> dict[Id, int]:
    """A .sol counts from a depot of 0, whatever the instance calls it."""
    shift = int(instance.depot.id == 1)
    numbers: dict[Id, int] = {c.id: c.id - shift for c in instance.customers if isinstance(c.id, int)}
    if len(numbers) == len(instance.customers) and all(k > 0 for k in numbers.values()):
        return numbers
    return {c.id: k for k, c in enumerate(instance.customers, start=1)}


def _json_routes(document: Document) -> _Listed:
    try:
        stored = msgspec.json.decode(document.text, type=_Stored | list[list[Id]])
    except JSON_FAULTS as error:
        raise document.error(None, f"this is not a plan ({error}); {_EXPECTED}") from None
    if isinstance(stored, list):
        stored = _Stored(stored)
    check_version(document.name, "result", stored.format_version, RESULT_FORMAT)
    if stored.routes is None:
        raise document.error(None, "this result has no plan; give one whose status is optimal or feasible")
    return [(None, [str(stop) for stop in route]) for route in stored.routes]


def _sol_routes(document: Document) -> Iterator[tuple[int, list[str]]]:
    for number, line in document.lines():
        if match := _ROUTE.fullmatch(line):
            yield number, match[1].replace(",", " ").split()
        elif re.match(r"route\s*[#\d]", line, re.IGNORECASE):
            raise document.error(number, f"{quoted(line)} is not a route; {_EXPECTED}")


def _resolve(
    document: Document, listed: _Listed, ids: Mapping[str, Id], instance: Instance
) -> tuple[Route, ...]:
    routes = []
    for line, stops in listed:
        for stop in stops:
            if stop not in ids:
                way_out = "check that the plan is for this instance, read with the same --customers"
                raise document.error(line, f"{instance.name} has no customer {quoted(stop)}; {way_out}")
        route = [ids[stop] for stop in stops]
        for end in (0, -1):
            if route and route[end] == instance.depot.id:
                del route[end]
        if instance.depot.id in route:
            raise document.error(line, "a route passes through the depot; list each trip as its own route")
        if route:
            routes.append(tuple(route))
    return tuple(routes)
