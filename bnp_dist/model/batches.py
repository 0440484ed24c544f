"""Quantities in whole batches. Sizes broadcast against the quantities, and a size of 0 leaves a quantity as it is."""

import numpy as np

from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.cleaning import restore_digits
from bnp_dist.model.tolerances import STOCK_TOLERANCE

# A quantity this near to whole batches is meant to be them: a share of itself, which the check forgives as a
# shortfall, and at most a share of a batch.
_OF_QUANTITY, _OF_BATCH = 0.99 * STOCK_TOLERANCE, 1e-3


def rounded_up(quantity: Floats, size: Floats) -> Floats:
    count = _count(quantity, size)
    return _units(np.ceil(count - _noise(count)), size, quantity)


def rounded_down(quantity: Floats, size: Floats) -> Floats:
    count = _count(quantity, size)
    return _units(np.floor(count + _noise(count)), size, quantity)


def rounded(quantity: Floats, size: Floats) -> Floats:
    return _units(np.round(_count(quantity, size)), size, quantity)


def in_whole_batches(demand: Floats, size: Floats, may_be_late: Flags | None = None) -> Floats:
    """The demand [item, period] whose running totals are rounded up; for an item that may be late, only the last."""
    needed = np.cumsum(demand, axis=1)
    whole = rounded_up(needed, size[:, None])
    changed = np.where(size[:, None] > 0.0, rounded(np.diff(whole, axis=1, prepend=0.0), size[:, None]), demand)
    if may_be_late is not None:
        late, extra = np.flatnonzero(may_be_late), surplus(whole, needed)[may_be_late, -1]
        changed[late] = demand[late]
        changed[late, np.where(extra > 0.0, -1, demand[late].argmax(axis=1))] += extra  # below zero, it is only noise
    return changed


def forgiven_shortfall(quantity: Floats, size: Floats) -> Floats:
    """By how much whole batches may fall short of the quantity, as in `rounded_up`."""
    return np.where(size > 0.0, _noise(_count(quantity, size)) * size, 0.0) + 1e-14 * quantity


def surplus(made: Floats, needed: Floats) -> Floats:
    """The difference of two running totals, without what is only their rounding error."""
    return np.where(np.abs(made - needed) > 4e-15 * needed, made - needed, 0.0)


def _count(quantity: Floats, size: Floats) -> Floats:
    return quantity / np.where(size > 0.0, size, 1.0)


def _noise(count: Floats) -> Floats:
    return np.minimum(_OF_QUANTITY * count, _OF_BATCH)


def _units(count: Floats, size: Floats, otherwise: Floats) -> Floats:
    """Three batches of 0.1 are 0.3."""
    units = count * size + 0.0
    return np.where(size > 0.0, restore_digits(units, units, units), otherwise)
