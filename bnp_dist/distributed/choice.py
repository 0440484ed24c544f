"""Chooses where the workers run. Ray is imported only when it is going to be used."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from bnp_dist.distributed.availability import require_workers, why_no_workers
from bnp_dist.distributed.handover import Handover
from bnp_dist.distributed.pricing import PricingWorker
from bnp_dist.engines import registry
from bnp_dist.model.columns import WarmStart
from bnp_dist.model.instance import Instance
from bnp_dist.model.settings import HIGHS_MASTERS, Settings
from bnp_dist.search.in_process import InProcessWorker
from bnp_dist.search.protocols import Engine, Workers

if TYPE_CHECKING:
    from bnp_dist.distributed.workers import RayWorkers

log = logging.getLogger(__name__)

_THREAD_CELLS = 50_000  # routes x periods, from which one pass over an instance can take a tenth of a second


def is_large(instance: Instance) -> bool:
    """Whether an engine in this process needs a thread of its own, for the run to end on time."""
    return instance.routing.setup_cost.size >= _THREAD_CELLS


def require_available(settings: Settings) -> None:
    """Refuses a request for workers where there can be none."""
    if settings.address is not None:
        require_workers("--address")
    elif (settings.workers or 1) > 1:
        require_workers(f"--workers {settings.workers}")
    elif settings.pricing == "parallel":
        require_workers("--pricing parallel")


def start_workers(
    instance: Instance, settings: Settings, warm_start: WarmStart | None, should_stop: Callable[[], bool]
) -> Workers:
    """Returns when the start-up that a time limit does not count is over."""
    if why_no_workers():
        settings = replace(settings, workers=1)  # `require_available` has refused a request for more
    prices_apart = settings.method in HIGHS_MASTERS and settings.workers != 1 and settings.pricing != "serial"
    cores_only_price = prices_apart and (settings.pricing == "parallel" or settings.root_only)
    prepare = partial(registry.prepare, settings, registry.engine_of(settings.method, instance))
    # A cluster's machines compile for themselves, and a bad address should fail early.
    if settings.address is None or cores_only_price:
        prepare(log.warning)
    build_engine = partial(registry.make_engine, instance, settings, warm_start)
    in_thread = is_large(instance)
    if cores_only_price:
        return PricingWorker(build_engine, should_stop, settings, in_thread=in_thread)
    if settings.address is not None or (settings.workers or 1) > 1:
        log.info("Starting the workers%s.", f" at {settings.address}" if settings.address else " on a local Ray")
        return _ready_ray_workers(build_engine, prepare, settings)
    local = (
        PricingWorker(build_engine, should_stop, settings, in_thread=in_thread)
        if prices_apart
        else InProcessWorker(build_engine, should_stop, in_thread=in_thread)
    )
    if settings.workers == 1 or settings.root_only:
        return local
    return Handover(local, partial(_workers_on_all_cores, build_engine, prepare, settings), settings.time_limit)


def _ray_workers(build_engine: Callable[[], Engine], prepare: Callable[[], None], settings: Settings) -> "RayWorkers":
    from bnp_dist.distributed.workers import RayWorkers

    return RayWorkers(build_engine, prepare, count=settings.workers, address=settings.address)


def _workers_on_all_cores(
    build_engine: Callable[[], Engine], prepare: Callable[[], None], settings: Settings, cancelled: Callable[[], bool]
) -> Workers | None:
    from bnp_dist.distributed.node import usable_cpus
    from bnp_dist.distributed.session import ray_session

    if usable_cpus() == 1 or cancelled():
        return None
    with ray_session(None, None, cancelled):  # the workers join this session, and keep it open
        return None if cancelled() else _ray_workers(build_engine, prepare, settings)


def _ready_ray_workers(build_engine: Callable[[], Engine], prepare: Callable[[], None], settings: Settings) -> Workers:
    workers = _ray_workers(build_engine, prepare, settings)
    try:
        workers.wait_ready()
    except BaseException:
        workers.close()
        raise
    return workers
