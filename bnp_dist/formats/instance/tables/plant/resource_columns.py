"""What each column of a table of resources holds."""

from collections.abc import Set

from bnp_dist.formats.cells.grid import Cell
from bnp_dist.formats.instance.tables.doubts.ask import doubt_between_labels
from bnp_dist.formats.instance.tables.keys import columns_of, period_column, period_strength, turned
from bnp_dist.formats.instance.tables.period_columns import find_period_columns
from bnp_dist.formats.instance.tables.plant_terms import (
    AVAILABLE,
    HOURS,
    MACHINE,
    RESOURCE,
    SHARED,
    is_headed,
    measure,
    resource_name,
)
from bnp_dist.formats.instance.tables.table import Table
from bnp_dist.formats.instance.tables.topics import ROOM, Topic
from bnp_dist.formats.instance.tables.vocabulary import Vocabulary
from bnp_dist.model.errors import InputError
from bnp_dist.model.schema import RESOURCE_PARAMETERS
from bnp_dist.model.words import fold

_SURELY = Topic("machine resource")  # a "Line" may be one of products


class ResourceColumns:
    """`table` is turned so that resources run down. `mentioned` are the folded names that tables of items hold."""

    def __init__(self, table: Table, items: Set[str], mentioned: Set[str], vocabulary: Vocabulary) -> None:
        self.table, self._mentioned, self._vocabulary = table, mentioned, vocabulary
        self.subject = table.holds.role if table.holds.role in RESOURCE_PARAMETERS else "capacity"
        self.periods: dict[int, Cell] = {}
        self.doubts: list[InputError] = []  # raised only if the table is used as one of resources
        self.are_of_resources = self._may_hold_resources(items) and self._orient()
        if self.are_of_resources:
            self._find_columns()

    def _role(self, column: int) -> str:
        return self._vocabulary.header(self.table.heading(column).cell).role

    def is_mentioned(self, cell: Cell) -> bool:
        return cell != "" and fold(resource_name(cell)) in self._mentioned

    def _may_hold_resources(self, items: Set[str]) -> bool:
        table = self.table
        self.is_named = table.holds.role == "resources" or any(
            is_headed(x, MACHINE) or self.is_mentioned(x) for x in table.captions
        )
        headers = [table.heading(c) for c in table.columns]
        names_items = any(self._vocabulary.header(x.cell) in (("item", 0), ("item", 1)) for x in headers)
        if not table.rows or names_items or table.grid.hidden:
            return False
        is_told = (
            self.is_named or table.holds.role in RESOURCE_PARAMETERS or columns_of(table, "capacity", self._vocabulary)
        )
        if table.holds.rank > 0 and ROOM.is_in(table.name) and not HOURS.is_in(table.name):
            return False
        if not is_told and (table.holds.role or not any(_SURELY.is_all_of(x.cell) for x in headers)):
            return False
        across = [x for x in headers[1:] if x.cell != "" and not self._vocabulary.header(x.cell).role]
        lists_items = bool(across) and all(fold(x.name) in items for x in across)
        return not lists_items or table.holds.role == "resources" or self._vocabulary.table(table.name).rank == 1

    def _orient(self) -> bool:
        """Turns the table so that resources run down, and says whether it has a column of them."""
        table, vocabulary = self.table, self._vocabulary
        free = [c for c in table.columns if self._role(c) in ("", "item", "resource")]
        headed = [c for c in free if self._role(c) == "resource"] or [
            c for c in free if is_headed(table.heading(c).cell, RESOURCE) and period_strength(table.sample(c)) < 2
        ]
        headed = [c for c in headed if c == table.columns[0] or not table.is_numeric(c)]
        self.period = period_column(table, headed[0] if headed else None, set(), vocabulary)
        texts = [c for c in free if c != self.period and not table.is_numeric(c) and table.sample(c)]
        keys = [c for c in texts if any(map(self.is_mentioned, table.sample(c)))]
        self.is_headed = bool(headed) or table.holds.role == "resources" or (self.is_named and self.period is None)
        if headed or (texts and self.period is None) or keys:
            self.key = next(iter([c for c in headed if c in keys] or headed or keys or texts))
        elif self.period is not None:
            self.table, self.key, self.period = turned(table, self.period, vocabulary), table.header, None
        else:
            return False
        return True

    def _find_columns(self) -> None:
        table, vocabulary = self.table, self._vocabulary
        others = [c for c in table.columns if c not in (self.key, self.period)]
        self.year = next(iter(columns_of(table, "year", vocabulary)), None) if self.period is not None else None
        self.parameter = next((c for c in others if self._role(c) == "parameter"), None)
        texts = [c for c in others if not table.is_numeric(c)]
        self.crew = next((c for c in texts if is_headed(table.heading(c).cell, SHARED)), None)
        self.values: dict[str, int] = {}
        for role in RESOURCE_PARAMETERS:
            if len(found := columns_of(table, role, vocabulary)) > 1:
                self.doubts.append(doubt_between_labels([table.heading(c) for c in found], role))
            if found and found[0] in others:
                self.values[role] = found[0]
        free = [c for c in others if not self._role(c) and c != self.crew]
        if self.period is None:
            has_names = table.grid.flipped or (not self.values and table.holds.rank < 2 and bool(table.holds.role))
            self.periods = find_period_columns(table, free, has_names, vocabulary).get("", {})
        numeric = [
            c for c in others if c not in self.periods and self._role(c) in ("", "value") and table.is_numeric(c)
        ]
        if not self.periods and self.subject not in self.values:
            hours = [
                c
                for c in numeric
                if AVAILABLE.is_all_of(table.heading(c).cell) and "unit" not in table.heading(c).name.casefold()
            ]
            if len(hours) > 1:
                self.doubts.append(doubt_between_labels([table.heading(c) for c in hours], self.subject))
            if hours or (len(numeric) == 1 and table.holds.role == self.subject):
                self.values[self.subject] = (hours or numeric)[0]
        rest = [
            c for c in others if c not in (*self.periods, *self.values.values(), self.year, self.parameter, self.crew)
        ]
        self.of_routes = {
            c: x for c in rest if table.is_numeric(c) and (x := measure(table.heading(c).name, vocabulary))
        }
        self.unread = [c for c in rest if c not in self.of_routes]
