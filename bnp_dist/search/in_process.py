"""One worker inside the driver's own process."""

import logging
import time
from collections.abc import Callable
from dataclasses import replace

from bnp_dist.model.columns import Columns
from bnp_dist.model.errors import InputError, SolverError
from bnp_dist.search.lease import Lease, Report
from bnp_dist.search.protocols import Engine, Lost
from bnp_dist.search.tasks import perform

log = logging.getLogger(__name__)


class InProcessWorker:
    """Works on its lease when it is polled, so it needs no thread."""

    size = 1

    def __init__(self, build_engine: Callable[[], Engine], should_stop: Callable[[], bool]) -> None:
        self._build_engine = build_engine
        self._should_stop = should_stop
        self._engine: Engine | None = None
        self._lease: Lease | None = None

    @property
    def idle(self) -> int:
        return int(self._lease is None)

    def submit(self, lease: Lease) -> None:
        self._lease = lease

    def poll(self, timeout: float) -> list[Report | Lost]:
        lease, self._lease = self._lease, None
        if lease is None:
            return []
        try:
            if self._engine is None:
                start = time.monotonic()
                self._engine = self._build_engine()
                lease = replace(lease, seconds=max(0.0, lease.seconds - (time.monotonic() - start)))
            return [perform(self._engine, lease, self._should_stop)]
        except (InputError, SolverError):
            raise
        except Exception as error:
            log.debug("The engine failed", exc_info=True)
            self._engine = None
            return [Lost(lease.id, f"{type(error).__name__}: {error}", suspect=True)]

    def abandon(self, lease_id: int) -> None:
        self._lease = None

    def interrupt(self) -> None:
        """No lease runs between two polls."""

    def columns(self) -> Columns | None:
        return None if self._engine is None else self._engine.columns()

    def close(self) -> None:
        self._engine = None
