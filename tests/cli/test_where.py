"""`--where` from a solve to the dispatch of its plan."""

import json
from pathlib import Path


def test_a_result_records_where_and_todays_orders_may_have_their_own(cli):
    Path("shops.csv").write_text("id,x,y\n" + "".join(f"{k},{k},0\n" for k in range(2100)))
    Path("past.csv").write_text("day,customer,quantity,status\n1,5,2,D\n1,9,2,X\n2,5,3,D\n")
    Path("later.csv").write_text("day,customer,quantity\n3,7,2\n")
    Path("today.csv").write_text("day,customer,quantity,status\nMon,5,1,O\nMon,8,1,O\nMon,30,1,X\n")
    flags = ("--history", "past.csv", "--capacity", 9, "--where", "status=D")
    assert cli("solve", "shops.csv", *flags, "--out", "plan.json").status == 0
    result = json.loads(Path("plan.json").read_text())
    assert (result["settings"]["where"], result["expected_cost"]) == (["status=D"], 10)

    dispatch = ("dispatch", "shops.csv", "plan.json", "--json", "--orders")
    assert cli(*dispatch, "5").json["cost"] == 10
    assert "the column 'status' holds 'O', 'X'" in cli(*dispatch, "today.csv").err
    day = cli(*dispatch, "today.csv", "--where", "status=O").json
    assert (day["day"], day["cost"]) == ("Mon", 16)
    # The planned customer does not order on these days, and is in the plan all the same.
    assert (
        cli("evaluate", "shops.csv", "plan.json", "--history", "later.csv", "--json").json["expected_cost"]
        == 14
    )
