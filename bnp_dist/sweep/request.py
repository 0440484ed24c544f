"""One `sweep` command, and what is left of it to do in its folder."""

import dataclasses
import logging
import math
from collections.abc import Sequence
from pathlib import Path

from bnp_dist.cores import usable_cores
from bnp_dist.distributed.availability import require_workers, why_no_workers
from bnp_dist.engines.registry import require_certifiable
from bnp_dist.formats.stored.checkpoint_store import CHECKPOINT_FILE
from bnp_dist.formats.stored.result import RESULT_FILE
from bnp_dist.model.errors import InputError
from bnp_dist.model.settings import COMPACT_MODELS, DECOMPOSITIONS, Settings
from bnp_dist.solve import validate
from bnp_dist.sweep.experiment import DEFAULT_VARIANT, Conditions, Grid, Job, Variant
from bnp_dist.sweep.inputs import Input
from bnp_dist.sweep.store import RESULTS, Sweep, load_sweep

_log = logging.getLogger(__name__)

# What a sweep or its report would overwrite, and the marks of a solve's folder.
_TAKEN_NAMES = ("jobs", "tables", "plots", "report.html", RESULT_FILE, CHECKPOINT_FILE)
_NO_TREE = f"keeps no tree to go on from; choose from {', '.join(DECOMPOSITIONS)}"


@dataclasses.dataclass(frozen=True, kw_only=True)
class Request:
    inputs: Sequence[Path]
    out: Path
    layout: Path | None = None  # of every spreadsheet among the inputs
    strict: bool = False
    variants: Sequence[Variant] = ()  # if none, the folder's, or else the default
    seeds: Sequence[int] = ()  # likewise
    conditions: Conditions = dataclasses.field(default_factory=Conditions)
    workers: int | None = None  # cores for the whole sweep
    address: str | None = None
    retry_failed: bool = False
    memory_limit: float | None = None  # MiB for this process, while it proves

    def __post_init__(self) -> None:
        job_workers = self.conditions.job_workers
        if job_workers < 1:
            raise InputError(f"--job-workers must be 1 or more, not {job_workers}")
        if (budget := self.conditions.budget) is not None and not 0 < budget < math.inf:
            raise InputError(f"--budget must be a positive duration, such as 8h, not {budget:g}")
        self._check_proving()
        memory_limit = Settings.memory_limit if self.memory_limit is None else self.memory_limit
        for seed in self.seeds or [0]:
            Settings(workers=self.workers, seed=seed, memory_limit=memory_limit)  # refuses values out of range
        if self.workers is not None and self.workers < job_workers:
            raise InputError(f"--job-workers is {job_workers}, more than the whole sweep's --workers {self.workers}")
        if self.address is not None or (self.workers or 1) > 1 or job_workers > 1:
            require_workers("--address" if self.address else "--job-workers" if job_workers > 1 else "--workers")
        for variant in self.variants or [DEFAULT_VARIANT]:
            if job_workers > 1 and variant.method in COMPACT_MODELS:
                raise InputError(f"{variant} cannot honour --job-workers, since it always runs on one core")
            if self.conditions.prove and variant.whole_method not in DECOMPOSITIONS:
                raise InputError(f"--prove cannot run {variant}, which {_NO_TREE}")
            validate(self.conditions.settings(variant))

    @property
    def cores(self) -> int:
        """That it may use on this machine."""
        return self.workers or (1 if why_no_workers() else usable_cores())

    def require_certifiable(self, inputs: dict[str, Input]) -> None:
        """A folder's own methods were checked when they were first named."""
        for variant in (self.variants or [DEFAULT_VARIANT]) if self.conditions.certificate else ():
            for name, each in inputs.items():
                try:
                    if each.instance:
                        require_certifiable(self.conditions.settings(variant), each.instance)
                except InputError as error:
                    raise InputError(f"{name} by {variant}: {error}") from None

    def open_sweep(self, inputs: dict[str, Input]) -> tuple[Sweep, Grid]:
        """The folder's sweep, or a new one, with this request's jobs added to it."""
        sweep = self._earlier_sweep(inputs) if (self.out / RESULTS).exists() else self._new_sweep(inputs)
        grid = Grid(
            tuple(inputs),
            tuple(dict.fromkeys(self.variants or self._variants_of(sweep))),
            tuple(dict.fromkeys(self.seeds or sweep.seeds or [0])),
        )
        if self.conditions.prove:  # the time limit of a sweep that it takes over stays on record
            sweep.conditions = dataclasses.replace(self.conditions, time_limit=sweep.conditions.time_limit)
        if grid not in sweep.grids:
            sweep.grids.append(grid)
        return sweep, grid

    def missing_jobs(self, sweep: Sweep, grid: Grid, inputs: dict[str, Input]) -> list[Job]:
        def is_missing(job: Job) -> bool:
            if (row := sweep.rows.get(job)) is None:
                return True
            mended = row.fingerprint is None and inputs[job.instance].instance is not None
            return mended or (self.conditions.prove and row.is_open) or (self.retry_failed and not row.has_result)

        return list(filter(is_missing, grid.jobs()))

    def _check_proving(self) -> None:
        conditions = self.conditions
        if not conditions.prove:
            if self.memory_limit is not None:
                raise InputError("--memory-limit needs --prove; without it, the sweep's own process holds no tree")
            return
        limits = {
            "--time-limit": conditions.time_limit is not None,
            "--node-limit": conditions.node_limit is not None,
            "--root-only": conditions.root_only,
            "--job-workers": conditions.job_workers != 1,
        }
        for option in filter(limits.get, limits):
            raise InputError(f"--prove chooses each job's time and cores itself, so it cannot honour {option}")
        if conditions.budget is None:
            raise InputError("--prove needs --budget, the time to spend, such as --budget 8h")

    def _variants_of(self, sweep: Sweep) -> Sequence[Variant]:
        variants = sweep.variants or (DEFAULT_VARIANT,)
        treeless = [each for each in variants if self.conditions.prove and each.whole_method not in DECOMPOSITIONS]
        names = " and ".join(map(str, treeless))
        if len(treeless) == len(variants):
            raise InputError(f"{self.out}: has only jobs of {names}, and such a method {_NO_TREE} with --methods")
        if treeless:
            _log.warning("The jobs of %s stay as they are: there is no tree to go on from.", names)
        return [each for each in variants if each not in treeless]

    def _new_sweep(self, inputs: dict[str, Input]) -> Sweep:
        for name in _TAKEN_NAMES:
            if (self.out / name).exists():
                raise InputError(f"{self.out}: holds {name}, but no sweep; choose another folder for --out")
        if all(each.instance is None for each in inputs.values()):
            raise InputError(f"no instance can be read. {next(iter(inputs.values())).fault}")
        return Sweep(self.out, self.conditions)

    def _earlier_sweep(self, inputs: dict[str, Input]) -> Sweep:
        sweep = load_sweep(self.out)
        stored = {row.instance: row.fingerprint for row in sweep.rows.values() if row.fingerprint}
        differences = self.conditions.differences(sweep.conditions) + [
            f"the instance {name!r} has other data than before"
            for name, each in inputs.items()
            if each.fingerprint and each.fingerprint != stored.get(name, each.fingerprint)
        ]
        if differences:
            more = f"; and {len(differences) - 6} more" if len(differences) > 6 else ""
            raise InputError(
                f"{self.out}: its sweep cannot go on, because {'; '.join(differences[:6])}{more}. "
                "Run it as before, or choose another folder for --out."
            )
        return sweep
