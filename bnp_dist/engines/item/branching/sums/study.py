"""Before a restart: looking through some open nodes for weighted sums that the next tree can branch on."""

import math
from collections.abc import Callable

import numpy as np

from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.candidates import MAX_SUMS
from bnp_dist.engines.item.branching.context import sums_in, with_sums
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.branching.sums.find import best_sums
from bnp_dist.model.net import NetProblem
from bnp_dist.search.lease import Lease, Report

MOST_ARCS = 100_000  # items × periods²; the covariances take time and memory in proportion
SAMPLE = 0.25  # the study takes SAMPLE * sqrt(nodes solved so far) nodes


def can_study(net: NetProblem) -> bool:
    return net.demand.size * len(net.capacity) <= MOST_ARCS


def study(net: NetProblem, lease: Lease, seed: int, seconds_left: Callable[[], float]) -> Report:
    """Known sums keep their places, since the pseudo-costs go by them."""
    subtree, random = Subtree(net), np.random.default_rng([seed, lease.id])
    sums = {known.tobytes(): known for known in sums_in(lease.context, *net.demand.shape)}
    for node in lease.nodes[: int(SAMPLE * math.sqrt(lease.nodes_given_up + lease.nodes_in_tree))]:
        if len(sums) < MAX_SUMS and subtree.relax(node, lambda: seconds_left() > 0.0) == node_loop.ROOT_SOLVED:
            sums |= {found.tobytes(): found for found in best_sums(subtree, lease.objective, random)}
    if seconds_left() == 0.0:  # the run is stopping, and its checkpoint should keep the tree
        return Report(lease_id=lease.id, nodes=lease.nodes, effort=subtree.effort)
    context = with_sums(lease.context, np.array(list(sums.values())[:MAX_SUMS]))
    return Report(lease_id=lease.id, nodes=lease.nodes, effort=subtree.effort, context=context, restart=True)
