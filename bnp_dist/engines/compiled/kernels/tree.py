"""Branch-and-price below a lease's nodes.

Children are solved when they are made, so ordinary branching is strong branching with one candidate, and every open
node carries its own bound and basis.
"""

import math
from typing import NamedTuple

import numpy as np

from bnp_dist.engines.compiled.kernels.candidates import (
    FIRST,
    LAST,
    Branching,
    count_of,
    observe,
    refresh_pseudo_costs,
    samples_of,
    shortlist,
    sum_setups,
)
from bnp_dist.engines.compiled.kernels.crash import crash_basis
from bnp_dist.engines.compiled.kernels.decisions import border_basis, copy_basis, set_count_row
from bnp_dist.engines.compiled.kernels.fixing import fix_by_prices
from bnp_dist.engines.compiled.kernels.linking import inlined
from bnp_dist.engines.compiled.kernels.pricing import lagrangian_bound
from bnp_dist.engines.compiled.kernels.queue import Queue, new_node, pop, push, release
from bnp_dist.engines.compiled.kernels.records import load_decisions, save_node
from bnp_dist.engines.compiled.kernels.simplex import CUT_OFF, FAILED, PAUSED, SOLVED, run_simplex
from bnp_dist.engines.compiled.kernels.state import MAX_COUNT_ROWS, Master, Pricing, Problem, Record, Scratch
from bnp_dist.engines.jit import entry

# Why `search` returns. After the last three, the node in question is on top of the stack and in the master.
EXHAUSTED, OUT_OF_WORK, FULL, ROOT_SOLVED, INTEGRAL, STUCK = range(6)

PRECISION = 2e-10  # the relative distance between the simplex objective and the bound that counts as none
ATTEMPTS = 4

CONTROL = np.dtype(
    [
        ("cutoff", "f8"),
        ("has_plan", "i8"),
        ("pause_at", "f8"),  # work
        ("node_limit", "i8"),
        ("max_open", "i8"),
        ("wants_root", "i8"),  # return once the root is solved exactly
        ("closed_bound", "f8"),  # the least bound of all that was dropped
        ("solved", "i8"),
        ("branched", "i8"),
        ("refresh_at", "i8"),  # the value of `branched` at which the pseudo-costs' priors are next updated
        ("trials", "i8"),
        ("quick", "i8"),
        ("plunge", "f8"),
    ]
)


class Search(NamedTuple):
    control: Record  # CONTROL
    problem: Problem
    master: Master
    parent: Master  # a copy, to go back to between children
    pricing: Pricing
    scratch: Scratch
    branching: Branching
    queue: Queue


@entry
def search(state: Search) -> int:
    """Works through the queue. Whatever it drops has a Lagrangian bound of at least `control.cutoff`."""
    control, queue, tally = state.control, state.queue, state.scratch.tally
    while queue.size.heap + queue.size.stack > 0:
        if tally.work >= control.pause_at or control.solved >= control.node_limit:
            return OUT_OF_WORK
        if queue.size.used - queue.size.free + 4 > len(queue.bound):
            return FULL
        node = pop(queue)
        outcome = _solve_node(state, node)
        if outcome == CUT_OFF:
            control.closed_bound = min(control.closed_bound, queue.bound[node])
            release(queue, node)
            continue
        if outcome == PAUSED or outcome == FAILED or control.wants_root:
            save_node(state.problem, state.master, queue.records[node])
            push(queue, node, True)
            return OUT_OF_WORK if outcome == PAUSED else STUCK if outcome == FAILED else ROOT_SOLVED
        if not _branch(state, node):
            push(queue, node, True)
            return INTEGRAL
        release(queue, node)
    return EXHAUSTED


@inlined
def _solve_node(state: Search, node: int) -> int:
    control, problem, master, _, pricing, scratch, _, queue = state
    record, status, tally = queue.records[node], master.basis.status, scratch.tally
    for attempt in range(ATTEMPTS):
        if queue.bound[node] >= control.cutoff:
            return CUT_OFF
        if not load_decisions(problem, master, record):
            queue.bound[node] = np.inf
            return CUT_OFF
        status.objective = _bound(state)
        queue.bound[node] = max(queue.bound[node], tally.bound)
        if tally.bound >= control.cutoff:
            return CUT_OFF
        crash_basis(problem, master, pricing, scratch, record)
        if attempt > 0:
            for item in range(problem.items):
                scratch.longest[item] = problem.periods
        pivots = tally.pivots
        outcome = run_simplex(problem, master, scratch, control.cutoff * (1.0 + PRECISION), control.pause_at)
        if tally.pivots > pivots:
            queue.bound[node] = max(queue.bound[node], _bound(state))
        if queue.bound[node] >= control.cutoff:
            return CUT_OFF
        if outcome == PAUSED or (outcome == SOLVED and tally.bound >= status.objective * (1.0 - PRECISION)):
            return outcome
        save_node(problem, master, record)
    return FAILED


@inlined
def _bound(state: Search) -> float:
    problem, basis, tally = state.problem, state.master.basis, state.scratch.tally
    tally.bound = lagrangian_bound(problem, state.master.decisions, basis.price, basis.status.rows, state.pricing)
    tally.work += 3.0 * problem.items * problem.periods
    return tally.bound


@inlined
def _branch(state: Search, node: int) -> bool:
    """Tries the best few candidates, and queues the children of the best. False if the node's setups are integral."""
    control, problem, master, parent, pricing, scratch, branching, queue = state
    tuning = scratch.tuning
    if control.branched >= control.refresh_at:
        refresh_pseudo_costs(branching, tuning)
        control.refresh_at = control.branched + 1 + min(control.branched // 4, 500)
    sum_setups(problem, master, scratch, branching.setups)
    with_rows = master.basis.status.rows < problem.periods + MAX_COUNT_ROWS
    room = control.cutoff - queue.bound[node]
    width = max(int(tuning[10]), min(int(tuning[2] * 2.0 ** (-queue.depth[node] / tuning[3])), len(branching.score)))
    with_rows &= not control.quick
    width = 1 if control.quick else width
    listed = shortlist(problem, branching, 1 if control.quick else max(width, int(tuning[1])), with_rows, tuning)
    if listed == 0:
        return False
    rise = fix_by_prices(problem, master.decisions, pricing, control.cutoff - scratch.tally.bound)
    control.closed_bound = min(control.closed_bound, max(scratch.tally.bound + rise, control.cutoff))
    scratch.tally.work += problem.items * (0.5 * problem.periods * problem.periods + 2.0 * len(branching.windows))
    copy_basis(problem, master, parent)

    down, up, best_score = -1, -1, -1.0
    for rank in range(listed):
        window, position = branching.shortlist[rank, 0], branching.shortlist[rank, 1]
        if rank >= width and samples_of(branching, window, position) >= tuning[4]:
            continue
        control.trials += 1
        trial_down, down_gain = _solve_child(state, node, window, position, 0, rank > 0)
        trial_up, up_gain = _solve_child(state, node, window, position, 1, True)
        score = max(down_gain, 1e-3 * up_gain) * max(up_gain, 1e-3 * down_gain)
        decisive = (trial_down < 0 or trial_up < 0) and tuning[11] > 0
        if score > best_score or decisive:
            down, up, trial_down, trial_up, best_score = trial_down, trial_up, down, up, score
        for loser in (trial_down, trial_up):
            if loser >= 0:
                release(queue, loser)
        if decisive or (down < 0 and up < 0) or scratch.tally.work >= control.pause_at:
            break
    control.branched += 1
    control.solved += 2
    _queue_children(state, down, up)
    return True


@inlined
def _solve_child(state: Search, node: int, window: int, position: int, side: int, restore: bool) -> tuple[int, float]:
    """Returns the child, or -1 if it is cut off, and its gain in bound."""
    control, problem, master, parent, pricing, scratch, branching, queue = state
    if restore:
        copy_basis(problem, parent, master)
    count = count_of(branching, window, position)
    most = math.floor(count)
    start, stop = branching.windows[window, FIRST], branching.windows[window, LAST]
    distance = most + 1 - count if side == 1 else count - most
    set_count_row(master.decisions, master.basis.status.rows, position - 1, start, stop, most + side, side == 1)
    border_basis(problem, master, scratch.direction, distance)
    run_simplex(problem, master, scratch, control.cutoff * (1.0 + PRECISION), control.pause_at + 2e7)
    bound = max(queue.bound[node], _bound(state))
    scratch.tally.stale += scratch.tally.bound < master.basis.status.objective * (1 - 1e-8)
    gain = max(min(master.basis.status.objective, control.cutoff) - parent.basis.status.objective, 0.0)
    if bound >= control.cutoff:
        gain *= scratch.tuning[12]
    if bound < control.cutoff or (control.has_plan and scratch.tuning[13] > 0):
        observe(branching, window, position, side, gain / max(distance, 0.05) ** scratch.tuning[9], scratch.tuning)
    if bound >= control.cutoff:
        control.closed_bound = min(control.closed_bound, bound)
        return -1, gain
    child = new_node(queue)
    queue.bound[child] = bound
    queue.depth[child] = queue.depth[node] + 1
    save_node(problem, master, queue.records[child])
    return child, gain


@inlined
def _queue_children(state: Search, down: int, up: int) -> None:
    control, queue = state.control, state.queue
    better, worse = (up, down) if down < 0 or (up >= 0 and queue.bound[up] <= queue.bound[down]) else (down, up)
    depth_first = queue.size.heap + queue.size.stack >= control.max_open
    if worse >= 0:
        push(queue, worse, depth_first)
    if better >= 0:
        push(queue, better, depth_first or queue.bound[better] < control.plunge)
