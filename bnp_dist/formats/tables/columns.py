"""What each column of a table holds."""

import re
from dataclasses import dataclass, field
from difflib import get_close_matches

from bnp_dist.formats.tables.grid import Cell, Label, is_literal, name_of
from bnp_dist.formats.tables.keys import Keyed, columns_of
from bnp_dist.formats.tables.numbers import is_number
from bnp_dist.formats.tables.periods import looks_like_period, period_readings
from bnp_dist.formats.tables.table import Table
from bnp_dist.formats.tables.vocabulary import Vocabulary, mentions_total, parameter_names, without_units, words
from bnp_dist.model.instance import PARAMETERS, PERIOD_PARAMETERS


@dataclass
class Columns:
    parameters: dict[str, int] = field(default_factory=dict)
    periods: dict[str, dict[int, Cell]] = field(default_factory=dict)  # by the parameter in their headers, or ""
    value: int | None = None  # of whichever parameter the row or the table names
    row_parameter: int | None = None
    year: int | None = None
    ignored: list[int] = field(default_factory=list)

    @property
    def with_values(self) -> list[int]:
        periods = [c for group in self.periods.values() for c in group]
        return sorted([*self.parameters.values(), *periods, *([] if self.value is None else [self.value])])


def classify(keyed: Keyed, vocabulary: Vocabulary) -> Columns:
    table, columns = keyed.table, Columns()
    keys = {keyed.item, keyed.period}
    for parameter in PARAMETERS:
        if (c := _only_column(table, parameter, keys, vocabulary)) is not None:
            columns.parameters[parameter] = c
    columns.row_parameter = _only_column(table, "parameter", keys, vocabulary)
    free = [c for c in table.columns if c not in keys and not vocabulary.header(table.heading(c).cell).role]
    if keyed.period is None:
        columns.periods = _period_columns(table, free, not columns.parameters, vocabulary)
    else:
        columns.year = _only_column(table, "year", keys, vocabulary)
    subject = table.holds.role if table.holds.role in PARAMETERS else "demand"
    takes_values = keyed.period is not None or subject == table.holds.role
    if takes_values and not columns.periods and subject not in columns.parameters:
        columns.value = _value_column(table, free, keys, vocabulary)
    if columns.row_parameter is None and keyed.item is not None:
        columns.row_parameter = next((c for c in free[:5] if _names_parameters(table, c, vocabulary)), None)
    used = {*keys, *columns.with_values, columns.row_parameter, columns.year}
    columns.ignored = [c for c in table.columns if c not in used]
    return columns


def misspelt_parameter(heading: Label) -> str | None:
    """The parameter that an ignored header nearly names."""
    names = parameter_names()
    nearest = get_close_matches("".join(words(without_units(heading.name))), names, n=1, cutoff=0.88)
    return names[nearest[0]] if nearest else None


def with_year(cell: Cell, year: Cell, heading: Cell) -> Cell:
    """A period's label with the year from another cell, unless it has its own."""
    readings = period_readings(cell)
    if year == "" or not readings or any(period.dated for period in readings.values()):
        return cell
    is_week = is_number(cell) and bool({"week", "wk", "cw", "kw", "woche"} & set(words(name_of(heading))))
    return f"{'W' * is_week}{name_of(cell)} {name_of(year)}"


def _only_column(table: Table, role: str, keys: set[int | None], vocabulary: Vocabulary) -> int | None:
    found = [c for c in columns_of(table, role, vocabulary) if c not in keys and set(table.column(c)) - {""}]
    if len(found) > 1:
        first, second = table.heading(found[0]), table.heading(found[1])
        raise second.error(
            f"both {first.name!r} and {second.name!r} could be the {role}; delete one, or give --column NAME=ignore"
        )
    return found[0] if found else None


def _names_parameters(table: Table, column: int, vocabulary: Vocabulary) -> bool:
    return any(vocabulary.header(cell).role == "demand" for cell in table.sample(column))


def _is_numeric(table: Table, column: int) -> bool:
    sample = table.sample(column)
    return 2 * sum(map(is_number, sample)) > len(sample)


def _value_column(table: Table, free: list[int], keys: set[int | None], vocabulary: Vocabulary) -> int | None:
    if (named := _only_column(table, "value", keys, vocabulary)) is not None:
        return named
    numeric = [c for c in free if _is_numeric(table, c)]
    return numeric[0] if len(numeric) == 1 and table.holds.role in PARAMETERS else None


def _period_columns(
    table: Table, free: list[int], all_values: bool, vocabulary: Vocabulary
) -> dict[str, dict[int, Cell]]:
    groups: dict[str, dict[int, Cell]] = {}
    for c in free:
        parameter, cell = _split(table.heading(c).cell, vocabulary)
        if is_literal(cell) or looks_like_period(cell):
            groups.setdefault(parameter, {})[c] = table.grid.rows[table.header][c] if not parameter else cell
    unknown = [c for c in free if not any(c in group for group in groups.values())]
    unknown = [c for c in unknown if not mentions_total(table.heading(c).cell)]
    # Under a period, and only there, a row of capacities has a number.
    rows = [row for r in table.rows if _is_capacity_row(row := table.grid.rows[r], table, vocabulary)]
    named = [c for c in unknown if table.heading(c).cell != ""]
    by_name = [c for c in named if any(is_number(row[c]) for row in rows)]
    if not groups and not by_name and all_values and table.holds.role != "items":
        by_name = [c for c in named if _is_numeric(table, c) or not table.sample(c)]
        by_name = by_name if len(by_name) > 1 else []
    if by_name:
        groups[""] = dict(sorted((groups.get("", {}) | {c: table.heading(c).cell for c in by_name}).items()))
    for group in groups.values():
        _check_strangers(table, group, [c for c in unknown if c not in by_name])
    return {parameter: _without_summaries(_with_years(table, group)) for parameter, group in groups.items()}


def _is_capacity_row(row: list[Cell], table: Table, vocabulary: Vocabulary) -> bool:
    label = row[table.columns[0]]
    return isinstance(label, str) and vocabulary.header(label).role in PERIOD_PARAMETERS


def _split(heading: Cell, vocabulary: Vocabulary) -> tuple[str, Cell]:
    """ "Demand Oct 26" as the parameter and the period."""
    if isinstance(heading, str):
        for gap in re.finditer(r"[\s_:]+|(?<=[a-z])(?=\d)", heading[:60]):
            role, period = vocabulary.header(heading[: gap.start()]).role, heading[gap.end() :]
            if role in (*PARAMETERS, "value") and looks_like_period(period):
                return ("demand" if role == "value" else role), period
    return "", heading


def _check_strangers(table: Table, periods: dict[int, Cell], unknown: list[int]) -> None:
    """Numbers among the periods are most likely a period whose header is mistyped or missing."""
    for c in unknown:
        if min(periods) < c < max(periods) and _is_numeric(table, c):
            heading = table.heading(c)
            if heading.cell == "":
                raise heading.error("these numbers lie among the periods but have no period; type it here")
            raise heading.error(
                f"{heading.name!r} lies among the periods but is not one; "
                f"correct it, or give --column '{heading.name}=ignore'"
            )


def _with_years(table: Table, periods: dict[int, Cell]) -> dict[int, Cell]:
    """A year above a period holds until the next year."""
    if table.above is None:
        return periods
    years = {c: name_of(cell) for c in periods if (cell := table.grid.rows[table.above][c]) != ""}
    if min(periods) not in years or not all(re.fullmatch(r"20\d\d", year) for year in years.values()):
        return periods
    if len(years) == 1:  # it may be a title, above periods that run into the next year
        return periods
    year = ""
    return {c: with_year(cell, year := years.get(c, year), table.corner.cell) for c, cell in periods.items()}


def _without_summaries(periods: dict[int, Cell]) -> dict[int, Cell]:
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
    return {c: cell for c, cell in periods.items() if c not in summaries}
