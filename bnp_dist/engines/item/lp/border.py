"""Bordering the basis with a branch's row, and keeping a copy of it for the other branch."""

from bnp_dist.engines.item.lp.basis import dot, hold_excess
from bnp_dist.engines.item.lp.factors import copy_factors, push_step, push_update
from bnp_dist.engines.item.lp.path_trees import along_cycle
from bnp_dist.engines.item.lp.state import ITEM, SLACK, VALUE, WEIGHT, Basis, Master, held_arc
from bnp_dist.engines.item.network.arcs import Arc, head_of, is_lot, is_setup, tail_of
from bnp_dist.engines.item.network.decisions import (
    COUNT_GROUP,
    COUNT_SIGN,
    COUNT_START,
    COUNT_STOP,
    Decisions,
    in_group,
    span_of,
)
from bnp_dist.engines.item.network.problem import Problem, first_route, has_hubs, line_count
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
    first, last = span_of(problem, int(master.decisions.counts[COUNT_GROUP, new]))
    for slot in range(new):
        item = basis.holder[slot, ITEM]
        affected = item >= 0 and first_route(problem, item) < last and first < first_route(problem, item + 1)
        entries[slot] = _rise_on_cycle(problem, master, new, held_arc(basis, slot)) if affected else 0.0
    if basis.status.is_sparse:
        entries[new] = 1.0
        push_step(basis.factors, new, -1.0, basis.factors.size.entries, basis.factors.size.entries)
        push_update(basis.factors, new, entries, 1.0, True)
    else:
        _border_inverse(basis, entries, new)
    basis.slots[VALUE, new], basis.slots[WEIGHT, new] = excess, 1.0
    basis.price[new] = 0.0
    basis.status.rows = new + 1
    hold_excess(problem, basis, new, new, SLACK)
    clear_rows_from(master, new + 1)


@inlined
def _border_inverse(basis: Basis, entries: Floats, new: int) -> None:
    for row in range(new):
        border = dot(basis.inverse, row, entries, new)
        if new % LANES == 0:
            store(splat(0.0), basis.inverse, row, new)
        basis.inverse[row, new] = border
    for slot in range(0, new + 1, LANES):
        store(splat(0.0), basis.inverse, new, slot)
    basis.inverse[new, new] = -1.0


@inlined
def _rise_on_cycle(problem: Problem, master: Master, row: int, arc: Arc) -> float:
    """By how much the last row rises with a unit of the variable."""
    decisions, trees = master.decisions, master.trees
    mode = trees.mode[arc.line, arc.start]
    if is_setup(arc):
        return _factor(problem, decisions, row, arc.line, arc.start) * mode
    rise = _factor(problem, decisions, row, arc.line, arc.start) if mode > 0.0 and is_lot(problem, arc) else 0.0
    gaining, losing = head_of(arc), tail_of(arc)
    while gaining != losing:
        arc, gains, gaining, losing = along_cycle(problem, trees, gaining, losing)
        if (trees.mode[arc.line, arc.start] > 0.0) & (trees.lot[arc.line, arc.start] > 0.0):
            rise += _factor(problem, decisions, row, arc.line, arc.start) * (1 if gains else -1)
    return rise


@inlined
def _factor(problem: Problem, decisions: Decisions, row: int, route: int, t: int) -> float:
    """A setup's in the last row."""
    counts = decisions.counts
    inside = (counts[COUNT_START, row] <= t) & (t < counts[COUNT_STOP, row])
    inside &= in_group(problem, counts[COUNT_GROUP, row], route)
    return inside * counts[COUNT_SIGN, row] + last_row_factor(decisions.terms, row, route, t)


@kernel
def copy_basis(problem: Problem, source: Master, target: Master) -> None:
    """Copies all that solving a child can change."""
    rows, is_sparse = source.basis.status.rows, source.basis.status.is_sparse
    target.basis.status.rows, target.basis.status.is_sparse = rows, is_sparse
    if is_sparse:
        copy_factors(source.basis.factors, target.basis.factors)
    target.basis.status.objective = source.basis.status.objective
    for line in range(line_count(problem)):
        for t in range(0, problem.periods, LANES):
            store(load(source.trees.stop, line, t), target.trees.stop, line, t)
            store(load(source.trees.lot, line, t), target.trees.lot, line, t)
            store(load(source.trees.to_go, line, t), target.trees.to_go, line, t)
            store(load(source.trees.mode, line, t), target.trees.mode, line, t)
            if has_hubs(problem):
                store(load(source.trees.onto, line, t), target.trees.onto, line, t)
    for row in range(rows):
        for field in range(5):
            target.basis.holder[row, field] = source.basis.holder[row, field]
        for slot in range(0, 0 if is_sparse else rows, LANES):
            store(load(source.basis.inverse, row, slot), target.basis.inverse, row, slot)
    for k in range(0, rows, LANES):
        store(load(source.basis.piece, k), target.basis.piece, k)
        store(load(source.basis.price, k), target.basis.price, k)
        for field in range(4):
            store(load(source.basis.slots, field, k), target.basis.slots, field, k)
        for field in range(2):
            store(load(source.basis.price_range, field, k), target.basis.price_range, field, k)
