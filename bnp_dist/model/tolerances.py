"""The tolerances that decide what is feasible and what is optimal. All are relative, so units do not matter."""

import math

DEFAULT_GAP = 1e-6
# A gap of zero cannot be proved in floating point; smaller requests are met to this much.
SMALLEST_GAP = 1e-9
# Load may pass a period's limit by this share of the limit.
CAPACITY_TOLERANCE = 1e-8
# Stock may fall short by this share of all that the item has needed so far.
STOCK_TOLERANCE = 1e-9


def cutoff(objective: float, gap: float) -> float:
    """The bound from which a node cannot beat a plan of this cost by more than the gap."""
    return objective * (1.0 - max(gap, SMALLEST_GAP)) if math.isfinite(objective) else math.inf


def relative_gap(objective: float, bound: float) -> float:
    """The share of a plan's cost that the bound leaves unproved."""
    return max(0.0, objective - bound) / objective if objective > 0.0 else 0.0
