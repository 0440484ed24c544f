"""What each row of a table holds."""

from collections import Counter, defaultdict
from collections.abc import Set
from functools import cached_property

from bnp_dist.formats.cells.grid import Cell, Label, name_of
from bnp_dist.formats.cells.numbers import is_number
from bnp_dist.formats.instance.tables.column_roles import Columns
from bnp_dist.formats.instance.tables.keys import Keyed
from bnp_dist.formats.instance.tables.topics import NUMBERING, counts_up, is_index_header
from bnp_dist.formats.instance.tables.totals import Totals
from bnp_dist.formats.instance.tables.vocabulary import PARAMETERS, Vocabulary, mentions_total, says_total
from bnp_dist.model.schema import RESOURCE_PARAMETERS
from bnp_dist.model.words import fold, words


class Rows:
    """Sorts the rows into those of items, those of a parameter such as the capacity, and those to ignore."""

    def __init__(self, keyed: Keyed, columns: Columns, known: Set[str], vocabulary: Vocabulary) -> None:
        self._table, self._item, self._period = keyed
        self._columns, self._known, self._vocabulary = columns, known, vocabulary
        self._values = columns.with_values
        self.of_items: list[int] = []
        self.of_parameters: dict[str, list[int]] = defaultdict(list)
        self.ignored: list[Label] = []
        self.warnings: list[str] = []
        self.doubtful: list[Label] = []  # left out, though they may be items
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

    def _role(self, cell: Cell) -> str:
        return self._vocabulary.header(cell).role

    def _set_aside_plain_rows(self) -> list[int]:
        """Files the rows that need no thought, which keeps long tables quick, and returns the others."""
        rows, first = self._table.rows, self._values[0]
        labels = [self.cell(row, self._item) for row in rows]
        plain = {x for x in set(labels) - {""} if self._vocabulary.is_kept(x) or not self._needs_thought(x)}
        others: list[int] = []
        for row, label in zip(rows, labels, strict=True):
            is_plain = label in plain and is_number(self.cell(row, first)) and not self._is_numbering(row)
            (self.of_items if is_plain and not mentions_total(self.cell(row, self._period)) else others).append(row)
        return others

    def _needs_thought(self, label: Cell) -> bool:
        return mentions_total(label) or self._role(label) in (*PARAMETERS, "ignore")

    def _is_numbering(self, row: int) -> bool:
        """Whether a column of a table whose periods run down only numbers them, as the index of a data frame does."""
        if not self._table.grid.flipped:
            return False
        label = self.label(row).cell
        is_index = is_index_header(label)
        if not (is_index or self._role(label) in ("period", "item") or NUMBERING.is_all_of(label) or label == "#"):
            return False
        values = [self.cell(row, c) for c in self._values]
        if fold(name_of(label)) in self._known or self._vocabulary.is_mapped(label) or not all(map(is_number, values)):
            return False
        return (is_index and row < self._table.header) or counts_up(values)

    def _settle_rows_named_like_ours(self) -> None:
        """ "Demand S" beside "Demand M" is an item. "Sales" beside items may be their sum, and "Stock" a soup."""
        rows = self.of_parameters.get("demand", [])
        stems = Counter(
            words(self.label(row).name)[0] for row in rows + self.of_items if rows and words(self.label(row).name)
        )
        if alike := [row for row in rows if stems[next(iter(words(self.label(row).name)), "")] > 1]:
            self.of_items += alike
            rows[:] = [row for row in rows if row not in alike]
        if not self.of_items:
            return
        for row in self.of_parameters.pop("demand", []):
            if self._vocabulary.is_mapped(self.label(row).cell):
                self.of_items.append(row)
            else:
                (self.ignored if self._known or self._totals.adds_up(row) else self.doubtful).append(self.label(row))
        for row in self.of_parameters.get("initial_stock", []):
            if not self._known and len({self.cell(row, c) for c in self._values} - {""}) > 1:
                self.doubtful.append(self.label(row))

    def _place(self, row: int) -> bool:
        """Files the row, unless it may be one of totals."""
        label, period = self.label(row), self.cell(row, self._period)
        role = self._role(label.cell) or self._role(self.cell(row, self._columns.row_parameter)) * (label.cell == "")
        is_known = fold(label.name) in self._known and not (role in RESOURCE_PARAMETERS and self._expects_capacity())
        is_item = is_known or (label.cell != "" and not self._known)
        values = [cell for c in self._values if (cell := self.cell(row, c)) != ""]
        if role == "ignore" or mentions_total(period):
            self.ignored.append(label if role else label._replace(cell=period))
        elif self._is_numbering(row):
            self.ignored.append(label)
        elif not values and period != "" and is_item and self._columns.has_demand_lines(self._table):
            raise self._table.grid.error(row, self._values[0], "the quantity is missing; type it, or 0 for none")
        elif (is_known and (values or self._period is None)) or (role in PARAMETERS and self._has_own_values(row)):
            self.of_items.append(row)
        elif not values or (role not in PARAMETERS and self._is_remark(values)):
            self.ignored += [label] * (label.cell != "")
        elif role in PARAMETERS:
            self.of_parameters[role].append(row)
        elif (mentions_total(label.cell) and not self._vocabulary.is_kept(label.cell)) or (
            label.cell == "" and self._needs_item()
        ):
            return False
        else:
            self.of_items.append(row)
        return True

    def _expects_capacity(self) -> bool:
        return bool(self._columns.of_items) or self._table.holds.role in RESOURCE_PARAMETERS

    def _has_own_values(self, row: int) -> bool:
        return any(is_number(self.cell(row, c)) for c in self._columns.of_items)

    def _is_remark(self, values: list[Cell]) -> bool:
        """Nothing but words, for a name that the table of items does not have; in that table, only a few."""
        if self._period is not None or self._item is None:
            return False
        is_sparse = not self._columns.of_items or 2 * len(values) <= len(self._values)
        return is_sparse and not any(is_number(cell) or str(cell).startswith("#") for cell in values)

    def _needs_item(self) -> bool:
        return self._item is not None and self._table.holds.role not in RESOURCE_PARAMETERS

    @cached_property
    def _totals(self) -> Totals:
        return Totals(self._table.grid, self.of_items, self._values)

    def _is_item(self, row: int) -> bool:
        name = self.label(row).cell
        if name == "":
            return self._is_unnamed_line(row)
        if self._columns.of_items:
            return self._totals.is_item(row, name, self._columns.of_items)
        if says_total(name) or self._totals.adds_up(row, name):
            return False
        is_line = self.cell(row, self._period) != ""
        return not self._known or (self._table.subject == "demand" and (is_line or not self._totals.is_summary(row)))

    def _leave_out_totals(self, rows: list[int], alone: bool) -> None:
        for row in rows:
            self.ignored.append(label := self.label(row))
            if label.cell == "" or self._columns.of_items or self._totals.adds_up(row):
                continue
            if self._table.subject == "demand" and not self._known and not self._totals.is_summary(row):
                self.doubtful.append(label)
            elif alone:
                self.warnings.append(
                    f"warning: {label.place}: {label.name!r} is not the sum of the items, and is ignored"
                )

    def _is_unnamed_line(self, row: int) -> bool:
        """A row without an item may be one of totals, or belong to a table of periods beside this one."""
        cells = self._table.grid.rows[row]
        of_periods = {c for name, c in self._columns.parameters.items() if name in RESOURCE_PARAMETERS}
        if all(cells[c] == "" or c in of_periods for c in self._values):
            return True
        is_sum = len(self.of_items) > 1 and self.cell(row, self._period) == "" and self._totals.adds_up(row)
        if not (is_sum or any(map(mentions_total, cells))):
            raise self.label(row).error("these values have no item; type its name here, or 'Total' if they are totals")
        return False
