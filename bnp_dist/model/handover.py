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

    A price is negative where giving a unit up saves money in the kept periods, but may leave it in stock afterwards.
    """

    cost: float  # of stock, backlog and losses in the kept periods, apart from the steps
    position: float  # stock, or backlog if negative
    steps: Floats = np.zeros(0)
    prices: Floats = np.zeros(0)
    frees_stock: bool = False


def hand_over(net: NetProblem, item: int, made: Floats, noise: Floats, *, myopic: bool = False) -> Handover:
    """`made` is the item's production in the kept periods, and `noise` the quantity that counts as none in each.

    A `myopic` handover gives up all demand whose loss pays within the kept periods, and so can miss the optimum. It
    serves only to recognise the checkpoints that were written with one.
    """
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
    # Up to the first total, losing more pays whatever is made later. Past the last, losing later demand is cheaper.
    later = 0.0 if myopic else _most_holding(net, item, through, totals[1:] - short[-1])
    first = int((lost_sale + slope + later <= same).sum())
    last = max(first, int((slope < 0.0).sum()), int(np.searchsorted(totals, short[-1])))
    steps, prices = np.diff(totals)[first:last], lost_sale + slope[first:last]
    for k in np.flatnonzero(np.diff(prices) <= same):
        prices[k + 1] = prices[k]
    real = steps > noise[-1]
    certain_loss = lost_sale * totals[first]
    if totals[last] > short[-1] + noise[-1]:
        return Handover(carrying[first] + certain_loss, totals[first] - short[-1], steps[real], prices[real], True)
    return Handover(carrying[last] + certain_loss, 0.0, steps[real], prices[real])


def _most_holding(net: NetProblem, item: int, through: int, positions: Floats) -> Floats:
    """The most that the last unit of each position can add to the cost of the later periods.

    It is held until the demand reaches it, and then takes the place of a unit that would be made or lost. A batch
    cannot shrink by a unit, so with batches it may be held to the end, even if it only reduces a backlog.
    """
    held = np.append(0.0, np.cumsum(net.holding_cost[item, through:]))
    if net.batch_size[net.route_item == item].any():
        return np.full(len(positions), held[-1])
    return held[np.searchsorted(np.cumsum(net.demand[item, through:]), positions)]
