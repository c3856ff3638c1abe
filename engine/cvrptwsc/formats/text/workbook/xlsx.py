"""Reads .xlsx and .xlsm (ECMA-376, SpreadsheetML)."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from xml.etree.ElementTree import Element

from cvrptwsc.formats.text.workbook.archive import Archive, plain
from cvrptwsc.formats.text.workbook.sheet import Area, Sheet
from cvrptwsc.formats.text.workbook.values import EPOCH_1900, EPOCH_1904, Fault, Format, Value, excel_format

_YES = ("1", "true")
_DIGITS = "0123456789"
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_GENERAL = Format()


class XlsxBook:
    """`part` is the one that lists the sheets."""

    def __init__(self, archive: Archive, part: str) -> None:
        self._archive, self._epoch, self._uncalculated = archive, EPOCH_1900, False
        self.sheets: list[Sheet] = []
        links = archive.links(part)
        for tag, element in archive.elements(part):
            if tag == "workbookPr" and element.get("date1904") in _YES:
                self._epoch = EPOCH_1904
            elif tag == "calcPr":
                self._uncalculated = element.get("fullCalcOnLoad") in _YES
            elif tag == "sheet":
                stated = {plain(name): value for name, value in element.items()}
                if (link := links.get(stated.get("id", ""))) and link.kind == "worksheet":
                    sheet = Sheet(_unescaped(stated["name"]), stated.get("state", "visible") == "visible")
                    sheet.unread = self._fill(sheet, link.part)
                    self.sheets.append(sheet)
        styles = archive.linked(part, "styles", "styles.xml")
        strings = archive.linked(part, "sharedStrings", "sharedStrings.xml")
        self._formats = self._read_formats(styles) if styles else {}
        self._strings = list(self._read_strings(strings)) if strings else []

    def _read_formats(self, part: str) -> dict[str, Format]:
        lists = {tag: found for tag, found in self._archive.elements(part) if tag in ("numFmts", "cellXfs")}
        codes = {int(own.attrib["numFmtId"]): own.get("formatCode", "") for own in lists.get("numFmts", ())}
        return {
            str(k): excel_format(int(style.get("numFmtId", 0)), codes, self._epoch)
            for k, style in enumerate(lists.get("cellXfs", ()))
        }

    def _read_strings(self, part: str) -> Iterator[str]:
        for tag, element in self._archive.elements(part):
            if tag == "si":
                yield _text(element)
                element.clear()

    def _fill(self, sheet: Sheet, part: str) -> Iterator[None]:
        row = -1
        results: dict[tuple[int, int], str | None] = {}
        for tag, element in self._archive.elements(part):
            if tag == "row":
                row = int(element.get("r", row + 2)) - 1
                if element.get("hidden") in _YES:
                    sheet.hidden_rows.append(range(row, row + 1))
                column, space = -1, element.tag.removesuffix("row")
                for cell in element.findall(space + "c"):
                    column = _column(name.rstrip(_DIGITS)) if (name := cell.get("r")) else column + 1
                    sheet.put(row, column, self._value(cell, space))
                    if self._uncalculated and cell.find(space + "f") is not None:
                        results[row, column] = cell.findtext(space + "v")
                element.clear()
                yield
            elif tag == "mergeCell":
                sheet.merged.append(_area(element.attrib["ref"]))
            elif tag == "col" and element.get("hidden") in _YES:
                sheet.hidden_columns.append(range(int(element.attrib["min"]) - 1, int(element.attrib["max"])))
        # Some writers store 0 for every formula, and ask that the workbook be calculated when it is opened.
        if set(results.values()) == {"0"}:
            for row, column in results:
                sheet.put(row, column, Fault())

    def _value(self, cell: Element, space: str) -> Value:
        kind, text = cell.get("t"), cell.findtext(space + "v")
        if kind == "inlineStr" and (inline := cell.find(space + "is")) is not None:
            return _text(inline)
        if kind in ("str", "inlineStr") and text is not None:
            return _unescaped(text)
        if not text:
            return "" if cell.find(space + "f") is None else Fault()
        if kind == "s":
            return self._strings[int(text)]
        if kind == "e":
            return Fault(text)
        if kind == "b":
            return str(text in _YES)
        try:
            if kind == "d":
                return _iso(text)
            return self._formats.get(cell.get("s", "0"), _GENERAL).value(float(text))
        except ValueError:
            return text


def _iso(text: str) -> Value:
    """A strict workbook spells out its dates and times."""
    moment = datetime.fromisoformat(text if "-" in text else f"{EPOCH_1900:%F}T{text.lstrip('T')}")
    return Format(EPOCH_1900).value((moment.replace(tzinfo=None) - EPOCH_1900) / timedelta(days=1))


def _text(element: Element) -> str:
    """Joins the runs of a string, without its phonetic guide."""
    runs = (part for child in element if plain(child.tag) != "rPh" for part in child.iter())
    return _unescaped("".join(part.text or "" for part in runs if plain(part.tag) == "t"))


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


@lru_cache(maxsize=2**14)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("a cell's name has no column")
    return sum((int(letter, 36) - 9) * 26**k for k, letter in enumerate(reversed(letters))) - 1


def _area(name: str) -> Area:
    corners = re.findall(r"([A-Za-z]+)\$?(\d+)", name)
    (left, top), (right, bottom) = corners[0], corners[-1]
    return Area(range(int(top) - 1, int(bottom)), range(_column(left), _column(right) + 1))
