"""Brings back customers of a long list, who were left out of an instance for not ordering in its history."""

from collections.abc import Iterable
from pathlib import Path

from msgspec.structs import replace

from cvrptwsc.formats.instances.order_rows import Ids
from cvrptwsc.formats.instances.reader import from_contents
from cvrptwsc.formats.text.document import digest, load
from cvrptwsc.model.instance import SIDE_FILES, Instance
from cvrptwsc.model.variation import keep


def with_dormant(instance: Instance, names: Iterable[str]) -> Instance:
    """With those of `names` at its end that only its files have, if these are still as they were read."""
    ids, source = Ids.of(instance.sites), instance.source
    needed = {name for name in names if name and ids.find(name) is None}
    if not needed or source is None or source.history is None:
        return instance
    data = _unchanged(source.file, source.sha256)
    paths = {flag: path for flag in SIDE_FILES if (path := getattr(source, flag))}
    sides = {flag: _unchanged(path, getattr(source, f"{flag}_sha256")) for flag, path in paths.items()}
    if not data or not all(sides.values()):
        return instance
    wider = from_contents(data, source, sides, needed)
    positions = {customer.id: k for k, customer in enumerate(wider.customers)}
    own = [positions.pop(customer.id) for customer in instance.customers if customer.id in positions]
    if not positions or len(own) < len(instance.customers):
        return instance
    wider = keep(wider, [*own, *positions.values()])
    customers = (*instance.customers, *wider.customers[len(own) :])
    return replace(instance, customers=customers, matrix=wider.matrix, durations=wider.durations)


def _unchanged(path: str, recorded: str) -> bytes:
    data = load(path) if Path(path).is_file() else b""
    return data if digest(data) == recorded else b""
