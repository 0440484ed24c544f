"""Column generation: solving the relaxation of one node. All costs here are in the master's units."""

import itertools
import math

import numpy as np

from bnp_dist.engines.colgen.counts import SetupCounts
from bnp_dist.engines.colgen.decomposition import Decomposition, select
from bnp_dist.engines.colgen.lagrangian import Lagrangian
from bnp_dist.engines.colgen.master import Master
from bnp_dist.engines.count_tree.budget import Budget
from bnp_dist.engines.count_tree.protocols import Relaxed, State
from bnp_dist.engines.pricing.priced import Priced, Pricer
from bnp_dist.model.arrays import Floats
from bnp_dist.model.columns import Columns

_ATTRACTIVE = -1e-8
_CONVERGED = 1e-10
_ARTIFICIAL = 1e-10
_FIRST_PENALTY_PER_CELL = 100.0  # the master's units make a plan cost about this much, or a few times more
_PENALTY_STEP = 16.0
_LARGEST_PENALTY = 1e18
_SMOOTHING = 0.5
_SMOOTH_FROM_ROUND = 10


class Relaxation:
    """With `accelerate`, duals are smoothed (Wentges) and a node ends as soon as its bound reaches the cut-off."""

    def __init__(self, decomposition: Decomposition, pricer: Pricer, ceiling: float, accelerate: bool) -> None:
        self.counts = SetupCounts(decomposition.cells)
        self.master = Master(decomposition, self.counts)
        self._lagrangian = Lagrangian(decomposition, self.counts, self.master, pricer)
        self._kind, self._first_duals = decomposition.kind, decomposition.first_duals
        self._ceiling = ceiling * (1.0 + 1e-9) + 1e-6
        self._accelerate = accelerate
        self._last_node = b""
        self._bound, self._best_duals = -math.inf, np.zeros(0)  # of that node

    def solve(self, decisions: bytes, cutoff: float, budget: Budget, *, probing: bool = False) -> Relaxed:
        """Raises the price of the artificial variables until they vanish, or the bound closes the node."""
        master = self.master
        penalty = _FIRST_PENALTY_PER_CELL * self.counts.singles
        if decisions == self._last_node:  # it was paused
            penalty = max(penalty, master.penalty)
        self._last_node, self._bound = decisions, -math.inf
        master.drop_free_rows()
        master.move_to(decisions)
        if self._accelerate and not decisions:
            self._evaluate(np.append(self._first_duals, np.zeros(len(master.row_count))), budget)
        while penalty <= _LARGEST_PENALTY:
            master.set_penalty(penalty)
            state = self._generate(cutoff if self._accelerate else math.inf, budget)
            if state != "solved":
                return Relaxed(state, self._bound)
            if self._bound >= cutoff:
                return Relaxed("cut_off", self._bound)
            weights, artificial = master.weights()
            if artificial <= _ARTIFICIAL:
                return self._solution(weights)
            penalty *= _PENALTY_STEP
        return Relaxed("failed", self._bound)

    def _generate(self, cutoff: float, budget: Budget) -> State:
        """Adds every attractive column in each round, until there is none."""
        master = self.master
        for rounds in itertools.count():
            if not budget.allows_round(rounds):
                break
            if not master.solve(budget.interrupted):
                return "paused" if budget.interrupted() else "failed"
            pivots, value = master.pivots, master.objective
            budget.spent += master.effort(pivots)
            # Columns that price out but that HiGHS will not take differ from its own by rounding alone.
            stalled = rounds > 0 and pivots == 0
            columns = self._price(self._accelerate and rounds >= _SMOOTH_FROM_ROUND and not stalled, budget)
            if columns is None:
                break
            if self._bound >= cutoff:
                return "cut_off"
            if stalled or not len(columns.block) or value - self._bound <= _CONVERGED * abs(value):
                return "solved"
            master.age_out()
            master.add(columns)
        return "paused"

    def _price(self, smooth: bool, budget: Budget) -> Columns | None:
        """The attractive columns. If smoothed duals give none, the master's own have the last word."""
        duals = self._lagrangian.duals()
        point = _SMOOTHING * self._best_duals + (1.0 - _SMOOTHING) * duals if smooth else duals
        if (priced := self._evaluate(point, budget)) is None:
            return None
        blocks = np.flatnonzero(self._lagrangian.reduced_costs(priced, duals, point) < _ATTRACTIVE)
        if smooth and not len(blocks):
            return self._price(False, budget)
        return Columns(self._kind, blocks, priced.setups[blocks], priced.production[blocks])

    def _evaluate(self, duals: Floats, budget: Budget) -> Priced | None:
        if (found := self._lagrangian.evaluate(duals, budget.interrupted)) is None:
            return None
        budget.spent += 1e-9 * found.priced.steps
        if found.bound > self._bound:
            self._bound, self._best_duals = (math.inf if found.bound > self._ceiling else found.bound), duals
        return found.priced

    def _solution(self, weights: Floats) -> Relaxed:
        used = weights > 0.0
        columns, weights = select(self.master.columns, used), weights[used, None]
        setups = self.counts.by_cell(columns, weights * columns.setups)
        return Relaxed("solved", self._bound, setups, self.counts.by_cell(columns, weights * columns.production))
