"""Writes Solomon's (1987) layout, with a PROBABILITY column. `table` reads it."""

from cvrptwsc.model.errors import InputError
from cvrptwsc.model.instance import Instance
from cvrptwsc.model.version import VERSION
from cvrptwsc.model.wording import spelled

_HEADER = "CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE TIME  PROBABILITY"


def can_hold(instance: Instance) -> bool:
    """Whether the layout has room for the sites. It never states a rounding."""
    return instance.matrix is None and all(isinstance(site.id, int) for site in instance.sites)


def dumps(instance: Instance) -> str:
    """The text of the file."""
    if not can_hold(instance):
        raise InputError(f"{instance.name}: Solomon's layout holds no matrix and no names; write VRPLIB")
    fleet = f"{instance.vehicles or '-':>4} {spelled(instance.capacity):>11}"
    lines = [
        " ".join(instance.name.split()),
        f"# written by cvrptwsc {VERSION}",
        "VEHICLE",
        "NUMBER     CAPACITY",
        fleet,
    ]
    lines += ["", "CUSTOMER", _HEADER, ""]
    for site in instance.sites:
        values = (site.x, site.y, site.demand, site.ready, site.due, site.service)
        chance = spelled(site.probability)
        if 100 % site.probability.denominator == 0:
            chance = f"{float(site.probability):.2f}"
        lines.append(f"{site.id:>5} {' '.join(f'{spelled(value):>10}' for value in values)} {chance:>13}")
    return "\n".join(lines) + "\n"
