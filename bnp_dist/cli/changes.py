"""A comparison of two plans as text: the changes in lots and load, then the costs."""

import numpy as np

from bnp_dist.cli.messages import printable
from bnp_dist.cli.text_table import in_blocks, short_name, shown_of
from bnp_dist.model.breakdown import cost_name
from bnp_dist.model.numbers import amount
from bnp_dist.report.plan.comparison import Comparison, Series
from bnp_dist.report.plan.comparison_words import caveats, headline, lots_in_words, most_changed, names_routes, signed


def changes(comparison: Comparison) -> str:
    """The verdict comes last, where it stays on the screen."""
    sentences = [f"{headline(comparison)}.", lots_in_words(comparison), *caveats(comparison)]
    verdict = "\n".join(printable(sentence, keep="") for sentence in sentences)
    return "\n\n".join([*_lots_and_load(comparison), *_costs(comparison), verdict])


def _lots_and_load(comparison: Comparison) -> list[str]:
    loads = [row for row in comparison.loads if row.change.any()]
    tables = {
        heading: rows for heading, rows in (("Change in lots", comparison.lots), ("Change in load", loads)) if rows
    }
    if not tables:
        return []
    changed = np.flatnonzero(np.any([row.change for row in (*comparison.lots, *loads)], axis=0))
    periods = changed[: shown_of(len(changed))]

    def line(row: Series) -> tuple[str, list[str]]:
        route = f": {short_name(row.route)}" if row.route is not None and names_routes(comparison) else ""
        return f"  {short_name(row.name)}{route}", [signed(step) if step else "." for step in row.change[periods]]

    lines: list[tuple[str, list[str]]] = []
    for heading, rows in tables.items():
        lines.append((heading, ["" if lines else short_name(comparison.periods[t]) for t in periods]))
        lines += map(line, most_changed(rows, shown_of(len(rows))))
    is_cut = any(shown_of(count) < count for count in (len(changed), *map(len, tables.values())))
    return in_blocks(lines) + ["This is an excerpt. The page shows more, and --json every change."] * is_cut


def _costs(comparison: Comparison) -> list[str]:
    costs = {kind: cost for kind, cost in comparison.costs.items() if any(cost)} | {"total": comparison.cost}
    rows = [(f"{cost_name(kind)} cost", [*map(amount, cost), signed(cost.change)]) for kind, cost in costs.items()]
    return in_blocks([("", ["First", "Second", "Change"]), *rows])
