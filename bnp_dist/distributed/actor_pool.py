"""Keeps one live actor on each CPU that a solve may use: starts them, checks on them, and replaces them."""

import logging
import queue
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

import ray

from bnp_dist.distributed import actor
from bnp_dist.distributed.demand import away_from
from bnp_dist.distributed.head import Head
from bnp_dist.distributed.session import require_running
from bnp_dist.model.errors import SolverError

log = logging.getLogger(__name__)

# Patience is counted in rounds of upkeep, not by the clock, so a driver that was suspended blames no one for it.
ROUND_SECONDS = 1.0
PING_AFTER_ROUNDS = 5
SILENT_ROUNDS = 25  # for a worker or the head. Ray itself ends a driver that has had no head for 60 s
_NOTICE_AFTER_ROUNDS = 10
_FAILED_START_ROUNDS = 5
_LARGE_RECIPE = 2**20  # bytes

ray.cloudpickle.register_pickle_by_value(actor)
_BUILD, _ = actor.installed_build()


@dataclass(eq=False)
class Member:
    """An actor of the pool."""

    handle: Any
    machine: str = "an unknown machine"
    ready: bool = False
    heard: int | None = None  # the round of its last answer; None until Ray has found it a CPU
    pinged: bool = True


class ActorPool:
    """All callbacks run inside `listen`, in the caller's thread."""

    def __init__(
        self,
        recipe: bytes,
        count: int | None,
        on_ready: Callable[[Member], None],
        on_lost: Callable[[Member, str, bool], None],
    ) -> None:
        self.size = 0
        self._count, self._on_ready, self._on_lost = count, on_ready, on_lost
        self._actor_class: Any = ray.remote(num_cpus=1, concurrency_groups={"control": 1})(actor.EngineActor)
        self._members: set[Member] = set()
        self._answers: queue.SimpleQueue[tuple[Member, Callable[..., None], Future[Any]]] = queue.SimpleQueue()
        self._barred: dict[str, str] = {}  # why, by the machine's Ray id
        self._failed_starts: dict[int, str] = {}  # why, by round, since a worker last got ready
        self._round = self._rounds_without_workers = self._rounds_without_head = self._head_answers = 0
        self._next_round = time.monotonic() + ROUND_SECONDS
        self._head = Head(wanted=count or 0)
        try:
            free = self._head.wait_for_free_cpus()
            self._expected = min(free, count or free)  # how many can start without waiting for other programs
            # From the object store it crosses the network once per machine; but see `node.DIRECT_MESSAGES`.
            is_shared = len(recipe) > _LARGE_RECIPE and len(self._head.cpus) > 1
            self._recipe = ray.put(recipe) if is_shared else recipe
            if count is not None and self._places() < count:
                log.warning("The cluster has CPUs for only %d of the %d workers, for now.", self._places(), count)
            self._start_actors()
        except BaseException:
            self.close()
            raise

    @property
    def starting(self) -> bool:
        """Whether workers are still due, other than those that wait for a CPU that another program holds."""
        if self.size == 0:
            return True
        return self.size < min(self._expected, self._places()) and (
            self._round < SILENT_ROUNDS or any(not m.ready and m.heard is not None for m in self._members)
        )

    def expect(self, member: Member, call: Any, then: Callable[[Member, Any], None]) -> None:
        """Has `listen` pass the call's value to `then`. Unlike `ray.wait`, its cost does not grow with the pool."""
        call.future().add_done_callback(lambda future: self._answers.put((member, then, future)))

    def listen(self, timeout: float) -> None:
        """Handles the answers that have come. If there are none, waits for one, though not past the next round."""
        try:
            self._handle(*self._answers.get(timeout=max(0.0, min(timeout, self._next_round - time.monotonic()))))
            for _ in range(self._answers.qsize()):
                self._handle(*self._answers.get())
        except queue.Empty:
            pass
        if time.monotonic() >= self._next_round:
            self._next_round = time.monotonic() + ROUND_SECONDS
            self._keep_up()

    def dismiss(self, member: Member) -> None:
        """Ends its process. The next round starts another."""
        self._members.remove(member)
        self.size -= member.ready
        self._head.kill(member.handle)

    def close(self) -> None:
        for member in list(self._members):
            self.dismiss(member)
        self._head.close()

    def _handle(self, member: Member, then: Callable[[Member, Any], None], future: Future[Any]) -> None:
        if member not in self._members:
            return
        error = future.exception()
        if error is None:
            member.heard = self._round
            then(member, future.result())
        elif isinstance(error, ray.exceptions.RayTaskError):
            self._lose(member, f"raised {type(error.cause).__name__}: {error.cause}", suspect=True)
        else:
            log.debug("Ray: %s", error)
            out_of_memory = isinstance(error, ray.exceptions.OutOfMemoryError)
            self._lose(member, "ran out of memory" if out_of_memory else "died", suspect=True)

    def _lose(self, member: Member, fate: str, suspect: bool) -> None:
        self.dismiss(member)
        cause = f"a worker on {member.machine} {fate}"
        if member.ready:
            self._on_lost(member, cause, suspect)
        else:
            self._failed_starts[self._round] = cause

    def _keep_up(self) -> None:
        self._round += 1
        require_running()
        self._check_head()
        self._check_members()
        self._check_prospects()
        self._start_actors()

    def _check_head(self) -> None:
        answers = self._head.answers
        self._rounds_without_head = self._rounds_without_head + 1 if answers == self._head_answers else 0
        self._head_answers = answers
        if self._rounds_without_head >= SILENT_ROUNDS:
            raise SolverError("the head of the Ray cluster has stopped answering")

    def _check_members(self) -> None:
        for member in list(self._members):
            silence = 0 if member.heard is None else self._round - member.heard
            if silence >= SILENT_ROUNDS:
                self._lose(member, "stopped answering", suspect=False)
            elif silence >= PING_AFTER_ROUNDS and not member.pinged:
                self._ping(member)

    def _check_prospects(self) -> None:
        """With no worker left, a solve waits for machines to come back, but not for what cannot work."""
        self._rounds_without_workers = 0 if self.size else self._rounds_without_workers + 1
        if self.size:
            return
        if self._barred and not self._places():
            raise SolverError(f"no machine of the cluster can work. {list(self._barred.values())[-1]}")
        if len(self._failed_starts) >= _FAILED_START_ROUNDS:
            raise SolverError(f"workers keep failing as they start: {list(self._failed_starts.values())[-1]}")
        if self._rounds_without_workers == _NOTICE_AFTER_ROUNDS:
            if any(member.heard is not None for member in self._members):
                log.warning("Waiting for the workers. A new machine first compiles the kernels, in under a minute.")
            else:
                log.warning("Waiting for a machine with a free CPU.")

    def _places(self) -> int:
        cpus = sum(cpus for machine, cpus in self._head.cpus.items() if machine not in self._barred)
        return min(cpus, self._count or cpus)

    def _start_actors(self) -> None:
        allowed = away_from(list(self._barred))
        for _ in range(self._places() - len(self._members)):
            member = Member(self._actor_class.options(label_selector=allowed, enable_task_events=False).remote())
            self._members.add(member)
            self._ping(member)
            self.expect(member, member.handle.start.remote(_BUILD, self._recipe), self._started)

    def _ping(self, member: Member) -> None:
        member.pinged = True
        self.expect(member, member.handle.ping.remote(), self._ponged)

    def _ponged(self, member: Member, _: None) -> None:
        member.pinged = False

    def _started(self, member: Member, answer: tuple[str, str, str | None]) -> None:
        machine_id, member.machine, problem = answer
        if problem is None:
            member.ready = True
            self.size += 1
            self._failed_starts.clear()
            self._on_ready(member)
            return
        self.dismiss(member)
        self._head.wanted = 0  # an autoscaler would only add more machines like this one
        if machine_id not in self._barred:
            self._barred[machine_id] = f"The machine {member.machine} is left out: {problem}."
            if self.size or self._places():  # otherwise the next round raises
                log.warning("%s", self._barred[machine_id])
