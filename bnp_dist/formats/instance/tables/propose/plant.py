"""Taking the tables of resources and routes from among the input's tables."""

import re
from collections.abc import Sequence, Set
from typing import NamedTuple

from bnp_dist.formats.cells.grid import Cell, name_of
from bnp_dist.formats.cells.numbers import is_number
from bnp_dist.formats.cells.periods import looks_like_period
from bnp_dist.formats.instance.tables.layout import OF_ROUTES
from bnp_dist.formats.instance.tables.propose.keys import columns_of, item_column, period_strength
from bnp_dist.formats.instance.tables.propose.resources import ResourceTable
from bnp_dist.formats.instance.tables.propose.routes import RouteTable
from bnp_dist.formats.instance.tables.propose.select import known_items, labels_of
from bnp_dist.formats.instance.tables.propose.table import Table
from bnp_dist.formats.instance.tables.propose.terms import MACHINE, RESOURCE, ROUTE, is_headed, measure, resource_name
from bnp_dist.formats.instance.tables.propose.vocabulary import Vocabulary
from bnp_dist.model.words import fold


class Plant(NamedTuple):
    """Empty for an input with one resource and one way to make each item."""

    resources: list[ResourceTable]
    routes: list[RouteTable]
    rest: list[Table]  # the tables, or parts of tables, that are left for the items and their demand
    known: set[str]  # the folded names in the table of items


def find_plant(tables: Sequence[Table], vocabulary: Vocabulary) -> Plant:
    known = known_items(tables, vocabulary)
    items = known | item_names(tables, vocabulary)
    matrices = {name for table in tables for name in _machines_across(table, tables, items)}
    mentioned = _mentioned(tables, items, vocabulary)
    of_resources = [found for table in tables if (found := ResourceTable(table, items, mentioned)).resources]
    of_resources = [found for found in of_resources if not found.is_spare] or [
        x for x in of_resources if x.has_capacity
    ]
    names = {fold(name) for found in of_resources for name in found.resources}
    others = [table for table in tables if not any(found.source is table for found in of_resources)]
    periods = {fold(name_of(x.period)) for found in of_resources for x in found.columns.values() if x.period}
    periods |= {
        fold(name_of(x))
        for found in of_resources
        for c, entry in found.columns.items()
        if entry.role == "period"
        for x in found.table.column(c)
    }
    candidates = [RouteTable(table, items, names or matrices, periods) for table in others]
    has_demand = any(table.holds.role == "demand" for table in others)
    of_routes = [
        x
        for x in candidates
        if x.are_of_routes and not (has_demand and x.may_be_a_plan and x.source.holds.role != "demand")
    ]
    has_own_capacity = any(table.holds == ("capacity", 1) for table in others)
    if len(names) < 2 or (has_own_capacity and not (any(found.has_capacity for found in of_resources) and of_routes)):
        of_routes = [found for found in of_routes if found.is_explicit]
        if not of_routes and all(found.source.holds.role != "resources" for found in of_resources):
            return Plant([], [], list(tables), known)
    rest = [found.rest if found in of_routes else found.source for found in candidates]
    left = [table for table in rest if table is not None]
    return Plant(of_resources, of_routes, left, known_items(left, vocabulary))


def item_names(tables: Sequence[Table], vocabulary: Vocabulary) -> set[str]:
    """The names under a header such as "Item", or across a table of demand that has none."""
    cells: set[Cell] = set()
    for table in tables:
        if columns := [c for c in columns_of(table, "item") if table.meaning(c).rank < 2]:
            cells |= set(table.column(columns[0]))
        elif table.holds.role == "demand":
            labels = [*table.grid.rows[table.header], *table.sample(table.columns[0])]
            cells |= {cell for cell in labels if not looks_like_period(cell) and not vocabulary.header(cell).role}
    return {fold(name_of(cell)) for cell in cells} - {""}


def _machines_across(table: Table, tables: Sequence[Table], items: Set[str]) -> set[str]:
    """Without a table of resources, a matrix of items shows that there are several, by their names or by its own."""
    headers, labels = [table.heading(c).cell for c in table.columns[1:]], table.sample(table.columns[0])
    is_named = table.holds.role == "routes" or (table.holds.rank == 0 and table.holds.role in OF_ROUTES)
    is_named |= any(
        is_headed(caption, ROUTE) or measure(caption, table.vocabulary) is not None for caption in table.captions
    )
    if is_named and headers and all(fold(name_of(header)) in items for header in headers):
        headers, labels = labels, headers
    if len(headers) < 2 or table.holds.role == "demand" or period_strength(labels) > 0:
        return set()
    if not (is_named or all(map(MACHINE.is_in, headers))):
        return set()
    is_plain = not any(
        table.vocabulary.header(x).role or measure(name_of(x), table.vocabulary) or is_headed(x, RESOURCE)
        for x in headers
    )
    if not is_plain:
        return set()
    names = {fold(resource_name(header)) for header in headers}
    if all(map(MACHINE.is_in, headers)) and (
        is_named or (len(tables) > 1 and not table.holds.role and not names & items)
    ):
        return names
    if (
        not is_named
        or any(map(looks_like_period, headers))
        or not all(map(_may_be_of_a_matrix, map(table.sample, table.columns[1:])))
    ):
        return set()
    # Another table would have the same names if they were periods.
    return set() if any(names & labels_of(other) for other in tables if other is not table) else names


def _may_be_of_a_matrix(cells: list[Cell]) -> bool:
    return all(is_number(cell) or len(name_of(cell)) <= len("none") for cell in cells)


def _mentioned(tables: Sequence[Table], items: Set[str], vocabulary: Vocabulary) -> set[str]:
    """What the tables of items may call a resource: a text under "Machine", or the start or the end of a header."""
    names: set[str] = set()
    for table in tables:
        if table.holds.role == "demand" or item_column(table, items) is None:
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
