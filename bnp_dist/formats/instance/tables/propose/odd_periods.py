"""Whether a column of numbers beside the periods is one more period, under a header that does not look it."""

import re
from collections.abc import Mapping, Sequence

from bnp_dist.formats.cells.grid import Cell, name_of
from bnp_dist.formats.cells.numbers import rough
from bnp_dist.formats.cells.periods import are_more_periods, period_readings, period_within
from bnp_dist.formats.instance.tables.problems import column_answers
from bnp_dist.formats.instance.tables.propose.table import Table
from bnp_dist.formats.instance.tables.propose.topics import MEASURES, Topic, counts_up, is_aside, is_index_header
from bnp_dist.formats.instance.tables.propose.vocabulary import mentions_total

_RELATIVE = Topic("next current this past overdue due later beyond thereafter rest backlog arrears late now")
_SIZE_RATIO = 3  # how far one period's total may lie outside the others'
_ROWS_COMPARED = 200


def check_periods(
    table: Table, periods: Mapping[int, Cell], rows: list[int], unread: Sequence[int], is_confirmed: bool
) -> None:
    """`is_confirmed` says that the capacity is given by period, which would show a period that is left out."""
    first, last = min(periods), max(periods)
    beside = (
        max((c for c in table.columns if c < first), default=-1),
        min((c for c in table.columns if c > last), default=-1),
    )
    for c in unread:
        heading = table.heading(c)
        if table.vocabulary.is_mapped(heading.cell) or not table.is_numeric(c):
            continue
        if _names_another_period(heading.cell, periods) or (
            c == beside[1] and _is_rest_of_quarter(table, rows, c, periods)
        ):
            is_doubt = True
        elif mentions_total(heading.cell) or table.vocabulary.header(heading.cell).role not in ("", "demand", "value"):
            is_doubt = False
        elif first < c < last:
            is_doubt = not (
                is_aside(heading.cell) or table.vocabulary.header(heading.cell).role or period_readings(heading.cell)
            )
        elif c in beside and not period_readings(heading.cell) and (heading.cell != "" or first - 1 <= c <= last + 1):
            is_numbered = bool(re.search(r"\d", heading.name)) and not re.fullmatch(r"\D+ 20\d\d", heading.name)
            is_alike = _shape(heading.cell) == _shape(periods[first if c < first else last])
            is_index = is_index_header(heading.cell) and (c == table.columns[0] or counts_up(table.sample(c)))
            is_other = is_index or (is_aside(heading.cell) and not _RELATIVE.is_all_of(heading.cell))
            is_doubt = not is_other and (
                is_numbered or is_alike or (not is_confirmed and _has_like_numbers(table, rows, c, list(periods)))
            )
        else:
            is_doubt = False
        if is_doubt and heading.cell == "":
            table.questions.append(
                heading.error("these numbers lie among the periods but have no period; type it here")
            )
        elif is_doubt:
            answers = column_answers([heading.name], {"keep": "plan it as a period", "ignore": "leave it out"})
            table.ask(heading, f"{heading.name!r} lies with the periods but is not written like one", answers)


def _names_another_period(header: Cell, periods: Mapping[int, Cell]) -> bool:
    """As "May actual" does after April. "Sales 2025", "Q1 total" and "May price" do not."""
    period, rest = period_within(header)
    if not period or not rest or MEASURES.is_in(rest) or Topic("stock inventory").is_in(rest):
        return False
    return not period.isdigit() and are_more_periods([period], periods.values())


def _is_rest_of_quarter(table: Table, rows: list[int], column: int, periods: Mapping[int, Cell]) -> bool:
    """Q2 after April holds more than April's numbers, and so those of May and June."""
    if not any(period.unit == "quarter" for period in period_readings(table.heading(column).cell).values()):
        return False
    months = [
        x for period in period_readings(periods[max(periods)]).values() for x in period.views() if x.unit == "month"
    ]
    stated = months[-1].number % 3 if months else 0
    lines = [table.grid.rows[row] for row in rows[:_ROWS_COMPARED]]
    own = sorted(periods)[-stated:]
    return stated > 0 and all(rough(x[column]) > sum(rough(x[c]) for c in own) for x in lines if rough(x[column]))


def _has_like_numbers(table: Table, rows: list[int], column: int, periods: list[int]) -> bool:
    """Whether the numbers could be one period's: of that size, whole if the others are, and not their sum or mean."""
    lines = [table.grid.rows[row] for row in rows[:_ROWS_COMPARED]]
    own, others = [rough(line[column]) for line in lines], [[rough(line[c]) for c in periods] for line in lines]
    if all(x.is_integer() for line in others for x in line) and not all(x.is_integer() for x in own):
        return False
    for summary in (sum, max, lambda line: sum(line) / len(line)):
        if len(periods) > 1 and all(abs(x - summary(line)) <= 0.5 for x, line in zip(own, others, strict=True)):
            return False
    totals = [sum(period) for period in zip(*others, strict=True)]
    is_relative = _RELATIVE.is_in(table.heading(column).cell)
    return any(own) and (is_relative or min(totals) / _SIZE_RATIO <= sum(own) <= max(totals) * _SIZE_RATIO)


def _shape(cell: Cell) -> str:
    return re.sub(r"\d", "9", re.sub(r"[a-z]", "a", re.sub(r"[A-Z]", "A", name_of(cell))))
