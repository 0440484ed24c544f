"""A job's line in results.arrow."""

from collections.abc import Iterable
from typing import NamedTuple

import pyarrow as pa

from bnp_dist.sweep.experiment import Job, Variant

NO_RESULT = ("failed", "skipped")


class Row(NamedTuple):
    instance: str
    method: str
    strategy: str
    seed: int
    status: str  # a solve's, or one of NO_RESULT
    stop_reason: str | None = None
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    root_bound: float | None = None
    root_seconds: float | None = None
    nodes: int | None = None
    seconds: float | None = None
    workers: int | None = None
    message: str | None = None
    fingerprint: str | None = None  # of the instance; None if it could not be read
    settings: str | None = None  # this and the next two are JSON objects
    versions: str | None = None
    hardware: str | None = None

    @property
    def variant(self) -> Variant:
        return Variant(self.method, self.strategy)

    @property
    def job(self) -> Job:
        return Job(self.instance, self.variant, self.seed)

    @property
    def has_result(self) -> bool:
        return self.status not in NO_RESULT

    @property
    def proved(self) -> bool:
        return self.status in ("optimal", "infeasible")


_TYPES = dict.fromkeys(("seed", "nodes", "workers"), pa.int64())
_TYPES |= dict.fromkeys(("objective", "bound", "gap", "root_bound", "root_seconds", "seconds"), pa.float64())
_SCHEMA = pa.schema((name, _TYPES.get(name, pa.string())) for name in Row._fields)


def row_without_result(job: Job, fingerprint: str | None, cause: str, status: str = "failed") -> Row:
    message = cause.encode(errors="replace").decode()  # it may quote a file name that is not Unicode
    return Row(job.instance, *job.variant, job.seed, status, message=message, fingerprint=fingerprint)


def to_table(rows: Iterable[Row]) -> pa.Table:
    columns = list(zip(*rows, strict=True))
    return pa.table(columns, schema=_SCHEMA) if columns else _SCHEMA.empty_table()


def from_table(table: pa.Table) -> list[Row]:
    return [Row(*values) for values in zip(*(table[name].to_pylist() for name in Row._fields), strict=True)]
