"""Which demand goes unmet, for a plan that states only what it makes."""

import heapq

import numpy as np

from bnp_dist.model.arrays import Floats

# The share of an item's demand so far that may be the rounding error of a running total.
_ROUNDING = 1e-12


def cheapest_losses(demand: Floats, made: Floats, holding: Floats, backlog: Floats, lost_sale: Floats) -> Floats:
    """The lost demand with which the lots cost least. `demand` is net; the prices are infinite where not allowed."""
    needed = np.cumsum(demand, axis=1)
    short = np.where(np.isfinite(lost_sale)[:, None], np.maximum(needed - np.cumsum(made, axis=1), 0.0), 0.0)
    so_far = np.maximum.accumulate(short, axis=1)
    for i in np.flatnonzero(np.isfinite(backlog[:, 0]) & (short > _ROUNDING * needed).any(axis=1)):
        so_far[i] = _lost_so_far(*(row[i].tolist() for row in (short, demand, holding, backlog, lost_sale)))
    lost = np.minimum(np.diff(so_far, axis=1, prepend=0.0), demand)
    rounded = np.round(lost, 6)
    lost = np.where(np.abs(lost - rounded) <= 1e-15 * needed, rounded, lost)
    return np.where(lost > _ROUNDING * needed, lost, 0.0)


def _lost_so_far(
    short: list[float], demand: list[float], holding: list[float], backlog: list[float], lost_sale: float
) -> list[float]:
    """For an item that may also be late: the rising curve nearest to its shortfall, by isotonic regression.

    Each unit that the curve lies above the shortfall is stock, and each unit below it is backlog. The heap has the
    kinks of the least cost so far, as a falling function of the curve's height, highest first.
    """
    kinks: list[list[float]] = []
    best = []
    for t, height in enumerate(short):
        is_last = t == len(short) - 1
        rise = holding[t] + lost_sale * is_last
        heapq.heappush(kinks, [-height, np.inf if is_last else holding[t] + backlog[t]])
        while kinks and kinks[0][1] <= rise:
            rise -= heapq.heappop(kinks)[1]
        if kinks:
            kinks[0][1] -= rise
        best.append(-kinks[0][0] if kinks else 0.0)
    for t in reversed(range(len(best) - 1)):
        # Where being late is free, a unit could be lost in any later period; it belongs to its own.
        best[t] = max(min(best[t], best[t + 1]), best[t + 1] - demand[t + 1])
    return best


def losses_with_rules(
    position: Floats, demand: Floats, kinks: Floats, prices: Floats, lost_sale: float, noise: Floats
) -> Floats:
    """The same for one item whose stock costs any convex function, by dynamic programming over its losses so far.

    `position` is its stock less its backlog if nothing is lost. In each period the cost's slope is `prices[k]` between
    `kinks[k - 1]` and `kinks[k]`. Where plans cost the same, it keeps the least stock.
    """
    # The least cost of each total so far: the ends of its linear pieces, and their slopes.
    ends, slopes, turns = np.zeros(1), np.zeros(0), []
    for t in range(len(demand)):
        at = int(np.searchsorted(slopes, lost_sale))
        turns.append(ends[at])
        ends, slopes = np.append(ends[: at + 1], ends[at:] + demand[t]), np.insert(slopes, at, lost_sale)
        finer = np.unique(np.append(ends, np.clip(kinks[t] - position[t], 0.0, ends[-1])))
        slopes = slopes[np.searchsorted(ends, finer[:-1], side="right") - 1]
        ends, slopes = finer, slopes + prices[t, np.searchsorted(kinks[t] - position[t], finer[:-1], side="right")]
    total, lost = ends[np.searchsorted(slopes, 0.0)], np.zeros(len(demand))
    for t in reversed(range(len(demand))):
        lost[t] = min(max(total - turns[t], 0.0), demand[t])
        total -= lost[t]
    return np.where(lost > _ROUNDING * noise, lost, 0.0)
