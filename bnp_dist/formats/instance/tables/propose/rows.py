"""What each row of a table of items holds."""

import re
from collections import Counter, defaultdict
from collections.abc import Set
from functools import cached_property

from bnp_dist.formats.cells.grid import Cell, Label, name_of
from bnp_dist.formats.cells.numbers import is_number
from bnp_dist.formats.cells.periods import looks_like_period
from bnp_dist.formats.instance.tables.layout import PARAMETERS, Entry
from bnp_dist.formats.instance.tables.problems import column_answers
from bnp_dist.formats.instance.tables.propose.columns import Columns
from bnp_dist.formats.instance.tables.propose.keys import Keyed
from bnp_dist.formats.instance.tables.propose.odd_items import doubt_about_items
from bnp_dist.formats.instance.tables.propose.sketch import Sketch
from bnp_dist.formats.instance.tables.propose.topics import (
    NUMBERING,
    counts_up,
    is_aside,
    is_index_header,
    is_no_product,
)
from bnp_dist.formats.instance.tables.propose.totals import Totals
from bnp_dist.formats.instance.tables.propose.vocabulary import mentions_total, says_total
from bnp_dist.formats.instance.tables.read.lines import NO_ITEM
from bnp_dist.model.schema import RESOURCE_PARAMETERS
from bnp_dist.model.words import fold, listed, words

_AMOUNT = re.compile(r"(?:[~≈<>]|[^\W\d]{2,6}[. ])? ?\d[\d.,:’ -]*[^\W\d]{0,12}\.?")


class Rows:
    """Sorts the rows into those of items and those of a parameter such as the capacity, and leaves out the others."""

    def __init__(self, sketch: Sketch, keyed: Keyed, columns: Columns, known: Set[str]) -> None:
        self._table, self._item, self._period = keyed
        self._sketch, self._columns, self._known, self._vocabulary = sketch, columns, known, sketch.vocabulary
        self._values = columns.with_values
        self.of_items: list[int] = []
        self.of_parameters: dict[str, list[int]] = defaultdict(list)
        self.empty: list[int] = []
        self._doubtful: list[Label] = []  # left out, though they may be items
        if self._values:
            doubtful = [row for row in self._set_aside_plain_rows() if not self._place(row)]
            items = {row for row in doubtful if self._is_item(row)}
            names = {self.label(row).cell for row in items} - {""}  # one line of an item may look like a sum by chance
            totals = [row for row in doubtful if row not in items and self.label(row).cell not in names]
            self._leave_out_totals(totals, alone=len(doubtful) == 1)
            self.of_items += set(doubtful) - set(totals)
            if self._table.subject == "demand" and self._period is None and self._item is not None:
                self._settle_rows_named_like_ours()
            self.of_items.sort()

    def cell(self, row: int, column: int | None) -> Cell:
        return "" if column is None else self._table.grid.rows[row][column]

    def label(self, row: int) -> Label:
        column = self._table.columns[0] if self._item is None else self._item
        return Label(self.cell(row, self._item), self._table.grid, row, column)

    def account(self) -> None:
        if self._doubtful:
            doubt_about_items(self._table, self._doubtful, "is not the sum of the items, and may be an item itself")

    def _role(self, cell: Cell) -> str:
        return self._vocabulary.header(cell).role

    def _leave(self, row: int, role: str, is_said: bool, why: str = "", column: int | None = None) -> None:
        self._sketch.row(row, self.label(row).column if column is None else column, role, is_said, why=why)

    def _set_aside_plain_rows(self) -> list[int]:
        """Files the rows that need no thought, which keeps long tables quick, and returns the others."""
        table = self._table
        if self._item is None:
            return table.rows
        labels, firsts = table.column(self._item), table.column(self._values[0])
        periods = labels if self._period is None else table.column(self._period)
        plain = {x for x in set(labels) - {""} if self._vocabulary.is_kept(x) or not self.needs_thought(x)}
        totals = set() if self._period is None else set(filter(mentions_total, set(periods)))
        numbers = set(filter(is_number, set(firsts)))
        others: list[int] = []
        if not (totals or table.grid.flipped) and plain.issuperset(labels) and numbers.issuperset(firsts):
            self.of_items += table.rows
            return others
        for row, label, first, period in zip(table.rows, labels, firsts, periods, strict=True):
            is_plain = label in plain and first in numbers and period not in totals
            (self.of_items if is_plain and not (table.grid.flipped and self._is_numbering(row)) else others).append(row)
        return others

    def needs_thought(self, label: Cell) -> bool:
        return mentions_total(label) or self._role(label) in (*PARAMETERS, "ignore")

    def _is_numbering(self, row: int) -> bool:
        """Whether a column of a table whose periods run down only numbers them, as the index of a data frame does."""
        label = self.label(row).cell
        is_index = self._table.grid.flipped and is_index_header(label)
        is_named = self._table.grid.flipped and (
            self._role(label) in ("period", "item") or NUMBERING.is_all_of(label) or label == "#"
        )
        if not (is_index or is_named) or fold(name_of(label)) in self._known or self._vocabulary.is_mapped(label):
            return False
        values = [self.cell(row, c) for c in self._values]
        return all(map(is_number, values)) and ((is_index and row < self._table.header) or counts_up(values))

    def _settle_rows_named_like_ours(self) -> None:
        """ "Demand S" beside "Demand M" is an item. "Sales" beside items may be their sum, and "Stock" a soup."""
        rows = self.of_parameters.get("demand", [])
        stems = Counter(
            word for row in (rows + self.of_items if rows else ()) for word in words(self.label(row).name)[:1]
        )
        mapped = [row for row in rows if self._vocabulary.is_mapped(self.label(row).cell)]
        alike = [row for row in rows if stems[next(iter(words(self.label(row).name)), "")] > 1]
        alike += [row for row in mapped if row not in alike and (len(mapped) > 1 or self._known)]
        self.of_items += alike
        rows[:] = [row for row in rows if row not in alike]
        if not self.of_items:
            return
        for row in self.of_parameters.pop("demand", []):
            if self._known or (row not in mapped and self._totals.adds_up(row)):
                self._leave(row, "ignore", False, "that is their sum, or no item")
            elif row in mapped or self._is_only_demand(row):
                stocks = [x for x in self.of_parameters["initial_stock"] if self._varies(x)]  # a finished plan's
                for other in self.of_items + stocks:
                    self._leave(other, "ignore", False, f"{self.label(row).name!r} is the demand")
                self.of_parameters["initial_stock"] = [
                    x for x in self.of_parameters["initial_stock"] if x not in stocks
                ]
                self.of_items, self.of_parameters["demand"] = [], [row]
                return
            else:
                self.of_items.append(row)
        for row in self.of_parameters.get("initial_stock", []):
            if not self._known and self._varies(row):
                self._doubtful.append(self.label(row))

    def _is_only_demand(self, row: int) -> bool:
        """Whether that is the likeliest reading. Unless the other series are known to be no items, we ask."""
        label, others = self.label(row), [self.label(other) for other in self.of_items]
        if all(is_no_product(x.cell) for x in others):
            return True
        is_sure = self._vocabulary.header(label.cell).rank == 1  # "Demand", and not "Orders"
        alone = {"demand": f"plan one item, and leave out {listed(x.name for x in others)}"}
        beside = {"keep": "plan it as an item beside the others"}
        effects = alone | beside if is_sure else beside | alone
        if not is_sure or self._totals.is_summary(row):
            effects["ignore"] = "plan only the others, as items"
        doubt = f"{label.name!r} may be the only demand here, or one item among others"
        self._table.ask(label, doubt, column_answers([label.name], effects))
        return is_sure

    def _varies(self, row: int) -> bool:
        return len({self.cell(row, c) for c in self._values} - {""}) > 1

    def _place(self, row: int) -> bool:
        """Files the row, unless it may be one of totals."""
        label, period = self.label(row), self.cell(row, self._period)
        role = self._role(label.cell) or self._role(self.cell(row, self._columns.row_parameter)) * (label.cell == "")
        expects_capacity = bool(self._columns.of_items) or self._table.holds.role in RESOURCE_PARAMETERS
        is_known = fold(label.name) in self._known and not (role in RESOURCE_PARAMETERS and expects_capacity)
        values = [cell for c in self._values if (cell := self.cell(row, c)) != ""]
        has_own_values = any(is_number(self.cell(row, c)) for c in self._columns.of_items)
        if role == "ignore" or mentions_total(period):
            self._leave(
                row,
                "ignore",
                True,
                column=self._period if role != "ignore" else None if label.cell else self._columns.row_parameter,
            )
        elif self._is_numbering(row):
            self._leave(
                row, "ignore", bool(label.name) and is_index_header(label.cell), "the numbers only count the periods"
            )
        elif (is_known and (values or self._period is None)) or (role in PARAMETERS and has_own_values):
            self.of_items.append(row)
        elif not values and not (role in PARAMETERS and self._table.grid.flipped):
            self.empty.append(row)
        elif (label.cell, period) == ("", "") and not any(re.search(r"[\d#]", str(cell)) for cell in values):
            self._sketch.lines[row] = Entry("note", "cells")
        elif label.cell == "" and self._table.grid.flipped and self._is_set_apart(row):
            self._leave(row, "ignore", False, "the numbers lie apart, and have no header")
        elif role not in PARAMETERS and self._is_remark(values):
            self._leave(
                row,
                "note",
                self._table.grid.flipped and is_aside(label.cell),
                "there are words in the place of numbers",
            )
        elif role in PARAMETERS:
            self.of_parameters[role].append(row)
        elif (mentions_total(label.cell) and not self._vocabulary.is_kept(label.cell)) or (
            label.cell == "" and self._item is not None and self._table.holds.role not in RESOURCE_PARAMETERS
        ):
            return False
        else:
            self.of_items.append(row)
        return True

    def _is_set_apart(self, row: int) -> bool:
        """Whether an empty line lies between the row and the last one with a label."""
        named = [r for r in self._table.rows if r < row and self.label(r).cell != ""]
        return bool(named) and not set(range(named[-1], row)) <= set(self._table.rows)

    def _is_remark(self, values: list[Cell]) -> bool:
        """Nothing but words, for a name that the table of items does not have; in that table, only a few."""
        if (
            self._period is not None
            or self._item is None
            or any(is_number(x) or str(x).startswith("#") for x in values)
        ):
            return False
        amounts = [x for x in values if _AMOUNT.fullmatch(str(x)) and not looks_like_period(x)]  # as "60 kg" is
        if len(values) == len(self._values) and all(str(x)[0].isdigit() for x in values):
            return all(map(looks_like_period, values))  # whatever else follows the digits, as in "3 big bags"
        is_sparse = not self._columns.of_items or 2 * len(values) <= len(self._values)
        return is_sparse and 2 * len(amounts) <= len(values)

    @cached_property
    def _totals(self) -> Totals:
        return Totals(self._table.grid, self.of_items, self._values)

    def _is_item(self, row: int) -> bool:
        name, cells = self.label(row).cell, self._table.grid.rows[row]
        if name == "":  # a row of totals, or of a table of periods beside this one
            of_periods = {c for name, c in self._columns.parameters.items() if name in RESOURCE_PARAMETERS}
            is_sum = len(self.of_items) > 1 and self.cell(row, self._period) == "" and self._totals.adds_up(row)
            is_beside = all(cells[c] == "" or c in of_periods for c in self._values)
            if not (is_beside or is_sum or any(map(mentions_total, cells))):
                raise self.label(row).error(NO_ITEM)
            return is_beside
        if self._columns.of_items:
            return self._totals.is_item(row, name, self._columns.of_items)
        if says_total(name) or self._totals.is_total(row, name):
            return False
        is_line = self.cell(row, self._period) != ""
        return not self._known or (self._table.subject == "demand" and (is_line or not self._totals.is_summary(row)))

    def _leave_out_totals(self, rows: list[int], alone: bool) -> None:
        for row in rows:
            label, is_sum = self.label(row), self._totals.adds_up(row)
            if label.cell == "":
                c = next(
                    (c for c in self._table.columns if c not in self._values and mentions_total(self.cell(row, c))),
                    None,
                )
                self._leave(row, "total" if c is None and is_sum else "ignore", c is not None, "there is no name", c)
                continue
            self._leave(row, "ignore", says_total(label.cell) or is_sum, "the name is like a total's")
            if self._columns.of_items or is_sum:
                continue
            if self._table.subject == "demand" and not self._known and not self._totals.is_summary(row):
                self._doubtful.append(label)
            elif alone and any(is_number(self.cell(row, c)) for c in self._values):
                self._sketch.warnings.append(
                    f"{label.place}: {label.name!r} is not the sum of the items, and is ignored"
                )
