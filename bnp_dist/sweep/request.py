"""One `sweep` command, and what is left of it to do in its folder."""

import dataclasses
import math
from collections.abc import Sequence
from pathlib import Path

from bnp_dist.formats.stored.checkpoint_store import CHECKPOINT_FILE
from bnp_dist.formats.stored.result import RESULT_FILE
from bnp_dist.model.errors import InputError
from bnp_dist.model.settings import COMPACT_MODELS, Settings
from bnp_dist.solve import validate
from bnp_dist.sweep.experiment import DEFAULT_VARIANT, Conditions, Grid, Job, Variant
from bnp_dist.sweep.inputs import Input
from bnp_dist.sweep.store import RESULTS, Sweep, load_sweep

# What a sweep or its report would overwrite, and the marks of a solve's folder.
_TAKEN_NAMES = ("jobs", "tables", "plots", "report.html", RESULT_FILE, CHECKPOINT_FILE)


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

    def __post_init__(self) -> None:
        job_workers = self.conditions.job_workers
        if job_workers < 1:
            raise InputError(f"--job-workers must be 1 or more, not {job_workers}")
        if (budget := self.conditions.budget) is not None and not 0 < budget < math.inf:
            raise InputError(f"--budget must be a positive duration, such as 8h, not {budget:g}")
        for seed in self.seeds or [0]:
            Settings(workers=self.workers, seed=seed)  # refuses values out of range
        if self.workers is not None and self.workers < job_workers:
            raise InputError(f"--job-workers is {job_workers}, more than the whole sweep's --workers {self.workers}")
        for variant in self.variants or [DEFAULT_VARIANT]:
            if job_workers > 1 and variant.method in COMPACT_MODELS:
                raise InputError(f"{variant} cannot honour --job-workers, since it always runs on one core")
            validate(self.conditions.settings(variant))

    def open_sweep(self, inputs: dict[str, Input]) -> tuple[Sweep, Grid]:
        """The folder's sweep, or a new one, with this request's jobs added to it."""
        sweep = self._earlier_sweep(inputs) if (self.out / RESULTS).exists() else self._new_sweep(inputs)
        grid = Grid(
            tuple(inputs),
            tuple(dict.fromkeys(self.variants or sweep.variants or [DEFAULT_VARIANT])),
            tuple(dict.fromkeys(self.seeds or sweep.seeds or [0])),
        )
        if grid not in sweep.grids:
            sweep.grids.append(grid)
        return sweep, grid

    def missing_jobs(self, sweep: Sweep, grid: Grid, inputs: dict[str, Input]) -> list[Job]:
        def is_missing(job: Job) -> bool:
            if (row := sweep.rows.get(job)) is None:
                return True
            mended = row.fingerprint is None and inputs[job.instance].instance is not None
            return mended or (self.retry_failed and not row.has_result)

        return list(filter(is_missing, grid.jobs()))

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
