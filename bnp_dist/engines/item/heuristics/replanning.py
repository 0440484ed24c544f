"""Passes of the beam search: over the whole problem, ever wider, or over one region of the best plan after another."""

import math

import numpy as np

from bnp_dist.engines.item.heuristics.beam.passes import Pass, Tuning
from bnp_dist.engines.item.heuristics.best import Best
from bnp_dist.engines.item.heuristics.overload import priced_cost
from bnp_dist.engines.item.heuristics.regions import choose_region, region_problem
from bnp_dist.engines.item.heuristics.start import Start
from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem

FIRST_EFFORT, GROWTH, MOST_EFFORT = 0.002, 1.4, 2.0  # of a pass over the whole problem
REGION_EFFORT, REGION_GROWTH, MOST_REGION_EFFORT = 0.002, 1.01, 0.05
REGION_ITEMS, REGION_PERIODS = (4, 16), (8, 40)  # the least and the most
CELL_EFFORT = 5e-8  # of the work in Python on a plan, for each route and period


class WholePasses:
    """Each varies the tuning of the best so far."""

    def __init__(self, net: NetProblem, root: Start, best: Best, random: np.random.Generator, is_alone: bool) -> None:
        self._net, self._root, self._best, self._random = net, root, best, random
        self._tuning = self._trial = Tuning() if is_alone else Tuning().varied(random)
        self._allowance, self._least_cost, self._spent = FIRST_EFFORT, math.inf, 0.0
        self._pass: Pass | None = None
        self.found: tuple[Floats, float] | None = None  # by the latest pass, with its cost

    @property
    def effort(self) -> float:
        return self._spent + (self._pass.effort if self._pass else 0.0)

    def step(self) -> bool:
        """Returns whether a pass has ended."""
        net, root = self._net, self._root
        if self._pass is None:
            self._pass = Pass(net, root.prices, root.capacity_value, self._allowance, self._trial, self._random)
        self._pass.step()
        if self._pass.is_running:
            return False
        production, self._spent, self._pass = self._pass.plan(), self.effort + CELL_EFFORT * net.setup_cost.size, None
        self.found = None if production is None else (production, self._best.offer(production))
        if self.found and self.found[1] < self._least_cost:
            self._tuning, self._least_cost = self._trial, self.found[1]
        self._trial = self._tuning.varied(self._random) if self.found else self._trial.safer()
        self._allowance = min(GROWTH * self._allowance, MOST_EFFORT)
        return True


class RegionPasses:
    """Plans some items anew over some periods, in the time that the others leave."""

    def __init__(self, net: NetProblem, root: Start, best: Best, random: np.random.Generator) -> None:
        self._net, self._root, self._best, self._random = net, root, best, random
        self._allowance, self.effort = REGION_EFFORT, 0.0

    def step(self) -> bool:
        net, root, random, production = self._net, self._root, self._random, self._best.production
        shape = int(random.integers(*REGION_ITEMS)), int(random.integers(*REGION_PERIODS))
        region = choose_region(net, production, root.relaxed_setups, random, shape)
        problem, cells = region_problem(net, production, region), (region.routes, region.periods)
        prices, usual = region.rows(net, root.prices), region.rows(net, root.capacity_value)
        beam = Pass(problem, prices, usual, self._allowance, Tuning().varied(random), random)
        while beam.is_running:
            beam.step()
        self.effort += beam.effort + CELL_EFFORT * production.size
        if (lots := beam.plan()) is not None and priced_cost(problem, lots) < priced_cost(
            problem, production[cells]
        ) * (1.0 - 1e-9):
            production = production.copy()
            production[cells] = lots
            self._best.offer(production)
        else:
            self._allowance = min(REGION_GROWTH * self._allowance, MOST_REGION_EFFORT)
        return True
