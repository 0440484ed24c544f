"""One round of simulated annealing that moves whole batches."""

import math
from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.heuristics.moves import anneal
from bnp_dist.engines.item.heuristics.overload import overloaded, priced_cost
from bnp_dist.engines.item.heuristics.shifts import new_walk
from bnp_dist.engines.item.network.problem import cost_scale, load_units, new_problem, typical_loads
from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.batches import rounded
from bnp_dist.model.net import NetProblem

STAGES = 30
COOLING, PRICE_RISE = 0.05, 10.0  # over a round, whose last stage takes no move that costs anything
STUBBORN, EASED = 1.5, 0.9  # of a row's own price, after a stage that leaves it overloaded and after one that does not
MOVES_AT_ONCE = 200_000  # between two looks at the clock
MOVE_EFFORT, STAGE_EFFORT, CELL_EFFORT = 1.2e-7, 3e-4, 5e-8


class Cooling(NamedTuple):
    temperature: float  # the first, in units of the cost scale
    price: float  # the first of overload, in cost scales for a typical load
    moves: float  # in all, for each item and period


class BatchAnnealing:
    """`best` is the cheapest plan that fits, of those that the present round has had between its stages."""

    def __init__(self, net: NetProblem, random: np.random.Generator) -> None:
        self._net, self._sizes, self._random = net, net.batch_size, random
        self._problem, self._units = new_problem(net, len(net.capacity)), load_units(net)
        self._usual_prices = cost_scale(net) / typical_loads(net)
        self._stage, self._moves_left, self.effort, self.best_cost = STAGES, 0, 0.0, math.inf
        self._stage_effort = STAGE_EFFORT + CELL_EFFORT * net.setup_cost.size

    @property
    def is_running(self) -> bool:
        return self._stage < STAGES

    def begin(self, production: Floats, cooling: Cooling) -> None:
        self.production, self._cooling, self._stage, self._moves_left = production, cooling, 0, 0
        self._surcharge = np.ones(len(self._units))
        self.best, self.best_cost = production, math.inf
        self._note_plan()

    def step(self) -> None:
        problem, (hot, price, moves), progress = self._problem, self._cooling, self._stage / (STAGES - 1)
        if self._moves_left == 0:
            problem.excess_cost[:] = price * PRICE_RISE**progress * self._surcharge * self._usual_prices * self._units
            self._walk = new_walk(self._net, self.production, int(self._random.integers(2**63)))
            self._moves_left = math.ceil(moves * self._net.demand.size / STAGES)
        now = min(self._moves_left, MOVES_AT_ONCE)
        anneal(problem, self._walk, now, hot * COOLING**progress * problem.cost_scale * (progress < 1.0))
        self._moves_left -= now
        self.effort += MOVE_EFFORT * now
        if self._moves_left == 0:
            self._end_stage()

    def _end_stage(self) -> None:
        self.effort += self._stage_effort
        self.production, self._stage = rounded(self._walk.made, self._sizes[:, None]), self._stage + 1
        self._surcharge = np.maximum(self._surcharge * np.where(self._note_plan(), STUBBORN, EASED), 1.0)

    def _note_plan(self) -> Flags:
        """Returns the rows that it overloads."""
        is_overloaded = overloaded(self._net, self.production)
        if not is_overloaded.any() and (cost := priced_cost(self._net, self.production)) < self.best_cost:
            self.best, self.best_cost = self.production, cost
        return is_overloaded
