"""Reading the quantities back from plan.xlsx or plan.csv, as a planner left them.

Setups, stock, and late and lost demand follow from them, so the planner need not keep those in step. For the
exceptions, see `choices`.
"""

from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple

import numpy as np

from bnp_dist.formats.cells.grid import Cell, Grid, Label, name_of
from bnp_dist.formats.cells.numbers import decimal_mark, is_number, marks_shown, parse_number
from bnp_dist.formats.instance.tables.propose.vocabulary import says_total
from bnp_dist.formats.plan.names import Names, PlanNames
from bnp_dist.model.arrays import Floats
from bnp_dist.model.errors import InputError

PRODUCTION_SHEET = "Production"


class _Line(NamedTuple):
    """A row of the grid, with the item and the route that it is about."""

    item: int
    route: int | None  # None is an error only where something is made
    item_label: Label
    route_label: Label | None

    @property
    def key(self) -> Hashable:
        """The same for two rows about the same route."""
        return (self.item, self.route_label and self.route_label.cell) if self.route is None else self.route

    def known_route(self, names: PlanNames) -> int:
        if self.route is None:
            label = self.route_label
            raise (label or self.item_label).error(names.no_route(self.item, label and label.cell))
        return self.route


# A quantity's line, period and column.
_Place = tuple[_Line, int, int]


def production_from(grids: list[Grid], names: PlanNames, mark: str | None) -> Floats:
    """[route, period]. `mark` is the decimal mark, if the user named it. An empty cell, or a line left out, is zero."""
    grid = _production_grid(grids)
    top, headings = header(grid)
    is_long = "period" in headings and "production" in headings
    places = list((long_places if is_long else _wide_places)(grid, top, headings, names))
    production = np.zeros(names.shape)
    for (line, t, _), quantity in zip(places, quantities(grid, places, mark, "production"), strict=True):
        if quantity:
            production[line.known_route(names), t] = quantity
    return production


def quantities(grid: Grid, places: list[_Place], mark: str | None, what: str) -> Iterator[float]:
    cells = [grid.rows[line.item_label.row][column] for line, _, column in places]
    mark = mark or decimal_mark(grid, marks_shown(cells))
    for (line, _, column), cell in zip(places, cells, strict=True):
        try:
            yield parse_number(cell or 0.0, mark)
        except ValueError as error:
            raise grid.error(line.item_label.row, column, f"{what} {error}") from None


def _production_grid(grids: list[Grid]) -> Grid:
    named = [grid for grid in grids if grid.name.strip().casefold() == PRODUCTION_SHEET.casefold()]
    if len(named or grids) != 1:
        raise InputError(f"{grids[0].source}: the plan must be on a sheet named {PRODUCTION_SHEET!r}, as in plan.xlsx")
    return (named or grids)[0]


def header(grid: Grid) -> tuple[int, list[str]]:
    for top, row in enumerate(grid.rows):
        headings = [name_of(cell).casefold() for cell in row]
        if "item" in headings:
            return top, headings
    raise InputError(
        f"{grid.source}: no row of headings; a plan has 'Item' and the periods, or 'item', 'period' and 'production'"
    )


def long_places(
    grid: Grid, top: int, headings: list[str], names: PlanNames, period: str = "period", value: str = "production"
) -> Iterator[_Place]:
    """In a table with a line for each period. `period` and `value` are headings."""
    item_column, period_column, column = (headings.index(name) for name in ("item", period, value))
    route_column = _route_column(headings, names)
    rows: dict[Hashable, int] = {}
    for row, cells in enumerate(grid.rows[top + 1 :], start=top + 1):
        if grid.lengths and any(cells[grid.lengths[top] :]):
            raise grid.error(row, grid.lengths[top], "the line has more cells than there are headings")
        is_total = cells[period_column] == "" and _is_total(cells[item_column]) and names.periods.find("") is None
        if is_total or all(cell == "" for cell in cells):
            continue
        line = _line(_label(grid, row, item_column), route_column, names)
        t = _placed(names.period, _label(grid, row, period_column))
        if line is None or t is None:
            continue
        if (first := rows.setdefault((line.key, t), row)) != row:
            same = "item" if route_column is None else "item, route"
            raise grid.error(row, item_column, f"row {first + 1} has the same {same} and period; keep one")
        yield line, t, column


def _wide_places(grid: Grid, top: int, headings: list[str], names: PlanNames) -> Iterator[_Place]:
    left, route_column = headings.index("item"), _route_column(headings, names)
    columns = [column for column in range(left + 1, len(headings)) if column != route_column]
    # Left of the items may stand row numbers or codes, so only a period that is missing on the right counts there.
    taken = {None, *(names.periods.find(grid.rows[top][column]) for column in columns)}
    columns += [column for column in range(left) if names.periods.find(grid.rows[top][column]) not in taken]
    lines = _wide_lines(grid, top, left, route_column, columns, names)
    _require_all(grid, names.items)
    found: dict[int, Label] = {}
    for label in (_label(grid, top, column) for column in columns):
        if _is_aside(names.periods, label, [grid.rows[line.item_label.row][label.column] for line in lines]):
            continue
        if (t := _placed(names.period, label)) is not None and (first := found.setdefault(t, label)) is not label:
            raise _twice(f"period {label.name!r}", label, first)
    _require_all(grid, names.periods)
    return ((line, t, label.column) for line in lines for t, label in found.items())


def _wide_lines(
    grid: Grid, top: int, left: int, route_column: int | None, columns: list[int], names: PlanNames
) -> list[_Line]:
    lines: dict[Hashable, _Line] = {}
    above: Cell = ""
    for row, cells in enumerate(grid.rows[top + 1 :], start=top + 1):
        label, route = _label(grid, row, left), "" if route_column is None else cells[route_column]
        numbers = [cells[column] for column in columns]
        if names.items.find(label.cell) is None and label.cell == "" and not _is_total(route):
            # Under a merged cell, or where a planner names an item only once.
            label = label._replace(cell=above)
            if above == "" and any(map(is_number, numbers)):
                raise label.error(f"route {name_of(route)!r} has no item; name it")
        above = label.cell or above
        if _is_aside(names.items, label, numbers) or (line := _line(label, route_column, names)) is None:
            continue
        if line.route is None and route != "" and says_total(route):
            continue
        if (first := lines.setdefault(line.key, line)) is not line:
            by_route = "" if route == "" else f" with route {name_of(route)!r}"
            raise _twice(f"item {label.name!r}{by_route}", label, first.item_label)
    return list(lines.values())


def _route_column(headings: list[str], names: PlanNames) -> int | None:
    return headings.index("route") if names.is_routed and "route" in headings else None


def _line(item_label: Label, route_column: int | None, names: PlanNames) -> _Line | None:
    if (item := _placed(names.items.place, item_label)) is None:
        return None
    route_label = None if route_column is None else _label(item_label.grid, item_label.row, route_column)
    return _Line(item, names.route(item, route_label and route_label.cell), item_label, route_label)


def _is_aside(names: Names, label: Label, cells: list[Cell]) -> bool:
    """Whether a row or a column is a total, or a note with no numbers."""
    return names.find(label.cell) is None and (_is_total(label.cell) or not any(map(is_number, cells)))


def _require_all(grid: Grid, names: Names) -> None:
    for position, name in enumerate(names.names):
        if names.strict and position not in names.seen:
            raise InputError(f"{grid.source}: {names.kind} {name!r} is missing; add it, with 0 where nothing is made")


def _twice(what: str, label: Label, first: Label) -> InputError:
    return label.error(f"{what} is also in cell {first.grid.address(first.row, first.column)}; keep one")


def _is_total(cell: Cell) -> bool:
    return cell == "" or says_total(cell)


def _label(grid: Grid, row: int, column: int) -> Label:
    return Label(grid.rows[row][column], grid, row, column)


def _placed(place: Callable[[Cell], int | None], label: Label) -> int | None:
    try:
        return place(label.cell)
    except ValueError as error:
        raise label.error(str(error)) from None
