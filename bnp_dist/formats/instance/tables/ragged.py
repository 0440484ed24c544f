"""In a CSV file, a stray or a missing separator moves values into other columns."""

from bnp_dist.formats.cells.numbers import is_number
from bnp_dist.formats.instance.tables.block import Block
from bnp_dist.formats.instance.tables.table import Table


def check_long_rows(table: Table) -> None:
    """Beyond the last header there may be remarks, or a full column such as the rows' totals, but no stray number."""
    grid = table.grid
    if grid.lengths is None:
        return
    last = max(c for c, cell in enumerate(grid.rows[table.header]) if cell != "")
    for c in (c for c in table.columns if c > last):
        rows = [row for row in table.rows if any(is_number(cell) for cell in grid.rows[row][: last + 1])]
        is_counted = c < grid.lengths[table.header]
        strays = [row for row in rows if (cell := grid.rows[row][c]) != "" and (is_number(cell) or not is_counted)]
        if strays and not (is_counted and len(strays) == len(rows)):
            cause = f"{grid.rows[strays[0]][c]!r} has no header; add one, or quote a cell that holds {grid.separator!r}"
            raise grid.error(strays[0], c, cause)


def check_short_rows(block: Block) -> None:
    grid = block.grid
    if grid.lengths is None:
        return
    rows, columns = (block.columns, block.rows) if grid.flipped else (block.rows, block.columns)
    last = max(columns)
    for row in rows:
        if grid.lengths[row] <= last:
            cell = (grid.lengths[row], row) if grid.flipped else (row, grid.lengths[row])
            cause = "the row ends before the header does; add the missing values, or check that the file is whole"
            raise grid.error(*cell, cause)
