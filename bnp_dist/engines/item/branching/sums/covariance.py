"""How the setups vary together among the solutions that cost little more than a node's relaxation.

Each item draws a path through its network, and a path is the less likely the more it costs at the node's prices.
The items are then tied together by holding the priced rows still, as if everything were normally distributed.
"""

import math

import numpy as np

from bnp_dist.engines.item.branching.nodes import Row
from bnp_dist.engines.item.branching.state import Search
from bnp_dist.engines.item.network.lots import cover, loads_of
from bnp_dist.engines.item.network.problem import DEMAND, HOLDING_COST
from bnp_dist.model.arrays import Floats, Ints

# In a unit between the cost scale and the node's gap: a path that costs this much more is less likely by a factor of
# e. A little of a wider draw is mixed in, so that the result also holds some levels further down the tree.
TEMPERATURES = (0.07, 0.35)
MIX = (1.0, 0.1)
WIDEST_GAP = 2.0  # times the cost scale; a wider one mostly says that the best plan is poor
SLACK_COST = 0.04  # in that unit, of the slack that a priced row is still allowed
LEAST_ROW_VARIANCE = 1e-4
UNLIKELY = 60.0  # an arc that is less likely by e to this power is left out

SETUP, LOAD = range(2)


class Covariance:
    """Of the node that the master has just solved. Setups are numbered as in a flattened [item, period]."""

    def __init__(self, state: Search, rows: tuple[Row, ...], gap: float) -> None:
        items, periods, scale = state.problem.items, state.problem.periods, state.problem.cost_scale
        unit = scale * math.sqrt(min(max(gap / scale, 1e-3), WIDEST_GAP))
        reduced_cost, effects = _arcs(state)
        draws = [_joint(reduced_cost / (unit * temperature), effects) for temperature in TEMPERATURES]
        joint = np.tensordot(MIX, draws, 1)

        factors: Floats = np.zeros((periods + len(rows), items, 2, periods))
        factors[np.arange(periods), :, LOAD, np.arange(periods)] = 1.0
        for index, row in enumerate(rows):
            factors[periods + index, :, SETUP] = row.factors(state.problem.groups[:, :items], periods)
        price = state.master.basis.price[: len(factors)] / unit
        priced = np.flatnonzero(price > 1e-9)
        factors = factors[priced].reshape(len(priced), items, 2 * periods)
        with_rows = joint @ factors.transpose(1, 2, 0)  # [item, (SETUP or LOAD, period), row]
        slack = LEAST_ROW_VARIANCE + (SLACK_COST / price[priced]) ** 2
        self._own = joint[:, :periods, :periods]
        self._with_rows = with_rows[:, :periods].reshape(items * periods, len(priced))
        self._among_rows = np.tensordot(factors, with_rows, 2) + np.diag(slack)

    @property
    def own_variance(self) -> Floats:
        """Of each setup if no row held it, [item, period]."""
        return np.diagonal(self._own, axis1=1, axis2=2)

    def among(self, setups: Ints) -> Floats:
        item, t = np.divmod(setups, self._own.shape[1])
        own = self._own[item[:, None], t[:, None], t] * (item[:, None] == item)
        with_rows = self._with_rows[setups]
        return own - with_rows @ np.linalg.solve(self._among_rows, with_rows.T)


def _arcs(state: Search) -> tuple[Floats, Floats]:
    """Reduced costs, [item, start, last period covered], and effects, [item, SETUP or LOAD, start, last]."""
    items, periods = state.problem.items, state.problem.periods

    def by_item(table: Floats) -> Floats:
        return table.transpose(0, 2, 1).reshape(-1, table.shape[1])[:items]

    data, pricing = state.problem.by_line[:, :, :periods], state.pricing
    setup_price, to_go = by_item(pricing.prices.setup)[:, :, None], by_item(pricing.to_go)
    fixed = by_item(state.master.decisions.fixed)[:, :, None]
    lot, cost = np.zeros((2, items, periods, periods))
    size, so_far, unit = np.zeros((items, periods)), np.zeros((items, periods)), by_item(pricing.prices.unit).copy()
    for t in range(periods):
        begun, demand = np.s_[:, : t + 1], data[DEMAND, :, t, None]
        so_far[begun], unit[begun] = cover(so_far[begun], unit[begun], demand, data[HOLDING_COST, :, t, None])
        size[begun] += demand
        lot[:, :, t], cost[:, :, t] = size, so_far
    pays = (lot > 0.0) & (fixed == 0.0) & (setup_price >= 0.0)
    exists = np.where(lot > 0.0, fixed >= 0.0, np.eye(periods, dtype=bool))
    exists &= np.isfinite(to_go[:, None, 1:]) & np.isfinite(to_go[:, :-1, None])
    to_go = np.where(np.isfinite(to_go), to_go, 0.0)
    cost += pays * setup_price + to_go[:, None, 1:] - to_go[:, :-1, None]
    load = sum(loads_of(state.problem.loads[:, :, :periods, None], slice(None), slice(None), pays, lot))
    return np.where(exists, np.maximum(cost, 0.0), np.inf), np.stack([pays, load], axis=1)


def _joint(surprise: Floats, effects: Floats) -> Floats:
    """The covariance of each item's setups and loads, [item, (SETUP or LOAD, period), (the same)]."""
    items, periods, _ = surprise.shape
    weight = np.exp(-np.minimum(surprise, UNLIKELY)) * (surprise < UNLIKELY)
    onward = np.ones((items, periods + 1))  # the weight of all paths from a period on
    for t in reversed(range(periods)):
        onward[:, t] = (weight[:, t] * onward[:, 1:]).sum(axis=1) + 1e-30
    chance = weight * onward[:, None, 1:] / onward[:, :-1, None]  # of an arc, once at its start
    step = np.zeros((items, periods, periods))
    step[:, :, 1:] = chance[:, :, :-1]
    reaches = np.linalg.inv(np.eye(periods) - step)  # the chance to get from one period to another
    taken = reaches[:, 0, None, :, None] * chance[:, None] * effects
    mean, once_there = taken.sum(axis=3), (chance[:, None] * effects).sum(axis=3)
    # The expected products of a period's effects with a later one's, and then with its own.
    later = (taken[..., :-1] @ reaches[:, None, 1:])[:, :, :, None] * once_there[:, None, None]
    moments = later + later.transpose(0, 3, 4, 1, 2)
    moments[:, :, np.arange(periods), :, np.arange(periods)] = np.einsum("iatk,ibtk->tiab", taken, effects)
    mean = mean.reshape(items, -1)
    return moments.reshape(items, 2 * periods, -1) - mean[:, :, None] * mean[:, None, :]
