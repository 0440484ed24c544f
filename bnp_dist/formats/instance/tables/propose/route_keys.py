"""Which columns of a table of routes name the items, the machines and the routes."""

import re
from collections.abc import Set
from dataclasses import replace

from bnp_dist.formats.cells.grid import Cell, Label, name_of
from bnp_dist.formats.cells.numbers import rough
from bnp_dist.formats.cells.periods import looks_like_period
from bnp_dist.formats.instance.tables.frame import text_of
from bnp_dist.formats.instance.tables.layout import OF_ROUTES
from bnp_dist.formats.instance.tables.propose.keys import columns_of, item_column, turned
from bnp_dist.formats.instance.tables.propose.sketch import Sketch
from bnp_dist.formats.instance.tables.propose.table import Table
from bnp_dist.formats.instance.tables.propose.terms import (
    BOUGHT,
    RESOURCE,
    ROUTE,
    SHARED,
    STEP,
    is_headed,
    measure,
    resource_name,
)
from bnp_dist.formats.instance.tables.propose.topics import Topic
from bnp_dist.model.words import fold

_OF_MATERIALS = Topic("supplier vendor purchase external")


class RouteKeys(Sketch):
    """`table` has its items down. `resources` and `periods` are the folded names that the tables of resources have."""

    def __init__(self, table: Table, items: Set[str], resources: Set[str], periods: Set[str]) -> None:
        super().__init__(replace(table, questions=[]))
        self.source, self.items, self._resources, self._periods = table, items, resources, periods
        self.table = table = self._upright(self.table, items)
        item = item_column(table, items)
        self.item = table.columns[0] if item is None else item
        # Sheets such as "Suppliers" or "Purchases" are of materials, and not of the items themselves.
        self.is_bought = any(BOUGHT.is_all_of(x) and not _OF_MATERIALS.is_in(x) for x in table.captions)
        self._find_keys()
        self.by_resource = {} if self.is_demand() else self._columns_of_resources()
        has_ways = self.machine is not None or bool(self.by_resource) or self.is_bought
        self.are_of_routes = has_ways and item is not None and not table.grid.hidden
        # Quantities by item, machine and period.
        self.may_be_a_plan = self.is_demand() and not any(self.table.role(c) == "holding_cost" for c in table.columns)

    def _upright(self, table: Table, items: Set[str]) -> Table:
        first = table.columns[0]
        across = [fold(table.heading(c).name) in items for c in table.columns[1:]]
        has_items_down = any(fold(name_of(cell)) in items - self._resources for cell in table.sample(first))
        is_by_period = table.holds.role == "demand" or any(
            fold(table.heading(c).name) in self._periods for c in table.columns
        )
        if (
            2 * sum(across) > len(across)
            and not (has_items_down or is_by_period)
            and self._holds_resources(table, first)
        ):
            return turned(table, first)
        return table

    def _holds_resources(self, table: Table, column: int) -> bool:
        cells = table.sample(column) if self._resources else []
        return (
            bool(cells)
            and not table.is_numeric(column)
            and 2 * sum(bool(self.machines_in(cell)) for cell in cells) > len(cells)
        )

    def machines_in(self, cell: Cell) -> list[Cell]:
        """The known resources that a cell names, as "Line 1; Line 2" names two."""
        if fold(resource_name(cell)) in self._resources:
            return [cell]
        parts: list[Cell] = [part.strip() for part in re.split(r"[,;/|]| or ", name_of(cell))]
        return parts if all(fold(name_of(part)) in self._resources for part in parts) else []

    def is_demand(self) -> bool:
        table = self.table
        quantities = [c for role in ("demand", "value") for c in columns_of(table, role)]
        has_lines = self.period is not None and any(
            not measure(table.heading(c).name, self.vocabulary) for c in quantities
        )
        has_lines &= self.route is None and (table.holds.role not in OF_ROUTES)
        has_periods = any(
            looks_like_period(x := table.heading(c).cell) and not self.machines_in(x) for c in table.columns
        )
        return (
            has_lines or (table.holds.role == "demand" and self.route is None) or (has_periods and not table.holds.role)
        )

    def _find_keys(self) -> None:
        table = self.table
        free = [c for c in table.columns if c != self.item and self.table.role(c) in ("", "resource", "route")]

        def headed(topic: Topic, role: str = "?") -> list[int]:
            mapped = [c for c in free if self.table.role(c) == role]
            return mapped or [c for c in free if not self.table.role(c) and is_headed(table.heading(c).cell, topic)]

        named = [
            c
            for c in headed(RESOURCE, "resource")
            if self.table.role(c) or not table.is_numeric(c) or all(map(self.machines_in, table.sample(c)))
        ]
        found = [c for c in free if self._holds_resources(table, c)]
        crews = [c for c in named if SHARED.is_in(table.heading(c).cell) and not self.table.role(c)]
        machines = [c for c in named if c not in crews]
        routes = [c for c in headed(ROUTE, "route") if machines or c not in found]
        machines = (
            [c for c in machines if c in found] or machines or [c for c in found if c not in crews + routes] or crews
        )
        self.machine = machines[0] if machines else None
        self.alternatives = [c for c in found if c not in (self.machine, *crews, *routes)]
        known = [c for c in crews if not self._resources or any(map(self.machines_in, table.sample(c)))]
        self.crew = next((c for c in known if c != self.machine), None)
        self.route = routes[0] if routes else None
        self.step = next(iter(headed(STEP)), None)
        self.supplier = next((c for c in headed(BOUGHT) if not table.is_numeric(c)), None) if self.is_bought else None
        self.period = next(iter(columns_of(table, "period")), None)
        if self.machine is not None and self.machine not in found and self.route is None and self.is_demand():
            self.machine = None  # the line of an order

    def _columns_of_resources(self) -> dict[int, tuple[str, str]]:
        """The columns whose headers name a resource: that name, and what else the header says."""
        table, found = self.table, {}
        headers = {c: table.heading(c) for c in table.columns}
        dated = [x for x in headers.values() if looks_like_period(x.cell)]
        # M1 and M2 may be machines or months, and 1 and 2 machines or weeks.
        has_periods = any(fold(x.name) in self._periods or not self.machines_in(x.cell) for x in dated)
        keys = (self.item, self.machine, self.crew, self.route, self.step, *self.alternatives)
        for c, heading in headers.items():
            is_period = fold(heading.name) in self._periods or (has_periods and heading in dated)
            is_mapped = self.table.role(c) in OF_ROUTES and self.vocabulary.is_mapped(heading.cell)
            if c in keys or is_period or not (is_mapped or self.table.role(c) in ("", "capacity")):
                continue
            if fold(heading.name) in self._resources:
                found[c] = (text_of(heading.cell), "")
            elif self.has_numbers(c) and (named := self._resource_within(heading)):
                found[c] = named
        return found

    def _resource_within(self, heading: Label) -> tuple[str, str] | None:
        for name in sorted(self._resources, key=lambda name: (-len(name), name)):
            parts = re.findall(r"[^\W_]+", name)
            pattern = r"(?<![^\W_])" + r"[\W_]*".join(parts) + r"(?![^\W_])"
            if parts and not "".join(parts).isdigit() and (match := re.search(pattern, heading.name, re.IGNORECASE)):
                return name, heading.name.replace(match[0], " ", 1).strip()
        return None

    def has_numbers(self, column: int) -> bool:
        return any(rough(cell) for cell in self.table.sample(column)) or self.table.is_numeric(column)
