"""JSON for everything in this package. Exact numbers travel as strings such as "41/5"."""

from fractions import Fraction
from typing import Any

from cvrptwsc.model.instance import Matrix


def to_plain(value: object) -> object:
    """The `enc_hook` for msgspec."""
    if isinstance(value, Fraction):
        return str(value)
    if isinstance(value, Matrix):
        return {"scale": value.scale, "values": value.values.tolist()}
    raise NotImplementedError(f"cannot store a {type(value).__name__}")


def from_plain(kind: type, value: Any) -> object:
    """The `dec_hook` for msgspec."""
    if kind is Fraction:
        return Fraction(value)
    if kind is Matrix:
        import numpy as np

        return Matrix(np.array(value["values"], dtype=np.int64), value["scale"])
    raise NotImplementedError(f"cannot load a {kind.__name__}")
