"""Finding the tables in a grid, below titles and between empty rows."""

import re
from dataclasses import dataclass

from bnp_dist.formats.cells.grid import Cell, Grid, Label, name_of
from bnp_dist.formats.cells.numbers import has_digits, is_number
from bnp_dist.formats.cells.periods import looks_like_period
from bnp_dist.formats.instance.tables.vocabulary import PARAMETERS, RESOURCE_WORDS, Meaning, Vocabulary

_ROWS_SEARCHED = 60
_SAMPLE = 200
_RESOURCE_HEADER = re.compile(rf"(work ?)?({RESOURCE_WORDS.replace(' ', '|')}|crew)s?( \(.*\))?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Table:
    grid: Grid
    name: str  # what --sheet calls it
    holds: Meaning  # what its name says that it holds
    header: int
    rows: list[int]
    columns: list[int]  # those that are not empty
    above: int | None = None  # a row that may give the periods' years
    captions: tuple[str, ...] = ()  # the name of its sheet, and its titles
    below: int | None = None  # a row that gives the columns' units

    def heading(self, column: int) -> Label:
        cell = self.grid.rows[self.header][column]
        if self.below is not None and cell != "" and (unit := self.grid.rows[self.below][column]) != "":
            cell = f"{name_of(cell)} ({name_of(unit).strip('()[]')})" if isinstance(cell, str) else cell
        return Label(cell, self.grid, self.header, column)

    def column(self, column: int) -> list[Cell]:
        rows = self.grid.rows
        return [rows[row][column] for row in self.rows]

    def sample(self, column: int) -> list[Cell]:
        """The column's first cells that are not empty."""
        rows = self.grid.rows
        return [cell for row in self.rows[:_SAMPLE] if (cell := rows[row][column]) != ""]

    def is_numeric(self, column: int) -> bool:
        sample = self.sample(column)
        return 2 * sum(map(is_number, sample)) > len(sample)

    @property
    def subject(self) -> str:
        """What a matrix of items and periods holds here: what the table's name says, or else the demand."""
        return self.holds.role if self.holds.role in PARAMETERS else "demand"

    @property
    def corner(self) -> Label:
        return self.heading(self.columns[0])


def find_tables(grid: Grid, vocabulary: Vocabulary) -> list[Table]:
    if vocabulary.table(grid.name).role == "ignore":
        return []
    sections = _sections(grid, vocabulary)
    return [table for rows in sections if (table := _table(grid, rows, vocabulary, alone=len(sections) == 1))]


def _filled(row: list[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != ""]


def _has_numbers(row: list[Cell]) -> bool:
    return any(is_number(cell) for cell in _filled(row)[:_SAMPLE])


def _header_words(row: list[Cell], vocabulary: Vocabulary) -> int:
    """How many of the row's cells read like a header's. A line of data may hold a date or two, but also a number."""
    cells = _filled(row)[:_SAMPLE]
    roles = [role for cell in cells if (role := vocabulary.header(cell).role)]
    if any(isinstance(cell, str) and _RESOURCE_HEADER.fullmatch(cell) for cell in cells):
        roles.append("item")  # resources head their rows as items do
    if _has_numbers(row) and not {"item", "period"} & set(roles):
        return 0
    return len(roles) + sum(looks_like_period(cell) for cell in cells)


def _heads_a_matrix(row: list[Cell], vocabulary: Vocabulary) -> bool:
    """Whether the row is like "Item, Press, Oven"."""
    cells = _filled(row)
    return len(cells) > 2 and vocabulary.header(cells[0]) == Meaning("item", 1) and not _has_numbers(row)


def _sections(grid: Grid, vocabulary: Vocabulary) -> list[list[int]]:
    """The rows that are not empty, split where a gap or a title comes before the header of another table."""
    sections: list[list[int]] = [[]]
    titles: list[int] = []
    after_gap = False
    for r, row in enumerate(grid.rows):
        filled = len(row) - row.count("")
        if filled < 2:
            titles += [r] * filled
            after_gap = True
            continue
        if (
            after_gap
            and (_header_words(row, vocabulary) >= 2 or _heads_a_matrix(row, vocabulary))
            and _is_new_table(grid, sections[-1], [*titles, r], vocabulary)
        ):
            sections[-1] += titles[:-1]
            sections.append([])
            titles = titles[-1:]
        sections[-1] += [*titles, r]
        titles, after_gap = [], False
    sections[-1] += titles
    return [rows for rows in sections if rows]


def _is_new_table(grid: Grid, rows: list[int], start: list[int], vocabulary: Vocabulary) -> bool:
    """Whether `start`, titles and a header, follows a whole table and is more than its header on a new page."""
    above = [grid.rows[r] for r in rows[:_ROWS_SEARCHED]]
    numeric = sum(map(_has_numbers, above))
    is_table = numeric >= 3 or (numeric > 0 and any(_header_words(row, vocabulary) >= 2 for row in above))
    *titles, header = (grid.rows[r] for r in start)
    is_titled = any(title not in above and vocabulary.table(name_of(_filled(title)[0])).role for title in titles)
    return is_table and (header not in above or is_titled)


def _header(grid: Grid, rows: list[int], vocabulary: Vocabulary) -> int:
    """The widest and most header-like row, down to the first of two full rows of numbers."""
    cells = [grid.rows[r] for r in rows[:_ROWS_SEARCHED]]
    widths = [len(_filled(row)) for row in cells]
    numeric = [_has_numbers(row) for row in cells]
    starts = [next(c for c, cell in enumerate(row) if cell != "") for row in cells]
    full = [has_numbers and 2 * width > max(widths) for has_numbers, width in zip(numeric, widths, strict=True)]
    last = next((k for k in range(len(cells) - 1) if full[k] and full[k + 1]), len(cells) - 1)

    words = [
        _header_words(row, vocabulary) * (widths[k] > 1 or max(widths) == 1) for k, row in enumerate(cells[: last + 2])
    ]

    for k, count in enumerate(words):  # an item may be called "T" or "Code", and its line hold a period
        if count > 1 and not numeric[k] and widths[k] == max(widths):
            words[k + 1 :] = [count * (not numeric[j]) for j, count in enumerate(words) if j > k]
            break

    def weight(k: int) -> float:
        empty_corner = k + 1 < len(cells) and starts[k] > starts[k + 1]
        is_title = k + 1 < len(cells) and words[k + 1] > 1 and not numeric[k + 1] and starts[k + 1] <= starts[k]
        return widths[k] + empty_corner + 2 * words[k] * (not is_title) - 1.5 * (numeric[k] and not empty_corner)

    return max(range(last + 1), key=weight)


def _table(grid: Grid, rows: list[int], vocabulary: Vocabulary, alone: bool) -> Table | None:
    k = _header(grid, rows, vocabulary)
    header = grid.rows[rows[k]]
    body = [r for r in rows[k + 1 :] if grid.rows[r] != header or _has_numbers(header)]  # exports repeat the header
    titles = [name_of(_filled(grid.rows[r])[0]) for r in rows[:k]]
    names = [grid.name, *titles] if alone else [*titles, grid.name]
    meanings = [(name, meaning) for name in names if (meaning := vocabulary.table(name)).role]
    name, holds = min(meanings, key=lambda pair: pair[1].rank > 0, default=(names[0], Meaning("")))
    if holds.role == "ignore":
        return None
    if holds.rank > 0 and {"setup_cost", "holding_cost"} <= {vocabulary.header(cell).role for cell in header}:
        holds = Meaning("items", 1)  # even in a file called "capacity plan"
    columns = [c for c, cell in enumerate(header) if cell != "" or any(grid.rows[r][c] != "" for r in body)]
    has_units = body and grid.rows[body[0]][columns[0]] == "" and _are_units(grid.rows[body[0]])
    below = body.pop(0) if has_units else None
    return Table(
        grid, name, holds, rows[k], body, columns, above=rows[k - 1] if k else None, below=below, captions=tuple(names)
    )


def _are_units(row: list[Cell]) -> bool:
    return not any(map(has_digits, row)) and not any(str(cell).startswith("#") for cell in row)
