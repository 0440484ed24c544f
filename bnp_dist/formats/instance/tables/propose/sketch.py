"""The entries of one table while they are worked out, and the table's layout that they make."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from bnp_dist.formats.cells.grid import Cell, Label, is_literal
from bnp_dist.formats.cells.periods import looks_like_period
from bnp_dist.formats.instance.tables.frame import Frame, text_of
from bnp_dist.formats.instance.tables.layout import NUMBERS, ROWS, Entries, Entry, Ground
from bnp_dist.formats.instance.tables.propose.table import Table
from bnp_dist.formats.instance.tables.propose.topics import OUTLETS, REMARKS, Topic, is_aside, is_index_header
from bnp_dist.formats.instance.tables.propose.units import time_unit
from bnp_dist.formats.instance.tables.propose.vocabulary import mentions_total
from bnp_dist.formats.instance.tables.read.locate import Found, matched

_NAMED_PERIODS = "the periods have names that no calendar has"
_HARMLESS = Topic(OUTLETS, REMARKS, "price revenue weight id no nr num number code ean row")


class Sketch:
    """`table` may be turned, so that its items or resources run down. The layout is of the table as it lies."""

    def __init__(self, table: Table) -> None:
        self.source = table  # as it was handed over
        self.table, self.vocabulary, self.questions = table, table.vocabulary, table.questions
        self.columns: dict[int, Entry] = {}
        self.rules: dict[int, Entries] = defaultdict(dict)
        self.lines: dict[int, Entry] = {}  # by row, since those of a turned table are columns
        self.settings: Entries = {}
        self.marks: Entries = {}
        self.warnings: list[str] = []

    def entry(self, role: str, heading: Label, is_said: bool | None = None, **details: Any) -> Entry:
        """`is_said` tells whether a known header says so. By default that is `heading`."""
        vocabulary, name = self.vocabulary, heading.name
        is_said = vocabulary.header(heading.cell).role == role if is_said is None else is_said
        is_users = vocabulary.is_mapped(name) or (name == self.table.name and vocabulary.is_named(name))
        role = "rate" if role == "unit_time" and vocabulary.means_rate(name) else role
        ground: Ground = "user" if is_users else "header" if is_said else "assumed"
        details.setdefault("unit", time_unit(role, name))
        return Entry(role, ground, heading=heading, **details)

    def column(self, c: int | None, role: str, is_said: bool | None = None, **details: Any) -> None:
        if c is not None:
            self.columns[c] = self.entry(role, self.table.heading(c), is_said, **details)

    def row(self, row: int, c: int, role: str, is_said: bool | None = None, **details: Any) -> None:
        """The rule for all rows that have this one's text in the column."""
        label = self.table.label(row, c)
        self.rules[c][text_of(label.cell)] = entry = self.entry(role, label, is_said, **details)
        earlier = self.lines.get(row, entry)
        self.lines[row] = replace(entry, item=entry.item or earlier.item, resource=entry.resource or earlier.resource)

    def periods(self, periods: Mapping[int, Cell], entry: Entry) -> None:
        for c, cell in periods.items():
            self.columns[c] = replace(entry, period=text_of(cell))
            if not (is_literal(cell) or looks_like_period(cell) or self.vocabulary.is_kept(cell)):
                self.columns[c] = replace(self.columns[c], ground="assumed", why=_NAMED_PERIODS)

    def fill(self, c: int, beside: Iterable[int | None]) -> None:
        table = self.table.filled_down(c, [other for other in beside if other is not None])
        if table is not self.table:
            self.table = table
            self.mark_filled(c)

    def mark_filled(self, c: int) -> None:
        why = "an empty cell is taken to repeat the name above it"
        self.columns[c] = replace(self.columns[c], fill=True, ground="assumed", why=why)

    def leave(self, columns: Iterable[int], may_tell_rows_apart: bool = False) -> None:
        """Leaving out numbers is an assumption, unless their header is known to be of no matter."""
        for c in columns:
            header, table = self.table.heading(c).cell, self.table
            is_known = (
                mentions_total(header) or _HARMLESS.is_all_of(header) or (header != "" and is_index_header(header))
            )
            is_text = not table.is_numeric(c)
            if is_text and may_tell_rows_apart and not (is_aside(header) or self.vocabulary.header(header).role):
                is_text = len(set(table.sample(c))) < 2
            self.column(c, "ignore", is_known or is_text, why="no parameter has such a name")

    def upright(self) -> tuple[dict[int, Entry], dict[int, Entries]]:
        """The entries of the columns, and the rules of the rows, as the table lies in its sheet."""
        table = self.table
        if not table.grid.flipped:
            return self.columns, self.rules
        key, body = "parameter", Entry("value", "header")  # what the labels are, and what the numbers beside them
        if axis := next((x for x in self.columns.values() if x.has_axis and x.role != "ignore"), None):
            key = "resource" if axis.period is None else "period"
            body = replace(axis, resource=()) if axis.period is None else replace(axis, period=None)
        is_known = key != "period" or self.vocabulary.header(table.corner.cell).role == key
        columns = {r: _as_column(self.lines.get(r, body), body) for r in table.rows}
        columns[table.header] = self.entry(key, table.corner, is_known)
        if table.above is not None and "above" in self.settings:
            columns[table.above] = Entry("year", "header", fill=True)
        rules = {}
        for c, entry in self.columns.items():
            label = table.grid.rows[table.header][c]
            if entry.period is None or entry.role != body.role:
                if c != table.source.header or entry.role in NUMBERS:
                    rules[text_of(label)] = entry if entry.role in ROWS else Entry("ignore")
            elif entry.period != text_of(label) or not looks_like_period(label):
                ground: Ground = "assumed" if entry.why == _NAMED_PERIODS else "header"
                rules[text_of(label)] = Entry("keep", ground, entry.why, period=entry.period)
        return columns, {table.header: rules}

    @property
    def has_header(self) -> bool:
        first = self.columns.get(self.source.header)
        return not (self.table.grid.flipped and first and first.role in NUMBERS)


def _as_column(line: Entry, body: Entry) -> Entry:
    """A row of a turned table, whose numbers are those of `body` unless it says otherwise."""
    resource = line.resource or body.resource
    if line.role in ("ignore", "note", "total"):
        return replace(line, role="ignore", item=None, resource=())
    if line.role != "keep":
        return replace(line, resource=resource)
    weaker, named = line if line.ground == "assumed" else body, line if line.unit else body
    return Entry(
        body.role, weaker.ground, weaker.why, line.item, None, resource, unit=named.unit, heading=named.heading
    )


def found_from(table: Table, sketches: Sequence[Sketch]) -> Found:
    """The layout of a table. Several sketches may share its columns, and the later ones decide."""
    frame, plan = table.source, table.plan
    layout = replace(plan, settings=dict(plan.settings), marks={}, name=table.name)
    entries: dict[int, Entry] = {}
    rules: dict[int, Entries] = defaultdict(dict)
    for label in table.taken:
        rules[label.column][text_of(label.cell)] = Entry("ignore")
    for sketch in sketches:
        columns, own = sketch.upright()
        entries |= {c: x for c, x in columns.items() if x.role != "ignore" or c not in entries}
        for c, more in own.items():
            rules[c] |= more
        lies_left = {"above"} if sketch.table.grid.flipped else set()  # the years of a turned table are a column
        layout.settings |= {key: entry for key, entry in sketch.settings.items() if key not in lies_left}
        layout.marks |= sketch.marks
        if not sketch.has_header and "header" not in layout.settings:
            frame = replace(frame, rows=[frame.header, *frame.rows])
            layout.settings["header"] = Entry("none", why="it holds a label and a number, like the rows below it")
    for c in (c for c in frame.columns if c not in entries):
        entries[c] = Entry("ignore", "assumed" if frame.is_numeric(c) else "header", heading=frame.heading(c))
    layout.columns = _by_keys(frame, entries)
    layout.rows = {
        key: rules[c] | plan.rows.get(key, {}) for c, key in frame.keys.items() if rules[c] or key in plan.rows
    }
    return matched(layout, frame)


def _by_keys(frame: Frame, entries: Mapping[int, Entry]) -> Entries:
    """Columns that differ only in their period share a pattern, which later periods will fit too."""
    patterns = {c: _pattern(text_of(frame.grid.rows[frame.header][c]), entries[c].period) for c in frame.columns}
    kinds: dict[str | None, set[Entry]] = defaultdict(set)
    for c, pattern in patterns.items():
        kinds[pattern].add(replace(entries[c], period=None) if pattern else entries[c])
    counts = Counter(patterns.values())
    columns: Entries = {}
    for c, pattern in patterns.items():
        if pattern and len(kinds[pattern]) == 1 and (counts[pattern] > 1 or pattern == "{period}"):
            columns.setdefault(pattern, replace(entries[c], period=None))
        else:
            columns[frame.keys[c]] = entries[c]
    return columns


def _pattern(header: str, period: str | None) -> str | None:
    if period is None or "{" in header or is_literal(header):
        return None
    if looks_like_period(period) and header.endswith(period):
        return header.removesuffix(period) + "{period}"
    if looks_like_period(period) and header.startswith(period):
        return "{period}" + header.removeprefix(period)
    numbered = re.fullmatch(r"([^\W\d]\D*)\d{1,9}", header)
    return numbered[1] + "{number}" if numbered and header == period else None
