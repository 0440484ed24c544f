"""Rounds of simulated annealing on a plan's lots.

With several machines, much of a plan's cost is in how its lots are packed. The relaxation hardly sees that, so a
neighbourhood's tree is a slow way to a good packing, and millions of cheap shifts are a quick one.
"""

from functools import cached_property

import numpy as np

from bnp_dist.engines.item.heuristics.moves import anneal
from bnp_dist.engines.item.heuristics.overload import lot_cost, overloaded
from bnp_dist.engines.item.heuristics.shifts import new_walk
from bnp_dist.engines.item.heuristics.start import Start
from bnp_dist.engines.item.network.problem import Problem, new_problem
from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.net import NetProblem

STAGES = 40  # of a round: each is a little colder, and has dearer overload
FIRST_MOVES, MOST_MOVES, GROWTH = 1.5, 200.0, 2.0  # in a stage, for each item and period; each round has more
# The first round starts at the first values of these ranges, and the others anywhere in them.
FIRST_TEMPERATURES = 0.04, 0.2  # in units of the cost scale, or for a plain problem of this share of a lot's cost:
LOT_SHARE = 0.3
FIRST_PRICES = 3.0, 30.0  # of overload, in units of what capacity is usually worth
LEAST_VALUE = 0.15  # of a typical load, in the temperature's units
LAST_TEMPERATURE = 0.002
PRICE_RISE = 30.0  # over a round
STUBBORN, EASED = 1.5, 0.9  # of a row's own price, after a stage that leaves it overloaded and after one that does not
# A factor on all prices, since overload can hop between machines. It rises after a round that ends overloaded.
STRICTER, LAXER, STRICTEST = 4.0, 0.5, 1e4
MOVES_AT_ONCE = 200_000  # between two looks at the clock
MOVE_EFFORT, STEP_EFFORT = 1.4e-7, 2.5e-4


class Annealing:
    """A round ends with `production`, which meets demand and usually fits."""

    def __init__(self, net: NetProblem, start: Start, random: np.random.Generator) -> None:
        self._net, self._capacity_value, self._random = net, start.capacity_value, random
        self._rounds, self._stage, self._moves, self._moves_left = 0, STAGES, FIRST_MOVES, 0
        self.effort, self.strictness = 0.0, 1.0

    @property
    def is_running(self) -> bool:
        return self._stage < STAGES

    @cached_property
    def _problem(self) -> Problem:
        return new_problem(self._net, len(self._net.capacity))

    def begin(self, production: Floats) -> None:
        low, high = np.transpose([FIRST_TEMPERATURES, FIRST_PRICES])
        self._hot, self._price = low * (high / low) ** (self._random.random(2) * (self._rounds > 0))
        self._moves = min(GROWTH * self._moves, MOST_MOVES) if self._rounds else FIRST_MOVES
        self._scale = LOT_SHARE * lot_cost(self._net, production) if self._net.is_plain else self._problem.cost_scale
        self.production, self._surcharge = production, np.ones(len(self._net.capacity))
        self._rounds, self._stage = self._rounds + 1, 0

    def step(self) -> None:
        net, problem, progress = self._net, self._problem, self._stage / (STAGES - 1)
        if self._moves_left == 0:
            prices = self.strictness * self._price * PRICE_RISE**progress * self._surcharge
            problem.excess_cost[:] = prices * np.maximum(
                self._capacity_value * problem.load_unit, LEAST_VALUE * self._scale
            )
            # Its stocks and loads are worked out anew, so that their rounding errors do not add up.
            self._walk = new_walk(net, self.production, int(self._random.integers(2**63)))
            self._moves_left = int(self._moves * net.demand.size)
        moves = min(self._moves_left, MOVES_AT_ONCE)
        anneal(problem, self._walk, moves, self._hot * (LAST_TEMPERATURE / self._hot) ** progress * self._scale)
        self._moves_left -= moves
        self.effort += STEP_EFFORT + MOVE_EFFORT * moves
        if self._moves_left == 0:
            self.production, self._stage = self._walk.made, self._stage + 1
            self._change_prices(overloaded(net, self.production))

    def _change_prices(self, is_overloaded: Flags) -> None:
        self._surcharge = np.maximum(self._surcharge * np.where(is_overloaded, STUBBORN, EASED), 1.0)
        if not self.is_running:
            self.strictness = min(max(self.strictness * (STRICTER if is_overloaded.any() else LAXER), 1.0), STRICTEST)
