"""A worker's side of a lease."""

import time
from collections.abc import Callable
from dataclasses import replace

from bnp_dist.search.lease import Lease, Report
from bnp_dist.search.protocols import Engine
from bnp_dist.search.sampling import estimate


def perform(engine: Engine, lease: Lease, should_stop: Callable[[], bool]) -> Report:
    """An estimate is made of small searches, so it works with any engine."""
    start = time.process_time()
    if lease.task == "estimate":
        report = estimate(lease, lambda step: engine.work(step, should_stop), should_stop)
    else:
        report = engine.work(lease, should_stop)
    return replace(report, cpu_seconds=time.process_time() - start)
