"""Bordering the basis with a branch's row, and keeping a copy of it for the other branch."""

from bnp_dist.engines.item.lp.basis import dot, hold_excess
from bnp_dist.engines.item.lp.state import ITEM, SLACK, START, STOP, VALUE, Master
from bnp_dist.engines.item.network.decisions import (
    ALL_ITEMS,
    COUNT_ITEM,
    COUNT_SIGN,
    COUNT_START,
    COUNT_STOP,
    Decisions,
)
from bnp_dist.engines.item.network.lots import is_lot
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.item.network.terms import last_row_factor
from bnp_dist.engines.jit.lanes import LANES, load, splat, store, vector_start
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Floats


@inlined
def clear_rows_from(master: Master, row: int) -> None:
    """Zeroes the padding after the last row."""
    while row % LANES:
        master.decisions.counts[COUNT_SIGN, row] = 0.0
        master.basis.price[row] = 0.0
        row += 1


@kernel
def border_basis(problem: Problem, master: Master, entries: Floats, excess: float) -> None:
    """Extends the basis by the next count row, with that row's excess in a new slot."""
    basis, new = master.basis, master.basis.status.rows
    store(splat(0.0), entries, vector_start(new))
    for slot in range(new):
        item, start, stop = basis.holder[slot, ITEM], basis.holder[slot, START], basis.holder[slot, STOP]
        counted = master.decisions.counts[COUNT_ITEM, new]
        affected = (item >= 0) & ((counted == ALL_ITEMS) | (counted == item))
        entries[slot] = _rise_on_cycle(problem, master, new, item, start, stop) if affected else 0.0
    for row in range(new):
        border = dot(basis.inverse, row, entries, new)
        if new % LANES == 0:
            store(splat(0.0), basis.inverse, row, new)
        basis.inverse[row, new] = border
    for slot in range(0, new + 1, LANES):
        store(splat(0.0), basis.inverse, new, slot)
    basis.inverse[new, new] = -1.0
    basis.slots[VALUE, new] = excess
    basis.price[new] = 0.0
    basis.status.rows = new + 1
    hold_excess(problem, basis, new, new, SLACK)
    clear_rows_from(master, new + 1)


@inlined
def _rise_on_cycle(problem: Problem, master: Master, row: int, item: int, start: int, stop: int) -> float:
    """By how much the last row rises with a unit of the variable."""
    decisions, trees, _ = master
    rise = _factor(decisions, row, item, start)
    if stop == start:
        return rise * trees.mode[item, start]
    rise *= (trees.mode[item, start] > 0.0) & is_lot(problem, item, start, stop)
    gaining, losing = stop, start
    while gaining != losing:
        t, gains = min(gaining, losing), gaining < losing
        pays = (trees.mode[item, t] > 0.0) & (trees.lot[item, t] > 0.0)
        rise += _factor(decisions, row, item, t) * pays * (1 if gains else -1)
        gaining, losing = (trees.stop[item, t], losing) if gains else (gaining, trees.stop[item, t])
    return rise


@inlined
def _factor(decisions: Decisions, row: int, item: int, t: int) -> float:
    """A setup's in the last row, for an item that the row is about."""
    inside = (decisions.counts[COUNT_START, row] <= t) & (t < decisions.counts[COUNT_STOP, row])
    return inside * decisions.counts[COUNT_SIGN, row] + last_row_factor(decisions.terms, row, item, t)


@kernel
def copy_basis(problem: Problem, source: Master, target: Master) -> None:
    """Copies all that solving a child can change."""
    rows = source.basis.status.rows
    target.basis.status.rows = rows
    target.basis.status.objective = source.basis.status.objective
    for item in range(problem.items):
        for t in range(0, problem.periods, LANES):
            store(load(source.trees.stop, item, t), target.trees.stop, item, t)
            store(load(source.trees.lot, item, t), target.trees.lot, item, t)
            store(load(source.trees.to_go, item, t), target.trees.to_go, item, t)
            store(load(source.trees.mode, item, t), target.trees.mode, item, t)
    for row in range(rows):
        for field in range(3):
            target.basis.holder[row, field] = source.basis.holder[row, field]
        for slot in range(0, rows, LANES):
            store(load(source.basis.inverse, row, slot), target.basis.inverse, row, slot)
    for k in range(0, rows, LANES):
        store(load(source.basis.piece, k), target.basis.piece, k)
        store(load(source.basis.price, k), target.basis.price, k)
        for field in range(3):
            store(load(source.basis.slots, field, k), target.basis.slots, field, k)
        for field in range(2):
            store(load(source.basis.price_range, field, k), target.basis.price_range, field, k)
