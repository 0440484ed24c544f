"""What a running solve asks of the cluster's head."""

import contextlib
import logging
import queue
import threading
import time
from typing import Any

import ray

from bnp_dist.distributed.demand import Demand
from bnp_dist.model.errors import SolverError

log = logging.getLogger(__name__)

_PERIOD_SECONDS = 1.0
_CLOSING_SECONDS = 3.0
_FREE_CPU_SECONDS = 8.0  # the workers of a run that has just ended take a moment to give theirs back
_GROWTH_SECONDS = 600.0  # for an autoscaler to bring up its first machines


class Head:
    """Counts the cluster's CPUs, asks for those it lacks of `wanted`, and ends actors.

    It does so from a thread, because a head that is gone would block the driver.
    """

    def __init__(self, wanted: int = 0) -> None:
        self.wanted = wanted
        self.cpus = _cpus_by_machine()
        self.answers = 0
        self._demand = Demand()
        self._doomed: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._closed = False
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    @property
    def lacking(self) -> int:
        return max(0, self.wanted - sum(self.cpus.values()))

    def wait_for_free_cpus(self, least: int = 1) -> int:
        """How many CPUs no other program holds; raises if none. Waits long for `least` only if more may come."""
        start = time.monotonic()
        deadline, told = start + _FREE_CPU_SECONDS, False
        while (free := free_cpus()) < least and (now := time.monotonic()) < deadline:
            if self.lacking and now < start + _GROWTH_SECONDS:
                deadline = now + _FREE_CPU_SECONDS
                if not told:
                    log.warning("Waiting for machines to join the cluster, for up to %.0f s.", _GROWTH_SECONDS)
                told = True
            time.sleep(0.1)
        self.cpus = _cpus_by_machine()
        if not free:
            total = sum(self.cpus.values())
            cause = f"other programs hold all {total}" if total else "none of its machines offers any"
            raise SolverError(
                f"the Ray cluster at {ray.get_runtime_context().gcs_address} has no free CPU: {cause}. "
                "Join another machine to it, or try again later."
            )
        return free

    def kill(self, actor: Any) -> None:
        self._doomed.put(actor)

    def close(self) -> None:
        self._doomed.put(None)
        self._thread.join(_CLOSING_SECONDS)
        self._closed = True

    def _serve(self) -> None:
        while not self._closed:
            with contextlib.suppress(ray.exceptions.RayError, OSError):
                self._demand.post(self.lacking, sorted(self.cpus))
                try:
                    actor = self._doomed.get(timeout=_PERIOD_SECONDS)
                except queue.Empty:
                    self.cpus = _cpus_by_machine()
                else:
                    if actor is None:
                        self._demand.withdraw()
                        return
                    ray.kill(actor)
                self.answers += 1


def free_cpus() -> int:
    return int(ray.available_resources().get("CPU", 0))


def _cpus_by_machine() -> dict[str, int]:
    return {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in ray.nodes() if node["Alive"]}
