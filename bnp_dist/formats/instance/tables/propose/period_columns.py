"""The columns of a table that are periods."""

import re
from collections import Counter, defaultdict

from bnp_dist.formats.cells.grid import Cell, Label, is_literal, name_of
from bnp_dist.formats.cells.numbers import is_number
from bnp_dist.formats.cells.periods import (
    are_more_periods,
    looks_like_period,
    period_readings,
    period_within,
    with_year,
)
from bnp_dist.formats.instance.tables.frame import years_above
from bnp_dist.formats.instance.tables.layout import PARAMETERS
from bnp_dist.formats.instance.tables.propose.table import Table
from bnp_dist.formats.instance.tables.propose.topics import MEASURES, Topic, is_index_header
from bnp_dist.formats.instance.tables.propose.vocabulary import Meaning, Vocabulary, mentions_total
from bnp_dist.model.schema import ONE_PER_ITEM, RESOURCE_PARAMETERS

_PLANNED = Topic(
    "forecast fcst fc f demand est estimate estimated e proj projected prov provisional prev prevision qty"
)


Periods = dict[str, dict[int, Cell]]  # by the parameter that their headers name, or "" for none


def find_series(table: Table, free: list[int]) -> tuple[Periods, dict[int, tuple[Cell, Label]]]:
    """Several columns for each period, as "Forecast W1" and "Make W1": those of parameters, and the others."""
    series: Periods = defaultdict(dict)
    for c in free:
        cell = table.grid.rows[table.header][c]
        period, name = (cell, "") if looks_like_period(cell) else period_within(cell)
        series[name] |= {c: period} if period != "" and not is_literal(cell) else {}
    counts = Counter(name_of(period) for own in series.values() if len(own) > 1 for period in set(own.values()))
    series = {
        name: own
        for name, own in series.items()
        if name and len(own) > 1 and all(counts[name_of(x)] > 1 for x in own.values())
    }
    labels = {name: table.heading(min(own))._replace(cell=name) for name, own in series.items()}
    has_bare = any(looks_like_period(table.grid.rows[table.header][c]) for c in free)
    meanings = {name: table.vocabulary.header(name) for name in series}
    meanings |= {name: Meaning(table.subject, 3) for name, meaning in meanings.items() if meaning.role == "value"}
    found: Periods = {}
    for role in (x for x in PARAMETERS if x not in ONE_PER_ITEM and not (has_bare and x == table.subject)):
        names = sorted((name for name in series if meanings[name].role == role), key=lambda name: meanings[name].rank)
        if role == table.subject and not names:
            names = [name for name in series if not meanings[name].role]
        if names:
            table.choose(
                [labels[name] for name in names if meanings[names[0]].rank or meanings[name] == meanings[names[0]]],
                role,
            )
            found[role] = series.pop(names[0])
    return found, {c: (period, labels[name]) for name, own in series.items() for c, period in own.items()}


def find_period_columns(table: Table, free: list[int], all_values: bool, series: Periods | None = None) -> Periods:
    """The periods among the `free` columns, and those of the `series` that are found already.

    With `all_values`, the table has nothing else to offer, so its columns of numbers may be periods of any name.
    """
    groups: Periods = dict(series or {})
    for c in free:
        parameter, cell = _split(table.grid.rows[table.header][c], table.vocabulary)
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
    kept = [c for c in named if table.vocabulary.is_kept(table.heading(c).cell)]
    named = [c for c in named if c in kept or not mentions_total(table.heading(c).cell)]
    by_name = _under_capacities(table, named)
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
    return {name: _without_summaries(table, dict(sorted(group.items()))) for name, group in groups.items()}


def _is_no_period(header: Cell) -> bool:
    return is_index_header(header) or MEASURES.is_all_of(header)


def _under_capacities(table: Table, columns: list[int]) -> list[int]:
    """Under a period, and only there, a row of capacities has a number."""
    rows = [table.grid.rows[r] for r in table.rows] if columns else []
    rows = [row for row in rows if table.vocabulary.header(row[table.columns[0]]).role in RESOURCE_PARAMETERS]
    return [c for c in columns if any(is_number(row[c]) for row in rows)]


def _split(heading: Cell, vocabulary: Vocabulary) -> tuple[str, Cell]:
    """The parameter and the period of a header such as "Demand Oct 26"."""
    if isinstance(heading, str):
        for gap in re.finditer(r"[\s_:]+|(?<=[a-z])(?=\d)", heading[:60]):
            role, period = vocabulary.header(heading[: gap.start()]).role, heading[gap.end() :]
            if role in (*PARAMETERS, "value") and looks_like_period(period):
                return ("demand" if role == "value" else role), period
    return "", heading


def has_years(table: Table, periods: dict[int, Cell]) -> bool:
    """A year above a period holds until the next year. A single one may be a title, and is left alone."""
    above = table.above
    years = {} if above is None else {c: name_of(cell) for c in periods if (cell := table.grid.rows[above][c]) != ""}
    return len(years) > 1 and min(periods) in years and all(re.fullmatch(r"20\d\d", year) for year in years.values())


def _without_summaries(table: Table, periods: dict[int, Cell]) -> dict[int, Cell]:
    """Leaves out a year beside periods of the calendar, and a quarter beside its own months."""
    dated = periods
    if table.above is not None and has_years(table, periods):
        years = years_above(table.grid.rows[table.above])
        dated = {c: with_year(cell, years[c], False) for c, cell in periods.items()}
    meanings = {c: list(period_readings(cell).values())[-1] for c, cell in dated.items() if looks_like_period(cell)}
    months = [view for period in meanings.values() for view in period.views() if view.unit == "month"]
    quarters = {(m.dated, m.number // 3 if m.dated else (m.number + 2) // 3) for m in months}
    has_calendar = any(period.unit != "number" for period in meanings.values())
    summaries = {
        c
        for c, period in meanings.items()
        if (period.unit == "quarter" and (period.dated, period.number) in quarters)
        or (period.unit == "number" and has_calendar and 2000 <= period.number < 2100)
    }
    return {c: cell for c, cell in periods.items() if c not in summaries or table.vocabulary.is_kept(cell)}
