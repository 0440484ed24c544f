"""What the search has learnt. With the open nodes, it is all that another run needs to go on."""

import logging
import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from bnp_dist.model.arrays import Floats
from bnp_dist.model.plan import Plan
from bnp_dist.model.tolerances import closes_gap
from bnp_dist.search.lease import ROOT
from bnp_dist.search.pool import Row

log = logging.getLogger(__name__)


@dataclass(kw_only=True)
class SearchState:
    incumbent: Plan | None = None
    objective: float = math.inf
    bound: float = ROOT.bound  # the best global bound proved so far
    closed_bound: float = math.inf  # the least bound of all parts closed
    root_bound: float | None = None
    root_seconds: float | None = None
    nodes: int = 0
    restarted_at: int = 0  # those of `nodes` that were in earlier trees
    statistics: Floats | None = None
    context: bytes = b""
    cpu_seconds: float = 0.0  # of all workers and runs
    certificate: dict[str, Any] | None = None  # in a snapshot, the mark of its `Proof`

    def restart(self, context: bytes) -> None:
        """Forgets the tree, whose root must be reopened. The plan, the bound and the statistics stay."""
        self.context, self.closed_bound, self.restarted_at = context, math.inf, self.nodes

    @property
    def shown_objective(self) -> float | None:
        return None if self.incumbent is None else self.objective

    @property
    def shown_bound(self) -> float | None:
        """None if the bound is infinite, or is only the zero that the search starts from."""
        known = self.bound > ROOT.bound or self.root_bound is not None or self.incumbent is not None
        return float(self.bound) if known and math.isfinite(self.bound) else None


class Snapshot(NamedTuple):
    state: SearchState
    open_nodes: list[Row]  # pooled and leased alike


def fresh_start() -> Snapshot:
    return Snapshot(SearchState(), [ROOT])


def reopened_for(gap: float, snapshot: Snapshot) -> Snapshot:
    """The snapshot as a search to this gap may use it. Parts closed at a looser gap are gone, so its tree restarts."""
    state = snapshot.state
    if state.incumbent is None or closes_gap(state.objective, state.closed_bound, gap):
        return snapshot
    log.warning("The checkpoint was searched to a looser gap, so the tree starts again, with the plan and bound kept.")
    return reopened(state, b"")  # the context goes too: what the root learnt may rest on the looser cut-off


def reopened(state: SearchState, context: bytes) -> Snapshot:
    state = replace(state)
    state.restart(context)
    return Snapshot(state, [ROOT])
