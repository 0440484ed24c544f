"""Runs leases on Ray actors."""

import contextlib
import pickle
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import ray

from bnp_dist.distributed.actor_pool import ROUND_SECONDS, ActorPool, Member
from bnp_dist.distributed.session import ray_session
from bnp_dist.model.columns import Columns
from bnp_dist.search.lease import Lease, Report
from bnp_dist.search.protocols import Engine, Lost
from bnp_dist.search.wire import Receiver, Sender

_COLUMN_DONORS = 4  # more would add little to a warm start, and much to the time that stopping takes
_COLUMN_SECONDS = 0.5


class RayWorkers:
    """`count` engines (by default, one per CPU) on the cluster at `address`, or else on a private local Ray.

    Each actor calls `prepare`, which compiles the kernels if its machine lacks them, and then `build_engine`.
    The constructor returns once Ray is up, and workers turn idle during `poll` as they get ready.
    """

    def __init__(
        self, build_engine: Callable[[], Engine], prepare: Callable[[], None], *, count: int | None, address: str | None
    ) -> None:
        self._idle: list[Member] = []  # the last to be freed is on top: its engine is the warmest
        self._leases: dict[Member, int] = {}
        self._senders: dict[Member, Sender] = {}
        self._turn = 0
        self._news: list[Report | Lost] = []
        recipe = ray.cloudpickle.dumps((prepare, partial(Receiver, build_engine)))
        with contextlib.ExitStack() as stack:
            stack.enter_context(ray_session(address, count))
            self._pool = stack.enter_context(
                contextlib.closing(ActorPool(recipe, count, self._add_worker, self._handle_lost_worker))
            )
            self._resources = stack.pop_all()
        self._closed = False

    @property
    def size(self) -> int:
        return self._pool.size

    @property
    def idle(self) -> int:
        return len(self._idle)

    def wait_ready(self) -> None:
        """Blocks until every worker that has a CPU to run on is up."""
        while self._pool.starting and not self._closed:
            self._pool.listen(ROUND_SECONDS)

    def submit(self, lease: Lease) -> None:
        member = self._idle.pop()
        self._leases[member] = lease.id
        self._turn += 1
        message = pickle.dumps(self._senders[member].pack(lease))
        self._pool.expect(member, member.handle.work.remote(self._turn, message), self._accept)

    def poll(self, timeout: float) -> list[Report | Lost]:
        """Also returns early, perhaps with nothing, when a worker has turned idle."""
        deadline, idle = time.monotonic() + timeout, self.idle
        while not self._closed:  # a call into a Ray that has been shut down would start one, with its defaults
            self._pool.listen(0.0 if self._news else deadline - time.monotonic())
            if self._news or self.idle != idle or time.monotonic() >= deadline:
                break
        news, self._news = self._news, []
        return news

    def abandon(self, lease_id: int) -> None:
        for member in [member for member, held in self._leases.items() if held == lease_id]:
            del self._leases[member], self._senders[member]
            self._pool.dismiss(member)

    def interrupt(self) -> None:
        for member in self._leases:
            member.handle.interrupt.remote(self._turn)

    def columns(self) -> Columns | None:
        calls = [member.handle.columns.remote() for member in reversed(self._idle[-_COLUMN_DONORS:])]
        pools = []
        for call in ray.wait(calls, num_returns=len(calls), timeout=_COLUMN_SECONDS)[0] if calls else []:
            with contextlib.suppress(ray.exceptions.RayError):
                pools.append(pickle.loads(ray.get(call, timeout=_COLUMN_SECONDS)))
        return _union(pools) if pools else None

    def close(self) -> None:
        self._closed = True
        self._idle.clear()
        self._leases.clear()
        self._resources.close()

    def _add_worker(self, member: Member) -> None:
        self._idle.insert(0, member)
        self._senders[member] = Sender()

    def _accept(self, member: Member, report: bytes) -> None:
        del self._leases[member]
        self._idle.append(member)
        self._news.append(self._senders[member].unpack(pickle.loads(report)))

    def _handle_lost_worker(self, member: Member, cause: str, suspect: bool) -> None:
        del self._senders[member]
        if member in self._leases:
            self._news.append(Lost(self._leases.pop(member), cause, suspect))
        else:
            self._idle.remove(member)


def _union(pools: list[Columns]) -> Columns:
    block = np.concatenate([pool.block for pool in pools])
    setups = np.concatenate([pool.setups for pool in pools])
    production = np.concatenate([pool.production for pool in pools])
    first_seen: dict[tuple[int, bytes, bytes], int] = {}
    for column in range(len(block)):
        first_seen.setdefault((block[column], setups[column].tobytes(), production[column].tobytes()), column)
    kept = list(first_seen.values())
    return Columns(pools[0].kind, block[kept], setups[kept], production[kept])
