"""The master's setups, as the values of the candidates for branching."""

from bnp_dist.engines.item.branching.candidates import Candidates
from bnp_dist.engines.item.lp.flows import compute_flows
from bnp_dist.engines.item.lp.state import FLOW, ITEM, START, STOP, VALUE, Master, Scratch
from bnp_dist.engines.item.network.decisions import fixed_at
from bnp_dist.engines.item.network.lots import is_lot
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.jit.linking import kernel


@kernel
def write_setups(problem: Problem, master: Master, scratch: Scratch, candidates: Candidates) -> None:
    """Gives the single setups among the candidates their values. Leaves every item's flows."""
    decisions, trees, basis = master
    compute_flows(problem, trees, basis, scratch, True)
    for t in range(problem.periods):
        for item in range(problem.items):
            mode = trees.mode[item, t]
            taken = (mode < 0.0) | (fixed_at(decisions, item, t) > 0.0)
            setup = taken + scratch.grid[FLOW, item, t] * ((mode > 0.0) & (trees.lot[item, t] > 0.0))
            candidates.value[t * candidates.stride + item + 1] = setup
    for slot in range(basis.status.rows):
        item, t, stop = basis.holder[slot, ITEM], basis.holder[slot, START], basis.holder[slot, STOP]
        if item >= 0:
            share = trees.mode[item, t] if stop == t else max(trees.mode[item, t], 0.0) * is_lot(problem, item, t, stop)
            candidates.value[t * candidates.stride + item + 1] += share * basis.slots[VALUE, slot]
