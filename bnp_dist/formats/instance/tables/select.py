"""Choosing, among all the tables of the input, those that make the instance."""

from collections.abc import Collection, Sequence

from bnp_dist.formats.cells.grid import Grid, name_of
from bnp_dist.formats.cells.numbers import is_number
from bnp_dist.formats.instance.options import column_option, sheet_option
from bnp_dist.formats.instance.tables.block import Block
from bnp_dist.formats.instance.tables.doubts.ask import ask
from bnp_dist.formats.instance.tables.doubts.lot_rules import lot_rule_warnings
from bnp_dist.formats.instance.tables.doubts.rivals import check_rivals, doubt_about_room, doubt_between, is_room
from bnp_dist.formats.instance.tables.doubts.status import without_ignored_lines
from bnp_dist.formats.instance.tables.doubts.unread import check_shortage, check_unread, names_a_rate
from bnp_dist.formats.instance.tables.keys import columns_of, find_keys, item_column
from bnp_dist.formats.instance.tables.layout import Layout
from bnp_dist.formats.instance.tables.plant.find import Plant, find_plant
from bnp_dist.formats.instance.tables.ragged import check_long_rows, check_short_rows
from bnp_dist.formats.instance.tables.table import Table, find_tables
from bnp_dist.formats.instance.tables.topics import CIRCUMSTANCES, MEASURES, MONEY, Topic
from bnp_dist.formats.instance.tables.vocabulary import PARAMETERS, Vocabulary
from bnp_dist.model.errors import InputError
from bnp_dist.model.schema import REQUIRED
from bnp_dist.model.words import fold, listed, without_units, words

_MOST_OFFERED = 6
_MOST_SPELLED = 100


def select_blocks(
    grids: Sequence[Grid], vocabulary: Vocabulary, given: Collection[str], notes: list[str]
) -> tuple[list[Block], Plant]:
    """The blocks of the items and of a single resource, and the rest of the plant if it has more.

    Tables whose names say what they hold come first. The others, and hidden sheets, only fill what is missing. `given`
    are the parameters that the user has set.
    """
    every = []
    for grid in grids:
        for table in find_tables(grid, vocabulary):
            kept, left_out = without_ignored_lines(table, vocabulary)
            every.append(kept)
            notes += left_out
    known = _known_items(every, vocabulary)
    plant, tables = find_plant(every, known, vocabulary, notes)
    of_plant = [*plant.of_resources, *(numbers.block for numbers in plant.numbers)]
    if plant.sources:
        known = _known_items(tables, vocabulary)
    chosen: list[Layout] = []
    spare: list[Layout] = []
    rooms: list[Block] = []
    for standing in sorted({_standing(table) for table in tables}):
        found = {(block.parameter, block.detail) for layout in chosen for block in layout.blocks}
        found |= {("capacity", 2) for block in of_plant if block.parameter == "capacity" and standing > 1}
        peers = [table for table in tables if _standing(table) == standing]
        for layout in [layout for table in peers if (layout := _layout(table, known, vocabulary, found))]:
            rooms += [block for block in layout.blocks if is_room(block, vocabulary)]
            layout.leave_out([block for block in layout.blocks if block in rooms or _is_waived(block, vocabulary)])
            if ("demand", 3) in found:
                layout.leave_out([block for block in layout.blocks if _names_no_item(block)])
            (chosen if any(_is_new(block, found) for block in layout.blocks) else spare).append(layout)
    vocabulary.check_used()
    blocks = [block for layout in chosen for block in layout.blocks]
    notes += [
        f"warning: {block.heading.place}: room for storage is no limit in this model, and is ignored" for block in rooms
    ]
    if "capacity" not in given and not plant.resources:
        _check_capacity(blocks, spare, rooms, vocabulary)
    for layout in chosen:
        notes += _describe(layout)
    used = {layout.table.grid.source for layout in chosen} | plant.sources
    for grid in grids:
        if grid.source not in used:
            headers = [t.heading(c).name for t in every if t.grid is grid and t.rows for c in t.columns]
            notes.append(f"{grid.name!r}: ignored" + (f"; its headers are {listed(headers, 12)}" if headers else ""))
    check_rivals([block for block in blocks if block.parameter == "demand" or block.parameter not in given])
    is_confirmed = any(block.parameter == "capacity" and block.periods for block in blocks + of_plant)
    stated = {*given, *(block.parameter for block in blocks + of_plant)}
    for layout in chosen:
        layout.account(is_confirmed)
        check_unread(layout.unread[:_MOST_SPELLED], stated, vocabulary)
        notes += lot_rule_warnings(layout.unread[:_MOST_SPELLED], stated, vocabulary)
    visible = [x for layout in spare if not layout.table.grid.hidden for x in layout.unread[:_MOST_SPELLED]]
    check_unread([heading for heading in visible if names_a_rate(heading, vocabulary)], stated, vocabulary)
    for block in blocks:
        if block.parameter not in given:
            check_shortage(block, vocabulary)
    return blocks, plant


def _is_waived(block: Block, vocabulary: Vocabulary) -> bool:
    """Whether the user has left the block out, or the name of its table says that it is money and no demand."""
    if "ignore" in (vocabulary.header(block.full_name).role, vocabulary.table(block.table).role):
        return True
    is_bare = block.parameter == "demand" and block.heading.name == block.table and not vocabulary.is_named(block.table)
    return is_bare and Topic(MONEY, "sales list selling").is_all_of(block.table) and MONEY.is_in(block.table)


def _names_no_item(block: Block) -> bool:
    """Whether what would be demand is only the other columns of a table, such as "Warehouse capacity"."""
    labels = block.items.labels if block.parameter == "demand" and block.items else []
    return bool(labels) and all(MEASURES.is_in(x.cell) or CIRCUMSTANCES.is_all_of(x.cell) for x in labels)


def _check_capacity(blocks: list[Block], spare: list[Layout], rooms: list[Block], vocabulary: Vocabulary) -> None:
    """A name such as "Truck capacity" does not outweigh a header such as "Machine hours" in another table."""
    taken = [block for block in blocks if block.parameter == "capacity"]
    if rooms and not taken:
        raise doubt_about_room(rooms[0])
    others = [b for x in spare for b in x.blocks if b.parameter == "capacity" and not b.grid.hidden]
    for block in taken:
        if vocabulary.table(block.table).rank == 2 and (rivals := [b for b in others if b.cells() != block.cells()]):
            raise doubt_between([block, *rivals])


def _standing(table: Table) -> int:
    if table.holds.role and table.holds.rank == 0:
        return 0
    return 1 + 2 * table.grid.hidden + (not table.holds.role)


def _is_new(block: Block, found: set[tuple[str, int]]) -> bool:
    return not any(parameter == block.parameter and detail >= block.detail for parameter, detail in found)


def _layout(table: Table, known: set[str], vocabulary: Vocabulary, found: set[tuple[str, int]]) -> Layout | None:
    try:
        check_long_rows(table)
        layout = Layout(find_keys(table, known, vocabulary), known, vocabulary)
        for block in layout.blocks:
            check_short_rows(block)
    except InputError:
        has_more = _parameters_named(table, vocabulary) - dict(found).keys()
        if table.holds.role in PARAMETERS or ("demand", 3) not in found or has_more:
            raise
        return None  # notes or side calculations, which need not be a proper table
    if set(REQUIRED) <= dict(found).keys() and any(b.parameter == "demand" and b.items for b in layout.blocks):
        return None  # a budget, or an earlier plan
    has_numbers = any(is_number(cell) for block in layout.blocks for cell in block.cells())
    if not table.holds.role and layout.blocks and not has_numbers:
        return None  # a legend
    if not layout.blocks and table.holds.role in PARAMETERS and table.holds.rank < 2 and _has_body(table):
        role, names = table.holds.role, [table.heading(c).name for c in table.columns]
        unread = [heading.name for heading in layout.unread[:_MOST_OFFERED] if heading.name]
        answers = {column_option(name, role): f"take {name!r}" for name in unread}
        doubt = f"no {role} found under the headers {listed(names)}; name the columns with --column NAME=item, "
        doubt += f"NAME=period and NAME={role}"
        if role == "capacity":
            answers[sheet_option(table.name, "resources")] = "take each as a machine"
        if role not in REQUIRED:
            answers[sheet_option(table.name, "ignore")] = "leave the table out"
        raise ask(table.corner, doubt, answers)
    return layout


def _has_body(table: Table) -> bool:
    return len(table.columns) > 1 and any(table.sample(c) for c in table.columns[1:])


def _parameters_named(table: Table, vocabulary: Vocabulary) -> set[str]:
    cells = [*(table.heading(c).cell for c in table.columns), *table.sample(table.columns[0])]
    return {vocabulary.header(cell).role for cell in cells} & set(PARAMETERS)


def _known_items(tables: list[Table], vocabulary: Vocabulary) -> set[str]:
    """The items of the table that has their parameters. They show how the other tables lie."""
    for table in sorted(tables, key=lambda table: (table.holds.role != "items", _standing(table))):
        if not _parameters_named(table, vocabulary) - {"demand", "capacity"}:
            continue
        try:
            keyed = find_keys(table, set(), vocabulary)
            elsewhere = {name for other in tables if other is not table for name in _labels(other, vocabulary)}
            if (item := item_column(keyed.table, elsewhere, vocabulary)) is not None:
                keyed = keyed._replace(item=item)  # of a code and a name, the one that the other tables use
            if keyed.period is None and (names := Layout(keyed, set(), vocabulary).item_names()):
                return names
        except InputError:
            continue  # it is raised again if the table is needed
    return set()


def _labels(table: Table, vocabulary: Vocabulary) -> set[str]:
    columns = [table.columns[0], *columns_of(table, "item", vocabulary)]
    cells = {*table.grid.rows[table.header], *(cell for c in columns for cell in table.column(c))}
    return {fold(name_of(cell)) for cell in cells}


def _describe(layout: Layout) -> list[str]:
    parts = []
    for block in layout.blocks:
        theirs = block.heading.name
        is_ours = "".join(words(without_units(theirs))) == block.parameter.replace("_", "")
        is_header = theirs not in ("", layout.table.name)
        parts.append(block.parameter + (f" (from {theirs!r})" if is_header and not is_ours else ""))
    text = f"{layout.table.grid.name!r}: {', '.join(parts)}"
    ignored = dict.fromkeys(x.name or f"unnamed at {x.grid.address(x.row, x.column)}" for x in layout.ignored)
    return [text + (f"; ignored {listed(ignored, 20)}" if ignored else ""), *layout.warnings]
