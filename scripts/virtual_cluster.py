"""Workers on a virtual clock, for measuring the real driver and engines on more cores than there are.

Every lease really runs, in this process, at the moment that it is given out, and its CPU time is its length. The
driver's clock moves by its own CPU time, and by what Ray's calls would cost it.
"""

import bisect
import heapq
import time
from collections import Counter
from collections.abc import Callable

from bnp_dist.search.lease import Lease, Report
from bnp_dist.search.protocols import Engine, Lost
from bnp_dist.search.wire import Receiver, Sender

# What a call cost a driver between two hosts, by the bytes carried. From 100 KB on they go through Ray's object store,
# which is taken to cost at once what it did at 180 KB. Both the lease and its report pay for their size.
CALL_BYTES = (0, 70e3, 100e3, 100e3 + 1, 180e3, 2.4e6, 2.4e9)
CALL_SECONDS = (0.7e-3, 1.3e-3, 1.56e-3, 4.4e-3, 4.4e-3, 7.8e-3, 3.7)
LATENCY = 0.5e-3  # each way, beside that


def call_seconds(size: int) -> float:
    """For one way, which has half of the fixed cost."""
    above = bisect.bisect_right(CALL_BYTES, size)
    share = (size - CALL_BYTES[above - 1]) / (CALL_BYTES[above] - CALL_BYTES[above - 1])
    return (1.0 - share) * CALL_SECONDS[above - 1] + share * CALL_SECONDS[above] - CALL_SECONDS[0] / 2


class VirtualCluster:
    """Serves as the driver's workers, and `clock` as its clock. Start-up is not counted, as in a real solve."""

    def __init__(self, build_engine: Callable[[], Engine], size: int) -> None:
        self.size = size
        self.at_work: Counter[str] = Counter()  # the workers' seconds, by task
        self.waited = 0.0  # the driver's seconds
        self.leases = self.bytes = 0
        self._idle = [(Sender(), Receiver(build_engine)) for _ in range(size)]
        self._due: list[tuple[float, int, bytes, tuple[Sender, Receiver]]] = []
        self._offset = -time.thread_time()

    def clock(self) -> float:
        return time.thread_time() + self._offset

    @property
    def idle(self) -> int:
        return len(self._idle)

    def submit(self, lease: Lease) -> None:
        sender, receiver = line = self._idle.pop()
        message = sender.pack(lease)
        self._pay_for(message)
        start = self.clock()
        report = receiver.work(message, lambda: False)
        seconds = self.clock() - start
        self._offset -= seconds
        self.at_work[lease.task] += seconds
        self.leases += 1
        heapq.heappush(self._due, (start + seconds + 2 * LATENCY, lease.id, report, line))

    def poll(self, timeout: float) -> list[Report | Lost]:
        wait = min(timeout, max(0.0, self._due[0][0] - self.clock())) if self._due else timeout
        self._offset += wait
        self.waited += wait
        now = self.clock()
        reports: list[Report | Lost] = []
        while self._due and self._due[0][0] <= now:
            _, _, message, line = heapq.heappop(self._due)
            self._pay_for(message)
            reports.append(line[0].unpack(message))
            self._idle.append(line)
        return reports

    def abandon(self, lease_id: int) -> None:
        raise RuntimeError(f"lease {lease_id} took so long that the driver gave it up")

    def interrupt(self) -> None:
        """The leases have run already."""

    def _pay_for(self, message: bytes) -> None:
        self.bytes += len(message)
        self._offset += call_seconds(len(message))
