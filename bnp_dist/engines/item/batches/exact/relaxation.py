"""Column generation for one node. Every bound is the Lagrangian one of a complete pricing, whatever HiGHS says."""

import itertools
import math

import numpy as np

from bnp_dist.engines.count_tree.budget import Budget
from bnp_dist.engines.count_tree.decisions import UP, decode
from bnp_dist.engines.count_tree.protocols import Relaxed, State
from bnp_dist.engines.item.batches.exact.levels import new_levels, pricing_steps
from bnp_dist.engines.item.batches.exact.master import Master
from bnp_dist.engines.item.batches.exact.pricing import LEAST, MOST, OWN, PRICED, SIZE, new_priced, price_items
from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem
from bnp_dist.model.routing import sum_by

ROUNDING_MARGIN = 1e-13
ATTRACTIVE, CONVERGED, ARTIFICIAL = -1e-8, 1e-10, 1e-10
FIRST_PENALTY, PENALTY_STEP, LARGEST_PENALTY = 1000.0, 16.0, 1e18  # the first is for each period
SMOOTHING, SMOOTH_FROM_ROUND = 0.5, 8
STEP_EFFORT = 1e-9


class Counts:
    """Each route's setups, then its batches, in each period. Then the master's counts."""

    def __init__(self, net: NetProblem) -> None:
        self._net, self.singles = net, 2 * net.setup_cost.size
        self.size = self.singles + 2 * (len(net.capacity) + net.demand.shape[1])

    def of_solution(self, setups: Floats) -> Floats:
        net, parts = self._net, [setups.ravel()]
        for values in setups:
            parts.append(sum_by(net.use_resource, values[net.use_route], net.resources).ravel())
            parts.append(values[np.unique(net.use_route)].sum(axis=0).cumsum())
        return np.concatenate(parts)


class ExactRelaxation:
    def __init__(self, net: NetProblem) -> None:
        """`net` has its losses as routes, and is in a general solver's units."""
        self._net, self._levels, self.counts = net, new_levels(net), Counts(net)
        self._priced = new_priced(self._levels)
        self._master = Master(net, self._priced.columns.shape[1])
        self._pricing_effort = STEP_EFFORT * float(pricing_steps(net).sum())
        top, late = self._levels.level.max(axis=1), np.where(net.may_be_late[:, None], net.backlog_cost, 0.0)
        dearest = np.maximum.reduceat(np.abs(net.unit_cost).max(axis=1), net.first_routes)
        dearest += (net.holding_cost + late).sum(axis=1)
        self._ceiling = 2.0 * float(top @ dearest + net.setup_cost.sum() + net.overtime_cost @ net.overtime_limit) + 1.0
        self._last_node, self._bound, self._best_prices = b"", -math.inf, np.zeros(0)

    def solve(self, decisions: bytes, cutoff: float, budget: Budget, *, probing: bool = False) -> Relaxed:
        """Raises the price of the artificial variables until they vanish, or the bound closes the node."""
        master, penalty = self._master, FIRST_PENALTY * self._levels.periods
        penalty = max(penalty, master.penalty) if decisions == self._last_node else penalty  # it was paused
        self._last_node, self._bound = decisions, -math.inf
        ranges = np.array([np.full(self.counts.size, -np.inf), np.full(self.counts.size, np.inf)])
        for count, direction, limit in decode(decisions):
            side, tighter = (LEAST, max) if direction == UP else (MOST, min)
            ranges[side, count] = tighter(ranges[side, count], limit)
        singles, self._ranges = np.split(ranges, [self.counts.singles], axis=1)
        self._limits = singles.reshape(2, 2, *self._net.setup_cost.shape).copy()
        if (ranges[LEAST] > ranges[MOST]).any():
            return Relaxed("cut_off", math.inf)
        master.restrict(self._limits, self._ranges)
        while penalty <= LARGEST_PENALTY:
            master.set_penalty(penalty)
            if (state := self._generate(cutoff, budget)) != "solved":
                return Relaxed(state, self._bound)
            solution, artificial = master.solution()
            if artificial <= ARTIFICIAL:
                return Relaxed("solved", self._bound, solution[:2], solution[2])
            penalty *= PENALTY_STEP
        return Relaxed("failed", self._bound)

    def _generate(self, cutoff: float, budget: Budget) -> State:
        master, priced, rows = self._master, self._priced, self._priced.columns.shape[1]
        for rounds in itertools.takewhile(budget.allows_round, itertools.count()):
            if (solved := master.solve()) is None:
                return "failed"
            (prices, value, pivots), is_attractive = solved, np.zeros(0, bool)
            budget.spent += master.effort(pivots)
            # Columns that price out but that HiGHS will not take differ from its own by rounding alone.
            is_stalled = rounds > 0 and pivots == 0
            for share in (SMOOTHING, 0.0) if rounds >= SMOOTH_FROM_ROUND and not is_stalled else (0.0,):
                self._price(prices[:rows] + share * (self._best_prices - prices[:rows]) if share else prices[:rows])
                budget.spent += self._pricing_effort
                is_attractive = priced.costs[OWN] + priced.columns @ prices[:rows] + prices[rows:] < ATTRACTIVE
                if self._bound >= cutoff or is_attractive.any():
                    break
            if self._bound >= cutoff:
                return "cut_off"
            if is_stalled or not is_attractive.any() or value - self._bound <= CONVERGED * abs(value):
                return "solved"
            master.age_out()
            master.add(priced, is_attractive)
        return "paused"

    def _price(self, prices: Floats) -> None:
        """A row's price counts only with a sign for which the row has a limit."""
        net, costs, capacity_rows = self._net, self._priced.costs, len(self._net.capacity)
        limits = np.append(net.capacity, self._ranges[MOST])
        limits = np.where(prices > 0.0, limits, np.append(np.full(capacity_rows, np.inf), self._ranges[LEAST]))
        prices, limits = (np.where(np.isfinite(limits), values, 0.0) for values in (prices, limits))
        price_items(self._levels, self._limits, prices, self._priced)
        overtime = float(np.maximum(prices[:capacity_rows] - net.overtime_cost, 0.0) @ net.overtime_limit)
        bound = float(costs[PRICED].sum() - prices @ limits) - overtime
        if bound < math.inf:
            size = costs[SIZE].sum() + np.abs(costs[PRICED]).sum() + np.abs(prices) @ np.abs(limits) + overtime
            bound -= ROUNDING_MARGIN * float(size)
        if bound > self._bound:
            self._bound, self._best_prices = math.inf if bound > self._ceiling else bound, prices
