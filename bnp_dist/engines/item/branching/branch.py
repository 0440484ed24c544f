"""Branching. Children are solved when they are made, so plain branching is strong branching with one candidate."""

import math

import numpy as np

from bnp_dist.engines.item.branching.candidates import (
    ONE_SETUP,
    add_up,
    candidate_of,
    group_of,
    limit_candidate,
    open_families,
)
from bnp_dist.engines.item.branching.fixing import fix_by_prices
from bnp_dist.engines.item.branching.proof.branchings import CHILDREN, note_branching
from bnp_dist.engines.item.branching.proof.journal import is_on, keep_trial, name_of
from bnp_dist.engines.item.branching.proof.prices import copy_fixings, has_new_fixings, note_prices
from bnp_dist.engines.item.branching.pseudo_costs import (
    DOWN,
    SAMPLES,
    UP,
    cell_of,
    observe,
    refresh_pseudo_costs,
    shortlist,
)
from bnp_dist.engines.item.branching.queue import NO_NODE, Queue, new_node, push, release
from bnp_dist.engines.item.branching.relaxation import PRECISION, prove_bound
from bnp_dist.engines.item.branching.state import Search
from bnp_dist.engines.item.branching.symmetry import stands_for_item
from bnp_dist.engines.item.lp.border import border_basis, copy_basis
from bnp_dist.engines.item.lp.effort import fixing_effort
from bnp_dist.engines.item.lp.records import count_setups, save_node, warm_start_at
from bnp_dist.engines.item.lp.simplex import run_simplex
from bnp_dist.engines.item.network.groups import ITEM_GROUP
from bnp_dist.engines.jit.linking import inlined

SHORTLIST = 6  # of these best candidates, those with unreliable pseudo-costs are tried
OVERRUN = 2e7  # the work by which a child may pass the pause before it is left unfinished


@inlined
def branch(state: Search, node: int) -> bool:
    """Tries the best few candidates, and queues the children of the best. False if the node's setups are integral."""
    control, problem, master, parent, scratch = state.control, state.problem, state.master, state.parent, state.scratch
    candidates, ranking, queue, journal = state.candidates, state.ranking, state.queue, state.journal
    width = int(control.top_width / math.sqrt(control.solved_before + control.solved + 2.0))
    width = max(1, min(width, len(ranking.score)))
    listed = _list_candidates(state, max(width, SHORTLIST))
    if listed == 0:
        return False
    if not control.skips_fixing:
        _fix_setups(state)
    copy_basis(problem, master, parent)

    down, up, best_score, first_step = NO_NODE, NO_NODE, -1.0, journal.status.used
    for rank in range(listed):
        candidate = ranking.shortlist[rank]
        if rank >= width and ranking.observed[SAMPLES, DOWN, cell_of(ranking, candidate)] >= control.reliable:
            continue
        step = journal.status.used
        if is_on(journal):
            note_branching(problem, candidates, journal, candidate)
        trial_down, down_gain = _solve_child(state, node, candidate, DOWN, rank > 0, step)
        trial_up, up_gain = _solve_child(state, node, candidate, UP, True, step)
        score = max(down_gain, 1e-3 * up_gain) * max(up_gain, 1e-3 * down_gain)
        decisive = min(trial_down, trial_up) == NO_NODE
        keep_trial(journal, first_step, step, decisive or score > best_score)
        if decisive or score > best_score:
            down, up, trial_down, trial_up, best_score = trial_down, trial_up, down, up, score
        release(queue, trial_down)
        release(queue, trial_up)
        if decisive or scratch.tally.work >= control.pause_at:
            break
    control.branched += 1
    control.solved = min(control.solved + 2, control.node_limit)
    _queue_children(state, node, down, up)
    return True


@inlined
def _list_candidates(state: Search, wanted: int) -> int:
    control, candidates = state.control, state.candidates
    if control.branched >= control.refresh_at:
        refresh_pseudo_costs(state.ranking, candidates)
        control.refresh_at = control.branched + 1 + min(control.branched // 4, 500)
    add_up(state.problem, candidates)
    state.scratch.tally.work += len(candidates.term_setup)
    families = open_families(state.problem, state.master) & ~control.barred_families
    if state.problem.has_twins:  # a single setup's fraction would mostly move to a twin, at no cost
        listed = shortlist(state.ranking, candidates, wanted, families & ~(1 << ONE_SETUP))
        if listed:
            return listed
    return shortlist(state.ranking, candidates, wanted, families)


@inlined
def _fix_setups(state: Search) -> None:
    """The fixings go into the children's records and bounds, and into their bases when they are next loaded."""
    control, problem, tally = state.control, state.problem, state.scratch.tally
    master, journal = state.master, state.journal
    if is_on(journal):
        copy_fixings(master, journal)
    rise = fix_by_prices(problem, master.decisions, state.pricing, control.cutoff - tally.bound)
    control.closed_bound = min(control.closed_bound, max(tally.bound + rise, control.cutoff))
    tally.work += fixing_effort(problem)
    if is_on(journal) and has_new_fixings(master, journal):
        note_prices(problem, master, journal, journal.status.node, tally.bound, True)


@inlined
def _solve_child(state: Search, node: int, candidate: int, side: int, restore: bool, step: int) -> tuple[int, float]:
    """Returns the child, or NO_NODE if it is cut off, and its gain in bound. `step` is the branching's."""
    control, problem, master, parent, scratch = state.control, state.problem, state.master, state.parent, state.scratch
    candidates, ranking, queue, journal = state.candidates, state.ranking, state.queue, state.journal
    if restore:
        copy_basis(problem, parent, master)
    limit = math.floor(candidates.value[candidate]) + side
    distance = abs(limit - candidates.value[candidate])
    limited, limit = _whole_orbit(state, candidate) if side == DOWN and limit == 0 else (candidate, limit)
    limit_candidate(candidates, master, limited, limit, side == UP)
    excess = candidates.value[limited] - limit
    border_basis(problem, master, scratch.direction, -excess if side == UP else excess)
    scratch.tally.stalled = 0
    run_simplex(problem, master, scratch, control.cutoff * (1.0 + PRECISION), control.pause_at + OVERRUN)

    bound = max(queue.bound[node], prove_bound(state))
    gain = max(0.0, min(control.cutoff, master.basis.status.objective) - parent.basis.status.objective)
    if bound < control.cutoff or control.has_plan:
        observe(ranking, candidate, side, gain, distance, bound >= control.cutoff)
    child, name = NO_NODE, -1 - side  # no open node has a negative name
    if bound >= control.cutoff:
        control.closed_bound = min(control.closed_bound, bound)
    else:
        child = new_node(queue)
        queue.bound[child] = bound
        queue.depth[child] = queue.depth[node] + 1
        save_node(problem, master, queue.records[child])
    if is_on(journal):
        if child != NO_NODE:
            name = name_of(queue.records[child], warm_start_at(master, queue.records[child]), 1)
        journal.words[step + CHILDREN + side] = name
        note_prices(problem, master, journal, name, bound, False)
    return child, gain


@inlined
def _whole_orbit(state: Search, candidate: int) -> tuple[int, int]:
    """The candidate and its limit for a branch that leaves it at 0. A setup may take its mirror images with it."""
    problem, decisions, candidates = state.problem, state.master.decisions, state.candidates
    route, t = group_of(candidates, candidate), candidate // candidates.stride
    if not (0 <= route < problem.routes and stands_for_item(problem, decisions, route, t)):
        return candidate, 0
    group = int(problem.groups[ITEM_GROUP, route])
    return candidate_of(candidates, group, t), count_setups(problem, decisions, group, t, t + 1)[0]


@inlined
def _bound_of(queue: Queue, child: int) -> float:
    return np.inf if child == NO_NODE else queue.bound[child]


@inlined
def _queue_children(state: Search, node: int, down: int, up: int) -> None:
    control, queue = state.control, state.queue
    better, worse = (up, down) if _bound_of(queue, up) <= _bound_of(queue, down) else (down, up)
    depth_first = queue.size.heap + queue.size.stack >= control.max_open
    for child in (worse, better):
        if child != NO_NODE:
            # Packing lots on machines takes many branchings that cost nothing, and only the last of them gives a plan.
            is_level = not state.problem.plain_master and queue.bound[child] <= queue.bound[node] * (1.0 + PRECISION)
            push(queue, child, depth_first or is_level or (child == better and control.dives != 0))
