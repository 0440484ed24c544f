"""Finding a layout's tables by their headers, since rows and periods may have been added since it was written."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from bnp_dist.formats.cells.grid import Cell, Grid
from bnp_dist.formats.cells.periods import looks_like_period
from bnp_dist.formats.instance.tables.frame import SAMPLE, Frame, filled, framed, sheets_of, text_of, window
from bnp_dist.formats.instance.tables.layout import Entry, Layout, TableLayout, setting
from bnp_dist.formats.instance.tables.problems import Problems
from bnp_dist.model.errors import InputError
from bnp_dist.model.words import listed

_ROWS_SEARCHED = 60
_ROWS_OF_TITLES = 4
_PATTERN = re.compile(r"(.*)\{(period|number)\}(.*)", re.DOTALL)


class Found(NamedTuple):
    """A table, and the entry of each of its columns."""

    layout: TableLayout
    frame: Frame
    entries: dict[int, Entry]


def locate(grids: Sequence[Grid], layout: Layout, path: Path) -> list[Found]:
    """The tables that are used, in the layout's order."""
    sheets, problems, found = sheets_of(grids), Problems(), {}
    names = dict.fromkeys(table.sheet for table in layout.tables if table.is_used)
    if len(sheets) == len(names) == 1:  # a single file's name may change from week to week
        sheets = dict.fromkeys(names, grids[0])
    for name in names:
        if name not in sheets:
            problems.append(InputError(f"{path}: the layout's sheet {name!r} is not among {listed(sheets)}"))
            continue
        places: dict[TableLayout, tuple[Grid, int]] = {}
        tables = sorted((table for table in layout.tables if table.sheet == name), key=lambda x: x.area[:2])
        grown: dict[int, int] = {}  # where a table ended, and where it ends now
        for table in tables:
            _, left, right, _ = table.area
            left = max([left, *(now + 1 for end, now in grown.items() if end < left)])
            start = max((top + 1 for other, (_, top) in places.items() if other.area.overlaps(table.area)), default=0)
            with problems.noted():
                top = _top(grid := window(sheets[name], left, right), table, start)
                if right is not None and (more := _growth(sheets[name].rows[top], right, tables)):
                    grown[right] = right + more
                    grid = window(sheets[name], left, right + more)
                places[table] = grid, top
        for table, (grid, top) in places.items():
            ends = [_start(*x, top) for other, x in places.items() if x[1] > top and other.area.overlaps(table.area)]
            if table.area.bottom is not None:
                ends.append(table.area.bottom + 1 + top - table.area.top)
            if table.is_used:
                with problems.noted():
                    found[table] = matched(table, framed(grid, top, min([*ends, len(grid.rows)]), table.settings))
    problems.refuse()
    return [found[table] for table in layout.tables if table.is_used]


def _growth(header: list[Cell], right: int, tables: Sequence[TableLayout]) -> int:
    """A table with a gap before the next one may grow into it, and push that one on."""
    has_gap = min((x.area.left for x in tables if x.area.left > right), default=0) > right + 1
    return has_gap * len(list(takewhile(lambda cell: cell != "", header[right + 1 :])))


def matched(table: TableLayout, frame: Frame) -> Found:
    """Refuses a table whose headers are not the layout's."""
    entries, gone = _entries(table, frame)
    if new := [c for c in frame.columns if c not in entries]:
        changes = [f"{listed(frame.keys[c] for c in new)} is not in it"]
    if gone or new:
        changes = (changes if new else []) + [f"it has {listed(gone)}, which the table lacks"] * bool(gone)
        cause = f"the headers are not those of the layout: {' and '.join(changes)}; correct the one or the other"
        raise frame.grid.error(frame.header, new[0] if new else table.area.left, cause)
    return Found(table, frame, entries)


def _entries(table: TableLayout, frame: Frame) -> tuple[dict[int, Entry], list[str]]:
    """The entries of the columns that have one, and the keys that no column has."""
    patterns = [x for key in table.columns if (x := _PATTERN.fullmatch(key)) and key not in frame.keys.values()]
    patterns.sort(key=lambda pattern: -len(pattern[0]))
    entries, seen = {}, set()
    for c, key in frame.keys.items():
        text = text_of(frame.grid.rows[frame.header][c])
        if key in table.columns:
            entries[c] = table.columns[key]
        elif fit := next(((x[0], period) for x in patterns if (period := _period_in(text, x))), None):
            key, entries[c] = fit[0], replace(table.columns[fit[0]], period=fit[1])
        seen.add(key)
    scratch = {key for key, x in table.columns.items() if x.role == "ignore" and re.fullmatch(r"#\d+", key)}
    return entries, [key for key in table.columns if key not in seen and key not in scratch]


def _period_in(text: str, pattern: re.Match[str]) -> str | None:
    before, kind, after = pattern.groups()
    middle = text[len(before) : len(text) - len(after)]
    if text != before + middle + after:
        return None
    if kind == "number":
        return text if middle.isdigit() else None
    return middle if looks_like_period(middle) or re.fullmatch(r"\d\d?\.20\d", middle) else None


def _top(grid: Grid, table: TableLayout, start: int) -> int:
    """The header's row: where the layout has it, or else the first from `start` that fits."""
    gaps = (r for r in range(start, len(grid.rows)) if _is_gap(grid.rows[r]))
    after_gaps = (r + k for r in gaps for k in range(1, _ROWS_OF_TITLES + 1))
    is_in_place = start <= table.area.top < len(grid.rows)
    if is_in_place and setting(table.settings, "header"):
        return table.area.top
    if is_in_place and _fits(grid, table, table.area.top):  # a long table may repeat its header there
        above = takewhile(lambda r: not _is_gap(grid.rows[r]), range(table.area.top, start - 1, -1))
        return min((r for r in above if grid.rows[r] == grid.rows[table.area.top]), default=table.area.top)
    for top in after_gaps if start else range(_ROWS_SEARCHED):
        if top < len(grid.rows) and _fits(grid, table, top):
            return top
    if is_in_place and table.is_used and not start:  # so that the message can say which headers differ
        return table.area.top
    title = f" under the title {table.title!r}" * bool(table.title)
    raise InputError(f"{grid.source}: the layout's table with the headers {listed(table.columns)}{title} is not here")


def _fits(grid: Grid, table: TableLayout, top: int) -> bool:
    titles = {text_of(cell) for row in grid.rows[max(0, top - _ROWS_OF_TITLES) : top] for cell in filled(row)[:1]}
    if table.title and table.title not in titles:
        return False
    return not _entries(table, framed(grid, top, min(top + SAMPLE, len(grid.rows)), table.settings))[1]


def _start(grid: Grid, top: int, after: int) -> int:
    """The first row of a table that lies below another's header, with its titles."""
    end = next((r for r in range(top - 1, after, -1) if _is_gap(grid.rows[r])), top)
    gap = takewhile(lambda r: _is_gap(grid.rows[r]), range(end, after, -1))
    return next((r for r in gap if filled(grid.rows[r])), end)


def _is_gap(row: list[Cell]) -> bool:
    return len(row) - row.count("") < 2
