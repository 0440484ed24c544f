"""The search for plans: passes of the beam and neighbourhoods take turns, and those that gain get more of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bnp_dist.engines.item.heuristics.best import Best
from bnp_dist.engines.item.heuristics.polishing import Polishing
from bnp_dist.engines.item.heuristics.replanning import RegionPasses, WholePasses
from bnp_dist.engines.item.heuristics.start import Start
from bnp_dist.model.net import NetProblem

MOST_ITEMS, MOST_WHILE_FAR = 150, 1000  # for passes over the whole problem
FAR = 0.02  # a plan that is this share above the root's bound takes regions too long to mend
WHOLE, REGIONS, POLISHING = 1.0, 1.0, 0.7  # weights
FEW_ITEMS, FEW_WEIGHT = 16, 0.15  # a plain problem with so few gains little from regions
LEAST_TURN, TURN_GROWTH = 0.003, 0.2  # an effort, and a share of the kind's so far
REWARD, PENALTY, LEAST_PROMISE = 2.0, 0.8, 0.125  # of a kind's promise, after a turn that gains and after any other
LEAST_GAIN = 1e-6  # relative


@dataclass
class Kind:
    """Of search. The next turn goes to the one with the least effort for its weight and its promise."""

    search: WholePasses | RegionPasses | Polishing
    weight: float
    promise: float = 1.0
    charged: float = 0.0


class LocalSearch:
    def __init__(
        self, net: NetProblem, starts: list[Start], best: Best, random: np.random.Generator, without: Sequence[str] = ()
    ) -> None:
        """The first of the starts is the root's. The polishing knows no batches, and `best` rounds its plans."""
        self._best, self._items = best, len(net.demand)
        self._near = starts[0].bound + FAR * abs(starts[0].bound - net.constant)
        self.polishing = Polishing(net.without_batches(), starts, best, random)
        regions = FEW_WEIGHT if net.is_plain and self._items <= FEW_ITEMS else REGIONS
        kinds = {"polishing": Kind(self.polishing, POLISHING)}
        kinds["regions"] = Kind(RegionPasses(net, starts[0], best, random), regions)
        if self._items <= MOST_WHILE_FAR:
            kinds = {"beam": Kind(WholePasses(net, starts[0], best, random, self.polishing.consider), WHOLE)} | kinds
        self._kinds = [kind for part, kind in kinds.items() if part not in without]
        for kind in self._kinds:
            kind.charged = LEAST_TURN / kind.weight
        self._begin_turn()

    @property
    def effort(self) -> float:
        return sum(kind.search.effort for kind in self._kinds)

    def step(self) -> bool:
        """False if all the kinds that could take one are turned off."""
        if (kind := self._turn or self._begin_turn()) is None:
            return False
        may_end = kind.search.step()
        spent = kind.search.effort - self._effort_before
        if may_end and spent >= max(LEAST_TURN, TURN_GROWTH * self._effort_before):
            gained = self._best.cost < self._cost_before * (1.0 - LEAST_GAIN)
            kind.promise = min(max(kind.promise * (REWARD if gained else PENALTY), LEAST_PROMISE), 1.0)
            kind.charged += spent / (kind.weight * kind.promise)
            self._begin_turn()
        return True

    def _begin_turn(self) -> Kind | None:
        is_local = self._items > MOST_ITEMS and self._best.cost <= self._near
        barred = RegionPasses if self._best.cost == math.inf else WholePasses if is_local else ()
        allowed = (kind for kind in self._kinds if not isinstance(kind.search, barred))
        turn = self._turn = min(allowed, key=lambda kind: kind.charged, default=None)
        self._effort_before, self._cost_before = turn.search.effort if turn else 0.0, self._best.cost
        return turn
