"""What stands above a table: a name, and perhaps the fleet."""

import re
from collections.abc import Sequence
from fractions import Fraction

from cvrptwsc.formats.instances.draft import Draft
from cvrptwsc.formats.text.cells import Row
from cvrptwsc.formats.text.document import Document
from cvrptwsc.formats.text.numerals import NO_LIMIT, Notation, is_numeral
from cvrptwsc.formats.text.titles import key, unit
from cvrptwsc.formats.text.word_lists import meanings
from cvrptwsc.model.wording import quoted, spelled

_HEADINGS = {"vehicle", "vehicles", "customer", "customers", "fleet", ""}
_LABEL = meanings(
    vehicles="number vehicle vehicles vehiclenumber vehiclesnumber numberofvehicles numvehicles "
    "vehiclecount maxvehicles fleet fleetsize trucks k",
    capacity="capacity vehiclecapacity truckcapacity maxcapacity maxload cap q",
    customers="customers numberofcustomers customernumber n dimension nodes",
)
_RULE = re.compile(
    r"duration|distance|length|limit|speed|service.?time|max.*(time|stops|route|volume|weight|pallet)"
    r"|(volume|weight|pallet|cubic).?capacity|payload",
    re.IGNORECASE,
)


def is_comment(row: Row) -> bool:
    """A line that starts with #, ! or //, unless that is the id of a row of numbers, such as #12."""
    return row.text.startswith(("#", "!", "//")) and not (row.numerals >= 4 and row.cells[0].strip("#!/"))


def read_preamble(document: Document, rows: Sequence[Row], notation: Notation, draft: Draft) -> None:
    """Fills in the name and the fleet of a draft that has its sites."""
    bare: list[tuple[int, str]] = []
    labels: list[str] = []
    for k, row in enumerate(rows):
        words = re.sub(r"[:=]|[,;](?=\s|$)", " ", row.text.lstrip("#!/ ")).split()
        pairs = _pairs(words)
        if pairs and all(key(label) in _LABEL for label, _ in pairs):
            _state(row.line, pairs, notation, draft, words[-1].strip("().").lower())
        elif is_comment(row):
            continue
        elif all(map(_is_value, words)) and labels:
            _state(row.line, _under(document, row, labels, words), notation, draft)
        elif words and all(map(is_numeral, words)):
            bare += [(row.line, word) for word in words]
        elif any(_RULE.search(label) and len(label.split()) <= 4 for label, _ in pairs):
            problem = f"{quoted(row.text)} sets a rule"
            if re.search(r"(max|route).*duration", row.text, re.IGNORECASE):
                raise document.error(row.line, f"{problem}; remove the line, and give --max-duration MINUTES")
            raise document.unmodelled(row.line, problem)
        elif k == 0 and not {key(word) for word in words} <= _HEADINGS | set(_LABEL):
            draft.name = re.sub(r"^(name|instance)\s*:\s*", "", row.text, flags=re.IGNORECASE)
        elif any(map(is_numeral, words)):
            document.note(f"Line {row.line}, {quoted(row.text)}, is not used.")
        labels = [] if any(map(_is_value, words)) else _labels(words)
    if bare:
        _guess(document, bare, notation, draft)


def _is_value(word: str) -> bool:
    return is_numeral(word) or word.lower() in NO_LIMIT


def _pairs(words: Sequence[str]) -> list[tuple[str, str]]:
    """Each number of `Vehicles 25 Capacity 200 kg` with the words before it."""
    pairs, start = [], 0
    for k, word in enumerate(words):
        if _is_value(word):
            pairs.append((" ".join(words[start:k]), word))
            start = k + 1
    return pairs


def _labels(words: Sequence[str]) -> list[str]:
    """The titles of a line such as `NUMBER CAPACITY`, if it names the fleet at all."""
    labels, rest = [], list(words)
    while rest:
        size = next((n for n in (3, 2) if key("".join(rest[:n])) in _LABEL), 1)
        labels.append(" ".join(rest[:size]))
        del rest[:size]
    return labels if any(key(label) in _LABEL for label in labels) else []


def _under(document: Document, row: Row, labels: list[str], words: list[str]) -> list[tuple[str, str]]:
    if len(labels) == 1 and len(words) == 2 and _LABEL[key(labels[0])] == "vehicles":
        labels = [*labels, "capacity"]
    for label in labels:
        if key(label) not in _LABEL:
            raise document.unmodelled(row.line, f"the fleet has a value for {quoted(label)}")
    if len(labels) != len(words):
        raise document.error(
            row.line, f"{quoted(row.text)} stands under {quoted(' '.join(labels))}; give one number for each"
        )
    return list(zip(labels, words, strict=True))


def _state(
    line: int, pairs: Sequence[tuple[str, str]], notation: Notation, draft: Draft, last: str = ""
) -> None:
    """The `last` word of the line may be the capacity's unit."""
    for label, text in pairs:
        field = _LABEL[key(label)]
        if field != "customers":
            draft.state(notation, field, text, line, unit(label) or last)
        elif notation.count(text, line, "the number of customers") not in _counts(draft):
            listed = len(draft.sites) - 1
            raise notation.document.error(
                line, f"{label} is {text}, but {listed} customers follow; correct one"
            )


def _counts(draft: Draft) -> tuple[int, int]:
    return len(draft.sites) - 1, len(draft.sites)


def _guess(document: Document, bare: Sequence[tuple[int, str]], notation: Notation, draft: Draft) -> None:
    """Numbers without a label are some of the customer count, the fleet and the capacity."""
    values = [notation.number(text, line, "a number above the table") for line, text in bare]
    shown = ", ".join(map(spelled, values[:8]))

    def taken(field: str, value: Fraction, what: str) -> None:
        draft.stated.add(field)
        draft.guessed[field] = (
            f"Of the numbers above the table ({shown}), {spelled(value)} is taken as {what}; "
            f"--{field} overrides it."
        )

    counts = [value for value in values if value in _counts(draft)]
    if counts and not (len(values) == 2 and values[0] <= values[1]):
        values.remove(counts[0])
    heaviest = max(site.demand for site in draft.sites)
    fits = bool(values) and values[-1] >= heaviest > 0 and not draft.stated
    if fits and len(values) == 2 and values[0].denominator == 1 and 1 <= values[0] <= values[1]:
        draft.vehicles = int(values[0])
        taken("vehicles", values[0], "the number of vehicles")
    elif not (fits and len(values) == 1 and values[0] > len(draft.sites)):
        if values:
            document.note(f"The numbers above the table ({shown}) have no label and are not used.")
        return
    draft.capacity = values[-1]
    taken("capacity", values[-1], "the capacity")
