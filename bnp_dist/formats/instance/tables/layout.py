"""From a table's rows and columns to the blocks of cells that hold each parameter."""

from collections import defaultdict
from collections.abc import Set
from dataclasses import replace

from bnp_dist.formats.cells.grid import Label
from bnp_dist.formats.cells.numbers import has_digits
from bnp_dist.formats.instance.options import column_option, sheet_option
from bnp_dist.formats.instance.tables.block import Block, Names, names_along
from bnp_dist.formats.instance.tables.column_roles import classify
from bnp_dist.formats.instance.tables.doubts.ask import ask, doubt_between_labels
from bnp_dist.formats.instance.tables.doubts.due_date import check_due_date
from bnp_dist.formats.instance.tables.doubts.item_key import check_index, check_item_key
from bnp_dist.formats.instance.tables.doubts.odd_items import check_items, doubt_about_items
from bnp_dist.formats.instance.tables.doubts.odd_periods import check_periods
from bnp_dist.formats.instance.tables.doubts.quantity import check_quantity
from bnp_dist.formats.instance.tables.doubts.status import check_statuses
from bnp_dist.formats.instance.tables.keys import Keyed
from bnp_dist.formats.instance.tables.period_columns import with_year
from bnp_dist.formats.instance.tables.rows import Rows
from bnp_dist.formats.instance.tables.vocabulary import PARAMETERS, Vocabulary
from bnp_dist.model.schema import RESOURCE_PARAMETERS
from bnp_dist.model.words import fold, listed


class Layout:
    """The blocks of one table, and the headers and labels that it ignores. The `unread` ones have numbers."""

    def __init__(self, keyed: Keyed, known: Set[str], vocabulary: Vocabulary) -> None:
        self.table, self._item, self._period = keyed
        self._known = known
        self._grid, self._vocabulary = self.table.grid, vocabulary
        self._columns = classify(keyed, vocabulary)
        self._rows = Rows(keyed, self._columns, known, vocabulary)
        self.warnings = self._rows.warnings
        self.ignored = [*(self.table.heading(c) for c in self._columns.ignored), *self._rows.ignored]
        self.unread = [self.table.heading(c) for c in self._columns.ignored if self.table.is_numeric(c)]
        self.blocks: list[Block] = []
        for block in (*self._column_blocks(), *self._item_blocks(), *self._row_blocks()):
            if block.parameter == "demand" and block.periods is None:  # a year's demand beside an item's costs
                self.ignored.append(block.heading)
            elif block.rows and (block.parameter == "demand" or set(block.cells()) != {""}):
                self.blocks.append(block)
        self.blocks = [
            replace(
                block,
                table=self.table.name,
                leave_out=self._option_without(block),
                is_rate=vocabulary.means_rate(block.heading.name),
            )
            for block in self.blocks
        ]

    def account(self, is_confirmed: bool) -> None:
        """Asks about each row or column that another reading would use otherwise. See `doubts`.

        `is_confirmed` says that the capacity is given by period.
        """
        table, columns, vocabulary = self.table, self._columns, self._vocabulary
        rows = self._named(self._rows.of_items, self._item)
        unread = [
            *columns.ignored,
            *(c for name, c in columns.parameters.items() if name == "demand" and columns.periods),
        ]
        for periods in columns.periods.values():
            check_periods(table, periods, rows or table.rows, unread, is_confirmed, vocabulary)
        if self._rows.doubtful:
            raise doubt_about_items(self._rows.doubtful, "is not the sum of the items, and may be an item itself")
        demand = next((block for block in self.blocks if block.parameter == "demand"), None)
        if demand is None or self._item is None:
            return
        if columns.quantity is not None:
            check_quantity(table, columns.quantity, columns.ignored, vocabulary)
        self._check_each_item_has_demand(demand)
        if self._period is not None:
            check_due_date(table, self._period, columns.ignored, vocabulary)
        elif demand.periods and not self._known:
            check_index(table, self._item, [label.cell for label in demand.periods.labels], vocabulary)
        if not table.grid.flipped:
            check_statuses(table, demand.rows, columns.ignored, demand.is_long, vocabulary)
            if not (self._known and demand.is_long):
                check_item_key(table, demand.rows, self._item, self._period, columns.ignored, vocabulary)
        if not (demand.is_long or columns.of_items):
            check_items([self._rows.label(row) for row in demand.rows], demand.columns, self._known, vocabulary)

    def _check_each_item_has_demand(self, demand: Block) -> None:
        """Rows of unknown key figures are ignored, but not if that leaves out their item."""
        stated = {label.cell for label in demand.items.labels} if demand.items else set()
        for row in self._rows.of_items if self._columns.row_parameter is not None else ():
            item, figure = self._rows.label(row), self._heading(row)
            if (
                item.cell not in stated
                and item.cell != ""
                and figure.name
                and not self._vocabulary.header(figure.cell).role
            ):
                effects = {"demand": "take it as demand", "ignore": "leave it out"}
                answers = {column_option(figure.name, role): effect for role, effect in effects.items()}
                raise ask(figure, f"{item.name!r} has no demand, unless {figure.name!r} is that", answers)

    def leave_out(self, blocks: list[Block]) -> None:
        self.blocks = [block for block in self.blocks if block not in blocks]
        self.ignored += [block.heading for block in blocks]

    def _option_without(self, block: Block) -> str:
        is_header = block.heading.name not in ("", self.table.name)
        if len(self.blocks) == 1 and (self.table.holds.role == block.parameter or not is_header):
            return sheet_option(self.table.name, "ignore")
        return column_option(block.heading.name if is_header else self.table.name, "ignore")

    def item_names(self) -> set[str]:
        """The folded names of the items, if this is a table of items and their parameters."""
        own = [block for block in self.blocks if block.columns[0] in self._columns.of_items and not block.periods]
        return {fold(label.name) for block in own if block.items for label in block.items.labels}

    def _names(self, rows: list[int], column: int | None) -> Names | None:
        if column is None:
            return None
        cells = [self._grid.rows[row][column] for row in rows]
        if column == self._period:
            if "" in cells:
                raise self._grid.error(rows[cells.index("")], column, "this line has no period; type it here")
            if (year := self._columns.year) is not None:
                heading, years = self.table.heading(column).cell, [self._rows.cell(row, year) for row in rows]
                cells = [with_year(cell, year, heading) for cell, year in zip(cells, years, strict=True)]
        return names_along(self._grid, cells, rows, column, title=self.table.heading(column).cell)

    def _named(self, rows: list[int], item: int | None) -> list[int]:
        return rows if item is None else [row for row in rows if self._grid.rows[row][item] != ""]

    def _column_blocks(self) -> list[Block]:
        """The columns that are headed by a parameter."""
        blocks = []
        for parameter, column in self._columns.parameters.items():
            rows, item = self._rows.of_items, self._item
            if parameter in RESOURCE_PARAMETERS:
                rows, item = [row for row in rows if self._rows.cell(row, column) != ""], None
            elif len(rows) == 1 and self._vocabulary.header(self._rows.cell(rows[0], item)).role == "value":
                item = None  # a list of settings
            elif item is None and self._period is None and len(rows) > 1:
                raise self.table.corner.error("no column names the items; add one, or give --column NAME=item")
            rows = self._named(rows, item)
            may_repeat = self._period is not None or self._columns.row_parameter is not None or item is None
            items, periods = self._names(rows, item), self._names(rows, self._period)
            heading = self.table.heading(column)
            is_aside = len(self._columns.with_values) > 1
            blocks.append(Block(parameter, self._grid, rows, [column], items, periods, heading, may_repeat, is_aside))
        return blocks

    def _item_blocks(self) -> list[Block]:
        """The rows of items, under periods or under a column of values."""
        groups: dict[str, list[int]] = defaultdict(list)
        if self._columns.row_parameter is None:
            groups[self.table.subject] = self._rows.of_items
        else:
            for row in self._rows.of_items:
                cell = self._rows.cell(row, self._columns.row_parameter)
                if (role := self._vocabulary.header(cell).role) in PARAMETERS or cell == "":
                    groups[role or self.table.subject].append(row)
                else:
                    self.ignored.append(self._heading(row))
        blocks = []
        for parameter, rows in groups.items():
            if parameter in RESOURCE_PARAMETERS and self._period is None:
                self._adopt(parameter, rows)
            elif rows:
                blocks += self._blocks_across(parameter, rows, self._item, self._heading(rows[0]))
        return blocks

    def _heading(self, row: int) -> Label:
        if (column := self._columns.row_parameter) is not None:
            return Label(self._rows.cell(row, column), self._grid, row, column)
        if self._columns.value is not None:
            return self.table.heading(self._columns.value)
        return self.table.corner._replace(cell=self.table.name)

    def _adopt(self, parameter: str, rows: list[int]) -> None:
        """In a table of capacities, a row called "Line 1" or "Hours" is the capacity unless another says so."""
        values = self._columns.with_values
        rows = [row for row in rows if any(has_digits(self._rows.cell(row, c)) for c in values)] or rows
        labels = [self._rows.label(row) for row in rows]
        if parameter in self._rows.of_parameters or parameter in self._columns.parameters:
            self.ignored += labels
            self.unread += labels
        elif len(rows) > 1:
            if labels[0].cell == "":
                raise labels[1].error(f"a second {parameter}; delete it, or name each row's machine")
            answers = {column_option(x.name, parameter): f"take only {x.name!r}" for x in labels}
            answers[sheet_option(self.table.name, "resources")] = "take each as a machine"
            raise ask(labels[1], f"each of {listed(x.name for x in labels)} could be the {parameter}", answers)
        elif rows:
            self._rows.of_parameters[parameter] = rows

    def _row_blocks(self) -> list[Block]:
        """The rows that are labelled with a parameter, and so hold for all items."""
        blocks = []
        for parameter, rows in self._rows.of_parameters.items():
            if not rows:
                continue
            if self._period is None:
                rows = [self._only_row(parameter, rows)]
            blocks += self._blocks_across(parameter, rows, None, self._rows.label(rows[0]))
        return blocks

    def _only_row(self, parameter: str, rows: list[int]) -> int:
        ranks = {row: self._vocabulary.header(self._rows.label(row).cell).rank for row in rows}
        first, *others = sorted(rows, key=ranks.__getitem__)
        if others and ranks[others[0]] == ranks[first]:
            raise doubt_between_labels([self._rows.label(row) for row in rows if ranks[row] == ranks[first]], parameter)
        self.ignored += map(self._rows.label, others)
        return first

    def _blocks_across(self, parameter: str, rows: list[int], item: int | None, heading: Label) -> list[Block]:
        rows = self._named(rows, item)
        items = self._names(rows, item)
        if (value := self._columns.value) is not None:
            periods = self._names(rows, self._period)
            return [Block(parameter, self._grid, rows, [value], items, periods, heading, self._period is not None)]
        blocks = []
        # The user may waive a column, such as the customer, that tells an item's rows apart.
        waived = [c for c in self._columns.ignored if self._vocabulary.is_mapped(self.table.heading(c).cell)]
        adds_up = items is not None and any(
            len({(self._rows.cell(row, item), self._rows.cell(row, c)) for row in rows}) > len(items.labels)
            for c in waived
        )
        for named, cells in self._columns.periods.items():
            periods = names_along(
                self._grid, list(cells.values()), list(cells), self.table.header, True, self.table.corner.cell
            )
            actual = named if named and item is not None else parameter
            blocks.append(
                Block(actual, self._grid, rows, list(cells), items, periods, heading, adds_up and actual == "demand")
            )
        return blocks
