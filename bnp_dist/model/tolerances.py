"""The tolerances that decide what is feasible and what is optimal. All are relative, so units do not matter."""

import math

DEFAULT_GAP = 1e-6
# A gap of zero cannot be proved in floating point; smaller requests are met to this much.
SMALLEST_GAP = 1e-9
# Load may pass a period's limit by this share of the limit.
CAPACITY_TOLERANCE = 1e-8
# Stock may fall short by this share of all that the item has needed so far.
STOCK_TOLERANCE = 1e-9
# A lot may miss a whole number of batches by this share of a batch, and by its own rounding error.
BATCH_TOLERANCE = 1e-9
# A bound may miss the cut-off by this share: engines take the constant cost off the one and add it to the other.
ROUNDING = 1e-13


def cutoff(objective: float, gap: float) -> float:
    """The bound from which a node cannot beat a plan of this cost by more than the gap."""
    return objective * (1.0 - max(gap, SMALLEST_GAP)) if math.isfinite(objective) else math.inf


def relative_gap(objective: float, bound: float) -> float:
    """The share of a plan's cost that the bound leaves unproved."""
    return max(0.0, objective - bound) / objective if objective > 0.0 else 0.0


def closes_gap(objective: float, bound: float, gap: float) -> bool:
    """Whether the bound proves a plan of this cost optimal; for an infinite cost, that there is no plan."""
    return bound >= cutoff(objective, gap) * (1.0 - ROUNDING)


def contradicts(bound: float, objective: float) -> bool:
    """Whether a plan of this cost shows the bound to be wrong, and not just rounded."""
    return bound > objective * (1.0 + DEFAULT_GAP)


def rounded_to_gap(objective: float, bound: float, gap: float) -> float:
    """A bound that closes the gap, rid of the rounding error that would make its gap read a hair too wide."""
    bound = max(bound, cutoff(objective, gap))
    while relative_gap(objective, bound) > max(gap, SMALLEST_GAP):
        bound = math.nextafter(bound, math.inf)
    return bound
