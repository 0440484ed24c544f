"""Passes of the beam search: over the whole problem, ever wider, or over one region of the best plan after another."""

import math
from collections.abc import Callable

import numpy as np

from bnp_dist.engines.item.heuristics.beam.passes import Pass, Tuning
from bnp_dist.engines.item.heuristics.best import Best
from bnp_dist.engines.item.heuristics.overload import priced_cost
from bnp_dist.engines.item.heuristics.regions import choose_region, region_problem
from bnp_dist.engines.item.heuristics.start import Start
from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem

FIRST_EFFORT, GROWTH, MOST_EFFORT = 0.002, 1.4, 2.0  # of a pass over the whole problem
FIRST_CELL_EFFORT = 3e-6  # the least for each route and period, since a narrower beam finds nothing
REGION_EFFORT, REGION_GROWTH, MOST_REGION_EFFORT = 0.003, 1.001, 0.05
REGION_ITEMS, REGION_PERIODS = (2, 16), (8, 40)  # the least and the most
NOISE, DRIFT = 0.05, 0.1  # shares of a setup cost
REGION_PYTHON_EFFORT, CELL_EFFORT = 3e-4, 5e-8  # of the work in Python: on a region, and on each route and period


class WholePasses:
    """Each varies the tuning of the best so far."""

    def __init__(
        self,
        net: NetProblem,
        root: Start,
        best: Best,
        random: np.random.Generator,
        on_plan: Callable[[Floats, float], None],
    ) -> None:
        self._net, self._root, self._best, self._random = net, root, best, random
        self._tuning = self._trial = Tuning()
        self._on_plan = on_plan
        self._allowance = max(FIRST_EFFORT, FIRST_CELL_EFFORT * net.setup_cost.size)
        self._least_cost, self._spent = math.inf, 0.0
        self._pass: Pass | None = None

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
        if production is None:
            self._trial = self._trial.varied(self._random).safer()
        else:
            self._on_plan(production, cost := self._best.offer(production))
            if cost < self._least_cost:
                self._tuning, self._least_cost = self._trial, cost
            self._trial = self._tuning.varied(self._random)
        self._allowance = min(GROWTH * self._allowance, MOST_EFFORT)
        return True


class RegionPasses:
    """Plans some items anew over some periods, in the time that the others leave.

    Many packings cost about the same, and only some leave room for a gain. So each pass sees setup costs with some
    noise, and the search goes on from its plan even if that is a little dearer.
    """

    def __init__(self, net: NetProblem, root: Start, best: Best, random: np.random.Generator) -> None:
        self._net, self._root, self._best, self._random = net, root, best, random
        self._allowance, self.effort, self._known = REGION_EFFORT, 0.0, math.inf

    def step(self) -> bool:
        net, root, random = self._net, self._root, self._random
        if self._best.cost < self._known:
            self._production, self._known, self._rise = self._best.production, self._best.cost, 0.0
        items, periods = np.exp(random.uniform(*np.log([REGION_ITEMS, REGION_PERIODS]).T)).astype(int).tolist()
        region = choose_region(net, self._production, root.relaxed_setups, (items, periods), random)
        problem, cells = region_problem(net, self._production, region), (region.routes, region.periods)
        noisy = problem._replace(
            setup_cost=problem.setup_cost * np.exp(random.normal(0.0, NOISE, problem.setup_cost.shape))
        )
        prices, usual = region.rows(net, root.prices), region.rows(net, root.capacity_value)
        beam = Pass(noisy, prices, usual, self._allowance * items / REGION_ITEMS[1], Tuning().varied(random), random)
        while beam.is_running:
            beam.step()
        self.effort += beam.effort + REGION_PYTHON_EFFORT + CELL_EFFORT * net.setup_cost.size
        self._allowance = min(REGION_GROWTH * self._allowance, MOST_REGION_EFFORT)
        if (lots := beam.plan()) is not None:
            rise = priced_cost(problem, lots) - priced_cost(problem, self._production[cells])
            if rise <= 0.0 or self._rise + rise <= DRIFT * problem.setup_cost.mean() * random.exponential():
                self._production, self._rise = self._production.copy(), self._rise + rise
                self._production[cells] = lots
                if rise < 0.0:
                    self._best.offer(self._production)
        return True
