"""A sweep's folder, which a kill at any moment leaves consistent.

A job's files are written first, and then its row as a file of its own under .recent/: only that makes the job done.
Now and then all rows are gathered into results.arrow, and the single ones removed. Each write is atomic, and a row that
is in both places counts once.
"""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path

from bnp_dist.formats.atomic import replacing
from bnp_dist.formats.stored.arrow_file import read_table, write_table
from bnp_dist.formats.stored.result import RESULT_FILE, read_result
from bnp_dist.model.errors import InputError
from bnp_dist.model.plan import Plan
from bnp_dist.sweep.experiment import Conditions, Grid, Job, Variant
from bnp_dist.sweep.row import Row, from_table, to_table

RESULTS = "results.arrow"
CERTIFICATE = "certificate"  # in a job's folder
_RECENT = ".recent"
_KIND, _VERSION = "sweep", 2
# Gathering takes time in line with the rows so far, so it is held to this share of the running time.
_GATHERING_SHARE = 0.01


@dataclass
class Sweep:
    folder: Path
    conditions: Conditions
    grids: list[Grid] = field(default_factory=list)  # of every command that was run on the folder
    rows: dict[Job, Row] = field(default_factory=dict)

    @property
    def variants(self) -> tuple[Variant, ...]:
        return tuple(dict.fromkeys(variant for grid in self.grids for variant in grid.variants))

    @property
    def seeds(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(seed for grid in self.grids for seed in grid.seeds))

    def jobs(self) -> list[Job]:
        """All that were asked for, done or not."""
        return list(dict.fromkeys(job for grid in self.grids for job in grid.jobs()))

    def job_folder(self, job: Job) -> Path:
        """Holds result.arrow and columns.arrow, as the folder of a single solve does."""
        return self.folder / "jobs" / job.instance / f"{job.variant.method}.{job.variant.strategy}.{job.seed}"

    def plan(self, job: Job) -> Plan | None:
        if self.rows[job].objective is None:
            return None
        return read_result(self.job_folder(job) / RESULT_FILE).result.plan


def load_sweep(folder: Path) -> Sweep:
    """Reads a sweep, finished or not, even while it runs."""
    recent = list(_recent_rows(folder))  # first, since a row leaves .recent/ only once it is in results.arrow
    table, header, _ = read_table(folder / RESULTS, _KIND, _VERSION)
    grids = [
        Grid(tuple(grid["instances"]), tuple(Variant(*pair) for pair in grid["variants"]), tuple(grid["seeds"]))
        for grid in header["grids"]
    ]
    rows = {row.job: row for row in (*from_table(table), *recent)}
    return Sweep(folder, Conditions(**header["conditions"]), grids, rows)


def _recent_rows(folder: Path) -> Iterator[Row]:
    for path in sorted((folder / _RECENT).glob("[0-9]*.arrow")):
        # It was gathered just now, or it is damaged and then its job runs again.
        with contextlib.suppress(InputError):
            yield from from_table(read_table(path, _KIND, _VERSION).table)


class Recorder:
    """Writes a sweep. The caller holds the folder's lock."""

    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self._recorded = 0
        self._next_gathering = 0.0
        self._ungathered = False
        for torn in sweep.folder.glob(".results.*.tmp.arrow"):
            torn.unlink()
        (sweep.folder / _RECENT).mkdir(exist_ok=True)
        self.gather()

    def record(self, row: Row, files: dict[str, bytes]) -> None:
        folder = self.sweep.job_folder(row.job)
        for name, content in files.items():
            folder.mkdir(parents=True, exist_ok=True)
            with replacing(folder / name) as temporary:
                temporary.write_bytes(content)
        self._recorded += 1
        write_table(self.sweep.folder / _RECENT / f"{self._recorded:09}.arrow", to_table([row]), _KIND, _VERSION, {})
        self.sweep.rows[row.job] = row
        self._ungathered = True

    def gather_if_due(self) -> None:
        if self._ungathered and time.monotonic() >= self._next_gathering:
            self.gather()

    def gather(self) -> None:
        start, sweep = time.monotonic(), self.sweep
        header = {"conditions": asdict(sweep.conditions), "grids": [grid._asdict() for grid in sweep.grids]}
        rows = (sweep.rows[job] for job in sweep.jobs() if job in sweep.rows)
        write_table(sweep.folder / RESULTS, to_table(rows), _KIND, _VERSION, header)
        self._next_gathering = start + (time.monotonic() - start) / _GATHERING_SHARE
        self._ungathered = False
        for path in (sweep.folder / _RECENT).iterdir():
            path.unlink()
