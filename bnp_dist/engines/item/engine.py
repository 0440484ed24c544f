"""The item engine: hands each lease to the tree search, the study or the local search."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from bnp_dist.engines.item.batches.fixing import exercise_fixing
from bnp_dist.engines.item.batches.nodes import is_for_highs
from bnp_dist.engines.item.batches.search import BatchSearch
from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.context import root_warm_start
from bnp_dist.engines.item.branching.sums.lattice import reduce_basis
from bnp_dist.engines.item.branching.sums.study import can_study, renew_sums, study
from bnp_dist.engines.item.branching.tree_search import TreeSearch
from bnp_dist.engines.item.heuristics.beam.passes import Pass, Tuning
from bnp_dist.engines.item.heuristics.first_plans import repaired
from bnp_dist.engines.item.heuristics.improve import Improver
from bnp_dist.engines.item.network.whole_demand import relaxed
from bnp_dist.engines.item.root_columns import columns_of
from bnp_dist.engines.jit.cache import compile_once
from bnp_dist.engines.jit.lanes import LANES
from bnp_dist.model.columns import Columns, WarmStart
from bnp_dist.model.instance import Instance
from bnp_dist.model.judge import judge
from bnp_dist.model.net import net_problem
from bnp_dist.model.settings import Settings
from bnp_dist.search.lease import ROOT, Lease, Report

HUGE = 1_000_000  # items × periods


class ItemEngine:
    NODE_FORMAT = 3  # see lp/records.py

    def __init__(self, instance: Instance, settings: Settings, warm_start: WarmStart | None = None) -> None:
        self._instance, self._settings, self._warm_start = instance, settings, warm_start
        self._stated = net_problem(instance)
        self._net = relaxed(self._stated) if self._stated.has_batches else self._stated  # what the tree searches
        self._context = b""
        self._improver: Improver | None = None

    def work(self, lease: Lease, should_stop: Callable[[], bool]) -> Report:
        deadline = time.monotonic() + lease.seconds
        self._context = lease.context or self._context

        def seconds_left() -> float:
            return 0.0 if should_stop() else max(deadline - time.monotonic(), 0.0)

        if lease.task == "improve":
            self._improver = self._improver or self._new_improver()
            return self._improver.work(lease, root_warm_start(self._context), seconds_left)
        if lease.task == "study":
            nodes = [node for node in lease.nodes if not is_for_highs(node) and "sums" not in self._settings.without]
            return study(self._net, replace(lease, nodes=nodes), self._settings.seed, seconds_left)
        if lease.task == "restart":
            return renew_sums(self._net, lease)
        if self._needs_plan_first(lease):
            self._improver = self._new_improver()
            report = self._improver.work(replace(lease, effort=0.0), b"", seconds_left)
            is_free = report.plan is not None and judge(self._instance, report.plan) == 0.0
            return replace(report, nodes=lease.nodes, root_bound=0.0 if is_free else None)
        report = self._tree_search.work(lease, seconds_left)
        self._context = self._context or report.context
        return replace(report, can_study=can_study(self._net))

    def columns(self) -> Columns:
        return columns_of(self._net, root_warm_start(self._context))

    @cached_property
    def _tree_search(self) -> TreeSearch | BatchSearch:
        return (BatchSearch if self._stated.has_batches else TreeSearch)(self._instance, self._stated, self._settings)

    def _needs_plan_first(self, lease: Lease) -> bool:
        """Where the root is slow: for its size, or with neither setup nor holding costs, where any plan may do."""
        if self._improver or lease.incumbent is not None or lease.nodes[0].decisions or self._settings.root_only:
            return False
        is_slow = self._net.demand.size >= HUGE or not (self._net.setup_cost.any() or self._net.holding_cost.any())
        return is_slow and "heuristics" not in self._settings.without

    def _new_improver(self) -> Improver:
        return Improver(self._instance, self._stated, self._settings, self._warm_start)


def load_kernels(notify: Callable[[str], None]) -> None:
    def exercise() -> None:
        instance = Instance(demand=[[1.0]], capacity=1.0, setup_cost=1.0, holding_cost=1.0)
        ItemEngine(instance, Settings()).work(Lease(id=0, task="search", nodes=[ROOT]), lambda: False)
        reduce_basis(np.eye(LANES), np.eye(LANES))
        exercise_fixing(instance)
        net = net_problem(instance)
        repaired(net, net.demand, net.capacity)
        beam = Pass(net, net.capacity, net.capacity, 0.0, Tuning(), np.random.default_rng(0))
        beam.step()
        beam.plan()

    if not node_loop.search.signatures:  # type: ignore[attr-defined]
        compile_once(node_loop.__file__, exercise, notify)
