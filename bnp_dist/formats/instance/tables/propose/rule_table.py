"""The sketch of a table of families, of stores or of limits."""

import re
from collections.abc import Set

from bnp_dist.formats.cells.grid import Cell
from bnp_dist.formats.instance.tables.frame import text_of
from bnp_dist.formats.instance.tables.layout import TERMS, Entry
from bnp_dist.formats.instance.tables.problems import column_answers
from bnp_dist.formats.instance.tables.propose.keys import period_column, period_strength
from bnp_dist.formats.instance.tables.propose.period_columns import find_period_columns, has_years
from bnp_dist.formats.instance.tables.propose.rule_sketch import KINDS, RuleSketch, fits
from bnp_dist.formats.instance.tables.propose.rule_words import field_of, says_whole_horizon
from bnp_dist.formats.instance.tables.propose.table import Table
from bnp_dist.formats.instance.tables.propose.terms import RESOURCE, is_headed, measure
from bnp_dist.formats.instance.tables.propose.topics import REMARKS, ROOM, Topic
from bnp_dist.model.words import words

_BY_PERIOD = {"stores": "store_capacity", "limits": "most_per_period"}
_ASIDE = Topic(REMARKS, "unit name code id")
_NAMING = Topic(ROOM, "location zone area name")


class RuleTable(RuleSketch):
    """Its `kind` is empty if it is none of those."""

    def __init__(self, table: Table, items: Set[str]) -> None:
        super().__init__(table, items)
        self.kind = next((kind for kind in KINDS if self._take_whole(kind)), "")

    @property
    def names(self) -> list[Cell]:
        """The families, stores or limits that it lists."""
        cells: list[Cell] = [entry.of for entry in self.columns.values() if entry.of]
        cells += [
            x for c, entry in self.columns.items() if entry.role == KINDS[self.kind] for x in self.table.column(c)
        ]
        return [cell for cell in dict.fromkeys(cells) if cell != ""]

    def finish(self, is_alone: bool) -> None:
        super().finish(is_alone)
        for c, entry in self.columns.items() if self.kind == "limits" else ():
            header = self.table.heading(c).name
            if entry.role == "most" and entry.ground != "user" and not says_whole_horizon(header):
                self._settle_span(c)
            elif entry.role == "ignore" and entry.ground == "header" and not _ASIDE.is_in(header):
                self.column(c, "ignore", is_said=False, why="every limit is taken as an upper one")

    def _take_whole(self, kind: str) -> bool:
        table, key = self.table, KINDS[kind]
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
        keys = [c for c, role in roles.items() if role == key and (c == first or not table.is_numeric(c))]
        if not keys and self.named == kind and first != self.item and period_strength(table.sample(first)) < 0:
            keys = [first] * (not table.is_numeric(first))
        own = {"families": ("family_cost", "family_time"), "stores": ("store_capacity",)}.get(
            kind, (*TERMS, "most", "most_per_period")
        )
        headed = {c: role for c, role in roles.items() if role in own and c not in keys}
        values = {c: role for c, role in headed.items() if fits(role, table.sample(c))}
        values = headed if values and kind == "families" else values  # so that a time of "tbd" is refused
        if not (keys or (self.named == kind == "stores")):
            return False
        if kind == "families" and _has_pairs(table, keys[0]):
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

    def _settle_span(self, c: int) -> None:
        heading = self.table.heading(c)
        if self.item is None and any(entry.role == "period" for entry in self.columns.values()):
            self.column(c, "most_per_period", is_said=True)
        else:
            effects = {"most_per_period": "allow that much in each period", "most": "allow that much in all together"}
            doubt = f"{heading.name!r} may be a limit on each period, or on all of them together"
            self.table.ask(heading, doubt, column_answers([heading.name], effects))


def _has_pairs(table: Table, key: int) -> bool:
    """Whether another column has the key's names too, as a list of changeovers from one family to another does."""
    names = set(table.sample(key))
    others = (c for c in table.columns if c != key and not (table.is_numeric(c) or table.role(c)))
    others = (c for c in others if not is_headed(table.heading(c).cell, RESOURCE))
    return any(table.sample(c) != table.sample(key) and not names.isdisjoint(table.sample(c)) for c in others)
