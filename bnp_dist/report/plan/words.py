"""A result in a planner's words, for the page and the workbook alike."""

import math
from typing import NamedTuple

import numpy as np

from bnp_dist.model.arrays import Floats
from bnp_dist.model.instance import rules_of
from bnp_dist.model.numbers import amount
from bnp_dist.model.result import Result
from bnp_dist.model.tolerances import DEFAULT_GAP
from bnp_dist.model.words import counted
from bnp_dist.report.durations import time_range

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
    if result.cpu_seconds_left:
        search += f" {proof_needs(result.cpu_seconds_left)}"
    return Words(*_standing(result), search)


def stopped_at_gap(result: Result) -> bool:
    """Whether the status is "optimal" only because a wide gap was asked for, so that a cheaper plan may exist."""
    return result.status == "optimal" and result.gap is not None and result.gap > DEFAULT_GAP


def proof_needs(cpu_seconds: tuple[float, float]) -> str:
    return f"CPU time that a proof still needs, as an estimate: {time_range(cpu_seconds)}."


def about_changes(result: Result) -> list[str]:
    """A sentence, if the solve had a change cost."""
    if result.changed_setups is None or result.change_charge is None:
        return []
    changes = f"{counted(result.changed_setups, 'setup')} added to or dropped from the earlier plan"
    charge = f"for a charge of {amount(result.change_charge)} that is not part of the cost"
    return [f"Changes: {changes}, {charge}. The search minimised their sum, and the gap is that of the sum."]


def conditions(result: Result, through: str | None) -> str:
    """Which plans the status and the bound speak of. `through` is the last kept period, as it is to be shown."""
    kept = "" if through is None else f", given the lots kept through {through}"
    return kept + ", among plans that change no more setups" * (result.changed_setups is not None)


def about_savings(savings: Floats | None) -> list[str]:
    """How to read the worth of one more hour."""
    if savings is None:
        return ["This is not worked out for a plan of this size, or with numbers of such different sizes."]
    if not savings.any():
        return ["With this plan's setups, one more hour would save nothing in any period. Other setups might use it."]
    sentences = [
        "What the plan would save with one more hour, or whatever your unit of time is, in that period alone.",
        "This holds for the plan's setups: lots grow and shrink, but no setup is added, moved or dropped.",
        "Other setups may save more, and several hours need not save the sum. To price a shift, solve again with it.",
    ]
    unknown = "Some figures were not worked out. Running bnp-dist report on this folder allows more time for them."
    return sentences + [unknown] * bool(np.isnan(savings).any())


def gap_percent(gap: float) -> str:
    """Rounded up, so that the claim stays proved."""
    return "0%" if gap <= DEFAULT_GAP else f"{math.ceil(round(gap * 1e4, 6)) / 100:g}%"


def _standing(result: Result) -> tuple[str, str]:
    kept = conditions(result, result.kept_through)
    if result.status == "infeasible":
        rules = " and these rules" * bool(result.instance and rules_of(result.instance))
        return "No plan is possible", f"It is proved that demand cannot be met with this capacity{rules}{kept}."
    floor = "" if result.bound is None else f"No plan can cost less than {amount(max(result.bound, 0.0))}{kept}"
    if result.objective is None:
        return "No plan was found yet", f"A longer search may find one. {floor and floor + '.'}".strip()
    fits = _service(result)
    among = "with changes charged" if result.changed_setups is not None else kept and "with the kept lots"
    if result.bound is None or result.gap is None:
        return "A workable plan", f"{fits} How much a better one could save is not known."
    if result.status == "optimal" and result.gap <= DEFAULT_GAP:
        headline = f"The cheapest plan {among}" if among else "The cheapest possible plan"
        return headline, f"{fits} It is proved that no plan costs less{kept}."
    saving = f"a better one could save at most {amount(result.objective - result.bound)}"
    asked = " That is within the gap asked for." if stopped_at_gap(result) else ""
    return (
        f"A plan within {gap_percent(result.gap)} of the cheapest {among or 'possible'}",
        f"{fits} {floor}, so {saving}.{asked}",
    )


def _service(result: Result) -> str:
    overtime, late, lost = (bool(x is not None and x.any()) for x in (result.overtime, result.backlog, result.lost))
    if not (late or lost):
        return "It meets all demand" + (", with overtime." if overtime else " within capacity.")
    short = " and ".join(["meets some demand late"] * late + ["leaves some demand unmet"] * lost)
    return f"It {short}{', and uses overtime' * overtime}."
