"""The columns of a table that are periods."""

import re

from bnp_dist.formats.cells.grid import Cell, is_literal, name_of
from bnp_dist.formats.cells.numbers import is_number
from bnp_dist.formats.cells.periods import (
    are_more_periods,
    looks_like_period,
    period_readings,
    period_within,
    says_weeks,
)
from bnp_dist.formats.instance.tables.table import Table
from bnp_dist.formats.instance.tables.topics import MEASURES, Topic, is_index_header
from bnp_dist.formats.instance.tables.vocabulary import PARAMETERS, Vocabulary, mentions_total
from bnp_dist.model.schema import RESOURCE_PARAMETERS

_PLANNED = Topic(
    "forecast fcst fc f demand est estimate estimated e proj projected prov provisional prev prevision qty"
)


def find_period_columns(
    table: Table, free: list[int], all_values: bool, vocabulary: Vocabulary
) -> dict[str, dict[int, Cell]]:
    """The periods among the `free` columns, by the parameter that their headers name, or "" for none.

    With `all_values`, the table has nothing else to offer, so its columns of numbers may be periods of any name.
    """
    groups: dict[str, dict[int, Cell]] = {}
    for c in free:
        parameter, cell = _split(table.grid.rows[table.header][c], vocabulary)
        if is_literal(cell) or looks_like_period(cell):
            groups.setdefault(parameter, {})[c] = cell
    if (
        "" in groups
        and table.subject in groups
        and are_more_periods(groups[table.subject].values(), groups[""].values())
    ):
        groups[""] |= groups.pop(table.subject)
    groups = {name: group for name, group in groups.items() if not name or len(group) > 1}  # not "Sales 2025"
    named = [c for c in free if not any(c in group for group in groups.values()) and table.heading(c).cell != ""]
    kept = [c for c in named if vocabulary.is_kept(table.heading(c).cell)]
    named = [c for c in named if c in kept or not mentions_total(table.heading(c).cell)]
    by_name = _under_capacities(table, named, vocabulary)
    if not groups and not by_name and all_values and table.holds.role != "items":
        by_name = [c for c in named if table.is_numeric(c) or not table.sample(c)]
        by_name = [c for c in by_name if c in kept or not _is_no_period(table.heading(c).cell)]
        by_name = by_name if len(by_name) > 1 else []
    if groups:
        main = groups[min(groups, key=lambda name: (name not in ("", table.subject), name))]
        for c in named:
            period, rest = period_within(header := table.heading(c).cell)
            if are_more_periods([period], main.values()) and (c in kept or c in by_name or _PLANNED.is_all_of(rest)):
                main[c] = period
            elif c in kept:
                main[c] = header
        by_name = [c for c in by_name if c not in main]
    if by_name:
        groups[""] = groups.get("", {}) | {c: table.heading(c).cell for c in by_name}
    return {
        name: _with_years(table, _without_summaries(dict(sorted(group.items())), vocabulary))
        for name, group in groups.items()
    }


def _is_no_period(header: Cell) -> bool:
    return is_index_header(header) or MEASURES.is_all_of(header)


def with_year(cell: Cell, year: Cell, heading: Cell) -> Cell:
    """A period's label with the year from another cell, unless it has its own."""
    readings = period_readings(cell)
    if year == "" or not readings or any(period.dated for period in readings.values()):
        return cell
    is_week = is_number(cell) and says_weeks(heading)
    return f"{'W' * is_week}{name_of(cell)} {name_of(year)}"


def _under_capacities(table: Table, columns: list[int], vocabulary: Vocabulary) -> list[int]:
    """Under a period, and only there, a row of capacities has a number."""
    rows = [table.grid.rows[r] for r in table.rows] if columns else []
    rows = [row for row in rows if vocabulary.header(row[table.columns[0]]).role in RESOURCE_PARAMETERS]
    return [c for c in columns if any(is_number(row[c]) for row in rows)]


def _split(heading: Cell, vocabulary: Vocabulary) -> tuple[str, Cell]:
    """The parameter and the period of a header such as "Demand Oct 26"."""
    if isinstance(heading, str):
        for gap in re.finditer(r"[\s_:]+|(?<=[a-z])(?=\d)", heading[:60]):
            role, period = vocabulary.header(heading[: gap.start()]).role, heading[gap.end() :]
            if role in (*PARAMETERS, "value") and looks_like_period(period):
                return ("demand" if role == "value" else role), period
    return "", heading


def _with_years(table: Table, periods: dict[int, Cell]) -> dict[int, Cell]:
    """A year above a period holds until the next year. A single one may be a title, and is left alone."""
    if table.above is None:
        return periods
    years = {c: name_of(cell) for c in periods if (cell := table.grid.rows[table.above][c]) != ""}
    if len(years) < 2 or min(periods) not in years or not all(re.fullmatch(r"20\d\d", y) for y in years.values()):
        return periods
    year = ""
    return {c: with_year(cell, year := years.get(c, year), table.corner.cell) for c, cell in periods.items()}


def _without_summaries(periods: dict[int, Cell], vocabulary: Vocabulary) -> dict[int, Cell]:
    """Leaves out a year beside periods of the calendar, and a quarter beside its own months."""
    meanings = {c: list(period_readings(cell).values())[-1] for c, cell in periods.items() if looks_like_period(cell)}
    months = [view for period in meanings.values() for view in period.views() if view.unit == "month"]
    quarters = {(m.dated, m.number // 3 if m.dated else (m.number + 2) // 3) for m in months}
    has_calendar = any(period.unit != "number" for period in meanings.values())
    summaries = {
        c
        for c, period in meanings.items()
        if (period.unit == "quarter" and (period.dated, period.number) in quarters)
        or (period.unit == "number" and has_calendar and 2000 <= period.number < 2100)
    }
    return {c: cell for c, cell in periods.items() if c not in summaries or vocabulary.is_kept(cell)}
