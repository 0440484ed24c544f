"""Telling a row of totals from an item that happens to be called so."""

import math
from collections.abc import Sequence

from bnp_dist.formats.instance.tables.grid import Cell, Grid
from bnp_dist.formats.instance.tables.numbers import is_number, readings
from bnp_dist.formats.instance.tables.vocabulary import says_total


class Totals:
    """The rows that are surely items, against which a doubtful row is held."""

    def __init__(self, grid: Grid, items: Sequence[int], columns: Sequence[int]) -> None:
        self._cells, self._items = grid.rows, set(items)
        numbers = {c: [_rough(grid.rows[row][c]) for row in items] for c in columns}
        self._sum = {c: sum(values) for c, values in numbers.items()}
        self._largest = {c: max(values, default=0.0) for c, values in numbers.items()}

    def adds_up(self, row: int) -> bool:
        """Whether the row is the sum of all items, or of those just above it."""
        filled = [c for c in self._sum if self._cells[row][c] != ""]
        group: list[list[Cell]] = []
        while row - len(group) - 1 in self._items:
            group.append(self._cells[row - len(group) - 1])
        return all(self._is(row, c, self._sum[c]) for c in filled) or all(
            self._is(row, c, sum(_rough(cells[c]) for cells in group)) for c in filled
        )

    def is_item(self, row: int, label: Cell, parameters: Sequence[int]) -> bool:
        """Whether a row whose label mentions a total has an item's own values in the parameters' columns."""
        cells = self._cells[row]
        if 2 * sum(is_number(cells[c]) for c in parameters) < len(parameters) or self.adds_up(row):
            return False
        if not says_total(label):
            return True
        if any(self._sum[c] > self._largest[c] and self._is(row, c, self._sum[c]) for c in parameters):
            return False
        is_average = str(label).casefold().startswith(("av", "mean"))
        return not is_average and any(is_number(cells[c]) and _rough(cells[c]) < self._largest[c] for c in parameters)

    def _is(self, row: int, column: int, total: float) -> bool:
        return math.isclose(_rough(self._cells[row][column]), total, rel_tol=1e-3)


def _rough(cell: Cell) -> float:
    """Good enough to recognise a sum: 1,200 counts as the larger of its readings, and text as nothing."""
    if isinstance(cell, str):
        return max(readings(cell).values(), default=0.0)
    return cell if isinstance(cell, float) else 0.0
