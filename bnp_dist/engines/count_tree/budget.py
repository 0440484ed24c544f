"""How much of a lease is left."""

import time
from collections.abc import Callable

from bnp_dist.search.lease import Lease

# A node may overrun a short slice, since another worker would have to generate its columns all over again.
# Until there is a plan it may do so by less, so that the heuristics get their turn early.
_OVERRUN, _OVERRUN_WITHOUT_PLAN = 1.0, 0.05
_ASK_SECONDS = 0.02


class Budget:
    """Effort is counted from operations. The clock only ever cuts a lease short."""

    def __init__(self, lease: Lease, should_stop: Callable[[], bool]) -> None:
        self.spent = 0.0
        self._lease, self._should_stop = lease, should_stop
        self._start = self._next_ask = time.perf_counter()
        self._stopped = False

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._start

    def interrupted(self) -> bool:
        now = time.perf_counter()
        if not self._stopped and now >= self._next_ask:
            self._next_ask = now + _ASK_SECONDS
            self._stopped = self._should_stop()
        return self._stopped or now - self._start >= self._lease.seconds

    def allows_node(self) -> bool:
        return self.spent <= self._lease.effort and not self.interrupted()

    def allows_round(self, rounds: int) -> bool:
        """Two rounds are always allowed, as it may take that many to see that a node is solved."""
        overrun = _OVERRUN_WITHOUT_PLAN if self._lease.incumbent is None else _OVERRUN
        return (rounds < 2 or self.spent <= self._lease.effort + overrun) and not self.interrupted()
