"""Tolls from a relaxation's prices. With them, the windows' relaxations lose next to nothing at their borders.

Say that an item's path crosses a border with some stock. F is the least that the path costs before the border, at the
relaxation's prices, and B the least after it. A toll of (B - F) / 2 leaves each window with half of the stock's
*excess*, which is what F + B is beyond the least, so neither has a reason to prefer it.
"""

import numpy as np

from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.network.variables import BACKLOG, OWN_STOCK, SETUPS, STOCK, UNITS
from bnp_dist.engines.item.windows.problem import Border
from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem

SHARE = 0.35  # of the excess, that falls to the window before the border
MOST_TIERS = 12
FLOOR = 1.0  # periods of holding cost, by which the last tier's price is below the least unit cost
CLOSE = 0.02  # times the cost scale: how near the tiers should come to the toll
FAR = 20.0  # likewise: the excess that counts for a stock with which one side has no path
NEAR = 0.5  # likewise: the excess that makes a stock less likely by a factor of e


class Crossings:
    """The costs of crossing a border anywhere, at the prices that the subtree's master has."""

    def __init__(self, net: NetProblem, solved: Subtree) -> None:
        state, (routes, periods) = solved.state, net.setup_cost.shape
        self._net, self._scale, first = net, state.problem.cost_scale, net.first_routes
        prices, fixed = _by_route(state.pricing.prices.by_kind, routes), _by_route(state.master.decisions.fixed, routes)
        if len(prices) <= STOCK:  # a plain master's
            prices = np.array([*prices, net.holding_cost, net.backlog_cost])
        self._holding, self._after = prices[STOCK, first], _by_route(state.pricing.to_go, routes)[first]
        self._floor = np.minimum.reduceat(net.unit_cost.min(axis=1), first) - FLOOR * net.holding_cost.mean(axis=1)
        opening = np.where(fixed < 0.0, np.inf, np.maximum(prices[SETUPS], 0.0) * (fixed == 0.0))
        # [item, period, hub]: the least cost up to that hub, with lots before that period alone
        self._before = before = np.full((len(first), periods + 1, periods + 1), np.inf)
        before[:, 0, 0], demand = 0.0, net.demand[net.route_item]
        waiting, size = np.zeros((2, routes, periods))
        for t in range(periods):
            reached = before[:, t][net.route_item]
            entered = reached[:, t]
            if t and state.problem.has_backlog:
                size[:, :t] += demand[:, t - 1, None]
                waiting[:, :t] += np.where(size[:, :t] > 0.0, prices[BACKLOG, :, t - 1, None], 0.0) * size[:, :t]
                late = reached[:, :t] + waiting[:, :t] + size[:, :t] * prices[UNITS, :, t, None]
                entered = np.minimum(entered, late.min(axis=1))
            holding, own = prices[STOCK, :, t:].copy(), prices[OWN_STOCK : OWN_STOCK + periods - t, :, t].T
            holding[:, : own.shape[1]] += own
            unit = prices[UNITS, :, t, None] + holding.cumsum(axis=1) - holding
            lots = (entered + opening[:, t])[:, None] + (unit * demand[:, t:]).cumsum(axis=1)
            lots[:, 0] = np.where(demand[:, t] > 0.0, lots[:, 0], np.minimum(lots[:, 0], reached[:, t]))
            before[:, t + 1] = before[:, t]
            before[:, t + 1, t + 1 :] = np.minimum(before[:, t, t + 1 :], np.minimum.reduceat(lots, first))

    def doubt(self, period: int) -> float:
        """About the logarithm of how many choices of stocks are nearly as good as the best."""
        total = self._before[:, period, period:] + self._after[:, period:]
        odds = np.exp((total.min(axis=1, keepdims=True) - total) / (NEAR * self._scale))
        odds[:, :-1] *= self._net.demand[:, period:] > 0.0
        return float(np.log(np.maximum(odds.sum(axis=1), 1.0)).sum())

    def border(self, period: int, holding_cost: Floats) -> Border:
        """The window before it pays `holding_cost` for the stock, and the one after it what the cuts add to that."""
        demand, holding = self._net.demand[:, period:], self._holding[:, period:]
        carried = (self._holding - holding_cost)[:, period - 1, None] + holding.cumsum(axis=1) - holding
        stock, held = (np.pad(values.cumsum(axis=1), ((0, 0), (1, 0))) for values in (demand, demand * carried))
        before, after = self._before[:, period, period:] - held, self._after[:, period:] + held
        lines = [self._lines(*own) for own in zip(stock, before, after, self._floor, strict=True)]
        ends = np.repeat(stock[:, -1:], max(len(slopes) for slopes, _ in lines), axis=1)
        prices = np.zeros(ends.shape)
        for item, (slopes, heights) in enumerate(lines):
            corners = np.clip(-np.diff(heights) / np.diff(slopes), 0.0, stock[item, -1])
            ends[item, : len(corners)] = np.maximum.accumulate(corners)
            prices[item] = np.pad(-slopes, (0, ends.shape[1] - len(slopes)), "edge")
        return Border(period, ends, prices)

    def _lines(self, stock: Floats, before: Floats, after: Floats, floor: float) -> tuple[Floats, Floats]:
        """The rising slopes, and the heights at no stock, of some lines. The highest of them is one item's toll."""
        first = np.flatnonzero(np.diff(stock, prepend=-1.0) > 0.0)
        stock, before, after = stock[first], np.minimum.reduceat(before, first), np.minimum.reduceat(after, first)
        if (best := (before + after).min()) == np.inf:
            return np.array([-floor]), np.zeros(1)
        excess = np.where(before + after < np.inf, before + after - best, FAR * self._scale)
        toll = np.where(before < np.inf, SHARE * excess - before, after - best - (1 - SHARE) * excess)
        return _lines_below(*_lower_hull(stock[np.isfinite(toll)], toll[np.isfinite(toll)]), floor, CLOSE * self._scale)


def _by_route(table: Floats, routes: int) -> Floats:
    """From [..., block, period, lane]."""
    return np.swapaxes(table, -1, -2).reshape(*table.shape[:-3], -1, table.shape[-2])[..., :routes, :]


def _lower_hull(stock: Floats, toll: Floats) -> tuple[Floats, Floats]:
    while len(stock) > 2:
        slopes = np.diff(toll) / np.diff(stock)
        if (is_corner := np.concatenate([[True], slopes[:-1] < slopes[1:], [True]])).all():
            break
        stock, toll = stock[is_corner], toll[is_corner]
    return stock, toll


def _lines_below(stock: Floats, toll: Floats, floor: float, close: float) -> tuple[Floats, Floats]:
    """Some that touch the hull: each further one where the others fall shortest of it.

    The last has the price `floor` at every border. So no window gains from buying a huge stock only to pass it on.
    """
    slopes = np.minimum(np.append(np.diff(toll) / np.diff(stock), np.inf), -floor)
    count = int(slopes.argmax()) + 1
    stock, toll, slopes = stock[:count], toll[:count], slopes[:count]
    heights, chosen = toll - slopes * stock, [count - 1]
    middles = 0.5 * (stock + np.append(stock[1:], stock[-1]))  # of the hull's edges
    while len(chosen) < MOST_TIERS:
        short = heights + slopes * middles - (heights[chosen] + slopes[chosen] * middles[:, None]).max(axis=1)
        short[chosen] = 0.0
        if short.max() <= close:
            break
        chosen = sorted([*chosen, int(short.argmax())])
    return slopes[chosen], heights[chosen]
