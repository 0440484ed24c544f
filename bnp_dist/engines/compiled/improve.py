"""Improve leases: a walk through plans that may buy extra capacity, at a price that oscillates.

On a tight instance the feasible plans are few and far apart. A low price lets the walk cross between them, and a
rising one drives it back to a feasible plan.
"""

import math
from collections.abc import Callable

import numpy as np

from bnp_dist.engines.compiled.best_plan import BestPlan
from bnp_dist.engines.compiled.neighbourhoods import Neighbourhoods, P, excess_load, priced_cost
from bnp_dist.engines.compiled.regions import choose_region, is_small, region_problem
from bnp_dist.engines.compiled.start import Start
from bnp_dist.model.arrays import Floats
from bnp_dist.model.columns import WarmStart
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import NetProblem
from bnp_dist.model.tolerances import CAPACITY_TOLERANCE
from bnp_dist.search.lease import Lease, Report

REGION_STEPS = 4
DEAREST = 1e6  # times the usual price; a walk that is still overloaded there starts again from a low one
NUMPY_EFFORT = 1e-8  # per item and period, for a pass over the whole plan


class Improver:
    def __init__(self, instance: Instance, net: NetProblem, seed: int, warm_start: WarmStart | None) -> None:
        self._instance, self._net, self._seed = instance, net, seed
        self._barred = net.largest_lot <= 0.0
        self._start = Start(net, warm_start)
        self._random: np.random.Generator | None = None
        self._sizes = [P["first"]] * 3
        self._production: Floats | None = None
        self._known = math.inf  # the best cost that the walk knows of
        self._stalled = self._cycles = 0
        self._effort = 0.0

    def work(self, lease: Lease, context: bytes, seconds_left: Callable[[], float]) -> Report:
        best, first_effort = BestPlan(self._instance, lease.objective), self._effort

        def go_on() -> bool:
            return self._effort + self._start.effort - first_effort < lease.effort and seconds_left() > 0.0

        first_effort += self._start.effort
        if self._production is None and (start := self._start.make(context, go_on)):
            self._random = np.random.default_rng([self._seed, lease.id])  # so that workers take different walks
            self._whole = (
                Neighbourhoods(self._net, self._barred, self._random, self._sizes) if is_small(self._net) else None
            )
            self._production, self._usual_price, self._regret = start
            self._price = self._usual_price * (P["high"] if self._whole else 20.0)
            self._offer(best)
        if self._production is not None:
            if lease.incumbent is not None and lease.objective < self._known:
                self._best = lease.incumbent.production
                self._known = lease.objective
                if lease.objective < priced_cost(self._net, self._production, self._price) or self._fits():
                    self._production = self._best
            while go_on():
                self._step(best)
        return Report(lease_id=lease.id, plan=best.plan, effort=self._effort + self._start.effort - first_effort)

    def _step(self, best: BestPlan) -> None:
        better = self._search_whole() if self._whole else self._search_region()
        if better is None:
            self._stalled += 1
        else:
            self._production, self._stalled = better, 0
            if self._whole or self._random.random() < 0.1 or best.objective == math.inf:
                self._offer(best)
        fits = self._fits()
        if self._stalled >= (P["stall"] if fits else P["ust"]) * (
            1 if self._whole else 1 + self._net.demand.size // 400
        ):
            self._stalled = 0
            self._offer(best)
            if fits or self._price > DEAREST * self._usual_price:
                self._price = self._usual_price * P["low"] * 2.0 ** self._random.uniform(-1, 1)
                self._cycles += 1
                if self._known < math.inf and (self._cycles % P["back"] == 0 or not self._whole):
                    self._production = self._best
            else:
                self._price *= P["up"]

    def _fits(self) -> bool:
        net = self._net
        allowance = net.overtime_limit + CAPACITY_TOLERANCE * (net.capacity + net.overtime_limit)
        return bool((excess_load(net, self._production) <= allowance).all())

    def _offer(self, best: BestPlan) -> None:
        if self._fits() and priced_cost(self._net, self._production, 0.0) < best.objective * (1 - 1e-9):
            best.offer(self._net.clean_plan(self._production, self._production > 0.0))
            if best.objective < self._known:
                self._known, self._best, self._cycles = best.objective, self._production, 0

    def _search_whole(self) -> Floats | None:
        before = self._whole.effort
        better = self._whole.step(self._production, self._price)
        self._effort += self._whole.effort - before
        return better

    def _search_region(self) -> Floats | None:
        region = choose_region(self._net, self._production, self._regret(self._production), self._random)
        net = region_problem(self._net, self._production, region)
        neighbourhoods = Neighbourhoods(net, self._barred[*region], self._random, self._sizes)
        lots = first = self._production[*region]
        for _ in range(REGION_STEPS):
            if (better := neighbourhoods.step(lots, self._price)) is not None:
                lots = better
        self._effort += neighbourhoods.effort + 5e-4 + NUMPY_EFFORT * self._production.size
        if lots is first:
            return None
        production = self._production.copy()
        production[*region] = lots
        return production
