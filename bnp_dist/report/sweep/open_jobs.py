"""What is still open, and the time that each proof may need."""

import math

from bnp_dist.report.sweep.comparison import Comparison, percent
from bnp_dist.report.sweep.table import AMOUNT, COUNT, PERCENT, Cell, Column, Table
from bnp_dist.sweep.row import Row

_HOUR = 3600.0
_HOURS = ",.3f"


def open_jobs(comparison: Comparison) -> Table:
    rows = [row for row in comparison.rows if row.is_open]
    return Table(
        "open",
        "Open jobs",
        "The nearest to a proof come first. The CPU hours left are a range, estimated from a sample of the tree, for "
        "all workers together. It is often far too high while the plan is poor, and there is none in a tree's first "
        "seconds, without a plan, or under the paper's strategies.",
        [
            Column("Job"),
            Column("Plan", AMOUNT),
            Column("Bound", AMOUNT),
            Column("Gap (%)", PERCENT),
            Column("CPU hours so far", _HOURS),
            Column("CPU hours left, from", _HOURS),
            Column("CPU hours left, to", _HOURS),
            Column("Nodes", COUNT),
        ],
        [_cells(row) for row in sorted(rows, key=_distance)],
    )


def standing(comparison: Comparison) -> str:
    """A proving sweep in one sentence."""
    rows, jobs = comparison.rows, len(comparison.sweep.jobs())
    counts = {
        "open": sum(row.is_open for row in rows),
        "not begun": jobs - len(rows),
        "failed or skipped": sum(not row.has_result for row in rows),
    }
    rest = "".join(f", {count:,} {state}" for state, count in counts.items() if count)
    return f"{sum(row.proved for row in rows):,} of {jobs:,} jobs proved{comparison.within}{rest}."


def _distance(row: Row) -> tuple[float, float]:
    return math.prod(row.cpu_seconds_left or [math.inf]), math.inf if row.gap is None else row.gap


def _cells(row: Row) -> list[Cell]:
    times = row.seconds, row.cpu_seconds_left_low, row.cpu_seconds_left_high
    hours = (None if seconds is None else seconds / _HOUR for seconds in times)
    return [str(row.job), row.objective, row.bound, percent(row.gap), *hours, row.nodes]
