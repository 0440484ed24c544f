"""From grids of cells to the draft of an instance."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bnp_dist.formats.instance.draft import Draft
from bnp_dist.formats.instance.read_options import ReadOptions
from bnp_dist.formats.instance.tables.assemble import Assembler
from bnp_dist.formats.instance.tables.block import Block
from bnp_dist.formats.instance.tables.grid import Grid
from bnp_dist.formats.instance.tables.horizon import Gaps, Horizon
from bnp_dist.formats.instance.tables.periods import parse_periods, says_weeks
from bnp_dist.formats.instance.tables.roster import Roster
from bnp_dist.formats.instance.tables.select import select_blocks
from bnp_dist.formats.instance.tables.units import unit_factors
from bnp_dist.formats.instance.tables.values import decimal_marks, read_values
from bnp_dist.formats.instance.tables.vocabulary import Vocabulary
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import ITEM_PARAMETERS, PERIOD_PARAMETERS, check_size


def parse_tables(path: Path, grids: Sequence[Grid], options: ReadOptions, notes: list[str]) -> Draft:
    vocabulary = Vocabulary(options.sheets, options.columns)
    found = sorted(select_blocks(grids, vocabulary, options.given, notes), key=lambda block: -block.detail)
    demand = next((block for block in found if block.parameter == "demand" and block.periods), None)
    if demand is None:
        cause = "no demand by period found; name its sheet or file with --sheet NAME=demand, and the columns of order "
        cause += "lines with --column NAME=item, NAME=period and NAME=demand"
        raise InputError("\n  ".join([f"{path}: {cause}", *notes]))
    blocks = [demand, *(block for block in found if block.parameter not in ("demand", *options.given))]
    roster, horizon = _roster(blocks, notes), _horizon(blocks, options, notes)
    try:
        check_size(len(roster.names), len(horizon.names))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

    marks = decimal_marks(found)
    factors = unit_factors(blocks, horizon.length, vocabulary, notes)
    layers = [
        (block, factor * read_values(block, options.mark or marks[block.grid.source], options.mark is not None))
        for block, factor in zip(blocks, factors, strict=True)
    ]
    assembler = Assembler(roster, horizon, notes)
    arguments: dict[str, Any] = {"items": roster.names, "periods": horizon.names}
    arguments["demand"] = assembler.demand(*layers[0])
    for name in dict.fromkeys(block.parameter for block in blocks[1:]):
        arguments[name] = assembler.parameter([layer for layer in layers if layer[0].parameter == name])
    return Draft(arguments, notes)


def _roster(blocks: list[Block], notes: list[str]) -> Roster:
    """The table of items leads, and without one the demand. A list of stocks may leave items out."""
    by_item = [block for block in blocks if block.items and block.parameter not in PERIOD_PARAMETERS]
    tables = [b for b in by_item if not b.periods and b.parameter not in ("initial_stock", "safety_stock")]
    return Roster(next(iter(tables + by_item), None), notes)


def _horizon(blocks: list[Block], options: ReadOptions, notes: list[str]) -> Horizon:
    """The demand leads, unless it is order lines, which need not mention every period."""
    by_period = [block for block in blocks if block.periods and block.parameter not in ITEM_PARAMETERS]
    labels = [label for block in by_period if block.periods for label in block.periods.labels]
    leader = min(by_period, key=lambda b: (b.is_long, b.parameter != "demand", b.parameter != "capacity"))
    if leader.is_long:  # a table of periods beside the items, or lines that all have a capacity
        leader = max(by_period, key=lambda block: len(block.periods.labels) if block.periods else 0)
    in_weeks = any(says_weeks(block.periods.title) for block in by_period if block.periods)
    can_fill = all(b.parameter == "demand" or (b.is_aside and b.parameter not in PERIOD_PARAMETERS) for b in by_period)
    meanings = parse_periods(labels, options.dates, notes, in_weeks)
    return Horizon(leader, meanings, notes, Gaps(options.empty_periods, can_fill))
