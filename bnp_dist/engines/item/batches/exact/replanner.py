"""Improve leases for a problem that is priced exactly. Unlike the beam search, it can lose part of a batch."""

import math
from collections.abc import Callable

import numpy as np

from bnp_dist.engines.compact.lots import LotSizer
from bnp_dist.engines.item.batches.exact.annealing import BEST, PRESENT, Annealing, anneal
from bnp_dist.engines.item.batches.exact.cheapest import SETUPS, UNITS
from bnp_dist.engines.item.batches.exact.levels import new_levels, pricing_steps
from bnp_dist.engines.item.batches.exact.pricing import new_priced, price_items
from bnp_dist.engines.item.heuristics.overload import loads, stocks
from bnp_dist.engines.item.network.lot_costs import by_route, network_problem, stated_routes
from bnp_dist.engines.item.network.problem import cost_scale, typical_loads
from bnp_dist.engines.item.network.whole_demand import item_batches
from bnp_dist.model.arrays import Floats
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import net_problem
from bnp_dist.model.plan import Plan
from bnp_dist.search.lease import Lease, Report

HOT, COLD = 0.2, 0.02  # temperatures, times the cost scale
FIRST_CYCLE, GROWTH = 0.02, 1.5  # the effort of a cooling from the best plan, and its growth from one to the next
BURST = 0.003  # the effort at one temperature
MOST_ITEMS = 3  # of a move
STEP_EFFORT, CELL_EFFORT, ROW_EFFORT = 1e-9, 4e-8, 5e-9
LEAST_PENALTY = 0.5  # times the cost scale, for a typical load


class Replanner:
    _state: Annealing
    _known: float  # its best cost, when that was last looked at

    def __init__(self, instance: Instance, seed: list[int]) -> None:
        sizer, random = self._sizer, self._random = LotSizer(instance), np.random.default_rng(seed)
        self._net = net = network_problem(sizer.scaled.net)
        self._levels, self._items, self._scale = new_levels(net), np.flatnonzero(item_batches(net)), cost_scale(net)
        steps = STEP_EFFORT * pricing_steps(net)[self._items].mean() + CELL_EFFORT * net.setup_cost.size / len(
            net.demand
        )
        self._move_effort = 0.5 * (1 + MOST_ITEMS) * float(steps) + ROW_EFFORT * len(net.capacity)
        self._noise = random.normal(size=4 * net.setup_cost.size + 4096)
        self._cycle = self._spent = 0.0

    def work(self, lease: Lease, incumbent: Plan, prices: Floats, seconds_left: Callable[[], float]) -> Report:
        """`prices` are what a unit of time is worth in each row, in the instance's units."""
        scaled, effort, found = self._sizer.scaled, 0.0, None
        while effort < lease.effort and seconds_left() > 0.0:
            if self._spent >= self._cycle:
                self._cycle, self._spent = max(FIRST_CYCLE, GROWTH * self._cycle), 0.0
                self._start_from(found.plan if found else incumbent, prices * scaled.time / scaled.money)
            burst = self._anneal(self._scale * HOT * (COLD / HOT) ** (self._spent / self._cycle))
            effort, self._spent = effort + burst, self._spent + burst
            if self._state.best[0] < self._known:
                self._known, lots = (
                    float(self._state.best[0]),
                    self._state.plans[BEST, UNITS, stated_routes(scaled.net)],
                )
                plan = self._sizer.cleaned(lots > 0.0, lots)
                found = plan if plan and plan.cost < (found.cost if found else lease.objective) else found
        return Report(lease_id=lease.id, plan=found.plan if found else None, effort=effort)

    def _start_from(self, plan: Plan, prices: Floats) -> None:
        net, scaled = self._net, self._sizer.scaled
        made, _, lost = scaled.net.clean_plan(plan.production / scaled.lot_quantity, plan.setups)
        lots, plans = (
            by_route(scaled.net, made, lost),
            np.zeros((3, 2, *net.setup_cost.shape)),
        )
        plans[PRESENT, UNITS], plans[PRESENT, SETUPS], stock = lots, lots > 0.0, stocks(net, lots)
        rate = np.where((stock < 0.0) & net.may_be_late[:, None], -net.backlog_cost, net.holding_cost)
        making = (net.setup_cost * (lots > 0.0) + net.unit_cost * lots).sum(axis=1)
        by_item = np.tile(np.add.reduceat(making, net.first_routes) + (rate * stock).sum(axis=1), (3, 1))
        least = prices + LEAST_PENALTY * self._scale / typical_loads(net)
        by_row = np.array([loads(net, lots), 4.0 * least, least, prices])
        self._state, self._known = Annealing(plans, by_row, by_item, np.full(1, math.inf)), math.inf

    def _anneal(self, temperature: float) -> float:
        """Returns its effort."""
        random, count = self._random, max(1, int(BURST / self._move_effort))
        size = min(MOST_ITEMS, len(self._items))
        offsets = np.cumsum(random.integers(1, max(2, len(self._items) // size + 1), (count, size)), axis=1)
        moves = random.permutation(self._items)[
            (offsets + random.integers(len(self._items), size=(count, 1))) % len(self._items)
        ]
        moves[np.arange(size) > random.integers(size, size=(count, 1))] = -1
        anneal(self._levels, self._state, moves, 1.0 - random.random(count), self._noise, temperature)
        return count * self._move_effort


def exercise_exact_pricing(instance: Instance) -> None:
    """Calls its kernels, so that they are compiled or loaded."""
    levels = new_levels(net_problem(instance))
    priced, nothing = new_priced(levels), np.zeros((0, 0))
    state = Annealing(priced.plan[None], nothing, nothing, np.zeros(0))
    price_items(levels, np.zeros((2, *priced.plan.shape)), priced.columns[0], priced)
    anneal(levels, state, np.zeros((0, 0), np.int64), state.best, state.best, 0.0)
