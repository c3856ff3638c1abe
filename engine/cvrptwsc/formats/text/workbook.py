"""Turns a sheet of a workbook (.xlsx, .xls, .ods) into CSV, a line for each of its rows."""

import csv
import io
import zipfile
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MOST_UNPACKED = 2**29


def sheets_as_csv(data: bytes) -> dict[str, str]:
    """The text of each visible sheet that holds anything, by name.

    Raises a ValueError that says what the file is, if it is no workbook that can be read.
    """
    try:
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > _MOST_UNPACKED:
                    raise ValueError(f"a workbook of more than {_MOST_UNPACKED >> 20} MiB once unpacked")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        shown = [
            book.get_sheet_by_name(sheet.name)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
    except (CalamineError, zipfile.BadZipFile, NotImplementedError, OSError) as error:
        raise ValueError(f"an archive, or a workbook that is damaged or locked ({error})") from None
    if not (sheets := [sheet for sheet in shown if sheet.height]):
        raise ValueError("a workbook whose sheets are empty")
    return {sheet.name: _csv(sheet.to_python(skip_empty_area=False)) for sheet in sheets}


def _csv(rows: Sequence[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_text, row) for row in rows)
    return text.getvalue()


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime):
        if cell.year > 1900:
            return (cell + timedelta(seconds=0.5)).isoformat(" ", "seconds")
        # A time past midnight, such as 25:30, is stored as the first days of the spreadsheet's calendar.
        cell -= datetime(1899, 12, 31)
    elif isinstance(cell, date):
        return cell.isoformat() if cell.year > 1900 else f"{24 * (cell - date(1899, 12, 31)).days}:00:00"
    elif isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return " ".join(str(cell).split())
