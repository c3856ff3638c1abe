"""Reads .xlsb (MS-XLSB), whose parts are lists of binary records."""

from collections.abc import Iterator
from struct import pack, unpack, unpack_from

from cvrptwsc.formats.text.workbook.archive import Archive
from cvrptwsc.formats.text.workbook.sheet import Area, Sheet
from cvrptwsc.formats.text.workbook.values import (
    EPOCH_1900,
    EPOCH_1904,
    ERRORS,
    Fault,
    Format,
    Value,
    excel_format,
)

_ROW, _STRING, _FORMAT, _STYLE, _COLUMNS = 0, 19, 44, 47, 60
_PROPERTIES, _SHEET, _MERGED, _CELL_STYLES = 153, 156, 176, 617
_BLANK, _PACKED, _ERROR, _BOOLEAN, _REAL, _TEXT, _SHARED, _RICH = 1, 2, 3, 4, 5, 6, 7, 62
_CELLS = {kind: kind for kind in (*range(1, 8), _RICH)} | {8: _TEXT, 9: _REAL, 10: _BOOLEAN, 11: _ERROR}
"""What each record of a cell holds. A formula's starts like that of its result."""
_SHORT_CELLS = {kind + 11: kind for kind in range(1, 8)}
"""These leave out the column, which is the next."""


class XlsbBook:
    """`part` is the one that lists the sheets."""

    def __init__(self, archive: Archive, part: str) -> None:
        self._archive, self._epoch = archive, EPOCH_1900
        self.sheets: list[Sheet] = []
        links = archive.links(part)
        for kind, body in self._records(part):
            if kind == _PROPERTIES and body[0] & 1:
                self._epoch = EPOCH_1904
            elif kind == _SHEET and (link := links.get(id_ := _text(body, 8))) and link.kind == "worksheet":
                sheet = Sheet(_text(body, 12 + 2 * len(id_)), visible=body[0] == 0)
                sheet.unread = self._fill(sheet, link.part)
                self.sheets.append(sheet)
        strings = self._records(archive.linked(part, "sharedStrings", "sharedStrings.bin"))
        self._strings = [_text(body, 1) for kind, body in strings if kind == _STRING]
        self._formats = self._read_formats(archive.linked(part, "styles", "styles.bin"))

    def _records(self, part: str | None) -> Iterator[tuple[int, bytes]]:
        data, at = self._archive.open(part).read() if part else b"", 0
        while at < len(data):
            kind, at = _varying(data, at)
            size, at = _varying(data, at)
            yield kind, data[at : at + size]
            at += size

    def _read_formats(self, part: str | None) -> dict[int, Format]:
        codes: dict[int, str] = {}
        formats: list[Format] = []
        for kind, body in self._records(part):
            if kind == _FORMAT:
                codes[unpack_from("<H", body)[0]] = _text(body, 2)
            elif kind == _CELL_STYLES:
                formats.clear()  # those so far were of the named styles
            elif kind == _STYLE:
                formats.append(excel_format(unpack_from("<H", body, 2)[0], codes, self._epoch))
        return dict(enumerate(formats))

    def _fill(self, sheet: Sheet, part: str) -> Iterator[None]:
        row, column = 0, -1
        for kind, body in self._records(part):
            if kind in _CELLS:
                (column,) = unpack_from("<I", body)
                sheet.put(row, column, self._value(_CELLS[kind], body[4:]))
            elif kind in _SHORT_CELLS:
                column += 1
                sheet.put(row, column, self._value(_SHORT_CELLS[kind], body))
            elif kind == _ROW:
                yield
                row, column = unpack_from("<I", body)[0], -1
                if body[11] & 0x10:
                    sheet.hidden_rows.append(range(row, row + 1))
            elif kind == _MERGED:
                top, bottom, left, right = unpack_from("<4I", body)
                sheet.merged.append(Area(range(top, bottom + 1), range(left, right + 1)))
            elif kind == _COLUMNS and body[16] & 1:
                left, right = unpack_from("<2I", body)
                sheet.hidden_columns.append(range(left, right + 1))

    def _value(self, kind: int, body: bytes) -> Value:
        """The body has the style in four bytes, and then the content."""
        if kind in (_PACKED, _REAL):
            number = unpack_from("<d", body, 4)[0] if kind == _REAL else _unpacked(body[4:8])
            return self._formats.get(int.from_bytes(body[:3], "little"), Format()).value(number)
        if kind == _SHARED:
            return self._strings[int.from_bytes(body[4:8], "little")]
        if kind == _ERROR:
            return Fault(ERRORS.get(body[4], "#N/A"))
        if kind == _BOOLEAN:
            return str(bool(body[4]))
        return "" if kind == _BLANK else _text(body, 5 if kind == _RICH else 4)


def _varying(data: bytes, at: int) -> tuple[int, int]:
    """A number of seven bits a byte, and the place after it."""
    number = 0
    for k in range(4):
        number |= (data[at + k] & 0x7F) << 7 * k
        if data[at + k] < 0x80:
            break
    return number, at + k + 1


def _text(body: bytes, at: int) -> str:
    (length,) = unpack_from("<i", body, at)
    return body[at + 4 : at + 4 + 2 * length].decode("utf-16-le", errors="replace")


def _unpacked(content: bytes) -> float:
    """Thirty bits of an integer or of a double. The two others say which, and whether it is in hundredths."""
    (bits,) = unpack("<i", content)
    number = float(bits >> 2 if bits & 2 else unpack("<d", pack("<ii", 0, bits & ~3))[0])
    return number / 100 if bits & 1 else number
