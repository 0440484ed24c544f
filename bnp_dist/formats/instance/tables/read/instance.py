"""From a layout's tables to the draft of an instance."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence, Set
from functools import partial
from pathlib import Path
from typing import Any

from bnp_dist.formats.cells.grid import Grid, Label, name_of
from bnp_dist.formats.instance.draft import Draft
from bnp_dist.formats.instance.options import sheet_option
from bnp_dist.formats.instance.tables.layout import SHARING, Layout, setting
from bnp_dist.formats.instance.tables.problems import Problems, Question, Refusal
from bnp_dist.formats.instance.tables.read.assemble import Assembler
from bnp_dist.formats.instance.tables.read.block import Block, check_rivals
from bnp_dist.formats.instance.tables.read.contents import Contents
from bnp_dist.formats.instance.tables.read.facts import Facts
from bnp_dist.formats.instance.tables.read.horizon import Horizon
from bnp_dist.formats.instance.tables.read.limits import add_limits
from bnp_dist.formats.instance.tables.read.locate import Found, locate
from bnp_dist.formats.instance.tables.read.melt import Melt
from bnp_dist.formats.instance.tables.read.roster import Roster
from bnp_dist.formats.instance.tables.read.routes import RouteBuilder
from bnp_dist.formats.instance.tables.read.rules import add_carry_over, add_families, add_orders, add_stores
from bnp_dist.formats.instance.tables.read.shelf_life import in_periods
from bnp_dist.formats.instance.tables.read.source import source_of
from bnp_dist.formats.instance.tables.read.values import read_values, unit_factors
from bnp_dist.model.arrays import Floats
from bnp_dist.model.errors import InputError
from bnp_dist.model.limits import check_size
from bnp_dist.model.schema import RESOURCE_PARAMETERS
from bnp_dist.model.words import fold, listed, without_units, words

_MOST_OFFERED = 20


def read_tables(
    path: Path, grids: Sequence[Grid], layout: Layout, given: Collection[str], notes: list[str], left_out: list[str]
) -> Draft:
    """`given` are the parameters that --set replaces, and `left_out` has notes on the sheets that are not used."""
    found = locate(grids, layout, path)
    contents = _contents(found, layout, given)
    if (idle := _without_demand(contents)) and setting(layout.settings, "empty_items") == "skip":
        contents = _contents(found, layout, given, {fold(label.name) for label in idle})
        notes.append(f"left out, as they have no demand: {listed(label.name for label in idle)}")
        idle = []
    notes += [*map(_described, contents.tables), *left_out]
    values, problems = _numbers(contents, notes)
    if contents.demand is None:
        cause = "no demand by period found; name its sheet or file with --sheet NAME=demand, and the columns of order "
        cause += "lines with --column NAME=item, NAME=period and NAME=demand"
        raise Refusal([*problems, InputError("\n  ".join([f"{path}: {cause}", *notes]))])
    if sum(block.parameter == "demand" for block in contents.blocks) > 1:
        problems.refuse()  # what else is wrong depends on which is meant
    roster = Roster(contents.leader(of_order=True), idle, contents.demand.heading, notes)
    with problems.noted():
        named = dict.fromkeys(block.items for block in contents.blocks + contents.of_rules if block.items)
        roster.check([*(label for names in named for label in names.labels), *(way.item for way in contents.ways)])
        if idle and not setting(layout.settings, "empty_items"):
            raise _doubt_about_idle(idle, contents.demand)
    with problems.noted():
        horizon = Horizon(
            contents.blocks + contents.of_resources, contents.of_routes + contents.of_rules, layout.settings
        )
        horizon.check_order_of_lines()
    problems.refuse()
    try:
        check_size(len(roster.names), len(horizon.names))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    values |= {x: in_periods(x, values[x], horizon, notes) for x in contents.used if x.parameter == "shelf_life"}
    assembler = Assembler(roster, horizon, values, notes)
    arguments: dict[str, Any] = {"items": roster.names, "periods": horizon.names}
    for name in dict.fromkeys(block.parameter for block in contents.blocks):
        with problems.noted():
            arguments[name] = assembler.parameter([block for block in contents.blocks if block.parameter == name])
    problems.refuse()
    if contents.has_routes or "bought_cost" in arguments:
        _add_plant(arguments, contents, layout, assembler, given)
    _add_rules(arguments, Facts(contents.of_rules, assembler, arguments), layout)
    return Draft(arguments, notes, item_labels=roster.labels, source_of=partial(source_of, contents))


def cell_faults(path: Path, grids: Sequence[Grid], layout: Layout, given: Collection[str]) -> Problems:
    problems = Problems()
    with problems.noted():
        problems += _numbers(_contents(locate(grids, layout, path), layout, given), [])[1]
    return problems


def _numbers(contents: Contents, notes: list[str]) -> tuple[dict[Block, Floats], Problems]:
    """The faults are those that need no matching of items and periods."""
    values, problems, factors = {}, Problems(), {}
    with problems.noted():
        check_rivals(contents.blocks + contents.of_resources, contents.resource)
    with problems.noted():
        factors = unit_factors(contents.used, notes)
    of_routes = set(contents.of_routes)
    for block in contents.used:
        with problems.noted():
            values[block] = factors.get(block, 1.0) * read_values(block, block in of_routes)
    return values, problems


def _contents(
    found: Sequence[Found], layout: Layout, given: Collection[str], left_out: Set[str] = frozenset()
) -> Contents:
    """The tables without periods say which items there are, and so which empty rows of the others are items."""
    problems, tables = Problems(), {}
    known: set[str] = set()
    weeks = setting(layout.settings, "numbers") == "weeks"
    for table in sorted(
        found, key=lambda x: any(e.role == "period" or e.period is not None for e in x.entries.values())
    ):
        with problems.noted():
            tables[table.layout] = melt = Melt(table, frozenset(known), left_out, weeks)
            known |= _item_names(melt.blocks)
    problems.refuse()
    return Contents([tables[table.layout] for table in found], given)


def _item_names(blocks: Iterable[Block]) -> set[str]:
    """The folded names of the items that have parameters of their own."""
    return {
        fold(label.name) for names in {x.items for x in blocks if x.items and not x.periods} for label in names.labels
    }


def _without_demand(contents: Contents) -> list[Label]:
    leader, demand = contents.leader(), contents.demand
    if not (leader and leader.items and demand and demand.items) or leader.items is demand.items:
        return []
    cells = {label.cell for label in demand.items.labels}
    others = [label for label in leader.items.labels if label.cell not in cells]
    stated = {fold(name_of(cell)) for cell in cells if others}
    return [label for label in others if fold(label.name) not in stated]


def _doubt_about_idle(idle: list[Label], demand: Block) -> Question:
    names = listed((label.name for label in idle), _MOST_OFFERED)
    subject = f"the item {names} has" if len(idle) == 1 else f"the {len(idle):,} items {names} have"
    answers = {"--empty-items keep": "plan such items, with no demand", "--empty-items skip": "leave them out"}
    return Question(idle[0], f"{subject} no demand in {demand.grid.source}", answers)


def _add_plant(
    arguments: dict[str, Any], contents: Contents, layout: Layout, assembler: Assembler, given: Collection[str]
) -> None:
    if new := [x for name, x in contents.resources.items() if setting(layout.resources, name) not in SHARING]:
        raise new[0].error(f"the layout's resources lack {listed(x.name for x in new)}; add each as either or together")
    arguments["routes"] = RouteBuilder(contents, assembler, arguments, given, layout.resources).routes()
    arguments.pop("bought_cost", None)
    layers: dict[str, dict[str, list[Block]]] = {name: defaultdict(list) for name in contents.resources}
    for block in contents.of_resources:
        if block.resource and block.parameter in RESOURCE_PARAMETERS:
            layers[contents.resource(block.resource)][block.parameter].append(block)
    lacking = [name for name, own in layers.items() if "capacity" not in own]
    for block in contents.blocks if layers else ():
        if block.parameter == "capacity" and len(lacking) != 1:  # of several, it may be each one's or their sum
            routes = {x.table for x in contents.of_routes}
            answers = {} if lacking else {block.leave_out: "leave it out"}
            if lacking and routes and routes.isdisjoint(x.table for x in contents.blocks):
                answers[" ".join(sheet_option(x, "ignore") for x in sorted(routes))] = (
                    "plan one resource, without the routes"
                )
            doubt = f"this capacity does not say which of {listed(layers)} it is for; give each a row or a column"
            raise Question(block.heading, doubt, answers)
    if layers:
        shared = {name: arguments.pop(name) for name in RESOURCE_PARAMETERS if name in arguments}
        arguments["resources"] = [
            {"name": name, **shared} | {key: assembler.parameter(blocks) for key, blocks in own.items()}
            for name, own in layers.items()
        ]


def _add_rules(arguments: dict[str, Any], facts: Facts, layout: Layout) -> None:
    crews, problems = [name for name, entry in layout.resources.items() if entry.role == "together"], Problems()
    for add in (add_orders, add_families, add_stores, add_limits, partial(add_carry_over, crews=crews)):
        with problems.noted():
            add(facts, arguments)
    problems.refuse()


def _described(table: Melt) -> str:
    def named(block: Block) -> str:
        theirs = block.heading.name
        if block.entry.role == "rate":
            return f"{block.parameter} (1 / {theirs!r})"
        is_ours = "".join(words(without_units(theirs))) == block.parameter.replace("_", "")
        return block.parameter + f" (from {theirs!r})" * (block.has_header and not is_ours and not block.resource)

    parts = [", ".join(dict.fromkeys(map(named, table.blocks)))]
    parts[0] += f" of {listed(dict.fromkeys(x.name for x in table.resources))}" * bool(table.resources)
    if table.lines.has_routes:
        of_routes = ", ".join(dict.fromkeys(named(numbers.block) for numbers in table.routes.numbers))
        parts.append(f"{of_routes} by item and resource" if of_routes else "where each item can be made")
    counts = Counter(x.name or f"unnamed at {x.grid.address(x.row, x.column)}" for x in table.lines.ignored)
    if counts:
        repeats = "".join(f"; {count:,} times {name!r}" for name, count in counts.items() if count > 1)
        parts.append(f"ignored {listed(counts, 20)}{repeats}")
    return f"{table.lines.frame.grid.name!r}: {'; '.join(filter(None, parts))}"
