"""A tree in this process whose pricing problems go to Ray actors: always, or when measured times favour it."""

import logging
import math
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from bnp_dist.distributed.handover import LEAST_SECONDS_LEFT, RAY_START_SECONDS
from bnp_dist.engines.pricing.priced import Blocks, Priced
from bnp_dist.model.arrays import Floats
from bnp_dist.model.settings import Settings
from bnp_dist.search.in_process import InProcessWorker
from bnp_dist.search.lease import Lease
from bnp_dist.search.protocols import Engine

if TYPE_CHECKING:
    from bnp_dist.distributed.pricing_actors import PricingActors

log = logging.getLogger(__name__)

_LEAST_ROUND_SECONDS = 0.01  # several round trips; a shorter round is not worth starting Ray for
_TRIAL_EVERY = 8  # rounds; the slower way gets one, since the times change as the duals settle


class PricingWorker(InProcessWorker):
    """With `--workers`, `--address` or `--pricing parallel`, the actors are ready when the constructor returns."""

    def __init__(
        self,
        build_engine: Callable[..., Engine],
        should_stop: Callable[[], bool],
        settings: Settings,
        *,
        in_thread: bool = False,
    ) -> None:
        self.pricer = SharedPricer(settings, should_stop)
        self._for_the_root_only = settings.pricing == "auto"
        super().__init__(partial(build_engine, pricer_factory=self.pricer.serving), should_stop, in_thread=in_thread)

    def submit(self, lease: Lease) -> None:
        if self._for_the_root_only and any(node.depth for node in lease.nodes):
            self.pricer.close()  # from here on the cores do more good on subtrees
        super().submit(lease)

    def close(self) -> None:
        super().close()
        self.pricer.close()


class SharedPricer:
    """Both ways solve the same problems exactly, so the choice between them cannot change a bound."""

    _blocks: Blocks

    def __init__(self, settings: Settings, should_stop: Callable[[], bool]) -> None:
        self._settings = settings
        self._actors: PricingActors | None = None
        self._starter: threading.Thread | None = None
        self._closed = False
        self._in_use = threading.Lock()  # a call into a Ray that has been shut down would start one, with its defaults
        self.actors_started = 0
        self._latest_start = time.monotonic() + (settings.time_limit or math.inf) - LEAST_SECONDS_LEFT
        self._pace = {False: 0.0, True: 0.0}  # seconds per step in the latest serial round and parallel round
        self._rounds, self._seconds = 0, 0.0
        if settings.pricing == "parallel" or settings.workers or settings.address:
            self._start(should_stop)

    def serving(self, blocks: Blocks) -> "SharedPricer":
        self._blocks = blocks
        return self

    def price(self, setup_price: Floats, unit_price: Floats, should_stop: Callable[[], bool]) -> Priced | None:
        self._rounds += 1
        with self._in_use:
            actors, start = self._actors if self._prefers_actors() else None, time.perf_counter()
            priced = None if actors is None else actors.price(self._blocks, setup_price, unit_price, should_stop)
        if actors is None:
            priced = self._blocks.price(setup_price, unit_price, should_stop)
        if priced is not None:
            seconds = time.perf_counter() - start
            self._pace[actors is not None] = seconds / priced.steps
            self._seconds += seconds
            if self._is_worth_starting():
                self._starter = threading.Thread(target=self._start_quietly, name="ray-start", daemon=True)
                self._starter.start()
        return priced

    def close(self) -> None:
        self._closed = True
        if self._starter is not None:
            self._starter.join()
        with self._in_use:
            actors, self._actors = self._actors, None
        if actors is not None:
            actors.close()

    def _prefers_actors(self) -> bool:
        is_trial = self._rounds % _TRIAL_EVERY == 0
        return self._settings.pricing == "parallel" or (self._pace[True] < self._pace[False]) != is_trial

    def _is_worth_starting(self) -> bool:
        """When slow rounds have cost as much as Ray's start-up would, as much again is likely to follow."""
        if self._closed or self._starter is not None or self._actors is not None:
            return False
        is_slow = self._seconds >= max(RAY_START_SECONDS, _LEAST_ROUND_SECONDS * self._rounds)
        return is_slow and time.monotonic() < self._latest_start

    def _start(self, cancelled: Callable[[], bool]) -> None:
        from bnp_dist.distributed.pricing_actors import PricingActors

        self._actors = PricingActors(self._settings.workers, self._settings.address, cancelled)
        self.actors_started = len(self._actors)
        log.info("%d actors are ready to solve pricing problems.", self.actors_started)

    def _start_quietly(self) -> None:
        from bnp_dist.distributed.node import usable_cpus

        try:
            if usable_cpus() > 1:
                self._start(lambda: self._closed)
        except Exception as error:
            if not self._closed:
                log.warning("Pricing stays in this process, because Ray did not start: %s", error)
