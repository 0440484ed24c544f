"""Reading the quantities back from plan.xlsx or plan.csv, as a planner left them.

Only production is read. Setups and stock follow from it, so the planner need not keep them in step.
"""

from collections.abc import Iterable

import numpy as np

from bnp_dist.formats.instance.tables.grid import Cell, Grid, Label, name_of
from bnp_dist.formats.instance.tables.numbers import decimal_mark, is_number, marks_shown, parse_number
from bnp_dist.formats.instance.tables.vocabulary import says_total
from bnp_dist.formats.plan.names import Names
from bnp_dist.model.arrays import Floats
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance

PRODUCTION_SHEET = "Production"

# Where each quantity stands: (item, period) to (row, column).
_Cells = dict[tuple[int, int], tuple[int, int]]


def production_from(grids: list[Grid], instance: Instance, mark: str | None) -> Floats:
    """`mark` is the decimal mark, if the user named it. An empty cell, or a line left out, is zero."""
    grid = _production_grid(grids)
    top, headings = _header(grid)
    items, periods = Names("item", instance.items), Names("period", instance.periods)
    if "period" in headings and "production" in headings:
        cells = _long_cells(grid, top, headings, items, periods)
    else:
        cells = _wide_cells(grid, top, headings.index("item"), items, periods)

    mark = mark or decimal_mark(grid, marks_shown(grid.rows[row][column] for row, column in cells.values()))
    production = np.zeros(instance.shape)
    for at, (row, column) in cells.items():
        try:
            production[at] = parse_number(grid.rows[row][column] or 0.0, mark)
        except ValueError as error:
            raise grid.error(row, column, f"production {error}") from None
    return production


def _production_grid(grids: list[Grid]) -> Grid:
    named = [grid for grid in grids if grid.name.strip().casefold() == PRODUCTION_SHEET.casefold()]
    if len(named or grids) != 1:
        raise InputError(f"{grids[0].source}: the plan must be on a sheet named {PRODUCTION_SHEET!r}, as in plan.xlsx")
    return (named or grids)[0]


def _header(grid: Grid) -> tuple[int, list[str]]:
    for top, row in enumerate(grid.rows):
        headings = [name_of(cell).casefold() for cell in row]
        if "item" in headings:
            return top, headings
    raise InputError(
        f"{grid.source}: no row of headings; a plan has 'Item' and the periods, or 'item', 'period' and 'production'"
    )


def _long_cells(grid: Grid, top: int, headings: list[str], items: Names, periods: Names) -> _Cells:
    item_column, period_column, column = (headings.index(name) for name in ("item", "period", "production"))
    cells: _Cells = {}
    for row, line in enumerate(grid.rows[top + 1 :], start=top + 1):
        if grid.lengths and any(line[grid.lengths[top] :]):
            raise grid.error(row, grid.lengths[top], "the line has more cells than there are headings")
        is_total = line[period_column] == "" and _is_total(line[item_column]) and periods.find("") is None
        if is_total or all(cell == "" for cell in line):
            continue
        at = _position(items, _label(grid, row, item_column)), _position(periods, _label(grid, row, period_column))
        if at in cells:
            raise grid.error(row, item_column, f"row {cells[at][0] + 1} has the same item and period; keep one")
        cells[at] = row, column
    return cells


def _wide_cells(grid: Grid, top: int, left: int, items: Names, periods: Names) -> _Cells:
    lines = ((_label(grid, row, left), grid.rows[row][left + 1 :]) for row in range(top + 1, len(grid.rows)))
    rows = {i: label.row for i, label in _match(grid, items, lines).items()}
    lines = (
        (_label(grid, top, column), [grid.rows[row][column] for row in rows.values()])
        for column in range(left + 1, len(grid.rows[top]))
    )
    columns = {t: label.column for t, label in _match(grid, periods, lines).items()}
    return {(i, t): (row, column) for i, row in rows.items() for t, column in columns.items()}


def _match(grid: Grid, names: Names, lines: Iterable[tuple[Label, list[Cell]]]) -> dict[int, Label]:
    """The row or column of every name. Totals, and notes with no numbers, are passed over."""
    found: dict[int, Label] = {}
    for label, cells in lines:
        if names.find(label.cell) is None and (_is_total(label.cell) or not any(map(is_number, cells))):
            continue
        if (first := found.setdefault(_position(names, label), label)) is not label:
            twin = grid.address(first.row, first.column)
            raise label.error(f"{names.kind} {label.name!r} is also in cell {twin}; keep one")
    for position, name in enumerate(names.names):
        if position not in found:
            raise InputError(f"{grid.source}: {names.kind} {name!r} is missing; add it, with 0 where nothing is made")
    return found


def _is_total(cell: Cell) -> bool:
    return cell == "" or says_total(cell)


def _label(grid: Grid, row: int, column: int) -> Label:
    return Label(grid.rows[row][column], grid, row, column)


def _position(names: Names, label: Label) -> int:
    position = names.find(label.cell)
    if position is None:
        raise label.error(f"the instance has no {names.kind} {label.name!r}; spell it as the instance does")
    return position
