"""Choosing, among all the tables of the input, those that make the instance."""

from collections.abc import Iterable, Sequence

from bnp_dist.formats.instance.tables.block import Block, listed
from bnp_dist.formats.instance.tables.grid import Grid, name_of
from bnp_dist.formats.instance.tables.keys import columns_of, find_keys, fold, item_column
from bnp_dist.formats.instance.tables.layout import Layout
from bnp_dist.formats.instance.tables.numbers import is_number
from bnp_dist.formats.instance.tables.ragged import check_long_rows, check_short_rows
from bnp_dist.formats.instance.tables.table import Table, find_tables
from bnp_dist.formats.instance.tables.vocabulary import Vocabulary, nearly_named, without_units, words
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import PARAMETERS, REQUIRED


def select_blocks(grids: Sequence[Grid], vocabulary: Vocabulary, given: Iterable[str], notes: list[str]) -> list[Block]:
    """Tables whose names say what they hold come first. The others, and hidden sheets, only fill what is missing.

    `given` are the parameters that the user has set.
    """
    tables = [table for grid in grids for table in find_tables(grid, vocabulary)]
    known = _known_items(tables, vocabulary)
    chosen: list[Layout] = []
    for standing in sorted({_standing(table) for table in tables}):
        found = {(block.parameter, block.detail) for layout in chosen for block in layout.blocks}
        peers = [table for table in tables if _standing(table) == standing]
        layouts = [layout for table in peers if (layout := _layout(table, known, vocabulary, found))]
        chosen += [layout for layout in layouts if any(_is_new(block, found) for block in layout.blocks)]
    vocabulary.check_used()
    for layout in chosen:
        notes += _describe(layout)
    used = {layout.table.grid.source for layout in chosen}
    for grid in grids:
        if grid.source not in used:
            headers = [t.heading(c).name for t in tables if t.grid is grid and t.rows for c in t.columns]
            notes.append(f"{grid.name!r}: ignored" + (f"; its headers are {listed(headers, 12)}" if headers else ""))
    _check_rivals(chosen)
    _check_spelling(chosen, given, vocabulary)
    return [block for layout in chosen for block in layout.blocks]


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
    if not table.holds.role and not any(is_number(cell) for block in layout.blocks for cell in block.cells()):
        return None  # a legend
    if not layout.blocks and table.holds.role in PARAMETERS and table.holds.rank < 2 and _has_body(table):
        raise table.corner.error(
            f"no {table.holds.role} found under the headers {listed(table.heading(c).name for c in table.columns)}; "
            f"name the columns with --column NAME=item, NAME=period and NAME={table.holds.role}, "
            f"or give --sheet '{table.name}=ignore'"
        )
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


def _check_rivals(layouts: list[Layout]) -> None:
    """A more detailed table overrides a less detailed one, but nothing decides between equals."""
    first: dict[tuple[str, bool, bool], Block] = {}
    for layout in layouts:
        for block in layout.blocks:
            kind = (block.parameter, block.detail == 0, block.detail == 3)
            if block.parameter == "demand" and block.detail < 3:
                continue
            if (rival := first.setdefault(kind, block)) is not block:
                raise block.heading.error(
                    f"{block.parameter} is also given in {rival.heading.place}; delete one, or leave one out with "
                    f"--sheet '{layout.table.name}=ignore' or --column NAME=ignore"
                )


def _check_spelling(layouts: list[Layout], given: Iterable[str], vocabulary: Vocabulary) -> None:
    """A mistyped header would otherwise leave its parameter at the default."""
    found = {*given, *(block.parameter for layout in layouts for block in layout.blocks)}
    for layout in layouts:
        for heading in layout.unread[:100]:
            parameter = None if vocabulary.header(heading.cell).role else nearly_named(heading.name)
            if parameter and parameter not in found:
                raise heading.error(
                    f"is {heading.name!r} the {parameter}? Correct it, or give --column '{heading.name}={parameter}' "
                    f"or --column '{heading.name}=ignore'"
                )
