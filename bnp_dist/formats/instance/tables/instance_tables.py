"""From grids of cells to the draft of an instance."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bnp_dist.formats.cells.grid import Grid
from bnp_dist.formats.cells.periods import parse_periods, says_weeks
from bnp_dist.formats.instance.draft import Draft
from bnp_dist.formats.instance.options import sheet_option
from bnp_dist.formats.instance.read_options import ReadOptions
from bnp_dist.formats.instance.tables.assemble import Assembler
from bnp_dist.formats.instance.tables.block import Block
from bnp_dist.formats.instance.tables.doubts.ask import ask
from bnp_dist.formats.instance.tables.horizon import Gaps, Horizon
from bnp_dist.formats.instance.tables.plant.build import RouteBuilder, resources_of
from bnp_dist.formats.instance.tables.plant.find import Plant
from bnp_dist.formats.instance.tables.roster import Roster
from bnp_dist.formats.instance.tables.select import select_blocks
from bnp_dist.formats.instance.tables.units import check_units_are_known, unit_factors
from bnp_dist.formats.instance.tables.values import decimal_marks, read_values
from bnp_dist.formats.instance.tables.vocabulary import OPTIONAL, Vocabulary
from bnp_dist.model.errors import InputError
from bnp_dist.model.limits import check_size
from bnp_dist.model.schema import ONE_PER_ITEM, RESOURCE_PARAMETERS
from bnp_dist.model.words import listed


def parse_tables(path: Path, grids: Sequence[Grid], options: ReadOptions, notes: list[str]) -> Draft:
    vocabulary = Vocabulary(options.sheets, options.columns)
    found, plant = select_blocks(grids, vocabulary, options.given, notes)
    found.sort(key=lambda block: -block.detail)
    demand = next((block for block in found if block.parameter == "demand" and block.periods), None)
    if demand is None:
        cause = "no demand by period found; name its sheet or file with --sheet NAME=demand, and the columns of order "
        cause += "lines with --column NAME=item, NAME=period and NAME=demand"
        raise InputError("\n  ".join([f"{path}: {cause}", *notes]))
    blocks = [demand, *(block for block in found if block.parameter not in ("demand", *options.given))]
    of_resources = [block for block in plant.of_resources if block.parameter not in options.given]
    of_routes = [numbers.block for numbers in plant.numbers if numbers.block.parameter not in options.given]
    roster, horizon = _roster(blocks, notes), _horizon(blocks + of_resources, of_routes, options, notes)
    try:
        check_size(len(roster.names), len(horizon.names))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

    used = blocks + of_resources + of_routes
    marks = decimal_marks(found + of_resources + of_routes)
    factors = unit_factors(used, horizon.length, vocabulary, notes)
    if plant.resources and "capacity" not in options.given:
        check_units_are_known(used, vocabulary)
    values = {
        block: factor
        * read_values(block, options.mark or marks[block.grid.source], options.mark is not None, block in of_routes)
        for block, factor in zip(used, factors, strict=True)
    }
    assembler = Assembler(roster, horizon, notes)
    arguments: dict[str, Any] = {"items": roster.names, "periods": horizon.names}
    arguments["demand"] = assembler.demand(demand, values[demand])
    for name in dict.fromkeys(block.parameter for block in blocks[1:]):
        arguments[name] = assembler.parameter([(block, values[block]) for block in blocks if block.parameter == name])
    if plant.sources or "bought_cost" in arguments:
        builder = RouteBuilder(plant, roster, horizon, arguments, options.given)
        arguments["routes"] = builder.routes(values, assembler, vocabulary, notes)
        arguments.pop("bought_cost", None)
    if plant.resources:
        _check_nameless_capacity(blocks, plant)
        shared = {name: arguments.pop(name) for name in RESOURCE_PARAMETERS if name in arguments}
        arguments["resources"] = resources_of(plant, values, assembler, shared)
    return Draft(arguments, notes)


def _check_nameless_capacity(blocks: list[Block], plant: Plant) -> None:
    """It may be the capacity of the one resource that has none. Of several, it may be each one's or their sum."""
    lacking = [name for name, x in plant.resources.items() if all(b.parameter != "capacity" for b in x.blocks)]
    for block in blocks:
        if block.parameter == "capacity" and len(lacking) != 1:
            doubt = (
                f"this capacity does not say which of {listed(plant.resources)} it is for; give each a row or a column"
            )
            routes = {numbers.block.table for numbers in plant.numbers}
            answers = {block.leave_out: "leave it out"}
            if lacking:
                without = " ".join(sheet_option(name, "ignore") for name in sorted(routes))
                is_apart = routes and routes.isdisjoint(x.table for x in blocks)
                answers = {without: "plan one resource, without the routes"} if is_apart else {}
            raise ask(block.heading, doubt, answers)


def _roster(blocks: list[Block], notes: list[str]) -> Roster:
    """The table of items leads, and without one the demand. A list of stocks may leave items out."""
    by_item = [block for block in blocks if block.items and block.parameter not in RESOURCE_PARAMETERS]
    tables = [b for b in by_item if not b.periods and b.parameter not in ("initial_stock", "safety_stock", *OPTIONAL)]
    return Roster(next(iter(tables + by_item), None), blocks[0].heading, notes)


def _horizon(blocks: list[Block], of_routes: list[Block], options: ReadOptions, notes: list[str]) -> Horizon:
    """The demand leads, unless it is order lines, which need not mention every period."""
    by_period = [block for block in blocks if block.periods and block.parameter not in ONE_PER_ITEM]
    labels = [label for block in by_period + of_routes if block.periods for label in block.periods.labels]
    leader = min(by_period, key=lambda b: (b.is_long, b.parameter != "demand", b.parameter != "capacity"))
    if leader.is_long:  # a table of periods beside the items, or lines that all have a capacity
        leader = max(by_period, key=lambda block: len(block.periods.labels) if block.periods else 0)
    in_weeks = any(says_weeks(block.periods.title) for block in by_period if block.periods)
    can_fill = all(
        b.parameter == "demand" or (b.is_aside and b.parameter not in RESOURCE_PARAMETERS) for b in by_period
    )
    meanings = parse_periods(labels, options.dates, notes, in_weeks)
    return Horizon(leader, meanings, notes, Gaps(options.empty_periods, can_fill))
