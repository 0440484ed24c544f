"""When the tree is given up and grown again.

The first branchings matter most, and are chosen when least is known. So a tree that is still far from its end starts
again, with the best plan, the pseudo-costs and whatever the engine can learn from its open nodes. The workers study
those nodes side by side, and one of them then makes the new tree's context from their lessons.
"""

import heapq
import math
from dataclasses import replace

from bnp_dist.search.lease import Lease, Node, Report
from bnp_dist.search.schedule import seconds_to_grow
from bnp_dist.search.tree import Tree

FIRST_RESTART = 200  # nodes
SPACING = 10  # each later one comes at this many times the nodes, for as long as the search runs
NODES_PER_WORKER, LEAST_SPACING = 150, 5
SHRINKAGE = 1.3  # what a restart is expected to divide the tree's size by
CATCH_UP = 2.0  # times what the tree took to grow; with less time left, the new one would hardly pass its bound
# Without an estimate of the tree's size:
LEAST_DOUBLINGS = 3.0  # that the tree must still need
LEAST_OPEN = 0.3  # open nodes for each solved one; with fewer, the tree has stopped spreading

SAMPLE, LARGEST_SAMPLE = 0.25, 64  # the study takes SAMPLE * sqrt(nodes solved so far) of the best open nodes
CALLS_PER_STUDY = 4.0  # what studying a node costs, in the driver's time for a lease


class Restarts:
    """Goes by the count of nodes, so a resumed search does not give up a tree that is long past its restarts."""

    def __init__(self, tree: Tree, *, allowed: bool = True) -> None:
        self._tree = tree
        self._due = _due_after(max(tree.state.restarted_at, tree.state.nodes / 2)) if allowed else math.inf
        self._can_study = False
        self._unstudied: list[list[Node]] = []
        self._lessons: dict[int, bytes] = {}  # by lease
        self._running = 0

    @property
    def under_way(self) -> bool:
        """Then a search would be in vain."""
        return bool(self._unstudied or self._running or self._lessons)

    @property
    def nodes_to_go(self) -> float:
        """Until the next restart is considered."""
        to_go = self._due - self._tree.state.nodes
        return to_go if self._can_study and to_go > 0 else math.inf

    def consider(self, *, workers: int, done: float, left: float | None, seconds_left: float) -> None:
        """Begins a restart if one is due and worth it. `done` and `left` are the present tree's effort."""
        state = self._tree.state
        if state.nodes < self._due or state.incumbent is None or not self._can_study or self.under_way:
            return
        # Many workers take hardly longer for this many nodes than for a few, and then learn more from them.
        self._due = max(
            _due_after(state.nodes), NODES_PER_WORKER * workers, LEAST_SPACING * state.nodes * (workers > 1)
        )
        if seconds_left >= CATCH_UP * seconds_to_grow(done, workers) and self._pays(workers, done, left):
            size = min(LARGEST_SAMPLE, max(1, int(SAMPLE * math.sqrt(state.nodes))))
            sample = list(map(Node._make, heapq.nsmallest(size, self._tree.open_rows())))
            shares = min(workers, len(sample), math.ceil(math.sqrt(CALLS_PER_STUDY * size)))
            self._unstudied = [sample[first::shares] for first in range(shares)]

    def next_lease(self, blank: Lease) -> Lease | None:
        if self._unstudied:
            lease = replace(blank, task="study", nodes=self._unstudied.pop(0))
        elif self._lessons and not self._running:
            lease = replace(blank, task="restart", lessons=tuple(self._lessons[key] for key in sorted(self._lessons)))
            self._lessons.clear()
        else:
            return None
        self._running += 1
        return lease

    def note(self, lease: Lease, report: Report) -> None:
        """Takes every report, and an empty one for a lost lease: then the restart does without it, or is dropped."""
        self._can_study |= report.can_study
        self._running -= lease.task in ("study", "restart")
        if lease.task == "study" and report.lesson:
            self._lessons[lease.id] = report.lesson

    def _pays(self, workers: int, done: float, left: float | None) -> bool:
        if left is not None:
            going_on = seconds_to_grow(done + left, workers) - seconds_to_grow(done, workers)
            return seconds_to_grow((done + left) / SHRINKAGE, workers) < going_on
        state = self._tree.state
        if state.root_bound is None:
            return False
        solved = max(state.nodes - state.restarted_at, 1)
        # Each doubling of a tree raises its bound by about as much as the one before.
        gained, gap = state.bound - state.root_bound, state.objective - state.bound
        spreads = workers > 1 or self._tree.open_nodes >= LEAST_OPEN * solved  # several keep few nodes open anyway
        return spreads and math.log2(solved) * gap >= LEAST_DOUBLINGS * gained


def _due_after(nodes: float) -> int:
    due = FIRST_RESTART
    while due <= nodes:
        due *= SPACING
    return due
