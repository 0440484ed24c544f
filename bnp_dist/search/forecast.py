"""When the tree is sampled, and what the latest sample says about the rest of the proof."""

import math
from dataclasses import replace
from typing import NamedTuple

from bnp_dist.search.lease import Lease, Report
from bnp_dist.search.sampling import sample_of
from bnp_dist.search.schedule import Schedule
from bnp_dist.search.tree import Tree

# In effort. A sample's slice grows with the search, and all samples together take at most SHARE of it.
FIRST_SAMPLE = 0.7
SHARE = 0.015
SLICE_SHARE, SHORTEST_SLICE, LONGEST_SLICE = 0.006, 0.025, 0.25
SPACING = 0.1  # of the search so far; an estimate changes little in less
NODES_PER_STRATUM = 3.0  # that a sample solves
LEAST_STRATA = 8
LEAST_LEFT = 0.2  # an estimate counts down no further than to this share of itself

NEWEST_WEIGHT = 0.55  # of a sample, beside the earlier ones of the same tree and incumbent

# A sample foresees neither better plans nor restarts, and the longer the way, the more of both there will be. So the
# ends of the range are powers of (effort left ÷ effort so far), and then widened for the sample's own noise.
POWERS, NOISE = (0.6, 0.9), 2.0
# After a better plan, the logarithm of the tree's size falls with this power of the gap above the root's bound. Once
# that gap is down to OUTDATED of the sampled one, the sample says nothing, and another is drawn at once.
GAP_POWER, OUTDATED = 1.5, 0.6


class Estimate(NamedTuple):
    left: float  # effort
    searched: float  # the schedule's, when the sample was drawn
    context: bytes  # tells the trees apart
    objective: float

    def left_at(self, searched: float) -> float:
        return max(self.left - (searched - self.searched), LEAST_LEFT * self.left)


class Forecast:
    def __init__(self, tree: Tree, schedule: Schedule, *, enabled: bool) -> None:
        self._tree, self._schedule = tree, schedule
        self._due = FIRST_SAMPLE if enabled else math.inf  # the schedule's `searched`
        self._asked_at = 0.0
        self._estimate: Estimate | None = None
        self._cpu_seconds = 0.0

    @property
    def effort_left(self) -> float | None:
        """Of the search, if the present tree has been sampled."""
        if self._estimate is None or self._estimate.context is not self._tree.state.context:
            return None
        return self._estimate.left_at(self._schedule.searched)

    @property
    def cpu_seconds_left(self) -> tuple[float, float] | None:
        """For all kinds of lease together, at the pace so far."""
        if self._estimate is None or self._tree.finished or self._gap_left() < OUTDATED:
            return None
        searched = self._schedule.searched
        left = self._estimate.left_at(searched)
        so_far = max(searched, self._tree.state.nodes * self._schedule.node_effort)  # with a resumed search's past
        node = self._schedule.node_effort
        left = max(node * ((so_far + left) / node) ** self._gap_left() ** GAP_POWER - so_far, min(left, so_far))
        low, high = (min(left, so_far * (left / so_far) ** power) * self._cpu_seconds / searched for power in POWERS)
        return low / NOISE, high * NOISE

    def next_lease(self, blank: Lease) -> Lease | None:
        searched, state = self._schedule.searched, self._tree.state
        # The top of a new tree is branched with far more care than the rest, which would mislead a sample.
        is_due = searched >= self._due or (self._due < math.inf and self._gap_left() < OUTDATED)
        if not is_due or state.incumbent is None or blank.nodes_in_tree < SPACING * blank.nodes_given_up:
            return None
        if not self._tree.open_nodes:
            return None
        effort = min(max(SLICE_SHARE * searched, SHORTEST_SLICE), LONGEST_SLICE)
        nodes_effort = NODES_PER_STRATUM * self._schedule.node_effort
        effort = max(effort, LEAST_STRATA * nodes_effort)
        if effort > max(SHARE * searched, SHORTEST_SLICE):  # nodes are too dear, for now
            self._due = effort / SHARE
            return None
        if self._gap_left() < OUTDATED:
            self._estimate = None
        self._due, self._asked_at, strata = math.inf, searched, int(effort / nodes_effort)
        nodes, weights = sample_of(self._tree.open_rows(), state.objective, strata, blank.id)
        return replace(blank, task="estimate", nodes=nodes, weights=weights, effort=effort, node_limit=strata)

    def note(self, lease: Lease, report: Report) -> None:
        """Takes every report, and an empty one for a lost lease."""
        self._cpu_seconds += report.cpu_seconds
        if lease.task != "estimate":
            return
        wait = self._asked_at if report.plan is None else 0.0
        if report.effort_left is not None:
            left, last = report.effort_left, self._estimate
            if last and last.context is lease.context and last.objective == lease.objective:
                left = left**NEWEST_WEIGHT * last.left_at(self._asked_at) ** (1.0 - NEWEST_WEIGHT)
            self._estimate = Estimate(left, self._asked_at, lease.context, lease.objective)
            wait = min(SPACING * self._asked_at, left / 2.0)
        self._due = self._asked_at + max(wait, lease.effort / SHARE, report.effort / SHARE)

    def _gap_left(self) -> float:
        """As a share of the gap when the tree was last sampled."""
        state = self._tree.state
        if self._estimate is None or state.root_bound is None or self._estimate.objective <= state.root_bound:
            return 1.0
        return max(state.objective - state.root_bound, 0.0) / (self._estimate.objective - state.root_bound)
