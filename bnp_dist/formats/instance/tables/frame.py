"""A table's place in its grid. Both steps see the cells through it, and so see the same headers and keys."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise
from operator import itemgetter
from typing import Self, cast

from bnp_dist.formats.cells.grid import Cell, Grid, Label, name_of
from bnp_dist.formats.cells.numbers import is_number
from bnp_dist.formats.cells.periods import looks_like_period
from bnp_dist.formats.instance.tables.layout import Entries, setting

SAMPLE = 200


@dataclass(frozen=True, eq=False)
class Frame:
    grid: Grid
    header: int
    rows: list[int]
    columns: list[int]  # those that are not empty
    below: int | None = None  # a row that gives the columns' units

    @cached_property
    def heading(self) -> Callable[[int], Label]:
        """A column's header, with any unit from the row below."""
        return cache(self._heading)

    def _heading(self, column: int) -> Label:
        cell = "" if self.rows[:1] == [self.header] else self.grid.rows[self.header][column]
        unit = "" if self.below is None else self.grid.rows[self.below][column]
        if isinstance(cell, str) and cell != "" and unit not in ("", cell):
            cell = f"{name_of(cell)} ({name_of(unit).strip('()[]')})"
        return Label(cell, self.grid, self.header, column)

    @property
    def corner(self) -> Label:
        return self.heading(self.columns[0])

    @cached_property
    def keys(self) -> dict[int, str]:
        """What a layout calls each column."""
        return dict(zip(self.columns, numbered(text_of(self.heading(c).cell) for c in self.columns), strict=True))

    def label(self, row: int, column: int) -> Label:
        return Label(self.grid.rows[row][column], self.grid, row, column)

    def column(self, column: int) -> list[Cell]:
        return list(map(itemgetter(column), self._body))

    @cached_property
    def _body(self) -> list[list[Cell]]:
        return list(map(self.grid.rows.__getitem__, self.rows))

    def sample(self, column: int) -> list[Cell]:
        """The column's first cells that are not empty."""
        return [cell for row in self._body[:SAMPLE] if (cell := row[column]) != ""]

    def is_numeric(self, column: int) -> bool:
        sample = self.sample(column)
        return 2 * sum(map(is_number, sample)) > len(sample)

    def with_cells(self, column: int, cells: Iterable[tuple[int, Cell]]) -> Self:
        rows = list(self.grid.rows)
        for row, cell in cells:
            rows[row] = [*rows[row][:column], cell, *rows[row][column + 1 :]]
        return replace(self, grid=replace(self.grid, rows=rows))

    def filled_down(self, column: int, beside: Sequence[int]) -> Self:
        """A name may stand only in the first of its rows. The others have a key `beside` it. Itself if none has."""
        changes, last = [], cast(Cell, "")
        for row in self.rows:
            cells = self.grid.rows[row]
            if cells[column] != "":
                last = cells[column]
            elif last != "" and any(cells[c] != "" for c in beside):
                changes.append((row, last))
        return self.with_cells(column, changes) if changes else self

    def joined(self, columns: Sequence[int]) -> Self:
        """With the names that these columns make together, in the first of them."""
        parts = ((row, [x for c in columns if (x := self.grid.rows[row][c]) != ""]) for row in self.rows)
        names = ((row, x[0] if len(x) == 1 else " ".join(map(name_of, x))) for row, x in parts)
        return self.with_cells(columns[0], names) if len(columns) > 1 else self


def framed(grid: Grid, header: int, end: int, settings: Entries) -> Frame:
    """The table from its header down to the row before `end`."""
    cells, has_header = grid.rows[header], setting(settings, "header") != "none"
    repeated = cells if has_header and not any(map(is_number, cells[:SAMPLE])) else None  # as on each printed page
    empty = [""] * len(cells)
    rows = [r for r in range(header + has_header, end) if grid.rows[r] not in (repeated, empty)]
    below = rows.pop(0) if rows and setting(settings, "below") else None
    if setting(settings, "above") == "period":
        grid = replace(grid, rows=[*grid.rows[:header], _under_periods(grid, header), *grid.rows[header + 1 :]])
    columns = [c for c, cell in enumerate(grid.rows[header]) if cell != "" or any(grid.rows[r][c] != "" for r in rows)]
    return Frame(grid, header, rows, columns, below)


def _under_periods(grid: Grid, header: int) -> list[Cell]:
    """The period above each column. One that spans several columns follows each one's own header, as in "Make W1"."""
    upper, lower = grid.rows[header - 1], grid.rows[header]
    places = period_starts(upper)
    cells, period = [own if own != "" else over for over, own in zip(upper, lower, strict=True)], cast(Cell, "")
    if all(later - earlier == 1 for earlier, later in pairwise(places)):
        return [upper[c] if c in places else cell for c, cell in enumerate(cells)]
    for c in range(places[0], min(2 * places[-1] - places[-2], len(lower))):
        period = period if upper[c] == "" else upper[c]
        cells[c] = lower[c] and f"{name_of(lower[c])} {name_of(period)}"
    return cells


def years_above(row: list[Cell]) -> list[Cell]:
    """The year of each column: one holds until the next."""
    years: list[Cell] = []
    for cell in row:
        years.append(cell if is_number(cell) or not years else years[-1])
    return years


def period_starts(row: list[Cell]) -> list[int]:
    return [c for c, cell in enumerate(row) if looks_like_period(cell) and row[c - 1 : c] != [cell]]


def window(grid: Grid, left: int, right: int | None) -> Grid:
    """The grid with nothing outside these columns."""
    if left == 0 and right is None:
        return grid
    width = len(grid.rows[0]) if grid.rows else 0
    start, end = min(left, width), width if right is None else min(right + 1, width)
    return replace(grid, rows=[[*[""] * start, *row[start:end], *[""] * (width - end)] for row in grid.rows])


def numbered(texts: Iterable[str]) -> list[str]:
    """Distinct keys: empty texts become "#1", "#2" and so on, and a second "Qty" becomes "Qty #2"."""
    keys: dict[str, None] = {}
    counts: Counter[str] = Counter()
    for text in texts:
        key = text
        while not key or key in keys:
            counts[text] += 1
            key = f"{text} #{counts[text] + 1}" if text else f"#{counts[text]}"
        keys[key] = None
    return list(keys)


def sheets_of(grids: Sequence[Grid]) -> dict[str, Grid]:
    """By what a layout calls them."""
    ordered = sorted(grids, key=lambda grid: grid.hidden)
    return dict(zip(numbered(grid.name for grid in ordered), ordered, strict=True))


def filled(row: list[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != ""]


def text_of(cell: Cell) -> str:
    """The cell as a layout spells it, with any apostrophe in front."""
    return cell if isinstance(cell, str) else name_of(cell)
