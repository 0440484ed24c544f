"""Finding the tables in a grid, below titles and between empty rows."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from bnp_dist.formats.cells.grid import Cell, Grid, Label, name_of
from bnp_dist.formats.cells.numbers import duration, has_digits, is_number, rough
from bnp_dist.formats.cells.periods import looks_like_period
from bnp_dist.formats.instance.options import column_option
from bnp_dist.formats.instance.tables.frame import SAMPLE, Frame, filled, framed, period_starts, text_of, window
from bnp_dist.formats.instance.tables.layout import PARAMETERS, Area, Entry, TableLayout
from bnp_dist.formats.instance.tables.problems import Question
from bnp_dist.formats.instance.tables.propose.rule_words import WITHIN, field_of, kind_named
from bnp_dist.formats.instance.tables.propose.vocabulary import RESOURCE_WORDS, Meaning, Vocabulary
from bnp_dist.model.errors import InputError
from bnp_dist.model.routing import CARRY_KEYS
from bnp_dist.model.words import fold, listed

_ROWS_SEARCHED = 60
_RESOURCE_HEADER = re.compile(rf"(work ?)?({RESOURCE_WORDS.replace(' ', '|')}|crew)s?( \(.*\))?", re.IGNORECASE)


@dataclass(frozen=True, eq=False, kw_only=True)
class Table(Frame):
    """A table while it is made out: it may be turned, and lack some rows or columns. `source` is how it lies."""

    source: Frame
    vocabulary: Vocabulary
    plan: TableLayout  # its place, and what is settled before its kind is known
    name: str  # what --sheet calls it
    holds: Meaning  # what its name says that it holds
    captions: tuple[str, ...]  # the name of its sheet, and its titles
    above: int | None  # a row that may give the periods' years
    parts: tuple[int, ...] = ()  # the columns that name an item together
    filled: tuple[int, ...] = ()  # the columns whose empty cells repeat the one above
    taken: tuple[Label, ...] = ()  # the labels of the rows that state rules, which are no part of it
    questions: list[InputError] = field(default_factory=list)  # they count only if the table is used

    @property
    def subject(self) -> str:
        """What a matrix of items and periods holds here: what the table's name says, or else the demand."""
        return self.holds.role if self.holds.role in PARAMETERS else "demand"

    def meaning(self, column: int) -> Meaning:
        return self.vocabulary.header(self.heading(column).cell)

    def role(self, column: int) -> str:
        return self.meaning(column).role

    def is_mapped(self, column: int) -> bool:
        return self.vocabulary.is_mapped(self.heading(column).cell)

    def ask(self, label: Label, doubt: str, answers: Mapping[str, str]) -> None:
        self.questions.append(Question(label, doubt, answers))

    def choose(self, labels: Sequence[Label], role: str) -> None:
        """Asks which of several columns or rows has the role."""
        names = [label.name for label in labels]
        doubt = f"each of {listed(names)} could be the {role}"
        if len(names) > 1 and ("" in names or len({fold(name) for name in names}) < len(names)):
            raise labels[1].error(f"{doubt}; delete or rename all but one")
        if len(names) > 1:
            self.ask(labels[1], doubt, {column_option(name, role): f"take {name!r}" for name in names})

    def option_name(self, heading: Label) -> str:
        """What --column calls a header: an empty one goes by its sheet and cell."""
        return heading.name or _address(heading)


def find_tables(sheet: str, grid: Grid, vocabulary: Vocabulary) -> list[Table]:
    is_ignored = vocabulary.table(grid.name).role == "ignore"
    parts = [
        part for rows in _sections(grid, range(len(grid.rows)), vocabulary) for part in _apart(grid, rows, vocabulary)
    ]
    tables = [_table(sheet, *part, vocabulary, alone=len(parts) == 1) for part in parts]
    headers = [{cell for cell in x.grid.rows[x.header] if not looks_like_period(cell)} for x in tables]
    for table, own in zip(tables, headers, strict=True):
        if headers.count(own) == 1:  # they are enough to find it, and its title may name the week
            table.plan.title = ""
    return [replace(table, holds=Meaning("ignore")) for table in tables] if is_ignored else tables


def check_long_rows(table: Table) -> None:
    """In a CSV file, a stray separator moves a value past the last header, where there may be remarks or totals."""
    grid = table.grid
    if grid.lengths is None or grid.flipped:
        return
    last = max(c for c, cell in enumerate(grid.rows[table.header]) if cell != "")
    for c in (c for c in table.columns if c > last):
        rows = [row for row in table.rows if any(is_number(cell) for cell in grid.rows[row][: last + 1])]
        is_counted = c < grid.lengths[table.header]
        strays = [row for row in rows if (cell := grid.rows[row][c]) != "" and (is_number(cell) or not is_counted)]
        if strays and not (is_counted and len(strays) == len(rows)):
            cause = f"{grid.rows[strays[0]][c]!r} has no header; add one, or quote a cell that holds {grid.separator!r}"
            raise grid.error(strays[0], c, cause)


def _apart(
    grid: Grid, rows: list[int], vocabulary: Vocabulary, left: int = 0
) -> list[tuple[Grid, list[int], int, int | None]]:
    """Splits tables that lie side by side, with an empty column between. Each part has its grid, rows and columns."""
    full = [grid.rows[r] for r in rows[:SAMPLE] if len(filled(grid.rows[r])) > 1]
    used = [c for c in range(left, len(grid.rows[0])) if any(row[c] != "" for row in full)]
    for last, first in ((a, b) for a, b in pairwise(used) if b > a + 1):
        sides = window(grid, left, first - 1), window(grid, first, None)
        own = [[r for r in rows if filled(side.rows[r])] for side in sides]
        frames = [
            framed(side, x[_header(side, x, vocabulary)], x[-1] + 1, {}) for side, x in zip(sides, own, strict=True)
        ]
        lines = [[r for r in x[:SAMPLE] if len(filled(side.rows[r])) > 1] for side, x in zip(sides, own, strict=True)]
        if _are_two_tables(frames[0], frames[1], lines[0] == lines[1], vocabulary):
            below = [
                part for x in _sections(sides[1], own[1], vocabulary) for part in _apart(sides[1], x, vocabulary, first)
            ]
            return [*((sides[0], x, left, last) for x in _sections(sides[0], own[0], vocabulary)), *below]
    return [(grid, rows, left, None)]


def _are_two_tables(first: Frame, second: Frame, share_rows: bool, vocabulary: Vocabulary) -> bool:
    """Each has labels and numbers, and their rows or their keys show that they are not the halves of one."""
    keys = [vocabulary.header(x.corner.cell).role for x in (first, second)]
    if not all(any(map(x.is_numeric, x.columns[1:])) for x in (first, second)):
        return False
    if keys[1] not in ("item", "period", "parameter") and (
        second.is_numeric(second.columns[0]) or second.corner.cell == ""
    ):
        return False
    roles = {vocabulary.header(second.heading(c).cell).role for c in second.columns}
    has_lines = bool(roles & {"demand", "value"}) and keys[0] != keys[1]
    if not share_rows:
        return True
    labels = first.sample(first.columns[0])
    has_labels = (
        not first.is_numeric(first.columns[0])
        and len(set(labels)) == len(labels)
        and labels != second.sample(second.columns[0])
    )
    return keys[1] in ("item", "period") and has_labels and not has_lines


def _has_numbers(row: list[Cell]) -> bool:
    return any(is_number(cell) or duration(cell) for cell in filled(row)[:SAMPLE])


def _header_words(row: list[Cell], vocabulary: Vocabulary) -> int:
    """How many of the row's cells read like a header's. A line of data may hold a date or two, but also a number."""
    cells = filled(row)[:SAMPLE]
    roles = [role for cell in cells if (role := vocabulary.header(cell).role)]
    if any(isinstance(cell, str) and _RESOURCE_HEADER.fullmatch(cell) for cell in cells):
        roles.append("item")  # resources head their rows as items do
    if _has_numbers(row) and not {"item", "period"} & set(roles):
        return 0
    count = len(roles) + sum(looks_like_period(cell) for cell in cells)
    if _has_numbers(row):
        return count
    others = [cell for cell in cells if not vocabulary.header(cell).role]
    of_rules = sum(any(field_of(cell, vocabulary, kind) for kind in WITHIN) for cell in others)
    has_key = any(field_of(cell, vocabulary) for cell in others)
    return count + of_rules * (has_key and count + of_rules > 1)


def _is_setting(row: list[Cell], vocabulary: Vocabulary) -> bool:
    """Whether the row is like "Carry-over, yes", which is data though it has no number."""
    cells = filled(row)
    is_pair = len(cells) == 2 and field_of(cells[0], vocabulary) in CARRY_KEYS
    return is_pair and not (field_of(cells[1], vocabulary) or vocabulary.header(cells[1]).role)


def _heads_a_matrix(row: list[Cell], vocabulary: Vocabulary) -> bool:
    """Whether the row is like "Item, Press, Oven"."""
    cells = filled(row)
    return len(cells) > 2 and vocabulary.header(cells[0]) == Meaning("item", 1) and not _has_numbers(row)


def _sections(grid: Grid, rows: Sequence[int], vocabulary: Vocabulary) -> list[list[int]]:
    """The rows that are not empty, split where a gap or a title comes before the header of another table."""
    sections: list[list[int]] = [[]]
    titles: list[int] = []
    after_gap = False
    for r in range(rows[0], rows[-1] + 1) if rows else ():
        row = grid.rows[r]
        if (count := len(row) - row.count("")) < 2:
            titles += [r] * count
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
    *titles, header = (grid.rows[r] for r in start)
    is_of_rules = len(above) > 2 and any(
        kind_named([name_of(filled(title)[0])], vocabulary)[1] for title in titles[-1:]
    )
    has_body = numeric > 0 or is_of_rules
    is_table = numeric >= 3 or (has_body and any(_header_words(row, vocabulary) >= 2 for row in above))
    is_titled = any(title not in above and vocabulary.table(name_of(filled(title)[0])).role for title in titles)
    return is_table and (header not in above or is_titled)


def _header(grid: Grid, rows: list[int], vocabulary: Vocabulary) -> int:
    """The widest and most header-like row, down to the first of two full rows of numbers."""
    cells = [grid.rows[r] for r in rows[:_ROWS_SEARCHED]]
    widths = [len(filled(row)) for row in cells]
    numeric = [_has_numbers(row) or _is_setting(row, vocabulary) for row in cells]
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

    k = max(range(last + 1), key=weight)
    values = filled(cells[k])
    is_data = all(map(is_number, values)) and len(values) > 2 and values != sorted(values, key=rough)
    return k - 1 if is_data and k and widths[k - 1] > 1 and not numeric[k - 1] else k  # under a shorter row of names


def _table(
    sheet: str, grid: Grid, rows: list[int], left: int, right: int | None, vocabulary: Vocabulary, alone: bool
) -> Table:
    k, settings = _header(grid, rows, vocabulary), {}
    for lower in (j for j in (k, k + 1) if 0 < j < len(rows) and rows[j - 1] == rows[j] - 1):
        if _lies_under_periods(grid.rows[rows[lower] - 1], grid.rows[rows[lower]], vocabulary):
            k, settings["above"] = lower, Entry("period", "cells")
            break
    first = next((grid.rows[r] for r in rows[k + 1 : k + 2]), [])
    start = min(next(c for c, cell in enumerate(grid.rows[r]) if cell != "") for r in rows[k : k + SAMPLE])
    is_unlabelled = first and (
        first[start] in ("", grid.rows[rows[k]][start]) or looks_like_period(grid.rows[rows[k]][start])
    )
    if is_unlabelled and first != grid.rows[rows[k]] and _are_units(first):
        settings["below"] = Entry("unit", "cells")
    source = frame = framed(grid, rows[k], rows[-1] + 1, settings)
    for heading in map(source.heading, source.columns):
        if heading.cell == "" and vocabulary.is_mapped(_address(heading)):
            frame = frame.with_cells(heading.column, [(heading.row, _address(heading))])
    titles = [filled(grid.rows[r])[0] for r in rows[: k - ("above" in settings)]]
    names = [grid.name, *map(name_of, titles)] if alone else [*map(name_of, titles), grid.name]
    meanings = [(name, meaning) for name in names if (meaning := vocabulary.table(name)).role]
    name, holds = min(meanings, key=lambda pair: pair[1].rank > 0, default=(names[0], Meaning("")))
    if holds.rank > 0 and {"setup_cost", "holding_cost"} <= {
        vocabulary.header(cell).role for cell in grid.rows[rows[k]]
    }:
        holds = Meaning("items", 1)  # even in a file called "capacity plan"
    is_near = bool(titles) and rows[k] - rows[len(titles) - 1] < 4
    plan = TableLayout(sheet, Area(rows[k], left, right), text_of(titles[-1]) if is_near else "", settings)
    above = rows[k] - 1 if k and "above" not in settings else None
    return Table(
        frame.grid,
        frame.header,
        frame.rows,
        frame.columns,
        frame.below,
        source=source,
        vocabulary=vocabulary,
        plan=plan,
        name=name,
        holds=holds,
        captions=tuple(names),
        above=above,
    )


def _address(label: Label) -> str:
    return f"{label.grid.name}!{label.grid.address(label.row, label.column)}"


def _lies_under_periods(upper: list[Cell], lower: list[Cell], vocabulary: Vocabulary) -> bool:
    """Whether the lower row has the weekdays of the dates above it, or the same few headers under each period."""
    places = period_starts(upper)
    cells = filled(lower[places[0] :]) if len(places) > 1 else []
    if not cells or 2 * sum(map(looks_like_period, cells)) >= len(cells) or not all(str(x)[0].isalpha() for x in cells):
        return False
    if places[1] - places[0] > 1:
        return len({lower[c] for c in places}) == 1 and lower[places[0] + 1] not in ("", lower[places[0]])
    has_keys_below = all(upper[c] in ("", lower[c]) for c in range(places[0]))
    is_key = any(vocabulary.header(cell).role for cell in lower[: places[0]]) or all(
        len(str(cell)) <= 4 for cell in cells
    )
    return (
        has_keys_below
        and is_key
        and any(lower[: places[0]])
        and not any(vocabulary.header(lower[c]).role in PARAMETERS for c in places)
    )


def _are_units(row: list[Cell]) -> bool:
    return not any(map(has_digits, row)) and not any(str(cell).startswith("#") for cell in row)
