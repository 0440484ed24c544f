"""The two things that the driver leaves to others: solving nodes, and running leases somewhere."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from bnp_dist.model.columns import Columns
from bnp_dist.search.lease import Lease, Report


class Engine(Protocol):
    """Solves leases of one instance, and stays warm between them.

    An engine is built as `Engine(instance, settings, warm_start)`. With `settings.root_only` it returns the root,
    still open, as soon as it has the root bound.
    """

    def work(self, lease: Lease, should_stop: Callable[[], bool]) -> Report:
        """Asks `should_stop` several times a second, and returns a valid report promptly when it says so."""

    def columns(self) -> Columns:
        """The columns worth keeping for a later solve."""


class Lost(NamedTuple):
    """A lease that will probably never be answered. Its report may still come, late."""

    lease_id: int
    cause: str
    suspect: bool  # the worker died or raised on it, so the lease itself may be the cause


class Workers(Protocol):
    """Engines in this process or on a cluster. Lost workers are replaced, and `size` may change at any poll."""

    @property
    def size(self) -> int:
        """Workers that are up, busy or not."""

    @property
    def idle(self) -> int:
        """Workers that can take a lease now."""

    def submit(self, lease: Lease) -> None:
        """Gives the lease to an idle worker."""

    def poll(self, timeout: float) -> list[Report | Lost]:
        """What has happened; waits up to `timeout` seconds if nothing has."""

    def abandon(self, lease_id: int) -> None:
        """Gives up on an overdue lease, and replaces its worker."""

    def interrupt(self) -> None:
        """Asks the running leases to report now."""

    def columns(self) -> Columns | None:
        """The columns of whichever workers answer."""

    def close(self) -> None:
        """Ends every process that these workers started."""
