"""Arcs, and the cycles that they close in their item's tree."""

from bnp_dist.engines.compiled.kernels.lanes import LANES, load, splat, store, where
from bnp_dist.engines.compiled.kernels.linking import inlined
from bnp_dist.engines.compiled.kernels.state import (
    ALL_ITEMS,
    COUNT_ITEM,
    COUNT_SIGN,
    COUNT_START,
    COUNT_STOP,
    DEMAND,
    ITEM,
    SETUP_LOAD,
    START,
    STOP,
    UNIT_LOAD,
    Basis,
    Decisions,
    Master,
    Problem,
    Trees,
)
from bnp_dist.engines.compiled.kernels.terms import add_terms
from bnp_dist.model.arrays import Floats

SIDE_BY_SIDE = 16  # trees walked together, since each step along one must wait for the one before


@inlined
def is_lot(problem: Problem, item: int, start: int, stop: int) -> bool:
    return (stop > start + 1) | (problem.by_item[DEMAND, item, start] > 0.0)


@inlined
def lot_size(problem: Problem, item: int, start: int, stop: int) -> float:
    """Zero only for an idle arc: a longer arc is a lot, even if an empty one."""
    size = 1e-100 if stop > start + 1 else 0.0
    while start < stop:
        size += problem.by_item[DEMAND, item, start]
        start += 1
    return size


@inlined
def set_tree_arc(problem: Problem, trees: Trees, item: int, start: int, stop: int) -> None:
    trees.stop[item, start] = stop
    trees.lot[item, start] = lot_size(problem, item, start, stop)


@inlined
def add_setup(
    problem: Problem, decisions: Decisions, rows: int, item: int, t: int, times: float, column: Floats
) -> None:
    counts, period, zero = decisions.counts, splat(t), splat(0.0)
    for row in range(problem.periods & -LANES, rows, LANES):
        counted = load(counts, COUNT_ITEM, row)
        inside = (load(counts, COUNT_START, row) <= period) & (period < load(counts, COUNT_STOP, row))
        inside = inside & ((counted == splat(item)) | (counted == splat(ALL_ITEMS)))
        store(load(column, row) + where(inside, splat(times) * load(counts, COUNT_SIGN, row), zero), column, row)
    add_terms(decisions.terms, item, t, times, column)
    column[t] += times * problem.by_item[SETUP_LOAD, item, t]


@inlined
def add_arc(problem: Problem, master: Master, item: int, start: int, size: float, times: float, column: Floats) -> None:
    pays = (size > 0.0) & (master.trees.mode[item, start] > 0.0)
    add_setup(problem, master.decisions, master.basis.status.rows, item, start, times * pays, column)
    column[start] += times * size * problem.by_item[UNIT_LOAD, item, start]


@inlined
def build_column(problem: Problem, master: Master, item: int, start: int, stop: int, column: Floats) -> None:
    """The working column of an arc, or of a setup's own variable if `stop` equals `start`."""
    trees, rows = master.trees, master.basis.status.rows
    for row in range(0, rows, LANES):
        store(splat(0.0), column, row)
    if stop == start:
        add_setup(problem, master.decisions, rows, item, start, trees.mode[item, start], column)
        return
    add_arc(problem, master, item, start, lot_size(problem, item, start, stop), 1.0, column)
    gaining, losing = stop, start
    while gaining != losing:
        t, gains = min(gaining, losing), gaining < losing
        after = trees.stop[item, t]
        add_arc(problem, master, item, t, trees.lot[item, t], 1.0 if gains else -1.0, column)
        gaining, losing = (after, losing) if gains else (gaining, after)


@inlined
def passes(trees: Trees, item: int, origin: int, t: int) -> int:
    """1 if the tree's path from `origin` passes through period t."""
    while origin < t:
        origin = trees.stop[item, origin]
    return int(origin == t)


@inlined
def flow_form(problem: Problem, trees: Trees, basis: Basis, item: int, t: int, lots: bool, form: Floats) -> bool:
    """Writes how the flow on t's tree arc, or on all `lots` out of t, depends on the slots. False if it does not."""
    rows, depends = basis.status.rows, False
    on_tree = not lots or trees.lot[item, t] > 0.0
    for slot in range(0, rows, LANES):
        store(splat(0.0), form, slot)
    for slot in range(rows):
        if basis.holder[slot, ITEM] == item:
            start, stop = basis.holder[slot, START], basis.holder[slot, STOP]
            coefficient = on_tree * (passes(trees, item, stop, t) - passes(trees, item, start, t))
            if lots and start == t:
                coefficient += is_lot(problem, item, start, stop)
            form[slot] = coefficient
            depends |= coefficient != 0
    return depends
