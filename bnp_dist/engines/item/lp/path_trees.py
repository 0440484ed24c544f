"""Arcs, and the cycles that they close in their item's tree."""

from bnp_dist.engines.item.lp.state import ITEM, START, STOP, Basis, Master, Trees
from bnp_dist.engines.item.network.decisions import ALL_ITEMS, COUNT_ITEM, COUNT_SIGN, COUNT_START, COUNT_STOP
from bnp_dist.engines.item.network.lots import add_loads, is_lot, lot_size
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.item.network.terms import add_terms
from bnp_dist.engines.jit.lanes import LANES, load, splat, store, vector_start, where
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Floats

SIDE_BY_SIDE = 16  # trees walked together, since each step along one must wait for the one before


@inlined
def set_tree_arc(problem: Problem, trees: Trees, item: int, start: int, stop: int) -> None:
    trees.stop[item, start] = stop
    trees.lot[item, start] = lot_size(problem, item, start, stop)


@inlined
def add_lot(problem: Problem, master: Master, item: int, t: int, setups: float, units: float, column: Floats) -> None:
    """Adds some setups and units in period t to a column, in all of the node's rows."""
    counts, period, zero = master.decisions.counts, splat(t), splat(0.0)
    for row in range(vector_start(problem.periods), master.basis.status.rows, LANES):
        counted = load(counts, COUNT_ITEM, row)
        inside = (load(counts, COUNT_START, row) <= period) & (period < load(counts, COUNT_STOP, row))
        inside = inside & ((counted == splat(item)) | (counted == splat(ALL_ITEMS)))
        store(load(column, row) + where(inside, splat(setups) * load(counts, COUNT_SIGN, row), zero), column, row)
    add_terms(master.decisions.terms, item, t, setups, column)
    add_loads(problem, item, t, setups, units, column)


@inlined
def add_arc(problem: Problem, master: Master, item: int, start: int, size: float, times: float, column: Floats) -> None:
    pays = (size > 0.0) & (master.trees.mode[item, start] > 0.0)
    add_lot(problem, master, item, start, times * pays, times * size, column)


@inlined
def build_column(problem: Problem, master: Master, item: int, start: int, stop: int, column: Floats) -> None:
    """The working column of an arc, or of a setup's own variable if `stop` equals `start`."""
    trees, rows = master.trees, master.basis.status.rows
    for row in range(0, rows, LANES):
        store(splat(0.0), column, row)
    if stop == start:
        add_lot(problem, master, item, start, trees.mode[item, start], 0.0, column)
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
