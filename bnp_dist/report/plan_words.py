"""A result in a planner's words, for the page and the workbook alike."""

import math
from typing import NamedTuple

from bnp_dist.model.numbers import amount
from bnp_dist.model.result import Result
from bnp_dist.model.tolerances import DEFAULT_GAP

_STOPS = {
    "finished": "ran to its end",
    "time_limit": "stopped at the time limit",
    "node_limit": "stopped at the node limit",
    "root_only": "stopped after the first bound, as asked",
    "interrupted": "was interrupted",
}


class Words(NamedTuple):
    headline: str
    proof: str  # what is proved about the cost
    search: str  # how the search went


def in_words(result: Result) -> Words:
    nodes = f"{result.nodes:,} node{'' if result.nodes == 1 else 's'}"
    stop = "stopped within the gap asked for" if stopped_at_gap(result) else _STOPS[result.stop_reason]
    search = f"The search {stop}: {nodes} in {amount(result.seconds)} s, method {result.method}."
    return Words(*_standing(result), search)


def stopped_at_gap(result: Result) -> bool:
    """Whether the status is "optimal" only because a wide gap was asked for, so that a cheaper plan may exist."""
    return result.status == "optimal" and result.gap is not None and result.gap > DEFAULT_GAP


def gap_percent(gap: float) -> str:
    """Rounded up, so that the claim stays proved."""
    return "0%" if gap <= DEFAULT_GAP else f"{math.ceil(round(gap * 1e4, 6)) / 100:g}%"


def _standing(result: Result) -> tuple[str, str]:
    if result.status == "infeasible":
        return "No plan is possible", "It is proved that demand cannot be met with this capacity."
    floor = "" if result.bound is None else f"No plan can cost less than {amount(result.bound)}"
    if result.objective is None:
        return "No plan was found yet", f"A longer search may find one. {floor and floor + '.'}".strip()
    overtime = result.overtime is not None and result.overtime.any()
    fits = "It meets all demand" + (", with overtime." if overtime else " within capacity.")
    if result.bound is None or result.gap is None:
        return "A workable plan", f"{fits} How much a better one could save is not known."
    if result.status == "optimal" and result.gap <= DEFAULT_GAP:
        return (
            "The cheapest possible plan",
            f"{fits} It is proved that no plan costs less.",
        )
    saving = f"a better one could save at most {amount(result.objective - result.bound)}"
    asked = " That is within the gap asked for." if stopped_at_gap(result) else ""
    return (
        f"A plan within {gap_percent(result.gap)} of the cheapest possible",
        f"{fits} {floor}, so {saving}.{asked}",
    )
