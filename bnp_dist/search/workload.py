"""A quick guess at the effort below a node, by which leases are filled.

Most open nodes close at once, and a few hold most of the work. A lease of the former alone would cost the driver more
than its worker, and one with all of the latter would leave the others idle.
"""

import math
from collections.abc import Iterable
from operator import itemgetter

from bnp_dist.search.lease import Lease, Report
from bnp_dist.search.pool import Row
from bnp_dist.search.tree import Tree

LEARNING_RATE, FIRST_LESSONS = 0.04, 10  # it learns faster from the first reports
FIRST_EXPONENT = 8.0  # for the first node learnt from
MOST_EXPONENT = 60.0
POWER = 0.7  # of the distance: small subtrees grow faster with it than large ones
ROWS_PER_LEASE = 25  # the pool is added up again once that costs each lease no more than this many nodes


class Workload:
    """A subtree grows exponentially with a power of its distance to the incumbent. The reports correct the rate."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._rate, self._lessons = 0.0, 0
        self._pooled, self._allowance = math.inf, math.inf

    @property
    def is_known(self) -> bool:
        return self._rate > 0.0

    def nodes_below(self, bound: float) -> float:
        distance = self._tree.state.objective - bound
        exponent = self._rate * distance**POWER if distance > 0.0 else 0.0
        return math.exp(exponent if exponent < MOST_EXPONENT else MOST_EXPONENT)

    def bound_with(self, nodes_below: float) -> float:
        """The inverse of `nodes_below`."""
        return self._tree.state.objective - float((math.log(nodes_below) / self._rate) ** (1.0 / POWER))

    def nodes_below_pool(self) -> float:
        self._allowance += ROWS_PER_LEASE
        if self._allowance >= len(self._tree.pool):
            self._pooled, self._allowance = self.nodes_below_all(self._tree.pool.rows()), 0
        return self._pooled

    def note_search(self, lease: Lease, report: Report) -> None:
        """What was below the leased nodes should be what was solved, and what is below those returned."""
        objective = self._tree.state.objective
        distance = objective - min(node.bound for node in lease.nodes)
        if lease.objective != objective or not 0.0 < distance < math.inf or not lease.nodes[0].depth:
            return
        distance **= POWER
        self._rate = self._rate or FIRST_EXPONENT / distance
        error = math.log(
            (1 + report.solved + self.nodes_below_all(report.nodes)) / (1 + self.nodes_below_all(lease.nodes))
        )
        self._lessons += 1
        step = max(LEARNING_RATE, FIRST_LESSONS / (self._lessons + 2 * FIRST_LESSONS))
        self._rate *= math.exp(step * min(max(error / (self._rate * distance), -0.5), 0.5))

    def nodes_below_all(self, nodes: Iterable[Row]) -> float:
        return sum(map(self.nodes_below, map(itemgetter(0), nodes)))
