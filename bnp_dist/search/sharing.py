"""Workers that several trees share. Each tree's driver sees them through a `Share`."""

from collections.abc import Callable
from typing import Protocol

from bnp_dist.model.columns import Columns
from bnp_dist.search.lease import Lease, Report
from bnp_dist.search.protocols import Engine, Lost


class WorkerPool(Protocol):
    """What `Workers` has, for any number of trees. Lost workers are replaced, and `size` may change as it listens."""

    @property
    def size(self) -> int: ...

    @property
    def idle(self) -> int: ...

    def submit(self, share: "Share", lease: Lease) -> None: ...

    def listen(self, timeout: float) -> None:
        """Delivers what has happened to the shares. Waits up to `timeout` seconds for that, or for an idle worker."""

    def abandon(self, share: "Share", lease_id: int) -> None: ...

    def interrupt(self, share: "Share") -> None: ...

    def columns(self, share: "Share") -> Columns | None: ...

    def release(self, share: "Share") -> None:
        """The tree gives no more leases, and those that still run are not answered."""

    def close(self) -> None: ...


class Share:
    """The `Workers` of one tree: any of the pool's, up to `allotted` at a time."""

    def __init__(self, pool: WorkerPool, build_engine: Callable[[], Engine], allotted: int = 0) -> None:
        self.build_engine, self.allotted = build_engine, allotted
        self.leases: set[int] = set()  # that are running
        self.news: list[Report | Lost] = []
        self._pool = pool

    @property
    def size(self) -> int:
        return min(self.allotted, self._pool.size)

    @property
    def idle(self) -> int:
        return max(0, min(self.allotted - len(self.leases), self._pool.idle))

    def submit(self, lease: Lease) -> None:
        self.leases.add(lease.id)
        self._pool.submit(self, lease)

    def deliver(self, event: Report | Lost) -> None:
        self.leases.discard(event.lease_id)
        self.news.append(event)

    def poll(self, timeout: float) -> list[Report | Lost]:
        """May return early with nothing, when the pool has news for another tree or a worker has turned idle."""
        if not self.news:
            self._pool.listen(timeout)
        news, self.news = self.news, []
        return news

    def abandon(self, lease_id: int) -> None:
        self.leases.discard(lease_id)
        self._pool.abandon(self, lease_id)

    def interrupt(self) -> None:
        self._pool.interrupt(self)

    def columns(self) -> Columns | None:
        return self._pool.columns(self)

    def close(self) -> None:
        self._pool.release(self)
