"""Which rows of a demand table are items, where no table of items says so."""

from collections import Counter
from collections.abc import Set
from statistics import median

from bnp_dist.formats.instance.options import column_option
from bnp_dist.formats.instance.tables.block import listed
from bnp_dist.formats.instance.tables.doubts.ask import ask
from bnp_dist.formats.instance.tables.doubts.topics import CIRCUMSTANCES, MEASURES, counts_up, has_unit_sign
from bnp_dist.formats.instance.tables.grid import Label, fold, is_literal
from bnp_dist.formats.instance.tables.numbers import rough
from bnp_dist.formats.instance.tables.vocabulary import Vocabulary
from bnp_dist.model.errors import InputError

_MOST_ROWS = 200  # a few series beside the items are a habit of small tables; a catalogue has odd names of its own
_LEAST_PERIODS = 4  # for numbers to show a pattern
_SMALL_DEMAND = 5


def check_items(labels: list[Label], columns: list[int], known: Set[str], vocabulary: Vocabulary) -> None:
    """Asks about the rows that are unlike most, in name or in numbers, as a price or a temperature is."""
    if not 1 < len(labels) <= _MOST_ROWS:
        return
    series = [[rough(label.grid.rows[label.row][c]) for c in columns] for label in labels]
    traits = [_traits(label, numbers) for label, numbers in zip(labels, series, strict=True)]
    counts = Counter(trait for own in traits for trait in own)
    rare = {
        trait
        for trait, count in counts.items()
        if count < len(labels) and (trait == "name" or 2 * count <= len(labels))
    }
    if sum(any(not x.is_integer() for x in numbers) for numbers in series) > counts["fractions"] or len(labels) < 3:
        rare.discard("fractions")
    if median(max(numbers) for numbers in series) < _SMALL_DEMAND:
        rare -= {"flags", "count"}
    odd = [label for label, own in zip(labels, traits, strict=True) if own & rare and fold(label.name) not in known]
    if odd := [label for label in odd if not is_literal(label.cell) and not vocabulary.is_kept(label.cell)]:
        raise doubt_about_items(odd, "may be something else than an item")


def doubt_about_items(labels: list[Label], doubt: str) -> InputError:
    names, them = [label.name for label in labels], "them" if len(labels) > 1 else "it"
    effects = {"ignore": f"leave {them} out", "keep": f"plan {them} like the other items"}
    answers = {" ".join(column_option(name, role) for name in names): effect for role, effect in effects.items()}
    return ask(labels[0], f"{listed(names)} {doubt}", answers)


def _traits(label: Label, numbers: list[float]) -> set[str]:
    is_long = len(numbers) >= _LEAST_PERIODS
    found = {
        "name": MEASURES.is_in(label.cell) or CIRCUMSTANCES.is_all_of(label.cell),
        "unit": has_unit_sign(label.cell),
        "fractions": is_long and 2 * sum(not x.is_integer() for x in numbers) > len(numbers),
        "flags": is_long and label.grid.flipped and set(numbers) == {0.0, 1.0},
        "count": is_long and numbers[0] <= 1 and numbers == sorted(numbers) and counts_up(numbers),
    }
    return {trait for trait, holds in found.items() if holds}
