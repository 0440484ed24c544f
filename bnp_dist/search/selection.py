"""Which nodes a search lease gets, and how many it may bring back."""

import math
from dataclasses import replace

from bnp_dist.search.lease import Lease, Node, Report
from bnp_dist.search.schedule import LEASE_SECONDS, LEAST_SEARCHERS, Load, Schedule
from bnp_dist.search.tree import Tree
from bnp_dist.search.workload import Workload

LEAST_NODES = 16
MARGIN = 2.0  # times what recent leases consumed
FILL, MOST_TO_FILL = 1.2, 120  # the work that a lease should hold, in slices, and the nodes that it may take for that
MOST_BYTES_TO_FILL = 130_000  # compressed, these stay under the size from which a call costs three times as much

# A lease's traffic is the new nodes that the driver has time for. With that many open, it goes depth first.
TRAFFIC_ALONE = 16_000
NODE_SECONDS = 5e-5  # what a node costs the driver, there and back, with some to spare
LEAST_TRAFFIC = 16
YOUNG, YOUNG_TRAFFIC = 1.5, 48  # until a tree has had this effort, its top is being made, and best first is worth more


class Selection:
    def __init__(self, tree: Tree, schedule: Schedule) -> None:
        self._tree, self._schedule, self._workload = tree, schedule, Workload(tree)
        self._nodes_per_effort = 0.0  # leased nodes consumed, smoothed

    def lend(self, blank: Lease, load: Load, effort: float) -> Lease:
        """With no room in the pool, the lease goes depth first at once."""
        room, traffic = self._tree.pool.room // load.workers, self._traffic(load, effort)
        nodes = self._take(blank.id, load, effort, traffic if room else 0)
        max_open = len(nodes) + min(room, traffic) if room else 1
        return replace(blank, nodes=nodes, effort=effort, max_open=max_open, small_from=self._small_from(load))

    def note_report(self, lease: Lease, report: Report, spent: float) -> None:
        if lease.workers > 1:
            self._workload.note_search(lease, report)
        returned = {node[:2] for node in report.nodes}  # bound and depth tell nodes apart well enough
        consumed = sum(node[:2] not in returned for node in lease.nodes)
        self._nodes_per_effort = (self._nodes_per_effort + consumed / spent) / 2.0

    def _take(self, lease_id: int, load: Load, effort: float, traffic: int) -> list[Node]:
        """A best-first search wants as many nodes as it will branch on, but leaves the others their share of the work.

        In any case it gets work enough for its slice.
        """
        takers, workload = min(load.workers, 2 * max(self._schedule.searching, LEAST_SEARCHERS)), self._workload
        # Depth first, it wants a whole path, since the deepest nodes close at once.
        wanted = min(int(MARGIN * self._nodes_per_effort * effort), traffic) if traffic else MOST_TO_FILL
        wanted = min(max(LEAST_NODES, wanted), math.ceil(load.waiting / takers))
        if load.workers == 1 or not traffic or not workload.is_known:
            return self._tree.lend(lease_id, wanted).nodes
        filled, share = FILL * effort / self._schedule.node_effort, workload.nodes_below_pool() / takers
        taken, below, most = 0, 0.0, min(MOST_TO_FILL, int(MOST_BYTES_TO_FILL / self._tree.pool.node_size))

        def is_enough(bound: float) -> bool:
            nonlocal taken, below
            taken, below = taken + 1, below + workload.nodes_below(bound)
            return below >= filled and (taken >= wanted or below >= share)

        return self._tree.lend(lease_id, max(traffic, most, 1), is_enough).nodes

    def _small_from(self, load: Load) -> float:
        """While the driver handles a node, every searcher could have solved some of its own."""
        nodes = NODE_SECONDS * self._schedule.searchers(load) / self._schedule.node_effort
        is_useful = nodes > 2.0 and self._workload.is_known and self._schedule.in_tree >= YOUNG
        return self._workload.bound_with(nodes) if is_useful else math.inf

    def _traffic(self, load: Load, effort: float) -> int:
        if load.workers == 1:
            return TRAFFIC_ALONE
        least = YOUNG_TRAFFIC if self._schedule.in_tree < YOUNG else LEAST_TRAFFIC
        return least + int(max(effort / self._schedule.searchers(load) - LEASE_SECONDS, 0.0) / NODE_SECONDS)
