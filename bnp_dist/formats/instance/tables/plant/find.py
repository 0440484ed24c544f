"""Taking the tables of resources and routes from among the input's tables."""

import re
from collections.abc import Sequence, Set
from dataclasses import dataclass, field

from bnp_dist.formats.cells.grid import Label, name_of
from bnp_dist.formats.cells.numbers import is_number
from bnp_dist.formats.cells.periods import looks_like_period
from bnp_dist.formats.instance.tables.block import Block
from bnp_dist.formats.instance.tables.doubts.rivals import check_rivals
from bnp_dist.formats.instance.tables.keys import columns_of, item_column
from bnp_dist.formats.instance.tables.plant.resource_columns import ResourceColumns
from bnp_dist.formats.instance.tables.plant.resource_tables import Resource, ResourceTable
from bnp_dist.formats.instance.tables.plant.route_columns import RouteColumns
from bnp_dist.formats.instance.tables.plant.route_tables import Line, Numbers, RouteTable
from bnp_dist.formats.instance.tables.plant_terms import MACHINE, RESOURCE, SHARED, is_headed, measure, resource_name
from bnp_dist.formats.instance.tables.ragged import check_long_rows, check_short_rows
from bnp_dist.formats.instance.tables.table import Table
from bnp_dist.formats.instance.tables.vocabulary import Vocabulary
from bnp_dist.model.words import fold, listed


@dataclass
class Plant:
    """Empty for an input with one resource and one way to make each item."""

    resources: dict[str, Resource] = field(default_factory=dict)
    for_all: list[Block] = field(default_factory=list)  # the overtime of every resource
    lines: list[Line] = field(default_factory=list)
    numbers: list[Numbers] = field(default_factory=list)
    sources: set[str] = field(default_factory=set)  # of the grids that hold these

    @property
    def of_resources(self) -> list[Block]:
        return [block for resource in self.resources.values() for block in resource.blocks] + self.for_all


def find_plant(
    tables: Sequence[Table], known: Set[str], vocabulary: Vocabulary, notes: list[str]
) -> tuple[Plant, list[Table]]:
    """The plant, and the tables or parts of tables that are left for the items and their demand."""
    items = known | _item_names(tables, vocabulary)
    mentioned = _mentioned(tables, items, vocabulary)
    read = (ResourceTable(x, ResourceColumns(x, items, mentioned, vocabulary), vocabulary) for x in tables)
    of_resources = [found for found in read if found.resources]
    names = {fold(resource.name) for found in of_resources for resource in found.resources}
    others = [table for table in tables if not any(found.source is table for found in of_resources)]
    blocks = [block for found in of_resources for resource in found.resources for block in resource.blocks]
    periods = {fold(label.name) for block in blocks if block.periods for label in block.periods.labels}
    resources = names or _machines_in_headers(others, vocabulary)
    candidates = [
        RouteTable(table, RouteColumns(table, items, resources, periods, vocabulary), vocabulary) for table in others
    ]
    has_demand = any(table.holds.role == "demand" for table in others)
    plans = [x for x in candidates if has_demand and x.may_be_a_plan and x.source.holds.role != "demand"]
    of_routes = [found for found in candidates if (found.lines or found.numbers) and found not in plans]
    has_capacities = any(block.parameter == "capacity" for block in blocks)
    has_own_capacity = any(table.holds == ("capacity", 1) for table in others)
    if len(names) < 2 or (has_own_capacity and not (has_capacities and of_routes)):
        of_routes = [found for found in of_routes if found.is_explicit]
        if not of_routes:
            return Plant(), list(tables)
    plant = Plant()
    for found in of_resources:
        _add_resources(plant, found, notes)
    for routes in of_routes:
        _add_routes(plant, routes, notes)
    if not names:
        for label in (x for line in plant.lines for x in (line.machine, line.crew) if x):
            plant.resources.setdefault(Resource(label, False).name, Resource(label, SHARED.is_in(label.cell)))
    for name in plant.resources:
        vocabulary.sharing(name)  # marks the option as used
    rest = [found.rest if found in of_routes else found.source for found in candidates]
    return plant, [table for table in rest if table is not None]


def _add_resources(plant: Plant, found: ResourceTable, notes: list[str]) -> None:
    check_long_rows(found.source)
    found.account()
    by_fold = {fold(name): name for name in plant.resources}
    for resource in found.resources:
        name = resource.name if resource.name in plant.resources else by_fold.get(fold(resource.name), resource.name)
        if (first := plant.resources.setdefault(name, resource)) is not resource:
            first.blocks += resource.blocks
            first.crew = first.crew or resource.crew
        check_rivals(first.blocks)
    plant.for_all += found.for_all
    blocks = [*(block for resource in found.resources for block in resource.blocks), *found.for_all]
    what = f"{_parameters(blocks)} of {listed(resource.name for resource in found.resources)}"
    _describe(plant, found.table, what, blocks, found.ignored, notes)


def _add_routes(plant: Plant, found: RouteTable, notes: list[str]) -> None:
    check_long_rows(found.source)
    found.account()
    plant.lines += found.lines
    plant.numbers += found.numbers
    blocks = [numbers.block for numbers in found.numbers]
    what = f"{_parameters(blocks)} by item and resource" if blocks else "where each item can be made"
    _describe(plant, found.table, what, blocks, found.ignored, notes)


def _parameters(blocks: list[Block]) -> str:
    return ", ".join(dict.fromkeys(x.parameter + f" (1 / {x.heading.name!r})" * x.is_rate for x in blocks))


def _describe(
    plant: Plant, table: Table, what: str, blocks: list[Block], ignored: list[Label], notes: list[str]
) -> None:
    for block in blocks:
        check_short_rows(block)
    plant.sources.add(table.grid.source)
    names = dict.fromkeys(label.name for label in ignored if label.name)
    notes.append(f"{table.grid.name!r}: {what}" + (f"; ignored {listed(names, 20)}" if names else ""))


def _item_names(tables: Sequence[Table], vocabulary: Vocabulary) -> set[str]:
    """The names under a header such as "Item", or across a table of demand that has none."""
    names: set[str] = set()
    for table in tables:
        if columns := [
            c for c in columns_of(table, "item", vocabulary) if vocabulary.header(table.heading(c).cell).rank < 2
        ]:
            names |= {fold(name_of(cell)) for cell in set(table.column(columns[0]))}
        elif table.holds.role == "demand":
            cells = [*table.grid.rows[table.header], *table.sample(table.columns[0])]
            names |= {
                fold(name_of(cell))
                for cell in cells
                if not looks_like_period(cell) and not vocabulary.header(cell).role
            }
    return names - {""}


def _machines_in_headers(tables: Sequence[Table], vocabulary: Vocabulary) -> set[str]:
    """Without a table of resources, only a matrix that says what its numbers are shows that there are several."""
    names = set()
    for table in tables:
        if any(measure(caption, vocabulary) for caption in table.captions):
            headers = [table.heading(c).cell for c in table.columns[1:]]
            is_matrix = len(headers) > 1 and all(MACHINE.is_in(x) and not vocabulary.header(x).role for x in headers)
            names |= {fold(resource_name(header)) for header in headers if is_matrix}
    return names


def _mentioned(tables: Sequence[Table], items: Set[str], vocabulary: Vocabulary) -> set[str]:
    """What the tables of items may call a resource: a text under "Machine", or the start or the end of a header."""
    names: set[str] = set()
    for table in tables:
        if table.holds.role == "demand" or item_column(table, items, vocabulary) is None:
            continue
        for c in table.columns:
            header = table.heading(c).cell
            role = vocabulary.header(header).role
            if role == "resource" or (not role and is_headed(header, RESOURCE)):
                names |= {fold(name_of(cell)) for cell in set(table.column(c))}
            elif role in ("", "capacity") and not is_number(header):
                parts = re.split(r"[\s_]+", fold(name_of(header)))
                ends = {" ".join(end) for n in (1, 2, 3) for end in (parts[:n], parts[-n:])}
                is_period = looks_like_period(header) and not MACHINE.is_in(re.sub(r"\d", "", name_of(header)))
                names |= set() if is_period else {fold(name_of(header)), *filter(MACHINE.is_in, ends)}
    return names - {""} - items
