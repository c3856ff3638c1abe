"""Columns that say whether a row is an order at all: its status, its type, or a mark such as `cancelled`."""

from collections.abc import Collection
from enum import Enum, auto

from cvrptwsc.formats.text import dates
from cvrptwsc.formats.text.numerals import is_numeral
from cvrptwsc.formats.text.titles import key, words
from cvrptwsc.formats.text.word_lists import word_set


class Verdict(Enum):
    """What a cell makes of its row."""

    ORDER = auto()
    CANCELLED = auto()
    RETURN = auto()
    UNCLEAR = auto()


# In titles.
_STATUS = word_set(
    "status state stage statut etat estado estatus situacao situacion stato stan durum статус 状态"
)
_TYPE = word_set("type kind typ art tipo soort")
_OF_ORDER = word_set(
    "order line item lineitem delivery shipment shipping fulfillment fulfilment document doc transaction "
    "invoice sales sale entry record movement so post de do del pedido commande la der di ordine "
    "documento bestellung zamowienia current code name text description"
)
_COMPOUNDS = {"status": _STATUS, "belegart": _TYPE, "auftragsart": _TYPE, "type": _TYPE}
_UNDOING = word_set("cancel cancellation return returns returned refund refunded rma rejected retoure")
_ASIDE = word_set("amount total price value tax fee cost address policy by")

# In cells. English, German, French, Spanish, Portuguese, Italian and Dutch.
_CANCELLED = word_set(
    "cancelled canceled cancel cancellation void voided deleted storniert storno annule annulee "
    "cancelado cancelada anulado anulada annullato annullata geannuleerd anulowane"
)
_RETURNS = word_set(
    "return returns returnorder salesreturn customerreturn creditnote creditmemo rma retoure retour "
    "gutschrift ruckgabe avoir devolucion devolucao reso notadicredito notadecredito"
)
_RETURN_CODES = word_set("r re ret rtn zre cr cm cn g2")
_DOUBTFUL = word_set(
    "return returns returned refund refunded rejected declined failed expired draft quote quotation estimate "
    "proforma hold backorder backordered pickup collection duplicate"
)
_SALES = word_set(
    "sale sales order salesorder invoice delivery shipment verkauf auftrag rechnung lieferung vente commande "
    "facture venta venda pedido vendita fattura factura outbound"
)
_UNDER_WAY = _SALES | word_set(
    "open new pending processing processed process progress confirmed approved accepted released ready "
    "booked scheduled planned picked picking packed loaded shipped dispatched sent transit out delivered "
    "fulfilled unfulfilled partial partially complete completed closed done invoiced billed posted paid "
    "unpaid authorized active ok ordered placed received late early time standard regular normal express "
    "rush urgent awaiting fulfillment payment in on for to be fully wc offen neu bestatigt geliefert "
    "versendet abgeschlossen erledigt bezahlt livre livree expedie expediee entregado enviado pendiente "
    "entregue consegnato geleverd dostarczone receipt"
)
_NO = word_set("no n f false nein falsch non faux nao falso nee onwaar nej nei nie null none nan nat na") | {
    ""
}
_ARRIVED = word_set("delivered shipped fulfilled completed geliefert livre livree entregado")
_MOST_STATUSES = 12
_YES = word_set("1 x y t yes true ja oui si sim wahr")


def is_status(title: str) -> bool:
    """Or a type."""
    return _subject(title)[0] is not None


def verdicts(title: str, cells: Collection[str]) -> dict[str, Verdict]:
    """For those of a column's distinct `cells` that make their row anything but an order."""
    every = set(words(title))
    if every & (_CANCELLED | _UNDOING) and not is_status(title):
        found = _marks(every, cells)
    elif every >= {"requires", "shipping"}:
        found = {cell: Verdict.CANCELLED for cell in cells if cell and _is_no(cell)}
    elif not is_status(title):
        found = _untitled(cells)
    else:
        found = _statuses(title, cells)
    return {cell: verdict for cell, verdict in found.items() if verdict is not Verdict.ORDER}


def _subject(title: str) -> tuple[frozenset[str] | None, bool]:
    """`_STATUS` or `_TYPE`, and whether it is that of the order, as `customer type` is not."""
    every = set(words(title))
    for kind in (_STATUS, _TYPE):
        if every & kind:
            return kind, every - kind <= _OF_ORDER
    return next((kind for end, kind in _COMPOUNDS.items() if key(title).endswith(end)), None), True


def _untitled(cells: Collection[str]) -> dict[str, Verdict]:
    """Under any other title the cells must speak for themselves, as `return` does beside `sale`."""
    values = set(map(key, cells)) if len(cells) <= _MOST_STATUSES else set()
    if (typed := bool(values & _SALES and values & _RETURNS)) or values & _ARRIVED:
        return {cell: _verdict(cell, typed) or Verdict.ORDER for cell in cells}
    starts = tuple(_CANCELLED - {"void", "cancel", "cancellation"})
    return {c: _verdict(c, False) or Verdict.ORDER for c in cells if c.casefold().startswith(starts)}


def _statuses(title: str, cells: Collection[str]) -> dict[str, Verdict]:
    kind, own = _subject(title)
    known = {cell: _verdict(cell, as_type=kind is _TYPE) for cell in cells if cell}
    values = {key(cell) for cell in known}
    if kind is _TYPE:
        if not own:  # A beer may be draft, and a van a pickup.
            return {}
        # Chilled and ambient are types of goods. Beside a sale, they would be types of documents.
        matters = bool(values & (_SALES | _RETURN_CODES))
    elif {"customer", "account", "subscription"} & set(words(title)):  # Past orders were delivered anyway.
        return {}
    else:
        # A state may be Iowa.
        matters = "state" not in words(title) or any(len(cell) > 2 and known[cell] for cell in known)
    other = Verdict.UNCLEAR if own and matters and len(values) > 1 else Verdict.ORDER
    return {cell: verdict or other for cell, verdict in known.items()}


def _verdict(cell: str, as_type: bool) -> Verdict | None:
    every = {word for word in words(cell) if not word.isdigit()}
    if every & _CANCELLED:
        # Not so `cancel requested` or `partly cancelled`.
        whole = every - _CANCELLED <= {"wc", "order", "by", "customer", "seller", "buyer"}
        return Verdict.CANCELLED if whole else Verdict.UNCLEAR
    if as_type and key(cell) in _RETURNS:
        return Verdict.RETURN
    if every & _DOUBTFUL:
        return Verdict.UNCLEAR
    return Verdict.ORDER if every and every <= _UNDER_WAY else None


def _marks(title_words: set[str], cells: Collection[str]) -> dict[str, Verdict]:
    """Under `cancelled at` or `is return`, anything but a no marks the row."""
    marked = [cell for cell in cells if not _is_no(cell)]
    dated = all(map(dates.is_date, marked))
    sure = bool(title_words & _CANCELLED - _UNDOING) and not title_words & {"qty", "quantity", "not"}
    # On a purchase order, every row has a `cancel date`: the last day to ship.
    if not sure and (title_words & _ASIDE or (dated and len(marked) == len(cells))):
        return {}
    sure = sure and (dated or all(key(c) in _YES or not is_numeral(c) for c in marked))
    return dict.fromkeys(marked, Verdict.CANCELLED if sure else Verdict.UNCLEAR)


def _is_no(cell: str) -> bool:
    return key(cell).strip("0") in _NO
