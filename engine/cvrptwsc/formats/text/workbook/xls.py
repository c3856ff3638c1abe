"""Reads .xls, with xlrd."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from cvrptwsc.formats.text.workbook.sheet import FOREIGN, LOCKED, Area, Sheet, Unreadable
from cvrptwsc.formats.text.workbook.values import EPOCH_1900, EPOCH_1904, ERRORS, Fault, excel_format

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
"""An .xlsx with a password is kept under this name in the container of an .xls."""


def xls_sheets(data: bytes) -> list[Sheet]:
    """All its worksheets."""
    try:
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,  # a flaw in the container that some web exports all have
        )
    except xlrd.XLRDError as error:
        if _ENCRYPTED in data or "encrypted" in str(error):
            raise Unreadable(LOCKED) from None
        if "find workbook" in str(error):
            raise Unreadable(FOREIGN) from None
        raise
    sheets = []
    for stored in book.sheets():
        sheets.append(sheet := Sheet(stored.name, visible=not stored.visibility))
        sheet.unread = _fill(sheet, book, stored)
    return sheets


def _fill(sheet: Sheet, book: Any, stored: Any) -> Iterator[None]:
    codes = {number: own.format_str for number, own in book.format_map.items()}
    epoch = EPOCH_1904 if book.datemode else EPOCH_1900
    formats = [excel_format(style.format_key, codes, epoch) for style in book.xf_list]
    sheet.merged = [Area(range(*area[:2]), range(*area[2:])) for area in stored.merged_cells]
    sheet.hidden_rows = [range(k, k + 1) for k, row in stored.rowinfo_map.items() if row.hidden]
    sheet.hidden_columns = [range(k, k + 1) for k, column in stored.colinfo_map.items() if column.hidden]
    for row in range(stored.nrows):
        for column, cell in enumerate(stored.row(row)):
            if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                sheet.put(row, column, formats[cell.xf_index].value(float(cell.value)))
            elif cell.ctype == xlrd.XL_CELL_ERROR:
                sheet.put(row, column, Fault(ERRORS.get(cell.value, "#N/A")))
            else:
                sheet.put(
                    row, column, str(bool(cell.value)) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
                )
        yield
