"""A known instance, written in random layouts with random distractors, is read rightly or refused for a true cause."""

import random

from tests.remedies import attempt, offers
from tests.rounds import ROUNDS
from tests.spreadsheets import as_folder, as_workbook

CASES = 135 * ROUNDS
NAMES = ["Cider", "Rain cape", "Total Care", "00417", "Bolt M8", "Crème 30%", "Stock cubes", "X-1"]
CALENDARS = [
    [f"W{n}" for n in range(7, 13)],
    ["Oct", "Nov", "Dec", "Jan", "Feb", "Mar"],
    [f"2027-{n:02}" for n in range(3, 9)],
    [f"{n}.2027" for n in range(7, 13)],
]


class Export:
    """Random tables for a random demand. `causes` are the distractors that are fair grounds for a question."""

    def __init__(self, seed, later=False):
        """A `later` export has the same habits, but starts a period later and has one more item."""
        self.rng = rng = random.Random(seed)
        self.numbers = random.Random(seed + 1)
        self.periods = rng.choice(CALENDARS)[later : rng.randint(4, 6) + later]
        self.demand = {
            name: [self.numbers.randint(10, 99) for _ in self.periods]
            for name in rng.sample(NAMES, rng.randint(2, 4)) + ["Novelty"] * later
        }
        self.causes = []
        rows = rng.choice([self.across, self.down, self.lines])()
        if self.chance(0.25):
            rows = [[rng.choice(["", "Unnamed: 0", "index"]), *rows[0]], *([k, *row] for k, row in enumerate(rows[1:]))]
        title = "Printed by the planning office\n\n" * self.chance(0.3)
        self.texts = {rng.choice(["Demand", "Demanda", "Forecast 2027", "Sheet1"]): title + text(rows)}
        self.options = "--set setup_cost=70 --set holding_cost=2"
        if self.chance(0.4):
            self.texts["Items"] = text([["SKU", "Weight", "Setup cost"], *([name, 3, 70] for name in self.demand)])
        if self.chance(0.5):
            self.texts["Line"] = text([["Period", "Machine hours"], *([period, 300] for period in self.periods)])
        else:
            self.options += " --set capacity=300"
        if self.chance(0.2):
            self.texts["Storage capacity"] = text([["Period", "Pallets"], *([period, 800] for period in self.periods)])
        if self.chance(0.2):
            self.texts["Prices"] = text(
                [["Item", *self.periods], *([x, *[4] * len(self.periods)] for x in self.demand)]
            )

    def chance(self, probability):
        return self.rng.random() < probability

    def cause(self, *choices):
        self.causes.append(self.rng.choice(choices))
        return self.causes[-1]

    def add(self, rows, header, value):
        for k, row in enumerate(rows):
            row.append(value(row) if k else header)

    def across(self):
        periods = list(self.periods)
        if self.chance(0.3):
            end = self.rng.choice([0, -1])
            periods[end] = self.cause(*(form.format(periods[end]) for form in ("{} forecast", "{} actual", "Plan {}")))
        rows = [
            [self.rng.choice(["Item", "Produit", "Recipe", ""]), *periods],
            *([x, *d] for x, d in self.demand.items()),
        ]
        if self.chance(0.3):
            self.add(rows, "Total", lambda row: sum(row[1:]))
        if self.chance(0.3):
            self.add(
                rows, self.rng.choice(["Unit price", "Pack size", "Lead time"]), lambda _: self.numbers.randint(5, 60)
            )
        return rows

    def down(self):
        rows = [["Period", *self.demand], *map(list, zip(self.periods, *self.demand.values(), strict=True))]
        if self.chance(0.3):
            self.add(rows, "Total", lambda row: sum(row[1:]))
        if self.chance(0.3):
            self.add(rows, self.cause("Temperature", "Holidays", "Price (€)"), lambda _: self.numbers.randint(2, 30))
        return rows

    def lines(self):
        rng = self.rng
        header = [
            rng.choice(["SKU", "Producto"]),
            rng.choice(["Period", "Forecast Period"]),
            rng.choice(["Qty", "Units"]),
        ]
        rows = []
        for name, demand in self.demand.items():
            for period, quantity in zip(self.periods, demand, strict=True):
                part = self.numbers.choice([0, self.numbers.randint(1, 9)])
                rows += [[name, period, x] for x in (part, quantity - part) if x]
        rows = [header, *self.numbers.sample(rows, len(rows))]
        if self.chance(0.3):
            self.add(rows, self.cause("Status"), lambda _: "Open")
            rows.append([*rows[1][:3], rng.choice(["Cancelled", "Closed"])])
        extras = {"Orders": (1, 4), "Order no": (50000, 50900), "Sales": (100, 900), "Customer": (1, 5)}
        for extra in rng.sample(list(extras), rng.randint(0, 3)):
            self.add(rows, extra, lambda _, extra=extra: self.numbers.randint(*extras[extra]))
        order = rng.sample(range(len(header)), len(header))
        return [[row[c] for c in order] for row in rows]

    def is_read_as(self, instance):
        demand = dict(zip(instance.items, instance.demand.tolist(), strict=True))
        return demand == self.demand and (instance.capacity == 300).all()


def text(rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


def test_random_exports_are_never_misread_and_seldom_refused(tmp_path):
    refused = 0
    for seed in range(CASES):
        export = Export(seed)
        (folder := tmp_path / str(seed)).mkdir()
        path = (as_folder if seed % 8 else as_workbook)(folder, export.texts)
        result = attempt(path, export.options)
        if isinstance(result, str):
            refused += 1
            assert any(cause in result for cause in export.causes), (seed, result)
            results = [attempt(path, f"{export.options} {offer}") for offer in offers(result)]
            assert any(not isinstance(x, str) and export.is_read_as(x) for x in results), (seed, result, results)
        else:
            assert export.is_read_as(result), (seed, export.texts)
    assert 0 < refused < CASES / 3
