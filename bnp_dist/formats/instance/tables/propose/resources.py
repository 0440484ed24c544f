"""The sketch of a table of resources: a row or a column for each, with its capacity by period or as one number."""

from collections.abc import Set
from dataclasses import replace

from bnp_dist.formats.cells.grid import Cell, Label, is_literal, name_of
from bnp_dist.formats.cells.numbers import duration, has_digits
from bnp_dist.formats.instance.options import column_option
from bnp_dist.formats.instance.tables.frame import text_of
from bnp_dist.formats.instance.tables.layout import NUMBERS, Entry
from bnp_dist.formats.instance.tables.problems import column_answers
from bnp_dist.formats.instance.tables.propose.item_key import distinct
from bnp_dist.formats.instance.tables.propose.keys import (
    columns_of,
    item_column,
    period_column,
    period_strength,
    turned,
)
from bnp_dist.formats.instance.tables.propose.odd_periods import check_periods
from bnp_dist.formats.instance.tables.propose.period_columns import find_period_columns, has_years
from bnp_dist.formats.instance.tables.propose.sketch import Sketch
from bnp_dist.formats.instance.tables.propose.status import check_statuses
from bnp_dist.formats.instance.tables.propose.table import Table
from bnp_dist.formats.instance.tables.propose.terms import (
    AVAILABLE,
    HOURS,
    MACHINE,
    REFERENCES,
    RESOURCE,
    SHARED,
    is_headed,
    measure,
    resource_name,
    resource_text,
)
from bnp_dist.formats.instance.tables.propose.topics import CIRCUMSTANCES, MONEY, ROOM, Topic, is_index_header
from bnp_dist.formats.instance.tables.propose.units import time_unit
from bnp_dist.formats.instance.tables.propose.vocabulary import mentions_total
from bnp_dist.model.schema import RESOURCE_PARAMETERS
from bnp_dist.model.words import fold

_SURELY = Topic("machine resource")  # a "Line" may be one of products
_NO_HOURS = Topic("overtime maintenance downtime utilisation utilization")
_NO_RESOURCE = Topic(CIRCUMSTANCES, _NO_HOURS, "regular normal")


class ResourceTable(Sketch):
    """`resources` says of each whether it is of the kind of a crew, and is empty unless the table is one of resources.

    `mentioned` are the folded names that tables of items hold.
    """

    def __init__(self, table: Table, items: Set[str], mentioned: Set[str]) -> None:
        super().__init__(replace(table, questions=[]))
        self.source, self._mentioned = table, mentioned
        self.resources: dict[str, bool] = {}
        self.is_spare = False  # whether only its cells speak for it, so that it gives way to any other
        self._subject = table.holds.role if table.holds.role in RESOURCE_PARAMETERS else "capacity"
        self._is_named = table.holds.role == "resources" or any(
            is_headed(x, MACHINE) or self._is_mentioned(x) for x in table.captions
        )
        if self._may_hold_resources(items) and self._orient():
            self._name_keys()
            self._name_values()
            self._read_rows()

    @property
    def has_capacity(self) -> bool:
        return any(entry.role == "capacity" for entry in self.columns.values())

    def _is_mentioned(self, cell: Cell) -> bool:
        return cell != "" and fold(resource_name(cell)) in self._mentioned

    def _may_hold_resources(self, items: Set[str]) -> bool:
        table, vocabulary = self.table, self.vocabulary
        headers = [table.heading(c) for c in table.columns]
        if (
            not table.rows
            or table.grid.hidden
            or any(vocabulary.header(x.cell) in (("item", 0), ("item", 1)) for x in headers)
        ):
            return False
        if table.holds.rank > 0 and ROOM.is_in(table.name) and not HOURS.is_in(table.name):
            return False
        is_told = self._is_named or table.holds.role in RESOURCE_PARAMETERS or columns_of(table, "capacity")
        across = [x.cell for x in headers[1:]]
        if not is_told and (table.holds.role or not any(_SURELY.is_all_of(x.cell) for x in headers)):
            self.is_spare = True
            if table.holds.role or Topic(_NO_HOURS, MONEY).is_in(table.name) or not self._is_calendar(items):
                return False
        free = [fold(name_of(cell)) for cell in across if cell != "" and not vocabulary.header(cell).role]
        return (
            not (free and set(free) <= items)
            or table.holds.role == "resources"
            or vocabulary.table(table.name).rank == 1
        )

    def _is_calendar(self, items: Set[str]) -> bool:
        """Whether the table has periods, and a row or a column of the machines that the routes name."""
        sides = [
            [self.table.heading(c).cell for c in self.table.columns[1:]],
            *map(self.table.sample, self.table.columns[:3]),
        ]
        has_machines = any(2 * sum(map(self._is_mentioned, cells)) > len(cells) for cells in sides)
        has_items = item_column(self.table, items) is not None
        return has_machines and not has_items and any(period_strength(cells) >= 0 for cells in sides)

    def _orient(self) -> bool:
        """Turns the table so that resources run down, and says whether it has a column of them."""
        table = self.table
        free = [c for c in table.columns if self.table.role(c) in ("", "item", "resource")]
        headed = [c for c in free if self.table.role(c) == "resource"] or [
            c for c in free if is_headed(table.heading(c).cell, RESOURCE) and period_strength(table.sample(c)) < 2
        ]
        headed = [
            c for c in headed if c == table.columns[0] or self.table.role(c) == "resource" or not table.is_numeric(c)
        ]
        self._period = period = period_column(table, headed[0] if headed else None)
        texts = [c for c in free if c != period and not table.is_numeric(c) and table.sample(c)]
        keys = [c for c in texts if any(map(self._is_mentioned, table.sample(c)))]
        self._has_header = bool(headed or keys)
        has_items = any(self.table.role(c) in ("demand", "holding_cost") for c in table.columns)
        if (
            period is not None
            and not (self._has_header or has_items)
            and distinct(table, table.rows, period) < len(table.rows)
        ):
            others = (c for c in free if c != period and not AVAILABLE.is_all_of(table.heading(c).cell))
            counts = {
                c: distinct(table, table.rows, c)
                for c in others
                if distinct(table, table.rows, c, period) == len(table.rows)
            }
            headed = sorted(
                (c for c in counts if c in texts or 2 * counts[c] <= len(table.rows)), key=counts.__getitem__
            )[:1]
            for label in (table.heading(c) for c in headed if not self._is_named):
                doubt = f"each period has a row for each {label.name!r}; if these are shifts or versions, keep one row"
                table.ask(label, doubt, {column_option(table.option_name(label), "resource"): "take each as a machine"})
        self._is_headed = bool(headed) or table.holds.role == "resources" or (self._is_named and period is None)
        if headed or (texts and period is None) or keys:
            self._key = next(iter([c for c in headed if c in keys] or headed or keys or texts))
        elif period is not None:
            self.table, self._key, self._period = turned(table, period), table.header, None
        else:
            return False
        return True

    def _name_keys(self) -> None:
        table = self.table
        others = [c for c in table.columns if c not in (self._key, self._period)]
        self.column(self._key, "resource", self._has_header or self._is_named)
        self.column(self._period, "period")
        self.column(next(iter(columns_of(table, "year")), None) if self._period is not None else None, "year")
        self._parameter = next((c for c in others if self.table.role(c) == "parameter"), None)
        self.column(self._parameter, "parameter")
        texts = (c for c in others if not table.is_numeric(c) and self.table.role(c) != "ignore")
        crews = (c for c in texts if is_headed(table.heading(c).cell, SHARED))
        self.column(next(crews, None), "crew", is_said=True)
        if self._period is not None or self._parameter is not None:
            self.fill(self._key, [self._period, self._parameter])

    def _name_values(self) -> None:
        table, vocabulary = self.table, self.vocabulary
        others = [c for c in table.columns if c not in self.columns]
        for role in RESOURCE_PARAMETERS:
            found = [c for c in columns_of(table, role) if c in others]
            table.choose([table.heading(c) for c in found], role)
            self.column(found[0] if found else None, role)
        stated = {entry.role for entry in self.columns.values()} & set(RESOURCE_PARAMETERS)
        self._periods: dict[int, Cell] = {}
        if self._period is None:
            has_names = table.grid.flipped or (not stated and table.holds.rank < 2 and bool(table.holds.role))
            free = [c for c in others if not self.table.role(c) and c not in self.columns]
            self._periods = find_period_columns(table, free, has_names).get("", {})
            title = table.corner._replace(
                cell=next(filter(HOURS.is_in, [table.corner.name, *table.captions]), table.name)
            )
            is_said = not self.is_spare and (
                self._is_named or self._has_header or table.holds.role in RESOURCE_PARAMETERS
            )
            self.periods(self._periods, self.entry(self._subject, title, is_said))
            self.settings |= {"above": Entry("year", "cells")} if has_years(table, self._periods) else {}
        numeric = [c for c in others if c not in self.columns and self.table.role(c) in ("", "value")]
        numeric = [c for c in numeric if table.is_numeric(c) or any(map(duration, table.sample(c)))]
        if not self._periods and self._subject not in stated:
            hours = [
                c for c in numeric if AVAILABLE.is_all_of(x := table.heading(c).name) and "unit" not in x.casefold()
            ]
            table.choose([table.heading(c) for c in hours], self._subject)
            if hours or (len(numeric) == 1 and table.holds.role == self._subject):
                self.column((hours or numeric)[0], self._subject, bool(hours))
        for c in (c for c in others if c not in self.columns and table.is_numeric(c)):
            is_waived = vocabulary.header(f"{table.name}!{table.heading(c).name}").role == "ignore"
            if measured := measure(table.heading(c).name, vocabulary):
                self.column(c, "ignore" if is_waived else measured, is_said=True)
        self._unread = [c for c in others if c not in self.columns]
        self.leave(self._unread)

    def _labels(self, values: list[int]) -> list[Label]:
        """The first of each name that has numbers, or that a table of items mentions."""
        table, key = self.table, self._key
        firsts: dict[Cell, Label] = {}
        for row in table.rows:
            cells = table.grid.rows[row]
            has_numbers = any(has_digits(cells[c]) or str(cells[c]).startswith("#") for c in values)
            if self._period is not None and mentions_total(cells[self._period]):
                self.row(row, self._period, "ignore", is_said=True)
            elif has_numbers or self._is_mentioned(cells[key]):
                firsts.setdefault(cells[key], table.label(row, key))
            elif cells[key] not in firsts and (table.grid.flipped or any(cells[c] != "" for c in values)):
                self.row(row, key, "note", table.grid.flipped, why="there are words in the place of numbers")
        return list(firsts.values())

    def _read_rows(self) -> None:
        table, key, vocabulary = self.table, self._key, self.vocabulary
        values = [c for c, entry in self.columns.items() if entry.role in NUMBERS]
        roles = {label: vocabulary.header(label.cell).role for label in self._labels(values)}
        own = [x for x in roles if self._is_resource(x, roles[x])]
        is_chosen = any(roles[x] == "capacity" and vocabulary.is_mapped(x.cell) for x in roles)
        has_sum = any(roles[x] == "capacity" and x not in own for x in roles)
        is_clear = self._is_headed or self._is_named or all(MACHINE.is_in(x.cell) for x in own)
        sole = [x for x in roles if roles[x] == "capacity" or AVAILABLE.is_all_of(x.cell)] or list(roles)
        captions = [x for x in table.captions if self._is_mentioned(x) or SHARED.is_in(x)]
        if own and not is_chosen and (any(self._is_mentioned(x.cell) for x in own) or (is_clear and not has_sum)):
            is_of_crews = any(is_headed(kind, SHARED) for kind in (table.heading(key).cell, *table.captions))
            for label in own:
                self.resources[resource_name(label.cell)] = is_of_crews or SHARED.is_in(label.cell)
                is_said = self._is_headed or self._is_mentioned(label.cell) or MACHINE.is_in(label.cell)
                self._name_resource(label, is_said)
        elif len(sole) == 1 and captions and self._periods:  # a sheet called "Crew" or "Line 2" has that one's hours
            own, self.resources = sole, {resource_name(captions[0]): SHARED.is_in(captions[0])}
            self.column(key, "parameter", is_said=True)
            self.row(
                sole[0].row, key, "capacity", is_said=True, resource=(resource_name(captions[0]),) * table.grid.flipped
            )
            self.columns |= {c: replace(self.columns[c], resource=tuple(self.resources)) for c in values}
        for label in (label for label in roles if label not in own):
            is_known = bool(roles[label]) or mentions_total(label.cell)
            self.row(label.row, key, roles[label] if roles[label] in RESOURCE_PARAMETERS[1:] else "ignore", is_known)
            if self._is_headed and label.name and not is_known and self.columns[key].role == "resource":
                self._doubt_about(label, "may not be a resource")
        if self._parameter is not None:
            self._name_figures(self._parameter)

    def _name_figures(self, c: int) -> None:
        for row, cell in zip(self.table.rows, self.table.column(c), strict=True):
            role = self._subject if AVAILABLE.is_all_of(cell) else self.vocabulary.header(cell).role
            self.row(row, c, role if role in RESOURCE_PARAMETERS else "ignore", role in RESOURCE_PARAMETERS)

    def _name_resource(self, label: Label, is_said: bool) -> None:
        name = resource_text(label.cell)
        names = (name,) if self.table.grid.flipped or name != text_of(label.cell) else ()
        unit = "" if is_literal(label.cell) else time_unit(self._subject, label.name)
        self.row(label.row, self._key, "keep", is_said, resource=names, unit=unit)
        if ROOM.is_all_of(label.cell) and label.name.casefold() not in ("m2", "m3") and not self._is_vouched_for(label):
            self._doubt_about(label, "looks like room for storage, and not time for making things")

    def _doubt_about(self, label: Label, doubt: str) -> None:
        answers = column_answers([label.name], {"ignore": "leave it out", "keep": "take it as a resource"})
        self.table.ask(label, f"{label.name!r} {doubt}", answers)

    def _is_vouched_for(self, label: Label) -> bool:
        return is_literal(label.cell) or self.vocabulary.is_kept(label.cell)

    def _is_resource(self, label: Label, role: str) -> bool:
        if self._is_vouched_for(label):
            return True
        if role in ("ignore", *RESOURCE_PARAMETERS[1:]) or mentions_total(label.cell) or is_index_header(label.cell):
            return False
        if AVAILABLE.is_all_of(label.cell) or (role and role != "capacity" and not self._is_headed):
            return False
        if self._is_mentioned(label.cell) or role == "capacity":  # "Machine hours" beside "Labour hours"
            return self._is_mentioned(label.cell)
        is_crew = SHARED.is_in(label.cell) and (self._is_headed or HOURS.is_in(label.cell))
        return is_crew or not _NO_RESOURCE.is_all_of(label.cell)

    def account(self) -> None:
        """Asks about the numbers that are not read. Here even an unknown one may matter, such as an efficiency."""
        table = self.table
        if self._periods:
            check_periods(table, self._periods, table.rows, self._unread, False)
        check_statuses(self, table.rows, [c for c in self._unread if not table.is_numeric(c)], True)
        for heading in (table.heading(c) for c in self._unread if table.is_numeric(c)):
            header = heading.cell
            is_known = (
                mentions_total(header)
                or is_index_header(header)
                or REFERENCES.is_all_of(header)
                or Topic("id code").is_in(header)
            )
            is_asked = any(heading.place in str(question) for question in self.questions)
            if not (is_known or is_asked or self.vocabulary.is_mapped(header)):
                doubt = f"{heading.name!r} is not understood; if it bears on the capacity, work it in"
                table.ask(heading, doubt, {column_option(heading.name, "ignore"): "leave it out"})
