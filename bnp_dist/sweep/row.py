"""A job's line in results.arrow."""

import dataclasses
import json
from collections.abc import Iterable
from typing import Any, NamedTuple

import pyarrow as pa

from bnp_dist.formats.stored.provenance import hardware, versions
from bnp_dist.model.instance import fingerprint
from bnp_dist.model.result import Result
from bnp_dist.model.settings import Settings
from bnp_dist.sweep.experiment import Job, Task, Variant

NO_RESULT = ("failed", "skipped")
_FINDINGS = ("stop_reason", "objective", "bound", "gap", "root_bound", "root_seconds")
_FROM_RESULT = (*_FINDINGS, "status", "nodes", "seconds", "workers", "message")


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
    cpu_seconds_left_low: float | None = None
    cpu_seconds_left_high: float | None = None
    # Of a job that has a stored tree: its nodes' size in memory, and the part of the totals from before it was begun.
    tree_bytes: int | None = None
    earlier_seconds: float | None = None
    earlier_nodes: int | None = None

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

    @property
    def is_open(self) -> bool:
        return self.has_result and not self.proved

    @property
    def cpu_seconds_left(self) -> tuple[float, float] | None:
        low, high = self.cpu_seconds_left_low, self.cpu_seconds_left_high
        return None if low is None or high is None else (low, high)

    def failed(self, cause: str) -> "Row":
        """It keeps its totals, for a retry to go on from."""
        unknown: dict[str, Any] = dict.fromkeys(_FINDINGS)
        return self._replace(status="failed", message=_unicode(cause), **unknown)

    def made_here(self, settings: Settings) -> "Row":
        stated = json.dumps(dataclasses.asdict(settings))
        return self._replace(settings=stated, versions=json.dumps(versions()), hardware=json.dumps(hardware()))


_TYPES = dict.fromkeys(("seed", "nodes", "workers", "tree_bytes", "earlier_nodes"), pa.int64())
_TYPES |= dict.fromkeys(("objective", "bound", "gap", "root_bound", "root_seconds", "seconds"), pa.float64())
_TYPES |= dict.fromkeys(("cpu_seconds_left_low", "cpu_seconds_left_high", "earlier_seconds"), pa.float64())
_SCHEMA = pa.schema((name, _TYPES.get(name, pa.string())) for name in Row._fields)


def row_of(task: Task, result: Result) -> Row:
    job, instance, settings = task
    fields = {name: getattr(result, name) for name in _FROM_RESULT}
    fields["cpu_seconds_left_low"], fields["cpu_seconds_left_high"] = result.cpu_seconds_left or (None, None)
    return Row(job.instance, *job.variant, job.seed, fingerprint=fingerprint(instance), **fields).made_here(settings)


def row_without_result(job: Job, fingerprint: str | None, cause: str, status: str = "failed") -> Row:
    return Row(job.instance, *job.variant, job.seed, status, message=_unicode(cause), fingerprint=fingerprint)


def _unicode(cause: str) -> str:
    return cause.encode(errors="replace").decode()  # it may quote a file name that is not Unicode


def to_table(rows: Iterable[Row]) -> pa.Table:
    columns = list(zip(*rows, strict=True))
    return pa.table(columns, schema=_SCHEMA) if columns else _SCHEMA.empty_table()


def from_table(table: pa.Table) -> list[Row]:
    """Format 1 lacks the last columns."""
    columns = (table[name].to_pylist() for name in Row._fields if name in table.column_names)
    return [Row(*values) for values in zip(*columns, strict=True)]
