"""Improve leases with batches: the search for plans of any lot size shows the way, and annealing makes them whole."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bnp_dist.engines.item.batches.annealing import BatchAnnealing, Cooling
from bnp_dist.engines.item.batches.relaxation import relaxed
from bnp_dist.engines.item.batches.rounding import in_batches, restricted
from bnp_dist.engines.item.branching.best_plan import BestPlan
from bnp_dist.engines.item.heuristics.improve import Improver
from bnp_dist.engines.item.heuristics.start import lot_for_lot
from bnp_dist.engines.item.network.lot_costs import by_route, stated_routes
from bnp_dist.model.arrays import Floats
from bnp_dist.model.columns import WarmStart
from bnp_dist.model.instance import Instance
from bnp_dist.model.limits import MAX_VALUE
from bnp_dist.model.net import NetProblem, net_problem
from bnp_dist.model.plan import Plan
from bnp_dist.search.lease import Lease, Report

MENDING = Cooling(temperature=0.003, price=10.0, moves=30.0)  # a round that only makes the guide's plan fit
# Any other round starts anywhere in these ranges, and is longer than the one before.
TEMPERATURES, PRICES = (0.05, 0.5), (3.0, 15.0)
FIRST_MOVES, MOST_MOVES, GROWTH = 100.0, 10_000.0, 1.5
STRICTER, LAXER, STRICTEST = 3.0, 0.6, 1e6  # a factor on all prices, which rises after a round in which no plan fits
# Batches are fine if they add less than this share to the cost of the guide's plan. The guide then has most to gain.
FINE = 0.003
GUIDE_SHARES = 0.15, 0.75  # of the effort, with coarse batches and with fine ones


class BatchImprover:
    """Its guide is an `Improver` of the relaxation, which knows only its own plans."""

    def __init__(
        self, instance: Instance, net: NetProblem, seed: int, warm_start: WarmStart | None, lease: Lease
    ) -> None:
        self._instance, self._stated, self._net = instance, net, restricted(net)
        demand, self._constant = np.minimum(relaxed(net).demand, MAX_VALUE), relaxed(net).constant
        loose = instance.replace(batch_size=None, demand=demand, initial_stock=0.0, safety_stock=0.0)
        self._guide, self._guide_best = Improver(loose, net_problem(loose), seed, warm_start), BestPlan(loose, math.inf)
        self._random = np.random.default_rng([seed, lease.id])  # so that workers search differently
        self._annealing = BatchAnnealing(self._net, self._random)
        self._moves, self._strictness = FIRST_MOVES, 1.0
        self._has_news = self._is_mending = False

    def work(self, lease: Lease, root_warm_start: bytes, seconds_left: Callable[[], float]) -> Report:
        annealing, best = self._annealing, BestPlan(self._instance, lease.objective)
        is_fine = lease.objective <= (self._guide_best.objective + self._constant) * (1.0 + FINE)
        guided = self._ask_guide(
            replace(lease, effort=GUIDE_SHARES[is_fine] * lease.effort), root_warm_start, seconds_left
        )
        first_effort = annealing.effort
        while annealing.effort < first_effort + (1.0 - GUIDE_SHARES[is_fine]) * lease.effort and seconds_left() > 0.0:
            known = annealing.best_cost
            if not annealing.is_running or (self._has_news and is_fine and not self._is_mending):
                self._begin(best.plan or lease.incumbent, is_fine)
                known = math.inf
            annealing.step()
            if annealing.best_cost < min(known, best.objective * (1.0 - 1e-9)):
                best.offer(self._plan(annealing.best))
            if not annealing.is_running:
                factor = STRICTER if annealing.best_cost == math.inf else LAXER
                self._strictness = min(max(self._strictness * factor, 1.0), STRICTEST)
        return Report(lease_id=lease.id, plan=best.plan, effort=guided + annealing.effort - first_effort)

    def _ask_guide(self, lease: Lease, root_warm_start: bytes, seconds_left: Callable[[], float]) -> float:
        """Returns its effort."""
        known = self._guide_best
        own = replace(lease, incumbent=known.plan, objective=known.objective)
        report = self._guide.work(own, root_warm_start, seconds_left)
        if report.plan is not None:
            known.offer(report.plan)
            self._has_news = True
        return report.effort

    def _begin(self, incumbent: Plan | None, is_fine: bool) -> None:
        """With coarse batches, at most every second round mends."""
        self._is_mending = self._has_news and (is_fine or not self._is_mending)
        if self._is_mending:
            plan, cooling, self._has_news = self._guide_best.plan, MENDING, False
        else:
            low, high = np.transpose([TEMPERATURES, PRICES])
            temperature, price = low * (high / low) ** self._random.random(2)
            plan, cooling = incumbent or self._guide_best.plan, Cooling(temperature, price, self._moves)
            self._moves = min(GROWTH * self._moves, MOST_MOVES)
        start = (
            lot_for_lot(self._net).production if plan is None else by_route(self._stated, plan.production, plan.lost)
        )
        self._annealing.begin(in_batches(self._net, start), cooling._replace(price=cooling.price * self._strictness))

    def _plan(self, production: Floats) -> Plan:
        lots = production[stated_routes(self._stated)]
        return self._stated.clean_plan(lots, lots > 0.0)
