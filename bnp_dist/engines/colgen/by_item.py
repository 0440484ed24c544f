"""The decomposition by item: the master shares out capacity, and a column is one item's plan."""

from typing import Literal

import numpy as np

from bnp_dist.engines.colgen.decomposition import Cells, select
from bnp_dist.engines.compact.mip import MipBuilder
from bnp_dist.engines.pricing.priced import Blocks
from bnp_dist.engines.pricing.wagner_whitin import ItemPlans
from bnp_dist.model.arrays import Floats
from bnp_dist.model.columns import Columns
from bnp_dist.model.net import NetProblem


class ByItem:
    kind: Literal["item", "period"] = "item"

    def __init__(self, net: NetProblem) -> None:
        builder = MipBuilder()
        capacity = builder.rows("capacity", "<=", net.capacity)
        builder.rows("convexity", "=", np.ones(len(net.demand)))
        bought = net.overtime_limit > 0.0
        overtime = builder.variables("overtime", net.overtime_cost[bought], net.overtime_limit[bought])
        builder.add(capacity[bought], overtime, -1.0)
        self.master = builder.build(0.0)
        self.first_duals: Floats = np.zeros(len(self.master.right_side))

        item, period = map(np.array, np.indices(net.demand.shape))
        self.cells = Cells(item, period, net.setup_cost, net.unit_cost, capacity[period], net.setup_time, net.unit_time)
        self._plans = ItemPlans(net.demand, net.holding_cost, net.can_set_up)
        self.blocks: Blocks = self._plans

    def inner_cost(self, columns: Columns) -> Floats:
        """Holding. Stock is summed backwards, so that it is exactly zero at the end."""
        unmade = self._plans.demand[columns.block] - columns.production
        stock = np.maximum(unmade[:, :0:-1].cumsum(axis=1)[:, ::-1], 0.0)
        return (stock * self._plans.holding_cost[columns.block, :-1]).sum(axis=1)

    def rebuild(self, columns: Columns) -> Columns:
        """Each lot starts where it did and lasts until the next one. Demand before them all gets a lot of its own."""
        demand, allowed = self._plans.demand[columns.block], self._plans.can_set_up[columns.block]
        starts = columns.setups & allowed & (columns.production > 0.0)
        starts |= allowed & (demand > 0.0) & ((demand > 0.0).cumsum(axis=1) == 1) & (starts.cumsum(axis=1) == 0)
        setups = starts | (columns.setups & allowed)
        production, unmade = np.zeros(setups.shape), np.zeros(len(setups))
        for t in reversed(range(setups.shape[1])):
            unmade += demand[:, t]
            production[:, t] = np.where(starts[:, t], unmade, 0.0)
            unmade[starts[:, t]] = 0.0
        return select(columns._replace(setups=setups, production=production), unmade == 0.0)
