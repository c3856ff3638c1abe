"""Dates as people write them. One seldom shows whether its day or its month comes first; a column may."""

import re
from collections.abc import Mapping
from datetime import date, timedelta
from fractions import Fraction

from cvrptwsc.formats.text.document import Document
from cvrptwsc.formats.text.numerals import minutes
from cvrptwsc.formats.text.word_lists import unaccented
from cvrptwsc.model.wording import quoted

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
SERIALS = range(30_000, 70_000)
"""A spreadsheet's numbers for the days from 1982 to 2091."""
_EPOCH_SECONDS = range(631_152_000, 4_102_444_800)
"""From 1990 to 2100."""

Place = tuple[Document, int | None]
"""A line of a file."""

# English, German, French, Spanish, Portuguese, Italian and Dutch. Three letters or more of a name will do.
_MONTHS = (
    "january januar janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_STAMP = re.compile(
    r"(.{6,40}?)(?:T|,?\s+(?:at\s+)?)(\d{1,2}:\d\d(?::\d\d)?)(?:\.\d+)?\s*([ap]\.?m\.?)?"
    r"\s*(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)
_ZONE = (
    r"(?:\s*(?:[A-Za-z]{1,5}|[+-]\d\d?(?::?\d\d)?|[(\[][^()\[\]]*[)\]]|[A-Za-z]+/[\w/+-]+)){0,3}"
    r"(?:(?: [A-Z][a-z]+){1,3} Time)?"
)
_TIMED = re.compile(
    r"(.{5,40}?)(?:[T_:]|,?\s+(?:(?:at|um|à|-)\s+)?)"
    rf"(?:\d\d?(?:[:.h]\d\d){{1,2}}(?:[.,:]\d+)?|(?<=T)\d{{4,6}}|\d\d?(?=\s?[AaPp]\.?[Mm]))"
    rf"(?:\s*[AaPp]\.? ?[Mm]\.?)?{_ZONE}( \d{{4}})?"
)
_COMPACT = re.compile(r"((?:19|20)\d{6})(?:(?:[01]\d|2[0-3])(?:[0-5]\d){0,2}|\.0+)", re.ASCII)
_TAILED = re.compile(
    r"(\d{8}|\d{1,4}[-/.年]\d\d?[-/.月]\d{1,4}日?)"
    r"(?:Z|[+-]\d\d:\d\d| \d\d|[ _-](?:\d{4}|\d\d?[.h時时])[\d.分秒]*)"
)
"""A date in figures, with only a zone or with a time that has no colon."""
_COUNT = re.compile(r"(?:/Date\()?(\d{5,19})(?:[.,]\d+)?(?:\)/)?", re.ASCII)
_NUMERIC = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})\.?", re.ASCII)
_YEAR_FIRST = re.compile(r"((?:19|20)\d\d)(?:(\d\d)(\d\d)|[年년] ?(\d\d?)[月월] ?(\d\d?)[日일])", re.ASCII)


def weekday_of(text: str) -> int | None:
    """0 for `mon`, `Monday` or `Mondays`."""
    word = text.strip(" .,").lower()
    return next((k for k, name in enumerate(WEEKDAYS) if len(word) > 1 and f"{name}s".startswith(word)), None)


def timestamp(text: str) -> tuple[str, Fraction, int | None] | None:
    """The date as it is written, the minutes after its midnight, and those of its zone ahead of UTC."""
    match = _STAMP.fullmatch(text)
    if not match or not readings(match[1]) or (time := minutes(match[2] + (match[3] or ""))) is None:
        return None
    if not (zone := match[4]):
        return match[1], time, None
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    return match[1], time, (60 * int(digits[:2]) + int(digits[2:])) * (-1 if zone[0] == "-" else 1)


def date_part(text: str) -> str:
    """Without a time of day and its zone: the date is the one on the writer's calendar."""
    if not 8 < len(text) < 100:
        return text
    if match := _COMPACT.fullmatch(text) or _TAILED.fullmatch(text):
        day = match[1]
    elif match := _TIMED.fullmatch(text):
        day = match[1] + (match[2] or "")
    else:
        return text
    return day if readings(day) else text


def counted(text: str) -> tuple[date, str] | None:
    """The date that a computer's count stands for, and what kind of count it is."""
    if not (match := _COUNT.fullmatch(text)) or is_date(text):
        return None
    if (count := int(match[1])) in SERIALS:
        return date(1899, 12, 30) + timedelta(count), "a spreadsheet's dates"
    for size, unit in enumerate(("seconds", "milliseconds", "microseconds", "nanoseconds")):
        if (seconds := count // 1000**size) in _EPOCH_SECONDS:
            return date(1970, 1, 1) + timedelta(seconds // 86_400), f"{unit} since 1970, with days by UTC"
    return None


def is_date(text: str) -> bool:
    """With or without a time of day."""
    return bool(readings(date_part(text)))


def readings(text: str) -> dict[str, date]:
    """What the text means if days come first, under "dmy", and if months do, under "mdy"."""
    if not 6 <= len(text) <= 50:
        return {}
    text = re.sub(r"^[^\W\d]+\.?,? (?=\d+[-/.]\d)", "", text)
    if match := _YEAR_FIRST.fullmatch(text):
        return _either(*(part for part in match.groups() if part))
    if not (match := _NUMERIC.fullmatch(text)):
        return _worded(text)
    first, mark, second, third = match.groups()
    if len(first) == 4:
        return _either(first, second, third)
    # Nobody who writes dots puts the month first, unless the day cannot be.
    if mark == "." and (dotted := _either(third, second, first)):
        return dotted
    found = {"dmy": _date(third, second, first), "mdy": _date(third, first, second)}
    return {order: day for order, day in found.items() if day}


def looks_like_date(text: str) -> bool:
    """True of 31/02/2026 too."""
    return bool(_NUMERIC.fullmatch(text)) or is_date(text)


def looks_like_time(text: str) -> bool:
    """Whether it is finer than a day, so that as a day's name it would make each order a day."""
    return bool(re.search(r"\d:\d\d|^\d+[.,]\d{3}|^\d{5,}[.,]\d*[1-9]|^\d{11}|^[\d.,]+[eE]\+?\d+$", text))


def resolve(places: Mapping[str, Place], order: str | None) -> dict[str, date]:
    """The date of each text in `places`, which says where it first stands. All follow one `order`."""
    possible = {text: readings(text) for text in places}
    orders, witness = ([order] if order else ["dmy", "mdy"]), f"--dates {order}"
    for text, found in possible.items():
        document, line = places[text]
        if not found:
            raise document.error(line, f"{quoted(text)} is not a date; write it as 2026-03-02")
        if not (left := [one for one in orders if one in found]):
            problem = f"{quoted(text)} has day and month in another order than {witness}"
            raise document.error(line, f"{problem}; write all dates alike, as 2026-03-02")
        if left != orders:
            orders, witness = left, f"{quoted(text)} on line {line}"
    for text, found in possible.items():
        if len({found[one] for one in orders}) > 1:
            document, line = places[text]
            raise document.error(
                line,
                f"the date {quoted(text)} is ambiguous, as it can be {found['dmy']:%d %B} or "
                f"{found['mdy']:%d %B}; give --dates dmy if the day comes first, or --dates mdy if the "
                "month does",
            )
    return {text: found[orders[0]] for text, found in possible.items()}


def names_a_day(title: str) -> bool:
    """Whether a column or a tab is called as a day is: `2026-03-05`, `5 March`, `Thu` or `Day 3`."""
    if is_date(title) or is_date(f"{title} 2024") or (len(title) > 2 and weekday_of(title) is not None):
        return True
    short = r"(?i)(?:day|tag|dia|jour)[ _]?\d{1,4}|\d\d?[-/.]\d\d?\.?|(?:[a-z]{2,9}\.?,? )\d\d?[-/.]\d\d?\.?"
    return bool(re.fullmatch(short, title)) or (len(title) == 5 and counted(title) is not None)


def _worded(text: str) -> dict[str, date]:
    plain = unaccented(text.lower())
    numbers = re.findall(r"[0-9]+", plain)
    months = [
        number
        for word in re.findall(r"[a-z]{3,}", plain)
        for number, names in enumerate(_MONTHS, start=1)
        if any(name.startswith(word) for name in names.split())
    ]
    if len(numbers) != 2 or not months:
        return {}
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _either(year, str(months[-1]), day)


def _either(year: str, month: str, day: str) -> dict[str, date]:
    return dict.fromkeys(("dmy", "mdy"), found) if (found := _date(year, month, day)) else {}


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        return date(
            int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900), int(month), int(day)
        )
    except ValueError:
        return None
