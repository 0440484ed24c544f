"""Plans for the HiGHS masters' own search, from the compiled engine."""

from collections.abc import Callable
from dataclasses import replace

from bnp_dist.engines.item.engine import ItemEngine
from bnp_dist.model.columns import WarmStart
from bnp_dist.model.instance import Instance
from bnp_dist.model.settings import Settings
from bnp_dist.search.lease import ROOT, Lease, Report

_MAX_OPEN = 200


class Heuristics:
    """Only plans leave it: its bounds, statistics and context belong to another method's tree."""

    def __init__(self, instance: Instance, seed: int, warm_start: WarmStart) -> None:
        if warm_start.columns is not None and warm_start.columns.kind != "item":
            warm_start = warm_start._replace(columns=None)
        self._engine = ItemEngine(instance, Settings(seed=seed), warm_start)
        self._open = [ROOT]
        self._turns = 0

    def work(self, lease: Lease, should_stop: Callable[[], bool]) -> Report:
        """Every other lease searches, until the root's prices and a plan are known: a dive may find the first."""
        lease = replace(lease, statistics=None, context=b"")
        self._turns += 1
        if self._open and (lease.incumbent is None or not self._open[0].decisions) and self._turns % 2 == 0:
            report = self._engine.work(replace(lease, task="search", nodes=self._open, max_open=_MAX_OPEN), should_stop)
            self._open = report.nodes
        else:
            report = self._engine.work(lease, should_stop)
        return Report(lease_id=lease.id, plan=report.plan, effort=report.effort)
