"""Building a dual feasible basis from any prices.

The trees come from Wagner-Whitin pricing, and every row with a price starts with an artificial variable. The node's
hinted variables then replace those, where their reduced cost is still zero.
"""

import numpy as np

from bnp_dist.engines.item.lp.basis import hold_excess, hold_variable, replace_slot, rest_excess, solve_column
from bnp_dist.engines.item.lp.effort import crash_effort
from bnp_dist.engines.item.lp.path_trees import add_arc, add_lot, build_column, set_tree_arc
from bnp_dist.engines.item.lp.records import hinted_variable, warm_start_at
from bnp_dist.engines.item.lp.simplex import EXTRA_LENGTH
from bnp_dist.engines.item.lp.state import (
    AT_LIMIT,
    AT_OVERTIME_LIMIT,
    BEYOND,
    ITEM,
    OVERTIME,
    SLACK,
    VALUE,
    Basis,
    Master,
    Scratch,
)
from bnp_dist.engines.item.network.decisions import fixed_at
from bnp_dist.engines.item.network.lots import cover, is_lot
from bnp_dist.engines.item.network.problem import DEMAND, HOLDING_COST, Problem
from bnp_dist.engines.item.network.shortest_paths import Pricing
from bnp_dist.engines.jit.arrays import Words
from bnp_dist.engines.jit.lanes import LANES, block_of, lane_of, load, splat, store, vector_start
from bnp_dist.engines.jit.linking import inlined, kernel

ZERO_COST = 1e-8  # a share of the cost scale


@kernel
def crash_basis(problem: Problem, master: Master, pricing: Pricing, scratch: Scratch, record: Words) -> None:
    """Needs the node's decisions loaded, and `pricing` filled at its prices."""
    basis, rows = master.basis, master.basis.status.rows
    _plant_trees(problem, master, pricing, scratch)
    for row in range(rows):
        for slot in range(0, rows, LANES):
            store(splat(0.0), basis.inverse, row, slot)
        basis.inverse[row, row] = -1.0
        hold_excess(problem, basis, row, row, _piece_at_price(problem, basis, row))
    header = warm_start_at(master, record)
    for index in range(2 * record[header + 1]):
        item, start, stop, tree_stop = hinted_variable(record, header, index // 2)
        if index % 2:
            if stop == start:
                continue
            stop = tree_stop
        if _is_tied(problem, master, pricing, item, start, stop):
            _replace_artificial(problem, master, scratch, item, start, stop)
    _compute_values(problem, master, scratch)
    scratch.tally.work += crash_effort(problem, rows, record[header + 1])


@inlined
def _plant_trees(problem: Problem, master: Master, pricing: Pricing, scratch: Scratch) -> None:
    trees = master.trees
    for item in range(problem.items):
        block, lane, longest = block_of(item), lane_of(item), 0
        for t in range(problem.periods):
            to_go = pricing.to_go[block, t, lane]
            stop = int(pricing.lot_stop[block, t, lane]) if to_go < np.inf else t + 1
            set_tree_arc(problem, trees, item, t, stop)
            trees.to_go[item, t] = to_go
            mode = 1.0 if pricing.setup_price[block, t, lane] >= 0.0 else -1.0
            trees.mode[item, t] = mode if master.decisions.fixed[block, t, lane] == 0.0 else 0.0
            longest = max(longest, stop - t)
        scratch.longest[item] = longest + EXTRA_LENGTH


@inlined
def _piece_at_price(problem: Problem, basis: Basis, row: int) -> int:
    price, overtime_cost = basis.price[row], problem.overtime_cost[row]
    tolerance = 1e-3 * ZERO_COST * problem.cost_scale
    if price <= tolerance:
        return SLACK
    if price >= overtime_cost + problem.excess_cost[row] - tolerance:
        return BEYOND
    if problem.overtime_limit[row] == 0.0 or price < overtime_cost - tolerance:
        return AT_LIMIT
    return OVERTIME if price <= overtime_cost + tolerance else AT_OVERTIME_LIMIT


@inlined
def _is_tied(problem: Problem, master: Master, pricing: Pricing, item: int, start: int, stop: int) -> bool:
    """Whether the variable has a reduced cost of zero, and is not in the tree already."""
    trees, block, lane = master.trees, block_of(item), lane_of(item)
    setup, mode = pricing.setup_price[block, start, lane], trees.mode[item, start]
    if stop == start:
        return mode != 0.0 and abs(setup) <= ZERO_COST * problem.cost_scale
    if stop == trees.stop[item, start]:
        return False
    unit, cost = pricing.unit_price[block, start, lane], trees.to_go[item, stop] - trees.to_go[item, start]
    t = start
    while t < stop:
        cost, unit = cover(cost, unit, problem.by_item[DEMAND, item, t], problem.by_item[HOLDING_COST, item, t])
        t += 1
    lot = is_lot(problem, item, start, stop)
    if lot and master.decisions.fixed[block, start, lane] < 0.0:
        return False
    return abs(cost + (setup if lot and mode > 0.0 else 0.0)) <= ZERO_COST * problem.cost_scale


@inlined
def _replace_artificial(problem: Problem, master: Master, scratch: Scratch, item: int, start: int, stop: int) -> None:
    basis, rows = master.basis, master.basis.status.rows
    build_column(problem, master, item, start, stop, scratch.column)
    solve_column(basis.inverse, scratch.column, rows, scratch.direction)
    row, pivot = 0, 0.0
    for slot in range(rows):
        size = abs(scratch.direction[slot]) * ((basis.holder[slot, ITEM] < 0) & basis.piece[slot])
        row = slot if size > pivot else row
        pivot = max(pivot, size)
    if pivot > 1e-7:
        replace_slot(basis.inverse, rows, scratch.direction, row)
        rest_excess(problem, basis, row, basis.piece[row])
        hold_variable(basis, row, item, start, stop)
        scratch.longest[item] = max(scratch.longest[item], stop - start + EXTRA_LENGTH)


@inlined
def _compute_values(problem: Problem, master: Master, scratch: Scratch) -> None:
    decisions, trees, basis = master
    rows, room = basis.status.rows, scratch.column
    store(splat(0.0), room, vector_start(rows - 1))
    for row in range(rows):
        resting = basis.holder[row, ITEM] >= 0 and basis.piece[row] == AT_OVERTIME_LIMIT
        room[row] = decisions.limit[row] + resting * problem.overtime_limit[row]
    for item in range(problem.items):
        t = 0
        while t < problem.periods:
            add_arc(problem, master, item, t, trees.lot[item, t], -1.0, room)
            t = trees.stop[item, t]
        for t in range(problem.periods):
            if (trees.mode[item, t] < 0.0) | (fixed_at(decisions, item, t) > 0.0):
                add_lot(problem, master, item, t, -1.0, 0.0, room)
    solve_column(basis.inverse, room, rows, scratch.direction)
    for slot in range(0, rows, LANES):
        store(load(scratch.direction, slot), basis.slots, VALUE, slot)
