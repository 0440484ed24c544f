"""Which rows of a demand table are items, where no table of items says so."""

import re
from collections import Counter
from collections.abc import Set
from statistics import median

from bnp_dist.formats.cells.grid import Label, is_literal
from bnp_dist.formats.cells.numbers import rough
from bnp_dist.formats.instance.options import column_option
from bnp_dist.formats.instance.tables.doubts.ask import ask
from bnp_dist.formats.instance.tables.topics import CIRCUMSTANCES, MEASURES, Topic, counts_up, has_unit_sign
from bnp_dist.formats.instance.tables.vocabulary import Vocabulary
from bnp_dist.model.errors import InputError
from bnp_dist.model.words import fold, listed, without_units, words

_MOST_ROWS = 200  # a few series beside the items are a habit of small tables; a catalogue has odd names of its own
_LEAST_PERIODS = 4  # for numbers to show a pattern
_SMALL_DEMAND = 5
_LAST_WORDS = Topic("days hours index rate ratio flag factor share count score growth budget target staff headcount")
_FIRST_WORDS = Topic("staff number avg average days hours")
_UNIT_OF_MEASURE = re.compile(
    r"[(\[](mm|km/h|m/s|h|hrs?|hours|days|kwh|deg\w* ?[cf]?|index|0/1|y/n)[)\]]", re.IGNORECASE
)


def check_items(labels: list[Label], columns: list[int], known: Set[str], vocabulary: Vocabulary) -> None:
    """Asks about the rows that are unlike most, in name or in numbers, as a price or a temperature is."""
    if not 1 < len(labels) <= _MOST_ROWS:
        return
    series = [[rough(label.grid.rows[label.row][c]) for c in columns] for label in labels]
    traits = [_traits_of_name(label) for label in labels]
    if labels[0].grid.flipped and len(labels) > 2:
        for own, more in zip(traits, _traits_of_numbers(series), strict=True):
            own |= more
    counts = Counter(trait for own in traits for trait in own)
    rare = {x for x, count in counts.items() if count < len(labels) and (x == "name" or 2 * count <= len(labels))}
    odd = [label for label, own in zip(labels, traits, strict=True) if own & rare and fold(label.name) not in known]
    if odd := [label for label in odd if not is_literal(label.cell) and not vocabulary.is_kept(label.cell)]:
        raise doubt_about_items(odd, "may be something else than an item")


def doubt_about_items(labels: list[Label], doubt: str) -> InputError:
    names, them = [label.name for label in labels], "them" if len(labels) > 1 else "it"
    effects = {"ignore": f"leave {them} out", "keep": f"plan {them} like the other items"}
    answers = {" ".join(column_option(name, role) for name in names): effect for role, effect in effects.items()}
    return ask(labels[0], f"{listed(names)} {doubt}", answers)


def _traits_of_name(label: Label) -> set[str]:
    parts = words(without_units(label.name)) or [""]
    is_framed = len(parts) > 1 and (_LAST_WORDS.has(parts[-1]) or _FIRST_WORDS.has(parts[0]))
    found = {
        "name": MEASURES.is_in(label.cell) or CIRCUMSTANCES.is_all_of(label.cell),
        "frame": is_framed,
        "unit": has_unit_sign(label.cell) or bool(_UNIT_OF_MEASURE.search(label.name)),
    }
    return {trait for trait, holds in found.items() if holds}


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
