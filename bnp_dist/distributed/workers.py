"""Runs leases on Ray actors."""

import contextlib
import itertools
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import ray

from bnp_dist.distributed.actor_pool import ROUND_SECONDS, ActorPool, Member
from bnp_dist.distributed.session import ray_session
from bnp_dist.model.columns import Columns
from bnp_dist.search.engine_cache import Receivers, Recipe, Senders
from bnp_dist.search.lease import Lease
from bnp_dist.search.protocols import Engine, Lost
from bnp_dist.search.sharing import Share

_COLUMN_DONORS = 4  # more would add little to a warm start, and much to the time that stopping takes
_COLUMN_SECONDS = 0.5


class _Work(NamedTuple):
    share: Share
    lease_id: int


class RayPool:
    """`count` workers (by default, one per CPU) on the cluster at `address`, or else on a private local Ray.

    Each actor calls `prepare`, which compiles the kernels if its machine lacks them, and builds the engine of the
    `first` share. The constructor returns once Ray is up, and workers turn idle during `listen` as they get ready.
    """

    def __init__(
        self, prepare: Callable[[], None], *, count: int | None, address: str | None, first: Share | None = None
    ) -> None:
        self._idle: list[Member] = []  # the last to be freed is on top: its engine is the warmest
        self._work: dict[Member, _Work] = {}
        self._senders: dict[Member, Senders] = {}
        self._recipes: dict[Share, Recipe] = {}
        self._trees = itertools.count()
        self._first = self._recipe(first) if first else None
        self._turn = self._changes = 0
        start = ray.cloudpickle.dumps((prepare, partial(Receivers, self._first)))
        with contextlib.ExitStack() as stack:
            stack.enter_context(ray_session(address, count))
            self._actors = stack.enter_context(
                contextlib.closing(ActorPool(start, count, self._add_worker, self._handle_lost_worker))
            )
            self._resources = stack.pop_all()
        self._closed = False

    @property
    def size(self) -> int:
        return self._actors.size

    @property
    def idle(self) -> int:
        return len(self._idle)

    def wait_ready(self) -> None:
        """Blocks until every worker that has a CPU to run on is up."""
        while self._actors.starting and not self._closed:
            self._actors.listen(ROUND_SECONDS)

    def submit(self, share: Share, lease: Lease) -> None:
        recipe = self._recipe(share)
        member = next(self._idle_with(recipe), self._idle[0])
        self._idle.remove(member)
        self._work[member] = _Work(share, lease.id)
        self._turn += 1
        message = pickle.dumps(self._senders[member].pack(recipe, lease))
        self._actors.expect(member, member.handle.work.remote(self._turn, message), self._accept)

    def listen(self, timeout: float) -> None:
        deadline, changes = time.monotonic() + timeout, self._changes
        while not self._closed:  # a call into a Ray that has been shut down would start one, with its defaults
            self._actors.listen(deadline - time.monotonic())
            if self._changes != changes or time.monotonic() >= deadline:
                break

    def abandon(self, share: Share, lease_id: int) -> None:
        for member in [member for member, work in self._work.items() if work == (share, lease_id)]:
            del self._work[member], self._senders[member]
            self._actors.dismiss(member)

    def interrupt(self, share: Share) -> None:
        for member, work in self._work.items():
            if work.share is share:
                member.handle.interrupt.remote(self._turn)

    def columns(self, share: Share) -> Columns | None:
        recipe = self._recipe(share)
        donors = itertools.islice(self._idle_with(recipe), _COLUMN_DONORS)
        calls = [member.handle.columns.remote(recipe.tree) for member in donors]
        pools = []
        for call in ray.wait(calls, num_returns=len(calls), timeout=_COLUMN_SECONDS)[0] if calls else []:
            with contextlib.suppress(ray.exceptions.RayError):
                pools.append(pickle.loads(ray.get(call, timeout=_COLUMN_SECONDS)))
        return _union(pools) if pools else None

    def release(self, share: Share) -> None:
        if recipe := self._recipes.pop(share, None):
            for senders in self._senders.values():
                senders.forget(recipe.tree)

    def close(self) -> None:
        self._closed = True
        self._idle.clear()
        self._work.clear()
        self._resources.close()

    def _recipe(self, share: Share) -> Recipe:
        if share not in self._recipes:
            self._recipes[share] = Recipe(next(self._trees), ray.cloudpickle.dumps(share.build_engine))
        return self._recipes[share]

    def _idle_with(self, recipe: Recipe) -> Iterator[Member]:
        """The idle workers that have this engine, the warmest first."""
        return (member for member in reversed(self._idle) if recipe.tree in self._senders[member])

    def _add_worker(self, member: Member) -> None:
        self._changes += 1
        self._idle.insert(0, member)
        self._senders[member] = Senders(self._first)

    def _accept(self, member: Member, report: bytes) -> None:
        self._changes += 1
        self._idle.append(member)
        share = self._work.pop(member).share
        if recipe := self._recipes.get(share):
            share.deliver(self._senders[member].unpack(recipe.tree, pickle.loads(report)))

    def _handle_lost_worker(self, member: Member, cause: str, suspect: bool) -> None:
        self._changes += 1
        del self._senders[member]
        if work := self._work.pop(member, None):
            work.share.deliver(Lost(work.lease_id, cause, suspect))
        else:
            self._idle.remove(member)


class RayWorkers(Share):
    """A pool of its own for one tree."""

    _pool: RayPool

    def __init__(
        self, build_engine: Callable[[], Engine], prepare: Callable[[], None], *, count: int | None, address: str | None
    ) -> None:
        self.build_engine = build_engine  # the pool sends it along with its workers' start
        super().__init__(RayPool(prepare, count=count, address=address, first=self), build_engine, sys.maxsize)

    def wait_ready(self) -> None:
        self._pool.wait_ready()

    def close(self) -> None:
        self._pool.close()


def _union(pools: list[Columns]) -> Columns:
    block = np.concatenate([pool.block for pool in pools])
    setups = np.concatenate([pool.setups for pool in pools])
    production = np.concatenate([pool.production for pool in pools])
    first_seen: dict[tuple[int, bytes, bytes], int] = {}
    for column in range(len(block)):
        first_seen.setdefault((block[column], setups[column].tobytes(), production[column].tobytes()), column)
    kept = list(first_seen.values())
    return Columns(pools[0].kind, block[kept], setups[kept], production[kept])
