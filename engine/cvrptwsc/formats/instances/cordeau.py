"""Reads Cordeau's layout for the VRPTW.

type vehicles customers days
max-duration capacity
id x y service demand frequency count combination... ready due
"""

from itertools import islice

from cvrptwsc.formats.instances.draft import Draft, check_count
from cvrptwsc.formats.text.document import Document
from cvrptwsc.formats.text.numerals import Notation, exact, identifier
from cvrptwsc.model.instance import Site
from cvrptwsc.model.validation import label
from cvrptwsc.model.wording import quoted

_VRPTW = 4
_OTHERS = {
    0: "a VRP without time windows",
    1: "a periodic VRP",
    2: "a multi-depot VRP",
    3: "a site-dependent VRP",
    5: "a periodic VRPTW",
    6: "a multi-depot VRPTW",
    7: "a site-dependent VRPTW",
}


def read(document: Document, most: int) -> Draft | None:
    """None if the file has another layout."""
    rows = ((line, text.split(None, 200)) for line, text in document.lines() if not text.startswith("#"))
    top = list(islice(rows, 2))
    if [len(cells) for _, cells in top] != [4, 2] or any(exact(c) is None for _, row in top for c in row):
        return None
    (line, (kind, vehicles, customers, days)), (second, (duration, capacity)) = top
    notation, draft = Notation(document), Draft()
    if (problem := notation.count(kind, line, "the problem type")) != _VRPTW:
        what = _OTHERS.get(problem, "a problem that we do not know")
        raise document.error(line, f"Cordeau's type {kind} is {what}; only type 4, the VRPTW, can be solved")
    if notation.count(days, line, "the number of days") > 1:
        raise document.unmodelled(line, f"the file asks for {days} days, depots or vehicle types")
    count = notation.count(customers, line, "the number of customers")
    check_count(document, count, most, line)
    draft.state(notation, "vehicles", vehicles, line)
    draft.state(notation, "capacity", capacity, second)

    for number, cells in islice(rows, count + 2):
        draft.sites.append(_site(document, notation, number, cells, depot=not draft.sites))
        draft.lines.append(number)
    if (found := len(draft.sites)) != count + 1:
        rest = "more rows" if found > count else f"only {found} rows"
        raise document.error(
            line, f"a depot and {count} customers are announced, but {rest} follow; correct one"
        )
    if longest := notation.number(duration, second, "the route duration"):
        draft.state_rule(document, "max_duration", longest, second)
    return draft


def _site(document: Document, notation: Notation, line: int, cells: list[str], depot: bool) -> Site:
    size = 9 + (notation.count(cells[6], line, "the number of visit combinations") if cells[6:] else 0)
    if len(cells) != size:
        raise document.error(
            line,
            f"the row {quoted(' '.join(cells))} has {len(cells)} values and needs {size}; give id, x, y, "
            "service, demand, frequency, the number of combinations, each of those, ready, due",
        )
    id_ = identifier(cells[0])
    who = label(id_, depot)
    if notation.count(cells[5], line, f"the frequency of {who}") > 1:
        raise document.unmodelled(line, f"{who} asks for {cells[5]} visits")
    return Site(
        id=id_,
        x=notation.number(cells[1], line, f"the x coordinate of {who}"),
        y=notation.number(cells[2], line, f"the y coordinate of {who}"),
        service=notation.number(cells[3], line, f"the service time of {who}"),
        demand=notation.number(cells[4], line, f"the demand of {who}"),
        ready=notation.number(cells[-2], line, f"the ready time of {who}"),
        due=notation.number(cells[-1], line, f"the due date of {who}"),
    )
