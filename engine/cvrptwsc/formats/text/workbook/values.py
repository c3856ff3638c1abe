"""What a cell holds, given its number and the format in which it is shown."""

import re
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

from cvrptwsc.formats.text import units

EPOCH_1900 = datetime(1899, 12, 30)
EPOCH_1904 = datetime(1904, 1, 1)
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
"""By their codes in the binary formats."""

_FIRST_YEAR = 366
"""Days. A time past midnight, such as 25:30, is stored as one of the first days of the calendar."""
_BUILT_IN = dict.fromkeys((9, 10), "0%") | dict.fromkeys(
    (*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59), *range(71, 82)), "d"
)
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]|general', re.IGNORECASE)


class Fault(NamedTuple):
    """An error such as #N/A or, without one, a formula that was never calculated."""

    error: str = ""


class Measure(NamedTuple):
    """A number whose format shows a unit."""

    number: float
    unit: str


Value = str | float | datetime | Fault | Measure


class Format(NamedTuple):
    """Times count days from the `epoch`. Other numbers are shown times `scale`, before their `suffix`."""

    epoch: datetime | None = None
    scale: int = 1
    suffix: str = ""

    def value(self, number: float) -> Value:
        """What the number stands for."""
        if self.epoch:
            return _moment(number, self.epoch)
        if not self.suffix:
            return number
        if self.suffix == "%":
            return f"{number * self.scale:.15g}%"
        unit = self.suffix.lower()
        known = units.is_load(unit) or unit in units.MINUTES or unit in units.KILOMETRES
        return Measure(number, unit) if known else number


def excel_format(number: int, codes: Mapping[int, str], epoch: datetime) -> Format:
    """`codes` has the workbook's own formats by their numbers, such as `0.0%` and `[h]:mm`."""
    code = (codes.get(number) or _BUILT_IN.get(number, "")).split(";")[0]
    bare = _LITERAL.sub("", code)
    if "%" in bare:
        return Format(scale=100, suffix="%")
    if re.search("[dmyhs]", bare, re.IGNORECASE) and not re.search(r"[#?]|(?<![.0])0", bare):
        return Format(epoch)
    return Format(suffix="".join(text + letter for text, letter in _LITERAL.findall(code)).strip())


def _moment(days: float, epoch: datetime) -> Value:
    try:
        seconds = round(abs(days) * 86400)
        if days >= _FIRST_YEAR:
            return epoch + timedelta(seconds=seconds)
    except (OverflowError, ValueError):
        return days
    sign = "-" if days < 0 and seconds else ""
    return f"{sign}{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
