"""Branch-and-price below a lease's nodes."""

from bnp_dist.engines.item.branching.branch import branch
from bnp_dist.engines.item.branching.proof.branchings import note_new_name
from bnp_dist.engines.item.branching.proof.journal import NO_STEP, WORDS_PER_BURST, is_on, name_of
from bnp_dist.engines.item.branching.queue import pop, push, release
from bnp_dist.engines.item.branching.relaxation import solve_node
from bnp_dist.engines.item.branching.setups import write_production, write_setups, write_solution
from bnp_dist.engines.item.branching.state import Search
from bnp_dist.engines.item.cuts.separation import find_cuts
from bnp_dist.engines.item.lp.effort import separation_effort
from bnp_dist.engines.item.lp.records import save_node, warm_start_at
from bnp_dist.engines.item.lp.simplex import CUT_OFF, PAUSED, SOLVED
from bnp_dist.engines.item.lp.warm_start import room_for_more_cuts
from bnp_dist.engines.item.network.cut_table import cut_room
from bnp_dist.engines.jit.entry import entry
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.engines.jit.sharing import by_address

# Why `search` returns. After the last three, the node in question is on top of the stack and in the master.
EXHAUSTED, OUT_OF_WORK, FULL, ROOT_SOLVED, INTEGRAL, STUCK = range(6)
NODES_PER_BRANCHING = 4  # the best pair of children so far, and the pair on trial


@entry
def search(state: Search) -> int:
    """Works through the queue. Whatever it drops has a Lagrangian bound of at least `control.cutoff`."""
    state = by_address(state)
    control, queue, journal = state.control, state.queue, state.journal
    while queue.size.heap + queue.size.stack > 0:
        if state.scratch.tally.work >= control.pause_at or control.solved >= control.node_limit:
            return OUT_OF_WORK
        if journal.status.used > WORDS_PER_BURST:
            return OUT_OF_WORK
        if queue.size.used - queue.size.free + NODES_PER_BRANCHING > len(queue.bound):
            return FULL
        node = pop(queue)
        if is_on(journal):
            journal.status.node, journal.status.spare = _name(state, node), NO_STEP
        outcome = solve_node(state, node)
        if outcome == CUT_OFF:
            control.closed_bound = min(control.closed_bound, queue.bound[node])
            release(queue, node)
            control.rounds = 0
            continue
        tightened = False
        if outcome == SOLVED:
            write_setups(state.problem, state.master, state.scratch, state.candidates)
            tightened = tighten(state, node)
            if not tightened and not control.wants_root and branch(state, node):
                release(queue, node)
                control.rounds = 0
                continue
        save_node(state.problem, state.master, queue.records[node])
        if is_on(journal):
            note_new_name(journal, _name(state, node))
        push(queue, node, True)
        if tightened:
            continue
        if outcome == SOLVED:
            write_production(state.problem, state.master, state.scratch)
            return ROOT_SOLVED if control.wants_root else INTEGRAL
        return OUT_OF_WORK if outcome == PAUSED else STUCK
    return EXHAUSTED


@inlined
def _name(state: Search, node: int) -> int:
    record = state.queue.records[node]
    return name_of(record, warm_start_at(state.master, record), state.queue.depth[node])


@inlined
def tighten(state: Search, node: int) -> bool:
    """Whether a round of cuts is due, and finds any. They take effect when the node is saved and loaded again."""
    control, problem, master = state.control, state.problem, state.master
    rounds = control.top_rounds if state.queue.depth[node] == 0 else control.node_rounds
    if control.rounds >= rounds or cut_room(master.decisions.cuts) == 0:
        return False
    control.rounds += 1
    write_production(problem, master, state.scratch)
    state.scratch.tally.work += separation_effort(problem)
    least = max(control.first_violation * 0.5**control.rounds, control.least_violation)
    least = least if state.queue.depth[node] == 0 else control.node_violation
    write_solution(problem, master, state.scratch, state.candidates)
    room, parts = room_for_more_cuts(problem, master)
    while find_cuts(problem, master.decisions.cuts, room, parts, least) == 0:
        if least <= control.least_violation or state.queue.depth[node] > 0:
            return False
        least = max(0.25 * least, control.least_violation)
    return True
