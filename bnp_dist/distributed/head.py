"""What a running solve asks of the cluster's head."""

import contextlib
import queue
import threading
import time
from typing import Any

import ray

from bnp_dist.model.errors import SolverError

_PERIOD_SECONDS = 1.0
_CLOSING_SECONDS = 3.0
_FREE_CPU_SECONDS = 8.0  # the workers of a run that has just ended take a moment to give theirs back


class Head:
    """Counts the cluster's CPUs and ends actors, from a thread: a head that is gone would block the driver."""

    def __init__(self) -> None:
        self.cpus = _cpus_by_machine()
        self.answers = 0
        self._doomed: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._closed = False
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def kill(self, actor: Any) -> None:
        self._doomed.put(actor)

    def close(self) -> None:
        self._doomed.put(None)
        self._thread.join(_CLOSING_SECONDS)
        self._closed = True

    def _serve(self) -> None:
        while not self._closed:
            with contextlib.suppress(ray.exceptions.RayError, OSError):
                try:
                    actor = self._doomed.get(timeout=_PERIOD_SECONDS)
                except queue.Empty:
                    self.cpus = _cpus_by_machine()
                else:
                    if actor is None:
                        return
                    ray.kill(actor)
                self.answers += 1


def wait_for_free_cpus() -> int:
    """How many CPUs no other program on the cluster holds; raises if there is none."""
    deadline = time.monotonic() + _FREE_CPU_SECONDS
    while not (free := int(ray.available_resources().get("CPU", 0))):
        if time.monotonic() > deadline:
            total = sum(_cpus_by_machine().values())
            cause = f"other programs hold all {total}" if total else "none of its machines offers any"
            raise SolverError(
                f"the Ray cluster at {ray.get_runtime_context().gcs_address} has no free CPU: {cause}. "
                "Join another machine to it, or try again later."
            )
        time.sleep(0.1)
    return free


def _cpus_by_machine() -> dict[str, int]:
    return {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in ray.nodes() if node["Alive"]}
