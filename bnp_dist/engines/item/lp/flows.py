"""The master's flows on the trees' arcs."""

from bnp_dist.engines.item.lp.path_trees import SIDE_BY_SIDE
from bnp_dist.engines.item.lp.state import FLOW, ITEM, START, STOP, VALUE, Basis, Scratch, Trees
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.jit.lanes import LANES, lane_numbers, splat, store, where
from bnp_dist.engines.jit.linking import inlined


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
