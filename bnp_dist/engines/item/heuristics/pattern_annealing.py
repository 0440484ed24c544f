"""Rounds of simulated annealing on a plain problem's setups.

With few items, or lots that fill a period, the relaxation says little about a good plan, and this finds far better ones
than a neighbourhood's tree does.
"""

from functools import cached_property

import numpy as np

from bnp_dist.engines.item.heuristics.overload import lot_cost
from bnp_dist.engines.item.heuristics.patterns import NOW, new_pattern, stocks
from bnp_dist.engines.item.heuristics.start import Start
from bnp_dist.engines.item.heuristics.toggles import anneal_pattern
from bnp_dist.engines.item.network.problem import Problem, new_problem
from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem

STAGES = 30  # of a round: each is a little colder
FIRST_MOVES, MOST_MOVES, GROWTH = 1.0, 200.0, 2.5  # in a stage, for each item and period; each round has more
FIRST_TEMPERATURES = (
    0.15,
    0.03,
)  # as shares of the mean cost of a lot. The first round has the first, and others any between
LAST_TEMPERATURE = 0.008
FIRST_PRICE, STRICTNESS = 3.0, (0.5, 1e6)  # of a deficit, in units of what capacity is usually worth
STUBBORN, EASED = 1.4, 0.85  # of that price, after a stage that ends with a deficit and after one that does not
SHORT_HEAT = 0.01  # of that price, which joins the temperature until the round has had a plan
MOVES_AT_ONCE = 40_000  # between two looks at the clock
MOVE_EFFORT, PERIOD_EFFORT, BLOCK_EFFORT, CELL_EFFORT, STAGE_EFFORT = 1.5e-7, 4e-8, 1.5e-8, 1e-7, 5e-5


class PatternAnnealing:
    """A round ends with `production`, which meets demand and usually fits."""

    strictness = 1.0

    def __init__(self, net: NetProblem, start: Start, random: np.random.Generator) -> None:
        self._net, self._start, self._random = net, start, random
        self._strictness = FIRST_PRICE
        self._rounds, self._stage, self._moves, self._moves_left = 0, STAGES, FIRST_MOVES, 0
        self.effort, self._is_short = 0.0, False

    @property
    def is_running(self) -> bool:
        return self._stage < STAGES

    @cached_property
    def _problem(self) -> Problem:
        return new_problem(self._net, len(self._net.capacity))

    def begin(self, production: Floats) -> None:
        low, high = FIRST_TEMPERATURES
        self._hot = low * (high / low) ** (self._random.random() * (self._rounds > 0))
        self._moves = min(GROWTH * self._moves, MOST_MOVES) if self._rounds else FIRST_MOVES
        self._pattern = new_pattern(self._problem, production > 0.0, int(self._random.integers(2**63)))
        # The root's prices know where capacity is scarce, but with few items they are also erratic.
        self._pattern.price[:] = self._start.prices * self._problem.load_unit * (self._rounds % 2 == 0)
        self._lot_cost = lot_cost(self._net, production)
        self.production, self._least_cost = production, np.inf
        self._rounds, self._stage = self._rounds + 1, 0

    def step(self) -> None:
        pattern, status, blocks = self._pattern, self._pattern.status, len(self._pattern.reluctance)
        if self._moves_left == 0:
            self._moves_left = max(1, int(self._moves * self._net.demand.size))
            status["deficit_price"] = self._strictness * (self._start.capacity_value * self._problem.load_unit).max()
        moves = min(self._moves_left, MOVES_AT_ONCE // blocks + 1)
        temperature = self._lot_cost * self._hot * (LAST_TEMPERATURE / self._hot) ** (self._stage / (STAGES - 1))
        status["steps"], status["is_short"] = 0, self._is_short
        temperature += self._is_short * SHORT_HEAT * float(status["deficit_price"])
        anneal_pattern(self._problem, pattern, moves, temperature)
        self._moves_left -= moves
        self.effort += STAGE_EFFORT + CELL_EFFORT * self._net.demand.size + MOVE_EFFORT * moves
        self.effort += (PERIOD_EFFORT + BLOCK_EFFORT * blocks) * int(status["steps"])
        if self._moves_left == 0:
            self._end_stage()

    def _end_stage(self) -> None:
        stock, cost = stocks(self._problem, self._pattern), float(self._pattern.cost[NOW].sum())
        fits = not stock[:, 0].any()
        if (fits and cost < self._least_cost) or self._least_cost == np.inf:
            production = self._net.demand + stock[:, 1:]
            production[:, 1:] -= stock[:, 1:-1]
            self.production, self._least_cost = production, cost if fits else np.inf
        self._strictness = float(np.clip(self._strictness * (EASED if fits else STUBBORN), *STRICTNESS))
        self._stage, self._is_short = self._stage + 1, not fits and self._least_cost == np.inf
