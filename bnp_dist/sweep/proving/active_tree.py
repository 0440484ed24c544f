"""A job whose tree is in memory: its driver, its share of the workers, and its turn."""

import time
from concurrent.futures import Executor, Future, wait
from functools import partial

from bnp_dist.engines.registry import make_engine
from bnp_dist.model.errors import SolverError
from bnp_dist.model.result import StopReason
from bnp_dist.model.tolerances import relative_gap
from bnp_dist.search.driver import Driver
from bnp_dist.search.monitor import CHECKPOINT_SECONDS
from bnp_dist.search.sharing import Share, WorkerPool
from bnp_dist.sweep.experiment import Task
from bnp_dist.sweep.proving.allotment import Claim
from bnp_dist.sweep.proving.job_files import JobFiles
from bnp_dist.sweep.row import Row

_NEWEST_WEIGHT = 0.3  # of a count of the busy workers
_GROWTH = 2.0  # of the share of a tree that leaves none idle


class ActiveTree:
    """Its driver has no time limit, which would hold back restarts: the tree outlives its turn, and the budget too."""

    def __init__(self, task: Task, files: JobFiles, pool: WorkerPool, workers: int) -> None:
        self.files, self.tree = files, files.tree
        self.share = Share(pool, partial(make_engine, task.instance, task.settings, None), workers)
        self.turn_ends = 0.0  # in the tree's CPU seconds
        self.is_leaving = False
        self._driver = Driver(self.tree, self.share, task.settings)
        self._failure: SolverError | None = None
        self._busy, self._usable = float(workers), workers
        self._saving: Future[Row] | None = None
        self._next_save = time.monotonic() + CHECKPOINT_SECONDS

    @property
    def has_ended(self) -> bool:
        return self._failure is not None or self.tree.finished

    @property
    def in_turn(self) -> bool:
        return self.tree.state.cpu_seconds < self.turn_ends

    @property
    def awaits_turn(self) -> bool:
        return not (self.in_turn or self.is_leaving or self.has_ended)

    @property
    def can_close(self) -> bool:
        return (self.is_leaving or self.has_ended) and not (self.share.leases or self.share.news)

    def claim(self) -> Claim:
        state = self.tree.state
        return Claim(
            state.cpu_seconds,
            self.files.estimate,
            self.tree.pool.memory,
            is_active=True,
            in_turn=self.in_turn,
            usable=self._usable,
            gap=None if state.incumbent is None else relative_gap(state.objective, state.bound),
        )

    def hand_out(self) -> bool:
        """True if it may have a use for more of its idle workers at once."""
        return not (self.is_leaving or self.has_ended) and self._driver.hand_out()

    def take_in(self) -> None:
        had_ended, news, self.share.news = self.has_ended, self.share.news, []
        try:
            self._driver.take_in(news)
        except SolverError as error:
            self._failure = self._failure or error
        self.files.note_progress()
        if self.has_ended and not had_ended:
            self.share.interrupt()

    def observe(self) -> None:
        """At even intervals, when it has handed out all that it can. The last estimate stands until there is a new."""
        self.files.estimate = self._driver.progress().cpu_seconds_left or self.files.estimate
        self._busy += _NEWEST_WEIGHT * (self.share.size - self.share.idle - self._busy)
        self._usable = max(1, round(self._busy * (1.0 if self.share.idle else _GROWTH)))

    def keep_stored(self, writer: Executor) -> Row | None:
        """Starts a checkpoint when one is due, and gives the row of one that has been written."""
        if self._saving is not None and self._saving.done():
            saved, self._saving = self._saving, None
            return saved.result()
        if self._saving is None and time.monotonic() >= self._next_save and not self.has_ended:
            self._next_save = time.monotonic() + CHECKPOINT_SECONDS
            self.files.workers = max(self.files.workers, self._driver.most_workers)
            self._saving = self.files.save_soon(writer)
        return None

    def close(self, reason: StopReason) -> Row:
        """The nodes of leases that still run stay open."""
        if self._saving is not None and not self._saving.cancel():
            wait([self._saving])
        self.observe()
        self.files.workers = max(self.files.workers, self._driver.most_workers)
        columns = self.share.columns() if self.tree.finished and not self._failure else None
        self.share.close()
        return self.files.close(reason, columns, self._failure)
