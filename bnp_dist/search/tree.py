"""The driver's books. Every part of the tree is at all times pooled, held for a lease, or closed with a bound."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple, Protocol

from bnp_dist.model.plan import Plan
from bnp_dist.model.settings import Settings
from bnp_dist.model.tolerances import closes_gap, contradicts, cutoff
from bnp_dist.search.contradiction import capped
from bnp_dist.search.lease import ROOT, Node, Report
from bnp_dist.search.pool import Enough, NodePool, Row, pool_cap
from bnp_dist.search.state import Snapshot

Judge = Callable[[Plan], float | None]  # a plan's cost, or None if it is not feasible


class Proof(Protocol):
    """The record of all that the tree takes in."""

    def add(self, steps: bytes) -> None:
        """Raises SolverError if they cannot be kept."""

    def restart(self, bound: float) -> None: ...

    def mark(self) -> dict[str, Any]:
        """What a later run needs to go on from here."""


class Batch(NamedTuple):
    """Nodes that are out of the pool."""

    nodes: list[Node]
    bound: float
    strikes: int  # how often in a row this one node has cost a worker


def _batch(nodes: list[Node], strikes: int = 0) -> Batch:
    return Batch(nodes, min([node.bound for node in nodes]), strikes)


class Tree:
    def __init__(
        self,
        start: Snapshot,
        settings: Settings,
        judge: Judge,
        doubt: Callable[[Plan], float] = lambda plan: 0.0,
        refund: float = 0.0,
        proof: Proof | None = None,
    ) -> None:
        """Bounds hold only for plans that are exact: that pass the check without its tolerance. See `capped`."""
        self.state = replace(start.state)
        self.pool = NodePool(pool_cap(settings.memory_limit), depth_first=settings.strategy != "auto")
        self.pool.restore(start.open_nodes)
        self._gap, self._proof = settings.gap, proof
        self._judge, self._doubt, self._refund = judge, doubt, refund
        self._leased: dict[int, Batch] = {}
        self._suspects: deque[Batch] = deque()  # from leases that cost a worker; each is leased on its own
        self._excused: Plan | None = None  # an incumbent below the bound, of which the user has been warned
        self._prune()
        self.update_bound()

    @property
    def waiting(self) -> int:
        """Open nodes that can be leased."""
        return len(self.pool) + sum(len(batch.nodes) for batch in self._suspects)

    @property
    def open_nodes(self) -> int:
        return self.waiting + sum(len(batch.nodes) for batch in self._leased.values())

    @property
    def proved(self) -> bool:
        """Whether the incumbent is optimal or, if there is none, that there can be none."""
        return closes_gap(self.state.objective, self.state.bound, self._gap)

    @property
    def finished(self) -> bool:
        return self.proved or not (self._leased or self.waiting)

    @property
    def own_bound(self) -> float:
        """That of the present tree alone."""
        held = [batch.bound for batch in chain(self._leased.values(), self._suspects)]
        return min(self.state.closed_bound, self.pool.bound, *held)

    def raise_bound(self, bound: float) -> None:
        """To one that owes nothing to the tree."""
        self.state.bound = max(self.state.bound, bound)

    def update_bound(self) -> None:
        """The incumbent lies in some part of the tree, so a bound above its cost shows that the bounds are wrong."""
        state = self.state
        bound = max(state.bound, self.own_bound)
        if self._excused is not None and self._excused is state.incumbent:
            return
        state.bound = ROOT.bound  # which is all that stands if the next line raises
        state.bound = capped(bound, state.objective, self._doubt_of_incumbent, self._refund)
        self._excused = state.incumbent if contradicts(bound, state.objective) else None

    def lend(self, lease_id: int, count: int, is_enough: Enough | None = None) -> Batch:
        """Takes up to `count` nodes from the pool, or else suspects, and keeps them until the lease is settled."""
        self._leased[lease_id] = (
            self._suspects.popleft() if self._suspects else _batch(self.pool.take(count, is_enough))
        )
        return self._leased[lease_id]

    def strikes(self, lease_id: int) -> int:
        return self._leased[lease_id].strikes if lease_id in self._leased else 0

    def take_back(self, lease_id: int, *, suspect: bool) -> int:
        """Reopens a lost lease's nodes, and gives their strikes. Suspects are halved until one is left to blame."""
        nodes, _, strikes = self._leased.pop(lease_id)
        if not (nodes and (suspect or strikes)):
            self.pool.add(nodes)
        elif len(nodes) > 1:
            half = len(nodes) // 2
            self._suspects.extendleft([_batch(nodes[half:]), _batch(nodes[:half])])
        else:
            strikes += suspect
            self._suspects.appendleft(_batch(nodes, strikes))
        return strikes

    def offer(self, plan: Plan) -> bool:
        """Makes the plan the incumbent if it is cheaper. False if it fails the check."""
        cost = self._judge(plan)
        if cost is not None and cost < self.state.objective:
            self.state.incumbent, self.state.objective = plan, cost
            self._prune()
        return cost is not None

    def settle(self, report: Report) -> None:
        """Puts a search report's open and closed parts in the place of its lease's nodes."""
        state = self.state
        is_current = bool(self._leased[report.lease_id].nodes)  # and not from before a restart
        if self._proof and is_current and report.proof:
            self._proof.add(report.proof)  # first, so that its failure leaves the nodes open
        del self._leased[report.lease_id]
        state.nodes += report.solved
        if not is_current:
            state.restarted_at += report.solved
            return
        limit = cutoff(state.objective, self._gap)
        pruned = [node.bound for node in report.nodes if node.bound >= limit]
        self.pool.add([node for node in report.nodes if node.bound < limit] if pruned else report.nodes)
        state.closed_bound = min(state.closed_bound, report.closed_bound, *pruned)

    def learn(self, report: Report, seconds_at_start: float) -> None:
        """Takes what a report knows of the root."""
        state = self.state
        self.raise_bound(report.whole_bound)
        state.context = state.context or report.context
        if state.root_bound is None and report.root_bound is not None and math.isfinite(report.root_bound):
            state.root_bound = float(report.root_bound)
            state.root_seconds = seconds_at_start + (report.root_seconds or 0.0)

    def snapshot(self) -> Snapshot:
        return Snapshot(replace(self.state, certificate=self._proof.mark() if self._proof else None), self.open_rows())

    def open_rows(self) -> list[Row]:
        """Pooled and leased alike."""
        rows = self.pool.rows()
        for batch in chain(self._suspects, self._leased.values()):
            rows += batch.nodes
        return rows

    def restart(self, context: bytes) -> None:
        """Makes the root the only open node. The bound proved so far stays, and running leases no longer count."""
        self.update_bound()
        if self.proved:
            return
        if self._proof:
            self._proof.restart(self.state.bound)
        self.state.restart(context)
        self._leased = dict.fromkeys(self._leased, Batch([], math.inf, 0))
        self._suspects.clear()
        self.pool.prune(-math.inf)
        self.pool.add([ROOT])

    def _doubt_of_incumbent(self) -> float:
        return math.inf if self.state.incumbent is None else self._doubt(self.state.incumbent)

    def _prune(self) -> None:
        if self.state.incumbent is not None:
            pruned = self.pool.prune(cutoff(self.state.objective, self._gap))
            self.state.closed_bound = min(self.state.closed_bound, pruned)
