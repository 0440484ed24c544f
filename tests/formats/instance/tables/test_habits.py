"""Habits of planners' files that once gave the wrong problem, or a refusal without its cause."""

from datetime import timedelta

import openpyxl
import pytest

from tests.remedies import attempt, offers
from tests.spreadsheets import as_folder, as_workbook

COSTS = "--set setup_cost=9 --set holding_cost=1"
RIGHT = [[14, 27, 31], [52, 16, 25]]
DEMAND = "Item,W1,W2,W3\nMug,14,27,31\nBowl,52,16,25"


def down(header, *labels, after=("", "", "")):
    return "\n".join([header, *(f"{x},{a},{b}{end}" for x, a, b, end in zip(labels, *RIGHT, after, strict=True))])


def lines(header, *ends, periods=("W1", "W2", "W3")):
    cells = [
        (name, *pair)
        for name, row in zip(("Mug", "Bowl"), RIGHT, strict=True)
        for pair in zip(periods, row, strict=True)
    ]
    return "\n".join(
        [header, *(",".join(map(str, (*cell, *ends[k % len(ends) :][:1]))) for k, cell in enumerate(cells))]
    )


def under(upper, lower):
    return f"{upper}\n{lower}\n" + DEMAND.partition("\n")[2]


def grid(upper, lower):
    return f"{upper}\n{lower}\nMug,14,9,27,9,31,9\nBowl,52,9,16,9,25,9"


def machines(*names, routes):
    capacity = "\n".join(["Machine,W1,W2,W3", *(f"{name},160,160,160" for name in names)])
    return {
        "Demand": DEMAND,
        "Machines": capacity,
        "Routing": "Item,Machine,Rate\n" + routes.replace(";", ",4\n") + ",4",
    }


DAYS = "2027-03-01,2027-03-02,2027-03-03"
READ = {
    "weekdays below the dates": under(f"Artikel,{DAYS}", "Artikel,Mo,Di,Mi"),
    "a weekday like a month": under(f",{DAYS}", "Item,lun,mar,mer"),
    "several columns under each period": grid(",W1,,W2,,W3,", "Item" + ",Forecast,Make" * 3),
    "each with its period above": grid("Item,W1,W1,W2,W2,W3,W3", ",Demand,Stock" * 3),
    "or in its header": grid("", "Item,Jan demand,Jan plan,Feb demand,Feb plan,Mar demand,Mar plan"),
    "side by side": "Items,,,Demand,,,,,Capacity,\nItem,Unit cost,,Item,W1,W2,W3,,Week,Hours\n"
    "Mug,8,,Bowl,52,16,25,,W1,160\nBowl,6,,Mug,14,27,31,,W2,160\n,,,,,,,,W3,160",
    "side by side, and lower": {
        "Demand": DEMAND,
        "Data": "Item,Unit cost,,,\nMug,8,,,\nBowl,6,,Week,Capacity\n,,,W1,160\n,,,W2,160\n,,,W3,160",
    },
    "work orders beside a nameless forecast": {"Plan": DEMAND, "Work orders": "Item,Week,Qty\nMug,W1,3\nBowl,W2,3"},
    "a calendar of the routes' machines": {
        "Demand": DEMAND,
        "Kalender": "Week,Nord (h),Süd (h)\nW1,160,160\nW2,160,160\nW3,160,160",
        "Routing": "Item,Line,Units/h,Changeover (min)\nMug,Nord,2,30\nBowl,Süd,3,30",
    },
    "a table of downtime beside the machines": machines("Line 1", "Line 2", routes="Mug,Line 1;Bowl,Line 2")
    | {"Stops": "Week,Line 1,Line 2\nW1,4,0\nW2,0,0\nW3,0,8"},
}

# The tables, and words of the refusal. Its first option must lead to the right reading.
ASKED = {
    "year and month beside a date": (
        down("År,Månad,Date,Mug,Bowl", "2026,12,12/2026", "2027,1,1/2027", "2027,2,2/2027"),
        "'År', 'Månad'",
    ),
    "year and month alone": (down("År,Månad,Mug,Bowl", "2026,12", "2027,1", "2027,2"), "År=year"),
    "year and week after the items": (
        down("Date,Mug,Bowl,Vk,Vuosi", "2027-03-01", "2027-03-08", "2027-03-15", after=(",9,27", ",10,27", ",11,27")),
        "'Vk', 'Vuosi'",
    ),
    "a row of years": (DEMAND.replace("W1,W2,W3", "2026-12,2027-01,2027-02\nRok,2026,2027,2027"), "'Rok'"),
    "numbered rows, no corner": (down(",Mug,Bowl", 14, 15, 16), "!A1=period"),
    "numbered rows, unknown words": (down("Tid,Mug,Bowl", "Vecka 1", "Vecka 2", "Vecka 3"), "Tid=item"),
    "a finished plan": (down("Woche,Mug,Bowl,Los", 1, 2, 3, after=(",41", ",0", ",31")), "'Los'"),
    "a row of receipts": (DEMAND + "\nScheduled receipts,0,40,0", "receipts"),
    "unknown columns under each period": (grid(",W1,,W2,,W3,", "Tuote" + ",Ennuste,Tuotanto" * 3), "Tuotanto=demand"),
    "unknown header over machines": (
        {"Demand": DEMAND, "Capacity": "Ugn,Week,Hours\n" + "\n".join(f"{k},W{t},160" for k in "12" for t in "123")},
        "Ugn=resource",
    ),
    "a status of something else": (
        lines("Item,Week,Qty,Component status", "Delivered", "Ordered", "Open"),
        "Delivered",
    ),
    "unknown statuses": (lines("Item,Week,Qty,Status", "Staged", "Open"), "Staged"),
    "a history": (lines("Item,Week,Qty,Estado", "Entregado", "Facturado"), "Entregado"),
    "all shipped": (lines("Item,Week,Qty,Shipped", "yes"), "Shipped"),
    "a matrix of machines": ({"a": DEMAND, "b": "Item,Oven A,Oven B\nMug,3,4\nBowl,2,1"}, "machines"),
    "orders of an unknown kind": ({"Shopfloor orders": "Item,Week,Qty\nMug,W1,3", "Plan": DEMAND}, "Shopfloor"),
    "items without demand": (
        {"Items": "Item,Unit cost\nMug,1\nBowl,1\nJug,1\nCup,1", "Demand": DEMAND},
        "'Jug', 'Cup'",
    ),
}

REFUSED = {
    "numbers with a unit": (DEMAND + "\nJug,ca. 60,3 pal.,", "'3 pal.', not a number"),
    "lines in two units": (lines("Item,Week,Qty,Unit", "cases", "pallets"), "'cases', 'pallets'"),
    "stock in another unit": (
        {"Demand (kg)": DEMAND, "Items": "Item,Safety stock (t)\nMug,1\nBowl,2"},
        "different units",
    ),
    "two scenarios": (
        {"Low": down("Week,Mug,Bowl,,", "W1", "W2", "W3", after=(",,7",) * 3), "High": DEMAND},
        "also given",
    ),
    **{
        f"dates in {first}": (
            {"Demand": "Item,Due date,Qty\nMug,2027-01-15,4", "Capacity": f"{header},Capacity\n{first},160"},
            "fiscal",
        )
        for header, first in (("Period", "FY27-M01"), ("Period", "2027/P1"), ("Fiscal period", "2027-01"))
    },
}


def saved(tmp_path, texts, save=as_folder):
    texts = texts if isinstance(texts, dict) else {"export": texts}
    return save(tmp_path, texts), COSTS + " --set capacity=160" * all("160" not in text for text in texts.values())


def is_right(instance):
    assert not isinstance(instance, str), instance
    return [row for row in instance.demand.tolist() if any(row)] == RIGHT and (instance.capacity == 160).all()


@pytest.mark.parametrize("save", [as_folder, as_workbook])
@pytest.mark.parametrize("case", READ)
def test_read(tmp_path, save, case):
    assert is_right(attempt(*saved(tmp_path, READ[case], save)))


@pytest.mark.parametrize("case", ASKED)
def test_the_first_advice_is_right(tmp_path, case):
    texts, words = ASKED[case]
    path, options = saved(tmp_path, texts)
    assert words in (message := attempt(path, options))
    assert is_right(attempt(path, f"{options} {offers(message)[0]}"))


@pytest.mark.parametrize("case", REFUSED)
def test_refused_for_the_cause(tmp_path, case):
    texts, words = REFUSED[case]
    assert words in attempt(*saved(tmp_path, texts))


def test_the_demand_beside_a_plan_is_one_item(tmp_path):
    path, options = saved(tmp_path, "Mes,Demanda,Fabricar,Inventario\n1,70,90,20\n2,45,30,5")
    assert attempt(path, f"{options} {offers(attempt(path, options))[0]}").demand.tolist() == [[70, 45]]


def test_items_without_demand_can_be_left_out(tmp_path):
    path, options = saved(tmp_path, ASKED["items without demand"][0])
    assert attempt(path, f"{options} --empty-items skip").items == ("Mug", "Bowl")


@pytest.mark.parametrize(
    "texts",
    [
        machines("Filler A", "Filler B", "Autoklav", routes="Mug,Filler A;Mug,Autoklav;Bowl,Filler B;Bowl,Autoklav"),
        machines("Line 1", "Autoklav", routes="Mug,Line 1;Mug,Autoklav;Bowl,Line 1;Bowl,Autoklav"),
    ],
)
def test_a_machine_that_every_item_lists_is_first_taken_as_needed(tmp_path, texts):
    path, options = saved(tmp_path, texts)
    routing = attempt(path, f"{options} {offers(attempt(path, options))[0]}").routing
    assert routing.use_route.tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize("matrix", ["Item,Anna,Berta\nMug,4,2\nBowl,2,1", "Where,Mug,Bowl\nAnna,4,2\nBerta,2,1"])
def test_a_table_named_as_routes_never_becomes_the_demand(tmp_path, matrix):
    path, options = saved(tmp_path, {"Demand": DEMAND, "Speeds": matrix})
    instance = attempt(path, f"{options} --sheet Speeds=routes")
    assert is_right(instance) and instance.routing.unit_time[:, 0].tolist() == [0.25, 0.5, 0.5, 1]


def test_a_table_named_as_resources_may_have_only_one(tmp_path):
    path, options = saved(tmp_path, {"Demand": DEMAND, "Piece": "Nazwa,W1,W2,W3\nDuży,160,160,160"})
    assert is_right(attempt(path, f"{options} --sheet Piece=resources"))


@pytest.mark.parametrize(("year", "between"), [(2026, ["2026-W53"]), (2027, [])])
def test_week_53_exists_in_some_years(tmp_path, year, between):
    path, options = saved(tmp_path, f"Item,Week,Qty\nMug,{year}-W52,1\nMug,{year + 1}-W01,2")
    assert list(attempt(path, f"{options} --empty-periods keep").periods[1:-1]) == between


def test_durations_are_times_in_their_headers_unit(tmp_path):
    texts = {"Demand": DEMAND, "Items": "Item,Setup time (min)\nMug,0\nBowl,0", "Capacity": "Capacity (h)\n0"}
    book = openpyxl.load_workbook(path := as_workbook(tmp_path, texts))
    book["Capacity"]["A2"], book["Items"]["B3"] = timedelta(hours=37.5), timedelta(minutes=45)
    book.save(path)
    instance = attempt(path, COSTS)
    assert (instance.capacity[0], instance.setup_time[1, 0]) == (37.5, 0.75)


def test_a_refusal_lists_every_problem(tmp_path):
    items = "Item,Setup tme,Holding cost (k€)\nMug,1,x\nBowl,1,1"
    demand = lines("Item,Week,Qty,Status", "Open", "Cancelled").replace("31", "-31")
    message = attempt(as_folder(tmp_path, {"Items": items, "Demand": demand}))
    for words in ("Cancelled", "Setup tme", "scaled", "'x', not a number", "negative", "no setup_cost and no capacity"):
        assert words in message


@pytest.mark.parametrize(
    ("data", "order"),
    [
        ("Item,Unit cost,,Week,Capacity\nBowl,6,,W1,160\nMug,8,,W2,160\n,,,W3,160", ("Mug", "Bowl")),
        ("Week,Capacity,,Item,Unit cost\nW1,160,,Jug,1\nW2,160,,Bowl,6\nW3,160,,Mug,8", ("Mug", "Bowl", "Jug")),
        ("Item,Unit cost\nBowl,6\nMug,8\n\nWeek,Capacity\nW1,160\nW2,160\nW3,160", ("Bowl", "Mug")),
    ],
)
def test_items_keep_the_order_that_stored_checkpoints_have(tmp_path, data, order):
    instance = attempt(as_folder(tmp_path, {"Data": data, "Demand": DEMAND}), f"{COSTS} --empty-items keep")
    assert instance.items == order and instance.demand[order.index("Mug")].tolist() == RIGHT[0]


HOURS = "Machine,Crew,W1,W2,W3\nLine 1,Red,40,40,40\nLine 2,Crew B,40,40,40\nCrew B,,9,9,9"
ROUTED = "Item,Machine,Crew,Rate\nMug,Line 1,Red,4\nBowl,Line 2,Crew B,4"


@pytest.mark.parametrize(
    "texts",
    [
        {"Demand": DEMAND, "Machines": HOURS},
        machines("Line 1", "Line 2", "Crew B", routes="") | {"Routing": ROUTED},
    ],
)
def test_an_unknown_crew_can_be_left_out(tmp_path, texts):
    path = as_folder(tmp_path, texts)
    assert offers(attempt(path, COSTS)) == ["--column 'Red=ignore'"]
    instance = attempt(path, f"{COSTS} --column Red=ignore")
    assert instance.demand.tolist() == RIGHT and len(instance.capacity) == 3
    assert "'Red'" not in str(attempt(path, f"{COSTS} --column Crew=ignore"))


UNIT_LINES = lines("Item,Week,Qty,Unit", "kg")


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        ({"Demand": "Item,W1,W2,SKU,Unit cost\nMug,14,27,Bowl,5\nBowl,52,16,Mug,7\nJug,1,2,Jug,3"}, "in another order"),
        ({"Demand": UNIT_LINES, "Items": "Item,Initial stock,UoM\nMug,1,t\nBowl,2,kg"}, "units, 'kg', 't'"),
        ({"Demand": DEMAND + "\nRye,3 big bags,60 m²,2x12"}, "'3 big bags', not a number"),
        ({"Demand": "Item,2027-03-01,2027-03-08,2027-03-15\nVecka,9,10,11\nMug,14,27,31"}, "'Vecka=ignore'"),
        ({"Demand": DEMAND + "\nKW,1,2,3"}, "'KW=ignore'"),
        ({"Plan": down("Tydzień,Mug,Bowl", "1. tydz", "2. tydz", "3. tydz")}, "'Tydzień=period'"),
        ({"Plan": ",W1,W2,W3,W4\nBedarf,70,45,60,50\nLos,115,0,110,0\nRest,45,0,50,0"}, "'Los', 'Rest' may be"),
        (
            machines("Line 1", "Line 2", "Kocher", routes="Mug,Line 1;Mug,Kocher;Bowl,Line 1;Bowl,Line 2;Bowl,Kocher"),
            "lists 'Kocher' beside",
        ),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, texts, words):
    assert words in attempt(as_folder(tmp_path, texts), f"{COSTS} --set capacity=160")


@pytest.mark.parametrize(("name", "count"), [("Production orders", 1), ("Sales history", 1), ("Orders", 0)])
def test_a_quantity_is_only_assumed_to_be_due_if_its_table_says_otherwise(tmp_path, name, count):
    instance = attempt(
        as_folder(tmp_path, {name: lines("Item,Week,Qty,Customer", "Ann")}), f"{COSTS} --set capacity=160"
    )
    assert len(instance.assumptions) == count
