"""The master's flows on the trees' arcs."""

from bnp_dist.engines.item.lp.path_trees import SIDE_BY_SIDE
from bnp_dist.engines.item.lp.state import FLOW, HELD, ITEM, LINE, START, VALUE, Basis, Scratch, Trees, held_arc
from bnp_dist.engines.item.network.arcs import hub_of, is_lot, is_setup
from bnp_dist.engines.item.network.problem import Problem, has_hubs, routes_of
from bnp_dist.engines.jit.lanes import LANES, lane_numbers, splat, store, where
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Floats


@inlined
def compute_flows(problem: Problem, trees: Trees, basis: Basis, scratch: Scratch, every_item: bool) -> None:
    """The flow on each tree arc, for every item or only for those with something in a slot.

    Beside a slot's variable, HELD has the flow on all the lots that slots hold there.
    """
    grid, listed, count = scratch.grid, scratch.listed, 0
    for slot in range(basis.status.rows):
        scratch.marked[basis.holder[slot, ITEM] if basis.holder[slot, ITEM] >= 0 else problem.items] = 1
        grid[HELD, basis.holder[slot, LINE], basis.holder[slot, START]] = 0.0
    for item in range(problem.items):
        listed[count] = item
        count += scratch.marked[item] | every_item
        scratch.marked[item] = 0
    for index in range(count):
        _start_flow(problem, grid, listed[index])
    for slot in range(basis.status.rows):
        if basis.holder[slot, ITEM] >= 0:
            arc = held_arc(basis, slot)
            grid[FLOW, arc.line, arc.start] -= basis.slots[VALUE, slot]
            grid[FLOW, arc.onto, arc.stop] += basis.slots[VALUE, slot]
            grid[HELD, arc.line, arc.start] += basis.slots[VALUE, slot] * (is_lot(problem, arc) & (not is_setup(arc)))
    for first in range(0, count, SIDE_BY_SIDE):
        last = min(first + SIDE_BY_SIDE, count)
        for t in range(problem.periods):
            if has_hubs(problem):
                for index in range(first, last):
                    _pass_through_hub(problem, trees, grid, listed[index], t)
            else:
                for index in range(first, last):
                    route = listed[index]
                    grid[FLOW, route, trees.stop[route, t]] += grid[FLOW, route, t]


@inlined
def _start_flow(problem: Problem, grid: Floats, item: int) -> None:
    if has_hubs(problem):
        first, last = routes_of(problem, item)
        for route in range(first, last):
            for t in range(0, problem.periods, LANES):
                store(splat(0.0), grid, FLOW, route, t)
    for t in range(0, problem.periods + 1, LANES):
        store(where(lane_numbers() == splat(-t), splat(1.0), splat(0.0)), grid, FLOW, hub_of(problem, item), t)


@inlined
def _pass_through_hub(problem: Problem, trees: Trees, grid: Floats, item: int, t: int) -> None:
    hub, (first, last) = hub_of(problem, item), routes_of(problem, item)
    grid[FLOW, trees.onto[hub, t], trees.stop[hub, t]] += grid[FLOW, hub, t]
    for route in range(first, last):
        if grid[FLOW, route, t] != 0.0:
            grid[FLOW, hub, trees.stop[route, t]] += grid[FLOW, route, t]
