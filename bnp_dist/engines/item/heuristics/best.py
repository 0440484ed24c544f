"""The best plan that the searches of one worker know."""

import math

from bnp_dist.engines.item.heuristics.overload import overloaded, priced_cost
from bnp_dist.engines.item.heuristics.rounding import in_batches
from bnp_dist.engines.item.heuristics.splice import spliced
from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem


class Best:
    """`production` fits if `cost` is finite."""

    def __init__(self, net: NetProblem) -> None:
        self._net, self.production, self.cost = net, 0.0 * net.setup_cost, math.inf

    def offer(self, production: Floats) -> float:
        """Takes it, or those of its stretches that are cheaper. Returns its cost, which is infinite unless it fits."""
        net = self._net
        production = in_batches(net, production) if net.has_batches else production
        cost = math.inf if overloaded(net, production).any() else priced_cost(net, production)
        joined = spliced(net, self.production, production) if self.cost < math.inf else production
        joined_cost = math.inf if overloaded(net, joined).any() else priced_cost(net, joined)
        if joined_cost < self.cost * (1.0 - 1e-9):
            self.production, self.cost = joined, joined_cost
        return cost
