"""The sketch of a table of families, stores or limits, and of the rules' columns and rows in any other table."""

import re
from collections.abc import Collection, Mapping, Set
from dataclasses import replace

from bnp_dist.formats.cells.grid import Cell, name_of
from bnp_dist.formats.cells.numbers import duration, is_blank, is_number, truth
from bnp_dist.formats.instance.tables.frame import text_of
from bnp_dist.formats.instance.tables.layout import FIELDS, PARAMETERS, TERMS, TEXTS, Entry
from bnp_dist.formats.instance.tables.problems import column_answers
from bnp_dist.formats.instance.tables.propose.keys import columns_of, item_column, period_column, period_strength
from bnp_dist.formats.instance.tables.propose.period_columns import find_period_columns, has_years
from bnp_dist.formats.instance.tables.propose.rule_words import field_of, kind_named, says_whole_horizon
from bnp_dist.formats.instance.tables.propose.sketch import Sketch
from bnp_dist.formats.instance.tables.propose.table import Table
from bnp_dist.formats.instance.tables.propose.terms import MACHINE, RESOURCE, ROUTE, is_headed, measure
from bnp_dist.formats.instance.tables.propose.topics import ROOM, Topic
from bnp_dist.formats.instance.tables.propose.vocabulary import says_total
from bnp_dist.model.words import fold, words

_KEYS = {"families": "family", "stores": "store", "limits": "limit"}
_OF_ITEMS = ("family", "store", "space", "units_per_space", *TERMS)
_OF_PLANT = ("carry_over", "initial_setup", "store_capacity")
_BY_PERIOD = {"stores": "store_capacity", "limits": "most_per_period"}
_NAMING = Topic(ROOM, "location zone area name")


class RuleTable(Sketch):
    """It takes a whole table if that is of a `kind`, and else some columns or rows. `items` are folded names."""

    def __init__(self, table: Table, items: Set[str]) -> None:
        super().__init__(replace(table, questions=[]))
        self.source, self._items = table, items
        self.named, self.is_named = kind_named(table.captions, self.vocabulary)
        self.item = item_column(table, items)
        if self.item is not None and table.role(self.item) == "item" and table.meaning(self.item).rank > 1:
            is_known = any(
                fold(name_of(cell)) in items for cell in table.sample(self.item)
            )  # a "Name" may be a store's
            self.item = self.item if is_known or self.named not in _KEYS else None
        self.kind = ""
        self._rows: dict[int, str] = {}
        self._claim()

    def _claim(self) -> None:
        self.kind = next((kind for kind in _KEYS if self._take_whole(kind)), "")
        if not self.kind:
            self._take_rows()
        for c in self.table.columns if not (self.kind or self._rows) else ():
            role = field_of(self.table.heading(c).cell, self.vocabulary)
            is_in_place = role in (_OF_PLANT if self.item is None else _OF_ITEMS) and c != self.item
            if role == "initial_setup" and c == self.item:
                self.item = None
                return self._claim()
            if is_in_place and (self.table.is_mapped(c) or _fits(role, self.table.sample(c))):
                self.column(c, role, is_said=True)
        return None

    @property
    def roles(self) -> set[str]:
        """With "member" for a column or row that gives the items their families."""
        roles = {*(entry.role for entry in self.columns.values()), *self._rows.values()}
        return {"member" if role == "family" and not self.kind else role for role in roles}

    @property
    def has_header(self) -> bool:
        return self.table.header not in self._rows

    @property
    def rest(self) -> Table | None:
        """What is left for the other sketches."""
        table = self.source
        columns = [c for c in table.columns if c not in self.columns]
        rows = [row for row in (table.header, *table.rows) if row not in self._rows]
        has_more = len(columns) > 1 and (self.item is not None or any(map(table.is_numeric, columns)))
        if self.kind or not rows or (self.columns and not has_more):
            return None
        return replace(table, columns=columns, header=rows[0], rows=rows[1:]) if self.roles else table

    def names(self, key: str) -> list[Cell]:
        """The stores or limits that the table lists."""
        cells: list[Cell] = [entry.of for entry in self.columns.values() if entry.of and self.kind]
        cells += [x for c, entry in self.columns.items() if entry.role == key for x in self.table.column(c)]
        return [cell for cell in dict.fromkeys(cells) if cell != "" and _KEYS.get(self.kind) == key]

    def drop(self, roles: Collection[str]) -> None:
        if self.kind and not self.roles.isdisjoint(roles):
            self.kind, self.columns = "", {}
        self.columns = {c: entry for c, entry in self.columns.items() if entry.role not in roles}
        self._rows = {row: role for row, role in self._rows.items() if role not in roles}

    def _take_whole(self, kind: str) -> bool:
        table, key = self.table, _KEYS[kind]
        others = {table.role(c) for c in table.columns} & {"demand", "holding_cost", "initial_stock"}
        if self.named == "other" or (kind != "limits" and (self.item is not None or others)):
            return False
        roles = {c: field_of(table.heading(c).cell, self.vocabulary, kind) for c in table.columns}
        for c in (c for c, role in roles.items() if role in ("", "most")):
            heading = table.heading(c)
            if kind == "families" and not roles[c]:
                name = re.sub(r"(?i)wash ?down|cleaning", "setup", heading.name)
                measured = table.role(c) or measure(name, self.vocabulary) or ""
                roles[c] = {"setup_cost": "family_cost", "setup_time": "family_time"}.get(measured, "")
            elif kind == "limits" and c == table.columns[0] and words(heading.name) == ["limit"]:
                roles[c] = key
        first = table.columns[0]
        keys = [c for c, role in roles.items() if role == key]
        if not keys and self.named == kind and first != self.item and period_strength(table.sample(first)) < 0:
            keys = [first] * (not table.is_numeric(first))
        own = {"families": ("family_cost", "family_time"), "stores": ("store_capacity",)}.get(
            kind, (*TERMS, "most", "most_per_period")
        )
        values = {
            c: role for c, role in roles.items() if role in own and c not in keys and _fits(role, table.sample(c))
        }
        if not (keys or (self.named == kind == "stores")):
            return False
        for role in own:
            table.choose([table.heading(c) for c in values if values[c] == role] * bool(keys), role)
        for c, role in values.items():
            self.column(c, role, is_said=True)
        if kind in _BY_PERIOD and self.item is None:
            self._take_calendar(kind, keys)
        if not self.columns:
            return False
        for c in keys[:1]:
            self.column(c, key, roles[c] == key or _NAMING.is_all_of(table.heading(c).cell))
        return True

    def _take_calendar(self, kind: str, keys: list[int]) -> None:
        """Periods across, or periods down and a column for each store."""
        table, role = self.table, _BY_PERIOD[kind]
        free = [c for c in table.columns if c not in (*keys, *self.columns)]
        if keys and not self.columns and (self.named == kind or table.holds.role == "capacity"):
            periods = find_period_columns(table, free, False).get("", {})
            is_said = (
                self.is_named or table.holds.role == "capacity" or Topic("available availability").is_in(table.name)
            )
            self.periods(periods, self.entry(role, table.corner._replace(cell=table.name), is_said))
            self.settings |= {"above": Entry("year", "cells")} if has_years(table, periods) else {}
        elif not keys and (period := period_column(table, None)) is not None:
            named = [c for c in free if c != period and table.is_numeric(c) and _NAMING.is_in(table.heading(c).cell)]
            for c in named if not self.columns else ():
                self.column(c, role, is_said=True, of=text_of(table.heading(c).cell))

    def _take_rows(self) -> None:
        """Of settings, or of a table that lies on its side."""
        table, first = self.table, self.table.columns[0]
        labels = {row: table.grid.rows[row][first] for row in (table.header, *table.rows[: len(PARAMETERS) + 20])}
        roles = [self.vocabulary.header(cell).role for cell in labels.values()]
        if len(table.columns) < 2 or any(table.role(c) in PARAMETERS for c in table.columns[1:]):
            return
        found = {row: role for row, cell in labels.items() if (role := field_of(cell, self.vocabulary)) in FIELDS}
        cells = {row: [x for c in table.columns[1:] if (x := table.grid.rows[row][c]) != ""] for row in found}
        is_list = (
            any(role in (*PARAMETERS, "parameter") for role in roles)
            or self.vocabulary.header(table.heading(table.columns[1]).cell).role == "value"
        )
        if period_strength([table.heading(c).cell for c in table.columns[1:]]) <= 0 and (
            is_list or len(found) == len(labels)
        ):
            self._rows = {
                row: role
                for row, role in found.items()
                if _fits(role, cells[row][:1]) and (row != table.header or (len(cells[row]) == 1 and role != "family"))
            }
            if table.header in self._rows and field_of(cells[table.header][0], self.vocabulary):
                self._rows = {}  # two headers

    def take_columns_of(self, owners: Mapping[Cell, str]) -> None:
        """Beside the items, a column for each store or limit. `owners` gives each one's name its role."""
        table = self.table
        for c in table.columns if self.item is not None and not (self.kind or self._rows) else ():
            header = table.heading(c)
            text = f" {' '.join(words(header.name))} "
            fitting = [x for x in owners if words(name_of(x)) and f" {' '.join(words(name_of(x)))} " in text]
            if not (fitting and table.is_numeric(c)) or table.role(c) not in ("", *FIELDS):
                continue
            name = max(fitting, key=lambda x: len(name_of(x)))
            rest = re.sub(r"(?i)" + r"[\W_]*".join(map(re.escape, words(name_of(name)))), "", header.name, count=1)
            kind = "limits" * (owners[name] != "space")
            role = table.role(c) or field_of(re.sub(r"[()\[\]]", " ", rest), self.vocabulary, kind)
            is_said = role in (TERMS if kind else ("space", "units_per_space"))
            if is_said or not re.search(r"\w", rest):
                if not is_said and self.named not in (("limits",) if kind else ("space",)):
                    effects = {owners[name]: f"take it as {FIELDS[owners[name]]}", "ignore": "leave it out"}
                    table.ask(
                        header, f"it is not clear what {header.name!r} holds", column_answers([header.name], effects)
                    )
                self.column(c, role if is_said else owners[name], is_said=True, of=text_of(name))

    def finish(self, is_alone: bool) -> None:
        """If no other sketch uses the table, this one names its keys too."""
        table, first = self.table, self.table.columns[0]
        for row, role in self._rows.items():
            self.row(row, first, role, is_said=True)
        if is_alone and self._rows:
            self._name_settings(first)
        elif is_alone:
            self.name_keys()
        for c, entry in self.columns.items():
            cells = table.column(c)
            is_grouped = "" in cells and len(set(cells)) == len(table.sample(c)) + 1
            if entry.role == "family" and self.item is not None and c < self.item and is_grouped:
                why = "an empty cell is taken as no family, and not as the one above"
                self.columns[c] = replace(entry, ground="assumed", why=why)
            elif entry.role == "most" and entry.ground != "user" and not says_whole_horizon(table.heading(c).name):
                self._settle_span(c)

    def _settle_span(self, c: int) -> None:
        heading = self.table.heading(c)
        if self.item is None and any(entry.role == "period" for entry in self.columns.values()):
            self.column(c, "most_per_period", is_said=True)
        else:
            effects = {"most_per_period": "allow that much in each period", "most": "allow that much in all together"}
            doubt = f"{heading.name!r} may be a limit on each period, or on all of them together"
            self.table.ask(heading, doubt, column_answers([heading.name], effects))

    def name_keys(self) -> None:
        table = self.table
        self.column(self.item, "item", is_said=True)
        free = [c for c in table.columns if c not in self.columns]
        if not any(entry.period is not None for entry in self.columns.values()):
            self.column(period_column(replace(table, columns=free), None) if free else None, "period")
        if any(entry.role == "period" for entry in self.columns.values()):
            self.column(next(iter(columns_of(table, "year")), None), "year")
        for role, topic in (("resource", Topic(RESOURCE, "applies")), ("route", ROUTE)):
            headed = [c for c in free if table.role(c) == role]
            headed += [c for c in free if not table.role(c) and is_headed(table.heading(c).cell, topic)]
            is_needed = self.kind != "stores" and self.roles.isdisjoint(("member", "space", "units_per_space"))
            self.column(next((c for c in headed if is_needed and c not in self.columns), None), role, is_said=True)
        for c, entry in list(self.columns.items()):
            if entry.role in ("item", "period", "resource", *_KEYS.values()):
                for cell, row in dict(zip(table.column(c), table.rows, strict=True)).items():
                    if says_total(cell) or self.vocabulary.header(cell).role == "ignore":
                        self.row(row, c, "ignore", is_said=True)
        self.leave(c for c in table.columns if c not in self.columns)

    def _name_settings(self, first: int) -> None:
        table = self.table
        self.column(first, "parameter", is_said=True)
        for row in (row for row in table.rows if row not in self._rows):
            self.row(row, first, "ignore", is_said=False, why="no parameter has such a name")
        for c in table.columns[1:]:
            heading = table.heading(c)
            if self.has_header and fold(heading.name) in self._items:
                self.column(c, "value", is_said=True, item=text_of(heading.cell))
            elif self.has_header and MACHINE.is_in(heading.cell):
                self.column(c, "value", is_said=True, resource=(text_of(heading.cell),))
            elif c == table.columns[1]:
                self.column(c, "value", is_said=True)
        self.leave(c for c in table.columns if c not in self.columns)


def _fits(role: str, cells: list[Cell]) -> bool:
    """Whether the cells may be of this role. A "Carry-over" of 350 is a stock, and "Space" may be a shelf's name."""
    cells = [cell for cell in cells if not is_blank(cell)]
    if role == "carry_over":
        return not any(is_number(cell) and truth(cell) is None for cell in cells)
    return (
        role in (*TEXTS, "store")
        or not cells
        or any(is_number(x) or duration(x) or str(x).startswith("#") for x in cells)
    )
