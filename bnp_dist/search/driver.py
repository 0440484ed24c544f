"""The driver: leases out the tree, and takes in the reports. It knows neither the engine nor where workers run."""

import logging
import math
import time
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

from bnp_dist.model.errors import SolverError
from bnp_dist.model.result import Progress, StopReason
from bnp_dist.model.settings import Settings
from bnp_dist.model.tolerances import relative_gap
from bnp_dist.search.lease import Lease, Node, Report
from bnp_dist.search.protocols import Lost, Workers
from bnp_dist.search.restarts import Restarts
from bnp_dist.search.schedule import Schedule
from bnp_dist.search.tree import Tree

log = logging.getLogger(__name__)

POLL_SECONDS = 0.1
LAST_REPORTS_SECONDS = 0.2  # how long a stopping run waits for its leases
PATIENCE_SECONDS = 30.0  # before a silent worker counts as hung; it doubles each time that a node is retried alone
MAX_STRIKES = 4


class _Running(NamedTuple):
    lease: Lease
    since: float
    due: float


class Driver:
    def __init__(
        self, tree: Tree, workers: Workers, settings: Settings, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.tree = tree
        self.time_limit = math.inf if settings.time_limit is None else settings.time_limit
        self.most_workers = max(1, workers.size)
        self._workers = workers
        self._root_only = settings.root_only
        self._last_node = tree.state.nodes + (settings.node_limit or 2**62)
        self._shares_nodes = settings.node_limit is not None
        self._schedule = Schedule(improve=settings.strategy == "auto" and not settings.root_only)
        self._restarts = Restarts(tree.state)
        self._running: dict[int, _Running] = {}
        self._ids = count()
        self._clock = clock
        self._start = clock()

    def run(self, should_stop: Callable[[], bool], watch: Callable[["Driver"], None]) -> StopReason:
        """Searches until a reason to stop. After a SolverError the tree is still whole, and its bound valid."""
        try:
            while (reason := self._stop_reason(should_stop)) is None:
                self._hand_out()
                self._collect(min(POLL_SECONDS, self.time_limit - self.seconds))
                self._recall_overdue()
                watch(self)
            self._wind_down()
        finally:
            self.tree.update_bound()
        return "finished" if self.tree.finished else reason

    @property
    def seconds(self) -> float:
        return self._clock() - self._start

    def progress(self) -> Progress:
        state = self.tree.state
        # Between two leases a worker counts as busy, if there is work for it.
        busy = min(self._workers.size, len(self._running) + self.tree.waiting)
        objective, bound = state.shown_objective, state.shown_bound
        return Progress(self.seconds, state.nodes, self.tree.open_nodes, objective, bound, busy, self._workers.size)

    def _stop_reason(self, should_stop: Callable[[], bool]) -> StopReason | None:
        if self.tree.finished:
            return "finished"
        if self._root_only and self.tree.state.root_bound is not None:
            return "root_only"
        if should_stop():
            return "interrupted"
        if self.seconds >= self.time_limit:
            return "time_limit"
        return "node_limit" if self.tree.state.nodes >= self._last_node else None

    def _hand_out(self) -> None:
        for _ in range(self._workers.idle):
            if not self._start_lease():
                break

    def _start_lease(self) -> bool:
        """Gives an idle worker its next slice, if there is any use for it."""
        schedule, state, lease_id = self._schedule, self.tree.state, next(self._ids)
        waiting, workers = self.tree.waiting, self._workers.size
        effort = schedule.effort(waiting=waiting, workers=workers, busy=len(self._running))
        max_open = schedule.max_open(workers=workers, room=self.tree.pool.room)
        improving = len(self._running) - self.tree.leases
        nodes: list[Node]
        if schedule.wants_improving(waiting=waiting, workers=workers, improving=improving):
            nodes, strikes, node_limit = [], 0, 2**62
        elif waiting and (node_limit := self._node_share()):
            size = schedule.batch(waiting=waiting, workers=workers, effort=effort, max_open=max_open)
            nodes, _, strikes = self.tree.lend(lease_id, size)
        else:
            return False
        now, patience = self.seconds, PATIENCE_SECONDS * 2**strikes
        lease = Lease(
            id=lease_id,
            task="search" if nodes else "improve",
            nodes=nodes,
            incumbent=state.incumbent,
            objective=state.objective,
            effort=effort,
            # A lone worker's slice ends by effort alone, so that its tree repeats.
            seconds=max(0.0, min(self.time_limit - now, patience / 4 if workers > 1 else math.inf)),
            node_limit=node_limit,
            max_open=max_open,
            statistics=state.statistics,
            context=state.context,
            nodes_in_tree=state.nodes - state.restarted_at,
            nodes_given_up=state.restarted_at,
            may_restart=bool(nodes and nodes[0].depth) and self._restarts.ask(self.tree.open_nodes),
        )
        self._running[lease_id] = _Running(lease, now, now + patience)
        schedule.note_lease(lease)
        self._workers.submit(lease)
        return True

    def _node_share(self) -> int:
        """An idle worker's part of the nodes that the node limit still allows."""
        if not self._shares_nodes:
            return 2**62
        promised = sum(run.lease.node_limit for run in self._running.values() if run.lease.nodes)
        return -(-max(0, self._last_node - self.tree.state.nodes - promised) // self._workers.size)

    def _collect(self, timeout: float) -> None:
        for event in self._workers.poll(max(0.0, timeout)):
            if isinstance(event, Lost):
                self._lose(event)
            else:
                self._accept(event)
        self.most_workers = max(self.most_workers, self._workers.size)
        self.tree.update_bound()

    def _accept(self, report: Report) -> None:
        """Of a late or repeated report only the plan counts: its worker may go on pruning on that plan."""
        state = self.tree.state
        objective = state.objective
        if report.plan is not None and not self.tree.offer(report.plan):
            self._lose(Lost(report.lease_id, "its plan failed the check", suspect=True))
        elif any(map(math.isnan, [report.closed_bound, *(node.bound for node in report.nodes)])):
            self._lose(Lost(report.lease_id, "it gave a bound that is not a number", suspect=True))
        elif running := self._running.pop(report.lease_id, None):
            self.tree.learn(report, running.since)
            if running.lease.nodes:
                self.tree.settle(report)
                gap = None if state.incumbent is None else relative_gap(state.objective, state.bound)
                self._schedule.note_search(running.lease, report, gap=gap, has_root=state.root_bound is not None)
            else:
                self._schedule.note_improve(running.lease, report, gained=state.objective < objective)

    def _lose(self, lost: Lost) -> None:
        if (running := self._running.pop(lost.lease_id, None)) is None:
            return
        log.warning("A worker failed, and its work goes back to the pool: %s", lost.cause)
        if not running.lease.nodes:
            self._schedule.note_failed_improve()
        elif self.tree.take_back(lost.lease_id, suspect=lost.suspect) >= MAX_STRIKES:
            depth = running.lease.nodes[0].depth
            raise SolverError(f"a node at depth {depth} made {MAX_STRIKES} workers fail in a row: {lost.cause}")

    def _recall_overdue(self) -> None:
        now = self.seconds
        for lease, since, _ in [running for running in self._running.values() if running.due < now]:
            self._workers.abandon(lease.id)
            self._lose(Lost(lease.id, f"no answer for {now - since:.0f} s", suspect=True))

    def _wind_down(self) -> None:
        """Takes in what the running leases have so far. The nodes of those that stay silent remain open."""
        if self._running:
            self._workers.interrupt()
        end = self.seconds + LAST_REPORTS_SECONDS
        while self._running and not self.tree.finished and self.seconds < end:
            self._collect(end - self.seconds)
