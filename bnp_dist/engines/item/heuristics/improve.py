"""Improve leases: starts the local search, and keeps it going."""

import math
from collections.abc import Callable

import numpy as np

from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.best_plan import BestPlan
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.heuristics.first_plans import greedy_plan
from bnp_dist.engines.item.heuristics.local_search import LocalSearch
from bnp_dist.engines.item.heuristics.oscillation import FIRST_PRICE, LOST_PRICE
from bnp_dist.engines.item.heuristics.overload import priced_cost
from bnp_dist.engines.item.heuristics.start import (
    Start,
    lot_for_lot,
    start_from,
    warm_decisions,
    with_ties_broken,
    worth_starting_from,
)
from bnp_dist.engines.item.network.lot_costs import by_route, network_problem, stated_plan
from bnp_dist.model.columns import WarmStart
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import NetProblem
from bnp_dist.search.lease import ROOT, Lease, Node, Report

# A root that needs more effort than this is left to the tree. The search begins without it,
# and again when it has been solved.
ROOT_EFFORT = 0.03


class Improver:
    def __init__(self, instance: Instance, net: NetProblem, seed: int, warm_start: WarmStart | None) -> None:
        self._instance, self._stated, self._seed = instance, net, seed
        self._net = with_ties_broken(network_problem(net))
        self._relaxation = Subtree(self._net, cuts=False)  # they would take longer than a first plan does
        self._waits_for_root = self._tried_greedy = False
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

        if self._pending and (starts := self._find_starts(root_warm_start, go_on)):
            random = np.random.default_rng([self._seed, lease.id])  # so that workers search differently
            self._relaxation.charge(self._local_search.effort if self._local_search else 0.0)
            self._local_search = LocalSearch(self._net, starts, random)
        if search := self._local_search:
            search.oscillation.learn_branching(lease.context, lease.statistics)
            known = math.inf
            if lease.incumbent is not None:
                production = by_route(self._stated, lease.incumbent.production, lease.incumbent.lost)
                known = priced_cost(self._net, production)
                search.oscillation.adopt(production, known)
            while go_on():
                search.step()
            if search.oscillation.best_cost < known * (1.0 - 1e-9):
                best.offer(stated_plan(self._stated, search.oscillation.best, search.oscillation.best > 0.0))
                if best.plan is None:
                    search.oscillation.disown_best()
        if best.objective == math.inf and not self._tried_greedy:
            self._offer_greedy_plan(best)
        return Report(lease_id=lease.id, plan=best.plan, effort=self._effort - first_effort)

    def _offer_greedy_plan(self, best: BestPlan) -> None:
        production, effort = greedy_plan(self._net)
        self._tried_greedy = True
        self._relaxation.charge(effort)
        if production is not None:
            best.offer(stated_plan(self._stated, production, production > 0.0))

    def _find_starts(self, root_warm_start: bytes, go_on: Callable[[], bool]) -> list[Start]:
        """Those from which a new search should begin now, if any."""
        if self._waits_for_root and not root_warm_start:
            return []
        self._waits_for_root, may_give_up = False, not root_warm_start

        def gives_up() -> bool:
            return may_give_up and not self._starts and self._relaxation.effort >= ROOT_EFFORT

        while self._pending:
            node = Node(0.0, 0, self._pending[0], root_warm_start)
            reason = self._relaxation.relax(node, lambda: go_on() and not gives_up())
            if reason == node_loop.OUT_OF_WORK and gives_up():
                self._waits_for_root, self._relaxation.control["wants_root"] = True, False
                return [lot_for_lot(self._net)]
            if reason == node_loop.OUT_OF_WORK:
                return []
            del self._pending[0]
            if reason == node_loop.ROOT_SOLVED:
                self._starts.append(start_from(self._net, self._relaxation))
                # Annealing would melt an earlier plan that is a little overloaded, rather than mend it.
                price = FIRST_PRICE if self._net.is_plain else LOST_PRICE
                self._relaxation.price_overload(price * self._starts[0].capacity_value)
        return self._starts and worth_starting_from(self._net, self._starts)
