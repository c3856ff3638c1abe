"""What every instance must satisfy, whether it was read or built in Python."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from numbers import Integral, Rational

from msgspec.structs import replace

from cvrptwsc.model.errors import InputError
from cvrptwsc.model.instance import MAX_CUSTOMER_DAYS, MAX_CUSTOMERS, MAX_DAYS, Id, Instance, Matrix, Site
from cvrptwsc.model.provenance import is_as_read
from cvrptwsc.model.wording import quoted, spelled

_FIELDS = {
    "x": "x coordinate",
    "y": "y coordinate",
    "demand": "demand",
    "ready": "ready time",
    "due": "due date",
    "service": "service time",
    "probability": "probability",
}


def checked(instance: Instance, samples: int | None = None) -> Instance:
    """Valid, with the distances and times that its fields ask for, and a `source` only if that is true."""
    from cvrptwsc.model.measuring import measured, unmeasured  # Readers need no NumPy.

    if fault := too_many_days(samples or 0, len(instance.customers)):
        raise InputError(f"with --samples {samples} {fault}; ask for fewer")
    if is_as_read(instance):
        validate(instance)
        return instance
    instance = unmeasured(replace(instance, source=None))
    validate(instance)
    return measured(instance)


def validate(instance: Instance) -> None:
    """Raises an InputError that names the first fault of `instance`."""
    for fault in _faults(instance):
        raise InputError(f"{instance.source.file if instance.source else instance.name}: {fault}")


def label(id_: Id, depot: bool = False) -> str:
    """A site as a message names it."""
    return "the depot" if depot else f"customer {quoted(id_) if isinstance(id_, str) else id_}"


def site_faults(sites: Sequence[Site], lines: Sequence[int | None] = ()) -> Iterator[tuple[int, str]]:
    """Each fault with the position of its site. The depot comes first. Probability 0 passes."""
    seen: dict[str, int] = {}
    for k, site in enumerate(sites):
        if not isinstance(site.id, int | str) or isinstance(site.id, bool) or site.id == "":
            yield k, f"the id {site.id!r} cannot be used; give an int or a str that is not empty"
        # 7 and "7" would be the same in a file or on screen.
        if (first := seen.setdefault(str(site.id), k)) != k:
            where = f" (also on line {lines[first]})" if lines else ""
            yield k, f"the id {quoted(site.id)} is repeated{where}; give each site its own"
        for fault in _number_faults(site, depot=k == 0):
            yield k, f"{label(site.id, k == 0)} {fault}"


def _number_faults(site: Site, depot: bool) -> Iterator[str]:
    for name, what in _FIELDS.items():
        value = getattr(site, name)
        if value is None and name in ("x", "y", "due"):
            continue
        if not isinstance(value, Rational):
            yield f"has {what} {_inexact(value)}"
            return
        if int(value.numerator) < 0 and name not in ("x", "y"):
            yield f"has {what} {spelled(getattr(site, name))}; it must be 0 or more"
    if (site.x is None) != (site.y is None):
        yield "has only one coordinate; give both"
    if site.due is not None and site.ready - site.due > min(
        site.ready / 10**14, Fraction(1, 10**6)
    ):  # beyond float noise
        yield (
            f"is ready at {spelled(site.ready)} but due at {spelled(site.due)}; "
            "the window is reversed, so swap or correct the two"
        )
    if site.probability > 1:
        yield f"has probability {spelled(site.probability)}; write 0 to 1, or a percentage as 40%"
    if depot and site.demand:
        yield f"has demand {spelled(site.demand)}; set it to 0, or add the depot if this is a customer"
    if depot and 0 < site.probability < 1:
        yield f"has probability {spelled(site.probability)}; only a customer can be uncertain, so set it to 1"


def _inexact(value: object) -> str:
    if isinstance(value, float) and math.isfinite(value):
        return f"{value}, a float; give an exact number, such as Fraction('{value}')"
    return f"{value!r}; give a finite number, as an int or a Fraction"


def _faults(instance: Instance) -> Iterator[str]:
    if (count := len(instance.customers)) > MAX_CUSTOMERS:
        yield f"there are {count} customers, and the limit is {MAX_CUSTOMERS}; keep fewer with --customers N"
    yield from (fault for _, fault in site_faults(instance.sites))
    for customer in () if instance.history else instance.customers:
        if customer.probability == 0:
            yield f"{label(customer.id)} has probability 0 and never orders; leave it out"
    yield from _history_faults(instance)
    vehicles, capacity, rounding = instance.vehicles, instance.capacity, instance.rounding
    if vehicles is not None and (not isinstance(vehicles, Integral) or vehicles < 1):
        yield f"the number of vehicles is {vehicles!r}; give a whole number, 1 or more"
    if capacity is not None and not isinstance(capacity, Rational):
        yield f"the capacity is {_inexact(capacity)}"
    if capacity is not None and capacity < 0:
        yield f"the capacity is {spelled(capacity)}; give a number, 0 or more"
    for name in ("vehicle_cost", "max_duration", "max_distance"):
        value, what = getattr(instance, name), name.replace("_", " ")
        if not isinstance(value, int | Fraction) and (value is not None or name == "vehicle_cost"):
            yield f"the {what} is {_inexact(value)}"
        elif value is not None and value < 0:
            yield f"the {what} is {spelled(Fraction(value))}; give a number, 0 or more"
    if instance.speed is not None and (not isinstance(instance.speed, int | Fraction) or instance.speed <= 0):
        yield f"the speed is {instance.speed!r}; give an int or a Fraction above 0"
    for k, site in enumerate(instance.sites if instance.great_circle else ()):
        if abs(float(site.y or 0)) > 90 or abs(float(site.x or 0)) > 360:
            yield f"{label(site.id, k == 0)} is off the globe; x is the longitude, and y the latitude"
    if instance.durations is not None:
        yield from _matrix_faults(instance.durations, instance.sites)
    if instance.matrix is not None:
        yield from _matrix_faults(instance.matrix, instance.sites)
        return
    if rounding.mode not in ("floor", "nearest", "ceil") or not _is_scale(rounding.scale):
        yield f"{rounding} cannot be used; give floor, nearest or ceil, and a whole scale from 1 to 10^15"
    for k, site in enumerate(instance.sites):
        if site.x is None:
            yield f"{label(site.id, k == 0)} has no coordinates; give them, or a distance matrix"


def _history_faults(instance: Instance) -> Iterator[str]:
    regulars, penalty = instance.regulars, instance.penalty
    if not isinstance(regulars, Rational) or not 0 < regulars <= 1:
        yield f"--regulars is {regulars}; give an exact share above 0 and up to 1, such as 0.8"
    if penalty is not None and (not isinstance(penalty, Rational) or penalty < 0):
        yield f"--penalty is {penalty}; give an exact cost, 0 or more"
    if fault := too_many_days(max(len(instance.history), len(instance.holdout)), len(instance.customers)):
        yield f"{fault}; keep fewer, as with --weekday"
    known = {customer.id for customer in instance.customers}
    for day in (*instance.history, *instance.holdout):
        if len(dict(day.orders)) < len(day.orders):
            yield f"day {quoted(day.name)} lists a customer twice; add its orders up"
        for id_, quantity in day.orders:
            if id_ not in known:
                yield f"day {quoted(day.name)} has an order of {label(id_)}, who is not among the customers"
            if not isinstance(quantity, int | Fraction) or quantity.numerator < 0:
                yield f"on day {quoted(day.name)}, {label(id_)} orders {quantity!r}; give an exact 0 or more"
    orders = Counter(id_ for day in instance.history for id_, _ in day.orders)
    for customer in instance.customers if instance.history else ():
        if customer.probability == 1 and orders[customer.id] < len(instance.history):
            yield f"{label(customer.id)} is certain but misses a day; give it its share of the history's days"


def too_many_days(days: int, customers: int) -> str | None:
    """What is wrong with so many, if anything."""
    most = min(MAX_DAYS, MAX_CUSTOMER_DAYS // max(1, customers))
    return (
        f"there are {days} days, and the limit for {customers} customers is {most}" if days > most else None
    )


def _is_scale(scale: object, most: int = 10**15) -> bool:
    return isinstance(scale, int) and 1 <= scale <= most


def _matrix_faults(matrix: Matrix, sites: Sequence[Site]) -> Iterator[str]:
    values, size = matrix.values, len(sites)
    if getattr(values, "dtype", None) != "int64" or not _is_scale(matrix.scale, 10**18):
        yield "the matrix must be a NumPy array of int64, with a whole scale of 1 or more for decimals"
    elif values.shape != (size, size):
        yield f"the matrix has shape {values.shape}; the depot and the customers need ({size}, {size})"
    elif values.min() < 0:
        a, b = divmod(int(values.argmin()), size)
        yield f"the distance from {sites[a].id} to {sites[b].id} is negative; it must be 0 or more"
