"""Adding up the workers' branching statistics.

With a poor plan a search goes deep into nodes that a good one would cut off, where gains are many times the usual. Many
workers gather so much of that before the first good plan that it would mislead the whole search. So what was learnt
under a far wider gap counts for little. One worker has a good plan after far fewer nodes, and forgets nothing.
"""

import numpy as np

from bnp_dist.search.lease import Lease, Report
from bnp_dist.search.state import SearchState

TRUSTED_GAP = 2.0  # times the present one, from the root's bound to the incumbent
FORGETTING = 3.0  # beyond that, the weight falls with this power of the gap


class Experience:
    def __init__(self, state: SearchState) -> None:
        self._state = state
        self._objective = state.objective  # under which the statistics were gathered

    def add(self, lease: Lease, report: Report) -> None:
        """Never in place: leases and snapshots hold the old array."""
        state, added = self._state, report.statistics
        if added is None:
            return
        # Another shape is another release's hints.
        known = state.statistics
        if known is None or known.shape != added.shape:
            known = np.zeros_like(added)
        if lease.task == "restart":  # it takes some away, which may have faded meanwhile
            state.statistics = np.maximum(known + added, 0.0)
            return
        if lease.workers == 1:
            self._objective = state.objective
        else:
            added = added * self._weight(lease.objective)
            if (weight := self._weight(self._objective)) < 1.0:
                known, self._objective = weight * known, state.objective
        state.statistics = known + added

    def _weight(self, objective: float) -> float:
        root_bound = self._state.root_bound or 0.0
        trusted, gap = TRUSTED_GAP * max(self._state.objective - root_bound, 0.0), objective - root_bound
        return 1.0 if gap <= trusted else float((trusted / gap) ** FORGETTING)
