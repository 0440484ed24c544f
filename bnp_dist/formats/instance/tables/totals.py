"""Telling a row of totals from an item that happens to be called so."""

import math
from collections.abc import Sequence

from bnp_dist.formats.cells.grid import Cell, Grid, name_of
from bnp_dist.formats.cells.numbers import is_number, rough
from bnp_dist.formats.instance.tables.vocabulary import mentions_total, says_total
from bnp_dist.model.words import words


class Totals:
    """The rows that are surely items, against which a doubtful row is held."""

    def __init__(self, grid: Grid, items: Sequence[int], columns: Sequence[int]) -> None:
        self._cells, self._items = grid.rows, set(items)
        numbers = {c: [rough(grid.rows[row][c]) for row in items] for c in columns}
        self._sum = {c: sum(values) for c, values in numbers.items()}
        self._largest = {c: max(values, default=0.0) for c, values in numbers.items()}

    def adds_up(self, row: int, label: Cell = "") -> bool:
        """Whether the row is the sum of all items, or of those just above or below it."""
        filled = [c for c in self._sum if self._cells[row][c] != ""]
        above, below = self._group(row, -1), self._group(row, 1)
        least = 2 if self._may_be_a_name(row, label) else 1  # one row may equal another by chance
        groups = [above] * (len(above) >= least or not label) + [below] * (len(below) > 1)
        return (len(self._items) >= least and all(self._is(row, c, self._sum[c]) for c in filled)) or any(
            all(self._is(row, c, sum(rough(cells[c]) for cells in group)) for c in filled) for group in groups
        )

    def is_summary(self, row: int) -> bool:
        """Whether the row is the items' rounded mean, or could be a sum that is out of date."""
        own = {c: rough(cell) for c in self._sum if is_number(cell := self._cells[row][c])}
        is_mean = all(abs(x - self._sum[c] / max(1, len(self._items))) <= 0.5 for c, x in own.items())
        return is_mean or all(x >= self._largest[c] for c, x in own.items())

    def is_item(self, row: int, label: Cell, parameters: Sequence[int]) -> bool:
        """Whether a row whose label mentions a total has an item's own values in the parameters' columns."""
        cells = self._cells[row]
        if 2 * sum(is_number(cells[c]) for c in parameters) < len(parameters) or self.adds_up(row, label):
            return False
        if not says_total(label):
            return True
        if any(self._sum[c] > self._largest[c] and self._is(row, c, self._sum[c]) for c in parameters):
            return False
        is_average = str(label).casefold().startswith(("av", "mean"))
        return not is_average and any(is_number(cells[c]) and rough(cells[c]) < self._largest[c] for c in parameters)

    def _may_be_a_name(self, row: int, label: Cell) -> bool:
        """As "Total Care" may, unlike "Primers total", or "Total primers" below a row that says "Primers"."""
        parts = words(name_of(label))
        if not parts or says_total(label) or mentions_total(parts[-1]):
            return False
        return not any(
            words(name_of(x)) == parts[1:] for cells in self._cells[max(0, row - 2) : row + 1] for x in cells
        )

    def _group(self, row: int, step: int) -> list[list[Cell]]:
        group = []
        while (row := row + step) in self._items:
            group.append(self._cells[row])
        return group

    def _is(self, row: int, column: int, total: float) -> bool:
        return math.isclose(rough(self._cells[row][column]), total, rel_tol=1e-3)
