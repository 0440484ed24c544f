"""What cannot be read for certain is refused with its place and a remedy."""

import pytest

from bnp_dist.formats.instance.read import read, read_with_notes
from bnp_dist.formats.instance.read_options import ReadOptions
from bnp_dist.model.errors import InputError
from tests.spreadsheets import CAPACITY, DEMAND, ITEMS, LINES, as_folder, as_workbook, tables, with_periods

LONG = f"item,period,qty\n{LINES}"
DATES = ("01/01/2027", "01/02/2027", "01/03/2027")


def column(header, first="1", second="2"):
    return f"item,setup cost,holding cost,{header}\nwhite,90,1.5,{first}\n007,150,2,{second}"


# The tables that change; then the table and the cell at fault, and words of the message.
FAULTS = {
    "text": ({"demand": DEMAND.replace("35", "tbd")}, "demand", "C3", "'tbd', not a number"),
    "text in periods down": (
        {"demand": "Month,white,007\nNov 2026,1,2\nDec 2026,3,n/a\nJan 2027,5,6"},
        "demand",
        "C3",
        "not a number",
    ),
    "text in the only capacity": ({"capacity": CAPACITY.replace("800", "closed")}, "capacity", "B3", "not a number"),
    "formula error": ({"demand": DEMAND.replace("35", "#REF!")}, "demand", "C3", "formula error '#REF!'"),
    "infinite": ({"demand": DEMAND.replace("35", "inf")}, "demand", "C3", "not a number"),
    "negative": ({"demand": DEMAND.replace("35", "-35")}, "demand", "C3", "negative"),
    "negative in brackets": ({"demand": DEMAND.replace("35", "(35)")}, "demand", "C3", "negative"),
    "percentage": ({"items": ITEMS.replace("1.5", "2%")}, "items", "C2", "not a number"),
    "ambiguous number": (
        {"items": ITEMS.replace("1.5", "1"), "demand": DEMAND.replace("1200", '"1,200"')},
        "demand",
        "D3",
        "1200 with --decimal point and 1.2 with --decimal comma",
    ),
    "ambiguous date": (
        {"demand": with_periods(DEMAND, *DATES), "capacity": with_periods(CAPACITY, *DATES)},
        "demand",
        "C1",
        "--dates dmy",
    ),
    "dates both ways": (
        {"demand": with_periods(DEMAND, "13/01/2027", "01/20/2027", "27/01/2027")},
        "demand",
        "C1",
        "another order",
    ),
    "empty cost": ({"items": ITEMS.replace("150", "")}, "items", "B3", "setup_cost of item '007' is missing"),
    "empty costs": ({"items": ITEMS.replace("150,2", ",")}, "demand", "A3", "'007' is missing from"),
    "empty unit time": ({"items": column("unit time", "")}, "items", "D2", "is missing"),
    "empty capacity": ({"capacity": CAPACITY.replace("800", "")}, "capacity", "B3", "is missing"),
    "duplicate item": ({"items": ITEMS + "\nwhite,90,1.5"}, "items", "A4", "duplicate item 'white': cell A2"),
    "duplicate item in demand": ({"demand": DEMAND + "\nWhite,1,2,3"}, "demand", "A4", "duplicate item"),
    "duplicate item across": (
        {"demand": "Month,white,007,white\nNov 2026,1,2,3\nDec 2026,3,4,5\nJan 2027,5,6,7"},
        "demand",
        "D1",
        "duplicate item",
    ),
    "duplicate period": ({"capacity": CAPACITY + "\n2026-12,800"}, "capacity", "A5", "duplicate period"),
    "duplicate period across": ({"demand": DEMAND.replace("Jan 2027", "Dec 2026")}, "demand", "D1", "duplicate period"),
    "item only in demand": ({"demand": DEMAND + "\nwhte,1,2,3"}, "demand", "A4", "is it 'white'?"),
    "item only in lines": ({"demand": LONG + "\ngrey,Dec 2026,3"}, "demand", "A8", "'grey' is missing from"),
    "item only in items": ({"items": ITEMS + "\ngrey,1,2"}, "items", "A4", "'grey' has no demand"),
    "zeros lost": ({"demand": DEMAND.replace("007", "7")}, "demand", "A3", "leading zeros"),
    "no item": ({"demand": DEMAND.replace("007", "")}, "demand", "A3", "have no item"),
    "line with no period": ({"demand": LONG + "\nwhite,,3"}, "demand", "B8", "no period"),
    "line with no item": ({"demand": LONG + "\n,Dec 2026,3"}, "demand", "A8", "no item"),
    "line with no quantity": ({"demand": LONG + "\nwhite,Dec 2026,"}, "demand", "C8", "is missing"),
    "period without capacity": (
        {"capacity": CAPACITY.replace("\nDec 2026,800", "")},
        "demand",
        "C1",
        "'Dec 2026' has no capacity",
    ),
    "period without demand": ({"capacity": CAPACITY + "\nFeb 2027,5"}, "capacity", "A5", "'Feb 2027' is missing from"),
    "line outside the horizon": ({"demand": LONG + "\nwhite,Feb 2027,3"}, "demand", "B8", "is missing from"),
    "hole in the calendar": (
        {name: tables()[name].replace("Jan", "Feb") for name in ("demand", "capacity")},
        "demand",
        "D1",
        "missing between 'Dec 2026' and 'Feb 2027'",
    ),
    "hole in order lines": (
        {"demand": LONG.replace("Jan", "Feb"), "capacity": "capacity\n900"},
        "demand",
        "B2",
        "quantity 0",
    ),
    "lines in no known order": (
        {"demand": with_periods(LONG, "Spring", "Summer", "Autumn"), "capacity": "capacity\n900"},
        "demand",
        "B2",
        "time order",
    ),
    "mistyped period": ({"demand": DEMAND.replace("Dec", "Dce")}, "demand", "C1", "--column 'Dce 2026=ignore'"),
    "mistyped last period": (
        {"demand": DEMAND.replace("Jan", "Jna"), "capacity": "capacity\n900"},
        "demand",
        "D1",
        "--column 'Jna 2027=ignore'",
    ),
    "mistyped parameter": ({"items": column("Setup tme")}, "items", "D1", "--column 'Setup tme=setup_time'"),
    "parameter among other words": ({"items": column("Avg. setup time")}, "items", "D1", "=setup_time'"),
    "no column of items": ({"items": "setup cost,holding cost\n90,1\n150,2"}, "items", "A1", "--column NAME=item"),
    "own long table lacks a period": (
        {"unit time": "item,period,value\nwhite,Nov 2026,2\n007,Nov 2026,3"},
        "demand",
        "C1",
        "has no unit_time",
    ),
    "two years in one month": (
        {"demand": LONG + "\nwhite,Dec 2027,1", "capacity": with_periods(CAPACITY, "Nov", "Dec", "Jan")},
        "demand",
        "B8",
        "their years",
    ),
    "two columns for one": (
        {"items": column("Changeover cost")},
        "items",
        "D1",
        "--column 'Changeover cost=setup_cost'",
    ),
    "two demands": ({"forecast": DEMAND}, "forecast", "A1", "--sheet 'forecast=ignore'"),
    "two resources": (
        {"capacity": ",Nov 2026,Dec 2026,Jan 2027\nEast,1,2,3\nWest,4,5,6"},
        "capacity",
        "A3",
        "--column 'East=capacity'",
    ),
    "two period columns": (
        {"demand": "item,Month,Week,qty\nwhite,Nov 2026,W45,1\n007,Dec 2026,W50,1"},
        "demand",
        "C1",
        "--column 'Month=period'",
    ),
    "no quantity column": (
        {"demand": "item,period,x,y\nwhite,Nov 2026,1,2\n007,Nov 2026,3,4"},
        "demand",
        "A1",
        "NAME=demand",
    ),
    "lines disagree": (
        {"demand": "item,period,qty,unit cost\nwhite,Nov 2026,1,5\nwhite,Nov 2026,1,6\n007,Nov 2026,1,6"},
        "demand",
        "D3",
        "is 6 here but 5 in cell D2",
    ),
    "either way round": (
        {"items": ITEMS.replace("white", "1").replace("007", "2"), "demand": ",1,2\n1,5,6\n2,7,8"},
        "demand",
        "A1",
        "type 'item'",
    ),
    "per year": ({"items": ITEMS.replace("holding cost", "Holding cost (€/year)")}, "items", "C1", "per year"),
    "scaled": ({"items": ITEMS.replace("setup cost", "Setup cost (k€)")}, "items", "B1", "scaled"),
    "speed": ({"items": column("Unit time (pcs/h)")}, "items", "D1", "a speed"),
    "days of stock": ({"items": column("Safety stock (days)")}, "items", "D1", "not a quantity"),
    "shifts beside hours": (
        {"items": column("Setup time (h)"), "capacity": CAPACITY.replace("capacity", "Capacity (shifts)")},
        "items",
        "D1",
        "different units",
    ),
}


def message(path, **options):
    with pytest.raises(InputError) as caught:
        read(path, **options)
    return str(caught.value)


@pytest.mark.parametrize("save", [as_folder, as_workbook])
@pytest.mark.parametrize("fault", FAULTS)
def test_fault(tmp_path, save, fault):
    changes, table, cell, words = FAULTS[fault]
    text = message(save(tmp_path, tables(**changes)))
    assert (f"{table}.csv, cell {cell}:" if save is as_folder else f"book.xlsx, sheet '{table}', cell {cell}:") in text
    assert words in text


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"demand": DEMAND.removesuffix(",1200")}, "demand.csv, cell D3: the row ends before"),
        ({"demand": DEMAND.replace("1200", "1,200")}, "demand.csv, cell E3: '200' has no header"),
        ({"items": ITEMS.replace("1.5", "1,5")}, "items.csv, cell D2: '5' has no header"),
        ({"capacity": CAPACITY.replace("800", "1,800")}, "capacity.csv, cell C3: '800' has no header"),
        ({"demand": "Month,white,007\nNov 2026,1,2\nDec 2026,3,4\nJan 2027,5"}, "demand.csv, cell C4: the row ends"),
        ({"demand": DEMAND.replace("\n007,20,35,1200", "\n007")}, "demand.csv, cell B3: the row ends"),
        ({"demand": DEMAND.replace("white", '"white')}, "demand.csv, row 2: a quote"),
        ({"capacity": None}, "--set capacity=VALUE"),
        ({"items": ITEMS.replace("setup cost", "Rüstkosten")}, "--column NAME=setup_cost"),
        ({"demand": None}, "--sheet NAME=demand"),
    ],
)
def test_faults_of_csv_files(tmp_path, changes, words):
    assert words in message(as_folder(tmp_path, tables(**changes)))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"columns": {"Price": "unit_cost"}}, "no column named 'price'"),
        ({"sheets": {"Bedarf": "demand"}}, "no sheet named 'bedarf'"),
        ({"columns": {"Price": "unitcost"}}, "did you mean 'unit_cost'?"),
        ({"values": {"capcity": 1}}, "did you mean 'capacity'?"),
        ({"values": {"capacity": -1}}, "negative"),
        ({"decimal": "comma"}, "cell C2: holding_cost is '1.5', which does not fit --decimal"),
        ({"encoding": "klingon"}, "unknown encoding"),
    ],
)
def test_faults_of_options(tmp_path, options, words):
    assert words in message(as_folder(tmp_path, tables()), **options)


def test_the_remedies_work(tmp_path):
    texts = tables(items=column("Setup tme").replace("holding cost", "Holding cost (€/year)"), forecast=DEMAND)
    columns = {"Setup tme": "setup_time", "Holding cost (€/year)": "holding_cost"}
    instance = read(as_folder(tmp_path, texts), columns=columns, sheets={"forecast": "ignore"})
    assert instance.setup_time[:, 0].tolist() == [1, 2]


def test_a_set_value_replaces_cells_that_cannot_be_read(tmp_path):
    folder = as_folder(tmp_path, tables(items=ITEMS.replace("150", "ask")))
    assert (read(folder, values={"setup_cost": 7}).setup_cost == 7).all()


def test_notes_say_what_was_understood(tmp_path):
    texts = tables(items=column("Supplier"), demand=DEMAND.replace(",0,", ",,") + "\nTotal,1,2,3", Notes="Draft")
    notes = "\n".join(read_with_notes(as_workbook(tmp_path, texts), ReadOptions())[1])
    for words in ("ignored 'Supplier'", "'Notes': ignored", "unit_time=1", "1 empty cell", "'Total' is not the sum"):
        assert words in notes
