"""The periods that cells name."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache

from bnp_dist.formats.cells.grid import Cell, is_literal, name_of
from bnp_dist.formats.cells.numbers import is_number
from bnp_dist.model.periods.meaning import Period, Readings, readings_of


def looks_like_period(cell: Cell) -> bool:
    return bool(period_readings(cell))


def period_within(header: Cell) -> tuple[str, str]:
    """The longest period at either end of a header such as "May forecast", and the rest; nothing if there is none."""
    text = name_of(header)[:60]
    cuts = [
        (text[: gap.start()], text[gap.end() :])
        for gap in re.finditer(r"[\s_:]+|(?<=[a-z])[-–/](?=[A-Za-z])|(?<=\d)(?=[A-Za-z]+$)", text)
    ]
    splits = [pair for cut in cuts for pair in (cut, cut[::-1]) if looks_like_period(pair[0])]
    return max(splits, key=lambda pair: len(pair[0]), default=("", ""))


def are_more_periods(cells: Iterable[Cell], periods: Iterable[Cell]) -> bool:
    """Whether each cell is a further period of the same kind, as May is after April, and 2027 after 4 is not."""

    def kind(period: Period) -> tuple[str, bool]:
        return period.unit, period.dated or period.number >= 2000

    stated = {meaning for cell in periods for meaning in period_readings(cell).values()}
    kinds = set(map(kind, stated))
    return all(any(x not in stated and kind(x) in kinds for x in period_readings(cell).values()) for cell in cells)


def with_year(cell: Cell, year: Cell, in_weeks: bool) -> Cell:
    """A period's label with the year from another cell, unless it has its own."""
    found = period_readings(cell)
    if year == "" or not found or any(period.dated for period in found.values()):
        return cell
    return f"{'W' * (in_weeks and is_number(cell))}{name_of(cell)} {name_of(year)}"


@lru_cache(maxsize=1 << 14)
def period_readings(cell: Cell) -> Readings:
    if isinstance(cell, date):
        return {"only": Period("day", cell.toordinal(), True)}
    if isinstance(cell, float) and re.fullmatch(r"\d\d?\.20\d", repr(cell)):  # as a number, 7.2030 has lost its zero
        return period_readings(f"{cell:.4f}")
    return {} if is_literal(cell) else readings_of(name_of(cell))
