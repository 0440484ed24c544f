"""What the sketches of the plant rules share: finding the item, period and resource of each line."""

from collections.abc import Set
from dataclasses import replace

from bnp_dist.formats.cells.grid import Cell, name_of
from bnp_dist.formats.cells.numbers import duration, is_blank, is_number, truth
from bnp_dist.formats.instance.tables.layout import TEXTS
from bnp_dist.formats.instance.tables.propose.keys import columns_of, item_column, period_column
from bnp_dist.formats.instance.tables.propose.rule_words import field_of, kind_named
from bnp_dist.formats.instance.tables.propose.sketch import Sketch
from bnp_dist.formats.instance.tables.propose.table import Table
from bnp_dist.formats.instance.tables.propose.terms import RESOURCE, ROUTE, is_headed
from bnp_dist.formats.instance.tables.propose.topics import Topic
from bnp_dist.formats.instance.tables.propose.vocabulary import says_total
from bnp_dist.model.words import fold

KINDS = {"families": "family", "stores": "store", "limits": "limit"}  # of table, and the key of each


class RuleSketch(Sketch):
    """It has no entries unless the table states a rule. `items` are folded names, and `named` is the name's kind."""

    def __init__(self, table: Table, items: Set[str]) -> None:
        super().__init__(replace(table, questions=[]))
        self.source, self._items = table, items
        self.named, self.is_named = kind_named(table.captions, self.vocabulary)
        self.item = self._item_column()

    @property
    def roles(self) -> set[str]:
        return {entry.role for entry in self.columns.values()}

    @property
    def rest(self) -> Table | None:
        """What is left of the table for the other sketches."""
        return None

    def finish(self, is_alone: bool) -> None:
        """If no other sketch uses the table, this one names its keys too."""
        if is_alone:
            self._name_keys()

    def _item_column(self) -> int | None:
        """A "Name" may be a store's, and the items beside a machine are those that it is set up for."""
        table = self.table
        item = item_column(table, self._items)
        if item is None or table.meaning(item) in (("item", 0), ("item", 1)):
            return item
        is_known = any(fold(name_of(cell)) in self._items for cell in table.sample(item))
        roles = {c: field_of(table.heading(c).cell, self.vocabulary) for c in table.columns}
        is_other = roles[item] or table.role(item) == "period" or "initial_setup" in roles.values()
        is_other = is_other or is_headed(table.heading(item).cell, RESOURCE)
        return None if is_other or (self.named in KINDS and not is_known) else item

    def _name_keys(self) -> None:
        table = self.table
        self.column(self.item, "item", is_said=True)
        free = [c for c in table.columns if c not in self.columns]
        if not any(entry.period is not None or entry.role == "period" for entry in self.columns.values()):
            self.column(period_column(replace(table, columns=free), None) if free else None, "period")
        if any(entry.role == "period" for entry in self.columns.values()):
            self.column(next(iter(columns_of(table, "year")), None), "year")
        for role, topic in (("resource", Topic(RESOURCE, "applies")), ("route", ROUTE)):
            headed = [c for c in free if table.role(c) == role]
            headed += [c for c in free if not table.role(c) and is_headed(table.heading(c).cell, topic)]
            is_needed = (
                self.roles.isdisjoint(("member", "store", "space", "units_per_space", "store_capacity", "receipts"))
                or "firm" in self.roles
            )
            self.column(next((c for c in headed if is_needed and c not in self.columns), None), role, is_said=True)
        for c, entry in list(self.columns.items()):
            if entry.role in ("item", "period", "resource", *KINDS.values()):
                for cell, row in dict(zip(table.column(c), table.rows, strict=True)).items():
                    if says_total(cell) or self.vocabulary.header(cell).role == "ignore":
                        self.row(row, c, "ignore", is_said=True)
        self.leave(c for c in table.columns if c not in self.columns)


def fits(role: str, cells: list[Cell]) -> bool:
    """Whether the cells may be of this role. A "Carry-over" of 350 is a stock, and "Space" may be a shelf's name."""
    cells = [cell for cell in cells if not is_blank(cell)]
    if role == "carry_over":
        return not any(is_number(cell) and truth(cell) is None for cell in cells)
    return (
        role in (*TEXTS, "store")
        or not cells
        or any(is_number(x) or duration(x) or str(x).startswith("#") for x in cells)
    )
