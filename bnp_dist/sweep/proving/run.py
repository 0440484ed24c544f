"""A proving sweep from start to end: its budget, its workers, and the jobs that need no tree."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial

from bnp_dist.diagnosis.shortage import quick_proof
from bnp_dist.distributed.choice import is_large
from bnp_dist.engines import registry
from bnp_dist.model.errors import UnsupportedFeature
from bnp_dist.model.instance import fingerprint
from bnp_dist.model.settings import Settings
from bnp_dist.outcome import proved_infeasible
from bnp_dist.search.in_process import InProcessPool
from bnp_dist.search.pool import pool_cap
from bnp_dist.search.sharing import WorkerPool
from bnp_dist.search.signals import StopSignals
from bnp_dist.solve import Solved
from bnp_dist.sweep.experiment import Job, SweepProgress, Task, Variant
from bnp_dist.sweep.job import files_of
from bnp_dist.sweep.proving.prover import Prover
from bnp_dist.sweep.request import Request
from bnp_dist.sweep.row import row_of, row_without_result
from bnp_dist.sweep.store import Recorder
from bnp_dist.sweep.timing import proving_seconds

_log = logging.getLogger(__name__)


def prove(
    request: Request,
    tasks: Sequence[Task],
    jobs: Sequence[Job],
    recorder: Recorder,
    *,
    start: float,
    signals: StopSignals,
    on_progress: Callable[[SweepProgress], None],
) -> None:
    """Works on `tasks`, the open ones of the command's `jobs`, until the budget that began at `start` is spent."""
    assert request.conditions.budget is not None
    rows = recorder.sweep.rows
    deadline = start + proving_seconds(request.conditions.budget, len(recorder.sweep.jobs()))
    with signals.breaking_off():
        tasks = [task for task in tasks if not _settle_without_tree(task, recorder)]
        if not tasks:
            return
        _log.info("Open jobs: %d. Starting the workers.", len(tasks))
        pool = _start_pool(request, tasks, lambda: signals() or time.monotonic() >= deadline)
    with closing(pool):
        prover = Prover(tasks, recorder, pool, pool_cap(request.memory_limit or Settings.memory_limit), deadline)

        def show() -> None:
            proved = sum(job in rows and rows[job].proved for job in jobs)
            on_progress(SweepProgress(proved, len(jobs), prover.running, max(0.0, prover.seconds_left), proving=True))

        prover.run(signals, show)


def _settle_without_tree(task: Task, recorder: Recorder) -> bool:
    job, instance, settings = task
    try:
        registry.require_support(settings, instance)
    except UnsupportedFeature as error:
        recorder.record(row_without_result(job, fingerprint(instance), str(error), "skipped"), {})
        return True
    start = time.process_time()
    if settings.certify or not (proof := quick_proof(instance)):
        return False
    result = proved_infeasible(instance, settings, proof, time.process_time() - start)
    recorder.record(row_of(task, result), files_of(instance, settings, Solved(result, None)))
    return True


def _start_pool(request: Request, tasks: Sequence[Task], should_stop: Callable[[], bool]) -> WorkerPool:
    methods = {
        (task.job.variant, registry.engine_of(task.settings.method, task.instance)): task.settings for task in tasks
    }
    if request.address is None and request.cores == 1:
        _prepare(methods, _log.warning)
        return InProcessPool(should_stop, in_thread=any(is_large(task.instance) for task in tasks))
    from bnp_dist.distributed.workers import RayPool

    return RayPool(partial(_prepare, methods), count=request.workers, address=request.address)


def _prepare(
    methods: dict[tuple[Variant, str], Settings], notify: Callable[[str], None] = lambda message: None
) -> None:
    for (_, engine), settings in methods.items():
        registry.prepare(settings, engine, notify)
