"""How many workers search, and for how long.

Everything here follows from effort and node counts, never from the clock, so one worker repeats its tree exactly.
"""

import math
from typing import NamedTuple

from bnp_dist.search.lease import Lease, Report
from bnp_dist.search.tree import Tree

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
RAMP_FACTOR = 2.5  # measured, beside the ideal ramp
LEAST_SEARCHERS = 4
FADING = 0.985  # with each lease, of the count of searchers that slices go by
USUAL_NODES = 16  # nodes in a lease
USUAL_NODE_EFFORT = 1e-4  # until it is known


class Load(NamedTuple):
    """How things stand when a worker is to get a lease."""

    workers: int
    waiting: int  # nodes


def seconds_to_grow(effort: float, workers: int) -> float:
    """Roughly, in nominal seconds, for a tree of this effort from its root."""
    # The ramp lasts until the tree's effort has given every worker a slice that the driver can keep up with.
    ramp = math.sqrt(2.0 * LEASE_SECONDS * min(effort, LEASE_SECONDS * workers**2) / RAMP)
    return effort / workers + (workers > 1) * RAMP_FACTOR * ramp


class Schedule:
    def __init__(self, tree: Tree) -> None:
        self.searched = 0.0  # effort
        self.in_tree = (tree.state.nodes - tree.state.restarted_at) * USUAL_NODE_EFFORT  # effort
        self._solved = 0
        self._promised: dict[int, float] = {}  # the running searches' slices, by lease
        self._most_lately = 0.0  # searches at once

    @property
    def node_effort(self) -> float:
        return self.searched / self._solved if self._solved else USUAL_NODE_EFFORT

    @property
    def searching(self) -> int:
        """Workers, in the present tree."""
        return len(self._promised)

    def admits_search(self, effort: float) -> bool:
        return self.searching < LEAST_SEARCHERS or sum(self._promised.values()) + effort <= RAMP * self.in_tree

    def effort(self, load: Load, *, improved: float, horizon: float) -> float:
        """The next slice. It shortens as the waiting nodes run out, or the effort to the tree's end, the `horizon`."""
        grown = max(FIRST_SLICE, SLICE_GROWTH * (self.searched + improved) / load.workers)
        if load.workers == 1:
            return min(grown, LONGEST_SLICE_ALONE)
        some_nodes = min(grown, LONGEST_SLICE, SHORT_SLICE_NODES * self.node_effort)
        # What little is left is done soonest by as many workers as the driver can serve in one slice.
        short = max(
            FIRST_SLICE, some_nodes, min(LEASE_SECONDS * self.searchers(load), math.sqrt(LEASE_SECONDS * horizon))
        )
        long = min(SLICE_GROWTH * min(self.in_tree, horizon) / load.workers, max(LONGEST_SLICE, 2.0 * short))
        return max(short, long * min(1.0, load.waiting / (AMPLE_NODES_PER_WORKER * load.workers)))

    def note_lease(self, lease: Lease, effort: float) -> None:
        self._promised[lease.id] = effort
        self._most_lately = max(self.searching, FADING * self._most_lately)

    def note_report(self, lease: Lease, report: Report) -> float:
        """Returns the effort that the search counts as."""
        spent = max(report.effort, 0.01 * lease.effort)
        self.searched += spent
        self._solved += report.solved
        if self._promised.pop(lease.id, None) is not None:
            self.in_tree += spent
        return spent

    def note_lost(self, lease: Lease) -> None:
        self._promised.pop(lease.id, None)

    def note_restart(self) -> None:
        self.in_tree = 0.0
        self._promised.clear()
        self._most_lately = 0.0

    def searchers(self, load: Load) -> float:
        """How many will share the driver. Reports come in waves, so the count now may be a trough."""
        return 1 + max(self.searching, min(self._most_lately, self.searching + load.waiting / USUAL_NODES))
