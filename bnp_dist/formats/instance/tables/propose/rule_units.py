"""Whether the numbers of the plant rules mean what the model takes them to."""

import re
from collections import defaultdict
from collections.abc import Iterator, Set
from dataclasses import replace

from bnp_dist.formats.cells.grid import name_of
from bnp_dist.formats.cells.numbers import has_digits, rough
from bnp_dist.formats.instance.tables.layout import TERMS, Layout
from bnp_dist.formats.instance.tables.problems import Question
from bnp_dist.formats.instance.tables.propose.topics import Topic
from bnp_dist.formats.instance.tables.propose.units import measures_in, time_units, unit_columns
from bnp_dist.formats.instance.tables.read.block import Block
from bnp_dist.formats.instance.tables.read.contents import Contents
from bnp_dist.model.words import fold, listed

_PERIODS = Topic("period periode periodo bucket")


def assume_periods(layout: Layout, contents: Contents) -> None:
    """Shelf life is mostly kept in days, so one with no unit is not surely in periods."""
    headings = {block.heading for block in contents.used if _lacks_unit(block)}
    for section in layout.sections() if headings else ():
        for key, entry in section.entries.items():
            if entry.role == "shelf_life" and entry.heading in headings:
                section.entries[key] = replace(entry, ground="assumed", why="it has no unit, and is taken as periods")


def check_rules(contents: Contents, stated: Set[str]) -> Iterator[Question]:
    """`stated` are the parameters that the instance has. Our own name for one vouches for its numbers."""
    periods = len(contents.demand.periods.labels) if contents.demand and contents.demand.periods else 0
    for block in (x for x in contents.used if x.entry.ground != "user" and x.heading.name != x.parameter):
        name, role = block.heading.name, block.parameter
        if role not in ("shelf_life", "max_lot", "shortfall_cost"):
            continue
        numbers = [rough(cell) for cell in block.distinct if has_digits(cell)]
        if _lacks_unit(block) and (max(numbers, default=0) >= periods or _hints_at_a_unit(block)):
            doubt, effect = "may not be in periods; put its unit in the header, as in 'Shelf life (days)'", "as periods"
        elif role != "shortfall_cost" and 0.0 in numbers:
            doubt, effect = "has a 0, which may stand for no limit; if so, leave that cell empty", "as a limit of 0"
        elif role == "shortfall_cost" and "safety_stock" not in stated:
            doubt, effect = "is the price of a stock below the safety stock, and there is none", "as that"
        else:
            continue
        answers = {block.option(role): f"take it {effect}", block.leave_out: "leave it out"}
        yield Question(block.heading, f"{name!r} {doubt}", answers)
    yield from _check_measures(contents, "store", {"store_capacity"}, {"space", "units_per_space"})
    yield from _check_measures(contents, "limit", {"most", "most_per_period"}, set(TERMS))
    yield from _check_family_times(contents)


def _lacks_unit(block: Block) -> bool:
    name = block.heading.name
    is_clear = block.entry.unit or block.entry.ground == "user" or name == "shelf_life" or _PERIODS.is_in(name)
    return block.parameter == "shelf_life" and not is_clear


def _hints_at_a_unit(block: Block) -> bool:
    """As an unknown word in brackets does, or "days" in the table's name or in a cell of the same row or column."""
    rows = block.grid.rows
    cells = {*(x for row in block.rows for x in rows[row]), *(row[c] for row in rows for c in block.columns)}
    texts = [block.table, *(x for x in cells if isinstance(x, str) and x.isalpha())]
    return bool(re.search(r"[(\[]", block.heading.name)) or any(time_units(text)[0] for text in texts)


def _check_measures(contents: Contents, key: str, bounds: Set[str], uses: Set[str]) -> Iterator[Question]:
    """A store of pallets takes no space in cubic metres, nor a limit in kilograms a use in grams."""
    known: dict[str, set[str]] = defaultdict(set)  # by the store's or limit's name, and under "" for any
    for block in (x for x in contents.used if x.parameter in bounds):
        for name, unit in _lines(contents, block, key):
            for owner in (name, ""):
                known[owner] |= measures_in(block.heading.name)[0] | measures_in(unit)[0]
    for block in (x for x in contents.used if x.parameter in uses and x.entry.ground != "user"):
        headed = measures_in(block.heading.name)[block.parameter == "units_per_space"]
        is_recipe = key == "limit" and not block.entry.of  # elsewhere a line's unit is its item's
        for name, unit in _lines(contents, block, key):
            own = headed or measures_in(unit * is_recipe)[0]
            if own and known[name] and own.isdisjoint(known[name]):
                units = listed(sorted(own | known[name]))
                doubt = f"{block.heading.name!r} and its {key} are in different units, {units}; convert one of them"
                yield Question(block.heading, doubt, {block.option(block.parameter): "take the two units as the same"})
                break


def _check_family_times(contents: Contents) -> Iterator[Question]:
    """Only a unit in the header is converted."""
    for block in (x for x in contents.used if x.parameter == "family_time" and x.entry.ground != "user"):
        if not block.entry.unit and any(time_units(unit)[0] for _, unit in _lines(contents, block, "family")):
            doubt = f"{block.heading.name!r} has its unit in another column; put it in the header, as in 'Time (min)'"
            yield Question(block.heading, doubt, {block.option("family_time"): "take it in the capacity's unit"})


def _lines(contents: Contents, block: Block, key: str) -> set[tuple[str, str]]:
    """Each line's folded store, limit or family, and its text in any column of units."""
    columns = [x.column for table in contents.tables if block in table.blocks for x in unit_columns(table.lines)]
    names = [fold(x.name) for x in block.owners.get(key, ())] or [""] * len(block.rows)
    units = (" ".join(name_of(block.grid.rows[row][c]) for c in columns) for row in block.rows)
    return set(zip(names, units, strict=True))
