"""Finding the plant rules among the tables, before anything else is made of those."""

from collections.abc import Sequence, Set
from typing import NamedTuple

from bnp_dist.formats.cells.grid import name_of
from bnp_dist.formats.cells.periods import looks_like_period
from bnp_dist.formats.instance.tables.layout import ORDERS, TERMS
from bnp_dist.formats.instance.tables.propose.keys import item_column, period_strength, share_known
from bnp_dist.formats.instance.tables.propose.orders import OrderTable
from bnp_dist.formats.instance.tables.propose.plant import item_names
from bnp_dist.formats.instance.tables.propose.rule_columns import RuleColumns
from bnp_dist.formats.instance.tables.propose.rule_sketch import KINDS, RuleSketch
from bnp_dist.formats.instance.tables.propose.rule_table import RuleTable
from bnp_dist.formats.instance.tables.propose.rule_words import kind_named
from bnp_dist.formats.instance.tables.propose.table import Table
from bnp_dist.formats.instance.tables.propose.topics import MONEY
from bnp_dist.formats.instance.tables.propose.vocabulary import Vocabulary, may_not_be_due
from bnp_dist.model.words import fold

# Neither half of a rule is read without the other: most lists of items have a family that only describes them.
_HALVES = {
    "families": ({"family_cost", "family_time"}, {"member"}),
    "stores": ({"store_capacity"}, {"space", "units_per_space"}),
    "limits": ({"most", "most_per_period"}, set(TERMS)),
}


class Rules(NamedTuple):
    sketches: list[RuleSketch]
    rest: list[Table]  # the tables, or parts of tables, that are left


def find_rules(tables: Sequence[Table], vocabulary: Vocabulary) -> Rules:
    """A hidden sheet states none."""
    of_items = [x for x in tables if kind_named(x.captions, vocabulary)[0] not in (*ORDERS, "orders")]
    items, shown = item_names(of_items, vocabulary), [table for table in tables if not table.grid.hidden]
    orders = [sketch for table in shown if (sketch := OrderTable(table, items)).roles]
    if not any(_may_be_demand(table, items) for table in _without(orders, tables)):
        orders = [x for x in orders if x.is_sure or (len(orders) > 1 and x.named != "orders")]
    whole = [listing for table in _without(orders, shown) if (listing := RuleTable(table, items)).kind]
    parts = [RuleColumns(table, items) for table in _without([*orders, *whole], shown)]
    _take_named_columns(whole, parts)
    stated = {role for sketch in (*whole, *parts) for role in sketch.roles}
    for kind, (first, second) in _HALVES.items():
        is_stated = bool(stated & first and stated & second)
        whole = [sketch for sketch in whole if is_stated or sketch.kind != kind]
        for part in (part for part in parts if not is_stated or part.roles.isdisjoint(first | second)):
            part.drop({*first, *second, KINDS[kind]})
    sketches = [*orders, *whole, *(part for part in parts if part.roles)]
    rests = {sketch.source: sketch.rest for sketch in sketches}
    return Rules(sketches, [rest for table in tables if (rest := rests.get(table, table)) is not None])


def _without(sketches: Sequence[RuleSketch], tables: Sequence[Table]) -> list[Table]:
    return [table for table in tables if all(table is not sketch.source for sketch in sketches)]


def _take_named_columns(whole: Sequence[RuleTable], parts: Sequence[RuleColumns]) -> None:
    """Those that only the names of the stores, limits and families give away."""
    roles = {"stores": "space", "limits": "per_unit"}
    owners = {name: roles[x.kind] for x in whole if x.kind in roles for name in x.names}
    for part in parts if owners else ():
        part.take_columns_of(owners)
    unplaced = [part for part in parts if part.has_space_in_no_store]
    unsorted = [] if any("member" in part.roles for part in parts) else parts
    for kind, lacking in (("stores", unplaced), ("families", unsorted)):
        names = {fold(name_of(name)) for x in whole if x.kind == kind for name in x.names}
        for part in lacking if names else ():
            part.take_key(kind, names)


def _may_be_demand(table: Table, items: Set[str]) -> bool:
    """Whether it is named so, or else has numbers by item and period and no other name."""
    if table.holds.role not in ("", "items") or MONEY.is_in(table.name) or may_not_be_due(table.name):
        return table.holds.role == "demand"
    headers = [table.heading(c).cell for c in table.columns[1:]]
    has_items = item_column(table, items) is not None
    if has_items and sum(map(looks_like_period, headers)) > 1:
        return True
    has_quantity = has_items and any(table.role(c) in ("demand", "value") for c in table.columns)
    has_periods = any(table.role(c) == "period" or period_strength(table.sample(c)) > 0 for c in table.columns)
    return has_periods and (has_quantity or share_known(headers, items)[0] > 0.5)
