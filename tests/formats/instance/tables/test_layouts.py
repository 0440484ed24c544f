"""Each case states the same instance in another way, and is read both as CSV files and as a workbook."""

from pathlib import Path

import pytest

from bnp_dist.formats.instance.read import read
from bnp_dist.model.instance import fingerprint
from tests.oracle import optimum
from tests.spreadsheets import CAPACITY, DEMAND, EXPECTED, ITEMS, LINES, as_folder, as_workbook, tables, with_periods

PLANNER_FILES = Path(__file__).parent / "planner-files"
MONTHS = "Nov 2026,Dec 2026,Jan 2027"
DOWN = "Nov 2026,20,40\nDec 2026,35,0\nJan 2027,1200,55"
ONE_TABLE = f"item,setup cost,holding cost,{MONTHS}\nwhite,90,1.5,40,0,55\n007,150,2,20,35,1200\ncapacity,,,900,800,700"
either_form = pytest.mark.parametrize("save", [as_folder, as_workbook])

LAYOUTS = {
    "plain": tables(),
    "periods down": tables(demand=f"Month,007,white\n{DOWN}"),
    "periods down, empty corner": tables(demand=f",007,white\n{DOWN}"),
    "periods down, corner names the row": tables(demand=f"Product,007,white\n{DOWN}"),
    "periods down with totals": tables(
        demand="Month,007,white,Total\nNov 2026,20,40,60\nDec 2026,35,0,35\nJan 2027,1200,55,1255\nTotal,1255,95,1350"
    ),
    "periods down with a remark": tables(
        demand="Month,007,white,Remark\nNov 2026,20,40,fair\nDec 2026,35,0,\nJan 2027,1200,55,"
    ),
    "periods down beside the capacity": tables(
        demand="Month,007,white,Capacity\nNov 2026,20,40,900\nDec 2026,35,0,800\nJan 2027,1200,55,700", capacity=None
    ),
    "periods down, year apart": tables(demand="Year,Month,007,white\n2026,Nov,20,40\n,Dec,35,0\n2027,Jan,1200,55"),
    "corner names the row": tables(demand=DEMAND.replace("item", "Month")),
    "corner names both": tables(demand=DEMAND.replace("item", "Item \\ Month")),
    "shuffled": tables(demand="item,Jan 2027,Nov 2026,Dec 2026\n007,1200,20,35\nwhite,55,40,"),
    "dash for zero": tables(demand=DEMAND.replace(",0,", ", - ,")),
    "years above months": tables(demand=",2026,,2027\nitem,Nov,Dec,Jan\nwhite,40,0,55\n007,20,35,1200"),
    "parameter in the headers": tables(demand=with_periods(DEMAND, "Demand Nov 26", "Demand Dec 26", "Demand Jan 27")),
    "units in period headers": tables(demand=with_periods(DEMAND, "Nov 26 (pcs)", "Dec 26 (pcs)", "Jan 27 (pcs)")),
    "description and totals": tables(
        demand=f"No.,SKU,Description,{MONTHS},Total\n1,white,Matt,40,0,55,95\n2,007,Gloss,20,35,1200,1255\n"
        ",,Grand total,60,35,1255,1350"
    ),
    "unnamed totals": tables(demand=DEMAND + "\n,60,35,1255"),
    "totals on top": tables(demand=DEMAND.replace("\nwhite", "\nTOTAL:,60,35,1255\nwhite")),
    "groups and subtotals": tables(
        demand=f"item,{MONTHS}\nInterior,,,\nwhite,40,0,55\nInterior total,40,0,55\n\nExterior,,,\n007,20,35,1200\n"
        "Exterior total,20,35,1200\n\nSource: sales"
    ),
    "quarter and year between": tables(
        demand="item,Nov 2026,Dec 2026,Q4 2026,2026,Jan 2027\nwhite,40,0,40,40,55\n007,20,35,55,55,1200"
    ),
    "titles": tables(demand=f"ACME Ltd\nPrinted:,2026-10-05\nVersion,3\n\n{DEMAND}", capacity=f"Line 2\n\n{CAPACITY}"),
    "title with commas": tables(capacity=f"Capacity, Q4, Line 2\n{CAPACITY}"),
    "full-width brackets": tables(items=ITEMS.replace("holding cost", "holding cost（€/can）")),
    "told by the unit": tables(items=ITEMS.replace("setup cost", "Changeover (€)")),
    "units below capacities": tables(capacity=f"{MONTHS}\nh,-,h\n900,800,700"),
    "corner names the table": tables(
        demand=DEMAND.replace("item", "Demand (cans)"),
        capacity=None,
        other=f"Capacity (h),{MONTHS}\nLine 1,900,800,700",
    ),
    "pivot table": tables(
        demand=f"Sum of Qty,Column Labels\nRow Labels,{MONTHS},Grand Total\n007,20,35,1200,1255\nwhite,40,,55,95"
    ),
    "numbered months": tables(capacity="Period,Month,Capacity\n1,Nov 2026,900\n2,Dec 2026,800\n3,Jan 2027,700"),
    "footers": {name: text + "\n\nGenerated on,2026-10-05\nBy,ERP" for name, text in tables().items()},
    "legend": tables(Notes="Column,Meaning\nSetup cost,EUR per run\nSetup time,hours"),
    "settings above": tables(capacity=f"Plant,North\nVersion,3\n\n{CAPACITY}", items=f"Owner:,Planning\n{ITEMS}"),
    "away from A1": {name: "\n\n" + "\n".join(",," + x for x in text.split("\n")) for name, text in tables().items()},
    "empty rows": {name: text.replace("\n", "\n\n") for name, text in tables().items()},
    "header repeated": tables(demand=DEMAND.replace("\n007", f"\n\nitem,{MONTHS}\n007")),
    "row of units": tables(items=ITEMS.replace("\nwhite", "\n,EUR,EUR/unit\nwhite")),
    "totals of parameters": tables(items=ITEMS + "\nTotal,240,3.5\nAverage,120,1.75"),
    "other spellings": tables(items=ITEMS.replace("item,setup cost,holding cost", "PartNo,Set-up costs €,HoldingCost")),
    "names in another case": tables(demand=DEMAND.replace("white", " WHITE ")),
    "code and name": tables(items="Code,Product name,setup cost,holding cost\nA1,white,90,1.5\nA2,007,150,2"),
    "date among the items": tables(
        items="item,Date,setup cost,holding cost\nwhite,2026-01-05,90,1.5\n007,2026-02-09,150,2"
    ),
    "items across": tables(items="Parameter,white,007\nsetup cost,90,150\nholding cost,1.5,2"),
    "items split in two": tables(
        items="item,setup cost\nwhite,90\n007,150", more="item,holding cost\n007,2\nwhite,1.5"
    ),
    "empty optional column": tables(items="item,setup cost,holding cost,unit time\nwhite,90,1.5,\n007,150,2,"),
    "lines": tables(demand=f"item,period,demand\n{LINES}"),
    "lines, unknown headers": tables(demand=f"Tuote,Kuukausi,Kpl\n{LINES}"),
    "lines with a total": tables(demand=f"SKU,Month,Qty\n{LINES}\nTotal,,1350"),
    "lines with more columns": tables(
        demand="Order,Customer,Order date,Due date,SKU,Qty,Amount\n"
        + "\n".join(
            f"{k},ACME,2026-10-0{k + 1},{due},{item},{quantity},99"
            for k, (item, due, quantity) in enumerate(
                line.split(",") for line in with_periods(LINES, "2026-11-17", "2026-12-31", "2027-01-04").split("\n")
            )
        )
    ),
    "lines, year apart": tables(
        demand="item,Year,Month,Qty\n" + with_periods(LINES, "2026,11", "2026,12", "2027,1"),
        capacity=with_periods(CAPACITY.replace("period", "Year,Month"), "2026,11", "2026,12", "2027,1"),
    ),
    "capacity across": tables(capacity=f"{MONTHS}\n900,800,700"),
    "capacity across, labelled": tables(capacity=f"Month,{MONTHS}\nHours,900,800,700"),
    "capacity across, empty corner": tables(capacity=f",{MONTHS}\nWorking days,21,18,20\nCapacity (h),900,800,700"),
    "capacity without a header": tables(capacity=CAPACITY.removeprefix("period,capacity\n")),
    "capacity under any header": tables(capacity=CAPACITY.replace("period,capacity", "When,Hours") + "\nTotal,2400"),
    "capacity with more columns": tables(
        capacity="Line,Month,Days,Hours available,Note\nL1,Jan 2027,20,700,\nL1,Nov 2026,21,900,\n"
        "L1,Dec 2026,18,800,Xmas"
    ),
    "one table": {"data": ONE_TABLE},
    "one table named after the capacity": {"capacity plan": ONE_TABLE},
    "one table with totals": {"data": ONE_TABLE.replace("\ncapacity", "\nTotal,240,3.5,60,35,1255\n\nCAPACITY [h]")},
    "one table with formulas for totals": {"data": ONE_TABLE + "\nTotal,=SUM(B2:B3),=SUM(C2:C3),=D2+D3,=E2+E3,=F2+F3"},
    "one table, capacity first": {
        "data": f"Item,{MONTHS},Setup cost,Holding cost\nCapacity,900,800,700,,\nwhite,40,0,55,90,1.5\n"
        "007,20,35,1200,150,2"
    },
    "one table, turned": {
        "data": "item,white,007,capacity\nsetup cost,90,150,\nholding cost,1.5,2,\n"
        "Nov 2026,40,20,900\nDec 2026,0,35,800\nJan 2027,55,1200,700"
    },
    "one long table": {
        "data": "item,period,demand,setup_cost,holding_cost,capacity\nwhite,Nov 2026,40,90,1.5,900\n"
        "white,Jan 2027,55,90,1.5,700\n007,Nov 2026,20,150,2,900\n007,Dec 2026,35,150,2,800\n"
        "007,Jan 2027,1200,150,2,700"
    },
    "key figures": tables(
        demand=f"item,Key figure,{MONTHS}\nwhite,Forecast,40,0,55\nwhite,Last year,1,1,1\n007,Forecast,20,35,1200"
    ),
    "unnamed sheets": {"Sheet1": CAPACITY, "Sheet2": DEMAND, "Sheet3": ITEMS},
    "unnamed sheets, periods down": {
        "a": f"{MONTHS}\n900,800,700".join(["Capacity\n", ""]),
        "b": f",007,white\n{DOWN}",
        "c": ITEMS,
    },
    "other names": {"1 Product master": ITEMS, "Sales forecast 2027": DEMAND, "line_capacity": CAPACITY},
    "stacked": {"plan": f"Products\n{ITEMS}\n\nDemand\n{DEMAND}\n\nCapacity\n{CAPACITY}"},
    "stacked without titles": {"plan": f"{ITEMS}\n\n{DEMAND}\n\n{CAPACITY}"},
    "capacity beside the items": tables(
        items="item,setup cost,holding cost,,period,capacity\nwhite,90,1.5,,Nov 2026,900\n007,150,2,,Dec 2026,800\n"
        ",,,,Jan 2027,700",
        capacity=None,
    ),
    "other sheets": tables(Notes="To do,Who\nCheck prices,Sales\n,3", Budget=DEMAND.replace("40", "41")),
}


@either_form
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(tmp_path, save, layout):
    instance = read(save(tmp_path, LAYOUTS[layout]))
    assert instance.items == EXPECTED.items
    assert fingerprint(instance) == fingerprint(EXPECTED)


@pytest.mark.parametrize("name", ["clean.json", "one-table.csv", "order-lines", "months-down", "workbook.xlsx"])
def test_the_five_planner_files_state_one_instance(name):
    instance, clean = read(PLANNER_FILES / name), read(PLANNER_FILES / "clean.json")
    assert instance.replace(periods=clean.periods) == clean
    assert optimum(instance) == pytest.approx(6110.6)


def test_the_bundled_workbook():
    instance = read(Path(__file__).parents[4] / "instances" / "paint-shop.xlsx")
    assert (instance.shape, instance.periods[7], instance.capacity[7]) == ((8, 12), "2027-08", 130)


OTHER_INSTANCES = {
    "own table by period": (
        {"Setup cost": f"item,{MONTHS}\n007,1,2,3\nwhite,4,,6"},
        {"setup_cost": [[4, 90, 6], [1, 2, 3]]},
    ),
    "own table, periods down": ({"unit_cost": f"Month,007,white\n{DOWN}"}, {"unit_cost": EXPECTED.demand}),
    "own table, long": (
        {"holding cost": "item,period,value\n007,Dec 2026,9"},
        {"holding_cost": [[1.5, 1.5, 1.5], [2, 9, 2]]},
    ),
    "own table for all items": (
        {"unit cost": "period,unit cost\nNov 2026,1\nDec 2026,2\nJan 2027,3"},
        {"unit_cost": [[1, 2, 3]]},
    ),
    "stock of some items": ({"Stock": "SKU,Qty\n007,12"}, {"initial_stock": [0, 12]}),
    "empty stock": (
        {"items": "item,setup cost,holding cost,safety stock\nwhite,90,1.5,\n007,150,2,4"},
        {"safety_stock": [0, 4]},
    ),
    "overtime": (
        {
            "capacity": "period,capacity,Overtime cost,Max overtime\nNov 2026,900,4,1\nDec 2026,800,5,2\n"
            "Jan 2027,700,6,3"
        },
        {"overtime_cost": [4, 5, 6], "overtime_limit": [1, 2, 3]},
    ),
    "settings": (
        {"capacity": None, "Settings": "Parameter,Value\nCapacity,950\nOvertime cost,4\nSetup time,3"},
        {"capacity": 950, "overtime_cost": 4, "setup_time": 3},
    ),
    "settings without a header": (
        {"capacity": None, "Settings": "capacity,950\novertime cost,4"},
        {"capacity": 950, "overtime_cost": 4},
    ),
    "one capacity": ({"capacity": "Capacity\n950"}, {"capacity": 950}),
    "one capacity in one table": (
        {"items": "item,setup cost,holding cost,capacity\nwhite,90,1.5,950\n007,150,2,", "capacity": None},
        {"capacity": 950},
    ),
    "minutes beside hours": (
        {
            "items": "item,setup cost,holding cost,Setup time (min),Seconds\nwhite,90,1.5,30,\n007,150,2,90,",
            "capacity": CAPACITY.replace("capacity", "Capacity [h]"),
        },
        {"setup_time": [0.5, 1.5]},
    ),
    "an item called Total": (
        {"items": ITEMS.replace("white", "Total"), "demand": DEMAND.replace("white", "Total")},
        {"items": ["Total", "007"]},
    ),
    "items called like our words": (
        {
            name: text.replace("white", "Capacity").replace("007", "Total Care 5 L")
            for name, text in (("items", ITEMS), ("demand", DEMAND))
        },
        {"items": ["Capacity", "Total Care 5 L"]},
    ),
    "a month with no lines": (
        {"demand": "item,period,qty\n" + LINES.replace("007,Dec 2026,35\n", "")},
        {"demand": [[40, 0, 55], [20, 0, 1200]]},
    ),
}


@either_form
@pytest.mark.parametrize("case", OTHER_INSTANCES)
def test_other_parameters_and_names(tmp_path, save, case):
    changes, arguments = OTHER_INSTANCES[case]
    assert read(save(tmp_path, tables(**changes))) == EXPECTED.replace(**arguments)


@either_form
@pytest.mark.parametrize("items", [("1", "2"), ("2", "3"), ("P1", "P2"), ("W1", "May"), ("40001", "202611")])
@pytest.mark.parametrize(
    "demand",
    [
        "item,1,2,3\n{0},40,0,55\n{1},20,35,1200",
        ",1,2,3\n{0},40,0,55\n{1},20,35,1200",
        "period,{0},{1}\n1,40,20\n2,0,35\n3,55,1200",
        ",{0},{1}\n1,40,20\n2,0,35\n3,55,1200",
        "period,item,qty\n3,{0},55\n1,{0},40\n1,{1},20\n2,{1},35\n3,{1},1200",
    ],
)
@pytest.mark.parametrize("capacity", ["period,capacity\n1,900\n2,800\n3,700", "1,2,3\n900,800,700"])
def test_items_that_look_like_periods(tmp_path, save, items, demand, capacity):
    texts = tables(items=ITEMS.replace("white", items[0]).replace("007", items[1]), demand=demand.format(*items))
    assert read(save(tmp_path, texts | {"capacity": capacity})) == EXPECTED.replace(items=items, periods="123")


@either_form
def test_one_table_of_numbered_items_and_periods(tmp_path, save):
    text = with_periods(ONE_TABLE, *"123").replace("white", "1").replace("007", "2") + "\novertime cost,,,4,4,4"
    assert read(save(tmp_path, {"data": text})) == EXPECTED.replace(items="12", periods="123", overtime_cost=4)


@either_form
def test_one_item_needs_no_name(tmp_path, save):
    instance = read(save(tmp_path, {"data": "period,demand,capacity,setup cost,holding cost\n1,5,9,30,1\n2,7,8,40,1"}))
    assert (instance.demand.tolist(), instance.setup_cost.tolist()) == ([[5, 7]], [[30, 40]])


@either_form
@pytest.mark.parametrize("demand", [DEMAND, f"Month,007,white\n{DOWN}", f"SKU,Month,Qty\n{LINES}"])
def test_demand_alone_with_values_set(tmp_path, save, demand):
    values = {"capacity": 900, "setup_cost": 90, "holding_cost": 1}
    instance = read(save(tmp_path, {"export": demand}), values=values)
    assert instance.periods == EXPECTED.periods
    assert dict(zip(instance.items, instance.demand.tolist(), strict=True)) == {
        "white": [40, 0, 55],
        "007": [20, 35, 1200],
    }


@either_form
def test_mappings(tmp_path, save):
    texts = {
        "Stammdaten": ITEMS.replace("item,setup cost,holding cost", "Teil,Rüstkosten (€),Lagerkosten"),
        "Bedarf": f"Teil,Termin,Stück\n{LINES}",
        "Kapazität": CAPACITY.replace("period,capacity", "Termin,Stunden"),
        "demand": DEMAND.replace("40", "41"),
    }
    sheets = {"bedarf": "demand", "Kapazität": "capacity", "demand": "ignore"}
    columns = {"Rüstkosten": "setup_cost", "holding_cost": "Lagerkosten", "Teil": "item", "Stück": "demand"}
    assert read(save(tmp_path, texts), sheets=sheets, columns=columns) == EXPECTED
