"""How an item leaves the periods whose lots are kept: with a stock, with a backlog, or with a choice."""

from typing import NamedTuple

import numpy as np

from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem

# Prices that differ by this share of the costs behind them are the same. A speck would pass for mixed scales.
_ROUNDING = 1e-12


class Handover(NamedTuple):
    """For an item that may be both late and lost, how much waiting demand is best given up depends on the later lots.

    That choice comes in `steps` with rising `prices` per unit. If `frees_stock`, each unit of a step that is paid for
    raises the position by one. If not, the steps are demand that still waits, on top of the position: a unit costs a
    lost sale if it is given up, and its price less than that if the next period serves it.
    """

    cost: float  # of stock, backlog and losses in the kept periods, apart from the steps
    position: float  # stock, or backlog if negative
    steps: Floats = np.zeros(0)
    prices: Floats = np.zeros(0)
    frees_stock: bool = False


def hand_over(net: NetProblem, item: int, made: Floats, noise: Floats) -> Handover:
    """`made` is the item's production in the kept periods, and `noise` the quantity that counts as none in each."""
    through = len(made)
    holding, backlog = net.holding_cost[item, :through], net.backlog_cost[item, :through]
    lost_sale = net.lost_sale_cost[item]
    short = np.cumsum(net.demand[item, :through] - made)
    short[np.abs(short) <= noise] = 0.0
    if np.isinf(backlog[0]):  # a shortfall is lost at once; one that may not be is within the check's tolerance
        lost = np.maximum.accumulate(np.maximum(short, 0.0))
        return Handover(
            holding @ (lost - short) + np.nan_to_num(lost_sale, posinf=0.0) * lost[-1], lost[-1] - short[-1]
        )
    if np.isinf(lost_sale):
        return Handover(float(holding @ np.maximum(-short, 0.0) + backlog @ np.maximum(short, 0.0)), -short[-1])

    # The least cost of stock and backlog for each total of lost demand. It is convex, with kinks at the shortfalls.
    totals = np.unique(np.append(np.maximum(short, 0.0), 0.0))
    carrying, slope = np.zeros(len(totals)), np.zeros(len(totals) - 1)
    for t in range(through):
        position = totals - short[t]
        carrying = np.minimum.accumulate(carrying) + np.maximum(holding[t] * position, -backlog[t] * position)
        slope = np.minimum(slope, 0.0) + np.where(position[:-1] < 0.0, -backlog[t], holding[t])
    same = _ROUNDING * (lost_sale + holding.sum() + backlog.sum())
    slope[np.abs(slope) <= same] = 0.0
    # Up to the first total, losing more pays at once. Past the last, it is dearer than losing later demand instead.
    first = int((lost_sale + slope <= same).sum())
    last = max(first, int((slope < 0.0).sum()), int(np.searchsorted(totals, short[-1])))
    steps, prices = np.diff(totals)[first:last], lost_sale + slope[first:last]
    for k in np.flatnonzero(np.diff(prices) <= same):
        prices[k + 1] = prices[k]
    real = steps > noise[-1]
    certain_loss = lost_sale * totals[first]
    if totals[last] > short[-1] + noise[-1]:
        return Handover(carrying[first] + certain_loss, totals[first] - short[-1], steps[real], prices[real], True)
    return Handover(carrying[last] + certain_loss, 0.0, steps[real], prices[real])
