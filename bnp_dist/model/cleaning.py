"""Rids an LP's lots of their noise."""

import numpy as np

from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.tolerances import CAPACITY_TOLERANCE

# A running total this near to a total of demands is meant to equal it.
_NOISE = 1e-11
_OF_LEAST_DEMAND = 1e-3
# A lot that grows by this share still fits wherever it did, within the check's tolerance.
HARMLESS_GROWTH = 0.1 * CAPACITY_TOLERANCE


def speck_size(demand: Floats) -> Floats:
    """Up to this, a lot may be only rounding error: tiny beside its item's whole demand, and each one. [item, 1]."""
    least = demand.min(axis=1, where=demand > 0.0, initial=np.inf)
    return np.minimum(_NOISE * demand.sum(axis=1), _OF_LEAST_DEMAND * least)[:, None]


def clean_supply(demand: Floats, supply: Floats, is_open: Flags, may_be_late: Flags) -> Floats:
    """Each item's supply with nothing in closed periods, no surplus, and no shortfall that an open period can mend.

    A speck of a lot joins another, if it is a speck beside that one too. If not, a full period may be its reason.
    """
    lots = _mended(demand, supply, is_open, may_be_late)
    if lots.min(where=lots > 0.0, initial=np.inf) > _NOISE * demand.sum():
        return lots
    is_real = lots > speck_size(demand)
    items = np.flatnonzero(((lots > 0.0) & ~is_real).any(axis=1))
    joined = _mended(demand[items], lots[items], is_real[items], may_be_late[items])
    fits = (joined <= lots[items] * (1.0 + HARMLESS_GROWTH)).all(axis=1)
    lots[items[fits]] = joined[fits]
    return lots


def _mended(demand: Floats, supply: Floats, is_open: Flags, may_be_late: Flags) -> Floats:
    needed = np.cumsum(demand, axis=1)
    made = np.cumsum(np.where(is_open, np.maximum(supply, 0.0), 0.0), axis=1)
    due = needed.copy()  # what must have been made by the end of t, to last until the next open period
    due[may_be_late, :-1] = 0.0
    due[:, :-1][~is_open[:, 1:]] = np.inf
    due = np.minimum.accumulate(due[:, ::-1], axis=1)[:, ::-1]
    for i in np.flatnonzero(may_be_late):
        level = needed[i, np.searchsorted(needed[i, :-1], made[i] * (1.0 - _NOISE))]
        made[i] = np.where(np.abs(made[i] - level) <= _NOISE * level, level, made[i])
    made = np.where(made > due * (1.0 + _NOISE), np.minimum(made, needed[:, -1:]), due)
    made = np.maximum.accumulate(np.where(is_open, made, 0.0), axis=1)
    return restore_digits(np.diff(made, axis=1, prepend=0.0), supply, made)


def restore_digits(lots: Floats, original: Floats, totals: Floats) -> Floats:
    """Differences of large totals lose digits that the original lots, or round numbers, still have."""
    lots = np.where((lots > 0.0) & (np.abs(lots - original) <= 1e-15 * totals), original, lots)
    rounded = np.round(lots, 6)
    return np.where(np.abs(lots - rounded) <= 1e-15 * totals, rounded, lots)
