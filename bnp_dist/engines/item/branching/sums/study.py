"""Before a restart: looking through some open nodes for weighted sums that the next tree can branch on."""

import functools
from collections.abc import Callable

import numpy as np
from threadpoolctl import ThreadpoolController

from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.candidates import MAX_SUMS
from bnp_dist.engines.item.branching.context import sums_in, with_sums
from bnp_dist.engines.item.branching.nodes import NO_WARM_START
from bnp_dist.engines.item.branching.pseudo_costs import DOWN, SAMPLES
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.branching.sums.find import best_sums
from bnp_dist.engines.item.network.lot_costs import network_problem
from bnp_dist.model.arrays import Ints
from bnp_dist.model.net import NetProblem
from bnp_dist.search.lease import Lease, Report

MOST_ARCS = 100_000  # items × periods²; the covariances take time and memory in proportion
MOST_REPLACED = MAX_SUMS // 2  # at one restart


def can_study(net: NetProblem) -> bool:
    return net.demand.size * len(net.capacity) <= MOST_ARCS


def study(net: NetProblem, lease: Lease, seed: int, seconds_left: Callable[[], float]) -> Report:
    """The lesson is a context that holds the sums found."""
    subtree, random = Subtree(net), np.random.default_rng([seed, lease.id])
    found: list[Ints] = []
    with _thread_pools().limit(limits=1, user_api="blas"):
        for node in lease.nodes:
            if subtree.relax(node, lambda: seconds_left() > 0.0) == node_loop.ROOT_SOLVED:
                found += list(best_sums(subtree, lease.objective, random))
    # Cut short, the run is stopping, and its checkpoint should keep the tree.
    lesson = with_sums(NO_WARM_START, np.array(found)) if seconds_left() > 0.0 else b""
    return Report(lease_id=lease.id, effort=subtree.effort, lesson=lesson)


def renew_sums(net: NetProblem, lease: Lease) -> Report:
    """The next tree's context. New sums take the free places, and then those of the sums least branched on.

    The others keep their places, since the pseudo-costs go by them. The report's statistics wipe those of the rest.
    """
    subtree, routed = Subtree(net), network_problem(net)
    before = subtree.adopt(lease.context, lease.statistics)
    sums = list(sums_in(lease.context, routed))
    found = {new.tobytes(): new for lesson in lease.lessons for new in sums_in(lesson, routed)}
    for known in sums:
        found.pop(known.tobytes(), None)
    free, news = MAX_SUMS - len(sums), list(found.values())
    observed = subtree.state.ranking.observed[:, :, -MAX_SUMS:]
    least_used = np.argsort(observed[SAMPLES, DOWN, : len(sums)], kind="stable")
    for place, new in zip(least_used, news[free:MOST_REPLACED], strict=False):
        sums[place], observed[:, :, place] = new, 0.0
    context = with_sums(lease.context or NO_WARM_START, np.array(sums + news[:free]))
    return Report(lease_id=lease.id, context=context, statistics=subtree.statistics - before)


@functools.cache
def _thread_pools() -> ThreadpoolController:
    """On a busy machine, BLAS's threads wait for each other, and a small factorisation takes many times as long."""
    return ThreadpoolController()
