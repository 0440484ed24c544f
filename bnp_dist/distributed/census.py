"""Watches which machines a cluster has."""

import threading
import time

import ray

from bnp_dist.model.errors import SolverError

_PERIOD_SECONDS = 1.0
_FREE_CPU_SECONDS = 8.0  # the workers of a run that has just ended take a moment to give theirs back


class Census:
    """Asks from a thread, because a head that is gone would block the driver for a minute."""

    def __init__(self) -> None:
        self.cpus = _cpus_by_machine()
        self.answers = 0
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join(0.5)

    def _watch(self) -> None:
        while not self._closed.wait(_PERIOD_SECONDS):
            try:
                self.cpus = _cpus_by_machine()
            except (ray.exceptions.RayError, OSError):
                continue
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
