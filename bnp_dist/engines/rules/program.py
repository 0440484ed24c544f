"""A linear program on HiGHS that stays warm from node to node, and gains and sheds cuts.

Every bound is recomputed from HiGHS's dual prices as a Lagrangian one, so it holds whatever HiGHS says.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from bnp_dist.engines.compact.highs import Status, load, require, run, set_option
from bnp_dist.engines.compact.mip import Mip
from bnp_dist.engines.count_tree.protocols import State
from bnp_dist.model.arrays import Floats, Ints

TOLERANCE = 1e-9
OPTIONS = {
    "presolve": "off",
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "simplex_dual_edge_weight_strategy": 1,  # Devex, as steepest edges are dear to renew after each cut
}
ROUNDING_MARGIN = 1e-14  # of the sizes of a bound's terms
CUTOFF_MARGIN = 1e-5  # HiGHS perturbs the costs, so it stops only this far past the cut-off
RUN_EFFORT, ROW_EFFORT, PIVOT_EFFORT = 2.5e-4, 4e-7, 3e-8  # the last for each row
PAUSES = (Status.kIterationLimit, Status.kTimeLimit)


class Cuts(NamedTuple):
    """Rows `coefficients @ variables <= most`, with their entries in the rows' order."""

    most: Floats
    row: Ints
    column: Ints
    value: Floats


class Solution(NamedTuple):
    state: State
    bound: float
    values: Floats = np.zeros(0)
    reduced_costs: Floats = np.zeros(0)  # at the prices that give the bound


class Program:
    def __init__(self, mip: Mip) -> None:
        """All of its variables must have finite bounds."""
        self._highs: Any = load(mip.relaxed(), **OPTIONS)
        self._thread = ThreadPoolExecutor(1, "program")  # ends when the program is dropped
        self._cost, self._lower, self._upper = mip.cost, mip.lower, mip.upper
        self._own_rows, self._most_price = len(mip.right_side), np.where(mip.is_equation, np.inf, 0.0)
        row = np.repeat(np.arange(self._own_rows), np.diff(mip.row_start))
        self._rows = Cuts(mip.right_side, row, mip.column, mip.value)
        self._last_used, self._solves, self.effort = np.zeros(0, np.int64), 0, 0.0

    @property
    def cuts(self) -> int:
        return len(self._last_used)

    def restrict(self, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper)).astype(np.int32)
        require(self._highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed]), "a node's bounds")
        self._lower, self._upper = lower, upper

    def add(self, cuts: Cuts) -> None:
        count = len(cuts.most)
        matrix = np.searchsorted(cuts.row, np.arange(count)).astype(np.int32), cuts.column.astype(np.int32), cuts.value
        require(self._highs.addRows(count, np.full(count, -np.inf), cuts.most, len(cuts.row), *matrix), "a cut")
        cuts = cuts._replace(row=cuts.row + len(self._rows.most))
        self._rows = Cuts._make(map(np.concatenate, zip(self._rows, cuts, strict=True)))
        self._last_used = np.append(self._last_used, np.full(count, self._solves))

    def shed(self, values: Floats, age: int, least: int) -> None:
        """Drops the cuts that are slack at these values and have had no price for `age` solves, if `least` are."""
        is_old, rows = self._solves - self._last_used >= age, self._rows
        if is_old.sum() < least:
            return
        slack = rows.most - np.bincount(rows.row, rows.value * values[rows.column], len(rows.most))
        is_old &= slack[self._own_rows :] > 1e-6
        gone = (self._own_rows + np.flatnonzero(is_old)).astype(np.int32)
        require(self._highs.deleteRows(len(gone), gone), "to drop cuts")
        stays = np.append(np.ones(self._own_rows, bool), ~is_old)
        own, self._last_used = stays[rows.row], np.minimum(self._last_used[~is_old], self._solves)
        self._rows = Cuts(rows.most[stays], (stays.cumsum() - 1)[rows.row[own]], rows.column[own], rows.value[own])

    def solve(self, cutoff: float, effort: float, seconds: float) -> Solution:
        """It pauses after about this effort, and goes on from there when it is called again."""
        pivots = int(min(max(effort / (PIVOT_EFFORT * len(self._rows.most)), 50.0), 1e9))
        set_option(self._highs, "simplex_iteration_limit", pivots)
        set_option(self._highs, "time_limit", self._highs.getRunTime() + seconds)
        solution = self._run(cutoff, cutoff + CUTOFF_MARGIN * abs(cutoff))
        if solution.state == "failed":
            solution = self._run(cutoff, math.inf)
        if solution.state == "failed":
            require(self._highs.clearSolver(), "to start afresh")
            solution = self._run(cutoff, math.inf)
        return solution

    def _run(self, cutoff: float, stop_at: float) -> Solution:
        highs, rows = self._highs, len(self._rows.most)
        set_option(highs, "objective_bound", stop_at)
        status = run(highs, self._thread)
        pivots = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
        self.effort += RUN_EFFORT + rows * (ROW_EFFORT + PIVOT_EFFORT * pivots)
        if status == Status.kInfeasible:
            _, has_ray, ray = highs.getDualRay()
            is_proved = has_ray and self._bound(np.zeros(len(self._cost)), np.asarray(ray))[0] > 0.0
            return Solution("cut_off", math.inf) if is_proved else Solution("failed", -math.inf)
        answer = highs.getSolution()
        prices = np.array(answer.row_dual)
        if len(prices) != rows or not np.isfinite(prices).all():
            return Solution("paused" if status in PAUSES else "failed", -math.inf)
        bound, reduced_costs = self._bound(self._cost, prices)
        self._solves += 1
        self._last_used[prices[self._own_rows :] != 0.0] = self._solves
        if bound >= cutoff or status != Status.kOptimal:
            return Solution("cut_off" if bound >= cutoff else "paused" if status in PAUSES else "failed", bound)
        return Solution("solved", bound, np.array(answer.col_value), reduced_costs)

    def _bound(self, cost: Floats, prices: Floats) -> tuple[float, Floats]:
        rows, own = self._rows, self._own_rows
        prices = np.append(np.minimum(prices[:own], self._most_price), np.minimum(prices[own:], 0.0))
        terms = rows.value * prices[rows.row]
        reduced = cost - np.bincount(rows.column, terms, len(cost))
        at = np.where(reduced > 0.0, self._lower, self._upper)
        sizes = np.abs(cost) + np.bincount(rows.column, np.abs(terms), len(cost))
        # Only a reduced cost that is within its rounding error of zero could belong at the other bound.
        reach = np.where(reduced > ROUNDING_MARGIN * sizes, self._lower, self._upper)
        size = np.abs(prices) @ np.abs(rows.most) + sizes @ reach
        return float(prices @ rows.most + reduced @ at - ROUNDING_MARGIN * size), reduced
