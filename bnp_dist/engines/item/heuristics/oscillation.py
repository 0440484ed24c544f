"""A search of neighbourhoods, through plans that may overload periods, at prices that oscillate.

On a tight instance the feasible plans are few and far apart. Low prices let the search cross between them, and rising
ones drive it back to a feasible plan.
"""

import math

import numpy as np

from bnp_dist.engines.item.heuristics.neighbourhoods import FIRST_SIZES, Guide, Neighbourhoods
from bnp_dist.engines.item.heuristics.overload import overloaded, priced_cost
from bnp_dist.engines.item.heuristics.regions import choose_region, is_searched_whole, region_problem, regions_to_cover
from bnp_dist.engines.item.heuristics.start import Start
from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem

# Prices of overload, in units of what capacity is usually worth.
FIRST_PRICE = 6.0
LOW_PRICE = 2.0
HIGHEST_PRICE = 1e6  # a search that is still overloaded there starts again from a low price
LOST_PRICE = 200.0  # or, if it knows a feasible plan, goes back to that from here
SAFE_PRICE = 50.0  # at which it then improves that plan
# Fruitless steps before the prices change: up in the overloaded periods, or else all down.
PATIENCE_OVERLOADED = 2
PATIENCE_FEASIBLE = 12
ROUNDS_AWAY = 4  # of low prices, before the search goes back to the best plan
REGION_STEPS = 2
REGION_EFFORT = 1e-3, 1.5e-8  # of the work in Python: fixed, and per item and period of the whole plan


class Oscillation:
    def __init__(self, net: NetProblem, starts: list[Start], random: np.random.Generator) -> None:
        """Begins at the cheapest of the starts. The first is the root's, which also guides the search."""
        self._net, self._start, self._random = net, starts[0], random
        self._guide, self._sizes = Guide(net.largest_lot <= 0.0, self._start.relaxed_setups), list(FIRST_SIZES)
        self._whole = Neighbourhoods(net, self._guide, random, self._sizes) if is_searched_whole(net) else None
        self._prices = FIRST_PRICE * self._start.capacity_value
        self._stalled = self._rounds = 0
        self.effort = 0.0
        self.best, self.best_cost = self._start.production, math.inf  # the best feasible plan, if the cost is finite
        for start in sorted(starts, key=lambda start: -priced_cost(net, start.production, self._prices)):
            self._move_to(start.production)

    def adopt(self, production: Floats, cost: float) -> None:
        """Takes note of a feasible plan found elsewhere, and moves there unless the search is on its way to better."""
        if cost < self.best_cost * (1.0 - 1e-9):
            if self._fits or cost < priced_cost(self._net, self.production, self._prices):
                self._move_to(production)
            self.best, self.best_cost = production, cost

    def learn_branching(self, context: bytes, statistics: Floats | None) -> None:
        """From the tree search. Regions are problems of their own, where none of it applies."""
        if self._whole:
            self._whole.subtree.adopt(context, statistics)

    def disown_best(self) -> None:
        """For a best plan that fails the check by a rounding error, and would hide the slightly dearer ones."""
        self.best_cost = math.inf

    def step(self) -> None:
        better = self._search_whole(self._whole) if self._whole else self._search_region()
        if better is not None:
            self._move_to(better)
            return
        self._stalled += 1
        if self._stalled >= (PATIENCE_FEASIBLE * regions_to_cover(self._net) if self._fits else PATIENCE_OVERLOADED):
            self._change_prices()

    def polish(self, production: Floats) -> None:
        """Goes on from a good plan, with overload too dear to lead away from it."""
        self._prices[:] = SAFE_PRICE * self._start.capacity_value
        self._move_to(production)

    def _move_to(self, production: Floats) -> None:
        self.production, self._stalled = production, 0
        self._fits = not overloaded(self._net, production).any()
        if self._fits and (cost := priced_cost(self._net, production)) < self.best_cost:
            self.best, self.best_cost, self._rounds = production, cost, 0

    def _change_prices(self) -> None:
        self._stalled = 0
        unit, knows_plan = self._start.capacity_value, self.best_cost < math.inf
        if not self._fits and (self._prices < (LOST_PRICE if knows_plan else HIGHEST_PRICE) * unit).all():
            self._prices[overloaded(self._net, self.production)] *= 2.0
        elif not self._fits and knows_plan:
            self._prices[:] = SAFE_PRICE * unit
            self._move_to(self.best)
        else:
            self._prices[:] = LOW_PRICE * unit * 2.0 ** self._random.uniform(-1.0, 1.0)
            self._rounds += 1
            if knows_plan and self._rounds % ROUNDS_AWAY == 0:
                self._move_to(self.best)

    def _search_whole(self, whole: Neighbourhoods) -> Floats | None:
        before = whole.subtree.effort
        better = whole.step(self.production, self._prices)
        self.effort += whole.subtree.effort - before
        return better

    def _search_region(self) -> Floats | None:
        region = choose_region(self._net, self.production, self._start.relaxed_setups, self._random)
        cells = region.routes, region.periods
        problem = region_problem(self._net, self.production, region)
        guide = Guide(self._guide.barred[*cells], self._guide.relaxed_setups[*cells])
        neighbourhoods = Neighbourhoods(problem, guide, self._random, self._sizes)
        lots = first = self.production[*cells]
        for _ in range(REGION_STEPS):
            if (better := neighbourhoods.step(lots, region.rows(self._net, self._prices))) is not None:
                lots = better
        self.effort += neighbourhoods.subtree.effort + REGION_EFFORT[0] + REGION_EFFORT[1] * self.production.size
        if lots is first:
            return None
        production = self.production.copy()
        production[*cells] = lots
        return production
