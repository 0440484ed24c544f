"""The driver: leases out the tree, and takes in the reports. It knows neither the engine nor where workers run."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from bnp_dist.model.errors import SolverError
from bnp_dist.model.result import Progress, StopReason
from bnp_dist.model.settings import Settings
from bnp_dist.search.dispatch import Dispatcher
from bnp_dist.search.experience import Experience
from bnp_dist.search.lease import NO_LIMIT, Lease, Report
from bnp_dist.search.protocols import Lost, Workers
from bnp_dist.search.tree import Tree

log = logging.getLogger(__name__)

POLL_SECONDS = 0.1
LAST_REPORTS_SECONDS = 0.2  # how long a stopping run waits for its leases
PATIENCE_SECONDS = 30.0  # before a silent worker counts as hung; it doubles each time that a node is retried alone
MAX_STRIKES = 4
LEAST_GAIN = 0.005  # of the gap: a plan that gains less is no sign that more will come


class _Running(NamedTuple):
    lease: Lease
    since: float
    due: float


class Driver:
    def __init__(
        self,
        tree: Tree,
        workers: Workers,
        settings: Settings,
        clock: Callable[[], float] = time.monotonic,
        spent: float = 0.0,
    ) -> None:
        """`spent` are the seconds that the run has taken before."""
        self.tree = tree
        self.time_limit = math.inf if settings.time_limit is None else settings.time_limit
        self.most_workers = max(1, workers.size)
        self._workers = workers
        self._root_only = settings.root_only
        self._last_node = tree.state.nodes + (settings.node_limit or NO_LIMIT)
        self._shares_nodes = settings.node_limit is not None
        self._dispatcher = Dispatcher(tree, settings)
        self._experience = Experience(tree.state)
        self._running: dict[int, _Running] = {}
        self._next_id = 0
        self._clock = clock
        self._start = clock() - spent

    def run(self, should_stop: Callable[[], bool], watch: Callable[["Driver"], None]) -> StopReason:
        """Searches until a reason to stop. After a SolverError the tree is still whole, and its bound valid."""
        try:
            while (reason := self._stop_reason(should_stop)) is None:
                timeout = 0.0 if self.hand_out() else min(POLL_SECONDS, self.time_limit - self.seconds)
                self.take_in(self._workers.poll(max(0.0, timeout)))
                watch(self)
            self._wind_down()
        finally:
            self.tree.update_bound()
        return "finished" if self.tree.finished else reason

    def hand_out(self) -> bool:
        """Spare workers are served one at a time, so that no report waits for them. True if more may be."""
        while self._workers.idle:
            if not self._start_lease(spare_work=False):
                return self._start_lease(spare_work=True) and self._workers.idle > 0
        return False

    def take_in(self, news: list[Report | Lost]) -> None:
        """With `hand_out`, one round of `run`, for a caller that drives several trees."""
        self._collect(news)
        self._recall_overdue()

    @property
    def seconds(self) -> float:
        return self._clock() - self._start

    def progress(self) -> Progress:
        state = self.tree.state
        # Between two leases a worker counts as busy, if there is work for it.
        busy = min(self._workers.size, len(self._running) + self.tree.waiting)
        objective, bound = state.shown_objective, state.shown_bound
        progress = Progress(self.seconds, state.nodes, self.tree.open_nodes, objective, bound, busy, self._workers.size)
        progress.cpu_seconds_left = self._dispatcher.forecast.cpu_seconds_left
        return progress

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

    def _start_lease(self, *, spare_work: bool) -> bool:
        """Gives an idle worker its next lease, if there is any use for it."""
        state, workers, now = self.tree.state, self._workers.size, self.seconds
        blank = Lease(
            id=self._next_id,
            task="search",
            nodes=[],
            incumbent=state.incumbent,
            objective=state.objective,
            node_limit=self._node_share(),
            statistics=state.statistics,
            context=state.context,
            nodes_in_tree=state.nodes - state.restarted_at,
            nodes_given_up=state.restarted_at,
            workers=workers,
        )
        seconds_left = max(0.0, self.time_limit - now)
        lease = self._dispatcher.next_lease(blank, seconds_left=seconds_left, spare_work=spare_work)
        if lease is None:
            return False
        patience = PATIENCE_SECONDS * 2 ** self.tree.strikes(lease.id)
        # A lone worker's slice ends by effort alone, so that its tree repeats.
        lease = replace(lease, seconds=min(lease.seconds, seconds_left, patience / 4 if workers > 1 else math.inf))
        self._next_id += 1
        self._running[lease.id] = _Running(lease, now, now + patience)
        self._workers.submit(lease)
        return True

    def _node_share(self) -> int:
        """An idle worker's part of the nodes that the node limit still allows."""
        if not self._shares_nodes:
            return NO_LIMIT
        promised = sum(run.lease.node_limit for run in self._running.values() if run.lease.task == "search")
        return -(-max(0, self._last_node - self.tree.state.nodes - promised) // self._workers.size)

    def _collect(self, news: list[Report | Lost]) -> None:
        for event in news:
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
            state.cpu_seconds += report.cpu_seconds
            self.tree.learn(report, running.since)
            self._experience.add(running.lease, report)
            if running.lease.task == "search":
                self.tree.settle(report)
            elif running.lease.task == "restart" and report.context:
                self.tree.restart(report.context)
            self._dispatcher.note_report(running.lease, report, gained=self._has_gained(objective))

    def _has_gained(self, earlier_objective: float) -> bool:
        state = self.tree.state
        return earlier_objective - state.objective > LEAST_GAIN * max(state.objective - state.bound, 0.0)

    def _lose(self, lost: Lost) -> None:
        if (running := self._running.pop(lost.lease_id, None)) is None:
            return
        log.warning("A worker failed, and its work goes back to the pool: %s", lost.cause)
        self._dispatcher.note_lost(running.lease)
        if running.lease.task == "search" and self.tree.take_back(lost.lease_id, suspect=lost.suspect) >= MAX_STRIKES:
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
            self._collect(self._workers.poll(max(0.0, end - self.seconds)))
