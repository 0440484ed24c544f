"""Exports that invite a misreading: each is read rightly, or refused with options of which one reads it rightly."""

import openpyxl
import pytest

from bnp_dist.formats.cells.files import read_grids
from tests.remedies import attempt, offers, outcomes
from tests.spreadsheets import as_folder, as_workbook

COSTS = "--set setup_cost=50 --set holding_cost=1"
RIGHT = [[12, 0, 31, 18], [25, 44, 0, 37]]
WEEKS = ("W1", "W2", "W3", "W4")
MONTHS = ("Jan", "Feb", "Mar", "Apr")


def across(periods=WEEKS, header="Item", names=("Jam", "Honey"), after=("", "", ""), more=""):
    rows = [(header, *periods), *((name, *row) for name, row in zip(names, RIGHT, strict=True))]
    return "\n".join(",".join(map(str, row)) + end for row, end in zip(rows, after, strict=True)) + more


def down(header="Week,Jam,Honey", line="{p},{0},{1}", periods=WEEKS, extra=(7, 19, 23, 11)):
    rows = zip(periods, extra, *RIGHT, strict=True)
    return "\n".join([header, *(line.format(*row, p=p, x=x, k=k, n=k + 1) for k, (p, x, *row) in enumerate(rows))])


def lines(header, line, more="", periods=WEEKS, names=("Jam", "Honey")):
    cells = [(i, p, q) for i, row in zip(names, RIGHT, strict=True) for p, q in zip(periods, row, strict=True) if q]
    rows = (line.format(i=i, p=p, q=q, n=1 + k % 3, id=70113 + 7 * k, x=q * 3) for k, (i, p, q) in enumerate(cells))
    return "\n".join([header, *rows]) + more


def book(status, live, dead):
    return lines(f"Item,Week,Qty,{status}", "{i},{p},{q}," + live, "".join(f"\nJam,W2,9,{x}" for x in dead))


def hours(header):
    return down(f"Week,{header}", "{p},160")


ROOM = down("Week,Pallets", "{p},900")
PRICES = "Item,W1,W2,W3,W4\nJam,3,3,4,4\nHoney,6,6,6,7"
SIZES = {"header": "Product,Size", "names": ("Jar,S", "Jar,L")}

READ = {
    "last month forecast": across(("Jan", "Feb", "Mar", "Apr fcst")),
    "first month estimated": across(("Est. Jan", "Feb", "Mar", "Apr")),
    "last week as demand": across(("W1", "W2", "W3", "Demand W4")),
    "last two forecast": across(("Jan", "Feb", "Forecast Mar", "Forecast Apr")),
    "last month starred": across(("Jan 27", "Feb 27", "Mar 27", "Apr 27 F")),
    "last row forecast": down(periods=("Jan", "Feb", "Mar", "Apr forecast")),
    "attribute after the periods": across(after=(",Pallet qty", ",40", ",24")),
    "price after the periods": across(after=(",List price", ",14", ",22")),
    "a year's sales": across(MONTHS, after=(",Sales 2026", ",140", ",220")),
    "unnamed sum": across(after=(",Demand", ",61", ",106")),
    "price after named periods": across(("Spring", "Summer", "Autumn", "Winter"), after=(",Price", ",14", ",22")),
    "lettered items": down("Week,Forecast A,Forecast B"),
    "sizes that look like units": down("Week,Demand S,Demand L"),
    "items that mention measures": across(names=("Rain jacket", "Dark 70%")),
    "sum of the items": "Week,Jam,Honey,Sales\nW1,12,25,37\nW2,0,44,44\nW3,31,0,31\nW4,18,37,55",
    "count before units": lines("Item,Week,Orders,Units", "{i},{p},{n},{q}"),
    "count before cases": lines("Item,Week,Order lines,Cases", "{i},{p},{n},{q}"),
    "order numbers": lines("Sales orders,Item,Week,Qty", "{id},{i},{p},{q}"),
    "order codes": lines("Orders,Item,Week,Qty", "SO-{id},{i},{p},{q}"),
    "numbered requirements": lines("Requirement,Item,Week,Qty", "{id},{i},{p},{q}"),
    "sales as money": lines("Item,Week,Sales,Quantity,Profit", "{i},{p},{x},{q},{n}"),
    "demand and a count": lines("Item,Week,Orders,Demand", "{i},{p},{n},{q}"),
    "orders and their value": lines("Item,Week,Orders,Value (EUR)", "{i},{p},{q},{x}"),
    "nothing delivered yet": lines("Item,Week,Qty,Delivered", "{i},{p},{q},0"),
    "all due": lines("Item,Week,Qty,Status", "{i},{p},{q},Confirmed", "\nJam,W2,0,Planned"),
    "index": down(",Week,Jam,Honey", "{k},{p},{0},{1}"),
    "an id before the periods": down("id,Month,Jam,Honey", "{n},{p},{0},{1}", MONTHS),
    "an item called Part": down("Week,Part,Honey"),
    "an item called T": lines("Product,Depot,Week,Qty", "{i},7,{p},{q}", names=("T", "U")),
    "index before codes": across(header="Unnamed: 0,Matnr", names=("0,4711", "1,4712")),
    "sizes of a pivot table": across(header="Product,Size", names=("Jar,S", ",L")),
    "forecast item": lines("Forecast Item,Fiscal Week,Forecast Qty", "{i},{p},{q}", periods="1234"),
    "a status of something else": lines("Item,Week,Qty,Payment status,Account balance", "{i},{p},{q},P{n},{x}"),
    "two limits": {"Demand": across(), "Limits": down("Week,Warehouse capacity,Machine hours", "{p},900,160")},
    "index twice": down("Unnamed: 0.1,Unnamed: 0,Week,Jam,Honey", "{k},{x},{p},{0},{1}"),
    "reset index": down("index,Month,Jam,Honey", "{x},{p},{0},{1}", MONTHS),
    "numbered rows": down("No.,Month,Jam,Honey", "{n},{p},{0},{1}", MONTHS),
    "numbered periods": down("Period,Month,Jam,Honey", "{n},{p},{0},{1}", MONTHS),
    "index before items": across(header="Unnamed: 0,Item", names=("0,Jam", "1,Honey")),
    "index before lines": lines("Unnamed: 0,Item,Week,Qty", "{id},{i},{p},{q}"),
    "product and size": across(**SIZES),
    "product and numeric size": across(header="Style,Size", names=("Boot,38", "Boot,40")),
    "lines by colour": lines("Product,Colour,Week,Qty", "{i},{p},{q}", names=("Jar,red", "Jar,blue")),
    "size in both tables": {
        "items": "Product,Size,Setup cost\nJar,S,5\nJar,L,6",
        "demand": lines("Product,Size,Week,Qty", "{i},{p},{q}", names=SIZES["names"]),
    },
    "lines by customer": lines("Item,Customer,Week,Qty", "{i},Acme,{p},{q}", "\nJam,Bolt & Co,W1,0"),
    "unknown header beside a region": lines("Region,Recipe,Week,Qty", "North,{i},{p},{q}"),
    "unknown header after a category": across(header="Category,Recipe", names=("Sweet,Jam", "Sweet,Honey")),
    "demand week": lines("SKU,Demand Week,Qty", "{i},{p},{q}"),
    "forecast period, numbered": lines("SKU,Forecast_Period,Forecast Qty", "{i},{p},{q}", periods="1234"),
    "demand per month": lines("SKU,Month,Demand/month", "{i},{p},{q}", periods=MONTHS),
    "Spanish": {"precios": PRICES, "Demanda": across(header="Artículo")},
    "French": {"Tarifs": PRICES, "Prévisions de ventes": lines("Produit,Semaine,Quantité", "{i},{p},{q}")},
    "Portuguese": lines("Produto,Mês,Pedidos,Quantidade", "{i},{p},{n},{q}", periods=("jan", "fev", "mar", "abr")),
    "prices beside a nameless demand": {"Prices": PRICES, "Sheet1": across()},
    "sales prices": {"Sales prices": PRICES, "Sheet1": across()},
    "weeks with a point": {
        "demand": down(periods=("9.2030", "10.2030", "11.2030", "12.2030")),
        "capacity": down("Week,Capacity", "{p},160", [f"2030-W{n:02}" for n in (9, 10, 11, 12)]),
    },
    "weeks with a point, across": {
        "demand": across(("1.2027", "2.2027", "3.2027", "4.2027")),
        "capacity": down("KW,Capacity", "{p},160", [f"KW {n}" for n in (1, 2, 3, 4)]),
    },
    "a warehouse beside the line": {"Demand": across(), "Warehouse capacity": ROOM, "Line": hours("Available hours")},
    "pallets beside hours": {"Demand": across(), "Capacity": ROOM, "Oven": hours("Machine hours")},
    "a store's own header": {
        "Demand": across(),
        "Cold store": ROOM.replace("Pallets", "Capacity"),
        "A": hours("Capacity"),
    },
}

# The tables, and words that the refusal must hold.
ASKED = {
    "first month actual": (across(("Jan actual", "Feb", "Mar", "Apr")), "Jan actual"),
    "last month as a total": (across(("Jan", "Feb", "Mar", "Apr total")), "Apr total"),
    "next month": (across(("Jan", "Feb", "Mar", "Next month")), "Next month"),
    "past due": (across(("Past due", "W2", "W3", "W4")), "Past due"),
    "a feast": (across(("Jan", "Feb", "Mar", "Easter")), "Easter"),
    "a slip": (across(("Jan", "Feb", "Mar", "Aprl")), "Aprl"),
    "forecast alone": (across(("Jan", "Feb", "Mar", "Forecast")), "Forecast"),
    "unknown numbers after the periods": (across(after=(",Trays", ",20", ",30")), "Trays"),
    "a span of months": (across(("Jan", "Feb", "Mar", "Apr-Jun")), "Apr-Jun"),
    "the rest of a quarter": (across(MONTHS, after=(",Q2", ",70", ",90")), "Q2"),
    "a key figure of one item": (across(header="Item,Measure", names=("Jam,Forecast", "Honey,Fcst")), "Fcst"),
    "placed or due": (
        lines("Item,Order date,Required by,Qty", "{i},2026-12-01,{p},{q}", periods=MONTHS),
        "Required by",
    ),
    "a sum by another name": ("Week,Jam,Honey,All\nW1,12,25,37\nW2,0,44,44\nW3,31,0,31\nW4,18,37,55", "All"),
    "nothing but an index": (down("Unnamed: 0,Jam,Honey", "{k},{0},{1}"), "=period"),
    "lines by weight": (lines("Product,Weight,Week,Qty", "{i},{p},{q}", names=("Jar,1 kg", "Jar,2 kg")), "Weight"),
    "history beside a plan": ({"Sales history": PRICES, "Plan": across()}, "Sales history"),
    "a soup": (across(names=("Stock", "Honey")), "Stock"),
    "an item called Soma": (across(names=("Soma", "Honey")), "Soma"),
    "an item called Orders": (down("Week,Orders,Honey"), "Orders"),
    "forecast or quantity": (lines("Item,Week,Forecast,Qty", "{i},{p},{x},{q}"), "Qty"),
    "count or amount": (lines("Item,Week,Orders,Amount", "{i},{p},{n},{q}"), "Amount"),
    "count or unknown": (lines("Item,Week,Orders,Jars", "{i},{p},{n},{q}"), "Jars"),
    "ordered or open": (lines("Item,Week,Order qty,Open qty", "{i},{p},{x},{q}"), "Open qty"),
    "ordered and shipped": (lines("Item,Week,Qty,Qty shipped,Balance", "{i},{p},{x},{n},{q}"), "Qty shipped"),
    "all closed": (book("Status", "Closed", []), "Closed"),
    "closed and void": (book("Order status", "Open", ["Closed", "VOID"]), "Closed"),
    "status codes": (book("Stat", "O", ["X"]), "Stat"),
    "numeric statuses": (book("Status", "20", ["90"]), "Status"),
    "state": (book("State", "sale", ["cancel"]), "State"),
    "only the dead are marked": (book("Remark", "", ["cancelled by customer"]), "cancelled"),
    "flag": (book("Cancelled?", "N", ["Y"]), "Cancelled"),
    "numeric flag": (book("IsDeleted", "0", ["1"]), "IsDeleted"),
    "open flag": (book("Open", "yes", ["no"]), "Open"),
    "date of cancelling": (book("Cancelled on", "", ["2026-03-02", "2026-03-09"]), "Cancelled on"),
    "estado": (book("Estado", "Abierto", ["Anulado"]), "Anulado"),
    "statut": (book("État d'avancement", "En cours", ["Livrée"]), "Livrée"),
    "scenarios": (book("Scenario", "Base", ["High"]), "Scenario"),
    "a cancelled row": (across(after=(",Status", ",Open", ",Open"), more="\nTea,1,2,3,4,Cancelled"), "Cancelled"),
    **{
        f"{name} beside items": (down(f"Week,Jam,Honey,{name}", "{p},{0},{1},{x}"), name)
        for name in ("Avg temp", "Rain (mm)", "Working days", "Promo", "Fill (%)", "Oil price", "Trading days")
    },
    "unknown fractions": (down("Week,Jam,Honey,Brent", "{p},{0},{1},{x}.4"), "Brent"),
    "unknown flags": (down("Week,Jam,Honey,Xmas", "{p},{0},{1},{x}", extra=(0, 0, 1, 0)), "Xmas"),
    "a row of days": (across(more="\nWorking days,5,5,4,5"), "Working days"),
    "unknown second key": (across(header="Product,Lid", names=("Jar,tin", "Jar,cork")), "Lid"),
    "rows by customer": (
        across(header="Item,Customer", names=("Jam,A", "Honey,A"), more="\nJam,B,0,0,0,0"),
        "Customer",
    ),
    "lines by unknown key": (lines("Product,Lid,Week,Qty", "{i},{p},{q}", names=("Jar,tin", "Jar,cork")), "Lid"),
    "a family and its codes": (lines("Product,SKU,Week,Qty", "{i},{p},{q}", names=("Jar,J1", "Jar,J2")), "SKU"),
    "two unknown headers": (lines("Recipe,Kettle,Week,Qty", "{i},K{n},{p},{q}"), "Recipe=item"),
    "unknown header over codes": (lines("Matnr,Week,Qty", "{i},{p},{q}", names=("4711", "4712")), "Matnr=item"),
    "two nameless tables": ({"Blad1": PRICES, "Blad2": across()}, "Blad1=ignore"),
    "three of them": ({"a": PRICES, "b": across(), "c": PRICES}, "c=ignore"),
    "projected stock": ({"Demand": across(), "Inventory": PRICES}, "--sheet 'Inventory=ignore'"),
    "projected stock in lines": (lines("Item,Week,Qty,Stock", "{i},{p},{q},{x}"), "Stock"),
    "projected stock under a title": ({"Plan": f"Demand\n{across()}\n\nStock\n{PRICES}"}, "Stock"),
    "one header in two tables": (
        {
            "Demand": across(),
            "a": "Item,Unit cost,Stock\nJam,1,0\nHoney,2,0",
            "b": "Item,Unit cost,Run time\nJam,3,1\nHoney,2,1",
        },
        "unit_cost",
    ),
    "trucks beside hours": (
        {"Demand": across(), "Truck capacity": down("Week,Loads", "{p},9"), "Oven": hours("Machine hours")},
        "Truck",
    ),
}


def saved(tmp_path, save, texts):
    texts = texts if isinstance(texts, dict) else {"export": texts}
    has_capacity = any("160" in text for text in texts.values())
    return save(tmp_path, texts), COSTS + " --set capacity=160" * (not has_capacity)


def is_right(instance):
    return instance.demand.tolist() == RIGHT and (instance.capacity == 160).all()


@pytest.mark.parametrize("save", [as_folder, as_workbook])
@pytest.mark.parametrize("case", READ)
def test_read_without_a_question(tmp_path, save, case):
    instance = attempt(*saved(tmp_path, save, READ[case]))
    assert not isinstance(instance, str), instance
    assert is_right(instance)


@pytest.mark.parametrize("save", [as_folder, as_workbook])
@pytest.mark.parametrize("case", ASKED)
def test_asked_and_every_answer_works(tmp_path, save, case):
    texts, words = ASKED[case]
    path, options = saved(tmp_path, save, texts)
    assert words in str(attempt(path, options))
    assert any(map(is_right, outcomes(path, options)))


@pytest.mark.parametrize(
    ("stated", "all_periods"),
    [
        ("W08 W10 W12 W14", "W08 W09 W10 W11 W12 W13 W14"),
        ("W51 W52 W2 W3", "W51 W52 W1 W2 W3"),
        ("1 3 4 5", "1 2 3 4 5"),
        ("Jan Mar May Jul", "Jan Feb Mar Apr May Jun Jul"),
        ("2026-11 2027-01 2027-02 2027-03", "2026-11 2026-12 2027-01 2027-02 2027-03"),
        ("2027-03-05 2027-03-19 2027-03-26 2027-04-02", "2027-03-05 2027-03-12 2027-03-19 2027-03-26 2027-04-02"),
        ("2027-03-04 2027-03-05 2027-03-09 2027-03-10", "2027-03-04 2027-03-05 2027-03-08 2027-03-09 2027-03-10"),
        ("Run1 Run2 Run4 Run5", "Run1 Run2 Run3 Run4 Run5"),
    ],
)
def test_periods_without_lines_are_kept_or_skipped_as_the_user_says(tmp_path, stated, all_periods):
    path, options = saved(tmp_path, as_folder, lines("Item,Period,Qty", "{i},{p},{q}", periods=stated.split()))
    kept, skipped = outcomes(path, options)
    assert (list(kept.periods), list(skipped.periods)) == (all_periods.split(), stated.split())
    assert kept.demand[:, [kept.periods.index(name) for name in stated.split()]].tolist() == RIGHT
    assert kept.demand.sum() == skipped.demand.sum()


def test_a_pivot_table_that_skips_a_week(tmp_path):
    kept, _ = outcomes(*saved(tmp_path, as_folder, across(("W1", "W2", "W4", "W5"))))
    assert kept.demand[0].tolist() == [12, 0, 0, 31, 18]


def test_room_alone_is_no_capacity_unless_the_user_says_so(tmp_path):
    path = as_workbook(tmp_path, {"Demand": across(), "Storage capacity": ROOM})
    assert "room for storage" in attempt(path, COSTS)
    assert [instance.capacity[0] for instance in outcomes(path, COSTS)] == [900]


def test_the_advice_never_drops_a_table_named_as_the_demand(tmp_path):
    path, options = saved(tmp_path, as_folder, {"demand": lines("Item,Week,x,y", "{i},{p},{q},{x}"), "z": PRICES})
    assert offers(attempt(path, options)) == ["--column 'x=demand'", "--column 'y=demand'"]
    assert is_right(outcomes(path, options)[0])


@pytest.mark.parametrize(
    "header",
    [
        "Producto,Coste de preparación,Costo de almacenamiento,Tiempo por unidad (h),Stock inicial,Stock de seguridad",
        "Article,Coût de lancement (€),Coût de stockage par unité,Temps unitaire,Stock initial,Stock de sécurité",
        "Produto,Custo de setup,Custo de armazenagem,Tempo de produção,Estoque inicial,Estoque de segurança",
    ],
)
def test_parameters_in_other_languages(tmp_path, header):
    texts = {"a": f"{header}\nJam,1,2,3,4,5\nHoney,1,2,3,4,5", "b": across(), "Capacidad": hours("Horas")}
    found = attempt(as_folder(tmp_path, texts))
    names = ("setup_cost", "holding_cost", "unit_time", "initial_stock", "safety_stock", "capacity")
    assert [getattr(found, name).max() for name in names] == [1, 2, 3, 4, 5, 160]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("data;\nset P := a b;\nparam T := 4;", "AMPL"),
        ("param d : 1 2 :=\n a 3, 4\n b 5, 6 ;", "AMPL"),
        ("/*****\n * Data\n *****/\nT = 4;\nDemand = [[1, 2], [3, 4]];", "OPL"),
        ('Products = {"a", "b"};', "OPL"),
        ("NAME x\nROWS\n N cost\n", "MPS"),
    ],
)
def test_a_modelling_language_is_named(tmp_path, text, kind):
    (path := tmp_path / "model.dat").write_text(text)
    assert kind in attempt(path)


@pytest.mark.parametrize("number_format", ["[h]:mm:ss", "[mm]:ss", "h:mm", "yyyy-mm-dd"])
def test_long_numbers_in_cells_formatted_as_times_stay_numbers(tmp_path, capfd, number_format):
    numbers = [4006381333931.0, -4006381333931.0, 1e9, 1e300, -1e300]
    workbook = openpyxl.Workbook()
    workbook.active.append(numbers)
    for cell in workbook.active[1]:
        cell.number_format = number_format
    workbook.save(path := tmp_path / "notes.xlsx")
    assert read_grids(path)[0].rows == [numbers]
    assert not capfd.readouterr().err
