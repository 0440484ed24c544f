"""Machines, crews, bought-in routes and shortages, as planners keep them."""

from math import inf

import pytest

from tests.remedies import attempt, outcomes
from tests.spreadsheets import as_folder, as_workbook

ITEMS = "Item,Setup cost,Holding cost\nJam,50,1\nHoney,60,2"
DEMAND = "Item,W1,W2\nJam,10,20\nHoney,30,40"
MACHINES = "Machine,W1,W2\nLine 1,80,70\nLine 2,40,40"
WITH_CREW = MACHINES + "\nCrew,100,90"
RATES = "Item,Machine,Rate (units/h)\nJam,Line 1,4\nJam,Line 2,2\nHoney,Line 2,5"
MATRIX = "Item,Line 1,Line 2\nJam,4,2\nHoney,,5"
TIMES = "Item,Line 1,Line 2\nJam,0.25,0.5\nHoney,-,0.2"
RIGHT = [("Jam", {"Line 1": 0.25}), ("Jam", {"Line 2": 0.5}), ("Honey", {"Line 2": 0.2})]
either_form = pytest.mark.parametrize("save", [as_folder, as_workbook])


def plant(**changes):
    texts = {"Items": ITEMS, "Demand": DEMAND, "Machines": MACHINES, "Routing": RATES} | changes
    return {name: text for name, text in texts.items() if text is not None}


def read(tmp_path, save, texts, options=""):
    instance = attempt(save(tmp_path, texts), options)
    assert not isinstance(instance, str), instance
    return instance


def routes(instance, times="unit_time"):
    """Each route's item, and its time on each resource in the first period."""
    routing = instance.routing
    found = [(instance.items[i], {}) for i in routing.route_item]
    for k, r, time in zip(routing.use_route, routing.use_resource, getattr(routing, times)[:, 0], strict=True):
        found[k][1][routing.resources[r]] = round(float(time), 9)
    return found


ALIKE = {
    "rates": plant(),
    "bare rates": plant(Routing=RATES.replace("Rate (units/h)", "Rate")),
    "times": plant(Routing="SKU,Work centre,Hours per unit\nJam,Line 1,0.25\nJam,Line 2,0.5\nHoney,line 2,0.2"),
    "minutes beside hours": plant(
        Machines=MACHINES.replace("Machine", "Machine (hours)"),
        Routing="Item,Machine,Run rate (min/unit)\nJam,Line 1,15\n,Line 2,30\nHoney,Line 2,12",
    ),
    "machine first": plant(
        Routing="Line,Product,Units per hour,Priority\nLine 1,Jam,4,1\nLine 2,Jam,2,2\nLine 2,Honey,5,1"
    ),
    "unknown header over machines": plant(Routing=RATES.replace("Machine", "Where")),
    "matrix of rates": plant(Routing=None, Rates=MATRIX),
    "matrix with zeros": plant(Routing=None, Speeds=MATRIX.replace(",,", ",0,")),
    "matrix under a title": plant(Routing=f"Output (jars per hour)\n{MATRIX}"),
    "matrix of times": plant(Routing=None, **{"Run times": TIMES}),
    "matrix turned": plant(Routing=None, Rates="Machine,Jam,Honey\nLine 1,4,n/a\nLine 2,2,5"),
    "matrix with units": plant(Routing=MATRIX.replace("Line 1,Line 2", "Line 1 (pcs/h),Line 2 (pcs/h)")),
    "matrix among the items": plant(
        Routing=None, Items="Item,Setup cost,Holding cost,Rate Line 1,Rate Line 2\nJam,50,1,4,2\nHoney,60,2,,5"
    ),
    "lines among the items": plant(
        Routing=None,
        Items="Item,Machine,Speed,Setup cost,Holding cost\nJam,Line 1,4,50,1\nJam,Line 2,2,50,1\nHoney,Line 2,5,60,2",
    ),
    "periods down": plant(Machines=None, Capacity="Week,Line 1,Line 2,Total\nW1,80,40,120\nW2,70,40,110"),
    "periods down, with units": plant(
        Machines=None, Capacity="Week,Days,Line 1 (h),Line 2 (h)\nW1,5,80,40\nW2,5,70,40"
    ),
    "long": plant(Machines="Machine,Week,Hours\nLine 1,W1,80\nLine 1,W2,70\nLine 2,W2,40\nLine 2,W1,40"),
    "with totals": plant(Machines=None, Capacity=MACHINES.replace("Machine", "") + "\nTotal capacity,120,110"),
    "a sheet each": plant(
        Machines=None, **{"Line 1": "Week,Hours\nW1,80\nW2,70", "Line 2": "Week,Hours\nW1,40\nW2,40"}
    ),
    "stacked": {"Plan": f"{ITEMS}\n\nDemand\n{DEMAND}\n\nMachines\n{MACHINES}\n\nRates\n{MATRIX}"},
    "stacked, the other way round": {
        "Plan": "\n".join(
            ",".join(row.split(",")[::-1]) for row in f"{ITEMS}\n\n{DEMAND}\n\n{MACHINES}\n\n{RATES}".split("\n")
        )
    },
    "nameless sheets": dict(zip("abcd", plant().values(), strict=True)),
    "Spanish": plant(
        Machines=None,
        Capacidad=MACHINES.replace("Machine", "Máquina"),
        Routing=RATES.replace("Item,Machine,Rate (units/h)", "Producto,Máquina,Unidades por hora"),
    ),
}


@either_form
@pytest.mark.parametrize("layout", ALIKE)
def test_layouts_of_one_plant(tmp_path, save, layout):
    instance = read(tmp_path, save, ALIKE[layout])
    assert (routes(instance), instance.capacity.tolist()) == (RIGHT, [[80, 70], [40, 40]])
    assert (instance.routing.setup_cost[:, 0].tolist(), instance.demand.tolist()) == (
        [50, 50, 60],
        [[10, 20], [30, 40]],
    )


def test_machines_named_like_periods(tmp_path):
    texts = {name: text.replace("Line ", "M") for name, text in plant(Routing=None, Rates=MATRIX).items()}
    assert routes(read(tmp_path, as_folder, texts)) == [
        ("Jam", {"M1": 0.25}),
        ("Jam", {"M2": 0.5}),
        ("Honey", {"M2": 0.2}),
    ]


def with_crew(*times):
    return [(item, uses | {"Crew": time}) for (item, uses), time in zip(RIGHT, times, strict=True)]


ANYWHERE = [(item, {line: 1}) for item in ("Jam", "Honey") for line in ("Line 1", "Line 2")]
TICKED = [(item, dict.fromkeys(uses, 1)) for item, uses in RIGHT]
OTHERS = {
    "no routes": (plant(Routing=None), ANYWHERE),
    "an old plan": (plant(Routing=None, Plan="Item,Machine,Week,Qty\nJam,Line 1,W1,30\nHoney,Line 2,W1,70"), ANYWHERE),
    "ticks": (plant(Routing="Item,Line 1,Line 2\nJam,x,x\nHoney,,x"), TICKED),
    "ones and zeros": (plant(Routing="Item,Line 1,Line 2\nJam,1,1\nHoney,0,1"), TICKED),
    "machines in a cell": (plant(Routing="Item,Machines\nJam,Line 1 / Line 2\nHoney,Line 2"), TICKED),
    "a second choice": (plant(Routing="Item,Machine,Alternative machine\nJam,Line 1,Line 2\nHoney,Line 2,"), TICKED),
    "a rate for each machine": (
        plant(Routing=None, Machines="Machine,Hours per week,Speed (units/h)\nLine 1,80,1\nLine 2,40,1"),
        ANYWHERE,
    ),
    "crew in lines": (plant(Machines=WITH_CREW, Routing=RATES + "\nJam,Crew,10\nHoney,Crew,1"), with_crew(0.1, 0.1, 1)),
    "crew in a matrix": (
        plant(Machines=WITH_CREW, Routing=None, Rates="Item,Line 1,Line 2,Crew\nJam,4,2,10\nHoney,,5,1"),
        with_crew(0.1, 0.1, 1),
    ),
    "crew's hours beside the machine": (
        plant(
            Crew="Week,Hours\nW1,100\nW2,90",
            Routing="Item,Machine,Rate,Crew hours per unit\nJam,Line 1,4,1\nJam,Line 2,2,2\nHoney,Line 2,5,3",
        ),
        [(item, {"Crew": time} | uses) for (item, uses), time in zip(RIGHT, (1, 2, 3), strict=True)],
    ),
    "crew's hours among the items": (
        plant(Machines=WITH_CREW, Items="Item,Setup cost,Holding cost,Crew h/unit\nJam,50,1,3\nHoney,60,2,4"),
        with_crew(3, 3, 4),
    ),
    "crew and its size": (
        plant(
            Machines=WITH_CREW,
            Routing="Item,Machine,Rate,Team,Operators\nJam,Line 1,4,Crew,2\nJam,Line 2,2,Crew,1\nHoney,Line 2,5,Crew,3",
        ),
        with_crew(0.5, 0.5, 0.6),
    ),
    "each machine's crew": (
        plant(Machines="Machine,Team,W1,W2\nLine 1,Crew,80,70\nLine 2,Crew,40,40\nCrew,,100,90"),
        with_crew(0.25, 0.5, 0.2),
    ),
    "machine and labour": (
        plant(
            Machines=None,
            Routing=None,
            Capacity="Week,Machine hours,Labour hours\nW1,80,90\nW2,70,90",
            Items="Item,Setup cost,Holding cost,Machine hours per unit,Labour h/unit\nJam,5,1,1,2\nHoney,6,2,3,4",
        ),
        [("Jam", {"Machine": 1, "Labour": 2}), ("Honey", {"Machine": 3, "Labour": 4})],
    ),
    "operations": (
        plant(
            Machines=MACHINES + "\nOven,9,9",
            Routing="Item,Operation,Machine,Run time\nJam,10,Line 1,1\nJam,10,Line 2,2\nJam,20,Oven,3\n"
            "Honey,10,Oven,4\nHoney,20,Oven,5",
        ),
        [("Jam", {"Line 1": 1, "Oven": 3}), ("Jam", {"Line 2": 2, "Oven": 3}), ("Honey", {"Oven": 9})],
    ),
    "named routes": (
        plant(Routing="Item,Route,Machine,Run time\nJam,A,Line 1,1\nJam,A,Line 2,2\nHoney,A,Line 2,3"),
        [("Jam", {"Line 1": 1, "Line 2": 2}), ("Honey", {"Line 2": 3})],
    ),
}


@either_form
@pytest.mark.parametrize("case", OTHERS)
def test_other_plants(tmp_path, save, case):
    texts, expected = OTHERS[case]
    assert routes(read(tmp_path, save, texts)) == expected


ONE_LINE = {"Machines": None, "Routing": None, "Capacity": "Week,Capacity\nW1,80\nW2,70"}


@either_form
@pytest.mark.parametrize(
    "texts",
    [
        plant(Routing="Item,Machine,Rate,Unit cost\nJam,Line 1,4,\nHoney,Line 2,5,\nHoney,Bought in,-,7"),
        plant(Routing="Item,Machine,Rate,Purchase price\nJam,Line 1,4,\nHoney,Line 2,5,\nHoney,Supplier X,,7"),
        plant(Subcontracting="Item,Supplier,Price\nHoney,Acme,7"),
        plant(Subcontracting="Item,Supplier,Setup cost,Unit cost\nHoney,Acme,15,7"),
        plant(**ONE_LINE, Subcontracting="Item,Unit cost\nHoney,7"),
        plant(**ONE_LINE, Items="Item,Setup cost,Holding cost,Bought-in price\nJam,50,1,-\nHoney,60,2,7"),
    ],
)
def test_bought_in(tmp_path, save, texts):
    instance = read(tmp_path, save, texts)
    assert [route for route in routes(instance) if not route[1]] == routes(instance)[-1:] == [("Honey", {})]
    assert instance.routing.unit_cost[:, 0].tolist()[-3:] == [0, 0, 7]


@either_form
def test_setups_and_overtime_by_machine(tmp_path, save):
    machines = "Machine,W1,W2,Overtime cost,Max overtime\nLine 1,80,70,30,8\nLine 2,40,40,,"
    setups = {"Setup times": "Item,Line 1,Line 2\nJam,3,0\nHoney,9,2", "Setup costs": "Item,Line 1,Line 2\nJam,11,"}
    instance = read(tmp_path, save, plant(Machines=machines, **setups))
    assert routes(instance, "setup_time") == [("Jam", {"Line 1": 3}), ("Jam", {"Line 2": 0}), ("Honey", {"Line 2": 2})]
    assert instance.routing.setup_cost[:, 0].tolist() == [11, 50, 60]
    assert instance.routing.overtime_limit.tolist() == [[8, 8], [0, 0]]


def test_the_cost_of_a_crew_comes_on_top(tmp_path):
    items = "Item,Setup cost,Holding cost,Unit cost,Crew h/unit,Crew cost\nJam,50,1,10,3,1\nHoney,60,2,20,4,2"
    assert read(tmp_path, as_folder, plant(Machines=WITH_CREW, Items=items)).routing.unit_cost[:, 0].tolist() == [
        11,
        11,
        22,
    ]


@pytest.mark.parametrize("rates", [RATES, MATRIX])
def test_machines_that_only_the_routes_name_take_a_set_capacity(tmp_path, rates):
    instance = read(
        tmp_path,
        as_folder,
        plant(Machines=None, Routing=None, Rates=rates),
        "--set capacity=9 --set 'capacity[Line 2]+=1'",
    )
    assert (routes(instance), instance.capacity[:, 0].tolist()) == (RIGHT, [9, 10])


def test_one_machine_named_beside_the_items_is_still_the_plain_problem(tmp_path):
    items = "Item,Line,Setup cost,Holding cost\nJam,L1,50,1\nHoney,L1,60,2"
    assert read(tmp_path, as_folder, plant(**ONE_LINE | {"Capacity": "Line,W1,W2\nL1,80,70"}, Items=items)).is_plain


def items_with(header):
    return f"Item,Setup cost,Holding cost,{header}\nJam,50,1,4\nHoney,60,2,-"


@pytest.mark.parametrize(
    ("header", "backlog", "lost"),
    [
        ("Backorder cost", [[4, 4], [inf, inf]], None),
        ("Shortage cost per week", [[4, 4], [inf, inf]], None),
        ("Lost sales cost (€)", None, [4, inf]),
    ],
)
def test_shortages(tmp_path, header, backlog, lost):
    instance = read(tmp_path, as_folder, plant(**ONE_LINE, Items=items_with(header)))
    assert [None if x is None else x.tolist() for x in (instance.backlog_cost, instance.lost_sale_cost)] == [
        backlog,
        lost,
    ]


def test_a_shortage_cost_is_late_or_lost_as_the_user_says(tmp_path):
    late, lost, neither = outcomes(as_folder(tmp_path, plant(**ONE_LINE, Items=items_with("Shortage cost"))))
    assert (late.backlog_cost[0, 0], lost.lost_sale_cost[0], neither.is_plain) == (4, 4, True)


STAGES = {name: text.replace("Line 1", "Mixing").replace("Line 2", "Packing") for name, text in plant().items()}
# The tables, words of the question, and one of the readings that its options lead to.
ASKED = {
    "bare matrix": (plant(Routing=MATRIX), "=rate", RIGHT),
    "bare matrix of times": (plant(Routing=TIMES), "=unit_time", RIGHT),
    "name against title": (plant(Routing=None, Rates=f"Hours per unit\n{TIMES}"), "rates, times", RIGHT),
    "bare matrix among the items": (
        plant(Routing=None, Items="Item,Setup cost,Holding cost,Line 1,Line 2\nJam,50,1,4,2\nHoney,60,2,,5"),
        "'Items!Line 2=rate'",
        RIGHT,
    ),
    "unknown column": (plant(Routing=RATES.replace("Rate (units/h)", "Std")), "'Std=rate'", RIGHT),
    "rate and time": (
        plant(Routing="Item,Machine,Rate,Run time\nJam,Line 1,4,1\nJam,Line 2,2,1\nHoney,Line 2,5,1"),
        "two columns",
        RIGHT,
    ),
    "minutes of what": (plant(Routing=RATES.replace("units/h", "units/min")), "states no unit", RIGHT),
    "efficiency": (plant(Machines="Machine,OEE,W1,W2\nLine 1,0.8,80,70\nLine 2,0.9,40,40"), "OEE", RIGHT),
    "maintenance": (plant(Machines=MACHINES + "\nMaintenance,4,0"), "Maintenance", RIGHT),
    "routes beside one capacity": (
        plant(**ONE_LINE | {"Routing": RATES}),
        "'Routing=ignore'",
        [("Jam", {"capacity": 1}), ("Honey", {"capacity": 1})],
    ),
    "a sheet of rates with one machine": (
        plant(**ONE_LINE, Rates="Item,Units per hour\nJam,4\nHoney,5"),
        "=rate",
        [("Jam", {"capacity": 0.25}), ("Honey", {"capacity": 0.2})],
    ),
    "a line out of use": (
        plant(
            Routing=RATES.replace("\n", ",Active\n").replace("),Active", "),Status")
            + ",Active\nHoney,Line 1,9,Obsolete"
        ),
        "Obsolete",
        RIGHT,
    ),
    "a store": (plant(Routing=None, Machines=MACHINES + "\nWarehouse,900,900"), "storage", ANYWHERE),
    "unknown machine": (plant(Routing=RATES + "\nHoney,Line 3,1"), "did you mean", RIGHT),
    "stages": (STAGES, "steps", [("Jam", {"Mixing": 0.25, "Packing": 0.5}), ("Honey", {"Packing": 0.2})]),
    "crew without times": (
        plant(Routing=None, Machines=WITH_CREW),
        "how long",
        [(i, x | {"Crew": 1}) for i, x in ANYWHERE],
    ),
    "a second capacity": (plant(Capacity="Week,Capacity\nW1,120\nW2,110"), "does not say which", RIGHT),
    "names that say nothing": (
        plant(Routing=None, Machines=None, Capacity="Week,Anna,Berta\nW1,80,40\nW2,70,40"),
        "=resources",
        [(item, {name: 1}) for item in ("Jam", "Honey") for name in ("Anna", "Berta")],
    ),
    "a rate with one machine": (
        plant(**ONE_LINE, Items="Item,Setup cost,Holding cost,Units per hour\nJam,50,1,4\nHoney,60,2,5"),
        "=rate",
        [("Jam", {"capacity": 0.25}), ("Honey", {"capacity": 0.2})],
    ),
}


@either_form
@pytest.mark.parametrize("case", ASKED)
def test_asked_and_every_answer_works(tmp_path, save, case):
    texts, words, expected = ASKED[case]
    assert words in str(attempt(path := save(tmp_path, texts)))
    assert expected in [routes(instance) for instance in outcomes(path)]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"Routing": RATES.replace("\nHoney,Line 2,5", "")}, "Items.csv, cell A3: the item 'Honey' has no machine"),
        ({"Routing": RATES.replace(",2\n", ",\n")}, "Routing.csv, cell C3: the rate or time"),
        ({"Routing": RATES.replace(",2\n", ",0\n")}, "cell C3: unit_time comes from a rate of 0"),
        ({"Routing": RATES + "\nJam,Line 1,3"}, "cell C5: item 'Jam' has another unit_time"),
        ({"Routing": RATES + "\nJam,Bought,"}, "when bought is missing"),
        ({"Machines": MACHINES.replace("70", "")}, "Machines.csv, cell C2: the capacity of period 'W2' is missing"),
        ({"Machines": MACHINES + "\nLine 1,5,5"}, "capacity is also given"),
        ({"Machines": None, "Capacity": ONE_LINE["Capacity"]}, "does not say which of 'Line 1', 'Line 2'"),
    ],
)
def test_faults(tmp_path, changes, words):
    assert words in attempt(as_folder(tmp_path, plant(**changes)))


def test_the_summary_covers_the_plant(tmp_path, capsys):
    read(tmp_path, as_folder, plant(Machines=WITH_CREW, Items=items_with("Backlog cost")))
    said = capsys.readouterr().err
    for words in (
        "capacity of 'Line 1'",
        "1 / 'Rate (units/h)'",
        "3 routes",
        "no route uses 'Crew'",
        "late for 1 of 2",
    ):
        assert words in said
