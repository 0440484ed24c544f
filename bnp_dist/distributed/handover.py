"""The default workers: this process at once, and a local Ray on all cores if the solve outlasts Ray's start-up."""

import logging
import math
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack

from bnp_dist.model.columns import Columns
from bnp_dist.search.lease import Lease, Report
from bnp_dist.search.protocols import Lost, Workers

log = logging.getLogger(__name__)

RAY_START_SECONDS = 4.0  # about what starting a local Ray and its actors takes
LEAST_SECONDS_LEFT = 10.0  # of a time limit; Ray would not earn its start back in less

# Takes a test of whether the solve has ended meanwhile, and gives None if there is no use in other workers.
Starter = Callable[[Callable[[], bool]], Workers | None]


class Handover:
    """Passes all work from one worker to others that start in the background.

    The first worker retires, so the cores are not oversubscribed and the driver stays quick to answer.
    """

    def __init__(self, first: Workers, start_others: Starter, time_limit: float | None) -> None:
        self._first = self._current = first
        self._start_others = start_others
        now = time.monotonic()
        self._earliest_start = now + RAY_START_SECONDS
        self._latest_start = now + (math.inf if time_limit is None else time_limit - LEAST_SECONDS_LEFT)
        self._has_branched = False  # before that, other workers have nothing to search
        self._starter: threading.Thread | None = None
        self._others: Workers | None = None  # set when they are ready
        self._closed = False

    @property
    def size(self) -> int:
        return self._current.size

    @property
    def idle(self) -> int:
        return self._current.idle

    def submit(self, lease: Lease) -> None:
        self._has_branched = self._has_branched or any(node.depth for node in lease.nodes)
        self._current.submit(lease)

    def poll(self, timeout: float) -> list[Report | Lost]:
        news = self._current.poll(timeout)
        if self._starter is None:
            if self._has_branched and self._earliest_start <= time.monotonic() < self._latest_start:
                self._starter = threading.Thread(target=self._start, name="ray-start", daemon=True)
                self._starter.start()
        elif self._others is not None and self._current is self._first and self._first.idle:
            self._current = self._others
            log.info("Going on with %d workers on a local Ray.", self._others.size)
        return news

    def abandon(self, lease_id: int) -> None:
        self._current.abandon(lease_id)

    def interrupt(self) -> None:
        self._current.interrupt()

    def columns(self) -> Columns | None:
        columns = self._current.columns()
        return columns if columns is not None and len(columns.block) else self._first.columns()

    def close(self) -> None:
        self._closed = True
        if self._starter is not None:
            self._starter.join()
        self._first.close()
        if self._others is not None:
            self._others.close()

    def _start(self) -> None:
        try:
            with ExitStack() as undo:
                if others := self._start_others(lambda: self._closed):
                    undo.callback(others.close)
                    while not self._closed and others.size < 2:
                        others.poll(0.05)
                    self._others = others
                    undo.pop_all()
        except Exception as error:
            if not self._closed:
                log.warning("The solve stays in this process, because Ray did not start: %s", error)
