"""Building a dual feasible basis from any prices.

The trees come from Wagner-Whitin pricing, and every row with a price starts with an artificial variable. The node's
hinted variables then replace those, where their reduced cost is still zero.
"""

from bnp_dist.engines.item.lp.basis import hold_excess, hold_variable, replace_slot, rest_excess, solve_column
from bnp_dist.engines.item.lp.effort import crash_effort
from bnp_dist.engines.item.lp.path_trees import add_arc, add_lot, build_column, tree_arc
from bnp_dist.engines.item.lp.planting import ZERO_COST, follow_hinted_trees, is_tied, plant_trees
from bnp_dist.engines.item.lp.records import warm_start_at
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
    look_past,
)
from bnp_dist.engines.item.lp.warm_start import hinted_parts, hinted_variable
from bnp_dist.engines.item.network.arcs import Arc, head_of, hub_of, is_setup
from bnp_dist.engines.item.network.decisions import fixed_at
from bnp_dist.engines.item.network.problem import Problem, as_plain, routes_of
from bnp_dist.engines.item.network.shortest_paths import Pricing
from bnp_dist.engines.jit.arrays import Words
from bnp_dist.engines.jit.lanes import LANES, load, splat, store, vector_start
from bnp_dist.engines.jit.linking import inlined, kernel


@kernel
def crash_basis(problem: Problem, master: Master, pricing: Pricing, scratch: Scratch, record: Words) -> None:
    """Needs the node's decisions loaded, and `pricing` filled at its prices."""
    if problem.plain_master:
        _crash(as_plain(problem), master, pricing, scratch, record)
    else:
        _crash(problem, master, pricing, scratch, record)


@inlined
def _crash(problem: Problem, master: Master, pricing: Pricing, scratch: Scratch, record: Words) -> None:
    basis, rows = master.basis, master.basis.status.rows
    _, trees_at, variables_at, end = hinted_parts(record, warm_start_at(master, record))
    plant_trees(problem, master, pricing, scratch)
    if trees_at < variables_at:
        follow_hinted_trees(problem, master, pricing, scratch, record, trees_at)
    for row in range(rows):
        for slot in range(0, rows, LANES):
            store(splat(0.0), basis.inverse, row, slot)
        basis.inverse[row, row] = -1.0
        hold_excess(problem, basis, row, row, _piece_at_price(problem, basis, row))
    for index in range(end - variables_at):
        item, arc, beside = hinted_variable(problem, record, variables_at + index - index % 2)
        if index % 2:
            if is_setup(arc):
                continue
            arc = beside
        if is_tied(problem, master, pricing, arc):
            _replace_artificial(problem, master, scratch, item, arc)
    _compute_values(problem, master, scratch)
    scratch.tally.stalled = 0
    scratch.tally.work += crash_effort(problem, rows, (end - variables_at) // 2)


@inlined
def _piece_at_price(problem: Problem, basis: Basis, row: int) -> int:
    price, overtime_cost = basis.price[row], problem.overtime_cost[row]
    tolerance = 1e-3 * ZERO_COST * problem.cost_scale
    if price <= tolerance:
        return SLACK if problem.plain_master or price == 0.0 else AT_LIMIT
    if price >= overtime_cost + problem.excess_cost[row] - tolerance:
        return BEYOND
    if problem.overtime_limit[row] == 0.0 or price < overtime_cost - tolerance:
        return AT_LIMIT
    return OVERTIME if price <= overtime_cost + tolerance else AT_OVERTIME_LIMIT


@inlined
def _replace_artificial(problem: Problem, master: Master, scratch: Scratch, item: int, arc: Arc) -> None:
    basis, rows = master.basis, master.basis.status.rows
    build_column(problem, master, arc, scratch.column)
    solve_column(basis.inverse, scratch.column, rows, scratch.direction)
    row, pivot = 0, 0.0
    for slot in range(rows):
        size = abs(scratch.direction[slot]) * ((basis.holder[slot, ITEM] < 0) & basis.piece[slot])
        row = slot if size > pivot else row
        pivot = max(pivot, size)
    if pivot > 1e-7:
        replace_slot(problem, basis, scratch.direction, row)
        rest_excess(problem, basis, row, basis.piece[row])
        hold_variable(basis, row, item, arc)
        look_past(problem, scratch, item, arc)


@inlined
def _compute_values(problem: Problem, master: Master, scratch: Scratch) -> None:
    decisions, trees, basis = master
    rows, room = basis.status.rows, scratch.column
    store(splat(0.0), room, vector_start(rows - 1))
    for row in range(rows):
        resting = basis.holder[row, ITEM] >= 0 and basis.piece[row] == AT_OVERTIME_LIMIT
        room[row] = decisions.limit[row] + resting * problem.overtime_limit[row]
    for item in range(problem.items):
        node, (first, last) = (hub_of(problem, item), 0), routes_of(problem, item)
        while node[1] < problem.periods:
            arc = tree_arc(problem, trees, node)
            add_arc(problem, master, arc, trees.lot[node], -1.0, room)
            node = head_of(arc)
        for route in range(first, last):
            for t in range(problem.periods):
                if (trees.mode[route, t] < 0.0) | (fixed_at(decisions, route, t) > 0.0):
                    add_lot(problem, master, route, t, -1.0, 0.0, room)
    solve_column(basis.inverse, room, rows, scratch.direction)
    for slot in range(0, rows, LANES):
        store(load(scratch.direction, slot), basis.slots, VALUE, slot)
