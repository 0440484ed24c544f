"""The search for plans: passes of the beam and neighbourhoods take turns, and those that gain get more of them."""

import math
from dataclasses import dataclass

import numpy as np

from bnp_dist.engines.item.heuristics.best import Best
from bnp_dist.engines.item.heuristics.first_plans import repaired
from bnp_dist.engines.item.heuristics.oscillation import Oscillation
from bnp_dist.engines.item.heuristics.overload import overloaded
from bnp_dist.engines.item.heuristics.replanning import RegionPasses, WholePasses
from bnp_dist.engines.item.heuristics.start import Start
from bnp_dist.model.net import NetProblem

MOST_ITEMS, MOST_WITHOUT_PLAN = 48, 1000  # for passes over the whole problem
FEW_ROUTES, FEW_WEIGHT = 16, 0.2  # with so few, a region is most of the problem
WHOLE, REGIONS, NEIGHBOURHOODS = 1.0, 0.7, 0.7  # weights
LEAST_TURN, TURN_GROWTH = 0.003, 0.2  # an effort, and a share of the kind's so far
REWARD, PENALTY, LEAST_PROMISE = (
    2.0,
    0.8,
    0.125,
)  # of a kind's promise, after a turn that finds a better plan, and any other
PROMISING = 0.003  # a pass's plan that costs this much more than the best is not worth its neighbourhoods
LEAST_GAIN = 1e-6  # relative
REPAIRS = True


@dataclass
class Kind:
    """Of search. The next turn goes to the one with the least effort for its weight and its promise."""

    search: WholePasses | RegionPasses | Oscillation
    weight: float
    promise: float = 1.0
    charged: float = 0.0


class LocalSearch:
    def __init__(
        self, net: NetProblem, starts: list[Start], best: Best, random: np.random.Generator, is_alone: bool
    ) -> None:
        """The first of the starts is the root's. The neighbourhoods know no batches."""
        self._best, root, loose = best, starts[0], net.without_batches()
        self.neighbourhoods, self._repairs = Oscillation(loose, starts, random), 0.0
        for start in starts if REPAIRS else ():
            production, effort = start.production, 0.0
            if overloaded(loose, production).any():
                fitting, effort = repaired(loose, production, root.capacity_value)
                production = production if fitting is None else fitting
            best.offer(production)
            self._repairs += effort
        self._kinds = [Kind(self.neighbourhoods, NEIGHBOURHOODS), Kind(RegionPasses(net, root, best, random), REGIONS)]
        self._items = len(net.demand)
        self._kinds[1].weight *= FEW_WEIGHT if net.is_plain and len(net.route_item) <= FEW_ROUTES else 1.0
        if self._items <= MOST_WITHOUT_PLAN:
            self._kinds.insert(0, Kind(WholePasses(net, root, best, random, is_alone), WHOLE))
        self._kinds = [kind for kind in self._kinds if kind.weight]
        self._begin_turn()

    @property
    def effort(self) -> float:
        return self._repairs + sum(kind.search.effort for kind in self._kinds)

    def step(self) -> None:
        kind, search, best = self._turn, self._turn.search, self._best
        if isinstance(search, Oscillation):
            search.adopt(best.production, best.cost)
            known, may_end = search.best_cost, True
            search.step()
            if search.best_cost < known:
                best.offer(search.best)
        else:
            may_end = search.step()
        if may_end and isinstance(search, WholePasses) and search.found:
            self.neighbourhoods.adopt(best.production, best.cost)
            if best.cost < search.found[1] <= best.cost * (1.0 + PROMISING) and best.cost == self._cost_before:
                self.neighbourhoods.polish(search.found[0])
            elif best.cost < self._cost_before and self.neighbourhoods.production is best.production:
                self.neighbourhoods.polish(best.production)
        spent = search.effort - self._effort_before
        if may_end and (isinstance(search, WholePasses) or spent >= max(LEAST_TURN, TURN_GROWTH * self._effort_before)):
            gained = best.cost < self._cost_before * (1.0 - LEAST_GAIN)
            kind.promise = min(max(kind.promise * (REWARD if gained else PENALTY), LEAST_PROMISE), 1.0)
            kind.charged += spent / (kind.weight * kind.promise)
            self._begin_turn()

    def _begin_turn(self) -> None:
        barred = RegionPasses if self._best.cost == math.inf else WholePasses if self._items > MOST_ITEMS else ()
        able = [kind for kind in self._kinds if not isinstance(kind.search, barred)]
        self._turn = min(able, key=lambda kind: kind.charged)
        self._effort_before, self._cost_before = self._turn.search.effort, self._best.cost
