"""Reads .ods (OpenDocument), where a run of equal rows or cells is stored once, with its length."""

import re
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element

from cvrptwsc.formats.text.workbook.archive import Archive, plain
from cvrptwsc.formats.text.workbook.sheet import (
    FOREIGN,
    LOCKED,
    MAX_CELLS,
    TOO_LARGE,
    Area,
    Sheet,
    Unreadable,
)
from cvrptwsc.formats.text.workbook.values import EPOCH_1900, Fault, Format, Value

_OFFICE, _STYLE, _TABLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_MANIFEST = "META-INF/manifest.xml"
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_ERROR = re.compile(r"#(?:N/A|NAME\?|[A-Z/0]+!)|Err:\d+")
_SUFFIX = re.compile(r"\d\s*(%|[^\W\d]\w*)$")


class OdsBook:
    """All its sheets stand in one part, and so are read at once."""

    def __init__(self, archive: Archive) -> None:
        if _MANIFEST in archive and any(tag == "encryption-data" for tag, _ in archive.elements(_MANIFEST)):
            raise Unreadable(LOCKED)
        self.sheets: list[Sheet] = []
        self._epoch, self._room = EPOCH_1900, MAX_CELLS
        hidden_styles = set()
        sheet, row, column = Sheet("", True), 0, 0
        for tag, element in archive.elements("content.xml") if "content.xml" in archive else ():
            if tag == "table-row":
                rows = _run(element, row, "rows-repeated")
                self._read_row(sheet, rows, element)
                if _is_hidden(element):
                    sheet.hidden_rows.append(rows)
                row = rows.stop
                element.clear()
            elif tag == "table-column":
                columns = _run(element, column, "columns-repeated")
                if _is_hidden(element):
                    sheet.hidden_columns.append(columns)
                column = columns.stop
            elif tag == "table":
                sheet.name = element.get(_TABLE + "name", "")
                sheet.visible = element.get(_TABLE + "style-name") not in hidden_styles
                self.sheets.append(sheet)
                sheet, row, column = Sheet("", True), 0, 0
            elif tag == "style" and any(child.get(_TABLE + "display") == "false" for child in element):
                hidden_styles.add(element.get(_STYLE + "name", ""))
            elif tag == "null-date":
                self._epoch = datetime.fromisoformat(element.get(_TABLE + "date-value", str(EPOCH_1900)))
            elif tag == "spreadsheet":
                return
        raise Unreadable(FOREIGN)

    def _read_row(self, sheet: Sheet, rows: range, element: Element) -> None:
        columns = range(0)
        for cell in element:
            columns = _run(cell, columns.stop, "columns-repeated")
            if (value := self._value(cell)) == "":
                continue
            self._room -= len(rows) * len(columns)
            if self._room < 0:
                raise Unreadable(TOO_LARGE)
            for row in rows:
                for column in columns:
                    sheet.put(row, column, value)
            if any(f"{_TABLE}number-{way}-spanned" in cell.attrib for way in ("rows", "columns")):
                across = _run(cell, columns.start, "columns-spanned")
                sheet.merged += [Area(_run(cell, row, "rows-spanned"), across) for row in rows]

    def _value(self, cell: Element) -> Value:
        paragraphs = [_text(child) for child in cell if plain(child.tag) == "p"]
        kind, shown = cell.get(_OFFICE + "value-type"), " ".join(paragraphs).strip()
        formula = _TABLE + "formula" in cell.attrib
        if "error" in (kind, cell.get(_CALC + "value-type")) or (formula and _ERROR.fullmatch(shown)):
            return Fault(shown or "#N/A")
        if number := cell.get(_OFFICE + "value"):
            if kind == "percentage":
                return Format(scale=100, suffix="%").value(float(number))
            if kind != "string":
                return Format(suffix=unit[1] if (unit := _SUFFIX.search(shown)) else "").value(float(number))
        if kind == "time" and (match := _DURATION.fullmatch(cell.get(_OFFICE + "time-value", ""))):
            days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
            days += (hours + minutes / 60 + seconds / 3600) / 24
            return Format(self._epoch).value(-days if match[1] else days)
        if kind == "date" and (day := cell.get(_OFFICE + "date-value")):
            since = datetime.fromisoformat(day).replace(tzinfo=None) - self._epoch
            return Format(self._epoch).value(since / timedelta(days=1))
        if kind == "boolean":
            return str(cell.get(_OFFICE + "boolean-value", "").lower() == "true")
        text = cell.get(_OFFICE + "string-value")
        return Fault() if formula and text is None and not paragraphs else text or shown


def _run(element: Element, start: int, counted: str) -> range:
    return range(start, start + int(element.get(f"{_TABLE}number-{counted}", 1)))


def _is_hidden(element: Element) -> bool:
    return element.get(_TABLE + "visibility", "visible") != "visible"


def _text(element: Element) -> str:
    if plain(element.tag) in ("s", "tab", "line-break"):
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
