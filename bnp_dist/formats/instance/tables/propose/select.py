"""Choosing, among the tables that are not the plant's, those that make the instance."""

from collections.abc import Sequence, Set
from contextlib import suppress
from dataclasses import replace

from bnp_dist.formats.cells.grid import name_of
from bnp_dist.formats.cells.numbers import duration, is_number
from bnp_dist.formats.instance.options import column_option, sheet_option
from bnp_dist.formats.instance.tables.layout import PARAMETERS
from bnp_dist.formats.instance.tables.problems import Problems, Question, Refusal
from bnp_dist.formats.instance.tables.propose.items import ItemTable
from bnp_dist.formats.instance.tables.propose.keys import columns_of, find_keys, item_column
from bnp_dist.formats.instance.tables.propose.rules import rule_in
from bnp_dist.formats.instance.tables.propose.table import Table
from bnp_dist.formats.instance.tables.propose.terms import HOURS
from bnp_dist.formats.instance.tables.propose.topics import MONEY, ROOM, Topic, is_no_product
from bnp_dist.formats.instance.tables.propose.vocabulary import Vocabulary, names_demand
from bnp_dist.formats.instance.tables.read.block import Block, doubt_between
from bnp_dist.model.errors import InputError
from bnp_dist.model.schema import REQUIRED, RULES
from bnp_dist.model.words import fold, listed

_MOST_OFFERED = 6


class Selection:
    """Tables whose names say what they hold come first. The others, and hidden sheets, only fill what is missing.

    `failed` has the tables that are needed but cannot be sketched, and `problems` says why.
    """

    def __init__(self, tables: Sequence[Table], known: Set[str], has_capacity: bool, vocabulary: Vocabulary) -> None:
        self._vocabulary, self._known = vocabulary, known
        self.chosen: list[ItemTable] = []
        self.spare: list[ItemTable] = []
        self.failed: list[Table] = []
        self.rooms: list[Block] = []
        self.problems = Problems()
        for standing in sorted(set(map(_standing, tables))):
            found = {(block.parameter, block.detail) for block in self.blocks}
            found |= {("capacity", 2)} if has_capacity and standing > 1 else set()
            for table in (table for table in tables if _standing(table) == standing):
                count = len(self.problems)
                with self.problems.noted():
                    self._consider(table, found)
                self.failed += [table] * (len(self.problems) > count)
        if any(block.parameter == "demand" and block.detail == 3 for block in self.blocks):
            for sketch in list(self.chosen):
                sums = [block for block in sketch.melt.blocks if block.parameter == "demand"]
                sums = [] if any(block.detail == 3 for block in sums) else sums
                if sums and len(sums) == len(sketch.melt.blocks):
                    self.chosen.remove(sketch)
                    self.spare.append(sketch)
                else:
                    sketch.leave_out(sums, False, "another table has the demand by item")

    @property
    def blocks(self) -> list[Block]:
        return [block for sketch in self.chosen for block in sketch.melt.blocks]

    def _consider(self, table: Table, found: set[tuple[str, int]]) -> None:
        vocabulary = self._vocabulary
        found = found | {("demand", 3) for other in self.failed if other.holds.role == "demand"}
        has_demand = ("demand", 3) in found
        is_needed = table.holds.role in PARAMETERS or not has_demand or _parameters_named(table) - dict(found).keys()
        try:
            sketch = ItemTable(table, self._known)
            blocks = sketch.melt.blocks
        except InputError:
            if is_needed:
                raise
            return  # notes or side calculations, which need not be a proper table
        if not blocks and table.holds.role in PARAMETERS and table.holds.rank < 2 and _has_body(table):
            raise Refusal(sketch.questions or [_doubt_about_table(sketch)])
        if table.holds.role in ("routes", "resources") and any(
            x.parameter == "demand" and x.entry.has_axis for x in blocks
        ):
            raise table.corner.error(
                f"no {table.holds.role} found; head the machines' column 'Machine', or give each a column"
            )
        is_budget = set(REQUIRED) <= dict(found).keys() and any(x.parameter == "demand" and x.items for x in blocks)
        is_legend = not table.holds.role and not any(
            is_number(x) or duration(x) for block in blocks for x in block.distinct
        )
        is_legend |= bool(blocks) and all(self._is_of_materials(block) for block in blocks)
        self.rooms += (rooms := [block for block in blocks if _is_room(block, vocabulary)])
        sketch.leave_out(rooms + [block for block in blocks if _is_waived(block, vocabulary)], True, "")
        if has_demand:
            sketch.leave_out(filter(_names_no_item, blocks), False, "another table has the demand")
        is_new = any(
            all(name != x.parameter or detail < x.detail for name, detail in found) for x in sketch.melt.blocks
        )
        is_used = is_new and not (is_budget or is_legend or (sketch.questions and not is_needed))
        (self.chosen if is_used else self.spare).append(sketch)

    def _is_of_materials(self, block: Block) -> bool:
        """A supplier's MOQ or an ingredient's shelf life is no rule for the items."""
        names = {fold(label.name) for label in block.items.labels} if block.items and not block.items.across else set()
        return block.parameter in RULES and bool(names and self._known) and names.isdisjoint(self._known)

    def check_names(self, needs_capacity: bool) -> None:
        """A name such as "Truck capacity" or "Open orders" does not outweigh another table that could be meant."""
        if needs_capacity and self.rooms and not any(block.parameter == "capacity" for block in self.blocks):
            room = self.rooms[0]
            doubt = (
                f"{room.full_name!r} looks like room for storage, and the capacity is the time for making things; "
                "add a table of that, or give --set capacity=VALUE"
            )
            self.problems.append(Question(room.heading, doubt, {room.option("capacity"): "take it as that time"}))
        spare = [block for sketch in self.spare for block in sketch.melt.blocks if not block.grid.hidden]
        for block in (block for block in self.blocks if self._vocabulary.table(block.table).rank == 2):
            others = [x for x in spare if x.parameter == block.parameter and x.cells != block.cells]
            if block.parameter == "demand" and not names_demand(block.table):
                others = [
                    x
                    for x in others
                    if x.detail == 3 and not self._vocabulary.table(x.table).role and not rule_in(x.table)
                ]
            elif block.parameter != "capacity" or not needs_capacity:
                continue
            if others:
                self.problems.append(
                    doubt_between([*others, block] if block.parameter == "demand" else [block, *others])
                )


def _standing(table: Table) -> int:
    if table.holds.role and table.holds.rank == 0:
        return 0
    return 5 if rule_in(table.name) and not table.holds.role else 1 + 2 * table.grid.hidden + (not table.holds.role)


def _is_room(block: Block, vocabulary: Vocabulary) -> bool:
    """Whether a capacity is that of a store, by its header or else by the name of its table."""
    header = block.heading.cell
    if block.parameter != "capacity" or vocabulary.is_mapped(header) or vocabulary.is_named(block.table):
        return False
    return not Topic(HOURS, "stunden machine production").is_in(header) and (
        ROOM.is_in(header) or ROOM.is_in(block.table)
    )


def _is_waived(block: Block, vocabulary: Vocabulary) -> bool:
    """Whether the user has left the block out, or the name of its table says that it is money and no demand."""
    if "ignore" in (vocabulary.header(block.full_name).role, vocabulary.table(block.table).role):
        return True
    is_bare = block.parameter == "demand" and block.heading.name == block.table and not vocabulary.is_named(block.table)
    return is_bare and Topic(MONEY, "sales list selling").is_all_of(block.table) and MONEY.is_in(block.table)


def _names_no_item(block: Block) -> bool:
    """Whether what would be demand is only the other columns of a table, such as "Warehouse capacity"."""
    labels = block.items.labels if block.parameter == "demand" and block.items else []
    return bool(labels) and all(is_no_product(x.cell) for x in labels)


def _doubt_about_table(sketch: ItemTable) -> Question:
    table = sketch.source
    role, names = table.holds.role, [table.heading(c).name for c in table.columns]
    answers = {column_option(x.name, role): f"take {x.name!r}" for x in sketch.unread[:_MOST_OFFERED] if x.name}
    if role == "capacity":
        answers[sheet_option(table.name, "resources")] = "take each as a machine"
    if role not in REQUIRED:
        answers[sheet_option(table.name, "ignore")] = "leave the table out"
    doubt = f"no {role} found under the headers {listed(names)}; name the columns with --column NAME=item, "
    return Question(table.corner, f"{doubt}NAME=period and NAME={role}", answers)


def _has_body(table: Table) -> bool:
    return any(table.sample(c) for c in table.columns[1:])


def _parameters_named(table: Table) -> set[str]:
    cells = [*(table.heading(c).cell for c in table.columns), *table.sample(table.columns[0])]
    return {table.vocabulary.header(cell).role for cell in cells} & set(PARAMETERS)


def known_items(tables: Sequence[Table], vocabulary: Vocabulary) -> set[str]:
    """The items of the table that has their parameters. They show how the other tables lie."""
    for table in sorted(tables, key=lambda table: (table.holds.role != "items", _standing(table))):
        if _parameters_named(table) - {"demand", "capacity"}:
            with suppress(InputError):  # it is raised again if the table is needed
                keyed = find_keys(replace(table, questions=[]), set())
                elsewhere = {name for other in tables if other is not table for name in labels_of(other)}
                item = item_column(keyed.table, elsewhere)  # of a code and a name, the one that others use
                if keyed.period is None and (names := ItemTable(table, set(), item).item_names()):
                    return names
    return set()


def labels_of(table: Table) -> set[str]:
    columns = {table.columns[0], *columns_of(table, "item")}
    cells = {*table.grid.rows[table.header], *(cell for c in columns for cell in set(table.column(c)))}
    return {fold(name_of(cell)) for cell in cells}
