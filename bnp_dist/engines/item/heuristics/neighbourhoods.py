"""Large-neighbourhood search on a small problem: free some setups, fix the rest, and search a little."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.heuristics.overload import overloaded, priced_cost, without_noise
from bnp_dist.engines.item.lp.codec import Restrictions, encode
from bnp_dist.engines.item.network.lot_costs import free_setups
from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.net import NetProblem
from bnp_dist.search.lease import Node

NODES = 200  # per neighbourhood
PERIODS, ITEMS, DISAGREEMENT = range(3)  # the kinds of neighbourhood
FIRST_SIZES = (0.4, 0.4, 0.4)  # the share of the setups that each kind of neighbourhood frees
GROWTH = 1.12
RELIABLE = 2
LEAST_GAIN = 1e-7  # relative
PYTHON_EFFORT = 1.5e-4  # of one neighbourhood, and of each plan found in it


class Guide(NamedTuple):
    barred: Flags  # where no setup is possible
    relaxed_setups: Floats  # the root's


class Neighbourhoods:
    """Each kind of neighbourhood grows while it can be searched to the end, and shrinks when it cannot."""

    def __init__(self, net: NetProblem, guide: Guide, random: np.random.Generator, sizes: list[float]) -> None:
        self._net, self._guide, self._random, self._sizes = net, guide, random, sizes
        self._costless = free_setups(net) & ~guide.barred
        self.subtree = Subtree(net, cuts=False)  # they would forbid the overloads that are on offer here
        self.subtree.control["dives"] = self.subtree.control["has_plan"] = True
        self.subtree.control["reliable"] = RELIABLE

    def step(self, production: Floats, prices: Floats, allowance: float) -> Floats | None:
        """A plan from a random neighbourhood that is cheaper at these prices of overload, or None.

        `allowance` is the most effort that it may take.
        """
        kind = int(self._random.integers(len(self._sizes)))
        better, exhausted = self._search(production, self._choose(kind, production), prices, allowance)
        self._sizes[kind] = min(1.0, self._sizes[kind] * (GROWTH if exhausted else 1.0 / GROWTH))
        return better

    def _choose(self, kind: int, production: Floats) -> Flags:
        """A few periods, a few items, or the setups near one period that differ most from the relaxation's."""
        items, periods = self._net.demand.shape
        size, random = self._sizes[kind], self._random
        urgent = np.flatnonzero(overloaded(self._net, production)) % periods
        period = random.choice(urgent) if len(urgent) and random.random() < 0.5 else random.integers(periods)
        if kind == DISAGREEMENT:
            difference = np.abs((production > 0.0) - self._guide.relaxed_setups)
            merit = difference + 0.3 * random.random(production.shape) - np.abs(np.arange(periods) - period) / periods
            return merit >= np.quantile(merit, 1.0 - size)
        free = np.zeros(production.shape, bool)
        if kind == ITEMS:
            chosen = np.zeros(items, bool)
            chosen[random.permutation(items)[: max(2, int(size * items + random.random()))]] = True
            free[chosen[self._net.route_item]] = True
        else:
            length = min(periods, max(2, int(size * periods + random.random())))
            start = min(max(period - random.integers(length), 0), periods - length)
            free[:, start : start + length] = True
        return free

    def _search(self, production: Floats, free: Flags, prices: Floats, allowance: float) -> tuple[Floats | None, bool]:
        """The best cheaper plan found with only these setups free, and whether the search was complete."""
        net, subtree, better = self._net, self.subtree, None
        setups, free = (production > 0.0) | self._costless, free & ~self._costless
        fixings = Restrictions(off=~setups & (~free | self._guide.barred), on=setups & ~free)
        subtree.price_overload(prices)
        subtree.start([Node(0.0, 0, encode(fixings))], max_open=NODES, node_limit=NODES)
        cost = priced_cost(net, production, prices)
        end = subtree.effort + allowance
        while True:
            subtree.charge(PYTHON_EFFORT)
            subtree.control["cutoff"] = cost * (1.0 - LEAST_GAIN)
            if (reason := subtree.search(end)) != node_loop.INTEGRAL:
                return better, reason == node_loop.EXHAUSTED
            found = without_noise(subtree.production(), subtree.setups())
            subtree.drop_current_node()
            if (found_cost := priced_cost(net, found, prices)) < subtree.control["cutoff"]:
                better, cost = found, found_cost
