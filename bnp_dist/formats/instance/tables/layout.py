"""A layout: where each table lies and what its columns and rows mean, with the ground for each statement."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from bnp_dist.formats.cells.grid import Label, column_letters
from bnp_dist.formats.instance.read_options import ReadOptions
from bnp_dist.model.schema import FEATURES, MONEY, QUANTITY, ROUTE_PARAMETERS, SCHEMA, TIME, USE_PARAMETERS, Unit
from bnp_dist.model.words import listed

Ground = Literal["user", "header", "cells", "assumed"]  # "cells" means that the other cells leave no choice

# An item may have none of these. A bought_cost is short for a route without a resource.
OPTIONAL = (*FEATURES, "bought_cost")
PARAMETERS = (*SCHEMA, "bought_cost")
ORDERS = ("receipts", "firm")  # whose lines add up
LOT_LIMITS = ("min_lot", "max_lot")
OF_ROUTES = tuple(name for name in (*ROUTE_PARAMETERS, *USE_PARAMETERS) if name not in ORDERS)
OPEN, ANY_VALUE, LEFT_OUT = "?", "*", "left out"
UNITS = ("seconds", "minutes", "hours", "day", "shift", "week", "month", "year")

# Each role, and what it means in a planner's words.
FIELDS = {  # of the plant rules that are no parameter
    "family": "the families",
    "family_cost": "the cost of a family's setup",
    "family_time": "the time of a family's setup",
    "store_capacity": "the capacity of a store",
    "space": "the space that a unit takes",
    "units_per_space": "the units that fit into one unit of space",
    "carry_over": "whether a run may go on into the next period",
    "initial_setup": "the item that is set up at the start",
    "most": "a limit on all periods together",
    "most_per_period": "a limit on each period",
    "per_unit": "what a unit that is made counts towards a limit",
    "per_setup": "what a setup counts towards a limit",
    "per_stock": "what a unit in stock counts towards a limit",
}
TEXTS = ("family", "carry_over", "initial_setup")
OF_PLANT = ("carry_over", "initial_setup", "store_capacity")  # and of no item
TERMS = {"per_unit": "production", "per_setup": "setup", "per_stock": "stock"}
OF_RULES = (*FIELDS, *ORDERS)  # read cell by cell, with the names in their lines
DIMENSIONS = {name: p.unit for name, p in SCHEMA.items()} | {
    "rate": Unit(quantity=1, time=-1),
    "family_cost": MONEY,
    "family_time": TIME,
    "units_per_space": QUANTITY,
    **dict.fromkeys(("space", "per_unit", "per_stock"), Unit(quantity=-1)),
}
NUMBERS = {name: f"the {name}" for name in PARAMETERS} | {
    **FIELDS,
    "rate": "the units made in a unit of time",
    "value": "numbers of the parameter that their row names",
    "allowed": "marks of where an item can be made",
    "crew_size": "the number of people that a crew puts in",
}
KEYS = {
    name: f"the {name}s" for name in ("item", "period", "year", "resource", "route", "operation", "crew", "supplier")
}
KEYS |= {"family": "the families", "store": "the stores", "limit": "the limits"}
KEYS |= {"parameter": "the names of what each row holds", "status": "a status that says which rows count"}
COLUMNS = NUMBERS | KEYS | {"ignore": LEFT_OUT}
ROWS = NUMBERS | {
    "keep": "a row like the others",
    "ignore": LEFT_OUT,
    "note": "a note",
    "total": "a sum of other rows",
    "bought": "a supplier",
    "crew": "the crew of each column's resource",
}
SHARING = {"either": "able to make an item alone", "together": "needed beside an item's other resources"}
RESOURCES = SHARING | {"ignore": LEFT_OUT}  # a crew that has no capacity
MARKS = {"yes": "a mark that the item can be made there", "no": "a mark that the item cannot be made there"}
SETTINGS = {
    "dates": {"dmy": "the day comes before the month", "mdy": "the month comes before the day"},
    "numbers": {"weeks": "7.2027, or a 7 beside a year, is a week", "months": "7.2027 is July"},
    "order": {"time": "the periods run in the calendar's order", "file": "the periods run in the file's order"},
    "empty_periods": {"keep": "skipped periods are planned", "skip": "periods follow each other, even over a gap"},
    "empty_items": {"keep": "items without demand are planned", "skip": "items without demand are left out"},
}
TABLE_SETTINGS = {
    "use": {"yes": "the table is read", "no": "the table is left out"},
    "header": {"none": "the first row is data"},
    "above": {"year": "the row above the header has years", "period": "the row above the header has the periods"},
    "below": {"unit": "the row below the header has units, and no data"},
    "decimal": {"point": "1.234 is one and a bit", "comma": "1,234 is one and a bit"},
    "repeats": {"add": "rows of the same item add up"},
    "routes": {"bought": "the items in this table can be bought in"},
}


@dataclass(frozen=True)
class Entry:
    """One statement: the role of a column, of a row or of a resource, or the value of a setting."""

    role: str
    ground: Ground = field(default="assumed", compare=False)
    why: str = field(default="no header says so", compare=False)  # of an assumption
    item: str | None = None  # these three say whose the numbers are, where no column of keys does
    period: str | None = None
    resource: tuple[str, ...] = ()
    of: str | None = None  # likewise, the store or the limit
    unit: str = ""  # of time
    fill: bool = False  # whether an empty key repeats the one above
    crew: bool = False  # whether the numbers are of the row's crew, and not of its machine
    heading: Label | None = field(default=None, compare=False)  # the text that names it, for messages

    @property
    def parameter(self) -> str:
        return "unit_time" if self.role == "rate" else self.role

    @property
    def has_axis(self) -> bool:
        return self.item is not None or self.period is not None or bool(self.resource)


Entries = dict[str, Entry]


class Area(NamedTuple):
    """From the header's row. An end that is None lies as far as the table goes."""

    top: int
    left: int = 0
    right: int | None = None
    bottom: int | None = None

    def overlaps(self, other: "Area") -> bool:
        return all(
            first.right is None or second.left <= first.right for first, second in ((self, other), (other, self))
        )

    def __str__(self) -> str:
        end = "" if self.right is None else column_letters(self.right)
        return f"{column_letters(self.left)}{self.top + 1}:{end}{'' if self.bottom is None else self.bottom + 1}"


@dataclass(eq=False)
class TableLayout:
    """`columns` go by their headers, and `rows` by a column's header and then by the text in that column."""

    sheet: str
    area: Area
    title: str = ""  # that tells it from a like table on the same sheet
    settings: Entries = field(default_factory=dict)
    columns: Entries = field(default_factory=dict)
    rows: dict[str, Entries] = field(default_factory=dict)
    marks: Entries = field(default_factory=dict)
    name: str = ""  # what --sheet calls it, for messages

    @property
    def is_used(self) -> bool:
        return setting(self.settings, "use") != "no"


class Section(NamedTuple):
    """Entries of one kind, and the meanings of their roles; for settings, those of each setting."""

    table: TableLayout | None
    path: tuple[str, ...]
    entries: Entries
    roles: Mapping[str, Any]

    def counts(self, key: str) -> bool:
        """Whether the entry bears on the instance. Of a table that is left out, only the one that says so does."""
        return self.table is None or self.table.is_used or (key, self.path) == ("use", ())

    def meaning(self, key: str, entry: Entry) -> str:
        if not self.path:
            return str(self.roles[key][entry.role])
        owners = {"an item": entry.item, "a resource": entry.resource or None, "a period": entry.period}
        if named := " and ".join(kind for kind, name in owners.items() if name is not None):
            return named if entry.role == "keep" else self.roles[entry.role] + f" of {named}" * (entry.role != "ignore")
        return str(self.roles[entry.role])


@dataclass(eq=False)
class Layout:
    tables: list[TableLayout] = field(default_factory=list)
    settings: Entries = field(default_factory=dict)
    resources: Entries = field(default_factory=dict)
    encoding: str | None = None

    def sections(self) -> Iterator[Section]:
        yield Section(None, (), self.settings, SETTINGS)
        yield Section(None, ("resources",), self.resources, RESOURCES)
        for table in self.tables:
            yield Section(table, (), table.settings, TABLE_SETTINGS)
            yield Section(table, ("columns",), table.columns, COLUMNS)
            yield from (Section(table, ("rows", key), rules, ROWS) for key, rules in table.rows.items())
            yield Section(table, ("marks",), table.marks, MARKS)

    def assumptions(self) -> list[str]:
        """A sentence for the entries that are assumed, with like ones together."""
        alike: dict[tuple[str, str, str, str], list[str]] = defaultdict(list)
        for section in self.sections():
            for key, entry in section.entries.items():
                if entry.ground == "assumed" and section.counts(key):
                    kind = section.path[0].removesuffix("s") if section.path else ""
                    alike[self._place(section.table), kind, section.meaning(key, entry), entry.why].append(key)
        return [_sentence(*statement, keys) for statement, keys in alike.items()]

    def _place(self, table: TableLayout | None) -> str:
        if table is None:
            return ""
        is_alone = sum(other.sheet == table.sheet for other in self.tables) == 1
        return (
            f"in {table.sheet!r}"
            + f" from {column_letters(table.area.left)}{table.area.top + 1}" * (not is_alone)
            + ", "
        )


def _sentence(place: str, kind: str, meaning: str, why: str, keys: list[str]) -> str:
    names = "under the periods" if keys == ["{period}"] else listed(keys, 12)
    subject = f"the {kind}s {names} are" if len(keys) > 1 or "{" in keys[0] else f"the {kind} {names} is"
    statement = f"{subject} {meaning if meaning == LEFT_OUT else f'taken as {meaning}'}" if kind else meaning
    text = f"{place}{statement}; {why}."
    return text[0].upper() + text[1:]


def apply_options(layout: Layout, options: ReadOptions) -> None:
    """The options that are settings take the place of the layout's."""
    given = {"dates": options.dates, "empty_periods": options.empty_periods, "empty_items": options.empty_items}
    layout.settings |= {name: Entry(value, "user") for name, value in given.items() if value}
    for table in layout.tables if options.mark else ():
        table.settings["decimal"] = Entry("point" if options.mark == "." else "comma", "user")


def setting(settings: Entries, name: str) -> str | None:
    return settings[name].role if name in settings else None
