"""The sketch of a table of items, of their demand, or of a single resource."""

import re
from collections.abc import Iterable, Set
from dataclasses import replace
from functools import cached_property

from bnp_dist.formats.cells.grid import is_literal, name_of
from bnp_dist.formats.cells.numbers import has_digits
from bnp_dist.formats.instance.options import column_option, sheet_option
from bnp_dist.formats.instance.tables.frame import text_of
from bnp_dist.formats.instance.tables.layout import ORDERS, PARAMETERS, Entry
from bnp_dist.formats.instance.tables.problems import column_answers
from bnp_dist.formats.instance.tables.propose.columns import classify
from bnp_dist.formats.instance.tables.propose.item_key import check_item_key, distinct
from bnp_dist.formats.instance.tables.propose.keys import find_keys, share_known
from bnp_dist.formats.instance.tables.propose.odd_items import check_items
from bnp_dist.formats.instance.tables.propose.odd_periods import check_periods
from bnp_dist.formats.instance.tables.propose.period_columns import has_years
from bnp_dist.formats.instance.tables.propose.quantity import check_due_date, check_quantity
from bnp_dist.formats.instance.tables.propose.rows import Rows
from bnp_dist.formats.instance.tables.propose.sketch import Sketch, found_from
from bnp_dist.formats.instance.tables.propose.status import check_statuses
from bnp_dist.formats.instance.tables.propose.table import Table, check_long_rows
from bnp_dist.formats.instance.tables.propose.terms import AVAILABLE, MACHINE
from bnp_dist.formats.instance.tables.propose.units import time_unit
from bnp_dist.formats.instance.tables.propose.vocabulary import (
    may_not_be_due,
)
from bnp_dist.formats.instance.tables.read.block import Block
from bnp_dist.formats.instance.tables.read.melt import Melt
from bnp_dist.model.schema import RESOURCE_PARAMETERS
from bnp_dist.model.words import fold, listed

_BARE = re.compile(r"^(demand|forecast|sales)[ _:-]+|[ _:-]+(demand|forecast|sales)$", re.IGNORECASE)


class ItemTable(Sketch):
    """`known` are the folded names of the items, where another table has given them. `unread` labels have numbers."""

    def __init__(self, table: Table, known: Set[str], item: int | None = None) -> None:
        check_long_rows(table)
        keyed = find_keys(replace(table, questions=[]), known)
        keyed = keyed if item is None else keyed._replace(item=item)
        super().__init__(keyed.table)
        self.source, self._known = table, known
        _, self._item, self._period = keyed
        self._columns = classify(keyed)
        self._rows = Rows(self, keyed, self._columns, known)
        self.unread = [self.table.heading(c) for c in self._columns.ignored if self.table.is_numeric(c)]
        self._name_rows()
        self._name_keys()
        self._name_values()
        self._leave_the_rest()

    @cached_property
    def melt(self) -> Melt:
        return Melt(found_from(self.source, [self]), self._known)

    def item_names(self) -> set[str]:
        """The folded names of the items, if this is a table of items and their parameters."""
        rows = self._rows.of_items if self._has_items and self._columns.of_items else []
        return {fold(self._rows.label(row).name) for row in rows} - {""}

    def leave_out(self, blocks: Iterable[Block], is_said: bool, why: str) -> None:
        """Leaves out the parameters of these blocks."""
        names = {block.parameter for block in blocks}
        # Rows of other parameters may have their numbers under the same periods, which must then stay.
        is_shared = any(x.role in PARAMETERS and x.parameter not in names for x in self.lines.values())

        def without(entry: Entry) -> Entry:
            if entry.parameter not in names or (is_shared and entry.period is not None):
                return entry
            return replace(entry, role="ignore", ground="header" if is_said else "assumed", why=why)

        if not names:
            return
        if self.table.subject in names and self._item is not None and (is_shared or self.table.grid.flipped):
            for row in self._rows.of_items:
                self.row(row, self._item, "ignore", is_said, why=why)
        self.columns = {c: without(entry) for c, entry in self.columns.items()}
        self.lines = {row: without(entry) for row, entry in self.lines.items()}
        self.rules |= {c: {text: without(x) for text, x in own.items()} for c, own in self.rules.items()}
        vars(self).pop("melt", None)

    def _name_rows(self) -> None:
        table, columns, rows, item = self.table, self._columns, self._rows, self._item
        roles = [self.vocabulary.header(rows.label(row).cell).role for row in rows.of_items[:2]]
        are_settings = roles == ["value"] and bool(columns.parameters)
        self._has_items = item is not None and bool(rows.of_items) and not are_settings
        if item is None and self._period is None and len(rows.of_items) > 1 and columns.of_items:
            raise table.corner.error("no column names the items; add one, or give --column NAME=item")
        has_body = bool(columns.periods) or columns.value is not None
        if table.subject in RESOURCE_PARAMETERS and self._period is None and has_body and columns.row_parameter is None:
            self._adopt(table.subject)
        if item is not None and self._has_items:
            for row in self._first_rows(rows.of_items + rows.empty, item):
                self._name_item(row, item)
        elif item is not None and are_settings:
            self.row(rows.of_items[0], item, "value")
        for parameter, own in rows.of_parameters.items():
            own = [row for row in own if self.vocabulary.header(rows.label(row).cell).role == parameter]
            if item is not None and own:
                self._name_parameter(parameter, own, item)
        if columns.row_parameter is not None:
            self._name_figures(columns.row_parameter)

    def _name_figures(self, c: int) -> None:
        """The rules of a column that says what each row holds."""
        rows = self._rows
        nameless = [row for own in rows.of_parameters.values() for row in own if rows.label(row).cell == ""]
        for row in self._first_rows(rows.of_items + nameless, c):
            role = self.vocabulary.header(cell := rows.cell(row, c)).role
            if role in PARAMETERS or cell == "":
                self.row(row, c, role or self.table.subject, is_said=True)
            else:
                self.row(row, c, "ignore", why="no parameter has such a name")

    def _first_rows(self, rows: list[int], column: int) -> Iterable[int]:
        """One for each text in the column. In a turned table, each is a column of its own."""
        grid = self.table.grid
        return rows if grid.flipped else {grid.rows[row][column]: row for row in rows}.values()

    def _name_item(self, row: int, c: int) -> None:
        cell = self._rows.cell(row, c)
        name = text_of(cell)
        if self._known and fold(name_of(cell)) not in self._known and fold(bare := _BARE.sub("", name)) in self._known:
            self.row(row, c, "keep", is_said=True, item=bare)
        elif self.table.grid.flipped and not name:
            self.lines |= {row: Entry("ignore", "cells")} if row in self._rows.empty else {}
        elif self.table.grid.flipped:
            is_said = fold(name_of(cell)) in self._known or bool(self._columns.of_items) or is_literal(cell)
            self.row(row, c, "keep", is_said, item=name, why="no table of items says what they are")
        elif (self._rows.needs_thought(cell) or self.vocabulary.is_kept(cell)) and row not in self._rows.empty:
            self.row(row, c, "keep", fold(name_of(cell)) in self._known, why="the numbers are like an item's")

    def _adopt(self, parameter: str) -> None:
        """In a table of capacities, a row called "Line 1" or "Hours" is the capacity unless another says so."""
        values, item, rows = self._columns.with_values, self._item, self._rows.of_items
        rows = [row for row in rows if any(has_digits(self._rows.cell(row, c)) for c in values)] or rows
        labels = [self._rows.label(row) for row in rows]
        is_stated = parameter in self._rows.of_parameters or parameter in self._columns.parameters
        if is_stated:
            self.unread += labels
        elif len(rows) > 1:
            if labels[0].cell == "":
                raise labels[1].error(f"a second {parameter}; delete it, or name each row's machine")
            answers = {column_option(x.name, parameter): f"take only {x.name!r}" for x in labels}
            answers[sheet_option(self.table.name, "resources")] = "take each as a machine"
            self.table.ask(labels[1], f"each of {listed(x.name for x in labels)} could be the {parameter}", answers)
        if item is not None and rows:
            self._has_items = False
            for row in (row for row in self._rows.of_items if is_stated or row != rows[0]):
                self.row(row, item, "ignore", why=f"another row is the {parameter}")
            if not is_stated:
                unit = time_unit(parameter, labels[0].name) or time_unit(parameter, self.table.name)
                is_said = labels[0].cell == "" or AVAILABLE.is_all_of(labels[0].cell) or MACHINE.is_in(labels[0].cell)
                self.row(rows[0], item, parameter, is_said, unit=unit, why="the table has no other numbers")

    def _name_parameter(self, parameter: str, rows: list[int], item: int) -> None:
        """Of several rows for one parameter, that with the surest label counts. Lines have a row for each period."""
        ranks = {row: self.vocabulary.header(self._rows.label(row).cell).rank for row in rows}
        best = [row for row in rows if ranks[row] == min(ranks.values())]
        if self._period is None:
            self.table.choose([self._rows.label(row) for row in best], parameter)
        for row in rows:
            if row == best[0] or self._period is not None:
                self.row(row, item, parameter)
            else:
                self.row(row, item, "ignore", why=f"another row is the {parameter}")

    def _name_keys(self) -> None:
        table, columns, item = self.table, self._columns, self._item
        if item is not None:
            is_matched = share_known(table.sample(item), self._known)[0] > 0.5
            for c in table.parts or [item]:
                self.column(c, "item" if self._has_items else "parameter", is_matched or not self._has_items or None)
        for c in table.filled:
            self.mark_filled(c)
        self.column(self._period, "period")
        self.column(columns.year, "year")
        self.column(columns.row_parameter, "parameter", is_said=True)

    def _name_values(self) -> None:
        table, columns = self.table, self._columns
        is_named, title = table.holds.role in PARAMETERS, table.corner._replace(cell=table.name)
        for parameter, c in columns.parameters.items():
            if parameter == "demand" and self._period is None:  # a year's demand beside an item's costs
                self.column(c, "ignore", is_said=False, why="a demand needs a period")
            elif parameter in ORDERS and self._period is None:
                self.column(c, "ignore", is_said=False, why="an open order needs a period")
            else:
                role = table.role(c)
                is_due = c == columns.quantity and (table.holds.role == "demand" or not may_not_be_due(table.name))
                self.column(c, parameter, role == parameter or (role == "value" and is_due))
        if columns.value is not None:
            has_header = self.vocabulary.header(table.heading(columns.value).cell).role == "value"
            role = table.subject if columns.row_parameter is None else "value"
            self.column(columns.value, role, has_header and (is_named or role == "value"))
        is_said = is_named or not self._has_items or bool(columns.of_items) or columns.row_parameter is not None
        for named, periods in columns.periods.items():
            why = "neither a header nor the table's name says what these numbers are"
            self.periods(periods, self.entry(named or table.subject, title, is_said or bool(named), why=why))
        if any(has_years(table, periods) for periods in columns.periods.values()):
            self.settings["above"] = Entry("year", "cells")

    def _leave_the_rest(self) -> None:
        table, columns, item, rows = self.table, self._columns, self._item, self._rows.of_items
        for c, (period, label) in columns.others.items():
            why = "no parameter by period has such a name"
            self.columns[c] = self.entry("ignore", label, is_said=False, period=text_of(period), why=why)
        self.leave(columns.ignored, may_tell_rows_apart=columns.quantity is not None)
        for role, c in columns.empty.items():  # next week it may have numbers
            self.column(c, "ignore" if role in ORDERS and self._period is None else role, is_said=True)
        # The user may waive a column, such as the customer, that tells an item's rows apart.
        waived = [c for c in columns.ignored if columns.periods and table.is_mapped(c)]
        if item is not None and any(distinct(table, rows, item, c) > distinct(table, rows, item) for c in waived):
            self.settings["repeats"] = Entry("add", "user")

    def account(self, is_confirmed: bool) -> None:
        """Asks about each row or column that another reading would use otherwise.

        `is_confirmed` says that the capacity is given by period.
        """
        table, columns, item = self.table, self._columns, self._item
        rows = [row for row in self._rows.of_items if item is None or table.grid.rows[row][item] != ""]
        unread = [c for c, entry in self.columns.items() if entry.role == "ignore" and entry.period is None]
        for periods in columns.periods.values():
            check_periods(table, periods, rows or table.rows, unread, is_confirmed)
        self._rows.account()
        demand = next((block for block in self.melt.blocks if block.parameter == "demand"), None)
        if demand is None or item is None or not demand.items:
            return
        if columns.quantity is not None:
            check_quantity(table, columns.quantity, columns.ignored)
        if columns.row_parameter is not None:
            stated = {label.cell for label in demand.items.labels}
            self._check_figures(
                [row for row in rows if table.grid.rows[row][item] not in stated], columns.row_parameter
            )
        if self._period is not None:
            check_due_date(table, self._period, columns.ignored)
        if not table.grid.flipped:
            rows = demand.rows
            check_statuses(self, rows, columns.ignored, demand.is_long)
            if not (self._known and demand.is_long):
                check_item_key(table, rows, item, self._period, columns.ignored)
        if not (demand.is_long or columns.of_items):
            dated = {
                c: x for own in columns.periods.values() for c, x in own.items() if self.columns[c].role == "demand"
            }
            check_items(table, [self._rows.label(row) for row in rows], dated, self._known)

    def _check_figures(self, rows: list[int], c: int) -> None:
        """Rows of unknown key figures are left out, but not unasked if that leaves out their item."""
        for row in rows:
            item, figure = self._rows.label(row), self.table.label(row, c)
            if figure.name and not self.vocabulary.header(figure.cell).role:
                answers = column_answers([figure.name], {"demand": "take it as demand", "ignore": "leave it out"})
                self.table.ask(figure, f"{item.name!r} has no demand, unless {figure.name!r} is that", answers)
                return
