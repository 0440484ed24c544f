"""Building a dual feasible basis from any prices.

The trees come from Wagner-Whitin pricing, and every row with a price starts with an artificial variable. The node's
hinted variables then replace those, where their reduced cost is still zero.
"""

from bnp_dist.engines.item.lp.basis import hold_excess, hold_variable, replace_slot, rest_excess, solve_column
from bnp_dist.engines.item.lp.effort import crash_effort
from bnp_dist.engines.item.lp.factorising import factorise, list_variable
from bnp_dist.engines.item.lp.path_trees import build_column
from bnp_dist.engines.item.lp.planting import ZERO_COST, follow_hinted_trees, is_tied, plant_trees
from bnp_dist.engines.item.lp.records import warm_start_at
from bnp_dist.engines.item.lp.state import (
    AT_LIMIT,
    AT_OVERTIME_LIMIT,
    BEYOND,
    ITEM,
    OVERTIME,
    SLACK,
    WEIGHT,
    Basis,
    Master,
    Scratch,
    look_past,
)
from bnp_dist.engines.item.lp.values import compute_values
from bnp_dist.engines.item.lp.warm_start import hinted_parts, hinted_variable
from bnp_dist.engines.item.network.arcs import Arc, is_setup
from bnp_dist.engines.item.network.problem import Problem, as_plain
from bnp_dist.engines.item.network.shortest_paths import Pricing
from bnp_dist.engines.jit.arrays import Words
from bnp_dist.engines.jit.lanes import LANES, splat, store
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
    is_sparse = basis.status.is_sparse = rows > basis.status.most_dense
    for row in range(rows):
        hold_excess(problem, basis, row, row, _piece_at_price(problem, basis, row))
        basis.slots[WEIGHT, row] = 1.0
        if not is_sparse:
            for slot in range(0, rows, LANES):
                store(splat(0.0), basis.inverse, row, slot)
            basis.inverse[row, row] = -1.0
    listed = 0
    for index in range(end - variables_at):
        item, arc, beside = hinted_variable(problem, record, variables_at + index - index % 2)
        if index % 2:
            if is_setup(arc):
                continue
            arc = beside
        if is_tied(problem, master, pricing, arc):
            if not is_sparse:
                _replace_artificial(problem, master, scratch, item, arc)
            elif listed < scratch.entering.shape[1]:
                list_variable(scratch, listed, item, arc, 1.0)
                listed += 1
    if is_sparse:
        factorise(problem, master, scratch, listed)
    else:
        compute_values(problem, master, scratch)
    scratch.tally.stalled = 0
    scratch.tally.work += crash_effort(problem, rows, (end - variables_at) // 2 * (not is_sparse))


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
    solve_column(basis, scratch.column, scratch.direction)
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
