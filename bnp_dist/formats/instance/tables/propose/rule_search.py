"""Finding the plant rules among the tables, before anything else is made of those."""

from collections.abc import Sequence, Set
from typing import NamedTuple

from bnp_dist.formats.instance.tables.layout import PARAMETERS, TERMS
from bnp_dist.formats.instance.tables.propose.keys import period_strength
from bnp_dist.formats.instance.tables.propose.orders import OrderTable
from bnp_dist.formats.instance.tables.propose.rule_table import RuleTable
from bnp_dist.formats.instance.tables.propose.table import Table

# Neither half of a rule is read without the other: most lists of items have a family that only describes them.
_HALVES = (
    ({"family_cost", "family_time"}, {"member"}, "family"),
    ({"store_capacity"}, {"space", "units_per_space"}, "store"),
    ({"most", "most_per_period"}, set(TERMS), "limit"),
)


class Rules(NamedTuple):
    sketches: list[RuleTable]
    rest: list[Table]  # the tables, or parts of tables, that are left


def find_rules(tables: Sequence[Table], items: Set[str]) -> Rules:
    """`items` are folded names. A hidden sheet states no rule."""
    shown = [table for table in tables if not table.grid.hidden]
    orders = [sketch for table in shown if (sketch := OrderTable(table, items)).kind]
    if not any(_may_be_demand(table) for table in tables if all(table is not x.source for x in orders)):
        orders = [x for x in orders if x.vocabulary.is_named(x.table.name) or (len(orders) > 1 and x.named != "orders")]
    found = [RuleTable(table, items) for table in shown if all(table is not x.source for x in orders)]
    owners = {
        name: role for x in found for key, role in (("store", "space"), ("limit", "per_unit")) for name in x.names(key)
    }
    for sketch in found:
        sketch.take_columns_of(owners)
    stated = {role for sketch in found for role in sketch.roles}
    for first, second, key in _HALVES:
        is_whole = bool(stated & first and stated & second)
        for sketch in found:
            if not is_whole or sketch.roles.isdisjoint(first | second):
                sketch.drop({*first, *second, key})
    sketches = [*orders, *(sketch for sketch in found if sketch.roles)]
    rests = {sketch.source: sketch.rest for sketch in sketches}
    return Rules(sketches, [rest for table in tables if (rest := rests.get(table, table)) is not None])


def _may_be_demand(table: Table) -> bool:
    if table.holds.role in PARAMETERS:
        return table.holds.role == "demand"
    sides = [[table.heading(c).cell for c in table.columns[-3:]], *map(table.sample, table.columns)]
    return any(table.role(c) == "demand" for c in table.columns) or any(period_strength(x) > 0 for x in sides)
