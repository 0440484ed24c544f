"""Tells an autoscaler, if the cluster has one, how many CPUs a run lacks.

The demand is a waiting actor for each. Unlike `request_resources`, such actors add to what other programs ask for
instead of replacing it, and they end with this process however it ends, so that a crash leaves no machines to pay for.
"""

from typing import Any

import ray

_MOST_AT_ONCE = 1024  # the rest is posted as machines come


def away_from(machines: list[str]) -> dict[str, str] | None:
    """The label selector that keeps an actor off the machines with these Ray ids."""
    return {"ray.io/node-id": f"!in({','.join(machines)})"} if machines else None


class Demand:
    """Its actors may run only on machines that are not there yet, so they take no CPU from those that work."""

    def __init__(self) -> None:
        class WantedCpu:
            """A local class travels by value, and so needs no bnp-dist where it lands."""

        self._actor_class: Any = ray.remote(num_cpus=1, enable_task_events=False)(WantedCpu)
        self._actors: list[Any] = []
        self._machines: list[str] = []

    def post(self, cpus: int, machines: list[str]) -> None:
        """Asks for `cpus` more than `machines` have, in place of what was asked for before."""
        cpus = min(cpus, _MOST_AT_ONCE)
        kept = cpus if machines == self._machines else 0
        self._machines = machines
        # A call into a Ray that has been shut down would start one, with its defaults.
        while len(self._actors) > kept and ray.is_initialized():
            ray.kill(self._actors[-1])
            self._actors.pop()
        while len(self._actors) < cpus and ray.is_initialized():
            self._actors.append(self._actor_class.options(label_selector=away_from(machines)).remote())

    def withdraw(self) -> None:
        self.post(0, [])
