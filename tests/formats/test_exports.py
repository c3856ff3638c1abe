"""Orders as shops and ERP systems export them."""

import io
import re
import shutil
import zipfile
from datetime import date, timedelta
from fractions import Fraction
from pathlib import Path

import pytest

import cvrptwsc
from cvrptwsc import InputError
from cvrptwsc.formats.instances.orders import read_orders
from cvrptwsc.formats.instances.reader import parse
from cvrptwsc.model.travel import travel_time
from formats.test_sheets import workbook

FILES = Path(__file__).parent / "exports"
WEEKS = {"2026-03-05": {"Ash": 12, "Elm": 15, "Yew": 9}, "2026-03-12": {"Oak": 20, "Fir": 14, "Box": 8}}
TWO = {"2026-03-05": {"Ash": 5, "Elm": 4}, "2026-03-13": {"Ash": 3}}
ROWS = ("2026-03-05,Ash,5", "2026-03-05,Elm,4", "2026-03-13,Ash,3")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(FILES / "shops.csv", tmp_path)


def read(history, sheet="shops.csv", **options):
    if not isinstance(history, Path):
        Path("past.csv").write_bytes(history.encode() if isinstance(history, str) else history)
        history = "past.csv"
    return cvrptwsc.read(sheet, history=history, **{"capacity": 3000} | options)


def days(instance):
    return {day.name: dict(day.orders) for day in instance.history}


def told(instance, words):
    return any(words in notice for notice in instance.notices)


def with_column(title, usual, last):
    """`TWO`, and a further row with `last` in that column."""
    rows = [f"{row},{usual}" for row in ROWS]
    return "\n".join([f"date,customer,quantity,{title}", *rows, f"2026-03-13,Oak,7,{last}"])


def today(text, instance, where=()):
    Path("today.csv").write_text(text)
    return read_orders("today.csv", instance, where)


@pytest.mark.parametrize(
    "name",
    [
        *("base.csv", "serial_time.csv", "zone_name.csv", "cancelled.csv", "units.csv", "shop.csv"),
        *("wide.csv", "tab_a_day.xlsx"),
    ],
)
def test_each_export_gives_the_same_two_weeks(name):
    assert days(read(FILES / f"h_{name}")) == WEEKS


def test_exports_with_returns_thousands_and_blank_customers():
    assert days(read(FILES / "h_type.csv"))["2026-03-05"] == {"Ash": 2, "Elm": 15, "Yew": 9}
    assert days(read(FILES / "h_thousands_semi.csv"))["2026-03-05"] == {"Ash": 1200, "Elm": 1500, "Yew": 900}
    retail = FILES / "h_retail_blank.csv", FILES / "shops_num.csv"
    assert days(read(*retail, skip="unknown"))["2026-03-12"] == {12403: 20, 12405: 14, 12406: 8}
    with pytest.raises(InputError, match=r"line 20: the row has no customer.*--skip unknown"):
        read(*retail)


@pytest.mark.parametrize(
    ("morning", "evening", "later"),
    [
        ("46086.427", "46086.9", "46094"),
        ('"46086,427"', "46086.0", "46094.5"),
        ("1772704800", "1772740800.5", "1773396000"),
        ("1772704800000", "1772740800000", "1773396000000"),
        ("/Date(1772704800000)/", "/Date(1772740800000)/", "/Date(1773396000000)/"),
        ("2026-03-05 00:15:00 EST", "2026-03-05 23:15:00 PST", "2026-03-13 11:00 pm AEDT"),
        ("2026-03-05 08:00 +0100 CET", "2026-03-05T20:00+01:00[Europe/Paris]", "2026-03-13 9:00 GMT+1"),
        ("Thu Mar 5 08:15:00 EST 2026", "Thu Mar 05 2026 20:15:00 GMT+0100 (CET)", "13MAR2026:12:15:00"),
        ("20260305081500", "20260305T201500Z", "20260313.0"),
        ("5.3.2026 08.15 Uhr", "5.3.2026 8 PM", "13.3.2026 10:00 America/New_York"),
    ],
)
def test_times_of_one_day_are_one_day(morning, evening, later):
    text = f"date,customer,quantity\n{morning},Ash,5\n{evening},Elm,4\n{later},Ash,3\n"
    assert days(read(text)) == TWO
    assert len(today(text.rsplit("\n", 2)[0], read(text))[1].orders) == 2


@pytest.mark.parametrize("odd", ["5 March 10:15", "10:15", "1.7727E+12", "123.427", "2026-13-45 10:00"])
def test_times_that_do_not_parse_are_no_names_of_days(odd):
    with pytest.raises(InputError, match=r"line 2: the days look like times.*--column day"):
        read(f"date,customer\n{odd},Ash\n")


@pytest.mark.parametrize(("title", "label"), [("day", "1.1"), ("day", "2604001"), ("scenario", "1000000001")])
def test_labels_stay_labels(title, label):
    assert list(days(read(f"{title},customer,quantity\n{label},Ash,1\n"))) == [label]


@pytest.mark.parametrize(
    ("title", "usual", "last"),
    [
        ("Order Status", "wc-completed", "wc-cancelled"),
        ("Financial Status", "paid", "voided"),
        ("Auftragsstatus", "Geliefert", "Storniert"),
        ("outcome", "fine", "CANCELED"),
        ("Cancelled at", "", "2026-03-12 09:00:00 +0100"),
        ("is_void", "FALSE", "TRUE"),
        ("Lineitem requires shipping", "true", "false"),
        ("Document Type", "Invoice", "Credit Memo"),
    ],
)
def test_a_row_that_is_called_off_is_not_delivered(title, usual, last):
    text = with_column(title, usual, last)
    assert days(read(text)) == TWO
    assert told(read(text), "line 5")
    assert days(read(text, ignore=title))["2026-03-13"] == {"Ash": 3, "Oak": 7}


@pytest.mark.parametrize(
    ("title", "usual", "last"),
    [
        ("status", "A", "X"),
        ("status", "completed", "refunded"),
        ("status", "Open", "Cancel requested"),
        ("state", "sale", "draft"),
        ("type", "Sale", "Transfer"),
        ("Order type", "OR", "RE"),
        ("returned", "no", "yes"),
        ("Qty cancelled", "0", "2"),
    ],
)
def test_a_row_in_doubt_is_refused_by_its_column(title, usual, last):
    text = with_column(title, usual, last)
    with pytest.raises(InputError, match=f"the column '{title}' holds .*'{last}'.*--where"):
        read(text)
    assert days(read(text, where=f"{title}!={last}")) == days(read(text, where=f"{title}={usual}")) == TWO


@pytest.mark.parametrize(
    ("title", "usual", "last"),
    [
        ("status", "Shipped", "Out for delivery"),
        ("status", "7", "7"),
        ("state", "IA", "OK"),
        ("type", "Chilled", "Ambient"),
        ("customer status", "active", "cancelled"),
        ("beer type", "Bottled", "Draft"),
        ("type", "Cash", "Credit"),
        ("order type", "B2B", "B2C"),
        ("product", "Glass", "Trash"),
        ("Refunded Amount", "0.00", "4.50"),
        ("Cancel date", "2026-04-01", "2026-04-02"),
        ("unit", "12b", "Rear"),
        ("unit price", "2", "3"),
    ],
)
def test_a_column_that_changes_no_row_passes(title, usual, last):
    assert days(read(with_column(title, usual, last)))["2026-03-13"] == {"Ash": 3, "Oak": 7}


def test_units_are_converted_or_refused():
    for text in (with_column("UoM", "KG", "t"), with_column("note", "", "").replace(",7,", ",7 t,", 1)):
        instance = read(text, capacity=9000, column={"quantity": "quantity (kg)"})
        assert (days(instance)["2026-03-13"], instance.load_unit) == ({"Ash": 3, "Oak": 7000}, "kg")
    instance = read(with_column("unit", "kg", "t"), column={"quantity": "quantity (t)"})
    assert days(instance)["2026-03-13"] == {"Ash": Fraction(3, 1000), "Oak": 7}
    assert today("customer,quantity,unit\nAsh,500,kg\n", instance)[1].orders == (("Ash", Fraction(1, 2)),)
    for usual, last in (("kg", "pallet"), ("EA", "CS"), ("ROL", "PAK")):
        with pytest.raises(InputError, match=r"the column 'uom' gives the unit .*--ignore 'uom'"):
            read(with_column("uom", usual, last))
    of_the_weight = "date,customer,qty,weight,unit\n1,Ash,5,2,kg\n1,Elm,4,1,t\n"
    assert days(read(of_the_weight)) == {"1": {"Ash": 5, "Elm": 4}}


@pytest.mark.parametrize(
    ("first", "second", "price", "value"),
    [
        ("1,200", "900", "4", 1200),
        ("1.200", "900", "4", 1200),
        ("1,200", "0,750", "4", Fraction(6, 5)),
        ("1,200", "900", "4,50", Fraction(6, 5)),
        ("1,200", "7.5", "4", 1200),
        ("1,236", "900", "4", None),
        ("1,200", "2,500", "4", None),
    ],
)
def test_a_comma_between_semicolons_is_settled_or_asked_about(first, second, price, value):
    past = f"day;customer;quantity;price\n1;Ash;{first};{price}\n1;Elm;{second};1\n"
    sheet = f"id;x;y;demand\n0;0;0;0\n1;{price};1;{first}\n2;2;2;{second}\n".encode()
    for load in (
        lambda: days(read(past))["1"]["Ash"],
        lambda: parse(sheet, "s.csv", capacity=3000).customers[0].demand,
    ):
        if value is None:
            with pytest.raises(InputError, match=f"is {first}, which can be read in two ways"):
                load()
        else:
            assert load() == value


SHOP = """Name,Email,Financial Status,Paid at,Created at,Lineitem quantity,Lineitem name,Billing Name,\
Shipping Name,Cancelled at,Refunded Amount,Id
#1,a@b.c,paid,2026-03-06 09:00:00 -0500,2026-03-05 22:00:00 -0500,2,Tea,Oak,Ash,,0.00,501
#1,a@b.c,,,2026-03-05 22:00:00 -0500,3,Jam,,,,,
#2,d@e.f,pending,,2026-03-05 10:00:00 -0500,4,Tea,Elm,Elm,,0.00,502
#3,g@h.i,refunded,,2026-03-13 10:00:00 -0400,1,Tea,Oak,Oak,2026-03-13 11:00:00 -0400,9.00,503
#3,g@h.i,,,2026-03-13 10:00:00 -0400,6,Jam,,,,,
#4,a@b.c,paid,2026-03-13 10:00:00 -0400,2026-03-13 10:00:00 -0400,3,Tea,Ash,Ash,,0.00,504
"""


@pytest.mark.parametrize(
    "text",
    [
        SHOP,
        "Order ID,Order Date,Company (Shipping),Item Name,Quantity (- Refund)\n"
        "71,2026-03-05 10:00,Ash,Tea,2\n72,2026-03-05 11:00,Elm,Tea,4\n71,2026-03-05 10:00,Ash,Jam,3\n"
        "73,2026-03-13 11:00,Ash,Tea,3\n",
        "Order Reference,Delivery Date,Customer,Product,Qty\n"
        "S1,2026-03-05,Ash,Tea,2\n,,,Jam,3\nS2,2026-03-05,Elm,Tea,4\nS3,2026-03-13,Ash,Tea,3\n",
        "order,date,customer,item,order total weight\n"
        "1,2026-03-05,Ash,Tea,5\n1,2026-03-05,Ash,Jam,5\n2,2026-03-05,Elm,Tea,4\n3,2026-03-13,Ash,Tea,3\n",
        "order,date,customer,item,weight\n"
        "1,2026-03-05,Ash,Tea,5\n1,,,Jam,\n2,2026-03-05,Elm,Tea,4\n3,2026-03-13,Ash,Tea,3\n",
        "ORDERNUMBER,QUANTITYORDERED,PRICEEACH,ORDERDATE,BILLTO,SHIPTO\n"
        "1,5,9.5,3/5/2026 0:00,Oak,Ash\n2,4,9.5,3/5/2026 0:00,Oak,Elm\n3,3,9.5,3/13/2026 0:00,Oak,Ash\n",
        "From,2026-03-01,to,2026-03-31\ndate,customer,quantity\n" + "\n".join(ROWS),
        "Demand in March\n,13/03/2026,05/03/2026,20/03/2026,Total\nAsh,3,5,,8\nElm,-,4,,4\nTotal,3,9,,12\n",
        "store;town;46086;46094\nAsh;Ede;5;3\nElm;Ede;4;0\n",
    ],
)
def test_line_items_and_columns_of_days(text):
    assert days(read(text)) == TWO


def test_a_subtotal_is_no_line_of_an_order():
    with pytest.raises(InputError, match="line 3: the row has no"):
        read("date,customer,item,qty\n2026-03-05,Ash,Tea,2\n,,,2\n2026-03-13,Ash,Tea,3\n")


def test_a_year_of_columns_is_read_to_its_end():
    year = [str(date(2025, 1, 1) + timedelta(k)) for k in range(365)]
    instance = read(f"store,{','.join(year)}\nAsh{',1' * 364},0\n")
    assert (list(days(instance)), instance.customers[0].probability) == (year, Fraction(364, 365))
    ticked = read("store,Mon,Tue\nAsh,x,\nElm,x,x\n", FILES / "depot_dash.csv", weekday="tue")
    assert days(ticked) == {"Tue": {"Elm": 4}}


def test_a_tab_is_a_day_unless_it_repeats_one():
    titles = ["customer", "quantity"]
    daily = {"About": [["Orders"]], "2026-03-13": [titles, ["Ash", 3]]}
    daily["5.3.2026"] = [titles, ["Ash", 5], ["Elm", 4]]
    assert days(read(workbook(**daily))) == TWO
    with pytest.raises(InputError, match=r"sheet '5\.3\.2026', line 6: .*no customer 'Fig'"):
        read(workbook(**daily | {"5.3.2026": [*daily["5.3.2026"], ["Fig", 1]]}))
    first, second, third = ([["date", *titles], row.split(",")] for row in ROWS)
    instance = read(workbook(Early=first + second[1:], Copy=first, Late=third, Returns=third))
    assert days(instance) == TWO
    assert told(instance, "and not 'Copy', 'Returns'")


def test_where_chooses_among_orders():
    text = with_column("depot code", "01", "2")
    assert days(read(text, where=["Depot Code=1,3"])) == TWO
    assert days(read(text, where=["customer!=oak,ELM", "date=2026-03-05"])) == {"2026-03-05": {"Ash": 5}}
    assert days(read(with_column("status", "Open", "Void"), where="status=void")) == {
        "2026-03-13": {"Oak": 7}
    }
    for where, message in (
        ("depot code=9", "no row meets --where 'depot code=9'.* holds '01', '2'"),
        ("region=North", "--where names the column 'region'"),
        ("region", "write COLUMN=A,B"),
    ):
        with pytest.raises(InputError, match=message):
            read(text, where=where)


def test_where_chooses_among_customers_and_keeps_the_depot():
    Path("s.csv").write_text("id,x,y,region\nYard,0,0,\nAsh,1,1,N\nElm,2,2,N\nOak,3,,S\n")
    instance = read(with_column("note", "", ""), "s.csv", where="region=N")
    assert ([site.id for site in instance.sites], days(instance)) == (["Yard", "Ash", "Elm"], TWO)
    sheet = b"id,x,y,date\nDepot,0,0,\nAsh,1,1,2026-03-05\nAsh,1,1,2026-03-06\nElm,2,2,2026-03-06\n"
    assert len(parse(sheet, "s.csv", where="date=2026-03-06").customers) == 2


def test_a_sheet_of_customers_refuses_rows_that_are_called_off_or_in_other_units():
    sheet = "id,x,y,demand,{}\n0,0,0,0,\n1,1,1,2,{}\n2,2,2,3,{}\n"
    cancelled = sheet.format("status", "Open", "Cancelled").encode()
    with pytest.raises(InputError, match=r"line 4: .*--where 'status!=Cancelled'"):
        parse(cancelled, "s.csv", capacity=9)
    assert len(parse(cancelled, "s.csv", capacity=9, where="status!=Cancelled").customers) == 1
    with pytest.raises(InputError, match="'unit' gives the rows different units"):
        parse(sheet.format("unit", "kg", "t").encode(), "s.csv", capacity=9)


def test_the_depot_may_have_a_dash_for_its_demand():
    assert [s.demand for s in cvrptwsc.read(FILES / "depot_dash.csv", capacity=20).sites] == [0, 4, 4, 4]
    with pytest.raises(InputError, match="the demand of customer 1 is '-'"):
        parse(b"id,x,y,demand,service\n0,0,0,-,-\n1,1,1,-,2\n", "s.csv", capacity=9)


def test_todays_orders_get_the_same_care():
    instance = read(FILES / "h_cancelled.csv", where="status=Shipped")
    assert read_orders(FILES / "today_cancelled.csv", instance)[1].orders == (("Ash", 10), ("Elm", 13))
    text = "customer,quantity,van,note\nAsh,1,A,hi\nFig,2,A,\n,3,A,\nElm,4,B,\n"
    with pytest.raises(InputError, match=r"line 3: .*no customer 'Fig'.*--skip unknown"):
        today(text, instance)
    served, day = today(text, read(FILES / "h_base.csv", skip="unknown"), ["van=A"])
    assert day.orders == (("Ash", 1),)
    assert told(served, "of today.csv are not used: 'note'.")
    assert told(served, "(2 in today.csv): 'Fig', (blank)")
    with pytest.raises(InputError, match="no row meets --where 'van=C'"):
        today(text, instance, ["van=C"])


def test_a_certain_customer_who_cancels_is_not_visited():
    Path("today.csv").write_text("customer,quantity,status\nAsh,3,Open\nOak,4,Cancelled\n")
    instance = cvrptwsc.read(FILES / "depot_dash.csv", capacity=20)
    day = cvrptwsc.dispatch(instance, [["Ash", "Elm", "Oak"]], "today.csv")
    assert (day.routes, day.cost) == ((("Ash", "Elm"),), 60)


def test_a_quantity_that_is_merged_over_an_orders_lines_counts_once():
    rows = [["day", "customer", "item", "weight"], ["d", "Ash", "Tea", 5], ["d", "Ash", "Jam"]]
    data, merged = workbook(Orders=rows), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(merged, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            cell = re.search(r'r="([A-Z])(\d+)" s="0"><v>5<', text)
            span = cell and f"{cell[1]}{cell[2]}:{cell[1]}{int(cell[2]) + 1}"
            marks = f'<mergeCells><mergeCell ref="{span}"/></mergeCells>'
            new.writestr(name, text.replace("</sheetData>", f"</sheetData>{marks}"))
    assert days(read(merged.getvalue())) == {"d": {"Ash": 5}}


def test_a_long_list_is_cut_down_to_those_who_order_and_the_others_can_be_dispatched():
    Path("all.csv").write_text("id,x,y\n" + "".join(f"{k},{k},0\n" for k in range(2500)))
    instance = read("day,customer,quantity\n1,2400,1\n2,7,2\n", "all.csv", speed=60)
    assert [customer.id for customer in instance.customers] == [7, 2400]
    served, day = read_orders("30:5", instance)
    assert ([customer.id for customer in served.customers], day.orders) == ([7, 2400, 30], ((30, 5),))
    assert travel_time(served, 1, 3) == 23


def test_too_many_days_are_refused_before_the_rest_is_read():
    rows = "".join(f"{date(2000, 1, 1) + timedelta(k)},Ash,1\n" for k in range(5100))
    text = f'date,customer,quantity\n{rows}"never closed,,,,\n,,,,\n'
    with pytest.raises(InputError, match=r"line 5003: .*the limit is 5000"):
        read(text)
    assert len(read(f"date,customer,quantity\n{rows}", weekday="mon").history) == 729


@pytest.mark.parametrize(
    ("title", "usual", "last"),
    [
        ("Stato ordine", "consegnato", "annullata"),
        ("Stan", "dostarczone", "anulowane"),
        ("Outcome", "fine", "Cancelled by customer"),
        ("Geannuleerd", "nee", "ja"),
    ],
)
def test_a_cancellation_is_found_under_other_titles(title, usual, last):
    assert days(read(with_column(title, usual, last))) == TWO


@pytest.mark.parametrize(
    ("title", "usual", "last"),
    [
        ("Statut de la commande", "Livrée", "Refusée"),
        ("Status code", "10", "90"),
        ("Статус", "Доставлен", "Отменён"),
        ("Result", "delivered", "returned"),
        ("Notes", "", "CANCELLED - do not ship"),
        ("Sold in", "kg", "Stk"),
        ("Unità di misura", "lb", "oz"),
    ],
)
def test_a_doubtful_status_or_unit_is_refused_under_other_titles(title, usual, last):
    with pytest.raises(InputError, match=f"the column '{title}'"):
        read(with_column(title, usual, last))


@pytest.mark.parametrize(
    ("title", "usual", "last"),
    [
        ("Transaction", "Sale", "Return"),
        ("Direction", "outbound", "return"),
        ("Tipo documento", "Fattura", "Nota di credito"),
    ],
)
def test_a_return_is_found_under_other_titles(title, usual, last):
    assert days(read(with_column(title, usual, last))) == TWO


@pytest.mark.parametrize(
    "form",
    [
        *("202603{} {}15", "202603{}_{}1500", "2026-03-{}-{}.15.00.000000", "{}/03/2026 {}h"),
        *(
            "2026-03-{} {}",
            "2026年03月{}日 {}時15分",
            "2026-03-{}+{}:00",
            "3/{}/2026 {}:15 AM Eastern Standard Time",
        ),
    ],
)
def test_a_time_without_a_colon_or_with_a_long_zone_makes_no_day_of_its_own(form):
    rows = [form.format(row[8:10], f"0{k}") + row[10:] for k, row in enumerate(ROWS, start=1)]
    assert days(read("\n".join(["date,customer,quantity", *rows]))) == TWO


@pytest.mark.parametrize("title", ["priority", "rank", "population", "frozen", "sequence", "truck"])
def test_a_remark_in_numbers_is_no_quantity(title):
    Path("loads.csv").write_text("id,x,y,demand\nDepot,0,0,0\nAsh,10,20,7\n")
    assert days(read(f"date,customer,{title}\n2026-03-05,Ash,2", "loads.csv")) == {"2026-03-05": {"Ash": 7}}


@pytest.mark.parametrize(
    "rows",
    [
        "order,date,customer,sku,qty 1,{0},Ash,, ,,,a,2 ,,,b,3 2,{0},Elm,, ,,,a,4 3,{1},Ash,, ,,,a,3",
        "order,date,customer,sku,qty 1,{0},Ash,,5 ,,,a,2 ,,,b,3 2,{0},Elm,,4 ,,,a,4 3,{1},Ash,,3 ,,,a,3",
        "order,date,customer,sku,qty 1,{0},Ash,a,5 2,{0},Elm,a,2 2,,,b,2 3,{1},Ash,a,3",
        "date,customer,sku,qty {0},Ash,a,2 {0},Ash,b,3 {0},Ash,Subtotal,5 {0},Elm,a,4 {1},Ash,a,3",
        "date,customer,brand,qty {0},Ash,Shell,2 {0},Ash,Total,3 {0},Elm,Total,4 {1},Ash,Shell,3",
        "store,sku,{0},{1} Ash,a,2,3 Ash,b,3, Ash,Total,5,3 Elm,a,4, Elm,Total,4,",
        "Kunde,{0},{1},Gesamtergebnis Ash,5,3,8 Elm,4,,4 Gesamtergebnis,9,3,12",
    ],
)
def test_headings_and_subtotals_are_no_further_orders(rows):
    Path("loads.csv").write_text("id,x,y,demand\nDepot,0,0,0\nAsh,10,20,7\nElm,30,20,7\n")
    assert days(read(rows.format(*TWO).replace(" ", "\n"), "loads.csv")) == TWO


@pytest.mark.parametrize(
    ("heading", "lines", "load"),
    [
        ('"1,200.5"', ("700", "500.5"), Fraction("1200.5")),
        ("12 kg", ("7 kg", "5 kg"), 12),
        ("3", ("7", "5"), 15),
    ],
)
def test_a_heading_is_a_sum_however_it_is_written_and_else_is_told(heading, lines, load):
    Path("loads.csv").write_text("id,x,y,demand\nDepot,0,0,0\nAsh,10,20,7\n")
    text = f"order,date,customer,sku,qty\n1,2026-03-05,Ash,,{heading}\n,,,a,{lines[0]}\n,,,b,{lines[1]}\n"
    instance = read(text, "loads.csv")
    assert days(instance) == {"2026-03-05": {"Ash": load}}
    assert bool(told(instance, "is not the sum")) == (load == 15)
