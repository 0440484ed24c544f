"""The decomposition by period: the master balances stocks, and a column is one period's production pattern."""

from typing import Literal

import numpy as np

from bnp_dist.engines.colgen.decomposition import Cells, select
from bnp_dist.engines.compact.mip import MipBuilder
from bnp_dist.engines.pricing.knapsack import PeriodPatterns
from bnp_dist.engines.pricing.priced import Blocks
from bnp_dist.model.arrays import Floats
from bnp_dist.model.columns import Columns
from bnp_dist.model.net import NetProblem


class ByPeriod:
    kind: Literal["item", "period"] = "period"

    def __init__(self, net: NetProblem) -> None:
        builder = MipBuilder()
        balance = builder.rows("balance", "=", net.demand)
        builder.rows("convexity", "<=", np.ones(len(net.capacity)))
        stock = builder.variables("stock", net.holding_cost[:, :-1], net.remaining_demand[:, 1:])
        builder.add(balance[:, :-1], stock, -1.0)
        builder.add(balance[:, 1:], stock, 1.0)
        self.master = builder.build(0.0)
        self.first_duals: Floats = np.append(_unit_values(net), np.zeros(len(net.capacity)))

        item, period = np.indices(net.demand.shape)
        zeros = np.zeros_like(net.demand)
        cells = (item, period, net.setup_cost, net.unit_cost, balance, zeros, zeros + 1.0)
        self.cells = Cells._make(field.T.copy() for field in cells)
        by_period = (field.T.copy() for field in (net.setup_time, net.unit_time, net.largest_lot))
        self._patterns = PeriodPatterns._make((*by_period, net.capacity, net.overtime_cost, net.overtime_limit))
        self.blocks: Blocks = self._patterns

    def inner_cost(self, columns: Columns) -> Floats:
        """Overtime."""
        patterns, period = self._patterns, columns.block
        load = patterns.setup_time[period] * columns.setups + patterns.unit_time[period] * columns.production
        overtime = np.clip(load.sum(axis=1) - patterns.capacity[period], 0.0, patterns.overtime_limit[period])
        return patterns.overtime_cost[period] * overtime

    def rebuild(self, columns: Columns) -> Columns:
        """The same setups, with the lots cut down to what is still useful and still fits."""
        patterns, period = self._patterns, columns.block
        production = np.clip(columns.production, 0.0, patterns.largest_lot[period]) * columns.setups
        room = (patterns.capacity + patterns.overtime_limit)[period]
        room -= (patterns.setup_time[period] * columns.setups).sum(axis=1)
        load = (patterns.unit_time[period] * production).sum(axis=1)
        valid = room >= 0.0
        production *= np.divide(room, load, out=np.ones_like(room), where=valid & (load > room))[:, None]
        return select(columns._replace(production=production), valid)


def _unit_values(net: NetProblem) -> Floats:
    """The least cost of having a unit in each period, if time is free and the largest lot shares its setup's cost."""
    lot = net.largest_lot
    value = net.unit_cost + np.divide(net.setup_cost, lot, out=np.full(lot.shape, np.inf), where=lot > 0.0)
    for t in range(1, lot.shape[1]):
        value[:, t] = np.minimum(value[:, t], value[:, t - 1] + net.holding_cost[:, t - 1])
    return np.where(value < np.inf, value, 0.0)
