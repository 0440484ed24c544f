"""One worker inside the driver's own process."""

import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import partial

from bnp_dist.background import ends_first, in_background
from bnp_dist.model.columns import Columns
from bnp_dist.model.errors import InputError, SolverError
from bnp_dist.search.lease import Lease, Report
from bnp_dist.search.protocols import Engine, Lost
from bnp_dist.search.sharing import Share
from bnp_dist.search.tasks import perform

log = logging.getLogger(__name__)


class InProcessWorker:
    """Works on its lease when it is polled.

    On a large instance an engine can be deaf for seconds, in steps that pass over all of it once. `in_thread` lets a
    run end on time all the same: it leaves such a lease behind, as it would a silent worker's on a cluster.
    """

    size = 1

    def __init__(
        self, build_engine: Callable[[], Engine], should_stop: Callable[[], bool], *, in_thread: bool = False
    ) -> None:
        self._build_engine, self._should_stop, self._in_thread = build_engine, should_stop, in_thread
        self._engine: Engine | None = None
        self._lease: Lease | None = None
        self._running: Future[Report | Lost] | None = None
        self._due = math.inf
        self._is_interrupted = False

    @property
    def idle(self) -> int:
        return int(self._lease is None and self._running is None)

    def submit(self, lease: Lease) -> None:
        self._lease, self._is_interrupted = lease, False

    def poll(self, timeout: float) -> list[Report | Lost]:
        """Waits past the timeout while the lease has time left, since the driver has nothing else to do."""
        lease, self._lease = self._lease, None
        if lease is not None and not self._in_thread:
            return [self._answer(lease)]
        if lease is not None:
            self._running, self._due = in_background(partial(self._answer, lease)), time.monotonic() + lease.seconds
        end = time.monotonic() + timeout

        def gives_up() -> bool:
            now = time.monotonic()
            return now >= end and (now >= self._due or self._must_stop())

        if self._running is None or not ends_first(self._running, gives_up):
            return []
        running, self._running = self._running, None
        return [running.result()]

    def abandon(self, lease_id: int) -> None:
        """A thread cannot be ended, so the worker is busy until it answers."""
        self._lease, self._is_interrupted = None, True

    def interrupt(self) -> None:
        self._is_interrupted = True

    def columns(self) -> Columns | None:
        if self._running is not None:
            wait([self._running])
        return None if self._engine is None else self._engine.columns()

    def close(self) -> None:
        self._engine, self._is_interrupted = None, True

    def _must_stop(self) -> bool:
        return self._is_interrupted or self._should_stop()

    def _answer(self, lease: Lease) -> Report | Lost:
        try:
            if (engine := self._engine) is None:
                start = time.monotonic()
                engine = self._engine = self._build_engine()
                lease = replace(lease, seconds=max(0.0, lease.seconds - (time.monotonic() - start)))
            return perform(engine, lease, self._must_stop)
        except (InputError, SolverError):
            raise
        except Exception as error:
            log.debug("The engine failed", exc_info=True)
            self._engine = None
            return Lost(lease.id, f"{type(error).__name__}: {error}", suspect=True)


class InProcessPool:
    """The same worker for several trees, one lease at a time. An engine's error costs only its own tree."""

    size = 1

    def __init__(self, should_stop: Callable[[], bool], *, in_thread: bool = False) -> None:
        self._new_worker = partial(InProcessWorker, should_stop=should_stop, in_thread=in_thread)
        self._workers: dict[Share, InProcessWorker] = {}
        self._running: tuple[Share, int, InProcessWorker] | None = None  # with the lease's id

    @property
    def idle(self) -> int:
        return int(self._running is None)

    def submit(self, share: Share, lease: Lease) -> None:
        if share not in self._workers:
            self._workers[share] = self._new_worker(share.build_engine)
        self._workers[share].submit(lease)
        self._running = share, lease.id, self._workers[share]

    def listen(self, timeout: float) -> None:
        if self._running is None:
            time.sleep(max(0.0, timeout))
            return
        share, lease_id, worker = self._running
        try:
            news = worker.poll(timeout)
        except (InputError, SolverError) as error:
            news = [Lost(lease_id, str(error), suspect=True)]
        if worker.idle:
            self._running = None
        for event in news:
            share.deliver(event)

    def abandon(self, share: Share, lease_id: int) -> None:
        self._workers[share].abandon(lease_id)

    def interrupt(self, share: Share) -> None:
        if share in self._workers:
            self._workers[share].interrupt()

    def columns(self, share: Share) -> Columns | None:
        return self._workers[share].columns() if share in self._workers else None

    def release(self, share: Share) -> None:
        if share in self._workers:
            self._workers.pop(share).close()

    def close(self) -> None:
        for share in list(self._workers):
            self.release(share)
