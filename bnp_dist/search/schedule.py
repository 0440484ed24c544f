"""How many workers search, for how long, and with how many nodes.

Everything here follows from effort and node counts, never from the clock, so one worker repeats its tree exactly.
"""

import math
from typing import NamedTuple

from bnp_dist.search.lease import Lease, Node, Report
from bnp_dist.search.pool import Enough
from bnp_dist.search.tree import Tree
from bnp_dist.search.workload import Workload

# Slices, in nominal seconds. They start tiny, because most small instances are proved within a few of them.
FIRST_SLICE = 0.005
SLICE_GROWTH = 0.5  # of each worker's effort so far
LONGEST_SLICE_ALONE = 0.25  # a lone worker is mostly the driver's own process, which is deaf meanwhile
LONGEST_SLICE = 1.0  # unless the driver could not keep up
# While other workers wait for nodes, a slice is short: but worth a round trip, some nodes, and the driver's time.
SHORT_SLICE_NODES = 8
LEASE_SECONDS = 0.0015  # what a lease costs the driver, with some to spare
AMPLE_NODES_PER_WORKER = 4

# A branching is only as good as what was known when its lease began. So all running searches together may add no more
# than this many times what the tree has had, and a young tree gets only some of the workers.
RAMP = 1.0
LEAST_SEARCHERS = 4
FADING = 0.985  # with each lease, of the count of searchers that slices go by
USUAL_NODE_EFFORT = 1e-4  # until it is known

# Nodes in a lease and in its report.
LEAST_BATCH = 16
BATCH_MARGIN = 2.0  # times what recent leases consumed
FILL, MOST_TO_FILL = 1.2, 120  # the work that a lease should hold, in slices, and the nodes that it may take for that
STRETCH = 2.5
TRAFFIC_ALONE = 16_000
# A lease may bring as many new nodes as the driver has time for. With that many open, it goes depth first.
NODE_SECONDS = 5e-5  # what a node costs the driver, there and back, with some to spare
LEAST_TRAFFIC = 16
YOUNG, YOUNG_TRAFFIC = 1.5, 48  # until a tree has had this effort, its top is being made, and best first is worth more
# What the first trees learn steers the last one, and depth-first search teaches badly. So for this many nodes, a lease
# stays best first, and ends when it has solved its part.
LEARNING_NODES, LEARNING_PART = 20_000, 260


class Load(NamedTuple):
    """How things stand when a worker is to get a lease."""

    workers: int
    waiting: int  # nodes
    room: int  # for more of them in the pool, for each worker


def seconds_to_grow(effort: float, workers: int) -> float:
    """Roughly, in nominal seconds, for a tree of this effort from its root."""
    return effort / workers + (workers > 1) * math.sqrt(2.0 * LEASE_SECONDS * effort / RAMP)


class Schedule:
    def __init__(self, tree: Tree) -> None:
        self._workload = Workload(tree)
        self.searched = 0.0  # effort
        self.in_tree = (tree.state.nodes - tree.state.restarted_at) * USUAL_NODE_EFFORT  # effort
        self._solved = 0
        self._nodes_per_effort = 0.0  # leased nodes consumed, smoothed
        self._promised: dict[int, float] = {}  # the running searches' slices, by lease
        self._most_lately = 0.0  # searches at once

    @property
    def node_effort(self) -> float:
        return self.searched / self._solved if self._solved else USUAL_NODE_EFFORT

    def admits_search(self, effort: float) -> bool:
        return len(self._promised) < LEAST_SEARCHERS or sum(self._promised.values()) + effort <= RAMP * self.in_tree

    def effort(self, load: Load, *, improved: float, horizon: float) -> float:
        """The next slice. It shortens as the waiting nodes run out, or the effort to the tree's end, the `horizon`."""
        grown = max(FIRST_SLICE, SLICE_GROWTH * (self.searched + improved) / load.workers)
        if load.workers == 1:
            return min(grown, LONGEST_SLICE_ALONE)
        some_nodes = min(grown, LONGEST_SLICE, SHORT_SLICE_NODES * self.node_effort)
        short = max(FIRST_SLICE, some_nodes, LEASE_SECONDS * self._searchers(load))
        long = min(SLICE_GROWTH * min(self.in_tree, horizon) / load.workers, max(LONGEST_SLICE, 2.0 * short))
        return max(short, long * min(1.0, load.waiting / (AMPLE_NODES_PER_WORKER * load.workers)))

    def batch(self, load: Load, effort: float) -> tuple[int, Enough | None]:
        """The most nodes for a lease, and when fewer will do.

        A search goes by the best bound, so it wants as many nodes as it will branch on, but leaves the others their
        share of the work. In any case it gets work enough for its slice.
        """
        traffic, workload = self._traffic(load, effort), self._workload
        takers = min(load.workers, 2 * max(len(self._promised), LEAST_SEARCHERS))
        wanted = min(int(BATCH_MARGIN * self._nodes_per_effort * effort), traffic)
        wanted = min(max(LEAST_BATCH, wanted), math.ceil(load.waiting / takers))
        if not load.room:  # depth first, on a whole path if it can be had, since its deepest nodes close at once
            return min(MOST_TO_FILL, math.ceil(load.waiting / takers)), None
        if load.workers == 1 or not workload.is_known:
            return wanted, None
        filled, share = FILL * effort / self.node_effort, workload.nodes_below_pool() / takers
        taken, below = 0, 0.0

        def is_enough(bound: float) -> bool:
            nonlocal taken, below
            taken, below = taken + 1, below + workload.nodes_below(bound)
            return below >= filled and (taken >= wanted or below >= share)

        return max(traffic, MOST_TO_FILL), is_enough

    def stretched(self, load: Load, effort: float, nodes: list[Node]) -> float:
        """A lease that can finish its nodes gets time to, which spares the driver many small ones."""
        if load.workers == 1 or not self._workload.is_known or 2 * len(self._promised) < self._most_lately:
            return effort
        return (
            STRETCH * effort if self._workload.nodes_below_all(nodes) * self.node_effort < STRETCH * effort else effort
        )

    def max_open(self, load: Load, effort: float, batch: int) -> int:
        """1 when the pool has no room, which makes the lease go depth first at once."""
        growth = min(load.room, self._traffic(load, effort))
        return batch + growth if growth else 1

    def note_lease(self, lease: Lease, effort: float) -> None:
        self._promised[lease.id] = effort
        self._most_lately = max(len(self._promised), FADING * self._most_lately)

    def note_report(self, lease: Lease, report: Report) -> float:
        """Returns the effort that the search counts as."""
        spent = max(report.effort, 0.01 * lease.effort)
        self.searched += spent
        self._solved += report.solved
        if self._promised.pop(lease.id, None) is not None:
            self.in_tree += spent
        if lease.workers > 1:
            self._workload.note_search(lease, report)
        returned = {node[:2] for node in report.nodes}  # bound and depth tell nodes apart well enough
        consumed = sum(node[:2] not in returned for node in lease.nodes)
        self._nodes_per_effort = (self._nodes_per_effort + consumed / spent) / 2.0
        return spent

    def note_lost(self, lease: Lease) -> None:
        self._promised.pop(lease.id, None)

    def note_restart(self) -> None:
        self.in_tree = 0.0
        self._promised.clear()
        self._most_lately = 0.0

    def _traffic(self, load: Load, effort: float) -> int:
        if load.workers == 1:
            return TRAFFIC_ALONE
        least = YOUNG_TRAFFIC if self.in_tree < YOUNG else LEAST_TRAFFIC
        return least + int(max(effort / self._searchers(load) - LEASE_SECONDS, 0.0) / NODE_SECONDS)

    def _searchers(self, load: Load) -> float:
        """How many will share the driver. Reports come in waves, so the count now may be a trough."""
        return 1 + max(len(self._promised), min(self._most_lately, len(self._promised) + load.waiting / LEAST_BATCH))
