"""Reads an instance, and anyone's plan for it, telling the user what was assumed."""

from collections.abc import Iterable
from pathlib import Path

from cvrptwsc.model.instance import Instance
from cvrptwsc.model.result import Route
from cvrptwsc_app.cli.exits import say
from cvrptwsc_app.cli.options import ReadOptions
from cvrptwsc_app.text import names, plain


def tell_notices(notices: Iterable[str]) -> None:
    """Each distinct one, once."""
    for notice in dict.fromkeys(notices):
        say(f"note: {plain(notice)}")


def read_instance_and_plan(
    file: Path, plan: Path, reading: ReadOptions
) -> tuple[Instance, tuple[Route, ...]]:
    """Routes from a solver that knows no uncertainty visit everyone. Their certain customers are the plan."""
    from cvrptwsc.formats.plan import read_plan

    instance = reading.read(file)
    tell_notices(instance.notices)
    routes = read_plan(plan, instance)
    uncertain = {site.id for site in instance.uncertain}
    if dropped := [id_ for route in routes for id_ in route if id_ in uncertain]:
        tell_notices(
            [f"The uncertain customers are taken off the routes and left to the recourse: {names(dropped)}."]
        )
        routes = tuple(
            filter(None, (tuple(id_ for id_ in route if id_ not in uncertain) for route in routes))
        )
    return instance, routes
