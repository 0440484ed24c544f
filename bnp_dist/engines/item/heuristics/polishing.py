"""A search of neighbourhoods from one plan on. It may overload some periods, at prices that rise until it does not."""

import math

import numpy as np

from bnp_dist.engines.item.heuristics.best import Best
from bnp_dist.engines.item.heuristics.neighbourhoods import FIRST_SIZES, Guide, Neighbourhoods
from bnp_dist.engines.item.heuristics.overload import overloaded, priced_cost
from bnp_dist.engines.item.heuristics.regions import choose_region, is_searched_whole, region_problem, usual_shape
from bnp_dist.engines.item.heuristics.start import Start
from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem

# Prices of overload, in units of capacity's usual worth: from a relaxation's plan, from one that fits, at most.
FIRST_PRICE, SAFE_PRICE, HIGHEST_PRICE = 6.0, 50.0, 1e6
PATIENCE, RISE = 2, 4.0  # after so many fruitless steps, the prices of the overloaded periods rise by this factor
PROMISING = 0.003  # a plan that costs this much more than the best is not worth a search
ALLOWANCES, ALLOWANCE_SHARE = (0.008, 0.1), 0.05  # of a neighbourhood: efforts, and a share of all so far
REGION_STEPS = 2
REGION_EFFORT = 1e-3, 1.5e-8  # of the work in Python: fixed, and per item and period of the whole plan


class Polishing:
    _stalled: int  # steps

    def __init__(self, net: NetProblem, starts: list[Start], best: Best, random: np.random.Generator) -> None:
        """Begins at the cheapest of the starts. The first is the root's, which also guides the search."""
        self._net, self._root, self._best, self._random = net, starts[0], best, random
        self._guide, self._sizes = Guide(net.largest_lot <= 0.0, self._root.relaxed_setups), list(FIRST_SIZES)
        self.whole = Neighbourhoods(net, self._guide, random, self._sizes) if is_searched_whole(net) else None
        self._prices, self.effort, self._known = FIRST_PRICE * self._root.capacity_value, 0.0, math.inf
        self._move_to(min((start.production for start in starts), key=lambda x: priced_cost(net, x, self._prices)))

    def consider(self, production: Floats, cost: float) -> None:
        """Goes on from a plan that fits, if that is near the best and the search is not on its way to a better one."""
        is_near = cost <= self._best.cost * (1.0 + PROMISING)
        if is_near and (self._stalled > PATIENCE or cost < priced_cost(self._net, self._production, self._prices)):
            self._prices = np.maximum(self._prices, SAFE_PRICE * self._root.capacity_value)
            self._move_to(production)

    def step(self) -> bool:
        if self._best.cost < self._known:
            self.consider(self._best.production, self._best.cost)
        better = self._search_whole(self.whole) if self.whole else self._search_region()
        self._known, self._stalled = self._best.cost, self._stalled + 1
        if better is not None:
            self._move_to(better)
            self._best.offer(better)
        elif self._stalled >= PATIENCE and (rows := overloaded(self._net, self._production)).any():
            self._prices[rows], self._stalled = RISE * self._prices[rows], 0
            if (self._prices > HIGHEST_PRICE * self._root.capacity_value).any():  # it is stuck, so it starts again
                self._prices, self._known = FIRST_PRICE * self._root.capacity_value, math.inf
        return True

    @property
    def _allowance(self) -> float:
        return min(max(ALLOWANCE_SHARE * self.effort, ALLOWANCES[0]), ALLOWANCES[1])

    def _move_to(self, production: Floats) -> None:
        self._production, self._stalled = production, 0

    def _search_whole(self, whole: Neighbourhoods) -> Floats | None:
        before = whole.subtree.effort
        better = whole.step(self._production, self._prices, self._allowance)
        self.effort += whole.subtree.effort - before
        return better

    def _search_region(self) -> Floats | None:
        net, production = self._net, self._production.copy()
        region = choose_region(net, production, self._root.relaxed_setups, usual_shape(net), self._random)
        cells = region.routes, region.periods
        guide = Guide(self._guide.barred[*cells], self._guide.relaxed_setups[*cells])
        neighbourhoods = Neighbourhoods(region_problem(net, production, region), guide, self._random, self._sizes)
        is_better = False
        for _ in range(REGION_STEPS):
            lots = neighbourhoods.step(production[*cells], region.rows(net, self._prices), self._allowance)
            if lots is not None:
                production[*cells], is_better = lots, True
        self.effort += neighbourhoods.subtree.effort + REGION_EFFORT[0] + REGION_EFFORT[1] * production.size
        return production if is_better else None
