"""A job's folder while its tree is in memory. A row is given out only once the checkpoint behind it is on disk."""

import logging
from concurrent.futures import Executor, Future
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from bnp_dist.books import Books
from bnp_dist.formats.stored.checkpoint import CHECKPOINT_FILE, PREVIOUS_FILE
from bnp_dist.formats.stored.out_folder import open_folder
from bnp_dist.formats.stored.result import RESULT_FILE, read_result
from bnp_dist.model.columns import Columns
from bnp_dist.model.errors import InputError, SolverError
from bnp_dist.model.instance import fingerprint
from bnp_dist.model.result import Milestone, Result, StopReason
from bnp_dist.outcome import result_of, vetted
from bnp_dist.search.monitor import note_milestone
from bnp_dist.sweep.experiment import Task
from bnp_dist.sweep.row import Row, row_of
from bnp_dist.sweep.store import CERTIFICATE

_log = logging.getLogger(__name__)


class JobFiles:
    """Goes on from the checkpoint, or else starts a tree from the stored plan. Raises InputError if it cannot."""

    def __init__(self, task: Task, path: Path, row: Row | None) -> None:
        self._task = task
        resume = any((path / name).exists() for name in (CHECKPOINT_FILE, PREVIOUS_FILE))
        with ExitStack() as stack:
            self._folder = stack.enter_context(open_folder(path, resume=resume, overwrite=not resume))
            certificate = path / CERTIFICATE if task.settings.certify else None
            self._books = Books(task.instance, task.settings, self._folder, certificate)
            self._lock = stack.pop_all()
        self.tree = self._books.tree
        self.estimate = row.cpu_seconds_left if row and resume else None
        self.workers = (row and row.workers) or 1
        self._earlier_seconds, self._earlier_nodes = _work_before_the_tree(row, resume)
        self._history: list[Milestone] = []
        if stored := self._stored_result():
            self._history = [point for point in stored.history if point.seconds <= self._seconds]
            if not resume:
                self._start_from(stored)

    @property
    def seconds_to_close(self) -> float:
        assert self._books.store
        return self._books.store.seconds_to_save(self.tree.open_nodes)

    def note_progress(self) -> None:
        state = self.tree.state
        note_milestone(self._history, Milestone(self._seconds, state.shown_objective, state.shown_bound))

    def save_soon(self, writer: Executor) -> Future[Row]:
        """Stores what a kill would leave."""
        store, snapshot, result = self._books.store, self.tree.snapshot(), self._result("interrupted")
        memory = self.tree.pool.memory

        def save() -> Row:
            assert store
            store.save(snapshot)
            return self._store(result, None, memory)

        return writer.submit(save)

    def close(self, reason: StopReason, columns: Columns | None, failure: SolverError | None) -> Row:
        """Raises OSError or SolverError if the files cannot be written."""
        with self._lock:
            self._books.close()
            result, failure = vetted(self._task.instance, self._result(reason), failure)
            row = self._store(result, columns, self.tree.pool.memory)
            if row.proved:
                (self._folder.path / PREVIOUS_FILE).unlink(missing_ok=True)
        return row.failed(str(failure)) if failure else row

    @property
    def _seconds(self) -> float:
        return self._earlier_seconds + self.tree.state.cpu_seconds

    def _result(self, reason: StopReason) -> Result:
        _, instance, settings = self._task
        result = result_of(
            instance,
            settings,
            self.tree.state,
            "finished" if self.tree.finished else reason,
            workers=self.workers,
            seconds=self._seconds,
            history=self._history,
            cpu_seconds_left=self.estimate,
        )
        return replace(result, nodes=self._earlier_nodes + result.nodes)

    def _store(self, result: Result, columns: Columns | None, memory: int) -> Row:
        self._folder.store(self._task.instance, self._task.settings, result, columns)
        if self._folder.unwritten:
            raise OSError(f"{self._folder.path}: cannot be written, so the sweep stops")
        earlier = self._earlier_seconds, self._earlier_nodes
        return row_of(self._task, result)._replace(
            tree_bytes=memory, earlier_seconds=earlier[0], earlier_nodes=earlier[1]
        )

    def _stored_result(self) -> Result | None:
        path = self._folder.path / RESULT_FILE
        try:
            stored = read_result(path) if path.exists() else None
        except InputError as error:
            _log.warning("%s. The job does without it.", error)
            return None
        return stored.result if stored and fingerprint(stored.instance) == fingerprint(self._task.instance) else None

    def _start_from(self, stored: Result) -> None:
        if stored.plan is not None:
            self.tree.offer(stored.plan)
        state = self.tree.state
        state.root_bound, state.root_seconds = stored.root_bound, stored.root_seconds
        if stored.bound is not None and not self._task.settings.certify:  # a certificate has only its own trees
            state.bound = stored.bound


def _work_before_the_tree(row: Row | None, has_tree: bool) -> tuple[float, int]:
    """A plain sweep's seconds and nodes. The tree must not count them: its restarts go by its own nodes."""
    if row is None:
        return 0.0, 0
    if has_tree and row.earlier_nodes is not None:
        return row.earlier_seconds or 0.0, row.earlier_nodes
    return row.seconds or 0.0, row.nodes or 0
