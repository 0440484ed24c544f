"""Improve leases: starts the local search, and keeps it going."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.heuristics.best import Best
from bnp_dist.engines.item.heuristics.first_plans import greedy_plan, repaired
from bnp_dist.engines.item.heuristics.local_search import MOST_ITEMS, LocalSearch
from bnp_dist.engines.item.heuristics.polishing import FIRST_PRICE
from bnp_dist.engines.item.heuristics.rounding import restricted
from bnp_dist.engines.item.heuristics.start import (
    Start,
    lot_for_lot,
    start_from,
    warm_decisions,
    with_ties_broken,
    worth_starting_from,
)
from bnp_dist.engines.item.network.lot_costs import by_route, network_problem, stated_plan
from bnp_dist.model.arrays import Floats
from bnp_dist.model.check import check
from bnp_dist.model.columns import WarmStart
from bnp_dist.model.instance import Instance
from bnp_dist.model.judge import judge
from bnp_dist.model.net import NetProblem
from bnp_dist.model.plan import Plan
from bnp_dist.model.settings import Settings
from bnp_dist.search.lease import ROOT, Lease, Node, Report


class Improver:
    def __init__(self, instance: Instance, net: NetProblem, settings: Settings, warm_start: WarmStart | None) -> None:
        self._instance, self._stated, self._settings = instance, net, settings
        self._net = with_ties_broken(restricted(net) if net.has_batches else network_problem(net))
        self._loose, self._best = self._net.without_batches(), Best(self._net)
        self._adopted = self._reported = math.inf  # the costs of the last plans from the driver, and to it
        self._spent = 0.0  # effort, other than the relaxation's and the present search's
        self._tried_greedy = False
        # The relaxations still to solve for a start: the root's, then those of an earlier solve's setups.
        self._pending = [ROOT.decisions, *(warm_decisions(net, warm_start) if warm_start else [])]
        self._starts: list[Start] = []
        self._local_search: LocalSearch | None = None

    @cached_property
    def _relaxation(self) -> Subtree:
        return Subtree(self._loose, cuts=False)  # they would take longer than a first plan does

    @property
    def effort(self) -> float:
        return self._spent + sum(part.effort for part in (vars(self).get("_relaxation"), self._local_search) if part)

    @property
    def prices(self) -> Floats | None:
        """The root's, for a unit of time in each row, once it has been solved."""
        return self._starts[0].prices if self._starts else None

    def work(self, lease: Lease, root_warm_start: bytes, seconds_left: Callable[[], float]) -> Report:
        first_effort, is_due = self.effort, False

        def go_on() -> bool:
            return self.effort < first_effort + lease.effort and seconds_left() > 0.0

        if lease.incumbent is not None and lease.objective < self._adopted:
            lost = check(self._instance, *lease.incumbent).lost if self._stated.may_be_lost.any() else None
            cost = self._best.offer(by_route(self._stated, lease.incumbent.production, lost))
            self._adopted, self._reported = lease.objective, min(self._reported, cost)
        if self._pending and go_on() and (starts := self._find_starts(root_warm_start, go_on)):
            for start in starts:
                self._offer(*repaired(self._loose, start.production, start.relaxed_setups, starts[0].capacity_value))
            self._spent += self._local_search.effort if self._local_search else 0.0
            random = np.random.default_rng([self._settings.seed, lease.id])  # so that workers search differently
            self._local_search = LocalSearch(self._net, starts, self._best, random, self._settings.without)
            is_due = len(self._net.demand) > MOST_ITEMS and self._best.cost < self._reported  # it may close the gap
        if search := self._local_search:
            if search.polishing.whole:  # it branches as the proof has learnt to
                search.polishing.whole.subtree.adopt(lease.context, lease.statistics)
            while go_on() and not is_due and search.step():
                pass
        if self._best.cost == math.inf and not self._tried_greedy:
            self._tried_greedy = True
            self._offer(*greedy_plan(self._net))
        return Report(lease_id=lease.id, plan=self._news(lease.objective), effort=self.effort - first_effort)

    def _offer(self, production: Floats | None, effort: float) -> None:
        self._spent += effort
        if production is not None:
            self._best.offer(production)

    def _news(self, objective: float) -> Plan | None:
        """The best plan, if the driver lacks it."""
        if self._best.cost >= self._reported:
            return None
        plan = stated_plan(self._stated, self._best.production, self._best.production > 0.0)
        if (cost := judge(self._instance, plan)) is None:  # by a rounding error, and it would hide slightly dearer ones
            self._best.forget()
            self._adopted = math.inf
            return None
        self._reported = self._best.cost
        return plan if cost < objective else None

    def _find_starts(self, root_warm_start: bytes, go_on: Callable[[], bool]) -> list[Start]:
        """Those from which a new search should begin now, if any. One begins before the root, and one after it."""
        if not root_warm_start:
            return [] if self._local_search or len(self._net.demand) > MOST_ITEMS else [lot_for_lot(self._loose)]
        while self._pending:
            reason = self._relaxation.relax(Node(0.0, 0, self._pending[0], root_warm_start), go_on)
            if reason == node_loop.OUT_OF_WORK:
                return []
            del self._pending[0]
            if reason == node_loop.ROOT_SOLVED:
                self._starts.append(start_from(self._loose, self._relaxation))
                self._relaxation.price_overload(FIRST_PRICE * self._starts[0].capacity_value)
        return self._starts and worth_starting_from(self._loose, self._starts)
