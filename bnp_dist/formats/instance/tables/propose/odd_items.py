"""Which rows of a demand table are items, where no table of items says so."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Set
from itertools import accumulate, pairwise, permutations
from statistics import median

from bnp_dist.formats.cells.grid import Cell, Label, is_literal
from bnp_dist.formats.cells.numbers import rough
from bnp_dist.formats.cells.periods import period_readings
from bnp_dist.formats.instance.tables.problems import column_answers
from bnp_dist.formats.instance.tables.propose.rules import is_only_a_supply
from bnp_dist.formats.instance.tables.propose.table import Table
from bnp_dist.formats.instance.tables.propose.topics import (
    Topic,
    counts_up,
    has_unit_sign,
    is_no_product,
)
from bnp_dist.model.periods.meaning import PER_YEAR
from bnp_dist.model.words import fold, listed, without_units, words

_MOST_ROWS = 200  # a few series beside the items are a habit of small tables; a catalogue has odd names of its own
_LEAST_PERIODS = 4  # for numbers to show a pattern
_MOST_FIGURES = 12  # of a plan for one item
_SMALL_DEMAND = 5
_YEARS = range(1990, 2100)
_LAST_WORDS = Topic("days hours index rate ratio flag factor share count score growth budget target staff headcount")
_FIRST_WORDS = Topic("staff number avg average days hours")
_UNIT_OF_MEASURE = re.compile(
    r"[(\[](mm|km/h|m/s|h|hrs?|hours|days|kwh|deg\w* ?[cf]?|index|0/1|y/n)[)\]]", re.IGNORECASE
)


def check_items(table: Table, labels: list[Label], periods: Mapping[int, Cell], known: Set[str]) -> None:
    """Asks about the rows that are unlike most, in name or in numbers, as a price or a temperature is."""
    if not (periods and 1 < len(labels) <= _MOST_ROWS):
        return
    series = [[rough(label.grid.rows[label.row][c]) for c in periods] for label in labels]
    traits = [_traits_of_name(label) for label in labels]
    for k in (*_dating(series, periods.values(), table.grid.flipped), *_finished_plan(series, table.grid.flipped)):
        traits[k].add("name")
    for label, numbers, own in zip(labels, series, traits, strict=True):
        own |= {"name"} if table.vocabulary.header(label.cell).role == "period" and counts_up(numbers) else set()
    if labels[0].grid.flipped and len(labels) > 2:
        for own, more in zip(traits, _traits_of_numbers(series), strict=True):
            own |= more
    counts = Counter(trait for own in traits for trait in own)
    rare = {x for x, count in counts.items() if count < len(labels) and (x == "name" or 2 * count <= len(labels))}
    odd = [label for label, own in zip(labels, traits, strict=True) if own & rare and fold(label.name) not in known]
    if odd := [label for label in odd if not is_literal(label.cell) and not table.vocabulary.is_kept(label.cell)]:
        doubt_about_items(table, odd, "may be something else than an item")


def doubt_about_items(table: Table, labels: list[Label], doubt: str) -> None:
    names, them = [label.name for label in labels], "them" if len(labels) > 1 else "it"
    effects = {"ignore": f"leave {them} out", "keep": f"plan {them} like the other items"}
    table.ask(labels[0], f"{listed(names)} {doubt}", column_answers(names, effects))


def _traits_of_name(label: Label) -> set[str]:
    parts = words(without_units(label.name)) or [""]
    is_framed = len(parts) > 1 and (_LAST_WORDS.has(parts[-1]) or _FIRST_WORDS.has(parts[0]))
    found = {
        "name": is_no_product(label.cell) or is_only_a_supply(label.name),
        "frame": is_framed,
        "unit": has_unit_sign(label.cell) or bool(_UNIT_OF_MEASURE.search(label.name)),
    }
    return {trait for trait, holds in found.items() if holds}


def _dating(series: list[list[float]], periods: Iterable[Cell], are_columns: bool) -> list[int]:
    """The series that give each period's year, month or week. One that only counts from 1 may well be an item's."""
    parts = [_calendar_parts(cell) for cell in periods]
    kinds = {tuple(x[kind] for x in parts): kind[1] for kind in parts[0] if all(kind in x for x in parts)}
    years = [
        k
        for k, numbers in enumerate(series)
        if kinds.get(tuple(numbers)) == "year"
        or (are_columns and all(x in _YEARS for x in numbers) and all(b - a in (0, 1) for a, b in pairwise(numbers)))
    ]
    if len(parts) < 2 or not (years or len(parts) > 2):
        return []
    others = [k for k, numbers in enumerate(series) if tuple(numbers) in kinds and (years or numbers[:3] != [1, 2, 3])]
    return years + others


def _calendar_parts(cell: Cell) -> dict[tuple[str, str], float]:
    """By the way to read the label, and by the part."""
    parts: dict[tuple[str, str], float] = {}
    for style, period in period_readings(cell).items():
        parts |= {(style, "day"): period.day.day} if period.unit == "day" else {}
        for view in (view for view in period.views() if view.unit in PER_YEAR):
            year, number = divmod(view.number, PER_YEAR[view.unit]) if view.dated else (0, view.number - 1)
            parts[style, view.unit] = number + 1
            parts |= {(style, "quarter"): number // 3 + 1} if view.unit == "month" else {}
            parts |= (
                {(style + view.unit, "year"): year, (f"{style}{view.unit} in short", "year"): year % 100}
                if year
                else {}
            )
    return parts


def _finished_plan(series: list[list[float]], are_columns: bool) -> Iterator[int]:
    """The series that are the lots for another's demand, or the stock that lots and demand leave."""
    count = len(series[0])
    changes = {tuple(b - a for a, b in pairwise(numbers)): k for k, numbers in enumerate(series)}
    for (k, lots), (_, demand) in permutations(enumerate(series), 2) if len(series) <= _MOST_FIGURES else ():
        left = tuple(made - due for made, due in zip(lots[1:], demand[1:], strict=True))
        if count >= _LEAST_PERIODS and left in changes and min(left) < 0 < max(left):
            yield from (k, changes[left])
    if are_columns and count > 2:
        yield from (k for k, lots in enumerate(series) if any(_meets(lots, other) for other in series))


def _meets(lots: list[float], demand: list[float]) -> bool:
    """Whether a series is a finished plan for another: the same in all, never behind it, and with fewer lots."""
    if sum(lots) != sum(demand) or lots.count(0.0) <= demand.count(0.0):
        return False
    return all(made >= due for made, due in zip(accumulate(lots), accumulate(demand), strict=True))


def _traits_of_numbers(series: list[list[float]]) -> list[set[str]]:
    """For columns, among which other series are kept: a sum, a row number, a flag, or fractions at the end."""
    totals = [sum(period) for period in zip(*series, strict=True)]
    is_long = len(totals) >= _LEAST_PERIODS and median(map(max, series)) >= _SMALL_DEMAND
    fractions = [sum(not x.is_integer() for x in numbers) for numbers in series]
    first_fraction = next((k for k, count in enumerate(fractions) if count), len(series))
    has_tail = all(2 * count > len(totals) for count in fractions[first_fraction:])
    traits = []
    for k, numbers in enumerate(series):
        found = {
            "sum": k in (0, len(series) - 1) and any(numbers) and [2 * x for x in numbers] == totals,
            "count": is_long and k == 0 and numbers[0] <= 1 and counts_up(numbers),
            "flags": is_long and set(numbers) == {0.0, 1.0},
            "fractions": is_long and has_tail and k >= first_fraction,
        }
        traits.append({trait for trait, holds in found.items() if holds})
    return traits
