"""Improve leases: starts the local search, and keeps it going."""

import math
from collections.abc import Callable

import numpy as np

from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.best_plan import BestPlan
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.heuristics.local_search import FIRST_PRICE, LocalSearch
from bnp_dist.engines.item.heuristics.overload import priced_cost
from bnp_dist.engines.item.heuristics.start import Start, start_from, warm_decisions, with_ties_broken
from bnp_dist.engines.item.network.lost import by_route, stated_plan, with_lost_routes
from bnp_dist.model.columns import WarmStart
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import NetProblem
from bnp_dist.search.lease import ROOT, Lease, Node, Report


class Improver:
    def __init__(self, instance: Instance, net: NetProblem, seed: int, warm_start: WarmStart | None) -> None:
        self._instance, self._stated, self._seed = instance, net, seed
        self._net = with_ties_broken(with_lost_routes(net))
        self._relaxation = Subtree(self._net)
        self._relaxation.control["top_rounds"] = 0  # it has the root's cuts, if the tree has found them yet
        self._is_cold = False  # whether the relaxation was begun before the tree had solved the root
        # The relaxations still to solve for a start: the root's, then those of an earlier solve's setups.
        self._pending = [ROOT.decisions, *(warm_decisions(net, warm_start) if warm_start else [])]
        self._starts: list[Start] = []
        self._local_search: LocalSearch | None = None

    @property
    def _effort(self) -> float:
        return self._relaxation.effort + (self._local_search.effort if self._local_search else 0.0)

    def work(self, lease: Lease, root_warm_start: bytes, seconds_left: Callable[[], float]) -> Report:
        best, first_effort = BestPlan(self._instance, lease.objective), self._effort

        def go_on() -> bool:
            return self._effort < first_effort + lease.effort and seconds_left() > 0.0

        if self._local_search is None and self._find_starts(root_warm_start, go_on):
            random = np.random.default_rng([self._seed, lease.id])  # so that workers search differently
            self._local_search = LocalSearch(self._net, self._starts, random)
        if search := self._local_search:
            search.learn_branching(lease.context, lease.statistics)
            known = math.inf
            if lease.incumbent is not None:
                production = by_route(self._stated, lease.incumbent.production, lease.incumbent.lost)
                known = priced_cost(self._net, production)
                search.adopt(production, known)
            while go_on():
                search.step()
            if search.best_cost < known * (1.0 - 1e-9):
                best.offer(stated_plan(self._stated, search.best, search.best > 0.0))
                if best.plan is None:
                    search.disown_best()
        return Report(lease_id=lease.id, plan=best.plan, effort=self._effort - first_effort)

    def _find_starts(self, root_warm_start: bytes, go_on: Callable[[], bool]) -> bool:
        """Whether the search for starts is over, and found one."""
        if self._is_cold and root_warm_start and not self._net.is_plain:  # with many rows, it is far from its end
            self._relaxation.control["wants_root"] = False
        self._is_cold = not root_warm_start
        while self._pending:
            reason = self._relaxation.relax(Node(0.0, 0, self._pending[0], root_warm_start), go_on)
            if reason == node_loop.OUT_OF_WORK:
                return False
            del self._pending[0]
            if reason == node_loop.ROOT_SOLVED:
                self._starts.append(start_from(self._net, self._relaxation))
                self._relaxation.price_overload(FIRST_PRICE * self._starts[0].capacity_value)
        return bool(self._starts)
