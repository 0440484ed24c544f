"""The layout of the whole input."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from bnp_dist.formats.cells.grid import Grid
from bnp_dist.formats.cells.periods import looks_like_period
from bnp_dist.formats.instance.read_options import ReadOptions
from bnp_dist.formats.instance.tables.frame import Frame, sheets_of
from bnp_dist.formats.instance.tables.layout import COLUMNS, Entry, Layout, TableLayout
from bnp_dist.formats.instance.tables.problems import Problems
from bnp_dist.formats.instance.tables.propose.items import ItemTable
from bnp_dist.formats.instance.tables.propose.plant import Plant, find_plant
from bnp_dist.formats.instance.tables.propose.resources import ResourceTable
from bnp_dist.formats.instance.tables.propose.routes import RouteTable
from bnp_dist.formats.instance.tables.propose.rule_search import find_rules
from bnp_dist.formats.instance.tables.propose.rule_sketch import RuleSketch
from bnp_dist.formats.instance.tables.propose.rule_units import assume_periods, check_rules
from bnp_dist.formats.instance.tables.propose.select import Selection
from bnp_dist.formats.instance.tables.propose.settings import propose_settings
from bnp_dist.formats.instance.tables.propose.sharing import propose_sharing
from bnp_dist.formats.instance.tables.propose.sketch import Sketch, found_from
from bnp_dist.formats.instance.tables.propose.status import without_ignored_lines
from bnp_dist.formats.instance.tables.propose.table import Table, check_long_rows, find_tables
from bnp_dist.formats.instance.tables.propose.units import assume_units, check_unit_columns, check_units
from bnp_dist.formats.instance.tables.propose.unread import check_shortage, check_unread, rule_warnings
from bnp_dist.formats.instance.tables.propose.vocabulary import Vocabulary
from bnp_dist.formats.instance.tables.read.contents import Contents
from bnp_dist.formats.instance.tables.read.melt import Melt


class Proposal(NamedTuple):
    """With `problems`, the layout has only the likeliest reading, and must not be used as it is."""

    layout: Layout
    problems: Problems
    warnings: list[str]
    is_partial: bool = False  # whether nothing could be made of a table that is needed


def propose(grids: Sequence[Grid], options: ReadOptions) -> Proposal:
    vocabulary, names = Vocabulary(options.sheets, options.columns), {x: name for name, x in sheets_of(grids).items()}
    every = [table for grid in grids for table in find_tables(names[grid], grid, vocabulary)]
    tables = [without_ignored_lines(table) for table in every if table.holds.role != "ignore"]
    rules = find_rules(tables, vocabulary)
    plant = find_plant(rules.rest, vocabulary)
    selection = Selection(plant.rest, plant.known, any(found.has_capacity for found in plant.resources), vocabulary)
    selection.check_names(needs_capacity="capacity" not in options.given and not (plant.resources or plant.routes))
    proposal = Proposal(Layout(encoding=options.encoding), selection.problems, [], bool(selection.failed))
    sketches = _accounted(plant, selection, proposal)
    _add_rules(rules.sketches, sketches, proposal)
    found = [found_from(own[0].source, own) for own in sketches.values()]
    spare = {sketch.table.source: sketch for sketch in selection.spare}
    unused = {_unused(x, spare.get(x.source)): x.source for x in every if x.source not in sketches}
    proposal.layout.tables += [*(table.layout for table in found), *unused]
    for table in (table for table in found if table.frame.grid.hidden):
        table.layout.settings["use"] = Entry("yes", why="it is hidden or no CSV file, but has what the others lack")
    with proposal.problems.noted():
        # Most tables have been cut into blocks already, to choose among them.
        melts = [
            own[0].melt if isinstance(own[0], ItemTable) and len(own) == 1 else Melt(table)
            for own, table in zip(sketches.values(), found, strict=True)
        ]
        contents = Contents(melts, options.given)
        crews = {name for table in plant.resources for name, is_crew in table.resources.items() if is_crew}
        proposal.layout.resources = propose_sharing(contents, crews, vocabulary, proposal.problems)
        length = propose_settings(proposal.layout, found, contents, options)
        assume_units(proposal.layout, contents)
        assume_periods(proposal.layout, contents)
        stated = {*options.given, *(block.parameter for block in contents.used)}
        proposal.problems.extend(check_units(contents, length, "capacity" in options.given, vocabulary))
        proposal.problems.extend(check_rules(contents, stated))
        proposal.problems.extend(check_unit_columns(contents, vocabulary))
        proposal.problems.extend(check_unread(selection.chosen, selection.spare, stated, vocabulary))
        proposal.problems.extend(check_shortage(contents.blocks, vocabulary))
        proposal.warnings.extend(rule_warnings(proposal.layout, unused, selection.rooms, stated, vocabulary))
        if not proposal.problems:
            vocabulary.check_used()
    return proposal


def _accounted(plant: Plant, selection: Selection, proposal: Proposal) -> dict[Frame, list[Sketch]]:
    """The sketches of each table that is used, with their questions asked. Those of routes come last, and so decide."""
    is_confirmed = bool(plant.resources) or any(x.parameter == "capacity" and x.periods for x in selection.blocks)
    of_plant: list[ResourceTable | RouteTable] = [*plant.resources, *plant.routes]
    for table in selection.chosen:
        table.account(is_confirmed)
    for other in of_plant:
        with proposal.problems.noted():
            check_long_rows(other.source)
        other.account()
    sketches: dict[Frame, list[Sketch]] = defaultdict(list)
    for sketch in (*of_plant, *selection.chosen):
        sketches[sketch.table.source].insert(0, sketch)
        proposal.problems.extend(sketch.questions)
        proposal.warnings.extend(sketch.warnings)
    return sketches


def _add_rules(rules: Sequence[RuleSketch], sketches: dict[Frame, list[Sketch]], proposal: Proposal) -> None:
    for sketch in rules:
        with proposal.problems.noted():
            check_long_rows(sketch.source)
        sketch.finish(is_alone=sketch.table.source not in sketches)
        sketches.setdefault(sketch.table.source, []).append(sketch)
        proposal.problems.extend(sketch.questions)


def _unused(table: Table, sketch: ItemTable | None) -> TableLayout:
    """A table that is left out keeps its likeliest entries, so that one edit brings it in."""
    if sketch is None:
        plain = Sketch(table)
        for c in table.columns:
            role = table.vocabulary.header(header := table.heading(c).cell).role
            if looks_like_period(header):
                plain.periods({c: table.grid.rows[table.header][c]}, Entry(table.subject))
            else:
                plain.column(c, role if role in COLUMNS else "ignore")
    layout = found_from(table, [sketch or plain]).layout
    is_plain = table.grid.hidden or not any(map(table.is_numeric, table.columns))
    is_users = table.holds.role == "ignore" or table.vocabulary.is_mapped(table.name)
    has_blocks = sketch is not None and bool(sketch.melt.blocks)
    why = "other tables have what it could give" if has_blocks else "its headers name nothing that is needed"
    layout.settings["use"] = Entry("no", "user" if is_users else "cells" if is_plain else "assumed", why)
    return layout
