"""Keeps the slots busy, and confines a crash or a hang to its job."""

import logging
import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path
from typing import Any, NamedTuple

from bnp_dist.model.errors import SolverError
from bnp_dist.model.instance import fingerprint
from bnp_dist.model.settings import Settings
from bnp_dist.sweep.certificates import Collection, next_piece
from bnp_dist.sweep.experiment import Job, Task
from bnp_dist.sweep.job import Outcome, run_job
from bnp_dist.sweep.row import row_without_result
from bnp_dist.sweep.slots import Site, Slot

_log = logging.getLogger(__name__)

# A job hangs once it has passed its time limit by this share of it plus these seconds.
GRACE_SHARE, GRACE_SECONDS = 0.2, 30.0
_WORKERS_START_SECONDS = 120.0  # more for a job with workers of its own, which may have to compile
_POLL_SECONDS = 0.2
_FAILED_STARTS = 3  # for each slot, before a sweep with no worker gives up
_RESTART_SECONDS = 30.0  # before one that has workers tries again where a start failed


class _Call(NamedTuple):
    slot: Slot
    task: Task | None  # None while the slot warms up
    deadline: float = math.inf
    collecting: tuple[Outcome, Collection] | None = None  # once the job has ended, until its certificate is here


class Dispatcher:
    def __init__(
        self,
        site: Site,
        warm_up: Callable[[], None],
        solve: Callable[..., Outcome] = run_job,
        certificate_of: Callable[[Job], Path] | None = None,
    ) -> None:
        self._certificate_of = certificate_of
        self._site, self._warm_up, self._solve = site, warm_up, solve
        self._waiting: deque[Task] = deque()
        self._idle: list[Slot] = []
        self._calls: dict[Future[Any], _Call] = {}
        self._lost_once: set[Job] = set()
        self._failed_starts = 0  # in a row
        self._next_opening = 0.0

    @property
    def running(self) -> int:
        return sum(call.task is not None for call in self._calls.values())

    @property
    def unfinished(self) -> int:
        return len(self._waiting) + self.running

    def start(self, jobs: int) -> None:
        """Opens slots for this many jobs, and returns when the first is warm."""
        while not self._idle:
            self._open_slots(jobs)
            self._collect()

    def add(self, tasks: Iterable[Task]) -> None:
        self._waiting.extend(tasks)
        self._assign()

    def poll(self) -> list[Outcome]:
        """The jobs that have ended. Their slots have the next ones already, so storing them delays nothing."""
        self._open_slots(self.unfinished)
        outcomes = self._collect() + self._end_overdue()
        self._assign()
        return outcomes

    def close(self) -> None:
        for slot in (*self._idle, *(call.slot for call in self._calls.values())):
            slot.close()

    def _open_slots(self, jobs: int) -> None:
        self._site.ask_for(0 if self._failed_starts else jobs)  # or machines that cannot work would keep coming
        if self.running and time.monotonic() < self._next_opening:
            return
        for _ in range(min(jobs, self._site.capacity()) - len(self._idle) - len(self._calls)):
            slot = self._site.open_slot()
            self._calls[slot.call(self._warm_up)] = _Call(slot, None)

    def _assign(self) -> None:
        while self._idle and self._waiting:
            slot, task = self._idle.pop(), self._waiting.popleft()
            self._calls[slot.call(self._solve, *task)] = _Call(slot, task, time.monotonic() + _patience(task.settings))

    def _collect(self) -> list[Outcome]:
        if not self._calls:
            time.sleep(_POLL_SECONDS)
        outcomes = []
        for future in wait(self._calls, _POLL_SECONDS, FIRST_COMPLETED).done:
            call = self._calls.pop(future)
            slot, task = call.slot, call.task
            if error := future.exception():
                slot.close()
                if task is None:
                    self._fail_to_start(str(error))
                else:
                    outcomes += self._lose(task, f"its process died ({error})")
            elif task is None:
                self._idle.append(slot)
                self._failed_starts = 0
            elif outcome := self._outcome(call, task, future.result()):
                self._idle.append(slot)
                outcomes.append(outcome)
        return outcomes

    def _outcome(self, call: _Call, task: Task, answer: Any) -> Outcome | None:
        """None while the slot has more of the job's certificate to send."""
        if call.collecting is None:
            if not (answer.has_certificate and self._certificate_of):
                return answer
            outcome, collection = answer, Collection(self._certificate_of(task.job))
        else:
            outcome, collection = call.collecting
            if not answer:
                collection.finish()
                return outcome
            collection.add(answer)
        deadline = time.monotonic() + _patience(task.settings)
        self._calls[call.slot.call(next_piece)] = _Call(call.slot, task, deadline, (outcome, collection))
        return None

    def _fail_to_start(self, cause: str) -> None:
        self._failed_starts += 1
        self._next_opening = time.monotonic() + _RESTART_SECONDS
        if self._failed_starts == 1:
            _log.warning("A worker could not start: %s", cause)
        if self._failed_starts >= _FAILED_STARTS * self._site.assured and not (self._idle or self.running):
            raise SolverError(f"no worker can start: {cause}")

    def _lose(self, task: Task, cause: str) -> list[Outcome]:
        if task.job in self._lost_once:
            return [
                Outcome(row_without_result(task.job, fingerprint(task.instance), f"{cause}, on its second try"), {})
            ]
        # A lost machine or a stray signal is not the job's fault, while a real crash or hang will come again.
        _log.warning("%s runs once more: %s", task.job, cause)
        self._lost_once.add(task.job)
        self._waiting.appendleft(task)
        return []

    def _end_overdue(self) -> list[Outcome]:
        outcomes = []
        for future, (slot, task, deadline, _) in list(self._calls.items()):
            if task is not None and time.monotonic() > deadline and not future.done():
                del self._calls[future]
                slot.close()
                outcomes += self._lose(task, f"it hung (no answer in {_patience(task.settings):.0f} s)")
        return outcomes


def _patience(settings: Settings) -> float:
    assert settings.time_limit is not None
    start = 0.0 if settings.workers == 1 else _WORKERS_START_SECONDS
    return settings.time_limit * (1.0 + GRACE_SHARE) + GRACE_SECONDS + start
