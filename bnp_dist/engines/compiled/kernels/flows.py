"""The master's solution: the flows on the trees' arcs, and the setups."""

from bnp_dist.engines.compiled.kernels.candidates import Candidates
from bnp_dist.engines.compiled.kernels.lanes import LANES, lane_numbers, splat, store, where
from bnp_dist.engines.compiled.kernels.linking import inlined, kernel
from bnp_dist.engines.compiled.kernels.state import (
    FLOW,
    ITEM,
    START,
    STOP,
    VALUE,
    Basis,
    Master,
    Problem,
    Scratch,
    Trees,
)
from bnp_dist.engines.compiled.kernels.trees import SIDE_BY_SIDE, is_lot


@inlined
def compute_flows(problem: Problem, trees: Trees, basis: Basis, scratch: Scratch, every_item: bool) -> None:
    """The flow on each tree arc, for every item or only for those with something in a slot."""
    grid, listed, count = scratch.grid, scratch.listed, 0
    for slot in range(basis.status.rows):
        scratch.marked[basis.holder[slot, ITEM] if basis.holder[slot, ITEM] >= 0 else problem.items] = 1
    for item in range(problem.items):
        listed[count] = item
        count += scratch.marked[item] | every_item
        scratch.marked[item] = 0
    for index in range(count):
        for t in range(0, problem.periods + 1, LANES):
            store(where(lane_numbers() == splat(-t), splat(1.0), splat(0.0)), grid, FLOW, listed[index], t)
    for slot in range(basis.status.rows):
        item = basis.holder[slot, ITEM]
        if item >= 0:
            grid[FLOW, item, basis.holder[slot, START]] -= basis.slots[VALUE, slot]
            grid[FLOW, item, basis.holder[slot, STOP]] += basis.slots[VALUE, slot]
    for first in range(0, count, SIDE_BY_SIDE):
        for t in range(problem.periods):
            for index in range(first, min(first + SIDE_BY_SIDE, count)):
                item = listed[index]
                grid[FLOW, item, trees.stop[item, t]] += grid[FLOW, item, t]


@kernel
def write_setups(problem: Problem, master: Master, scratch: Scratch, candidates: Candidates) -> None:
    """Gives the single setups among the candidates their values. Leaves every item's flows."""
    decisions, trees, basis = master
    compute_flows(problem, trees, basis, scratch, True)
    for t in range(problem.periods):
        for item in range(problem.items):
            mode = trees.mode[item, t]
            taken = (mode < 0.0) | (decisions.fixed[item >> 3, t, item & 7] > 0.0)
            setup = taken + scratch.grid[FLOW, item, t] * ((mode > 0.0) & (trees.lot[item, t] > 0.0))
            candidates.value[t * candidates.stride + item + 1] = setup
    for slot in range(basis.status.rows):
        item, t, stop = basis.holder[slot, ITEM], basis.holder[slot, START], basis.holder[slot, STOP]
        if item >= 0:
            share = trees.mode[item, t] if stop == t else max(trees.mode[item, t], 0.0) * is_lot(problem, item, t, stop)
            candidates.value[t * candidates.stride + item + 1] += share * basis.slots[VALUE, slot]
