"""How the setups vary together among the solutions that cost little more than a node's relaxation.

Each item draws a path through its network, and a path is the less likely the more it costs at the node's prices.
The items are then tied together by holding the priced rows still, as if everything were normally distributed.
"""

import math

import numpy as np

from bnp_dist.engines.item.branching.state import Search
from bnp_dist.engines.item.lp.codec import Row
from bnp_dist.engines.item.network.cut_table import BEGIN, CUT, CUT_ITEM, END
from bnp_dist.engines.item.network.lots import cover, loads_of
from bnp_dist.engines.item.network.problem import (
    DEMAND,
    FIRST_ROUTE,
    FIRST_ROW,
    FIRST_USE,
    HOLDING_COST,
    ITEM_OF,
    PER_SETUP,
    PER_UNIT,
    Problem,
    route_counts,
)
from bnp_dist.model.arrays import Floats, Ints

# In a unit between the cost scale and the node's gap: a path that costs this much more is less likely by a factor of
# e. A little of a wider draw is mixed in, so that the result also holds some levels further down the tree.
TEMPERATURES = (0.07, 0.35)
MIX = (1.0, 0.1)
WIDEST_GAP = 2.0  # times the cost scale; a wider one mostly says that the best plan is poor
SLACK_COST = 0.04  # in that unit, of the slack that a priced row is still allowed
LEAST_ROW_VARIANCE = 1e-4
UNLIKELY = 60.0  # an arc that is less likely by e to this power is left out

MOST_ENTRIES = 5_000_000  # in one of its arrays

SETUP, FIRST_LOAD = range(2)  # an arc's effects: its setup, its load on each resource, and for cuts its units


def has_covariance(problem: Problem) -> bool:
    """Its paths know no backlog, and its arrays grow with the resources."""
    effects, routes = FIRST_LOAD + problem.capacity_rows // problem.periods + 1, route_counts(problem).max()
    return (
        not problem.has_backlog and problem.items * effects * max(effects, routes) * problem.periods**2 <= MOST_ENTRIES
    )


class Covariance:
    """Of the node that the master has just solved. Setups are summed and numbered as in a flattened [item, period]."""

    def __init__(self, state: Search, rows: tuple[Row, ...], gap: float) -> None:
        items, periods, scale = state.problem.items, state.problem.periods, state.problem.cost_scale
        unit = scale * math.sqrt(min(max(gap / scale, 1e-3), WIDEST_GAP))
        reduced_cost, effects = _arcs(state)
        draws = [_joint(reduced_cost / (unit * temperature), effects) for temperature in TEMPERATURES]
        joint = np.tensordot(MIX, draws, 1)

        price = state.master.basis.price[: state.master.basis.status["rows"]] / unit
        priced = np.flatnonzero(price > 1e-9)
        factors: Floats = np.zeros((len(priced), items, effects.shape[1], periods))
        for row, own in zip(priced.tolist(), factors, strict=True):
            _write_factors(state, rows, row, own)
        factors = factors.reshape(len(priced), items, len(joint[0]))
        with_rows = joint @ factors.transpose(1, 2, 0)  # [item, (effect, period), row]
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


def _write_factors(state: Search, counts: tuple[Row, ...], row: int, factors: Floats) -> None:
    """A row's, [item, effect, period]. Where an item's routes differ in a cut or a count, its first stands for all."""
    problem, cuts = state.problem, state.master.decisions.cuts
    cut = row - problem.capacity_rows
    if cut < 0:
        factors[:, FIRST_LOAD + row // problem.periods, row % problem.periods] = 1.0
    elif cut < cuts.size["used"]:
        for part in np.flatnonzero(cuts.table[: cuts.size["parts"], CUT] == cut):
            item, window = cuts.table[part, CUT_ITEM], slice(cuts.table[part, BEGIN], cuts.table[part, END])
            factors[item, [SETUP, -1], window] = cuts.factors[part, [PER_SETUP, PER_UNIT], 0, window]
    else:
        by_route = counts[cut - cuts.size["used"]].factors(problem.groups[:, : problem.routes], problem.periods)
        factors[:, SETUP] = by_route[problem.links[FIRST_ROUTE, : problem.items]]


def _arcs(state: Search) -> tuple[Floats, Floats]:
    """Reduced costs, [item, route, start, last period covered], and effects, [item, effect, route, start, last]."""
    problem, pricing = state.problem, state.pricing
    routes, periods, links = problem.routes, problem.periods, problem.links

    def by_route(table: Floats) -> Floats:
        return table.transpose(0, 2, 1).reshape(-1, table.shape[1])[:routes]

    data, item = problem.along_periods[:, :routes, :periods], links[ITEM_OF, :routes]
    setup_price, to_go = by_route(pricing.prices.setup)[:, :, None], by_route(pricing.to_go)
    fixed, rank = by_route(state.master.decisions.fixed)[:, :, None], np.arange(routes) - links[FIRST_ROUTE, item]
    lot, cost = np.zeros((2, routes, periods, periods))
    size, so_far, unit = np.zeros((routes, periods)), np.zeros((routes, periods)), by_route(pricing.prices.unit).copy()
    for t in range(periods):
        begun, demand = np.s_[:, : t + 1], data[DEMAND, :, t, None]
        so_far[begun], unit[begun] = cover(so_far[begun], unit[begun], demand, data[HOLDING_COST, :, t, None])
        size[begun] += demand
        lot[:, :, t], cost[:, :, t] = size, so_far
    pays = (lot > 0.0) & (fixed == 0.0) & (setup_price >= 0.0)
    exists = np.where(lot > 0.0, fixed >= 0.0, np.eye(periods, dtype=bool) & (rank == 0)[:, None, None])
    exists &= np.isfinite(to_go[:, None, 1:]) & np.isfinite(to_go[:, :-1, None])
    to_go = np.where(np.isfinite(to_go), to_go, 0.0)
    cost += pays * setup_price + to_go[:, None, 1:] - to_go[:, :-1, None]
    reduced_cost = np.full((problem.items, rank.max() + 1, periods, periods), np.inf)
    reduced_cost[item, rank] = np.where(exists, np.maximum(cost, 0.0), np.inf)

    has_cuts = state.master.decisions.cuts.size["used"] > 0
    effects = np.zeros(
        (problem.items, FIRST_LOAD + problem.capacity_rows // periods + has_cuts, *reduced_cost.shape[1:])
    )
    effects[item, SETUP, rank] = pays
    if has_cuts:
        effects[item, -1, rank] = lot
    user = np.repeat(np.arange(routes), np.diff(links[FIRST_USE, : routes + 1]))
    load = sum(loads_of(problem.loads[:, :, :periods, None], slice(None), slice(None), pays[user], lot[user]))
    effects[item[user], FIRST_LOAD + links[FIRST_ROW, : len(user)] // periods, rank[user]] = load
    return reduced_cost, effects


def _joint(surprise: Floats, effects: Floats) -> Floats:
    """The covariance of each item's effects, [item, (effect, period), (the same)]."""
    items, _, periods, _ = surprise.shape
    weight = np.exp(-np.minimum(surprise, UNLIKELY)) * (surprise < UNLIKELY)
    onward, on_any_route = np.ones((items, periods + 1)), weight.sum(axis=1)  # the weight of all paths from a period on
    for t in reversed(range(periods)):
        onward[:, t] = (on_any_route[:, t] * onward[:, 1:]).sum(axis=1) + 1e-30
    chance = weight * onward[:, None, None, 1:] / onward[:, None, :-1, None]  # of an arc, once at its start
    step = np.zeros((items, periods, periods))
    step[:, :, 1:] = chance.sum(axis=1)[:, :, :-1]
    reaches = np.linalg.inv(np.eye(periods) - step)  # the chance to get from one period to another
    by_route = reaches[:, 0, None, None, :, None] * chance[:, None] * effects
    taken = by_route.sum(axis=2)
    mean, once_there = taken.sum(axis=3), (chance[:, None] * effects).sum(axis=2).sum(axis=3)
    # The expected products of a period's effects with a later one's, and then with its own.
    later = (taken[..., :-1] @ reaches[:, None, 1:])[:, :, :, None] * once_there[:, None, None]
    moments = later + later.transpose(0, 3, 4, 1, 2)
    moments[:, :, np.arange(periods), :, np.arange(periods)] = np.einsum("iartk,ibrtk->tiab", by_route, effects)
    mean = mean.reshape(items, -1)
    return moments.reshape(items, len(mean[0]), -1) - mean[:, :, None] * mean[:, None, :]
