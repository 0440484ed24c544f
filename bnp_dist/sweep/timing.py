"""How long a sweep takes: the time limit that fits a budget, and the time left."""

import math
from decimal import ROUND_DOWN, Context

from bnp_dist.model.errors import InputError

# What a budget sets aside: a share for overruns and the report, and seconds for each job's way there and back.
_RESERVE_SHARE, _RESERVE_SECONDS = 0.03, 5.0
_JOB_SECONDS, _JOB_WITH_WORKERS_SECONDS = 0.2, 10.0
_SHORTEST_LIMIT = 0.05
# What a proving sweep sets aside: for Python's start, Ray's end and the report, and for each job's part of the report.
_ENDING_SECONDS, _REPORT_SECONDS_PER_JOB = 6.0, 0.002


def show_duration(seconds: float) -> str:
    if round(seconds) < 100:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def proving_seconds(budget: float, jobs: int) -> float:
    """The part of a budget by whose end the trees must be stored."""
    return max(budget - _ENDING_SECONDS - _REPORT_SECONDS_PER_JOB * jobs, budget / 3.0)


def longest_run(jobs: int, slots: int, time_limit: float) -> float:
    """The seconds that the jobs take if each uses its whole limit."""
    return math.ceil(jobs / max(1, slots)) * time_limit


def fitting_time_limit(seconds: float, jobs: int, slots: int, job_workers: int) -> float:
    """One limit for all, so that times compare, with which the sweep fits even if no job ends early."""
    rounds = longest_run(jobs, slots, 1.0)
    overhead = _JOB_SECONDS if job_workers == 1 else _JOB_WITH_WORKERS_SECONDS
    limit = (seconds * (1.0 - _RESERVE_SHARE) - _RESERVE_SECONDS) / rounds - overhead
    if limit < _SHORTEST_LIMIT:
        needed = (rounds * (_SHORTEST_LIMIT + overhead) + _RESERVE_SECONDS) / (1.0 - _RESERVE_SHARE)
        raise InputError(
            f"--budget is too short for {jobs:,} jobs, {slots} at a time; "
            f"they need more than {show_duration(needed)} after start-up"
        )
    return float(Context(prec=3, rounding=ROUND_DOWN).create_decimal(limit))
