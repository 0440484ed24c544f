"""The restricted master: one HiGHS model that stays warm from node to node. `pricing` describes its rows."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from bnp_dist.engines.compact.highs import DUAL_SIMPLEX, PRIMAL_SIMPLEX, Status, load, require, run, set_option
from bnp_dist.engines.compact.mip import MipBuilder
from bnp_dist.engines.item.batches.exact.cheapest import SETUPS, UNITS
from bnp_dist.engines.item.batches.exact.pricing import LEAST, MOST, OWN, Priced
from bnp_dist.model.arrays import Flags, Floats, Ints
from bnp_dist.model.net import NetProblem

OPTIONS = {"presolve": "off", "simplex_scale_strategy": 0, "primal_feasibility_tolerance": 1e-9}
COLUMNS_PER_ROW = 8  # of the capacity's and the items'
ROUND_EFFORT, ENTRY_EFFORT, PIVOT_EFFORT = 1.5e-4, 1e-8, 5e-8  # the last for each row


class Master:
    """Its variables are overtime, then artificial ones that meet a count or stand for an item's plan, then plans."""

    def __init__(self, net: NetProblem, rows: int) -> None:
        builder, items, self._rows = MipBuilder(), len(net.demand), rows
        capacity = builder.rows("capacity", "<=", net.capacity)
        counts = builder.rows("counts", "<=", np.full(rows - len(capacity), np.inf))
        others: Ints = np.append(counts, builder.rows("items", "=", np.ones(items)))
        builder.add(capacity, builder.variables("overtime", net.overtime_cost, net.overtime_limit), -1.0)
        builder.add(others, artificials := builder.variables("artificial", np.zeros(len(others))), 1.0)
        self._counts, self._artificials = counts.astype(np.int32), artificials.astype(np.int32)
        self._highs: Any = load(builder.build(0.0), dual_feasibility_tolerance=1e-9, **OPTIONS)
        self._thread = ThreadPoolExecutor(1, "master")  # ends when the master is dropped
        self._first, self._most = len(capacity) + len(others), COLUMNS_PER_ROW * (len(capacity) + items)

        own = np.arange(np.bincount(net.route_item).max())
        last = np.append(net.first_routes[1:], len(net.route_item)) - 1
        self._routes = np.minimum(net.first_routes[:, None] + own, last[:, None])  # [item, its routes, the last again]
        self._shares = 1.0 * (own <= (last - net.first_routes)[:, None])
        self._size = np.where(net.batch_size > 0.0, net.batch_size, np.inf)
        self._item, self._last_used = np.zeros((2, 0), np.int64)
        # [column, (setups, batches, units), route, period]
        self._plans = np.zeros((0, 3, len(own), net.demand.shape[1]))
        self._is_allowed, self._solves, self.penalty = np.zeros(0, bool), 0, 0.0

    def set_penalty(self, penalty: float) -> None:
        if penalty != self.penalty:
            self.penalty, size = penalty, len(self._artificials)
            _require(self._highs.changeColsCost(size, self._artificials, np.full(size, penalty)))

    def restrict(self, limits: Floats, ranges: Floats) -> None:
        """To a node's limits on single setups and lots, as `price_items` takes them, and its ranges for the counts."""
        _require(self._highs.changeRowsBounds(len(self._counts), self._counts, *ranges))
        least, most = (limits[side][:, self._routes[self._item]].transpose(1, 0, 2, 3) for side in (LEAST, MOST))
        is_allowed = ((least <= self._plans[:, :2]) & (self._plans[:, :2] <= most)).all(axis=(1, 2, 3))
        changed, self._is_allowed = np.flatnonzero(is_allowed != self._is_allowed), is_allowed
        bounds = np.zeros(len(changed)), np.where(is_allowed[changed], np.inf, 0.0)
        _require(self._highs.changeColsBounds(len(changed), (self._first + changed).astype(np.int32), *bounds))
        set_option(self._highs, "simplex_strategy", DUAL_SIMPLEX)

    def add(self, priced: Priced, chosen: Flags) -> None:
        items = np.flatnonzero(chosen)
        columns = np.column_stack([priced.columns[items], np.ones(len(items))])
        which, rows = np.nonzero(columns)
        starts, values = np.searchsorted(which, np.arange(len(items))).astype(np.int32), columns[which, rows]
        rows = np.where(rows == self._rows, rows + items[which], rows).astype(np.int32)
        bounds = np.zeros(len(items)), np.full(len(items), np.inf)
        _require(self._highs.addCols(len(items), priced.costs[OWN, items], *bounds, len(rows), starts, rows, values))
        routes = self._routes[items]
        units = priced.plan[UNITS, routes]
        plans = np.stack([priced.plan[SETUPS, routes], np.rint(units / self._size[routes, None]), units], axis=1)
        self._plans, self._item = np.concatenate([self._plans, plans]), np.append(self._item, items)
        self._last_used = np.append(self._last_used, np.full(len(items), self._solves))
        self._is_allowed = np.append(self._is_allowed, chosen[items])
        set_option(self._highs, "simplex_strategy", PRIMAL_SIMPLEX)

    def solve(self) -> tuple[Floats, float, int] | None:
        """The rows' prices, the objective and the pivots. None if HiGHS fails both warm and cold."""
        if run(self._highs, self._thread) != Status.kOptimal:
            _require(self._highs.clearSolver())
            if run(self._highs, self._thread) != Status.kOptimal:
                return None
        self._solves, basic = self._solves + 1, self._highs.getBasicVariables()[1]
        self._last_used[basic[basic >= self._first] - self._first] = self._solves
        pivots = self._highs.getInfoValue("simplex_iteration_count")[1]
        return -np.array(self._highs.getSolution().row_dual), self._highs.getObjectiveValue(), pivots

    def effort(self, pivots: int) -> float:
        return float(ROUND_EFFORT + ENTRY_EFFORT * self._highs.getNumNz() + PIVOT_EFFORT * pivots * self._rows)

    def solution(self) -> tuple[Floats, float]:
        """[(setups, batches, units), route, period], and the largest value of an artificial variable."""
        values = np.array(self._highs.getSolution().col_value)
        used: Ints = np.flatnonzero(values[self._first :] > 0.0)
        weights, total = values[self._first + used, None] * self._shares[self._item[used]], self._blank()
        np.add.at(total, self._routes[self._item[used]], (weights[:, None, :, None] * self._plans[used]).swapaxes(1, 2))
        return total.swapaxes(0, 1), float(values[self._artificials].max())

    def age_out(self) -> None:
        """After a solve, drops the columns that have been out of the basis longest, if there are too many."""
        if len(self._item) > self._most:
            old = np.sort(np.argsort(self._last_used, kind="stable")[: -(2 * self._most // 3)])
            old = old[self._last_used[old] < self._solves]
            _require(self._highs.deleteCols(len(old), (self._first + old).astype(np.int32)))
            self._item, self._plans = np.delete(self._item, old), np.delete(self._plans, old, 0)
            self._last_used, self._is_allowed = np.delete(self._last_used, old), np.delete(self._is_allowed, old)

    def _blank(self) -> Floats:
        return np.zeros((len(self._size), 3, self._plans.shape[3]))


def _require(status: Any) -> None:
    require(status, "a change to the master: the instance's numbers span too wide a range")
