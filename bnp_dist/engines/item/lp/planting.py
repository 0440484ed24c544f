"""The trees of a new basis: those of Wagner-Whitin pricing, with ties decided as the node's warm start says."""

import numpy as np

from bnp_dist.engines.item.lp.path_trees import set_tree_arc, tree_arc
from bnp_dist.engines.item.lp.state import ENTRIES, LOTS, Master, Scratch, look_past
from bnp_dist.engines.item.lp.warm_start import hinted_tree_arc, item_at
from bnp_dist.engines.item.network.arcs import Arc, hub_of, is_lot, is_setup, leaves_hub, made_at, tail_of
from bnp_dist.engines.item.network.decisions import fixed_at
from bnp_dist.engines.item.network.lots import cover, wait
from bnp_dist.engines.item.network.problem import (
    DEMAND,
    HOLDING_COST,
    Problem,
    has_hubs,
    line_count,
    routes_of,
)
from bnp_dist.engines.item.network.shortest_paths import ENTRY_STOP, ENTRY_TO_GO, IDLE, ROUTE_TO_GO, Pricing
from bnp_dist.engines.item.network.variables import BACKLOG, STOCK, own_stock
from bnp_dist.engines.jit.arrays import Words
from bnp_dist.engines.jit.lanes import block_of, lane_of
from bnp_dist.engines.jit.linking import inlined

ZERO_COST = 1e-8  # a share of the cost scale


@inlined
def plant_trees(problem: Problem, master: Master, pricing: Pricing, scratch: Scratch) -> None:
    trees, to_go = master.trees, pricing.entries[ROUTE_TO_GO] if has_hubs(problem) else pricing.to_go
    for item in range(problem.items):
        hub, (first, last), longest = hub_of(problem, item), routes_of(problem, item), 0
        for route in range(first, last):
            block, lane = block_of(route), lane_of(route)
            for t in range(problem.periods):
                stop = int(pricing.lot_stop[block, t, lane]) if to_go[block, t, lane] < np.inf else t + 1
                set_tree_arc(problem, trees, Arc(route, t, hub, stop))
                trees.to_go[route, t] = to_go[block, t, lane]
                mode = 1.0 if pricing.prices.setup[block, t, lane] >= 0.0 else -1.0
                trees.mode[route, t] = mode if master.decisions.fixed[block, t, lane] == 0.0 else 0.0
                longest = max(longest, stop - t)
        scratch.longest[LOTS, item] = scratch.longest[ENTRIES, item] = 0
        look_past(problem, scratch, item, Arc(first, 0, hub, longest))
        if has_hubs(problem):
            _plant_hub(problem, master, pricing, scratch, item)


@inlined
def _plant_hub(problem: Problem, master: Master, pricing: Pricing, scratch: Scratch, item: int) -> None:
    hub, (first, last) = hub_of(problem, item), routes_of(problem, item)
    for t in range(problem.periods):
        best, arc = np.inf, Arc(hub, t, hub, t + 1)
        route = first + item % (last - first)  # so that ties spread the items over identical machines
        for _ in range(first, last):
            route = route + 1 if route + 1 < last else first
            to_go = pricing.entries[ENTRY_TO_GO, block_of(route), t, lane_of(route)]
            if to_go < best:
                stop = int(pricing.entries[ENTRY_STOP, block_of(route), t, lane_of(route)])
                best, arc = to_go, Arc(hub, t, hub, t + 1) if stop == IDLE else Arc(hub, t, route, stop)
        set_tree_arc(problem, master.trees, arc)
        master.trees.to_go[hub, t] = best
        look_past(problem, scratch, item, arc)


@inlined
def follow_hinted_trees(
    problem: Problem, master: Master, pricing: Pricing, scratch: Scratch, record: Words, trees_at: int
) -> None:
    trees = master.trees
    for line in range(line_count(problem)):
        for t in range(problem.periods):
            arc, taken_whole = hinted_tree_arc(problem, record, trees_at, line, t)
            if is_tied(problem, master, pricing, arc):
                set_tree_arc(problem, trees, arc)
                look_past(problem, scratch, item_at(problem, line), arc)
            if is_tied(problem, master, pricing, Arc(line, t, line, t)):
                trees.mode[line, t] = -1.0 if taken_whole else 1.0


@inlined
def is_tied(problem: Problem, master: Master, pricing: Pricing, arc: Arc) -> bool:
    """Whether the variable has a reduced cost of zero, and is not in the tree already."""
    tolerance = ZERO_COST * problem.cost_scale
    if is_setup(arc):
        is_free, price = master.trees.mode[arc.line, arc.start] != 0.0, pricing.prices.setup
        return is_free and abs(price[block_of(arc.line), arc.start, lane_of(arc.line)]) <= tolerance
    if arc == tree_arc(problem, master.trees, tail_of(arc)):
        return False
    return abs(reduced_cost(problem, master, pricing, arc)) <= tolerance


@inlined
def reduced_cost(problem: Problem, master: Master, pricing: Pricing, arc: Arc) -> float:
    """Infinite or NaN for an arc that no plan can take."""
    trees, prices, data = master.trees, pricing.prices, problem.along_periods
    cost, (route, t) = trees.to_go[arc.onto, arc.stop] - trees.to_go[arc.line, arc.start], made_at(problem, arc)
    block, lane = block_of(route), lane_of(route)
    if leaves_hub(problem, arc):
        if arc.onto == arc.line:
            return cost if data[DEMAND, arc.line, arc.start] == 0.0 else np.inf
        size = 0.0
        for period in range(arc.start, arc.stop):
            cost, size = wait(cost, size, data[DEMAND, route, period], prices.by_kind[BACKLOG, block, period, lane])
        return cost + size * prices.unit[block, t, lane]
    unit, period = prices.unit[block, t, lane], t
    while period < arc.stop:
        holding = data[HOLDING_COST, route, period]
        if not problem.plain_master:
            holding = prices.by_kind[STOCK, block, period, lane]
            holding += prices.by_kind[own_stock(problem, period - t), block, t, lane]
        cost, unit = cover(cost, unit, data[DEMAND, route, period], holding)
        period += 1
    lot = is_lot(problem, arc)
    if lot and fixed_at(master.decisions, route, t) < 0.0:
        return np.inf
    return cost + (prices.setup[block, t, lane] if lot and trees.mode[route, t] > 0.0 else 0.0)
