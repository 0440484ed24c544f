"""The plant rules as planners keep them: read rightly, or asked about, or refused at the cell that is wrong."""

from pathlib import Path

import pytest

import bnp_dist
from bnp_dist.model.instance import Instance
from tests.formats.instance.tables.test_layout_file import write_layout
from tests.remedies import attempt, outcomes
from tests.spreadsheets import as_folder, as_workbook

EXAMPLES = Path(__file__).parents[4] / "examples"
WEEKS = ["2027-W01", "2027-W02", "2027-W03", "2027-W04"]
ACROSS = ",".join(WEEKS)
SHOP = {
    "Items": "Item,Setup cost,Holding cost\nJam,90,1\nHoney,70,2",
    "Demand": f"Item,{ACROSS}\nJam,10,20,30,40\nHoney,5,0,15,25",
    "Capacity": "Week,Capacity (h)\n" + "\n".join(f"{week},100" for week in WEEKS),
}
PLANT = SHOP | {
    "Capacity": None,
    "Machines": "Machine,Capacity (h)\nLine 1,100\nLine 2,80",
    "Routing": "Item,Machine,Hours per unit\nJam,Line 1,1\nJam,Line 2,1\nHoney,Line 2,1",
}
ONE_LINE = Instance(
    items=["Jam", "Honey"],
    periods=WEEKS,
    demand=[[10, 20, 30, 40], [5, 0, 15, 25]],
    setup_cost=[90, 70],
    holding_cost=[1, 2],
    capacity=100,
)


def columns(text, header, *cells):
    return "\n".join(f"{line},{more}" for line, more in zip(text.split("\n"), (header, *cells), strict=True))


def shop(*column, **texts):
    """With more columns among the items, and more tables. An underscore in a table's name is a space."""
    own = {"Items": columns(SHOP["Items"], *column)} if column else {}
    return SHOP | own | {name.replace("_", " "): text for name, text in texts.items()}


def plant(*column, **texts):
    return PLANT | {name: text for name, text in shop(*column, **texts).items() if text != SHOP.get(name, "")}


def two_lines(on=({}, {}, {}), lines=({}, {}), **rules):
    """`on` has what each of the three routes states, and `lines` what each resource does."""
    routes = [{"name": x, "uses": {x: {}}} | own for x, own in zip(("Line 1", "Line 2", "Line 2"), on, strict=True)]
    resources = [{"name": "Line 1", "capacity": 100} | lines[0], {"name": "Line 2", "capacity": 80} | lines[1]]
    return ONE_LINE.replace(resources=resources, routes=[routes[:2], routes[2:]], **rules)


def saved(folder, texts, save=as_folder):
    return save(folder, {name: text for name, text in texts.items() if text is not None})


def term(item, **more):
    return {"item": item} | more


one_line = ONE_LINE.replace
ARRIVING = [[0, 12, 0, 0], [0, 0, 7, 0]]
LINES = "Jam,2027-W02,8\nHoney,2027-W03,7\nJam,2027-W02,4"
ORDERS = f"Item,Week,Qty\n{LINES}"
FIRM = two_lines(({}, {"firm": ARRIVING[0]}, {"firm": ARRIVING[1]}))
SWEET = {"families": [{"name": "Sweet", "setup_cost": 200, "setup_time": 1.5}], "family": {"Jam": "Sweet"}}
FAMILIES = "Family,Setup cost,Setup time\nSweet,200,1.5"
COLD = {"stores": [{"name": "Cold", "capacity": 60}], "space": {"Jam": {"Cold": 0.5}}}
TWO_STORES = {
    "stores": [{"name": "Cold store", "capacity": [6, 6, 4, 4]}, {"name": "Dry store", "capacity": 9}],
    "space": {"Jam": {"Cold store": 0.5}, "Honey": {"Dry store": 0.25}},
}
STORES = f"Store,{ACROSS}\nCold store,6,6,4,4\nDry store,9,9,9,9"
SUGAR = [term("Jam", production=0.5), term("Honey", production=0.25)]
IN_ALL = one_line(limits=[{"name": "Sugar", "most": 30, "terms": SUGAR}])
WEEKLY = one_line(
    limits=[{"name": f"Sugar {week}", "most": 30, "terms": [x | {"period": week} for x in SUGAR]} for week in WEEKS]
)
CARRIED = ({"carry_over": True, "initial_setup": "Jam"}, {})

READ = {
    "lot limits": (shop("Minimum run,Tank size", "15,50", ",-"), one_line(min_lot=[15, 0], max_lot=[50, None])),
    "lot limits of routes": (
        plant(Routing=columns(PLANT["Routing"], "Min run,Max lot", "15,50", "5,", ",")),
        two_lines(({"min_lot": 15, "max_lot": 50}, {"min_lot": 5}, {})),
    ),
    "rules in one table of items and their lines": (
        plant(
            "Line,Min lot,Family,Shelf life (days)", "Line 1,5,Sweet,14", "Line 2,,,", Routing=None, Families=FAMILIES
        ),
        two_lines(shelf_life=[2, None], **SWEET).replace(
            routes=[[{"uses": {"Line 1": {}}, "min_lot": 5}], [{"uses": {"Line 2": {}}}]]
        ),
    ),
    "a machine's tank": (
        plant(Machines=columns(PLANT["Machines"], "Tank size", "", "45")),
        two_lines(({}, {"max_lot": 45}, {"max_lot": 45})),
    ),
    "a matrix of least lots": (
        plant(Minimum_lot="Item,Line 1,Line 2\nJam,15,5\nHoney,,"),
        two_lines(({"min_lot": 15}, {"min_lot": 5}, {})),
    ),
    "shortfall": (
        shop("Safety stock,Shortfall cost", "5,3", "4,"),
        one_line(safety_stock=[5, 4], shortfall_cost=[3, None]),
    ),
    "days of shelf life": (shop("Shelf life (days)", "20", "14"), one_line(shelf_life=[2, 2])),
    "weeks of shelf life": (shop("Shelf life in weeks", "3", ""), one_line(shelf_life=[3, None])),
    "months of shelf life": (shop("Shelf life (months)", "2", "-"), one_line(shelf_life=[8, None])),
    "periods of shelf life": (shop("Shelf life (periods)", "9", "1"), one_line(shelf_life=[9, 1])),
    "shelf life beside routes": (plant("Haltbarkeit (Tage)", "7", ""), two_lines(shelf_life=[1, None])),
    "purchase orders": (shop(Purchase_orders=ORDERS), one_line(receipts=ARRIVING)),
    "goods in transit by week": (shop(In_transit=f"Item,{ACROSS}\nHoney,,,7,\nJam,,12,,"), one_line(receipts=ARRIVING)),
    "receipts by their header": (shop(Sheet4=f"Item,Week,Receipts\n{LINES}"), one_line(receipts=ARRIVING)),
    "receipts as a key figure": (
        shop(
            Demand=f"Item,Key figure,{ACROSS}\nJam,Demand,10,20,30,40\nJam,Scheduled receipts,,12,,\n"
            "Honey,Demand,5,0,15,25"
        ),
        one_line(receipts=[ARRIVING[0], None]),
    ),
    "the date of arrival, and orders after the horizon": (
        shop(
            Open_POs="PO,Line,Item,Order date,ETA,Price,Open qty\nP1,1,Jam,2027-01-04,2027-01-13,20,12\n"
            "P1,2,Honey,2027-01-04,2027-01-24,7,7\nP2,1,Jam,2027-01-05,2027-02-01,9,9"
        ),
        one_line(receipts=ARRIVING),
    ),
    "open orders under our names": (
        shop(Open_orders="Item,Week,receipts,firm\nJam,2027-W02,12,\nHoney,2027-W03,,7"),
        one_line(receipts=[ARRIVING[0], None], firm=[None, ARRIVING[1]]),
    ),
    "production orders": (shop(Production_orders=ORDERS), one_line(firm=ARRIVING)),
    "work orders on a line": (plant(Work_orders=columns(ORDERS, "Line", "Line 2", "", "line 2")), FIRM),
    "released production by week": (
        plant(Released_production=f"Item,Machine,{ACROSS}\nJam,Line 2,,12,,\nHoney,Line 2,,,7,"),
        FIRM,
    ),
    "open orders with their types": (
        plant(Open_orders=columns(ORDERS, "Type,Line", "Purchase,", "Production,Line 2", "In transit,")),
        two_lines(({}, {}, {"firm": ARRIVING[1]}), receipts=[ARRIVING[0], None]),
    ),
    "families": (shop("Family", "Sweet", "", Families=FAMILIES), one_line(**SWEET)),
    "allergen groups": (
        shop("Allergen group", "sweet", "-", Cleaning="Allergen group,Washdown (€),Washdown (min)\nSweet,200,90"),
        one_line(**SWEET),
    ),
    "families in a list of their own": (
        shop(Groups="Item,Description,Family\nJam,red,Sweet", Families=FAMILIES),
        one_line(**SWEET),
    ),
    "families of items that run across": (
        shop(Items="Item,Jam,Honey\nSetup cost,90,70\nFamily,Sweet,\nHolding cost,1,2", Families=FAMILIES),
        one_line(**SWEET),
    ),
    "families below the items": (
        shop(Items=columns(SHOP["Items"], "Family", "Sweet", "") + f"\n\n{FAMILIES}"),
        one_line(**SWEET),
    ),
    "families beside the items": (
        shop(Items=columns(SHOP["Items"], "Family,,Family,Setup cost,Setup time", "Sweet,,Sweet,200,1.5", ",,,,")),
        one_line(**SWEET),
    ),
    "a family on one line": (
        plant("Family", "Sweet", "", Families=columns(FAMILIES, "Lines", "Line 2")),
        two_lines(**SWEET | {"families": [SWEET["families"][0] | {"resources": ["Line 2"]}]}),
    ),
    "a family on a list of lines": (
        plant("Family", "Sweet", "", Families=columns(FAMILIES, "Lines", "Line 1 / Line 2")),
        two_lines(**SWEET),
    ),
    "one store": (shop("Pallets per unit", "0.5", "", Stores="Store,Capacity (pallets)\nCold,60"), one_line(**COLD)),
    "units per pallet": (
        shop("Warehouse,Units per pallet", "Cold,2", ",", Warehouses="Name,Pallet places\nCold,60"),
        one_line(**COLD),
    ),
    "a column of stores": (
        shop("Store,Space", "Cold store,0.5", "Dry store,0.25", Stores=STORES),
        one_line(**TWO_STORES),
    ),
    "a column for each store": (
        shop("Cold store (pallets per unit),Dry store space", "0.5,", ",0.25", Stores=STORES),
        one_line(**TWO_STORES),
    ),
    "a matrix of space, and stores across": (
        shop(
            Space="Item,Cold store,Dry store\nJam,0.5,\nHoney,,0.25",
            Storage="Week,Cold store,Dry store\n" + "\n".join(f"{x},{n},9" for x, n in zip(WEEKS, "6644", strict=True)),
        ),
        one_line(**TWO_STORES),
    ),
    "storage beside the capacity": (
        shop("Space per unit", "0.5", "", Capacity=columns(SHOP["Capacity"], "Storage capacity", *["60"] * 4)),
        one_line(stores=[{"name": "store", "capacity": 60}], space={"Jam": {"store": 0.5}}),
    ),
    "carry-over of machines": (
        plant(Machines=columns(PLANT["Machines"], "Carry-over,Currently set up for", "Yes,jam", "no,")),
        two_lines(lines=CARRIED),
    ),
    "carry-over in a table of its own": (
        plant(Setups="Line,Setup carry-over,Initial setup\nLine 2,,\nLine 1,x,Jam"),
        two_lines(lines=CARRIED),
    ),
    "carry-over of the only machine": (
        shop(Capacity=f"Machine,{ACROSS},Carry-over,Set up for\nLine 1,100,100,100,100,TRUE,Jam"),
        one_line(**CARRIED[0]),
    ),
    "carry-over among the settings": (
        shop(Capacity=None, Settings="Parameter,Value\nCarry-over,yes\nCapacity,100\nCurrently set up for,Jam"),
        one_line(**CARRIED[0]),
    ),
    "carry-over as the only setting": (
        plant(Settings="Setting,Value\nCarry over,1"),
        two_lines(lines=[{"carry_over": True}] * 2),
    ),
    "a limit in total": (
        shop(Limits="Limit,Item,Per unit,Total available\nSugar,Jam,0.5,30\nSugar,Honey,0.25,"),
        IN_ALL,
    ),
    "a limit per week": (
        shop(Limits="Limit,Item,kg per unit,Max (kg/week)\nSugar,Jam,0.5,30\nSugar,Honey,0.25,30"),
        WEEKLY,
    ),
    "an ingredient": (
        shop("Sugar (kg per unit)", "0.5", "0.25", Ingredients="Ingredient,Available per week\nSugar,30"),
        WEEKLY,
    ),
    "an ingredient by week": (
        shop(
            Recipes="Item,Ingredient,Usage\nJam,Sugar,0.5\nHoney,Sugar,0.25",
            Supply="Ingredient,Week,Available\n" + "\n".join(f"Sugar,{week},30" for week in WEEKS),
        ),
        WEEKLY,
    ),
    "a limit on one line's setups": (
        plant(Limits="Limit,Most,Item,Line,Week,Per setup\nFitter,1,Jam,Line 2,2027-W02,1"),
        two_lines(
            limits=[{"name": "Fitter", "most": 1, "terms": [term("Jam", route="Line 2", period=WEEKS[1], setup=1)]}]
        ),
    ),
    "a family's setup beside its items": (
        shop("Family,Family setup cost,Family setup time", "Sweet,200,1.5", ",,"),
        one_line(**SWEET),
    ),
    "a limit in two spellings": (
        shop(Limits="Limit,Item,Per unit,Total available\nSugar,Jam,0.5,30\nsugar,Honey,0.25,30"),
        IN_ALL,
    ),
    "ingredients with their units": (
        shop("Sugar (kg per unit)", "0.5", "0.25", Ingredients="Ingredient,Unit,Max per week\nSugar,kg,30"),
        WEEKLY,
    ),
    "the product that a line ran last": (
        plant(Machines=columns(PLANT["Machines"], "Carry over setup?,Last product run", "Y,Jam", "N,")),
        two_lines(lines=CARRIED),
    ),
    "French": (
        shop(
            "Famille,Lot mini,DLC (jours),Unités par palette",
            "Sweet,15,21,2",
            ",,,",
            Familles="Famille,Coût de nettoyage,Temps de nettoyage (min)\nSweet,200,90",
            Entrepôts="Entrepôt,Capacité (palettes)\nCold,60",
            Ordres_de_fabrication=f"Article,Semaine,Quantité\n{LINES}",
        ),
        one_line(min_lot=[15, 0], shelf_life=[3, None], firm=ARRIVING, **SWEET, **COLD),
    ),
    "Spanish": (
        shop(
            "Familia,Unidades por palet",
            "Sweet,2",
            ",",
            Familias="Familia,Coste de limpieza,Tiempo de limpieza (h)\nSweet,200,1.5",
            Almacenes="Almacén,Capacidad (palets)\nCold,60",
            Pedidos_de_compra=f"Producto,Fecha de entrega,Cantidad\n{LINES}",
        ),
        one_line(receipts=ARRIVING, **SWEET, **COLD),
    ),
    "Portuguese": (
        shop(
            "Validade (dias),Paletes por unidade",
            "21,0.5",
            ",",
            Armazéns="Armazém,Capacidade\nCold,60",
            Ordens_de_produção=f"Produto,Semana,Quantidade\n{LINES}",
        ),
        one_line(shelf_life=[3, None], firm=ARRIVING, **COLD),
    ),
    "a family that only describes": (shop("Family", "Sweet", "Sweet"), ONE_LINE),
    "the shops that want the goods": (
        shop(
            Demand="Item,Store,Week,Qty\n"
            + "\n".join(
                f"{item},North,{week},{n:g}"
                for item, row in zip(ONE_LINE.items, ONE_LINE.demand, strict=True)
                for week, n in zip(WEEKS, row, strict=True)
            )
        ),
        ONE_LINE,
    ),
}


@pytest.mark.parametrize("save", [as_folder, as_workbook])
@pytest.mark.parametrize("name", READ)
def test_read_with_no_assumption_and_alike_by_its_layout(tmp_path, name, save):
    texts, expected = READ[name]
    path = saved(tmp_path, texts, save)
    assert attempt(path, "--strict") == expected
    assert attempt(path, f"--layout {write_layout(path)}") == expected


ASSUMED = {
    "a shelf life without a unit": (shop("Shelf life", "2", "1"), "taken as periods", one_line(shelf_life=[2, 1])),
    "a tank in litres": (shop("Tank size (l)", "50", ""), "states no unit", one_line(max_lot=[50, None])),
    "orders for materials": (
        shop(Purchase_orders=ORDERS.replace("Jam", "Lid").replace("Honey", "Jar")),
        "left out",
        ONE_LINE,
    ),
    "a supplier's MOQ": (shop(Packaging="Item,MOQ\nLid,500\nJar,900"), "left out", ONE_LINE),
    "orders that are only planned": (shop(Planned_orders=ORDERS), "left out", ONE_LINE),
    "a name that says more": (shop(Acme_purchase_orders=ORDERS), "only suggest", one_line(receipts=ARRIVING)),
    "released orders": (shop(Released_orders=ORDERS), "only suggest", one_line(firm=ARRIVING)),
    "an amount": (shop(Receipts=ORDERS.replace("Qty", "Amount")), "only suggest", one_line(receipts=ARRIVING)),
    "orders in pallets": (
        shop(Receipts=columns(ORDERS, "UoM", *["pallet"] * 3)),
        "demand's unit",
        one_line(receipts=ARRIVING),
    ),
    "families under another header": (
        shop("Group", "Sweet", "", Families=FAMILIES),
        "names of the families",
        one_line(**SWEET),
    ),
    "stores under another header": (
        shop("Temperature zone,Space", "Cold store,0.5", "Dry store,0.25", Stores=STORES),
        "names of the stores",
        one_line(**TWO_STORES),
    ),
    "changeovers between families": (
        shop("Family", "Sweet", "Sour", Changes="Family,To,Washdown time\nSweet,Sour,3\nSour,Sweet,2"),
        "left out",
        ONE_LINE,
    ),
    "the sense of a limit": (
        shop(Limits="Limit,Item,Per unit,Sense,Most\nSugar,Jam,0.5,<=,30\nSugar,Honey,0.25,<=,30"),
        "upper one",
        IN_ALL,
    ),
    "only the date of the order": (
        shop(Receipts=ORDERS.replace("Week", "Order week")),
        "when the goods are due",
        one_line(receipts=ARRIVING),
    ),
    "a family at the head of its items": (
        shop(Items="Family,Item,Setup cost,Holding cost\nSweet,Jam,90,1\n,Honey,70,2", Families=FAMILIES),
        "not as the one above",
        one_line(**SWEET),
    ),
    "settings without a header": (
        shop(Capacity=None, Settings="Carry-over,yes\nCapacity,100\nInitial setup,Jam"),
        "first row is data",
        one_line(**CARRIED[0]),
    ),
}


@pytest.mark.parametrize("name", ASSUMED)
def test_assumed(tmp_path, name):
    texts, words, expected = ASSUMED[name]
    instance = attempt(path := saved(tmp_path, texts))
    assert instance == expected and words in " ".join(instance.assumptions)
    assert attempt(path, f"--layout {write_layout(path)}") == expected


EITHER = [one_line(receipts=ARRIVING), one_line(firm=ARRIVING), ONE_LINE, one_line(demand=ARRIVING)]
ASKED = {
    "open orders": (shop(Open_orders=ORDERS), "customers' orders", EITHER),
    "firm orders": (shop(Firm_orders=ORDERS), "customers' orders", EITHER),
    "work in progress": (shop(WIP=ORDERS), "bought or made", EITHER),
    "a customer's purchase orders": (shop(Purchase_orders=columns(ORDERS, "Customer", *"ABC")), "customers'", EITHER),
    "orders that have arrived": (
        shop(Receipts=columns(ORDERS, "Status", "Open", "In transit", "Received")),
        "'Received' under 'Status'",
        [one_line(receipts=ARRIVING), one_line(receipts=[[0, 8, 0, 0], ARRIVING[1]])],
    ),
    "orders that have partly arrived": (
        shop(Receipts=columns(ORDERS, "Received", "0", "0", "3")),
        "'Received' may be a part",
        [one_line(receipts=ARRIVING)],
    ),
    "a long shelf life without a unit": (
        shop("Shelf life", "21", ""),
        "may not be in periods",
        [one_line(shelf_life=[21, None]), ONE_LINE],
    ),
    "a shelf life with its unit beside it": (
        shop("Shelf life,Unit", "2,months", ","),
        "may not be in periods",
        [one_line(shelf_life=[2, None]), ONE_LINE],
    ),
    "a largest lot of 0": (shop("Max lot", "50", "0"), "no limit", [one_line(max_lot=[50, 0]), ONE_LINE]),
    "a least run in hours": (shop("Min run (h)", "4", ""), "is a time", [one_line(min_lot=[4, 0])]),
    "a shortfall below nothing": (
        shop("Shortfall cost", "3", ""),
        "there is none",
        [one_line(shortfall_cost=[3, None]), ONE_LINE],
    ),
    "space in another unit": (
        shop("Space (m3)", "0.5", "", Stores="Store,Capacity (pallets)\nCold,60"),
        "different units",
        [one_line(**COLD)],
    ),
    "a store's unit in a column": (
        shop("Space (m3)", "0.5", "", Stores="Store,Capacity,Unit\nCold,60,pallets"),
        "'m3', 'pallet'",
        [one_line(**COLD)],
    ),
    "a recipe in grams": (
        shop(
            Recipes="Item,Ingredient,Usage,Unit\nJam,Sugar,0.5,g\nHoney,Sugar,0.25,g",
            Ingredients="Ingredient,Unit,Available per week\nSugar,kg,30",
        ),
        "'g', 'kg'",
        [WEEKLY],
    ),
    "a washdown's unit in a column": (
        shop("Family", "Sweet", "", Families=columns(FAMILIES, "Unit", "minutes")),
        "unit in another column",
        [one_line(**SWEET)],
    ),
    "a store's name alone": (
        shop("Cold", "0.5", "", Stores="Store,Capacity\nCold,60"),
        "not clear",
        [one_line(**COLD), ONE_LINE],
    ),
    "a limit of no stated span": (
        shop(Limits="Limit,Item,Per unit,Max\nSugar,Jam,0.5,30\nSugar,Honey,0.25,30"),
        "each period, or on all",
        [WEEKLY, IN_ALL],
    ),
    "a limit per month": (
        shop("Sugar per unit", "0.5", "0.25", Limits="Limit,Max per month\nSugar,30"),
        "per month, not per period",
        [WEEKLY],
    ),
}


@pytest.mark.parametrize("name", ASKED)
def test_asked(tmp_path, name):
    texts, words, expected = ASKED[name]
    assert words in attempt(path := saved(tmp_path, texts))
    assert outcomes(path) == expected


def with_periods(texts, *labels):
    for week, label in zip(WEEKS, labels, strict=True):
        texts = {name: text.replace(week, label) for name, text in texts.items()}
    return texts


REFUSED = {
    "a least lot above the largest": (
        shop("Min lot,Max lot", "5,50", "60,50"),
        "Items.csv, cell D3",
        "above its max_lot",
    ),
    "the same on a route": (
        plant(Routing=columns(PLANT["Routing"], "Min lot,Max lot", "5,50", "60,50", "5,50")),
        "Routing.csv, cell D3",
        "above its max_lot",
    ),
    "half a period": (shop("shelf_life", "1.5", ""), "Items.csv, cell D2", "whole number"),
    "days in periods of no length": (
        with_periods(shop("Shelf life (days)", "7", ""), "P1", "P2", "P3", "P4") | {"Capacity": "Capacity,100"},
        "Items.csv, cell D1",
        "no one known length",
    ),
    "days among working days": (
        with_periods(shop("Shelf life (days)", "2", ""), "2027-01-07", "2027-01-08", "2027-01-11", "2027-01-12"),
        "Items.csv, cell D1",
        "no one known length",
    ),
    "an order that is overdue": (
        shop(Receipts=f"{ORDERS}\nJam,2026-W52,3"),
        "Receipts.csv, cell B5",
        "'2026-W52' is before the first period",
    ),
    "a shelf life with its unit in the cell": (shop("Shelf life", "14 days", ""), "Items.csv, cell D2", "the header"),
    "a washdown of no known time": (
        shop("Family", "Sweet", "", Families=FAMILIES.replace("1.5", "tbd")),
        "Families.csv, cell C2",
        "not a number",
    ),
    "an ingredient of unknown use": (
        shop("Sugar \uff08kg per unit\uff09", "tbd", "0.25", Ingredients="Ingredient,Max per week\nSugar,30"),
        "Items.csv, cell D2",
        "not a number",
    ),
    "a family twice": (
        shop("Family", "Sweet", "", Families=f"{FAMILIES}\nsweet,300,1.5"),
        "Families.csv, cell B3",
        "make them agree",
    ),
    "an order without a date": (shop(Receipts=f"{ORDERS}\nJam,,3"), "Receipts.csv, cell C5", "no period"),
    "an order without a quantity": (shop(Receipts=f"{ORDERS}\nJam,2027-W01,"), "Receipts.csv, cell C5", "is missing"),
    "an order for an unknown item": (shop(Receipts=f"{ORDERS}\nJem,2027-W01,3"), "Receipts.csv, cell A5", "'Jem'"),
    "an order on either line": (plant(Work_orders=ORDERS), "Work orders.csv, cell C2", "say which"),
    "an order on the wrong line": (
        plant(Work_orders=columns(ORDERS, "Line", *["Line 1"] * 3)),
        "Work orders.csv, cell D3",
        "not made there",
    ),
    "an unknown family": (shop("Family", "Sweet", "Swet", Families=FAMILIES), "Items.csv, cell D3", "mean 'Sweet'"),
    "a family's time by line": (
        plant("Family", "Sweet", "", Families="Family,Line,Setup time\nSweet,Line 1,2\nSweet,Line 2,3"),
        "Families.csv, cell C3",
        "make them agree",
    ),
    "space in no store": (shop("Space", "1", "", Stores=STORES), "Items.csv, cell D2", "column called Store"),
    "a store without a week": (
        shop("Store,Space", "Cold store,1", ",", Stores=STORES.replace("6,6", "6,")),
        "Stores.csv, cell B2",
        "missing for the period '2027-W02'",
    ),
    "neither yes nor no": (
        plant(Machines=columns(PLANT["Machines"], "Carry-over", "yes", "maybe")),
        "Machines.csv, cell C3",
        "type yes or no",
    ),
    "set up for an item of another line": (
        plant(Machines=columns(PLANT["Machines"], "Carry-over,Set up for", "yes,Honey", "yes,Jam")),
        "Machines.csv, cell D2",
        "no route there",
    ),
    "a limit without its most": (
        shop(Limits="Limit,Item,Per unit,Most\nSugar,Jam,1,30\nSalt,Jam,1,"),
        "Limits.csv, cell A3",
        "unknown limit 'Salt'",
    ),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refused(tmp_path, name):
    texts, cell, cause = REFUSED[name]
    message = attempt(saved(tmp_path, texts))
    assert cell in message and cause in message


@pytest.mark.parametrize(
    ("labels", "periods"),
    [
        ("W51 W52 W1 W2", 8),
        ("1 2 3 4", 8),
        ("W1 W3 W5 W7", 4),
        ("2027-01-05 2027-01-19 2027-02-02 2027-02-16", 4),
        ("2027-01-05 2027-01-06 2027-01-07 2027-01-08", 61),
        ("Jan Feb Mar Apr", 2),
    ],
)
def test_a_shelf_life_goes_by_the_length_of_the_periods(tmp_path, labels, periods):
    texts = with_periods(shop("Shelf life (days)", "61", "61"), *labels.split())
    assert attempt(saved(tmp_path, texts)).shelf_life.tolist() == [periods] * 2


def test_open_orders_with_no_other_demand_are_the_demand(tmp_path):
    texts = plant(
        Demand=None, Machines=f"Machine,{ACROSS}\nLine 1,100,100,100,100\nLine 2,80,80,80,80", Open_orders=ORDERS
    )
    assert attempt(saved(tmp_path, texts | {"Prices": SHOP["Demand"]})) == two_lines(demand=ARRIVING)


def test_a_file_named_like_orders_may_hold_everything(tmp_path):
    path = tmp_path / "receipts.csv"
    path.write_text(columns(SHOP["Demand"], "Setup cost,Holding cost,In transit", "90,1,3", "70,2,4"))
    assert attempt(path, "--set capacity=100") == ONE_LINE


def test_an_initial_setup_waits_for_carry_over(tmp_path, capsys):
    path = saved(tmp_path, plant(Machines=columns(PLANT["Machines"], "Set up for", "Jam", "")))
    assert attempt(path) == two_lines() and "as there is no carry-over" in capsys.readouterr().err
    assert attempt(path, "--set 'carry_over[Line 1]=1'") == two_lines(lines=CARRIED)


def test_options_name_what_no_header_does(tmp_path):
    texts = shop("Ryhmä", "Sweet", "", Pesut="Nimi,Hinta,Aika\nSweet,200,1.5", Tilaukset=ORDERS)
    options = "--sheet Pesut=families --sheet Tilaukset=receipts --column Ryhmä=family --column Nimi=family"
    options += " --column Hinta=family_cost --column Aika=family_time --strict"
    assert attempt(saved(tmp_path, texts), options) == one_line(receipts=ARRIVING, **SWEET)


def test_the_food_plant_has_every_rule_and_one_layout_serves_both_weeks(tmp_path):
    (first := tmp_path / "week.xlsx").write_bytes((EXAMPLES / "food-plant.xlsx").read_bytes())
    now, later = bnp_dist.read(first), bnp_dist.read(path := EXAMPLES / "food-plant-next-week.xlsx")
    assert bnp_dist.read(path, layout=write_layout(first)) == later
    assert later.periods[:-1] == now.periods[1:] and later.items == now.items
    for instance in (now, later):
        assert instance.rules.features == ("families", "stores", "carry-over", "limits")
        assert instance.receipts.any() and instance.routing.firm.any() and instance.shelf_life[:2].tolist() == [4, 3]
        assert (instance.routing.min_lot[0, 0], instance.routing.max_lot[0, 0]) == (600, 3000)
        assert instance.shortfall_cost[0, 0] == 0.6
