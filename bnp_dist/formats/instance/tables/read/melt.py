"""Cutting a table into blocks of one parameter each."""

from collections import defaultdict
from collections.abc import Iterable, Set
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from bnp_dist.formats.cells.grid import Label, name_of
from bnp_dist.formats.cells.numbers import has_digits, is_blank
from bnp_dist.formats.cells.periods import looks_like_period, with_year
from bnp_dist.formats.instance.tables.frame import filled, text_of, years_above
from bnp_dist.formats.instance.tables.layout import (
    NUMBERS,
    OF_PLANT,
    OF_ROUTES,
    OF_RULES,
    ORDERS,
    PARAMETERS,
    Entry,
    setting,
)
from bnp_dist.formats.instance.tables.problems import Problems
from bnp_dist.formats.instance.tables.read.block import Block, Names, names_along
from bnp_dist.formats.instance.tables.read.lines import NO_ITEM, Lines
from bnp_dist.formats.instance.tables.read.locate import Found
from bnp_dist.formats.instance.tables.read.ways import Ways
from bnp_dist.model.schema import RESOURCE_PARAMETERS
from bnp_dist.model.words import fold

_OWNERS = ("resource", "route", "family", "store", "limit")


class _Rows(NamedTuple):
    """Rows that are read alike. They have these `keys`, and their `rule` stands in the column whose key they lack."""

    rows: list[int]
    keys: frozenset[str]
    rule: Entry
    lacks: int | None


class Melt:
    """What one table states.

    A row or a column without values counts only if its item is among the `known` ones, and none counts whose item is
    among those `left_out`. Both are folded names.
    """

    def __init__(
        self, found: Found, known: Set[str] = frozenset(), left_out: Set[str] = frozenset(), weeks: bool = False
    ) -> None:
        self.lines = lines = Lines(found)
        self._frame, self._known, self._left_out, self._weeks = lines.frame, known, left_out, weeks
        self.name = found.layout.name or found.layout.title or found.layout.sheet
        self.blocks: list[Block] = []
        self.routes = Ways(lines, self.name)
        self.resources: list[Label] = []
        self.crews: list[tuple[Label, Label]] = []  # a machine, and the crew that works whenever it does
        self._last_names: dict[str, tuple[list[int], Names]] = {}
        matrices, problems = self._matrices(), Problems()
        for (rule, lacks), rows in lines.groups.items():
            keys = frozenset(role for role in ("item", "period", "resource") if lines.key(role) not in (None, lacks))
            with problems.noted():
                if rule.role == "crew":
                    self._add_crews((x, rows[0], c) for c in lines.values for x in self._resource_of(c))
                elif rows := self._counted(rows, keys):
                    self._add_rows(_Rows(rows, keys, rule, lacks), matrices)
        problems.refuse()
        if not (lines.has_routes or lines.only_refers):
            self.resources += [resource for columns in matrices for resource in self._resource_of(columns[0])]
        if len({(block.parameter, block.heading.name) for block in self.blocks}) > 1:
            self.blocks = [replace(block, is_aside=True) for block in self.blocks]

    def _matrices(self) -> list[list[int]]:
        """The columns of values. Those that differ only in their period or their item go together."""
        groups: dict[object, list[int]] = defaultdict(list)
        for c in self.lines.values:
            entry = self.lines.entries[c]
            if entry.item is not None:
                name = fold(name_of(entry.item))
                if name in self._left_out or not (name in self._known or filled(self._frame.column(c))):
                    continue
            is_single = entry.item is None and entry.period is None
            groups[c if is_single else (entry.role, entry.unit, entry.resource, entry.of, entry.item is None)].append(c)
        return list(groups.values())

    def _counted(self, rows: list[int], keys: Set[str]) -> list[int]:
        lines, grid = self.lines, self._frame.grid.rows
        if self._left_out and "item" in keys:
            rows = [row for row in rows if fold(name_of(lines.cell(row, "item"))) not in self._left_out]
        doubtful = rows
        for c in lines.values[:1]:  # most rows show in their first value that they count
            others = {cell for cell in set(self._frame.column(c)) if not has_digits(cell)}
            doubtful = [row for row in rows if grid[row][c] in others] if others else []
        gone = {row for row in doubtful if not (lines.has_values(row) or self._counts_without_values(row, keys))}
        return [row for row in rows if row not in gone] if gone else rows

    def _counts_without_values(self, row: int, keys: Set[str]) -> bool:
        lines = self.lines
        item, period, resource = (lines.cell(row, x) if x in keys else "" for x in ("item", "period", "resource"))
        is_listed = any(self._frame.grid.rows[row][c] in lines.rules.get(c, ()) for x in keys for c in lines.keys[x])
        demand = [c for c in lines.values if lines.entries[c].role == "demand"]
        if lines.only_refers and len(lines.values) == 1 and lines.entries[lines.values[0]].role in (*ORDERS, "value"):
            demand = lines.values
        if lines.has_routes and item != "" and not demand:
            return resource != "" or lines.cell(row, "route") != "" or lines.cell(row, "supplier") != ""
        if not lines.is_long:
            return is_listed or looks_like_period(period) or fold(name_of(item)) in self._known
        if demand and "" not in (item, period) and (not self._known or fold(name_of(item)) in self._known):
            raise self._frame.label(row, demand[0]).error("the quantity is missing; type it, or 0 for none")
        return is_listed and resource != ""

    def _add_rows(self, group: _Rows, matrices: list[list[int]]) -> None:
        lines = self.lines
        if lines.has_routes and "item" in group.keys:
            self.routes.add_rows(group.rows)
        has_owners = "resource" in group.keys and not (lines.has_routes or lines.only_refers)
        owners = self._by_resource(group.rows) if has_owners else []
        for columns in matrices:
            if (entry := self._entry(group, columns[0])) is None:
                continue
            if entry.role in OF_RULES:
                self._add_rule(entry, group, columns)
                continue
            is_placed = "resource" in group.keys or entry.resource or lines.is_bought
            if lines.has_routes and is_placed and entry.parameter in (*OF_ROUTES, "allowed", "crew_size"):
                for c in columns:
                    self.routes.add_column(replace(entry, item=lines.entries[c].item), group.rows, c)
            elif entry.parameter not in PARAMETERS:
                cause = f"the layout has these numbers as {entry.role!r}, but no row gives that a meaning"
                raise self._frame.heading(columns[0]).error(cause)
            elif not owners:
                owner = None if lines.has_routes else next(iter(self._resource_of(columns[0])), None)
                self._add_block(entry, group.rows, columns, group.keys, owner)
            for owner, rows in owners:
                is_row_each = entry.has_axis and "period" not in group.keys
                for own in [[row] for row in rows] if is_row_each else [rows]:
                    self._add_block(entry, own, columns, group.keys, owner)

    def _entry(self, group: _Rows, c: int) -> Entry | None:
        """What the column holds in these rows, with its heading. A row's parameter outweighs that of a matrix."""
        entry, rule, frame = self.lines.entries[c], group.rule, self._frame
        heading = entry.heading or (frame.corner._replace(cell=self.name) if entry.has_axis else frame.heading(c))
        if rule.role in NUMBERS and (entry.has_axis or entry.role == "value" or len(self.lines.values) == 1):
            heading = rule.heading or (heading if group.lacks is None else frame.label(group.rows[0], group.lacks))
            unit = rule.unit or (entry.unit if rule.role == entry.role else "")
            return replace(
                entry, role=rule.role, of=rule.of or entry.of, unit=unit, heading=heading, ground=rule.ground
            )
        if group.lacks is not None and group.lacks not in self.lines.keys["parameter"]:
            return None  # as the setup cost in the row of the capacity
        if rule.unit and entry.has_axis:
            return replace(entry, unit=rule.unit, heading=rule.heading or heading)
        return replace(entry, heading=heading)

    def _by_resource(self, rows: list[int]) -> list[tuple[Label, list[int]]]:
        lines, c = self.lines, self.lines.keys["resource"][0]
        parts = defaultdict(list)
        for row, name in zip(rows, lines.cells(rows, "resource"), strict=True):
            if name == "":
                raise self._frame.label(row, c).error("these values have no resource; type its name here")
            parts[name].append(row)
        owners = [(self._frame.label(own[0], c)._replace(cell=name), own) for name, own in parts.items()]
        self.resources += [owner for owner, _ in owners]
        self._add_crews((owner, row, crew) for crew in lines.keys["crew"] for owner, own in owners for row in own)
        return owners

    def _add_crews(self, places: Iterable[tuple[Label, int, int]]) -> None:
        pairs = ((machine, self._frame.label(row, c)) for machine, row, c in places)
        self.crews += [(machine, crew) for machine, crew in pairs if not is_blank(crew.cell)]

    def _resource_of(self, column: int) -> list[Label]:
        return [self._frame.heading(column)._replace(cell=name) for name in self.lines.entries[column].resource]

    def _add_block(
        self, entry: Entry, rows: list[int], columns: list[int], keys: Set[str], owner: Label | None
    ) -> None:
        lines, grid, name = self.lines, self._frame.grid, entry.parameter
        is_shared = name in RESOURCE_PARAMETERS
        if not entry.has_axis and (owner or is_shared) and keys != {"period"}:  # some lines are only for other columns
            is_none = is_blank if owner and name != "capacity" else lambda cell: cell == ""
            rows = [row for row in rows if not is_none(grid.rows[row][columns[0]])]
        if "item" in keys and not is_shared:
            rows = self._named(rows, columns, entry)
        if not rows or not (name == "demand" or any(grid.rows[row][c] != "" for row in rows for c in columns)):
            return
        has_items = "item" in keys and lines.cell(rows[0], "item") != ""
        items = None if is_shared else self._across("item", columns) or self._down("item", rows, has_items)
        periods = self._across("period", columns) or self._down("period", rows, "period" in keys)
        is_long = lines.is_long and "period" in keys and entry.period is None
        if entry.has_axis and not is_long:
            may_repeat = name == "demand" and setting(lines.layout.settings, "repeats") == "add"
        elif periods:
            may_repeat = is_long and not (owner and is_shared)
        else:
            may_repeat = items is None or lines.has_routes or bool(lines.keys["parameter"])
        block = Block(entry, grid, rows, columns, items, periods, self.name, lines.mark)
        self.blocks.append(replace(block, resource=owner, is_long=is_long, may_repeat=may_repeat))

    def _add_rule(self, entry: Entry, group: _Rows, columns: list[int]) -> None:
        """A rule's line may leave its item or its period empty, so there is a block for each kind of line."""
        lines, frame = self.lines, self._frame
        kinds = defaultdict(list)
        for row in group.rows:
            if any(frame.grid.rows[row][c] != "" for c in columns):
                kinds[tuple(x in group.keys and lines.cell(row, x) != "" for x in ("item", "period"))].append(row)
        keys = {x: c for x in _OWNERS for c in lines.keys[x][:1] if c != group.lacks}
        named = dict.fromkeys(("store", "limit"), entry.of) | {"resource": next(iter(entry.resource), None)}
        for (has_item, has_period), rows in kinds.items():
            items = self._across("item", columns) or self._down("item", rows, has_item)
            items = None if entry.role in OF_PLANT else items
            periods = self._across("period", columns) or self._down("period", rows, has_period)
            owners = {
                role: [Label(x, frame.grid, row, c) for row, x in zip(rows, lines.cells(rows, role), strict=True)]
                for role, c in keys.items()
            }
            owners |= {
                x: [frame.heading(columns[0])._replace(cell=name)] * len(rows) for x, name in named.items() if name
            }
            block = Block(entry, frame.grid, rows, columns, items, periods, self.name, lines.mark)
            self.blocks.append(replace(block, owners=owners, has_items=lines.has_items))

    def _named(self, rows: list[int], columns: list[int], entry: Entry) -> list[int]:
        """The rows that have an item. Under a column of parameters, a single row without one holds for all items."""
        grid, c = self._frame.grid.rows, self.lines.keys["item"][0]
        if "" not in self._frame.column(c) or (
            len(rows) == 1 and self.lines.keys["parameter"] and entry.role != "demand"
        ):
            return rows
        for row in (row for row in rows if grid[row][c] == "" and any(grid[row][k] != "" for k in columns)):
            raise self._frame.label(row, c).error(NO_ITEM)
        return [row for row in rows if grid[row][c] != ""]

    def _across(self, role: str, columns: list[int]) -> Names | None:
        frame = self._frame
        names = [getattr(self.lines.entries[c], role) for c in columns]
        if names[0] is None:
            return None
        headers = [frame.grid.rows[frame.header][c] for c in columns]  # a date or a number stays one
        cells = [header if text_of(header) == name else name for header, name in zip(headers, names, strict=True)]
        if role == "period" and setting(self.lines.layout.settings, "above") == "year":
            years = years_above(frame.grid.rows[frame.header - 1])
            cells = [with_year(cell, years[c], self._weeks) for cell, c in zip(cells, columns, strict=True)]
        return names_along(frame.grid, cells, columns, frame.header, True, frame.corner.cell)

    def _down(self, role: str, rows: list[int], is_key: bool) -> Names | None:
        if not is_key:
            return None
        if role not in self._last_names or self._last_names[role][0] != rows:
            c, cells = self.lines.keys[role][0], self.lines.cells(rows, role)
            if "" in cells:
                raise self._frame.label(rows[cells.index("")], c).error(f"this line has no {role}; type it here")
            if role == "period" and self.lines.keys["year"]:
                cells = list(map(partial(with_year, in_weeks=self._weeks), cells, self.lines.cells(rows, "year")))
            names = names_along(self._frame.grid, cells, rows, c, title=self._frame.heading(c).cell)
            self._last_names[role] = rows, names
        return self._last_names[role][1]
