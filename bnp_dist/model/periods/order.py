"""The order of periods in time."""

import re
from collections.abc import Sequence
from itertools import pairwise

from bnp_dist.model.periods.meaning import PER_YEAR, Period

_NUMBERED = re.compile(r"([^\W\d]\D*)(\d{1,9})")


def numbers_in_names(periods: Sequence[Period]) -> list[int] | None:
    """The numbers of periods such as Shift 2 and Shift 10."""
    parts = [part for period in periods if (part := _NUMBERED.fullmatch(period.text))]
    alike = len(parts) == len(periods) and len({part[1] for part in parts}) == 1
    return [int(part[2]) for part in parts] if alike else None


def in_time_order(periods: list[Period], from_lines: bool, notes: list[str]) -> list[Period]:
    if len({(period.unit, period.dated) for period in periods}) > 1 or periods[0].unit == "text":
        if numbered := _numbered(periods):
            return numbered
        notes.append("the periods are not all dates or numbers, so they run in the file's order")
        return periods
    ordered = sorted(periods)
    if periods[0].dated or (start := _start_in_the_year(periods, ordered, from_lines)) == 0:
        return ordered
    notes.append("the periods have no year, and are taken to run across a year's end")
    return ordered[start:] + ordered[:start]


def _numbered(periods: list[Period]) -> list[Period] | None:
    """Shift 2 comes before Shift 10."""
    numbers = numbers_in_names(periods)
    return [period for _, period in sorted(zip(numbers, periods, strict=True))] if numbers else None


def _start_in_the_year(stated: list[Period], ordered: list[Period], from_lines: bool) -> int:
    """Where to start among periods without a year: W51, W52, W1 run in that order."""
    unit, numbers = ordered[0].unit, [period.number for period in ordered]
    start = ordered.index(stated[0])
    lengths = {"week": (52, 53), "number": (12, 13, 52, 53)}.get(unit) or (PER_YEAR[unit],)
    if stated == ordered[start:] + ordered[:start] and numbers[0] == 1 and numbers[-1] in lengths:
        contiguous = numbers[-1] == len(numbers)
        if (start and not from_lines) or contiguous or unit == "number":
            return start
    if unit == "number" or numbers[-1] > max(lengths):
        return 0
    around = numbers[0] + max(min(lengths), numbers[-1]) - numbers[-1]
    steps = [around, *(later - earlier for earlier, later in pairwise(numbers))]
    is_clear = unit != "week" or around <= 3 or (from_lines and 2 * max(steps) > PER_YEAR["week"])
    return steps.index(max(steps)) if is_clear else 0
