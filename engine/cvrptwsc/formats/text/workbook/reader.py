"""Opens a workbook by its content, whatever its name, and finds the sheet that is wanted."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

from cvrptwsc.formats.text.workbook.archive import Archive
from cvrptwsc.formats.text.workbook.ods import OdsBook
from cvrptwsc.formats.text.workbook.sheet import FOREIGN, Sheet, Unreadable
from cvrptwsc.formats.text.workbook.table import SheetTable, is_figure, spell
from cvrptwsc.formats.text.workbook.xlsb import XlsbBook
from cvrptwsc.formats.text.workbook.xlsx import XlsxBook
from cvrptwsc.model.errors import InputError

_TOP = 100
"""How many rows a header is looked for in."""


class Workbook:
    """`sheets` are those that are visible and hold anything, and `hidden` names the invisible ones."""

    def __init__(self, data: bytes, name: str) -> None:
        self._name = name
        with self._reading():
            sheets = _sheets(data)
            self.hidden = [sheet.name for sheet in sheets if not sheet.visible]
            shown = [sheet for sheet in sheets if sheet.visible]
            for sheet in shown:
                sheet.load(_TOP)
            self.sheets = [sheet for sheet in shown if sheet.rows]
            if not self.sheets:
                way_out = "unhide the sheet with the table" if self.hidden else "put the table in one"
                raise Unreadable(f"a workbook whose visible sheets are empty; {way_out}")

    def choose(self, is_header: Callable[[Sequence[str]], bool]) -> Sheet:
        """The first sheet with a header and rows of figures, or else with a header, or else the first."""

        def rank(sheet: Sheet) -> int:
            top = [list(cells.values()) for cells in islice(sheet.rows.values(), _TOP)]
            if not any(is_header([spell(value) for value in row]) for row in top):
                return 0
            return 2 if sum(len(row) > 2 and any(map(is_figure, row)) for row in top) > 1 else 1

        return max(self.sheets, key=rank)

    def table(self, sheet: Sheet) -> SheetTable:
        """Reads the rest of the sheet."""
        with self._reading():
            sheet.load()
            return SheetTable(sheet)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except Unreadable as error:
            raise InputError(f"{self._name}: this is {error}") from None
        except (MemoryError, ImportError):
            raise
        except Exception as error:  # zipfile, zlib, expat, struct and xlrd each fail in many ways
            raise InputError(
                f"{self._name}: this is a workbook or an archive that is damaged or cut short "
                f"({str(error)[:80]!r}); fetch it again, or open it in a spreadsheet and save it anew"
            ) from error


def _sheets(data: bytes) -> list[Sheet]:
    if not data.startswith(b"PK"):
        from cvrptwsc.formats.text.workbook.xls import xls_sheets

        return xls_sheets(data)
    archive = Archive(data)
    if "META-INF/manifest.xml" in archive or "content.xml" in archive:
        return OdsBook(archive).sheets
    links = archive.links("").values() if "_rels/.rels" in archive else ()
    parts = [*(link.part for link in links if link.kind == "officeDocument"), "xl/workbook.xml"]
    part = next((part for part in parts if part in archive), "")
    if not part or not (sheets := (XlsbBook if part.endswith(".bin") else XlsxBook)(archive, part).sheets):
        raise Unreadable(FOREIGN)
    return sheets
