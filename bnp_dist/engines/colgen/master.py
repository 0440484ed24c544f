"""The restricted master: one HiGHS model that stays warm from node to node."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import highspy
import numpy as np

from bnp_dist.engines.colgen.counts import SetupCounts
from bnp_dist.engines.colgen.decomposition import Decomposition, select
from bnp_dist.engines.compact.highs import DUAL_SIMPLEX, PRIMAL_SIMPLEX, Status, load, require, run, set_option
from bnp_dist.engines.count_tree.decisions import decode
from bnp_dist.model.arrays import Flags, Floats, Ints
from bnp_dist.model.columns import Columns

_OPTIONS = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
_COLUMNS_PER_ROW = 6
_SPARE_ROWS = 10
_SLOW_SOLVE_ROWS = 400  # from this size one solve may outlast the patience of whoever interrupts


class Master:
    """Its variables are the decomposition's own, then the artificial ones, then the columns.

    Its rows are the decomposition's own, then the branching rows `direction * count >= direction * limit`. A row
    that the node does not use is left free for a while, since deleting it could cost the basis.
    """

    def __init__(self, decomposition: Decomposition, counts: SetupCounts) -> None:
        self._decomposition, self._counts = decomposition, counts
        mip, width = decomposition.master, decomposition.cells.item.shape[1]
        self._highs: Any = load(mip, **_OPTIONS)  # its type stubs lack some methods
        self._thread = ThreadPoolExecutor(1, "master")  # ends when the master is dropped
        self._own_rows = len(mip.right_side)
        self._artificials = self._add_artificials()
        self._first_column = int(self._artificials[-1]) + 1
        self.penalty = 0.0

        self.columns = Columns(decomposition.kind, np.zeros(0, int), np.zeros((0, width), bool), np.zeros((0, width)))
        self._last_used = np.zeros(0, int)
        self._solves = 0
        self._basic = np.zeros(0, np.int32)

        self.row_count = np.zeros(0, int)  # these three are per branching row
        self.row_direction = np.zeros(0, int)
        self.row_limit = np.zeros(0)  # times the direction; minus infinity where the row is free

        self._should_stop: Callable[[], bool] = lambda: False
        if self._own_rows > _SLOW_SOLVE_ROWS:
            self._highs.cbSimplexInterrupt.subscribe(self._obey)

    def set_penalty(self, penalty: float) -> None:
        if penalty != self.penalty:
            self.penalty, size = penalty, len(self._artificials)
            _require(self._highs.changeColsCost(size, self._artificials, np.full(size, penalty)))

    def move_to(self, decisions: bytes) -> None:
        """Makes the branching rows those of a node."""
        limits = {(count, direction): direction * limit for count, direction, limit in decode(decisions)}
        rows = zip(self.row_count.tolist(), self.row_direction.tolist(), strict=True)
        wanted = np.array([limits.pop(row, -np.inf) for row in rows])
        changed = np.flatnonzero(wanted != self.row_limit)
        bounds = wanted[changed], np.full(len(changed), np.inf)
        _require(self._highs.changeRowsBounds(len(changed), self._own_rows + changed, *bounds))
        self.row_limit = wanted
        if limits:
            count, direction = np.array(list(limits)).T
            self._add_rows(count, direction, np.array(list(limits.values()), float))
        set_option(self._highs, "simplex_strategy", DUAL_SIMPLEX)

    def add(self, new: Columns) -> None:
        """Adds a batch of columns, keeping the basis."""
        cells, size = self._decomposition.cells, len(new.block)
        cost = (cells.setup_cost[new.block] * new.setups + cells.unit_cost[new.block] * new.production).sum(axis=1)
        width = new.setups.shape[1]
        rows = np.empty((size, width + 1 + len(self.row_count)), np.int32)
        values = np.ones(rows.shape)
        rows[:, :width] = cells.row[new.block]
        values[:, :width] = cells.setup_use[new.block] * new.setups + cells.unit_use[new.block] * new.production
        rows[:, width] = self._decomposition.master.rows["convexity"][new.block]
        rows[:, width + 1 :] = np.arange(self._own_rows, self._own_rows + len(self.row_count))
        values[:, width + 1 :] = self._counts.of_columns(new, self.row_count) * self.row_direction
        cost += self._decomposition.inner_cost(new)
        _require(self._highs.addCols(size, cost, np.zeros(size), np.full(size, np.inf), *_sparse(rows, values)))
        self.columns = Columns._make((new.kind, *map(np.concatenate, zip(self.columns[1:], new[1:], strict=True))))
        self._last_used = np.concatenate([self._last_used, np.full(size, self._solves)])
        set_option(self._highs, "simplex_strategy", PRIMAL_SIMPLEX)

    def solve(self, should_stop: Callable[[], bool]) -> bool:
        """False if it was stopped, or HiGHS failed both warm and cold."""
        self._should_stop = should_stop
        if (status := run(self._highs, self._thread)) not in (Status.kOptimal, Status.kInterrupt):
            status = self._solve_cold()
        if status != Status.kOptimal:
            return False
        outcome, basic = self._highs.getBasicVariables()
        if outcome == highspy.HighsStatus.kError:
            return False
        self._solves, self._basic = self._solves + 1, basic
        self._last_used[self._basic[self._basic >= self._first_column] - self._first_column] = self._solves
        return True

    @property
    def objective(self) -> float:
        return self._highs.getObjectiveValue()

    @property
    def pivots(self) -> int:
        """Of the last solve."""
        return self._highs.getInfo().simplex_iteration_count

    def effort(self, pivots: int) -> float:
        """The nominal seconds of a round with this many pivots, fitted to measured times."""
        nonzeros = self._highs.getNumNz()
        return 6e-4 + 6e-8 * nonzeros + pivots * (1e-9 * nonzeros + 8e-8 * self._own_rows)

    def duals(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)

    def weights(self) -> tuple[Floats, float]:
        """The value of each column, and the largest value of an artificial variable."""
        values = np.array(self._highs.getSolution().col_value)
        return values[self._first_column :], float(values[self._artificials].max())

    def age_out(self) -> None:
        """After a solve, drops the columns that have been out of the basis longest, if there are too many."""
        most = _COLUMNS_PER_ROW * (self._own_rows + len(self.row_count))
        if len(self._last_used) > most:
            old = np.sort(np.argsort(self._last_used, kind="stable")[: -(2 * most // 3)])
            old = old[self._last_used[old] < self._solves]
            _require(self._highs.deleteCols(len(old), self._first_column + old))
            kept = np.delete(np.arange(len(self._last_used)), old)
            self.columns, self._last_used = select(self.columns, kept), self._last_used[kept]

    def drop_free_rows(self) -> None:
        """Between nodes, deletes the free rows that the basis can do without, if there are too many."""
        free = self.row_limit == -np.inf
        if free.sum() <= _SPARE_ROWS or self._highs.getModelStatus() != Status.kOptimal:
            return
        slack = -1 - self._basic - self._own_rows  # HiGHS lists a basic row r as -1 - r
        spare = np.sort(slack[slack >= 0])
        spare = spare[free[spare]]
        _require(self._highs.deleteRows(len(spare), self._own_rows + spare))
        self.row_count, self.row_direction, self.row_limit = (
            np.delete(field, spare) for field in (self.row_count, self.row_direction, self.row_limit)
        )

    def _add_artificials(self) -> Ints:
        """One can meet each equation alone, or make room in an inequality. The last serves all branching rows."""
        mip = self._decomposition.master
        reach = np.where(mip.is_equation, 1.0, -1.0)
        linking = slice(0, mip.rows["convexity"][0])
        reach[linking] *= mip.right_side[linking].mean() or 1.0
        rows = np.arange(self._own_rows)
        rows = rows[linking] if not mip.is_equation[-1] else rows
        size = len(rows) + 1
        bounds = np.zeros(size), np.full(size, np.inf)
        _require(self._highs.addCols(size, np.zeros(size), *bounds, size - 1, np.arange(size), rows, reach[rows]))
        return len(mip.cost) + np.arange(size)

    def _add_rows(self, count: Ints, direction: Ints, limit: Floats) -> None:
        values = np.ones((len(count), 1 + len(self._last_used)))
        values[:, 1:] = (self._counts.of_columns(self.columns, count) * direction).T
        variables = np.broadcast_to(self._first_column - 1 + np.arange(values.shape[1]), values.shape)
        _require(self._highs.addRows(len(count), limit, np.full(len(count), np.inf), *_sparse(variables, values)))
        self.row_count = np.concatenate([self.row_count, count])
        self.row_direction = np.concatenate([self.row_direction, direction])
        self.row_limit = np.concatenate([self.row_limit, limit])

    def _solve_cold(self) -> Status:
        for strategy in (DUAL_SIMPLEX, PRIMAL_SIMPLEX):
            _require(self._highs.clearSolver())
            set_option(self._highs, "simplex_strategy", strategy)
            if (status := run(self._highs, self._thread)) in (Status.kOptimal, Status.kInterrupt):
                break
        return status

    def _obey(self, event: Any) -> None:
        event.interrupt(self._should_stop())


def _sparse(index: np.ndarray, values: Floats) -> tuple[int, Ints, np.ndarray, Floats]:
    """Dense vectors, one per row of `values`, in the form that HiGHS takes."""
    nonzero: Flags = values != 0.0
    lengths = nonzero.sum(axis=1)
    entries = values[nonzero]
    return len(entries), lengths.cumsum() - lengths, index[nonzero], entries


def _require(status: highspy.HighsStatus) -> None:
    require(status, "a change to the master: the instance's numbers span too wide a range")
