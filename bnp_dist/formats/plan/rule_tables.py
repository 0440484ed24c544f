"""What a plan makes of the plant rules, as tables for the workbook, the CSV file, the page and the terminal alike."""

from collections.abc import Sequence

import numpy as np

from bnp_dist.formats.plan.sheets import Table, table_of
from bnp_dist.model.breakdown import Breakdown
from bnp_dist.model.instance import Instance, item_values

FAMILIES, STORES, BELOW_SAFETY = "Family setups", "Stores", "Below safety stock"
RECEIPTS, LIMITS = "Receipts", "Limits"


def rule_tables(instance: Instance, plan: Breakdown) -> dict[str, Table]:
    """By title, those that have a row. All but the limits have a column for each period."""
    rules, use, periods = instance.rules, plan.verdict.rules, instance.periods
    if use is None:
        return {}

    def in_use(corner: Sequence[str], rows: Sequence[Sequence[str]], values: np.ndarray) -> Table:
        shown = np.flatnonzero(values.any(axis=1)).tolist()
        return table_of(corner, [rows[n] for n in shown], periods, values[shown].astype(np.float64))

    labels, items = 2 if instance.resources else 1, [(item,) for item in instance.items]
    groups = [(family, resource)[:labels] for family in rules.families for resource in instance.routing.resources]
    space = np.stack([use.store_fill, rules.store_capacity], axis=1).reshape(-1, len(periods))
    stores = [(store, part) for store in rules.stores for part in ("used", "capacity")]
    limits = np.column_stack([use.limit_use, rules.most])
    tables = {
        FAMILIES: in_use(["Family", "Resource"][:labels], groups, use.family_setups.reshape(-1, len(periods))),
        STORES: table_of(["Store", "Space"], stores, periods, space),
        BELOW_SAFETY: in_use(["Item"], items, use.below_safety),
        RECEIPTS: in_use(["Item"], items, item_values(instance, "receipts")),
        LIMITS: table_of(["Limit"], [(name,) for name in rules.limits], ["Used", "Most"], limits),
    }
    return {title: table for title, table in tables.items() if table.rows}
