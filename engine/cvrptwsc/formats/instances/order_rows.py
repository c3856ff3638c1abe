"""Orders as the rows of a table state them, and how they add up to a day."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from cvrptwsc.formats.text.document import Document
from cvrptwsc.formats.text.numerals import loosely
from cvrptwsc.model.errors import InputError
from cvrptwsc.model.instance import Id, Instance, Site, Source
from cvrptwsc.model.validation import label
from cvrptwsc.model.wording import first_few, quoted, spelled


class Order(NamedTuple):
    """`customer` and `day` are as the row spells them. Without a `quantity`, the customer's demand counts."""

    document: Document
    line: int
    day: str
    customer: str
    quantity: Fraction | None

    @property
    def place(self) -> str:
        """As a notice names it."""
        return f"line {self.line} of {self.document.name}"

    def error(self, message: str) -> InputError:
        """A refusal of this row."""
        return self.document.error(self.line, message)


class Ids:
    """Finds a site however a spreadsheet has changed its id: 7, 7.0 and 007, or in another case."""

    def __init__(self, ids: Iterable[Id]) -> None:
        self._exact: dict[str, Id | None] = {str(id_): id_ for id_ in ids}
        self._loose: dict[str, Id | None] = {}
        for text, id_ in self._exact.items():
            self._loose[loosely(text)] = None if loosely(text) in self._loose else id_

    @staticmethod
    def of(sites: Iterable[Site]) -> "Ids":
        return Ids(site.id for site in sites)

    def find(self, text: str) -> Id | None:
        """None if no site, or more than one, goes by that."""
        if text not in self._exact:
            self._exact[text] = self._loose.get(loosely(text))
        return self._exact[text]


def left_out_as_unknown(
    orders: Sequence[Order], instance: Instance, source: Source, way_out: str
) -> list[str]:
    """The notice for `orders` of no known customer. Without `--skip unknown`, they are refused."""
    if not orders:
        return []
    names = list(dict.fromkeys(order.customer for order in orders))
    listed = first_few([quoted(name) if name else "(blank)" for name in names], 5)
    if "unknown" in (source.skip or ()):
        where = f"{len(orders)} in {orders[0].document.name}"
        return [f"Rows of unknown customers are left out ({where}): {listed}."]
    if not names[0]:
        raise orders[0].error(
            "the row has no customer; give it one, or leave such rows out with --skip unknown"
        )
    raise orders[0].error(
        f"{instance.name}, whose ids start with {quoted(instance.customers[0].id)}, has no customer "
        f"{listed}; {way_out}, or leave their orders out with --skip unknown"
    )


class Basket:
    """One day's orders. Rows of one customer add up, and so a return lessens that day's order."""

    def __init__(self) -> None:
        self.totals: dict[Id, Fraction] = {}
        self.first: dict[Id, Order] = {}
        self.returns: list[Order] = []
        self._unmeasured: set[Id] = set()

    def add(self, id_: Id, order: Order, usual: Fraction) -> None:
        """A row without a quantity stands for the `usual` one, which a second such row does not double."""
        self.first.setdefault(id_, order)
        if (quantity := order.quantity) is None:
            if id_ in self._unmeasured:
                return
            self._unmeasured.add(id_)
            quantity = usual
        elif quantity.numerator < 0:
            self.returns.append(order)
        self.totals[id_] = self.totals[id_] + quantity if id_ in self.totals else quantity

    def orders(self) -> dict[Id, Fraction]:
        """Without those who get nothing."""
        return {
            id_: total
            for id_, total in self.totals.items()
            if total.numerator > 0 or (total == 0 and id_ in self._unmeasured)
        }


def about_returns(baskets: Sequence[Basket]) -> list[str]:
    """Says what became of negative quantities, and of orders for nothing."""
    notices = []
    if returns := [order for basket in baskets for order in basket.returns]:
        first = min(returns, key=lambda order: order.line)
        notices.append(
            f"There are returns or negative quantities ({len(returns)}, the first on {first.place}). "
            "Such a return lessens the customer's order of that day, and is not collected."
        )
    void = [
        (basket.first[id_], id_, basket.totals[id_])
        for basket in baskets
        for id_ in basket.totals.keys() - basket.orders().keys()
    ]
    if void:
        first, id_, total = min(void, key=lambda entry: (entry[0].line, entry[0].place, entry[0].day))
        notices.append(
            f"Orders that add up to 0 or less need no visit, and are left out ({len(void)}, the first on "
            f"{first.place}: {spelled(total)} for {label(id_)})."
        )
    return notices
