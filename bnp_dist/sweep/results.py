"""A sweep's folder, from Python."""

from pathlib import Path
from typing import TYPE_CHECKING

from bnp_dist.formats.stored.result import RESULT_FILE, read_result
from bnp_dist.model.errors import InputError
from bnp_dist.model.result import Result
from bnp_dist.sweep.row import Row, to_table
from bnp_dist.sweep.store import load_sweep

if TYPE_CHECKING:
    from pandas import DataFrame


class SweepResults:
    """What `load` gives for a sweep. `rows` has a named tuple for each job that had a row when it was loaded."""

    def __init__(self, folder: Path) -> None:
        self._sweep = sweep = load_sweep(folder)
        self.folder = folder
        self.rows: tuple[Row, ...] = tuple(sweep.rows[job] for job in sweep.jobs() if job in sweep.rows)

    def __repr__(self) -> str:
        proved, jobs = sum(row.proved for row in self.rows), len(self._sweep.jobs())
        return f"<SweepResults of {self.folder}: {jobs:,} jobs, {len(self.rows):,} with a row, {proved:,} proved>"

    def to_frame(self) -> "DataFrame":
        """The rows as a pandas DataFrame, with the columns of results.arrow."""
        try:
            import pandas  # noqa: F401
        except ImportError:
            raise ImportError("to_frame needs pandas: pip install pandas") from None
        return to_table(self.rows).to_pandas()

    def result(
        self, instance: str, method: str | None = None, strategy: str | None = None, seed: int | None = None
    ) -> Result:
        """One job's stored result. Only what tells it from the instance's other jobs need be given."""
        given = {"instance": instance, "method": method, "strategy": strategy, "seed": seed}
        asked = {name: value for name, value in given.items() if value is not None}
        rows = [row for row in self.rows if all(getattr(row, name) == value for name, value in asked.items())]
        named = " and ".join(f"{name} {value!r}" for name, value in asked.items())
        if not rows:
            raise InputError(f"{self.folder}: has no row with {named}")
        if len(rows) > 1:
            differing = [name for name in given if len({getattr(row, name) for row in rows}) > 1]
            raise InputError(
                f"{self.folder}: has {len(rows)} rows with {named}; give the {' and '.join(differing)} too"
            )
        (row,) = rows
        if not row.has_result:
            raise InputError(f"{self.folder}: {row.job} has no result ({row.status}: {row.message})")
        return read_result(self._sweep.job_folder(row.job) / RESULT_FILE).result
