"""Wires a solve together: the method's engine, the workers, the driver and the files."""

import os
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from bnp_dist.books import Books
from bnp_dist.diagnosis.shortage import quick_proof
from bnp_dist.distributed.choice import require_available, start_workers
from bnp_dist.distributed.pricing import PricingWorker
from bnp_dist.engines import registry
from bnp_dist.model.arrays import Floats
from bnp_dist.model.change_cost import ChangeCost, require_price
from bnp_dist.model.columns import Columns, WarmStart
from bnp_dist.model.errors import InputError, SolverError
from bnp_dist.model.instance import Instance, features, rules_of
from bnp_dist.model.kept import SUPPORTED_WITH_KEPT_LOTS, Remainder, with_fixed_lots
from bnp_dist.model.labels import as_name
from bnp_dist.model.result import Progress, Result, StopReason
from bnp_dist.model.routing import require_features
from bnp_dist.model.settings import COMPACT_MODELS, HIGHS_MASTERS, Settings, parts_in
from bnp_dist.outcome import (
    SearchFailed,
    proved_infeasible,
    result_of,
    settled_by_kept_lots,
    vetted,
    with_charge_apart,
    with_kept_lots,
)
from bnp_dist.search.driver import Driver
from bnp_dist.search.monitor import Monitor
from bnp_dist.search.signals import StopSignals

if TYPE_CHECKING:
    from bnp_dist.formats.stored.out_folder import OutFolder

PathLike = str | os.PathLike[str]
OnProgress = Callable[[Progress], None]


class Solved(NamedTuple):
    result: Result
    columns: Columns | None


class _Work(NamedTuple):
    """What a run was given beside its instance."""

    settings: Settings
    folder: "OutFolder | None"
    certificate: Path | None
    warm_start: PathLike | Result | None
    on_progress: OnProgress | None
    signals: StopSignals


def solve(
    instance: Instance,
    *,
    method: str = Settings.method,
    strategy: str = Settings.strategy,
    pricing: str = Settings.pricing,
    time_limit: float | None = None,
    node_limit: int | None = None,
    gap: float = Settings.gap,
    root_only: bool = False,
    workers: int | None = None,
    address: str | None = None,
    seed: int = Settings.seed,
    memory_limit: float = Settings.memory_limit,
    out: PathLike | None = None,
    resume: bool = False,
    overwrite: bool = False,
    warm_start: PathLike | Result | None = None,
    change_cost: float | None = None,
    keep: PathLike | Result | None = None,
    through: str | None = None,
    certificate: PathLike | None = None,
    without: str | Sequence[str] = (),
    on_progress: OnProgress | None = None,
) -> Result:
    """Finds the cheapest plan and proves it, or stops at a limit or on Ctrl-C with the best plan and a valid bound.

    The arguments are the options of `bnp-dist solve`. `out` receives result.arrow, columns.arrow and the checkpoint.
    `on_progress` is called up to ten times a second with `seconds`, `nodes`, `open_nodes`, `objective`, `bound`,
    `busy_workers`, `workers` and `cpu_seconds_left` as the attributes of its argument. `warm_start` is an earlier
    result, or its folder.

    `change_cost` is charged for each setup that is added to or dropped from the plan of `warm_start`, in the periods
    that both plans have. Cost and charge are minimised together; the result gives them as `objective` and
    `change_charge`.

    `keep` is an earlier result, its folder or a plan's file. Its lots stand, and no others are made, up to and
    including the period named `through`. The status and the bound then hold for the plans that begin so.

    `certificate` names a file for the proof of the bound, which `bnp-dist verify` checks. `without` names parts of the
    default method to turn off.

    Raises InputError for a bad option or stored file, and SolverError when the run cannot go on.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"solve takes an Instance, not a {type(instance).__name__}; bnp_dist.read(path) gives one")
    settings = Settings(
        method=method,
        strategy=strategy,
        pricing=pricing,
        time_limit=time_limit,
        node_limit=node_limit,
        gap=gap,
        root_only=root_only,
        workers=workers,
        address=address,
        seed=seed,
        memory_limit=memory_limit,
        without=parts_in(without) if isinstance(without, str) else tuple(without),
    )
    validate(settings, resume=resume, warm_start=warm_start is not None, change_cost=change_cost)
    kept = _read_kept(keep, through, instance)
    with ExitStack() as stack:
        folder = enter_folder(stack, out, resume=resume, overwrite=overwrite)
        signals = stack.enter_context(StopSignals())
        return run(
            instance,
            settings,
            folder=folder,
            warm_start=warm_start,
            change_cost=change_cost,
            kept=kept,
            certificate=None if certificate is None else Path(certificate),
            on_progress=on_progress,
            signals=signals,
            keep_columns=folder is not None,
        ).result


def validate(
    settings: Settings, *, resume: bool = False, warm_start: bool = False, change_cost: float | None = None
) -> None:
    """Refuses the options that the method cannot honour."""
    if change_cost is not None:
        require_price(change_cost)
        if not warm_start:
            raise InputError("--change-cost needs --warm-start, the earlier plan against which changes are counted")
        if settings.root_only:
            raise InputError("--change-cost needs a plan to count the changes in; leave out --root-only")
        warm_start = False  # a method that cannot start from the earlier plan can still be charged against it
    refused = {}
    if settings.method not in HIGHS_MASTERS:
        refused[f"--strategy {settings.strategy}"] = settings.strategy != "auto"
        refused["--pricing parallel"] = settings.pricing == "parallel"
    if settings.method in COMPACT_MODELS:
        refused["--pricing serial"] = settings.pricing == "serial"
        refused[f"--workers {settings.workers}"] = settings.workers not in (None, 1)
        refused["--address"] = settings.address is not None
        refused["--memory-limit"] = settings.memory_limit != Settings.memory_limit
        refused |= {"--resume": resume, "--warm-start": warm_start}
    for option in filter(refused.get, refused):
        raise InputError(f"--method {settings.method} cannot honour {option}; leave it out, or choose another method")
    require_available(settings)
    if warm_start and "heuristics" in settings.without:
        raise InputError("--warm-start starts the search for plans, which --without heuristics turns off")
    if settings.pricing == "parallel" and settings.workers == 1:
        raise InputError("--pricing parallel needs at least two workers, not --workers 1")


def enter_folder(stack: ExitStack, out: PathLike | None, *, resume: bool, overwrite: bool) -> "OutFolder | None":
    """Locks the output folder, if there is one, until the stack closes."""
    if resume and overwrite:
        raise InputError("--resume goes on from the checkpoint and --overwrite discards it; choose one")
    if out is None:
        if resume or overwrite:
            raise InputError(f"{'--resume' if resume else '--overwrite'} needs --out, the earlier solve's folder")
        return None
    from bnp_dist.formats.stored.out_folder import open_folder

    return stack.enter_context(open_folder(Path(out), resume=resume, overwrite=overwrite))


def run(
    instance: Instance,
    settings: Settings,
    *,
    folder: "OutFolder | None" = None,
    warm_start: PathLike | Result | None = None,
    change_cost: float | None = None,
    kept: Floats | None = None,
    certificate: Path | None = None,
    on_progress: OnProgress | None = None,
    signals: StopSignals | None = None,
    keep_columns: bool = True,
) -> Solved:
    """A solve with its settings made and its folder open. Without `signals`, Ctrl-C raises as it does anywhere.

    `kept` has the lots that stand, [route, period], for one or more periods from the first.
    """
    validate(settings, warm_start=change_cost is not None and warm_start is not None, change_cost=change_cost)
    if kept is not None:
        require_features(features(instance), SUPPORTED_WITH_KEPT_LOTS, "--keep", "plan the whole horizon")
    if certificate is not None:
        registry.require_certifiable(settings, instance)
        if kept is not None:
            raise InputError("--certificate cannot cover kept lots; leave out --keep, or --certificate")
        if change_cost is not None:
            raise InputError("--certificate cannot cover a change cost; leave out --change-cost, or --certificate")
    charging = _read_change_cost(warm_start, change_cost, instance)
    priced = charging.priced(instance) if charging else instance
    registry.require_support(settings, priced)
    settings = replace(settings, certify=certificate is not None)
    work = _Work(settings, folder, certificate, warm_start, on_progress, signals or StopSignals())
    solved, failure = _vetted_solve(priced, kept, work, keep_columns)
    if charging:
        solved = solved._replace(result=with_charge_apart(instance, settings, charging, solved.result))
    if folder:
        folder.store(instance, settings, *solved)
    if failure:
        raise SearchFailed(failure, solved.result) from failure
    return solved


def _vetted_solve(
    instance: Instance, kept: Floats | None, work: _Work, keep_columns: bool
) -> tuple[Solved, SolverError | None]:
    failure, columns, refund = None, None, instance.sunk_cost
    if kept is None:
        (result, columns), failure = _solve(instance, work, keep_columns)
    elif settled := settled_by_kept_lots(instance, work.settings, kept):
        result = settled
    elif rules_of(instance):
        (rest, _), failure = _solve(with_fixed_lots(instance, kept), work, False)
        result = with_kept_lots(instance, work.settings, kept, rest, rest.plan)
    else:
        remainder = Remainder(instance, kept)
        (rest, _), failure = _solve(remainder, work, False)
        result = with_kept_lots(instance, work.settings, kept, rest, rest.plan and remainder.whole_plan(rest.plan))
        refund += remainder.refund
    result, failure = vetted(instance, result, failure, refund)
    return Solved(result, columns), failure


def _solve(searched: Instance | Remainder, work: _Work, keep_columns: bool) -> tuple[Solved, SolverError | None]:
    start, instance = time.monotonic(), searched.instance if isinstance(searched, Remainder) else searched
    settings, folder = work.settings, work.folder
    proof = None if work.certificate or (folder and folder.resume) else quick_proof(instance)
    spent = time.monotonic() - start
    if proof:
        return Solved(proved_infeasible(instance, settings, proof, spent), None), None
    if settings.method in COMPACT_MODELS:
        from bnp_dist.engines.compact.solve import solve_compact

        return Solved(solve_compact(instance, settings, work.on_progress, work.signals, spent), None), None
    hints = _read_hints(work.warm_start, instance, settings)
    return _search(instance, Books(searched, settings, folder, work.certificate), work, hints, keep_columns, spent)


def _read_kept(plan: PathLike | Result | None, through: str | None, instance: Instance) -> Floats | None:
    if plan is None and through is None:
        return None
    if plan is None or through is None:
        raise InputError(
            "keep and through go together: the plan whose lots stand, and the last period in which they do"
        )
    from bnp_dist.formats.plan.kept import read_kept

    return read_kept(plan if isinstance(plan, Result) else Path(plan), instance, as_name(through))


def _read_change_cost(earlier: PathLike | Result | None, price: float | None, instance: Instance) -> ChangeCost | None:
    if earlier is None or price is None:
        return None
    from bnp_dist.formats.stored.warm_start import read_change_cost

    return read_change_cost(earlier if isinstance(earlier, Result) else Path(earlier), instance, float(price))


def _read_hints(earlier: PathLike | Result | None, instance: Instance, settings: Settings) -> WarmStart | None:
    if earlier is None:
        return None
    from bnp_dist.formats.stored.warm_start import read_warm_start, warm_start_from

    if isinstance(earlier, Result):
        return warm_start_from(earlier, instance)
    return read_warm_start(Path(earlier), instance, settings.method)


def _search(
    instance: Instance, books: Books, work: _Work, hints: WarmStart | None, keep_columns: bool, spent: float
) -> tuple[Solved, SolverError | None]:
    """Branch-and-price. Once the search has begun, even a failure leaves a result and a checkpoint."""
    tree, settings, signals = books.tree, work.settings, work.signals
    try:
        with signals.breaking_off():
            workers = None if tree.finished else start_workers(instance, settings, hints, signals)
    except KeyboardInterrupt:
        if not signals():
            raise
        workers = None

    reason: StopReason = "finished" if tree.finished else "interrupted"
    monitor = Monitor(settings.time_limit, work.on_progress, books.store)
    columns, failure, seconds, most_workers, left = None, None, spent, 1, None
    with closing(workers) if workers else nullcontext():
        if workers:
            driver = Driver(tree, workers, settings, spent=spent)
            try:
                reason = driver.run(signals, monitor)
            except SolverError as error:
                failure = error
            seconds, most_workers, left = driver.seconds, driver.most_workers, driver.progress().cpu_seconds_left
        if isinstance(workers, PricingWorker):
            most_workers = max(most_workers, workers.pricer.actors_started)
        try:
            books.close()
        except SolverError as error:
            failure = failure or error
        if workers and keep_columns and not failure:
            columns = workers.columns()
    result = result_of(
        instance,
        settings,
        tree.state,
        reason,
        workers=most_workers,
        seconds=seconds,
        history=monitor.history,
        cpu_seconds_left=left,
    )
    return Solved(result, columns), failure
