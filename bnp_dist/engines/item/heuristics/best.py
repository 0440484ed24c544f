"""The best plan that the searches of one worker know."""

import math

import numpy as np

from bnp_dist.engines.item.heuristics.overload import overloaded, period_costs, supply
from bnp_dist.engines.item.heuristics.rounding import in_batches
from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem

SAME = 1e-12  # a share of an item's demand so far


class Best:
    """`production` fits if `cost` is finite."""

    def __init__(self, net: NetProblem) -> None:
        self._net, self._same = net, SAME * np.cumsum(net.demand, axis=1)
        self.forget()

    def forget(self) -> None:
        self.production, self.cost = np.zeros(self._net.setup_cost.shape), math.inf
        self._costs = np.full(self._net.demand.shape[1], np.inf)  # by period

    def offer(self, production: Floats) -> float:
        """Takes its cheaper stretches: one plan can take over from another wherever all their stocks agree.

        Returns its cost, which is infinite unless it fits.
        """
        net = self._net
        production = in_batches(net, production) if net.has_batches else production
        fits = ~overloaded(net, production).reshape(net.resources, -1).any(axis=0)
        costs = np.where(fits, period_costs(net, production), np.inf)
        apart = np.abs(np.cumsum(supply(net, production - self.production), axis=1)) > self._same
        stretch = np.append(0, np.cumsum(~apart.any(axis=0) & (self.cost < math.inf))[:-1])  # by period
        wins = (np.bincount(stretch, costs) < np.bincount(stretch, self._costs))[stretch]
        joined = np.where(wins, costs, self._costs)
        if (cost := net.constant + float(joined.sum())) < self.cost * (1.0 - 1e-9):
            self.production, self._costs, self.cost = np.where(wins, production, self.production), joined, cost
        return net.constant + float(costs.sum())
