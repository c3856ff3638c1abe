"""Numbers, names and counts as messages and files show them."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from cvrptwsc.model.instance import MAX_ENUMERATED, Id


def spelled(value: Fraction | None) -> str:
    """Text that `exact` reads back to the same value: a decimal where there is one."""
    if value is None:
        return "-"
    value = Fraction(value)
    if value.denominator == 1:
        return str(value)
    places = next((k for k in range(1, 100) if 10**k % value.denominator == 0), None)
    if places is None:
        return str(value)
    digits = str(abs(value.numerator) * 10**places // value.denominator).zfill(places + 1)
    return f"{'-' * (value < 0)}{digits[:-places]}.{digits[-places:]}"


def quoted(text: object, most: int = 60) -> str:
    """A piece of the file as a message shows it: short, and with control characters spelled out."""
    text = str(text)
    return repr(text if len(text) <= most else text[:most] + "…")


def all_quoted(texts: Iterable[object]) -> str:
    """Such as `'lat', 'lon'`."""
    return ", ".join(map(quoted, texts))


def first_few(names: Sequence[str], most: int) -> str:
    """Such as "A1, B7 and 3 more"."""
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def figure(value: Fraction | float) -> str:
    """A time or a load as a message shows it."""
    return str(int(value)) if value == int(value) else f"{float(value):.12g}"


def counted(count: int, noun: str) -> str:
    """Such as "1 vehicle" or "3 vehicles"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def customers_named(ids: Sequence[Id], most: int = MAX_ENUMERATED) -> str:
    """Such as "customer 4" or "customers 4, 7 and 9"."""
    names = [str(id_) for id_ in ids[:most]] + [f"{len(ids) - most} more"] * (len(ids) > most)
    return f"customer {names[0]}" if len(names) == 1 else f"customers {', '.join(names[:-1])} and {names[-1]}"
