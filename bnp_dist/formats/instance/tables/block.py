"""The cells of one table that hold one parameter."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bnp_dist.formats.cells.grid import Cell, Grid, Label
from bnp_dist.model.arrays import Ints


class Names(NamedTuple):
    """The labels along one side of a block: each distinct one where it first occurs, and which one each line has."""

    labels: list[Label]
    lines: list[int]  # rows, or columns if `across`
    which: Ints
    across: bool
    title: Cell = ""  # the header of the labels, or the corner before them

    def label(self, line: int) -> Label:
        """The label of the block's row or column at this position, in its own cell."""
        first = self.labels[self.which[line]]
        return first._replace(column=self.lines[line]) if self.across else first._replace(row=self.lines[line])


def names_along(
    grid: Grid, cells: Sequence[Cell], lines: list[int], at: int, across: bool = False, title: Cell = ""
) -> Names:
    """`at` is the column that holds the cells, or the row if they run across."""
    numbers: dict[Cell, int] = {}
    index = np.array([numbers.setdefault(cell, len(numbers)) for cell in cells], dtype=np.int64)
    firsts = np.unique(index, return_index=True)[1]
    labels = [Label(cells[k], grid, *((at, lines[k]) if across else (lines[k], at))) for k in firsts]
    return Names(labels, lines, index, across, title)


@dataclass(frozen=True, eq=False)
class Block:
    """Items run down the rows. Periods run across the columns, or down the rows of a single column."""

    parameter: str
    grid: Grid
    rows: list[int]
    columns: list[int]
    items: Names | None
    periods: Names | None
    heading: Label  # the cell that names the parameter and its unit, or else the table's corner
    may_repeat: bool = False  # whether lines may state the same value again
    is_aside: bool = False  # whether the lines are there for another column, and so may skip periods
    table: str = ""  # what --sheet calls the table
    leave_out: str = ""  # the option that leaves this block out
    is_rate: bool = False  # whether the cells hold the inverse of the parameter

    @property
    def full_name(self) -> str:
        """The header with its table, which `--column` takes too."""
        return self.table if self.heading.name in ("", self.table) else f"{self.table}!{self.heading.name}"

    @property
    def is_long(self) -> bool:
        return self.periods is not None and not self.periods.across

    @property
    def detail(self) -> int:
        """0 for one value, 1 for one per item, 2 for one per period, and 3 for one per item and period."""
        return (self.items is not None) + 2 * (self.periods is not None)

    def cells(self) -> list[Cell]:
        rows = self.grid.rows
        return [rows[row][column] for row in self.rows for column in self.columns]

    def label(self, position: int) -> Label:
        """The cell at this position of `cells()`."""
        row, column = self.rows[position // len(self.columns)], self.columns[position % len(self.columns)]
        return Label(self.grid.rows[row][column], self.grid, row, column)
