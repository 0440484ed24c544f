"""Whether a row is the sum of others."""

import math
from collections.abc import Sequence

from bnp_dist.formats.cells.grid import Cell, Grid
from bnp_dist.formats.cells.numbers import rough


class Sums:
    """The rows that are surely items, against which a doubtful row is held."""

    def __init__(self, grid: Grid, items: Sequence[int], columns: Sequence[int]) -> None:
        self._cells, self._items = grid.rows, set(items)
        numbers = {c: [rough(grid.rows[row][c]) for row in items] for c in columns}
        self._sum = {c: sum(values) for c, values in numbers.items()}
        self._largest = {c: max(values, default=0.0) for c, values in numbers.items()}

    def adds_up(self, row: int, least: int = 1) -> bool:
        """Whether the row is the sum of all items, or of those just above or below it; of at least so many."""
        stated = [c for c in self._sum if self._cells[row][c] != ""]
        above, below = self._group(row, -1), self._group(row, 1)
        groups = [above] * (len(above) >= least) + [below] * (len(below) > 1)
        return (len(self._items) >= least and all(self._is(row, c, self._sum[c]) for c in stated)) or any(
            all(self._is(row, c, sum(rough(cells[c]) for cells in group)) for c in stated) for group in groups
        )

    def _group(self, row: int, step: int) -> list[list[Cell]]:
        group = []
        while (row := row + step) in self._items:
            group.append(self._cells[row])
        return group

    def _is(self, row: int, column: int, total: float) -> bool:
        return math.isclose(rough(self._cells[row][column]), total, rel_tol=1e-3)
