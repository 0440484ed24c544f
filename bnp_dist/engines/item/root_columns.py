"""The root's solution as columns of the item master: its flows, split into paths."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.lp.path_trees import tree_arc
from bnp_dist.engines.item.lp.state import FLOW, ITEM, LINE, VALUE
from bnp_dist.engines.item.network.arcs import Arc, Node, head_of, hub_of, is_setup, made_at, tail_of
from bnp_dist.engines.item.network.lot_costs import stated_routes
from bnp_dist.engines.item.network.problem import DEMAND, ITEM_OF, Problem, routes_of
from bnp_dist.model.arrays import Floats
from bnp_dist.model.columns import Columns
from bnp_dist.model.net import NetProblem
from bnp_dist.search.lease import ROOT

NO_FLOW = 1e-9


def columns_of(net: NetProblem, root_warm_start: bytes) -> Columns:
    """A path gives a column for each of its item's routes. There are none until the root has been solved."""
    periods, subtree = net.demand.shape[1], Subtree(net, cuts=False)
    root = ROOT._replace(warm=root_warm_start)
    if not root_warm_start or subtree.relax(root, lambda: True) != node_loop.ROOT_SOLVED:
        return Columns("item", np.zeros(0, np.int64), np.zeros((0, periods), bool), np.zeros((0, periods)))
    problem, mixed = subtree.state.problem, _mixed_flows(subtree)
    whole = np.flatnonzero(~np.isin(problem.links[ITEM_OF, : problem.routes], list(mixed)))
    blocks, lots = [whole], [subtree.production()[whole]]
    for item, flows in mixed.items():
        for path in _paths(problem, item, flows):
            blocks.append(np.arange(*routes_of(problem, item)))
            lots.append(path)
    route, production, is_stated = np.concatenate(blocks), np.concatenate(lots), stated_routes(net)
    production, block = production[is_stated[route]], (np.cumsum(is_stated) - 1)[route[is_stated[route]]]
    return Columns("item", block, production > 0.0, production)


def _mixed_flows(subtree: Subtree) -> dict[int, dict[Arc, float]]:
    """The flows of the items that have an arc outside their tree."""
    problem, (_, trees, basis) = subtree.state.problem, subtree.state.master
    rows, tree_flow = basis.status["rows"], subtree.state.scratch.grid[FLOW]
    mixed: dict[int, dict[Arc, float]] = defaultdict(dict)
    for holder, flow in zip(basis.holder[:rows].tolist(), basis.slots[VALUE, :rows].tolist(), strict=True):
        if holder[ITEM] >= 0 and not is_setup(arc := Arc(*holder[LINE:])):
            mixed[holder[ITEM]][arc] = flow
    for item, flows in mixed.items():
        for line in {hub_of(problem, item), *range(*routes_of(problem, item))}:
            flows |= {tree_arc(problem, trees, (line, t)): tree_flow[line, t] for t in range(problem.periods)}
    return mixed


def _paths(problem: Problem, item: int, flows: dict[Arc, float]) -> Iterator[Floats]:
    """Each path's lots, [the item's route, period], by taking out the fullest arcs' path until no flow is left."""
    leaving: dict[Node, list[Arc]] = defaultdict(list)
    for arc in flows:
        leaving[tail_of(arc)].append(arc)
    first, last = routes_of(problem, item)
    while True:
        path, node = [], (hub_of(problem, item), 0)
        while node[1] < problem.periods:
            path.append(max(leaving[node], key=flows.__getitem__))
            node = head_of(path[-1])
        weight = min(flows[arc] for arc in path)
        if weight <= NO_FLOW:
            return
        lots = np.zeros((last - first, problem.periods))
        for arc in path:
            flows[arc] -= weight
            route, t = made_at(problem, arc)
            if route < last:
                lots[route - first, t] += problem.along_periods[DEMAND, route, arc.start : arc.stop].sum()
        yield lots
