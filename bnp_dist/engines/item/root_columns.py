"""The root's solution as columns of the item master: its flows, split into paths."""

from collections import defaultdict

import numpy as np

from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.lp.state import FLOW
from bnp_dist.model.arrays import Floats
from bnp_dist.model.columns import Columns
from bnp_dist.model.net import NetProblem
from bnp_dist.search.lease import ROOT

NO_FLOW = 1e-9


def columns_of(net: NetProblem, root_warm_start: bytes) -> Columns:
    """There are none until the root has been solved."""
    items, periods = net.demand.shape
    subtree = Subtree(net)
    root = ROOT._replace(warm=root_warm_start)
    if not root_warm_start or subtree.relax(root, lambda: True) != node_loop.ROOT_SOLVED:
        return Columns("item", np.zeros(0, np.int64), np.zeros((0, periods), bool), np.zeros((0, periods)))
    arcs: dict[int, dict[tuple[int, int], float]] = defaultdict(dict)
    for item, start, stop, flow in subtree.extra_arcs():
        arcs[item][start, stop] = flow
    whole = [item for item in range(items) if item not in arcs]
    blocks, lots = whole, [subtree.production()[whole]]
    tree_flow, tree_stop = subtree.state.scratch.grid[FLOW], subtree.state.master.trees.stop
    for item, flows in arcs.items():
        flows |= {(t, int(tree_stop[item, t])): tree_flow[item, t] for t in range(periods)}
        lots.append(_paths(flows, net.demand[item]))
        blocks = blocks + [item] * len(lots[-1])
    production = np.concatenate(lots)
    return Columns("item", np.array(blocks, np.int64), production > 0.0, production)


def _paths(flows: dict[tuple[int, int], float], demand: Floats) -> Floats:
    """The lots of each path, found by taking out the fullest arcs' path until no flow is left."""
    stops = defaultdict(list)
    for start, stop in flows:
        stops[start].append(stop)
    paths: list[Floats] = []
    while True:
        path, t = [], 0
        while t < len(demand):
            path.append(max(((t, stop) for stop in stops[t]), key=flows.__getitem__))
            t = path[-1][1]
        weight = min(flows[arc] for arc in path)
        if weight <= NO_FLOW:
            return np.array(paths).reshape(-1, len(demand))
        paths.append(np.zeros(len(demand)))
        for start, stop in path:
            flows[start, stop] -= weight
            paths[-1][start] = demand[start:stop].sum()
