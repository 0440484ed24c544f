"""Telling a row of totals from an item that happens to be called so."""

import math
from collections.abc import Sequence

from bnp_dist.formats.tables.grid import Cell
from bnp_dist.formats.tables.numbers import readings
from bnp_dist.formats.tables.table import Table
from bnp_dist.formats.tables.vocabulary import says_total


def adds_up(table: Table, row: int, others: Sequence[int], column: int) -> bool:
    total = _rough(table.grid.rows[row][column])
    parts = [_rough(table.grid.rows[other][column]) for other in others]
    return math.isclose(total, sum(parts), rel_tol=1e-3)


def is_item(table: Table, row: int, label: Cell, others: Sequence[int], parameters: Sequence[int]) -> bool:
    """Whether a row whose label mentions a total has an item's own values in the parameters' columns."""
    cells = table.grid.rows
    if 2 * sum(cells[row][c] != "" for c in parameters) <= len(parameters):
        return False
    telling = [c for c in parameters if sum(_rough(cells[other][c]) > 0 for other in others) > 1]
    if any(adds_up(table, row, others, c) for c in telling):
        return False
    is_average = str(label).casefold().startswith(("av", "mean"))
    below_another = any(_rough(cells[row][c]) < _rough(cells[other][c]) for c in parameters for other in others)
    return not says_total(label) or (below_another and not is_average)


def _rough(cell: Cell) -> float:
    """Good enough to recognise a sum: 1,200 counts as the larger of its readings, and text as nothing."""
    if isinstance(cell, str):
        return max(readings(cell).values(), default=0.0)
    return cell if isinstance(cell, float) else 0.0
