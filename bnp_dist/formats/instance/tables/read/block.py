"""The cells of one table that hold one parameter."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from operator import itemgetter

import numpy as np

from bnp_dist.formats.cells.grid import Cell, Grid, Label
from bnp_dist.formats.cells.periods import looks_like_period
from bnp_dist.formats.instance.options import column_option, sheet_option
from bnp_dist.formats.instance.tables.layout import TEXTS, Entry
from bnp_dist.formats.instance.tables.problems import Problems, Question
from bnp_dist.model.arrays import Ints
from bnp_dist.model.errors import InputError


@dataclass(frozen=True, eq=False)
class Names:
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
    places = {cell: k for k, cell in enumerate(dict.fromkeys(cells))}
    index = np.fromiter(map(places.__getitem__, cells), np.int64, len(cells))
    firsts = np.unique(index, return_index=True)[1]
    labels = [Label(cells[k], grid, *((at, lines[k]) if across else (lines[k], at))) for k in firsts]
    return Names(labels, lines, index, across, title)


@dataclass(frozen=True, eq=False)
class Block:
    """Items and periods each run down its rows or across its columns, or it holds for all of them."""

    entry: Entry
    grid: Grid
    rows: list[int]
    columns: list[int]
    items: Names | None
    periods: Names | None
    table: str = ""  # what --sheet calls the table
    mark: str | None = None  # the decimal one
    resource: Label | None = None  # whose numbers these are
    is_long: bool = False  # whether its periods run down beside another key, as in order lines
    may_repeat: bool = False  # whether lines may state the same value again
    is_aside: bool = False  # whether the table has other numbers too, for which alone a line may be there
    owners: Mapping[str, list[Label]] = field(default_factory=dict)  # of a rule: each row's family, route and so on
    has_items: bool = False  # of a rule: whether its table names items, even if these rows do not

    @property
    def heading(self) -> Label:
        """The cell that names the parameter and its unit, or else the table's corner."""
        assert self.entry.heading is not None
        return self.entry.heading

    @property
    def parameter(self) -> str:
        return self.entry.parameter

    @property
    def is_text(self) -> bool:
        return self.entry.role in TEXTS

    @property
    def has_header(self) -> bool:
        return self.heading.name not in ("", self.table)

    @property
    def full_name(self) -> str:
        """The header with its table, which `--column` takes too."""
        return f"{self.table}!{self.heading.name}" if self.has_header else self.table

    @property
    def leave_out(self) -> str:
        """The option that leaves this block out."""
        if not self.is_aside:
            return sheet_option(self.table, "ignore")
        return column_option(self.heading.name if self.has_header else self.table, "ignore")

    def option(self, role: str) -> str:
        return column_option(self.heading.name, role) if self.has_header else sheet_option(self.table, role)

    @property
    def detail(self) -> int:
        """0 for one value, 1 for one per item, 2 for one per period, and 3 for one per item and period."""
        return (self.items is not None) + 2 * (self.periods is not None)

    @cached_property
    def cells(self) -> list[Cell]:
        picked = map(itemgetter(*self.columns), map(self.grid.rows.__getitem__, self.rows))
        return list(picked if len(self.columns) == 1 else chain.from_iterable(picked))

    @cached_property
    def distinct(self) -> dict[Cell, None]:
        return dict.fromkeys(self.cells)

    def label(self, position: int) -> Label:
        """The cell at this position of `cells`."""
        row, column = self.rows[position // len(self.columns)], self.columns[position % len(self.columns)]
        return Label(self.grid.rows[row][column], self.grid, row, column)


def check_rivals(blocks: Sequence[Block], resource: Callable[[Label], str]) -> None:
    """A more detailed table overrides a less detailed one, but nothing decides between equals, or between demands."""
    kinds: dict[tuple[object, ...], list[Block]] = defaultdict(list)
    for block in blocks:
        detail = () if block.parameter == "demand" else (block.detail == 0, block.detail == 3)
        kinds[block.parameter, block.resource and resource(block.resource), *detail].append(block)
    Problems(doubt_between(rivals) for rivals in kinds.values() if len(rivals) > 1).refuse()


def doubt_between(rivals: Sequence[Block]) -> InputError:
    first, second = rivals[:2]
    doubt = f"{first.parameter} is also given in {first.heading.place}"
    options = [block.leave_out for block in rivals]
    if len(set(options)) < len(options):
        options = [column_option(block.full_name, "ignore") for block in rivals]
    if len(set(options)) < len(options):
        return second.heading.error(f"{doubt}; delete one, or put a title of its own above each table")
    answers = {
        " ".join(options[:k] + options[k + 1 :]): f"take it from {block.full_name!r}" for k, block in enumerate(rivals)
    }
    named = [
        x
        for x in rivals
        if x.detail == 3 and x.periods and not any(looks_like_period(p.cell) for p in x.periods.labels)
    ]
    if first.parameter == "demand" and len(named) == 1:
        answers[sheet_option(named[0].table, "routes")] = f"take the columns of {named[0].table!r} as machines"
    return Question(second.heading, doubt, answers)
