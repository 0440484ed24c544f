"""A sweep from start to end: where its jobs run, for how long, and storing them."""

import dataclasses
import functools
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext

from bnp_dist.engines.registry import engine_of
from bnp_dist.formats.stored.out_folder import open_folder
from bnp_dist.model.instance import Instance
from bnp_dist.search.signals import StopSignals
from bnp_dist.sweep.dispatch import Dispatcher
from bnp_dist.sweep.experiment import DEFAULT_TIME_LIMIT, Job, SweepProgress, Task
from bnp_dist.sweep.inputs import Input, read_inputs
from bnp_dist.sweep.job import warm_up
from bnp_dist.sweep.proving.run import prove
from bnp_dist.sweep.request import Request
from bnp_dist.sweep.row import row_without_result
from bnp_dist.sweep.slots import OneProcess, Site
from bnp_dist.sweep.store import CERTIFICATE, Recorder, Sweep
from bnp_dist.sweep.timing import fitting_time_limit, longest_run, show_duration

_log = logging.getLogger(__name__)


def run_sweep(
    request: Request,
    on_progress: Callable[[SweepProgress], None] = lambda _: None,
    signals: StopSignals | None = None,
) -> Sweep:
    """Runs those of the jobs asked for that the folder does not hold yet, or goes on with the open ones to prove them.

    One of `signals` raises KeyboardInterrupt, unless there are trees to store: then the sweep returns.
    """
    start, signals = time.monotonic(), signals or StopSignals()
    with ExitStack() as stack:
        with signals.breaking_off():
            inputs = read_inputs(request.inputs, request.out, request.layout, request.strict)
            request.require_certifiable(inputs)
            stack.enter_context(open_folder(request.out, resume=False, overwrite=True))  # for its lock alone
            sweep, grid = request.open_sweep(inputs)
            missing, jobs = request.missing_jobs(sweep, grid, inputs), list(grid.jobs())
            todo = {job: instance for job in missing if (instance := inputs[job.instance].instance)}
            is_plain = bool(todo) and not request.conditions.prove
            dispatcher = stack.enter_context(_dispatcher(request, sweep, todo, start)) if is_plain else None
            recorder = _begin_recording(sweep, [job for job in missing if job not in todo], inputs)
            stack.callback(recorder.gather)
            tasks = [Task(job, todo[job], sweep.conditions.settings(job.variant, job.seed)) for job in todo]
            if dispatcher:
                dispatcher.add(tasks)
                _record_all(dispatcher, recorder, len(jobs), on_progress)
        if request.conditions.prove:
            prove(request, tasks, jobs, recorder, start=start, signals=signals, on_progress=on_progress)
    return sweep


@contextmanager
def _dispatcher(request: Request, sweep: Sweep, todo: dict[Job, Instance], start: float) -> Iterator[Dispatcher]:
    """With its first slot warm, and the sweep's time limit chosen."""
    _log.info("Starting the workers. On a machine's first run they compile the solver, in under a minute.")
    engines = dict.fromkeys((job.variant, engine_of(job.variant.whole_method, todo[job])) for job in todo)
    warm = functools.partial(warm_up, list(engines))
    with (
        _site(request, len(todo)) as site,
        closing(Dispatcher(site, warm, certificate_of=lambda job: sweep.job_folder(job) / CERTIFICATE)) as dispatcher,
    ):
        dispatcher.start(len(todo))
        _settle_time_limit(sweep, len(todo), site.assured, spent=time.monotonic() - start)
        yield dispatcher


def _site(request: Request, jobs: int) -> AbstractContextManager[Site]:
    job_workers = request.conditions.job_workers
    if request.address is None and job_workers == 1 and (request.workers or min(jobs, request.cores)) == 1:
        return nullcontext(OneProcess())
    from bnp_dist.sweep.ray_slots import ray_site

    return ray_site(request.address, request.workers, job_workers)


def _settle_time_limit(sweep: Sweep, jobs: int, slots: int, spent: float) -> None:
    budget, limit = sweep.conditions.budget, sweep.conditions.time_limit
    if limit is None:
        limit = DEFAULT_TIME_LIMIT
        if budget is not None:
            limit = fitting_time_limit(budget - spent, jobs, slots, sweep.conditions.job_workers)
        sweep.conditions = dataclasses.replace(sweep.conditions, time_limit=limit)
    longest = longest_run(jobs, slots, limit)
    _log.info(
        "Jobs to run: %d, %d at a time, of up to %g s each: %s at most.", jobs, slots, limit, show_duration(longest)
    )
    if budget is not None and longest > budget:
        _log.warning("That is over the budget, but the time limit must stay as it was for times to compare.")


def _begin_recording(sweep: Sweep, unreadable: list[Job], inputs: dict[str, Input]) -> Recorder:
    recorder = Recorder(sweep)
    for job in unreadable:
        if not (job in sweep.rows and sweep.rows[job].is_open):  # or it would lose its totals
            recorder.record(row_without_result(job, None, str(inputs[job.instance].fault)), {})
    for name in dict.fromkeys(job.instance for job in unreadable):
        _log.warning("The jobs of %s fail: %s", name, inputs[name].fault)
    return recorder


def _record_all(
    dispatcher: Dispatcher, recorder: Recorder, jobs: int, on_progress: Callable[[SweepProgress], None]
) -> None:
    start, end, at_start = time.monotonic(), None, dispatcher.unfinished
    while dispatcher.unfinished:
        outcomes = dispatcher.poll()
        for row, files, _ in outcomes:
            recorder.record(row, files)
            if row.status == "failed":
                _log.warning("%s failed: %s", row.job, row.message)
        recorder.gather_if_due()
        left, ended = dispatcher.unfinished, at_start - dispatcher.unfinished
        if outcomes:
            end = start + (time.monotonic() - start) * at_start / ended
        seconds_left = None if end is None else max(0.0, end - time.monotonic())
        on_progress(SweepProgress(jobs - left, jobs, dispatcher.running, seconds_left))
