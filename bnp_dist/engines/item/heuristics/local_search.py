"""The search for plans: neighbourhoods and two kinds of annealing take turns, and those that gain get more of them."""

import math
from dataclasses import dataclass

import numpy as np

from bnp_dist.engines.item.heuristics.annealing import Annealing
from bnp_dist.engines.item.heuristics.first_plans import repaired
from bnp_dist.engines.item.heuristics.oscillation import SAFE_PRICE, Oscillation
from bnp_dist.engines.item.heuristics.overload import lot_cost, overloaded, priced_cost
from bnp_dist.engines.item.heuristics.pattern_annealing import PatternAnnealing
from bnp_dist.engines.item.heuristics.regions import is_long
from bnp_dist.engines.item.heuristics.splice import spliced
from bnp_dist.engines.item.heuristics.start import Start
from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem

MOST_PATTERN_ITEMS = 64  # a move's time grows with the items, and with many the relaxation is a better guide
NEIGHBOURHOODS_WEIGHT = 0.7
LONG_HORIZON_FACTOR = 4.0  # of that: a region keeps the gains elsewhere, which a round of annealing melts
LEAST_TURN, TURN_GROWTH = 0.01, 0.3  # of the neighbourhoods: an effort, and a share of theirs so far
# A turn that finds a better plan raises its kind's weight, and any other lowers it.
REWARD, PENALTY, VIGOURS = 2.0, 0.7, (0.125, 1.0)
# On a plain problem, annealing has its full weight from this gap to the relaxation on, as a share of the lots' cost.
WIDE_GAP = 0.08
PROMISING = 0.003  # an annealed plan that costs this much more than the best is not polished
LEAST_GAIN = 1e-5  # relative


@dataclass
class Kind:
    """Of search. The next turn goes to the one with the least effort for its weight."""

    search: Oscillation | Annealing | PatternAnnealing
    vigour: float = VIGOURS[1]
    charged: float = 0.0


class LocalSearch:
    """`oscillation` keeps the best plan, whichever kind of search has found it."""

    def __init__(self, net: NetProblem, starts: list[Start], random: np.random.Generator) -> None:
        """The first of the starts is the root's."""
        self._net, self._root = net, starts[0]
        self.oscillation = Oscillation(net, starts, random)
        self._cheapest_start, self._repairs = self.oscillation.production, 0.0
        for start in starts:
            self._repair(start.production)
        self._kinds = [Kind(Annealing(net, self._root, random)), Kind(self.oscillation)]
        if net.is_plain and len(net.demand) <= MOST_PATTERN_ITEMS:
            self._kinds.insert(0, Kind(PatternAnnealing(net, self._root, random)))
        for kind in self._kinds:
            kind.charged = net.is_plain * LEAST_TURN * (1.0 / self._weight(kind) - 1.0)
        self._begin_turn()

    @property
    def effort(self) -> float:
        return self._repairs + sum(kind.search.effort for kind in self._kinds)

    def step(self) -> None:
        kind, search = self._turn, self._turn.search
        search.step()
        spent = search.effort - self._effort_before
        if isinstance(search, Oscillation):
            if spent < max(LEAST_TURN, TURN_GROWTH * self._effort_before):
                return
        elif search.is_running:
            return
        else:
            self._take(search.production, search.strictness)
        gained = self.oscillation.best_cost < self._cost_before * (1.0 - LEAST_GAIN)
        kind.vigour = float(np.clip(kind.vigour * (REWARD if gained else PENALTY), *VIGOURS))
        kind.charged += spent / self._weight(kind)
        self._begin_turn()

    def _begin_turn(self) -> None:
        self._turn, oscillation = min(self._kinds, key=lambda kind: kind.charged), self.oscillation
        search = self._turn.search
        self._effort_before, self._cost_before = search.effort, oscillation.best_cost
        if not isinstance(search, Oscillation):
            # The relaxation anneals to a better plan than one that was found without it, even if it starts dearer.
            later = oscillation.best if oscillation.best_cost < math.inf else oscillation.production
            search.begin(later if search.effort else self._cheapest_start)

    def _weight(self, kind: Kind) -> float:
        best, cost = self.oscillation.best, self.oscillation.best_cost
        if kind.search is self.oscillation:
            return NEIGHBOURHOODS_WEIGHT * kind.vigour * (LONG_HORIZON_FACTOR if is_long(self._net) else 1.0)
        if not self._net.is_plain or cost == math.inf:
            return kind.vigour
        wide = WIDE_GAP * lot_cost(self._net, best) * np.count_nonzero(best)
        return kind.vigour * (1.0 if cost - self._root.bound >= wide else max((cost - self._root.bound) / wide, 0.02))

    def _take(self, annealed: Floats, strictness: float) -> None:
        net, oscillation = self._net, self.oscillation
        if oscillation.best_cost < math.inf:
            joined = spliced(net, oscillation.best, annealed)
            oscillation.adopt(joined, math.inf if overloaded(net, joined).any() else priced_cost(net, joined))
        cost = priced_cost(net, annealed, SAFE_PRICE * strictness * self._root.capacity_value)
        if cost <= oscillation.best_cost * (1.0 + PROMISING) and not oscillation.best_cost < min(
            cost, self._cost_before
        ):
            oscillation.polish(annealed, strictness)
        elif oscillation.best_cost < self._cost_before:
            oscillation.polish(oscillation.best, strictness)
        self._repair(annealed)

    def _repair(self, production: Floats) -> None:
        if overloaded(self._net, production).any():
            fitting, effort = repaired(self._net, production, self._root.capacity_value)
            self._repairs += effort
            if fitting is not None:
                self.oscillation.adopt(fitting, priced_cost(self._net, fitting))
