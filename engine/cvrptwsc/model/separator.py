"""The protocol for a user's own cut family."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from cvrptwsc.model.instance import Id, Instance


@dataclass(frozen=True)
class Inequality:
    """Σ coefficients[i, j] · x_ij ≥ at_least, on arcs among the depot and the certain customers.

    `sets` names groups of customers for the map to draw.
    """

    coefficients: Mapping[tuple[Id, Id], float]
    at_least: float
    sets: Mapping[str, Sequence[Id]] = field(default_factory=dict)


class Separator(Protocol):
    """Finds inequalities that every feasible plan meets. The solver keeps those that the point violates."""

    name: str

    def separate(self, instance: Instance, flows: Mapping[tuple[Id, Id], float]) -> Iterable[Inequality]:
        """`flows` holds the arcs that the master's current point uses."""
