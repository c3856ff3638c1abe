"""A workbook is read as a person sees it, or refused by name.

The files `round*` are one workbook as LibreOffice saves it, in each format and date system.
"""

import io
import struct
import tracemalloc
import zipfile
from datetime import datetime
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

import cvrptwsc
from cvrptwsc import InputError
from cvrptwsc.formats.instances.reader import parse
from cvrptwsc.formats.text.document import Document, tabs

BOOKS = Path(__file__).parent / "workbooks"
STOPS = [
    ["id", "x", "y", "demand", "due"],
    ["Depot", 0, 0, 0, 500],
    ["Ash", 20, 0, 4, 90],
    ["Elm", 20, 15, 4, 80],
]
SHEET = "xl/worksheets/sheet1.xml"


def book(rows=STOPS, merged=(), cover=False, **cells):
    """`cells` are by name; each is a value, or a value and its format."""
    made = openpyxl.Workbook()
    sheet = made.active
    for row in rows:
        sheet.append(row)
    for name, cell in cells.items():
        sheet[name], sheet[name].number_format = cell if isinstance(cell, tuple) else (cell, "General")
    for area in merged:
        sheet.merge_cells(area)
    if cover:
        made.create_sheet("Cover", 0).append(["Roads of", 2026])
    made.save(data := io.BytesIO())
    return data.getvalue()


def zipped(parts):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


def edited(data, part, old, new):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old.encode() in parts[part]
    return zipped(parts | {part: parts[part].replace(old.encode(), new.encode())})


def ods(*rows):
    spaces = (f'xmlns:{s[0]}="urn:oasis:names:tc:opendocument:xmlns:{s}:1.0"' for s in ("office", "table"))
    table = f'<o:spreadsheet><t:table t:name="S">{"".join(rows)}</t:table></o:spreadsheet>'
    return zipped({"content.xml": f"<o:document-content {' '.join(spaces)}>{table}</o:document-content>"})


def lines(data):
    return Document(data, "day").text.splitlines()


def read(data):
    return parse(data, "day.xlsx", capacity=20)


@pytest.mark.parametrize(("name", "cost"), [("percent_cells", 65), ("merged_cells", 120)])
def test_each_workbook_has_its_known_answer(name, cost):
    result = cvrptwsc.solve(cvrptwsc.read(BOOKS / f"{name}.xlsx", capacity=20))
    assert (result.status, result.expected_cost) == ("optimal", pytest.approx(cost))


@pytest.mark.parametrize(
    ("name", "cause"),
    [("error_cell", "the error '#N/A'"), ("formula_without_value", "a formula with no value")],
)
def test_a_cell_without_a_proper_value_is_refused_by_name(name, cause):
    with pytest.raises(InputError, match=f"line 4: cell E4 has {cause}"):
        cvrptwsc.read(BOOKS / f"{name}.xlsx", capacity=20)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
@pytest.mark.parametrize("name", ["round", "round_1904"])
def test_every_format_and_date_system_reads_alike(name, kind):
    data = (BOOKS / f"{name}.{kind}").read_bytes()
    instance = parse(data, "day", capacity=2000)
    assert [(s.id, s.x, s.demand, s.ready, s.due, s.probability) for s in instance.sites] == [
        ("Depot", 0, 0, 1200, 1800, 1),
        ("Ash", 20, 4, 1320, 1530, Fraction("0.07")),
        ("Elm", 20, Fraction("1200.5"), 1380, 1530, Fraction("0.5")),
        ("Oak", 0, 4, 1440, 1560, 1),
    ]
    told = " ".join(instance.notices)
    for end in ("'Old' (hidden)", "used: IV65536", "value: H5", "them: F5:F6", "others: 6", "others: I"):
        assert f"{end}." in told
    sheets = tabs(data, "day")
    assert list(sheets) == ["Cover", "Stops"]
    assert "Printed,2026-03-02" in sheets["Cover"].text
    assert "<error #DIV/0! in cell H5>" in sheets["Stops"].text
    assert sheets["Stops"].notices[-1] == "The hidden sheets of day are not read: 'Old'."


@pytest.mark.parametrize(
    ("value", "code", "text"),
    [
        (0.075, "0.0%;[Red]-0.0%", "7.5%"),
        (40, '0"%"', "40%"),
        (40, r"0\%", "40%"),
        (1234.5, "#,##0.00 [$€-407]", "1234.5"),
        (1234.5, '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\)', "1234.5"),
        (12, '0 "days"', "12"),
        (12, '[Red]General" Stk"', "12"),
        (12, "0.00E+00", "12"),
        (0.1 + 0.2, "General", "0.3"),
        (4006381333931234, "0", "4006381333931234"),
        (0.5, "[$-F400]h:mm:ss\\ AM/PM", "12:00:00"),
        (1, "h:mm", "24:00:00"),
        (2.5, "[h]", "60:00:00"),
        (90 / 86400, "mm:ss.00", "00:01:30"),
        (-1 / 24, "[h]:mm", "-01:00:00"),
        (46083.99999999, "yyyy-mm-dd hh:mm", "2026-03-03"),
        (1e9, "yyyy-mm-dd", "1000000000"),
        (True, "General", "True"),
        (" two\nlines ", "@", "two lines"),
    ],
)
def test_a_cell_is_read_by_its_format(value, code, text):
    assert lines(book([], A1=(value, code))) == [text]


def test_midnight_among_timestamps_keeps_its_time():
    rows = [[datetime(2026, 3, 2, 22)], [datetime(2026, 3, 3)]]
    assert lines(book(rows)) == ["2026-03-02 22:00:00", "2026-03-03 00:00:00"]


def test_units_in_formats_are_converted_where_they_differ_and_told_where_alike():
    mixed = book(D1="demand (kg)", D3=(4, '0 "kg"'), D4=(0.005, '0.000 "t"'))
    assert [c.demand for c in read(mixed).customers] == [4, 5]
    assert "title: t in column D." in " ".join(read(book(D3=(4, '0 "t"'), D4=(5, '0 "t"'))).notices)


def test_a_number_keeps_its_value_beside_text_with_a_decimal_comma():
    assert [c.demand for c in read(book(D3="2,5", D4=1.236)).customers] == [2.5, Fraction("1.236")]


def test_a_formula_stored_as_zero_until_it_is_calculated_has_no_value():
    data = edited(book(D4="=2+2"), SHEET, "</f>", "</f><v>0</v>")
    with pytest.raises(InputError, match="cell D4 has a formula with no value"):
        read(data)
    assert read(edited(data, "xl/workbook.xml", 'fullCalcOnLoad="1"', "")).customers[1].demand == 0


def test_errors_filled_down_past_the_table_are_no_rows():
    instance = read(book(B5="#N/A", C5="#N/A", B6="#N/A", C6="#N/A"))
    assert instance.sites == read(book()).sites
    assert "nothing but errors are not used: 5, 6." in instance.notices[0]


def test_merging_for_layout_repeats_nothing():
    rows = [["Capacity:", None, 20], ["id", "x", "y", "demand"], [0, 0, 0, 0], [1, 3, 4, 5], [], [2, 6, 8, 7]]
    instance = parse(book(rows, merged=["A1:B1", "C1:D1", "A4:A5", "B4:B5", "D6:E6"]), "day.xlsx")
    assert (instance.capacity, [c.demand for c in instance.customers]) == (20, [5, 7])


def test_a_header_of_two_rows_and_a_number_merged_sideways():
    rows = [
        ["id", "x", "y", "demand", "Opening"],
        [*[None] * 4, "from", "to"],
        [0, 0, 0, 0, 0, 99],
        [1, 3, 4, 5, 30],
    ]
    customer = read(book(rows, merged=["A1:A2", "B1:B2", "C1:C2", "D1:D2", "E1:F1", "E4:F4"])).customers[0]
    assert (customer.ready, customer.due) == (30, 30)


@pytest.mark.parametrize("cell", ["XFD1048576", "A1048576", "XFD3"])
def test_a_stray_cell_costs_no_memory(cell):
    data, plain = book(**{cell: "x"}), Document(book(), "day")
    tracemalloc.start()
    document = Document(data, "day")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**20
    assert document.text == plain.text
    assert document.notices == [f"In day, lone cells far from the table are not used: {cell}."]


def test_a_whole_row_far_below_is_still_a_customer():
    assert read(book(A900="Oak", B900=0, C900=15, D900=4)).customers[-1].id == "Oak"


def test_a_matrix_is_found_behind_a_cover_and_its_error_is_no_missing_road(tmp_path):
    rows = [[None, "Depot", "Ash", "Elm"], ["Depot", 0, 2, 3], ["Ash", 2, 0, 4], ["Elm", 3, 4, 0]]
    (path := tmp_path / "km.xlsx").write_bytes(book(rows, cover=True))
    stops = b"id,demand\nDepot,0\nAsh,1\nElm,1\n"
    assert (
        cvrptwsc.evaluate(parse(stops, "day.csv", capacity=2, distances=path), [["Ash", "Elm"]]).expected_cost
        == 9
    )
    path.write_bytes(book(rows, D3="#REF!"))
    with pytest.raises(InputError, match="cell D3 has the error '#REF!'"):
        parse(stops, "day.csv", capacity=2, distances=path)


def test_an_error_among_orders_is_no_missing_quantity(tmp_path):
    rows = [["day", "customer", "quantity"], ["2026-03-02", "Ash", 2], ["2026-03-03", "Elm", "#VALUE!"]]
    (path := tmp_path / "orders.xlsx").write_bytes(book(rows))
    with pytest.raises(InputError, match="cell C3 has the error '#VALUE!'"):
        parse(book(), "day.xlsx", capacity=20, history=path)


def test_an_xlsx_may_be_strict_and_leave_out_the_names_of_cells():
    cells = '<c t="d"><v>2026-03-02T08:30:00Z</v></c><c t="d"><v>08:30:00</v></c><c t="str"><f>""</f><v/></c>'
    rich = '<c t="inlineStr"><is><r><t>A_x000D_</t></r><r><t>sh</t></r><rPh><t>no</t></rPh></is></c>'
    data = edited(book([[1]]), SHEET, "</row>", f"</row><row>{cells}{rich}</row>")
    strict = "purl.oclc.org/ooxml/spreadsheetml/main"
    data = edited(data, SHEET, "schemas.openxmlformats.org/spreadsheetml/2006/main", strict)
    assert lines(data)[1] == "2026-03-02 08:30:00,08:30:00,,A sh"


def test_an_ods_repeats_rows_and_cells_up_to_a_limit():
    cell = '<t:table-cell t:number-columns-repeated="{}" {}/>'
    row = '<t:table-row t:number-rows-repeated="{}">' + cell + "</t:table-row>"
    seven = 'o:value-type="float" o:value="7"'
    data = ods(row.format(2, 2, seven), row.format(1, 1, 't:formula="of:=1"'), row.format(10**6, 16384, ""))
    assert lines(data) == ["7,7", "7,7", "<no value in cell A3>,"]
    with pytest.raises(InputError, match="too large"):
        lines(ods(row.format(10**6, 16384, seven)))


def xlsb():
    def record(kind, layout="", *values, texts=()):
        body = struct.pack("<" + layout, *values)
        body += b"".join(struct.pack("<I", len(text)) + text.encode("utf-16-le") for text in texts)
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def row(number, hidden=False):
        return record(0, "IIHBBBI", number, 0, 300, 0, 0x10 * hidden, 0, 0)

    def links(kind, target):
        space = "http://schemas.openxmlformats.org/"
        link = (
            f'<Relationship Id="a" Type="{space}officeDocument/2006/relationships/{kind}" Target="{target}"/>'
        )
        return f'<Relationships xmlns="{space}package/2006/relationships">{link}</Relationships>'

    named, *styles = (record(47, "HH12x", 0, number) for number in (14, 0, 9, 164))
    sheet = [
        record(60, "4IH", 1, 1, 2048, 0, 1),
        *(row(0), record(7, "3I", 0, 0, 0), record(5, "IId", 1, 1, 0.5), record(5, "IId", 2, 2, 25.5 / 24)),
        *(row(1, hidden=True), record(2, "IIi", 0, 0, -1250 << 2 | 3), record(14, "IB", 0, 7)),
        *(row(2**20 - 1), record(6, "II", 16383, 0, texts=["x"])),
        record(176, "4I", 0, 1, 2, 2),
    ]
    return zipped(
        {
            "_rels/.rels": links("officeDocument", "xl/workbook.bin"),
            "xl/_rels/workbook.bin.rels": links("worksheet", "sheet.bin"),
            "xl/workbook.bin": record(156, "II", 0, 1, texts=["a", "Stops"]),
            "xl/sharedStrings.bin": record(19, "B", 0, texts=["Ash"]),
            "xl/styles.bin": record(44, "H", 164, texts=["[h]:mm"]) + named + record(617) + b"".join(styles),
            "xl/sheet.bin": b"".join(sheet),
        }
    )


def test_an_xlsb_tells_as_much_as_an_xlsx():
    document = Document(xlsb(), "day")
    assert document.text == "Ash,50%,25:30:00\n-12.5,<error #DIV/0! in cell B2>,25:30:00\n"
    assert [notice.split()[-1] for notice in document.notices] == ["XFD1048576.", "B2.", "C1:C2.", "2.", "B."]


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_workbook_that_is_cut_short_is_refused(kind):
    data = (BOOKS / f"round.{kind}").read_bytes()
    with pytest.raises(InputError, match="damaged or cut short"):
        read(data[: len(data) // 2])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: book([]), "sheets are empty"),
        (lambda: zipped({"day.csv": "id,x,y"}), "no workbook; unpack it"),
        (lambda: edited(book(), SHEET, "</sheetData>", ""), "damaged"),
        (lambda: edited(book(), SHEET, "<worksheet", '<!DOCTYPE a [<!ENTITY b "c">]><worksheet'), "entity"),
        (lambda: zipped({"META-INF/manifest.xml": "<a><encryption-data/></a>"}), "password"),
        (lambda: (BOOKS / "locked.xlsx").read_bytes(), "password"),
        (lambda: b"<html><body><table><tr><td>id</td></tr></table></body></html>", "web page"),
        (
            lambda: b'<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"/>',
            "save it as",
        ),
    ],
)
def test_what_is_no_readable_workbook_is_refused_for_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        read(make())


def test_text_under_a_workbooks_name_is_read_as_text():
    text = "\n".join("\t".join(map(str, row)) for row in STOPS)
    assert parse(text.encode("utf-16"), "day.xls", capacity=20).sites == read(book()).sites


@pytest.mark.parametrize(
    ("cells", "name"),
    [
        ({"A3": "#N/A"}, "A3"),
        ({"A5": "Oak", "B5": "#N/A", "C5": "#N/A", "D5": "#N/A"}, "B5"),
        ({"F1": "order_start_time", "F3": "=1", "F4": "=2"}, "F3"),
    ],
)
def test_a_faulty_cell_is_no_id_no_footer_and_no_reason_to_drop_a_column(cells, name):
    with pytest.raises(InputError, match=f"cell {name} has"):
        read(book(**cells))


def test_a_share_typed_as_text_under_a_title_in_percent_gets_a_notice():
    instance = read(book(F1="probability %", F3=(0.5, "0%"), F4=("0.5", "0%")))
    assert [c.probability for c in instance.customers] == [Fraction(1, 2), Fraction(1, 200)]
    assert "0.5 is read as 0.5%" in " ".join(instance.notices)
