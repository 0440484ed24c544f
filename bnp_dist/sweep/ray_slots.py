"""Slots as Ray actors, on this machine or across a cluster."""

import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

import ray

from bnp_dist.distributed import actor
from bnp_dist.distributed.head import Head, free_cpus
from bnp_dist.distributed.session import ray_session, require_running
from bnp_dist.model.errors import InputError
from bnp_dist.sweep.slots import Site, Slot

_RELEASE_SECONDS = 8.0

ray.cloudpickle.register_pickle_by_value(actor)


@contextmanager
def ray_site(address: str | None, cores: int | None, job_workers: int) -> Iterator[Site]:
    """Uses at most `cores` CPUs of the cluster at `address`, or of a private Ray, with `job_workers` to a slot."""
    with ray_session(address, cores), closing(Head(wanted=job_workers if cores else 0)) as head:
        head.wait_for_free_cpus(least=job_workers)
        total = sum(head.cpus.values())
        free = _released_cpus(wanted=min(total, cores or total))
        if free < job_workers:
            raise InputError(f"--job-workers is {job_workers}, but the number of free cores is {free}")
        yield _RaySite(head, free, cores, job_workers)


def _released_cpus(wanted: int) -> int:
    """Workers that have just ended give their CPUs back one by one, so this waits a little for the number wanted."""
    deadline = time.monotonic() + _RELEASE_SECONDS
    while (free := free_cpus()) < wanted and time.monotonic() < deadline:
        time.sleep(0.1)
    return free


def _call_with_workers(count: int, function: Callable[..., Any], *arguments: Any) -> Any:
    """Or a job's clock might start while the last job's workers still hold some of its cores."""
    if count > 1:
        _released_cpus(wanted=count)
    return function(*arguments)


class _RaySite:
    def __init__(self, head: Head, free: int, cores: int | None, job_workers: int) -> None:
        self._head, self._cores, self._job_workers = head, cores, job_workers
        self.assured = self._slots_on(free)
        # A job with several workers starts them itself, and they hold the CPUs.
        self._actor_class: Any = ray.remote(num_cpus=int(job_workers == 1))(_caller_class())

    def ask_for(self, slots: int) -> None:
        self._head.wanted = min(slots, (self._cores or 0) // self._job_workers) * self._job_workers

    def capacity(self) -> int:
        require_running()
        return self._slots_on(sum(self._head.cpus.values()))

    def open_slot(self) -> Slot:
        return _ActorSlot(self._actor_class.remote(), self._head, self._job_workers)

    def _slots_on(self, cpus: int) -> int:
        return min(cpus, self._cores or cpus) // self._job_workers


def _caller_class() -> type:
    """A local class travels by value, so it can speak up on a machine with another bnp-dist, or none."""
    build, _ = actor.installed_build()

    class Caller:
        def __init__(self) -> None:
            self._mismatch = actor.build_mismatch(build)

        def call(self, message: bytes) -> Any:
            if self._mismatch:
                raise RuntimeError(f"on {ray.util.get_node_ip_address()}, {self._mismatch}")
            return pickle.loads(message)()

    return Caller


class _ActorSlot:
    def __init__(self, handle: Any, head: Head, job_workers: int) -> None:
        self._handle, self._head, self._job_workers = handle, head, job_workers

    def call(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        answer: Future[Any] = Future()
        call = self._handle.call.remote(
            pickle.dumps(partial(_call_with_workers, self._job_workers, function, *arguments))
        )
        call.future().add_done_callback(partial(_pass_on, answer))
        return answer

    def close(self) -> None:
        self._head.kill(self._handle)


def _pass_on(answer: Future[Any], done: Future[Any]) -> None:
    """Ray's own errors fill a paragraph."""
    match done.exception():
        case None:
            answer.set_result(done.result())
        case ray.exceptions.RayTaskError() as error:
            answer.set_exception(ChildProcessError(str(error.cause)))
        case ray.exceptions.OutOfMemoryError():
            answer.set_exception(ChildProcessError("out of memory"))
        case _:
            answer.set_exception(ChildProcessError("a crash, a kill or a lost machine"))
