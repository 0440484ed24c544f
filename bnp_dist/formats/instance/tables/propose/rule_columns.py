"""The sketch of the columns or rows that state plant rules in a table of items, of resources or of settings."""

import re
from collections.abc import Collection, Mapping, Set
from dataclasses import replace

from bnp_dist.formats.cells.grid import Cell, is_literal, name_of
from bnp_dist.formats.cells.numbers import is_blank, is_number
from bnp_dist.formats.cells.periods import looks_like_period
from bnp_dist.formats.instance.tables.frame import text_of
from bnp_dist.formats.instance.tables.layout import FIELDS, OF_PLANT, PARAMETERS, TERMS
from bnp_dist.formats.instance.tables.problems import column_answers
from bnp_dist.formats.instance.tables.propose.keys import period_strength
from bnp_dist.formats.instance.tables.propose.rule_sketch import KINDS, RuleSketch, fits
from bnp_dist.formats.instance.tables.propose.rule_words import field_of
from bnp_dist.formats.instance.tables.propose.table import Table
from bnp_dist.formats.instance.tables.propose.terms import MACHINE
from bnp_dist.model.words import fold, words

_OF_ITEMS = ("family", "family_cost", "family_time", "store", "space", "units_per_space", *TERMS)


class RuleColumns(RuleSketch):
    def __init__(self, table: Table, items: Set[str]) -> None:
        super().__init__(table, items)
        self._rows: dict[int, str] = {}
        self._take_rows()
        for c in self.table.columns if not self._rows else ():
            role = field_of(self.table.heading(c).cell, self.vocabulary)
            is_in_place = role in (OF_PLANT if self.item is None else _OF_ITEMS) and c != self.item
            if is_in_place and (self.table.is_mapped(c) or fits(role, self.table.sample(c))):
                self.column(c, role, is_said=True)

    @property
    def roles(self) -> set[str]:
        """With "member" for a column or row that gives the items their families."""
        roles = {*(entry.role for entry in self.columns.values()), *self._rows.values()}
        return {"member" if role == "family" else role for role in roles}

    @property
    def has_space_in_no_store(self) -> bool:
        spaces = (entry for entry in self.columns.values() if entry.role in ("space", "units_per_space"))
        return "store" not in self.roles and any(not entry.of for entry in spaces)

    @property
    def has_header(self) -> bool:
        return self.table.header not in self._rows

    @property
    def rest(self) -> Table | None:
        table = self.source
        columns = [c for c in table.columns if c not in self.columns]
        rows = [row for row in (table.header, *table.rows) if row not in self._rows]
        has_more = len(columns) > 1 and (self.item is not None or any(map(table.is_numeric, columns)))
        if not rows or (self.columns and not has_more):
            return None
        taken = tuple(table.label(row, table.columns[0]) for row in self._rows)
        return replace(table, columns=columns, header=rows[0], rows=rows[1:], taken=taken)

    def drop(self, roles: Collection[str]) -> None:
        self.columns = {c: entry for c, entry in self.columns.items() if entry.role not in roles}
        self._rows = {row: role for row, role in self._rows.items() if role not in roles}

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
                if fits(role, cells[row][:1]) and (row != table.header or (len(cells[row]) == 1 and role != "family"))
            }
            if table.header in self._rows and field_of(cells[table.header][0], self.vocabulary):
                self._rows = {}  # two headers

    def take_columns_of(self, owners: Mapping[Cell, str]) -> None:
        """Beside the items, a column for each store or limit. `owners` gives each one's name its role."""
        table = self.table
        for c in table.columns if self.item is not None and not self._rows else ():
            header = table.heading(c)
            if is_literal(header.cell) or looks_like_period(header.cell) or table.holds.role in PARAMETERS:
                continue
            text = f" {' '.join(words(header.name))} "
            fitting = [x for x in owners if words(name_of(x)) and f" {' '.join(words(name_of(x)))} " in text]
            if not (fitting and any(map(is_number, table.sample(c)))) or table.role(c) not in ("", *FIELDS):
                continue
            name = max(fitting, key=lambda x: len(name_of(x)))
            rest = re.sub(r"(?i)" + r"[\W_]*".join(map(re.escape, words(name_of(name)))), "", header.name, count=1)
            if not re.search(r"\w", rest) and c in self.columns and self.columns[c].role != "store":
                continue  # a header of ours, which is also the name of a store or a limit
            kind = "limits" * (owners[name] != "space")
            role = table.role(c) or field_of(re.sub(r"[^\w/]", " ", rest), self.vocabulary, kind)
            is_said = role in (TERMS if kind else ("space", "units_per_space"))
            if is_said or (table.is_numeric(c) and not re.search(r"\w", rest)):
                if not is_said and self.named not in (("limits",) if kind else ("space",)):
                    effects = {owners[name]: f"take it as {FIELDS[owners[name]]}", "ignore": "leave it out"}
                    table.ask(
                        header, f"it is not clear what {header.name!r} holds", column_answers([header.name], effects)
                    )
                self.column(c, role if is_said else owners[name], is_said=True, of=text_of(name))

    def take_key(self, kind: str, known: Set[str]) -> None:
        """Beside the items, a column of the families' or stores' folded names, headed "Group", "Zone" or the like."""
        table = self.table
        for c in table.columns if self.item is not None and not self._rows else ():
            names = {fold(name_of(cell)) for cell in table.sample(c) if not is_blank(cell)}
            if c != self.item and not (table.role(c) or table.is_numeric(c)) and names and names <= known:
                self.column(c, KINDS[kind], is_said=False, why=f"it holds the names of the {kind}")
                return

    def finish(self, is_alone: bool) -> None:
        table, first = self.table, self.table.columns[0]
        for row, role in self._rows.items():
            self.row(row, first, role, is_said=True)
        if is_alone and self._rows:
            self._name_settings(first)
        elif is_alone:
            self._name_keys()
        for c, entry in self.columns.items():
            cells = table.column(c)
            is_grouped = "" in cells and len(set(cells)) == len(table.sample(c)) + 1
            if entry.role == "family" and self.item is not None and c < self.item and is_grouped:
                why = "an empty cell is taken as no family, and not as the one above"
                self.columns[c] = replace(entry, ground="assumed", why=why)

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
