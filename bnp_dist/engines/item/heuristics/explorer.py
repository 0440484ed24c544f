"""A local search that ignores the other workers' plans.

Searches that all move to the incumbent get stuck in one valley together. On a small problem a search settles within a
second, so many workers do better with many searches of their own.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from bnp_dist.engines.item.branching.best_plan import BestPlan
from bnp_dist.engines.item.heuristics.improve import Improver
from bnp_dist.engines.item.heuristics.regions import is_searched_whole
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import NetProblem
from bnp_dist.search.lease import Lease, Report

LEAST_WORKERS = 4
FOLLOWERS = 4  # one worker in this many stays with the incumbent
# A search is given up after as much fruitless effort as its best plan took, and at least this, which doubles each time.
FIRST_PATIENCE = 0.5


def should_explore(net: NetProblem, lease: Lease) -> bool:
    """For a worker whose first lease to improve is this one."""
    return lease.workers >= LEAST_WORKERS and lease.id % FOLLOWERS > 0 and is_searched_whole(net)


class Explorer:
    _effort: float
    _effort_at_best: float

    def __init__(self, instance: Instance, new_improver: Callable[[], Improver]) -> None:
        self._instance, self._new_improver = instance, new_improver
        self._patience = FIRST_PATIENCE
        self._start_again()

    def work(self, lease: Lease, root_warm_start: bytes, seconds_left: Callable[[], float]) -> Report:
        if self._best.plan and self._effort - self._effort_at_best > max(self._patience, self._effort_at_best):
            self._patience *= 2.0
            self._start_again()
        own = replace(lease, incumbent=self._best.plan, objective=self._best.objective)
        report = self._improver.work(own, root_warm_start, seconds_left)
        self._effort += report.effort
        if report.plan is not None:
            self._best.offer(report.plan)
            self._effort_at_best = self._effort
        return replace(report, plan=self._best.plan if self._best.objective < lease.objective else None)

    def _start_again(self) -> None:
        self._improver, self._best = self._new_improver(), BestPlan(self._instance, math.inf)
        self._effort = self._effort_at_best = 0.0
