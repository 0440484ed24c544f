"""Runs a driver for each active tree on one pool of workers, and parks the other trees on disk."""

import logging
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from bnp_dist.model.errors import InputError, SolverError
from bnp_dist.model.instance import fingerprint
from bnp_dist.model.result import StopReason
from bnp_dist.search.driver import LAST_REPORTS_SECONDS, POLL_SECONDS
from bnp_dist.search.sharing import WorkerPool
from bnp_dist.sweep.experiment import Job, Task
from bnp_dist.sweep.proving.active_tree import ActiveTree
from bnp_dist.sweep.proving.allotment import FIRST_TURN, Claim, Means, allot, turn
from bnp_dist.sweep.proving.job_files import JobFiles
from bnp_dist.sweep.proving.memory import memory_cap, return_freed_memory
from bnp_dist.sweep.row import Row, row_without_result
from bnp_dist.sweep.store import Recorder

_log = logging.getLogger(__name__)

_ALLOTMENT_SECONDS = 0.25
_LEAST_TREE_BYTES = 2**20  # with less, a tree would be searched depth first from its top
_OVERSHOOT = 1.1  # a pool passes its cap by a little, which must not count as a lack of room
_CLOSING_SECONDS = 0.03  # for a tree's files, beside its nodes
_CORE_SECONDS_PER_WORKER = 5.0  # of a parked tree's least estimate, for each worker that it can start with


class Prover:
    """`memory` is the bytes for the open nodes of all trees, and `deadline` the time by which they must be stored."""

    def __init__(
        self, tasks: Iterable[Task], recorder: Recorder, pool: WorkerPool, memory: float, deadline: float
    ) -> None:
        self._open = {task.job: task for task in tasks}
        self._recorder, self._sweep, self._pool = recorder, recorder.sweep, pool
        self._memory, self._deadline = memory, deadline
        self._active: dict[Job, ActiveTree] = {}
        self._called: dict[Job, int] = {}  # parked trees that have been allotted workers
        self._untried = 0
        self._next_observation = self._closing_seconds = 0.0
        self._writer = ThreadPoolExecutor(1, "checkpoint")  # one, so that one tree at a time is copied

    @property
    def running(self) -> int:
        return len(self._active)

    @property
    def seconds_left(self) -> float:
        return self._deadline - self._closing_seconds - time.monotonic()

    def run(self, should_stop: Callable[[], bool], watch: Callable[[], None]) -> None:
        """Until no job is open, the time is up or `should_stop` says so. However it ends, every tree is stored."""
        reason: StopReason = "interrupted"
        try:
            has_more = True
            while self._open and self.seconds_left > 0.0 and not should_stop():
                self._listen(0.0 if has_more else min(POLL_SECONDS, self.seconds_left))
                if any(each.can_close or each.awaits_turn for each in self._active.values()):
                    self._allot()
                    self._close_done()
                has_more = self._hand_out()
                if time.monotonic() >= self._next_observation:
                    self._keep_up()
                    has_more = True
                    watch()
            reason = "interrupted" if should_stop() else "time_limit"
            self._wind_down()
        finally:
            with self._writer, ExitStack() as stack:  # one that cannot be stored does not stop the others
                for job in self._active:
                    stack.callback(self._close, job, reason)

    def _listen(self, timeout: float) -> None:
        self._pool.listen(timeout)
        for active in self._active.values():
            if active.share.news:
                active.take_in()

    def _hand_out(self) -> bool:
        """A tree is opened only for a worker that waits, and one at a time, so that no report waits for long."""
        has_more = False
        for active in self._active.values():
            has_more |= active.hand_out()
        job = next(iter(self._called), None)
        if job is not None and self._pool.idle and self._has_room_for(job):
            self._activate(job, self._called.pop(job))
            return True
        return has_more

    def _keep_up(self) -> None:
        self._next_observation = time.monotonic() + _ALLOTMENT_SECONDS
        for active in self._active.values():
            active.observe()
            active.take_in()  # which recalls overdue leases
            if row := active.keep_stored(self._writer):
                self._recorder.record(row, {})
        self._closing_seconds = sum(_CLOSING_SECONDS + each.files.seconds_to_close for each in self._active.values())
        self._allot()
        self._recorder.gather_if_due()

    def _means(self) -> Means:
        trees = max(1, min(self._pool.size, len(self._open), int(self._memory / _LEAST_TREE_BYTES)))
        return Means(self._pool.size, max(self.seconds_left, POLL_SECONDS), _OVERSHOOT * self._memory, trees)

    def _allot(self) -> None:
        going_on = {job: active for job, active in self._active.items() if not active.has_ended}
        claims = {job: self._parked_claim(job) for job in self._open if job not in self._active}
        self._untried = sum(not claim.spent for claim in claims.values())
        means = self._means()
        shares = allot(claims | {job: active.claim() for job, active in going_on.items()}, means)
        self._called = {job: workers for job, workers in shares.items() if job not in self._active}
        for job, active in going_on.items():
            active.share.allotted, active.is_leaving = shares.get(job, 0), job not in shares
            if job in shares and not active.in_turn:
                self._begin_turn(active)
        self._share_memory()

    def _parked_claim(self, job: Job) -> Claim:
        row = self._sweep.rows.get(job)
        if row is None or row.earlier_seconds is None or row.seconds is None:
            return Claim(0.0, None)
        estimate, memory = row.cpu_seconds_left, row.tree_bytes or 0
        if self._sweep.conditions.certificate and row.stop_reason == "interrupted":
            return Claim(0.0, None, memory)  # after a kill, its certificate lacks its end until the tree has been open
        usable = max(1, int(estimate[0] / _CORE_SECONDS_PER_WORKER)) if estimate else 1
        return Claim(row.seconds - row.earlier_seconds, estimate, memory, usable=usable, gap=row.gap)

    def _begin_turn(self, active: ActiveTree) -> None:
        spent = active.tree.state.cpu_seconds
        active.turn_ends = spent + turn(spent, self._means(), self._untried)

    def _share_memory(self) -> None:
        pools = [active.tree.pool for active in self._active.values()]
        cap = memory_cap([pool.memory for pool in pools], self._memory, max(len(pools), self._means().trees))
        for pool in pools:
            pool.cap = cap

    def _has_room_for(self, job: Job) -> bool:
        held = sum(active.tree.pool.memory for active in self._active.values())
        return not self._active or held + self._parked_claim(job).memory <= _OVERSHOOT * self._memory

    def _activate(self, job: Job, workers: int) -> None:
        task, row, folder = self._open[job], self._sweep.rows.get(job), self._sweep.job_folder(job)
        if row and row.has_result and task.settings.certify:
            self._recorder.record(row._replace(stop_reason="interrupted"), {})
        try:
            files = JobFiles(task, folder, row)
        except (InputError, SolverError) as error:
            cause = str(error)
            self._record(row.failed(cause) if row else row_without_result(job, fingerprint(task.instance), cause))
            return
        if files.tree.pool.memory > _OVERSHOOT * self._memory:
            _log.warning("The tree of %s was stored under a higher --memory-limit, and passes this one.", job)
        active = self._active[job] = ActiveTree(task, files, self._pool, workers)
        self._begin_turn(active)
        self._share_memory()

    def _close_done(self) -> None:
        for job in [job for job, active in self._active.items() if active.can_close]:
            self._close(job, "time_limit")

    def _close(self, job: Job, reason: StopReason) -> None:
        row = self._active.pop(job).close(reason)
        self._record(row)
        if (row.seconds or 0.0) >= FIRST_TURN:  # the first pass has little to return, and no time to spare
            return_freed_memory()

    def _record(self, row: Row) -> None:
        self._recorder.record(row, {})
        if row.stop_reason == "finished" or not row.has_result:
            del self._open[row.job]
        if row.status == "failed":
            _log.warning("%s failed: %s", row.job, row.message)

    def _wind_down(self) -> None:
        """Takes in what the running leases have so far."""
        for active in self._active.values():
            active.share.interrupt()
        end = time.monotonic() + LAST_REPORTS_SECONDS
        while any(active.share.leases for active in self._active.values()) and (left := end - time.monotonic()) > 0.0:
            self._listen(left)
