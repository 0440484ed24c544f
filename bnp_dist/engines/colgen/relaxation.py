"""Column generation: solving the relaxation of one node. All costs here are in the master's units."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bnp_dist.engines.colgen.budget import Budget
from bnp_dist.engines.colgen.counts import SetupCounts
from bnp_dist.engines.colgen.decomposition import Decomposition
from bnp_dist.engines.colgen.lagrangian import Lagrangian
from bnp_dist.engines.colgen.master import Master
from bnp_dist.engines.pricing.priced import Pricer
from bnp_dist.model.arrays import Floats
from bnp_dist.model.columns import Columns

_ATTRACTIVE = -1e-8
_CONVERGED = 1e-10
_ARTIFICIAL = 1e-10
_FIRST_PENALTY_PER_CELL = 100.0  # the master's units make a plan cost about this much, or a few times more
_PENALTY_STEP = 16.0
_LARGEST_PENALTY = 1e18
_SMOOTHING = 0.7
_SMOOTH_FROM_ROUND = 4
# Nominal seconds of a round, of a master's nonzero in each round, and of one in each pivot.
_ROUND_EFFORT, _NONZERO_EFFORT, _PIVOT_EFFORT = 3e-4, 4e-8, 3e-9


@dataclass
class Relaxed:
    """How far a node's relaxation got. The bound is valid in any state, and infinite if the node holds no plan."""

    state: Literal["solved", "cut_off", "paused", "failed"]
    bound: float
    value: float = math.inf  # the master's; it and the solution are set only when solved
    setups: Floats | None = None  # [item, period]
    production: Floats | None = None


class Relaxation:
    """With `accelerate`, duals are smoothed (Wentges) and a node ends as soon as its bound reaches the cut-off."""

    def __init__(self, decomposition: Decomposition, pricer: Pricer, ceiling: float, accelerate: bool) -> None:
        self.counts = SetupCounts(decomposition.cells)
        self.master = Master(decomposition, self.counts)
        self._lagrangian = Lagrangian(decomposition, self.counts, self.master, pricer)
        self._kind = decomposition.kind
        self._ceiling = ceiling * (1.0 + 1e-9) + 1e-6
        self._accelerate = accelerate

    def solve(self, decisions: bytes, cutoff: float, budget: Budget) -> Relaxed:
        """Raises the price of the artificial variables until they vanish, or the bound closes the node."""
        master = self.master
        master.drop_free_rows()
        master.move_to(decisions)
        penalty, bound = _FIRST_PENALTY_PER_CELL * self.counts.singles, -math.inf
        while penalty <= _LARGEST_PENALTY:
            master.set_penalty(penalty)
            relaxed = self._generate(cutoff if self._accelerate else math.inf, bound, budget)
            if relaxed.state != "solved":
                return relaxed
            bound = relaxed.bound
            if bound >= cutoff:
                return Relaxed("cut_off", bound)
            weights, artificial = master.weights()
            if artificial <= _ARTIFICIAL:
                return self._solution(bound, weights)
            penalty *= _PENALTY_STEP
        return Relaxed("failed", bound)

    def _generate(self, cutoff: float, bound: float, budget: Budget) -> Relaxed:
        """Adds every attractive column in each round, until there is none."""
        master, centre, rounds = self.master, None, 0
        while budget.allows_round():
            if not master.solve(budget.interrupted):
                return Relaxed("paused" if budget.interrupted() else "failed", bound)
            pivots, value, duals = master.pivots, master.objective, self._lagrangian.duals()
            budget.spent += _ROUND_EFFORT + master.size * (_NONZERO_EFFORT + _PIVOT_EFFORT * pivots)
            # Columns that price out but that HiGHS will not take differ from its own by rounding alone.
            stalled = rounds > 0 and pivots == 0
            rounds += 1
            points = [duals]
            if self._accelerate and centre is not None and rounds >= _SMOOTH_FROM_ROUND and not stalled:
                points.insert(0, _SMOOTHING * centre + (1.0 - _SMOOTHING) * duals)
            for point in points:
                if (found := self._lagrangian.evaluate(point, budget.interrupted)) is None:
                    return Relaxed("paused", bound)
                budget.spent += 1e-9 * found.priced.steps
                if found.bound > bound:
                    bound, centre = found.bound, point
                if bound > self._ceiling:
                    return Relaxed("cut_off", math.inf)
                if bound >= cutoff:
                    return Relaxed("cut_off", bound)
                blocks = np.flatnonzero(self._lagrangian.reduced_costs(found.priced, duals, point) < _ATTRACTIVE)
                if len(blocks):
                    break
            if stalled or not len(blocks) or value - bound <= _CONVERGED * abs(value):
                return Relaxed("solved", bound)
            master.age_out()
            master.add(Columns(self._kind, blocks, found.priced.setups[blocks], found.priced.production[blocks]))
        return Relaxed("paused", bound)

    def _solution(self, bound: float, weights: Floats) -> Relaxed:
        used = np.flatnonzero(weights > 0.0)
        pool = self.master.columns
        columns = Columns(pool.kind, pool.block[used], pool.setups[used], pool.production[used])
        setups = self.counts.by_cell(columns, weights[used, None] * columns.setups)
        production = self.counts.by_cell(columns, weights[used, None] * columns.production)
        return Relaxed("solved", bound, self.master.objective, setups, production)
