"""The item engine: hands each lease to the tree search, the study or the local search."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from bnp_dist.engines.item.batches.exact.replanner import Replanner
from bnp_dist.engines.item.batches.exact.search import ExactSearch, is_exact_node, is_priced_exactly
from bnp_dist.engines.item.batches.nodes import is_for_highs
from bnp_dist.engines.item.batches.search import BatchSearch
from bnp_dist.engines.item.branching.context import root_warm_start
from bnp_dist.engines.item.branching.sums.study import can_study, renew_sums, study
from bnp_dist.engines.item.branching.tree_search import TreeSearch
from bnp_dist.engines.item.heuristics.improve import Improver
from bnp_dist.engines.item.network.whole_demand import relaxed
from bnp_dist.engines.item.parts import BATCHES, HEURISTICS, TREE
from bnp_dist.engines.item.root_columns import columns_of
from bnp_dist.engines.item.windows.passes import bound_piece, can_split, split
from bnp_dist.engines.jit.compiling import load
from bnp_dist.model.columns import Columns, WarmStart
from bnp_dist.model.instance import Instance
from bnp_dist.model.judge import judge
from bnp_dist.model.net import net_problem
from bnp_dist.model.settings import Settings
from bnp_dist.search.lease import ROOT, Lease, Report

HUGE = 1_000_000  # items × periods
ANNEALING_SHARE = 0.8  # of the search for plans, where batches are priced exactly


class ItemEngine:
    NODE_FORMAT = 4  # see lp/records.py

    def __init__(self, instance: Instance, settings: Settings, warm_start: WarmStart | None = None) -> None:
        self._instance, self._settings, self._warm_start = instance, settings, warm_start
        self._stated = net_problem(instance)
        self._net = relaxed(self._stated) if self._stated.has_batches else self._stated  # what the tree searches
        self._context = b""
        self._improver: Improver | None = None
        self._replanner: Replanner | None = None
        self._annealed = 0.0  # effort

    def work(self, lease: Lease, should_stop: Callable[[], bool]) -> Report:
        deadline = time.monotonic() + lease.seconds
        self._context = lease.context or self._context

        def seconds_left() -> float:
            return 0.0 if should_stop() else max(deadline - time.monotonic(), 0.0)

        if lease.task == "improve":
            return self._improve(lease, seconds_left)
        if lease.task == "study":
            nodes = [node for node in lease.nodes if not is_for_highs(node) and "sums" not in self._settings.without]
            return study(self._net, replace(lease, nodes=nodes), self._settings.seed, seconds_left)
        if lease.task == "restart":
            return renew_sums(self._net, lease)
        if lease.task == "split":
            nodes = [ROOT if is_for_highs(node) else node for node in lease.nodes]
            return split(self._net, replace(lease, nodes=nodes), "cuts" not in self._settings.without, seconds_left)
        if lease.task == "piece":
            return bound_piece(lease, "cuts" not in self._settings.without, seconds_left)
        if self._needs_plan_first(lease):
            self._improver = self._new_improver()
            report = self._improver.work(replace(lease, effort=0.0), b"", seconds_left)
            is_free = report.plan is not None and judge(self._instance, report.plan) == 0.0
            return replace(report, nodes=lease.nodes, root_bound=0.0 if is_free else None)
        first = lease.nodes[0]
        if is_exact_node(first) or (self._is_exact and first.decisions and not first.depth):
            return self._exact_search.work(lease, seconds_left)
        if self._is_exact and not first.decisions:  # the root's prices guide the search for plans
            lease = replace(lease, node_limit=1)
        report = self._tree_search.work(lease, seconds_left)
        self._context = self._context or report.context
        return replace(report, can_study=can_study(self._net) and not self._is_exact, can_split=self._can_split)

    def columns(self) -> Columns:
        return columns_of(self._net, root_warm_start(self._context))

    def _improve(self, lease: Lease, seconds_left: Callable[[], float]) -> Report:
        self._improver = improver = self._improver or self._new_improver()
        is_due = self._is_exact and self._annealed <= ANNEALING_SHARE * (self._annealed + improver.effort)
        if is_due and lease.incumbent is not None and improver.prices is not None:
            self._replanner = self._replanner or Replanner(self._instance, [self._settings.seed, lease.id])
            report = self._replanner.work(lease, lease.incumbent, improver.prices, seconds_left)
            self._annealed += report.effort
            return report
        return improver.work(lease, root_warm_start(self._context), seconds_left)

    @cached_property
    def _is_exact(self) -> bool:
        """Whether its batches are priced exactly."""
        return self._stated.has_batches and is_priced_exactly(self._stated)

    @cached_property
    def _can_split(self) -> bool:
        return can_split(self._net) and not (self._settings.certify or self._is_exact)

    @cached_property
    def _exact_search(self) -> ExactSearch:
        return ExactSearch(self._instance, self._settings)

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


def load_kernels(notify: Callable[[str], None], *, batches: bool = False) -> None:
    load([TREE, HEURISTICS, *[BATCHES] * batches], notify)
