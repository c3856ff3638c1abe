"""A leading `'` keeps a spreadsheet from running text as a formula, or turning it into another value.

Which text it would turn depends on its language, so the rule errs on the side of the apostrophe.
"""

import re

from cvrptwsc.formats.text.dates import is_date, weekday_of

_TRUTHS = re.compile(
    "true|false|wahr|falsch|vrai|faux|verdadero|verdadeiro|vero|falso|waar|onwaar|prawda|fałsz|sant|falskt"
    "|sand|falsk|sann|usann|tosi|epätosi|pravda|nepravda|igaz|hamis|doğru|yanlış|истина|ложь"
)
_FORMULA = re.compile(r"[=+\-@]|#(?:n/a|n/?[dv]|\S+[!?])$")
_AFTER_DIGIT = re.compile(r"(?<=\d)\s*(?:[ap]\.?m?\.?$|[etz](?![^\W\d])|[年月日時分년월일])")
"""What may stand in a time, in a date or before an exponent."""
_CURRENCY = re.compile(r"r\$|\b(?:usd|eur|gbp|chf|kr|zł|kč)\b")


def guarded(text: str) -> str:
    """With an apostrophe, if it needs one."""
    return "'" + text if _is_turned(text) else text


def unguarded(cell: str) -> str:
    """Undoes `guarded`. A name such as 's-Hertogenbosch keeps its apostrophe."""
    return cell[1:] if cell.startswith("'") and _is_turned(cell[1:]) else cell


def _is_turned(text: str) -> bool:
    text = text.lstrip("'").strip().lower()
    if _FORMULA.match(text) or _TRUTHS.fullmatch(text):
        return True
    if text.endswith("'"):  # quoted, as '12' is
        return False
    words = re.findall(r"[^\W\d]+", _AFTER_DIGIT.sub(" ", _CURRENCY.sub(" ", text)))
    return any(map(str.isdigit, text)) and all(
        is_date(f"1 {word} 2000") or (len(word) > 2 and weekday_of(word) is not None) for word in words
    )
