"""A comparison in a planner's words, for the terminal and the page alike."""

import numpy as np

from bnp_dist.model.breakdown import is_routed
from bnp_dist.model.numbers import amount
from bnp_dist.model.tolerances import DEFAULT_GAP
from bnp_dist.report.plan.comparison import Comparison, Pair, Series

_LISTED = 8


def headline(comparison: Comparison) -> str:
    return f"The second plan costs {_more_or_less(comparison.cost)}"


def caveats(comparison: Comparison) -> list[str]:
    """What else than the plans differs, and so how far the costs can be compared."""
    differences = comparison.differences
    sentences = [
        f"{key.replace('_', ' ').capitalize()}: {_listed(names)}." for key, names in differences.items() if names
    ]
    if differences["periods_dropped"] or differences["periods_added"]:
        sentences.append(
            f"Lots and load are compared over the periods that both plans have ({len(comparison.periods)}). "
            f"In those, the second costs {_more_or_less(comparison.shared_cost)}."
        )
    for which, side in (("first", comparison.before), ("second", comparison.after)):
        gap, cost = side.result.gap, side.plan.verdict.cost + (side.result.change_charge or 0.0)
        if side.result.changed_setups is not None:
            sentences.append(f"The {which} plan was solved with a change cost, so one that changes more may cost less.")
        if gap is None or gap > DEFAULT_GAP:
            saving = "" if gap is None else f": a longer search could save up to {amount(gap * cost)}"
            sentences.append(f"The {which} plan is not proved the cheapest{saving}.")
    return sentences


def lots_in_words(comparison: Comparison) -> str:
    if not comparison.lots:
        return "No lot changed."
    changed = np.array([row.change != 0.0 for row in comparison.lots])
    before, after = (np.array([row[side] for row in comparison.lots])[changed] for side in (2, 3))
    new, dropped, items = (before == 0.0).sum(), (after == 0.0).sum(), len({row.name for row in comparison.lots})
    return (
        f"Lots changed for {items:,} item{'s' * (items > 1)}: "
        f"{new:,} new, {dropped:,} dropped and {len(before) - new - dropped:,} resized."
    )


def most_changed(rows: list[Series], count: int) -> list[Series]:
    """Those that changed in the most periods, in their own order."""
    ranked = np.argsort([-np.count_nonzero(row.change) for row in rows], kind="stable")
    return [rows[n] for n in sorted(ranked[:count])]


def names_routes(comparison: Comparison) -> bool:
    return is_routed(comparison.before.instance) and is_routed(comparison.after.instance)


def signed(change: float) -> str:
    return f"{'+' if change > 0.0 else '-'}{amount(abs(change))}" if change else "0"


def _more_or_less(cost: Pair) -> str:
    if not cost.change:
        return "the same"
    share = f" ({abs(cost.change) / cost.before:.2%})" if cost.before else ""
    return f"{amount(abs(cost.change))} {'more' if cost.change > 0.0 else 'less'}{share}"


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more
