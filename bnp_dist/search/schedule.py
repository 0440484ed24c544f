"""How large the next lease is, and whether it searches or improves.

Everything here follows from effort and node counts, never from the clock, so one worker repeats its tree exactly.
"""

import math

from bnp_dist.search.lease import Lease, Report

# Slices, in nominal seconds. They start tiny, because most small instances are proved within a few of them.
FIRST_SLICE = 0.005
SLICE_GROWTH = 0.5  # of each worker's effort so far
LONGEST_SLICE_ALONE = 0.25  # a lone worker is mostly the driver's own process, which is deaf meanwhile
LONGEST_SLICE = 1.0
# While other workers wait for nodes, a slice is short: but worth a round trip, some nodes, and the driver's time.
SHORT_SLICE = 0.02
SHORT_SLICE_NODES = 8
SHORT_SLICE_PER_BUSY_WORKER = 0.002
AMPLE_NODES_PER_WORKER = 4

# Nodes in a lease and in its report.
LEAST_BATCH = 16
BATCH_MARGIN = 2.0  # times what recent leases consumed
OPEN_NODES_IN_ALL_LEASES = 32_000
LEAST_MAX_OPEN = 64

# The share of all effort that goes to improving the incumbent.
HIGH_SHARE = 0.5
LOW_SHARE = 0.05
# With a plan in hand the share is at most this, since a small tree is quicker searched than helped.
SHARE_WITH_PLAN = 0.15, 0.35  # at first, and after SETTLED effort
SETTLED = 0.3
# While the gap is wide no proof is near, and a better plan narrows it more than the tree does.
WIDE_GAP = 0.02  # from here on, the share stays at its most
ROOT_SHARE = 0.25  # the most, until the root's bound is known
LEAST_PATIENCE = 0.02  # fruitless effort that halves the share; later, as much as the incumbent took to find
LEAST_CHARGE = 0.25  # of its slice, for a lease that came back early
SPARE_IMPROVERS = 8  # the most workers that improve only because there is nothing to search


class Schedule:
    def __init__(self, *, improve: bool) -> None:
        self._may_improve = improve
        self._searched = 0.0  # effort
        self._solved = 0
        self._nodes_per_effort = 0.0  # leased nodes consumed per unit of effort, smoothed
        self._improved = 0.0  # effort
        self._improved_at_last_gain = 0.0
        self._credit = 0.0  # effort that the search owes to improving
        self._improve_failures = 0  # in a row

    def wants_improving(self, *, waiting: int, workers: int, improving: int) -> bool:
        """Whether an idle worker should improve. It never does while its search could give others work."""
        if not self._may_improve or self._searched == 0.0 or self._improve_failures > workers + 2:
            return False
        if waiting == 0:
            return improving < SPARE_IMPROVERS
        return self._credit > 0.0 and waiting >= workers and improving < HIGH_SHARE * workers

    def effort(self, *, waiting: int, workers: int, busy: int) -> float:
        """The next slice. It shortens as the waiting nodes run out."""
        grown = max(FIRST_SLICE, SLICE_GROWTH * (self._searched + self._improved) / workers)
        if workers == 1:
            return min(grown, LONGEST_SLICE_ALONE)
        grown = min(grown, LONGEST_SLICE)
        some_nodes = min(grown, SHORT_SLICE_NODES * self._searched / max(self._solved, 1))
        short = min(LONGEST_SLICE, max(SHORT_SLICE, some_nodes, SHORT_SLICE_PER_BUSY_WORKER * busy))
        return max(short, grown * min(1.0, waiting / (AMPLE_NODES_PER_WORKER * workers)))

    def max_open(self, *, workers: int, room: int) -> int:
        """Falls with the workers, to keep reports small, and to 1 when the pool has no room."""
        return max(1, min(room // workers, max(LEAST_MAX_OPEN, OPEN_NODES_IN_ALL_LEASES // workers)))

    def batch(self, *, waiting: int, workers: int, effort: float, max_open: int) -> int:
        wanted = min(int(BATCH_MARGIN * self._nodes_per_effort * effort), max_open // 2)
        return min(max(LEAST_BATCH, wanted), math.ceil(waiting / workers))

    def note_lease(self, lease: Lease) -> None:
        if lease.task == "improve" and self._credit > 0.0:
            self._credit -= lease.effort

    def note_search(self, lease: Lease, report: Report, *, gap: float | None, has_root: bool) -> None:
        """`gap` is None while there is no plan."""
        spent = max(report.effort, 0.01 * lease.effort)
        self._searched += spent
        self._solved += report.solved
        consumed = len({node.decisions for node in lease.nodes}.difference([node.decisions for node in report.nodes]))
        self._nodes_per_effort = (self._nodes_per_effort + consumed / spent) / 2.0
        share = min(HIGH_SHARE if gap is None else self._share(gap), HIGH_SHARE if has_root else ROOT_SHARE)
        self._credit += spent * share / (1.0 - share)

    def note_improve(self, lease: Lease, report: Report, *, gained: bool) -> None:
        spent = max(report.effort, LEAST_CHARGE * lease.effort)
        self._improved += spent
        self._credit -= max(0.0, spent - lease.effort)  # a large instance's smallest step may overrun its slice
        self._improve_failures = 0
        if gained:
            self._improved_at_last_gain = self._improved

    def note_failed_improve(self) -> None:
        self._improve_failures += 1

    def _share(self, gap: float) -> float:
        patience = max(LEAST_PATIENCE, self._improved_at_last_gain)
        fruitless = self._improved - self._improved_at_last_gain
        first, later = SHARE_WITH_PLAN
        most = first + (later - first) * min(1.0, self._searched / SETTLED)
        return max(LOW_SHARE, most * max(0.5 ** (fruitless / patience), min(1.0, gap / WIDE_GAP)))
