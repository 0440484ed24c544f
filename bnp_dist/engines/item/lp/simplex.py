"""The dual simplex method on a node's master, with long steps.

It only proposes prices. Bounds come from `lagrangian_bound`, which shares none of its state.
"""

import math

from bnp_dist.engines.item.lp.basis import (
    hold_excess,
    hold_variable,
    inverse_row,
    measure_rows,
    next_piece,
    replace_slot,
    rest_excess,
    solve_column,
    solve_excess,
)
from bnp_dist.engines.item.lp.effort import PIVOT_PER_CUT_TERM, PIVOT_PER_TERM, flip_effort, pivot_effort
from bnp_dist.engines.item.lp.factorising import factorise_again
from bnp_dist.engines.item.lp.factors import MOST_UPDATES
from bnp_dist.engines.item.lp.leaving import FEASIBILITY, NO_SLOT, leaving_slot
from bnp_dist.engines.item.lp.path_trees import SIDE_BY_SIDE, build_column, flow_form, passes, set_tree_arc
from bnp_dist.engines.item.lp.rates import move_stock_prices, rate_trees, spread_to_routes
from bnp_dist.engines.item.lp.ratio_test import breakpoint_of, chosen_arc, first_item, first_row, scan_item
from bnp_dist.engines.item.lp.state import (
    AT_OVERTIME_LIMIT,
    ITEM,
    LARGE_BASIS,
    LOWER,
    PRICES,
    RATE,
    RATES,
    SETUP_PRICE,
    SETUP_RATE,
    TO_GO_RATE,
    UNIT_PRICE,
    UNIT_RATE,
    UPPER,
    VALUE,
    Master,
    Scratch,
    look_past,
)
from bnp_dist.engines.item.network.arcs import hub_of, is_setup, tail_of
from bnp_dist.engines.item.network.problem import Problem, as_plain, has_hubs, line_count, routes_of, with_reach
from bnp_dist.engines.jit.lanes import LANES, load, splat, store, total
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Floats

SOLVED, CUT_OFF, PAUSED, FAILED = range(4)

SMALLEST_PIVOT = 1e-11
LEAST_PROGRESS = 1e-8  # a share of the cost scale; steps between tied arcs gain far less
MEASURED_EVERY = 64  # pivots, in a large basis
NO_ITEM = -1


@kernel
def run_simplex(problem: Problem, master: Master, scratch: Scratch, cutoff: float, pause_at: float) -> int:
    """Pivots until the basis is feasible, or the objective passes the cut-off, or the work is used up."""
    if problem.plain_master:
        return _run(as_plain(problem), master, scratch, cutoff, pause_at)
    cuts = master.decisions.cuts.size
    return _run(with_reach(problem, max(cuts.reach, min(cuts.used, 1))), master, scratch, cutoff, pause_at)


@inlined
def _run(problem: Problem, master: Master, scratch: Scratch, cutoff: float, pause_at: float) -> int:
    decisions, trees, basis = master.decisions, master.trees, master.basis
    status, tally, rows = basis.status, scratch.tally, basis.status.rows
    spread_to_routes(problem, decisions, rows, basis.price, scratch.grid, PRICES)
    first_pivot = tally.pivots
    while True:
        if status.is_sparse:
            if basis.factors.size.updates >= MOST_UPDATES:
                factorise_again(problem, master, scratch)
        elif rows <= LARGE_BASIS or (tally.pivots - first_pivot) % MEASURED_EVERY == 0:
            measure_rows(problem, basis)
        slot = leaving_slot(problem, trees, basis, scratch)
        if slot == NO_SLOT:
            return SOLVED
        before = status.objective
        bound = _aim(problem, master, scratch, slot)
        step, item, row = _long_step(problem, master, scratch, abs(basis.slots[VALUE, slot] - bound), cutoff)
        _move_prices(problem, master, scratch, step)
        tally.pivots += 1
        tally.work += pivot_effort(problem, basis)
        tally.work += PIVOT_PER_TERM * decisions.terms.size.used + PIVOT_PER_CUT_TERM * (decisions.cuts.size.terms - 1)
        if status.objective >= cutoff:
            return CUT_OFF
        progress = status.objective - before > 1e-14 * abs(before) + LEAST_PROGRESS * problem.cost_scale
        tally.stalled = 0 if progress else tally.stalled + 1
        if not _pivot(problem, master, scratch, slot, bound, item, row) or tally.stalled > 100 + 10 * rows:
            return FAILED
        # A plain node is rebuilt after a pause, and would lose what its stalled pivots have done.
        if tally.work >= pause_at and (progress or not problem.plain_master):
            return PAUSED


@inlined
def _aim(problem: Problem, master: Master, scratch: Scratch, slot: int) -> float:
    """Sets the prices' direction for the leaving slot, and returns the bound at which it leaves."""
    basis, rows = master.basis, master.basis.status.rows
    above = basis.slots[VALUE, slot] > basis.slots[UPPER, slot]
    inverse_row(problem, basis, slot, -1.0 if above else 1.0, scratch.price_rate)
    if basis.holder[slot, ITEM] < 0:
        row = ~basis.holder[slot, ITEM]
        piece = basis.piece[row]
        rest_excess(problem, basis, row, piece if piece & 1 else piece + 1 if above else piece - 1)
    spread_to_routes(problem, master.decisions, rows, scratch.price_rate, scratch.grid, RATES)
    return basis.slots[UPPER, slot] if above else basis.slots[LOWER, slot]


@inlined
def _long_step(
    problem: Problem, master: Master, scratch: Scratch, slope: float, cutoff: float
) -> tuple[float, int, int]:
    """Passes the breakpoints that only change a tree. Returns the step, and the item that enters, or else the row."""
    status = master.basis.status
    for item in range(0, problem.items, SIDE_BY_SIDE):
        rate_trees(problem, master.trees, scratch, item, min(item + SIDE_BY_SIDE, problem.items), problem.periods)
    noise = scratch.tally.noise * _length(scratch.price_rate, status.rows)
    row_step, row = first_row(master.basis, scratch.price_rate, scratch.tally.tie, noise)
    step, first, last, flips_left = 0.0, 0, problem.items, 100 + 10 * line_count(problem) * problem.periods
    flips_left *= not scratch.tally.short_steps
    while True:
        for item in range(first, last):
            scan_item(problem, master, scratch, item, noise)
        item = first_item(problem, scratch.first_step)
        far_enough = step + (2.0 * cutoff + problem.cost_scale - status.objective) / slope
        reached = max(step, min(scratch.first_step[item], row_step, far_enough))
        status.objective += slope * (reached - step)
        step = reached
        if status.objective >= cutoff or not scratch.first_step[item] < row_step:
            return step, NO_ITEM, row
        loss = _flip(problem, master, scratch, item, step, slope) if flips_left else -1.0
        flips_left -= 1
        if loss < 0.0:
            return step, item, row
        slope -= loss
        first, last = item, item + 1
        scratch.tally.work += flip_effort(problem)


@inlined
def _length(vector: Floats, size: int) -> float:
    squares = splat(0.0)
    for k in range(0, size, LANES):
        squares += load(vector, k) * load(vector, k)
    return math.sqrt(total(squares))


@inlined
def _flip(problem: Problem, master: Master, scratch: Scratch, item: int, step: float, slope: float) -> float:
    """Moves the item's entering variable to its other bound, if the working basis is the same afterwards.

    Returns what that takes from the slope of the dual objective, or -1 if the variable must enter the basis.
    """
    trees, basis, arc = master.trees, master.basis, chosen_arc(problem, scratch, item)
    if flow_form(problem, trees, basis, item, tail_of(arc), is_setup(arc), scratch.form):
        return -1.0
    flow = passes(problem, trees, (hub_of(problem, item), 0), tail_of(arc))
    moved = 1 - flow * (trees.lot[arc.line, arc.start] > 0.0) if is_setup(arc) else flow
    loss = moved * breakpoint_of(scratch, item, RATE)
    if moved:
        if slope - loss <= FEASIBILITY:
            return -1.0
        build_column(problem, master, arc, scratch.column)
        solve_column(basis, scratch.column, scratch.direction)
        _move_values(master, scratch, 1.0)
    if is_setup(arc):
        trees.mode[arc.line, arc.start] = -trees.mode[arc.line, arc.start]
    else:
        set_tree_arc(problem, trees, arc)
        look_past(problem, scratch, item, arc)
    # The costs to go are lines in the step. They turn about the breakpoint, so their values at step 0 move.
    _move_to_go(problem, master, scratch, item, arc.start + 1, step)
    rate_trees(problem, trees, scratch, item, item + 1, arc.start + 1)
    _move_to_go(problem, master, scratch, item, arc.start + 1, -step)
    return loss


@inlined
def _move_to_go(problem: Problem, master: Master, scratch: Scratch, item: int, until: int, step: float) -> None:
    to_go, grid, hub = master.trees.to_go, scratch.grid, hub_of(problem, item)
    for t in range(0, until, LANES):
        store(load(to_go, hub, t) + splat(step) * load(grid, TO_GO_RATE, hub, t), to_go, hub, t)
    if has_hubs(problem):
        first, last = routes_of(problem, item)
        for route in range(first, last):
            for t in range(0, until, LANES):
                store(load(to_go, route, t) + splat(step) * load(grid, TO_GO_RATE, route, t), to_go, route, t)


@inlined
def _move_prices(problem: Problem, master: Master, scratch: Scratch, step: float) -> None:
    basis, trees, grid, length = master.basis, master.trees, scratch.grid, splat(step)
    for row in range(0, basis.status.rows, LANES):
        store(load(basis.price, row) + length * load(scratch.price_rate, row), basis.price, row)
    for line in range(line_count(problem)):
        for t in range(0, problem.periods, LANES):
            store(load(trees.to_go, line, t) + length * load(grid, TO_GO_RATE, line, t), trees.to_go, line, t)
            store(
                load(grid, SETUP_PRICE, line, t) + length * load(grid, SETUP_RATE, line, t), grid, SETUP_PRICE, line, t
            )
    for route in range(0 if problem.plain_master else problem.routes):
        for t in range(0, problem.periods, LANES):
            unit = load(grid, UNIT_PRICE, route, t) + length * load(grid, UNIT_RATE, route, t)
            store(unit, grid, UNIT_PRICE, route, t)
    if not problem.plain_master:
        move_stock_prices(problem, master.decisions.cuts, scratch, step)


@inlined
def _move_values(master: Master, scratch: Scratch, amount: float) -> None:
    slots = master.basis.slots
    for slot in range(0, master.basis.status.rows, LANES):
        store(load(slots, VALUE, slot) - splat(amount) * load(scratch.direction, slot), slots, VALUE, slot)


@inlined
def _pivot(problem: Problem, master: Master, scratch: Scratch, slot: int, bound: float, item: int, row: int) -> bool:
    """Brings the item's chosen variable, or else the row's excess, into the slot. False if the pivot is too small."""
    basis, resting = master.basis, 0.0
    if item == NO_ITEM:
        solve_excess(basis, row, scratch.column, scratch.direction)
        upwards = scratch.price_rate[row] > 0.0
        resting = problem.overtime_limit[row] if basis.piece[row] == AT_OVERTIME_LIMIT else 0.0
        basis.price[row] = basis.price_range[UPPER if upwards else LOWER, row]
        hold_excess(problem, basis, slot, row, next_piece(problem, basis, row, upwards))
    else:
        arc = chosen_arc(problem, scratch, item)
        build_column(problem, master, arc, scratch.column)
        solve_column(basis, scratch.column, scratch.direction)
        hold_variable(basis, slot, item, arc)
        look_past(problem, scratch, item, arc)
    if not abs(scratch.direction[slot]) > SMALLEST_PIVOT:
        return False
    amount = (basis.slots[VALUE, slot] - bound) / scratch.direction[slot]
    _move_values(master, scratch, amount)
    basis.slots[VALUE, slot] = resting + amount
    replace_slot(problem, basis, scratch.direction, slot)
    return True
