"""Periods that the tables skip: order lines and pivot tables have no place for a week without orders."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import islice, pairwise

from bnp_dist.model.limits import MAX_PERIODS
from bnp_dist.model.periods.meaning import PER_YEAR, Period
from bnp_dist.model.periods.order import numbers_in_names

_SATURDAY = 5


def skipped(periods: Sequence[Period], from_lines: bool) -> dict[int, list[Period]]:
    """The periods that are missing after each position.

    A table with a column or a row for each period sets its own step, as with every other week. Lines set none.
    """
    if periods[0].unit == "text":
        numbers = numbers_in_names(periods) if from_lines else None
        stem = periods[0].text.rstrip("0123456789")
        between = skipped([Period("number", number) for number in numbers], True) if numbers else {}
        return {t: [Period("text", text=f"{stem}{x.number}") for x in missing] for t, missing in between.items()}
    steps = [later.number - earlier.number for earlier, later in pairwise(periods)]
    if periods[0].unit == "day":
        return _skipped_days(periods, steps, from_lines)
    between = {t: list(islice(_between(*pair), MAX_PERIODS)) for t, pair in enumerate(pairwise(periods))}
    usual = 0 if from_lines else min(map(len, between.values()), default=0)
    return {t: missing[usual :: usual + 1] for t, missing in between.items() if len(missing) > usual}


def name_like(period: Period, neighbour: str) -> str:
    """A name for a skipped period."""
    if period.unit == "text":
        return period.text
    if period.unit == "day":
        return period.day.isoformat()
    if period.dated:
        year, number = divmod(period.number, PER_YEAR[period.unit])
        return f"{year}-" + {"week": "W{:02}", "month": "{:02}", "quarter": "Q{}"}[period.unit].format(number + 1)
    if period.unit == "month":
        return f"{date(2000, period.number, 1):%b}"
    return re.sub(
        r"\d+", lambda digits: str(period.number).zfill(len(digits[0]) * digits[0].startswith("0")), neighbour, count=1
    )


def _between(earlier: Period, later: Period) -> Iterator[Period]:
    if later.number < earlier.number:  # across a year's end, where week 53 is rare
        last = PER_YEAR.get(later.unit, 0) - (later.unit == "week")
        numbers = iter([*range(earlier.number + 1, last + 1), *range(1, later.number)])
    else:
        numbers = iter(range(earlier.number + 1, later.number))
    return (period for n in numbers if _exists(period := later._replace(number=n)))


def _exists(period: Period) -> bool:
    """Only some years have a week 53."""
    year, week = divmod(period.number, PER_YEAR["week"])
    is_last = (period.unit, period.dated, week) == ("week", True, 52)
    return not is_last or (0 < year <= date.max.year and date(year, 12, 28).isocalendar().week == 53)


def _skipped_days(days: Sequence[Period], steps: list[int], from_lines: bool) -> dict[int, list[Period]]:
    usual = min(steps, default=1)
    if not from_lines and usual < 7:  # working days skip weekends and holidays
        return {}
    step = usual if not from_lines else 7 if all(step % 7 == 0 for step in steps) else 1
    slack = 0 if from_lines else 6  # a holiday may move a week's date
    weekdays = {*range(_SATURDAY), *(period.day.weekday() for period in days)}
    between = {}
    for t, (earlier, later) in enumerate(pairwise(days)):
        numbers = range(
            earlier.number + step, later.number - slack * (later.number - earlier.number <= step + slack), step
        )
        missing = [earlier._replace(number=number) for number in numbers[:MAX_PERIODS]]
        between[t] = [period for period in missing if step > 1 or period.day.weekday() in weekdays]
    return {t: missing for t, missing in between.items() if missing}
