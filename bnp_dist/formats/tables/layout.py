"""From a table's rows and columns to the blocks of cells that hold each parameter."""

from collections import defaultdict
from collections.abc import Set

from bnp_dist.formats.tables.block import Block, Names, listed, names_along
from bnp_dist.formats.tables.columns import classify, misspelt_parameter, with_year
from bnp_dist.formats.tables.grid import Cell, Label, name_of
from bnp_dist.formats.tables.keys import Keyed, fold
from bnp_dist.formats.tables.numbers import is_number
from bnp_dist.formats.tables.totals import adds_up, is_item
from bnp_dist.formats.tables.vocabulary import Vocabulary, mentions_total, says_total
from bnp_dist.model.instance import PARAMETERS, PERIOD_PARAMETERS


class Layout:
    """Sorts the rows into those of items, those of a parameter such as the capacity, and those to ignore.

    A matrix of items and periods holds what its table's name says, and demand if that says nothing.
    """

    def __init__(self, keyed: Keyed, known: Set[str], vocabulary: Vocabulary) -> None:
        self.table, self._item, self._period = keyed
        self._grid, self._known, self._vocabulary = self.table.grid, known, vocabulary
        self._columns = classify(keyed, vocabulary)
        self._values = self._columns.with_values
        self._own = [c for name, c in self._columns.parameters.items() if name not in ("demand", *PERIOD_PARAMETERS)]
        self._item_rows: list[int] = []
        self._parameter_rows: dict[str, list[int]] = defaultdict(list)
        self.warnings: list[str] = []
        self.ignored = [self.table.heading(c) for c in self._columns.ignored]
        self.blocks: list[Block] = []
        holds = self.table.holds
        is_one_table = self._own and holds.rank > 1 and holds.role in PERIOD_PARAMETERS and self._item is not None
        self._subject = holds.role if holds.role in PARAMETERS and not is_one_table else "demand"
        if self._values:
            self._sort_rows()
            self._check_ragged()
            blocks = [*self._column_blocks(), *self._item_blocks(), *self._row_blocks()]
            self.blocks = [b for b in blocks if b.rows and (b.parameter == "demand" or set(b.cells()) != {""})]

    def _cell(self, row: int, column: int | None) -> Cell:
        return "" if column is None else self._grid.rows[row][column]

    def _label(self, row: int) -> Label:
        column = self.table.columns[0] if self._item is None else self._item
        return Label(self._cell(row, self._item), self._grid, row, column)

    def _sort_rows(self) -> None:
        labels = [self._cell(row, self._item) for row in self.table.rows]
        plain = {label for label in set(labels) if self._is_plain_item(label)}
        others, key = [], self._period if self._period is not None else self._values[0]
        for row, label in zip(self.table.rows, labels, strict=True):
            first = self._grid.rows[row][key]
            if label in plain and first != "" and (self._period is None or not mentions_total(first)):
                self._item_rows.append(row)
            else:
                others.append(row)
        totals = [row for row in others if not self._place(row, plain)]
        self._place_totals(totals)
        self._item_rows.sort()

    def _is_plain_item(self, label: Cell) -> bool:
        if label == "" or mentions_total(label):
            return False
        return self._vocabulary.header(label).role not in (*PARAMETERS, "ignore")

    def _place(self, row: int, plain: Set[Cell]) -> bool:
        """Files the row, unless it may be one of totals."""
        label = self._label(row)
        role = self._vocabulary.header(label.cell).role
        is_known = fold(label.name) in self._known
        values = [cell for c in self._values if (cell := self._grid.rows[row][c]) != ""]
        stated_role = self._vocabulary.header(self._cell(row, self._columns.row_parameter)).role
        if role == "ignore" or mentions_total(self._cell(row, self._period)):
            self.ignored.append(label)
        elif not values and not (is_known and self._period is None):
            if label.cell != "":  # a heading or a footnote
                self.ignored.append(label)
        elif (
            label.cell in plain
            or is_known
            or (role in PARAMETERS and any(is_number(self._cell(row, c)) for c in self._own))
        ):
            self._item_rows.append(row)
        elif role in PARAMETERS or (label.cell == "" and stated_role in PARAMETERS):
            self._parameter_rows[role or stated_role].append(row)
        elif self._item is None or (label.cell == "" and self._subject in PERIOD_PARAMETERS):
            self._item_rows.append(row)
        else:
            return False
        return True

    def _place_totals(self, rows: list[int]) -> None:
        items = list(self._item_rows)
        for row in rows:
            label = self._label(row)
            if label.cell == "":
                self._check_unnamed(row, items)
            elif (self._own and is_item(self.table, row, label.cell, items, self._own)) or (
                not (self._own or self._known or says_total(label.cell)) and not self._is_sum(row, items)
            ):
                self._item_rows.append(row)
            else:
                self.ignored.append(label)
                if len(rows) == 1 and not self._own and not self._is_sum(row, items):
                    self.warnings.append(f"warning: {label.place}: {label.name!r} is not the sum of the items")

    def _is_sum(self, row: int, items: list[int]) -> bool:
        filled = [c for c in self._values if self._cell(row, c) != ""]
        return all(adds_up(self.table, row, items, c) for c in filled)

    def _check_unnamed(self, row: int, items: list[int]) -> None:
        """A row without an item may be one of totals, or belong to a table of periods beside this one."""
        cells = self._grid.rows[row]
        of_periods = {c for name, c in self._columns.parameters.items() if name in PERIOD_PARAMETERS}
        if all(cells[c] == "" or c in of_periods for c in self._values):
            self._item_rows.append(row)
        elif any(map(mentions_total, cells)) or (len(items) > 1 and self._is_sum(row, items)):
            self.ignored.append(self._label(row))
        else:
            raise self._label(row).error("these values have no item; type its name here, or 'Total' if they are totals")

    def _check_ragged(self) -> None:
        """In a CSV file, a stray or a missing separator moves values into other columns."""
        if (lengths := self._grid.lengths) is None:
            return
        header = self._grid.rows[self.table.header]
        beyond = [c for c in self.table.columns if c > self._values[-1] and header[c] == ""]
        beyond = [c for c in beyond if c >= lengths[self.table.header] or not any(header[c:])]
        for row in [*self._item_rows, *(row for rows in self._parameter_rows.values() for row in rows)]:
            cells = self._grid.rows[row]
            if lengths[row] <= self._values[-1]:
                cause = "the row ends before the header does; add the missing values, or check that the file is whole"
                raise self._grid.error(row, lengths[row], cause)
            for c in beyond:
                if is_number(cells[c]) or (cells[c] != "" and c >= lengths[self.table.header]):
                    cause = (
                        f"{cells[c]!r} has no header; add one, or quote the cell that holds a {self._grid.separator!r}"
                    )
                    raise self._grid.error(row, c, cause)

    def _names(self, rows: list[int], column: int | None) -> Names | None:
        if column is None:
            return None
        cells = [self._grid.rows[row][column] for row in rows]
        if column == self._period:
            if "" in cells:
                raise self._grid.error(rows[cells.index("")], column, "this line has no period; type it here")
            if (year := self._columns.year) is not None:
                heading = self.table.heading(column).cell
                cells = [with_year(cell, self._cell(row, year), heading) for cell, row in zip(cells, rows, strict=True)]
        return names_along(self._grid, cells, rows, column)

    def _column_blocks(self) -> list[Block]:
        """The columns that are headed by a parameter."""
        blocks = []
        for parameter, column in self._columns.parameters.items():
            rows, item = self._item_rows, self._item
            if parameter in PERIOD_PARAMETERS:
                rows, item = [*rows, *self._parameter_rows.get(parameter, [])], None
                rows = [row for row in rows if self._cell(row, column) != ""]
            elif len(rows) == 1 and self._vocabulary.header(self._cell(rows[0], item)).role == "value":
                item = None
            elif item is not None:
                rows = [row for row in rows if self._cell(row, item) != ""]
            may_repeat = self._period is not None or self._columns.row_parameter is not None or item != self._item
            items, periods = self._names(rows, item), self._names(rows, self._period)
            heading = self.table.heading(column)
            blocks.append(Block(parameter, self._grid, rows, [column], items, periods, heading, may_repeat))
        return blocks

    def _item_blocks(self) -> list[Block]:
        """The rows of items, under periods or under a column of values."""
        groups: dict[str, list[int]] = defaultdict(list)
        if self._columns.row_parameter is None:
            groups[self._subject] = self._item_rows
        else:
            for row in self._item_rows:
                cell = self._cell(row, self._columns.row_parameter)
                if (role := self._vocabulary.header(cell).role) in PARAMETERS or cell == "":
                    groups[role or self._subject].append(row)
                else:
                    self.ignored.append(self._label(row)._replace(cell=cell))
        blocks = []
        for parameter, rows in groups.items():
            if parameter in PERIOD_PARAMETERS and self._period is None:
                self._adopt(parameter, rows)
            elif rows:
                blocks += self._blocks_across(parameter, rows, self._item, self._heading(rows[0]))
        return blocks

    def _heading(self, row: int) -> Label:
        if (column := self._columns.row_parameter) is not None:
            return Label(self._cell(row, column), self._grid, row, column)
        if self._columns.value is not None:
            return self.table.heading(self._columns.value)
        return self.table.corner._replace(cell=self.table.name)

    def _adopt(self, parameter: str, rows: list[int]) -> None:
        """In a table of capacities, a row called "Line 1" or "Hours" is the capacity unless another says so."""
        rows = [row for row in rows if any(is_number(self._cell(row, c)) for c in self._values)] or rows
        if parameter in self._parameter_rows or parameter in self._columns.parameters:
            self.ignored += map(self._label, rows)
        elif len(rows) > 1:
            labels = [self._label(row) for row in rows]
            raise labels[1].error(
                f"each of {listed(label.name for label in labels)} could be the {parameter}, and there is one "
                f"resource; choose with --column '{labels[0].name}={parameter}'"
            )
        else:
            self._parameter_rows[parameter] = rows

    def _row_blocks(self) -> list[Block]:
        """The rows that are labelled with a parameter, and so hold for all items."""
        blocks = []
        for parameter, rows in self._parameter_rows.items():
            if len(rows) > 1 and self._period is None:
                first, second = self._label(rows[0]), self._label(rows[1])
                raise second.error(
                    f"both {first.name!r} and {second.name!r} could be the {parameter}; "
                    "delete one, or give --column NAME=ignore"
                )
            if rows:
                blocks += self._blocks_across(parameter, rows, None, self._label(rows[0]))
        return blocks

    def _blocks_across(self, parameter: str, rows: list[int], item: int | None, heading: Label) -> list[Block]:
        if item is not None:
            rows = [row for row in rows if self._cell(row, item) != ""]
        items = self._names(rows, item)
        if (value := self._columns.value) is not None:
            periods = self._names(rows, self._period)
            return [Block(parameter, self._grid, rows, [value], items, periods, heading, self._period is not None)]
        blocks = []
        for named, cells in self._columns.periods.items():
            periods = names_along(self._grid, list(cells.values()), list(cells), self.table.header, across=True)
            actual = named if named and item is not None else parameter
            blocks.append(Block(actual, self._grid, rows, list(cells), items, periods, heading))
        return blocks

    def item_names(self) -> set[str]:
        """The folded names of the items, if this is a table of items and their parameters."""
        if not self._own or self._item is None or self._period is not None:
            return set()
        return {fold(name_of(self._cell(row, self._item))) for row in self._item_rows} - {"", "value"}

    def misspelt(self) -> list[tuple[Label, str]]:
        """The ignored headers that nearly name a parameter, and that parameter."""
        unknown = [label for label in self.ignored[:100] if not self._vocabulary.header(label.cell).role]
        return [(label, parameter) for label in unknown if (parameter := misspelt_parameter(label))]
