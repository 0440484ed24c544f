"""The search for plans: cycles of annealing that grow longer, each finished by a linear program on its setups."""

from collections.abc import Callable

import numpy as np

from bnp_dist.engines.compact.lots import CheckedPlan, LotSizer
from bnp_dist.engines.rules.annealing.cycle import Annealer, Cycle, Draft
from bnp_dist.model.arrays import Flags
from bnp_dist.model.check import check
from bnp_dist.model.instance import Instance
from bnp_dist.model.plan import Plan
from bnp_dist.search.lease import Lease, Report

FIRST_EFFORT, LONGEST_EFFORT = 6e-5, 3e-3  # of a cycle, for each route and period
GROWTH = 2.0
HOT, WARM = 1.2, (0.15, 0.6)  # the first temperatures of a fresh start, and of one from the best plan
SIZING_EFFORT = 2e-3, 2e-5  # fixed, and for each route and period


class Improver:
    def __init__(self, instance: Instance, sizer: LotSizer, annealer: Annealer, hint: Flags | None, seed: int) -> None:
        """The annealer has the sizer's scaled problem, and `hint` has an earlier plan's setups."""
        self._instance, self._sizer, self._hint, self._seed = instance, sizer, hint, seed
        self._annealer, self._cells = annealer, annealer.rules.firm.size
        self._cycle: Cycle | None = None
        self._length, self._cycles = FIRST_EFFORT * self._cells, 0

    @property
    def first_effort(self) -> float:
        return FIRST_EFFORT * self._cells

    def work(self, lease: Lease, seconds_left: Callable[[], float]) -> Report:
        """A cycle outlasts a lease. Until there is a plan, it hands in the first that it meets."""
        plan, objective, spent = None, lease.objective, 0.0
        while spent < lease.effort and seconds_left() > 0.0:
            cycle = self._cycle = self._cycle or self._new_cycle(lease, plan or lease.incumbent)
            before = cycle.effort
            cycle.step()
            spent += cycle.effort - before
            found = []
            if not cycle.is_running:
                self._cycle, drafts = None, [cycle.best(), cycle.last()]
                found = [self._sized(draft, seconds_left) for draft in drafts if draft]
                spent += len(found) * (SIZING_EFFORT[0] + SIZING_EFFORT[1] * self._cells)
            is_ending = not cycle.is_running or objective == np.inf or seconds_left() <= 0.0
            if is_ending and (best := cycle.best()):
                found.append(self._sizer.cleaned(best.plan.setups, best.plan.production, best.plan.lost, best.carried))
            for checked in filter(None, found):
                if checked.cost < objective:
                    plan, objective = checked.plan, checked.cost
        return Report(lease_id=lease.id, plan=plan, effort=spent)

    def _new_cycle(self, lease: Lease, incumbent: Plan | None) -> Cycle:
        random, scaled = np.random.default_rng([self._seed, lease.id, self._cycles]), self._sizer.scaled
        is_fresh = self._length < LONGEST_EFFORT * self._cells and self._cycles % 2 == 0
        if incumbent is None or (is_fresh and self._hint is None) or random.random() < 0.2:
            hint = self._hint if self._cycles == 0 else None
            start, heat = self._annealer.first_draft(hint), HOT if hint is None else WARM[0]
        else:
            verdict, heat = check(self._instance, *incumbent), np.exp(random.uniform(*np.log(WARM)))
            plan = Plan(incumbent.production / scaled.lot_quantity, incumbent.setups, verdict.lost / scaled.quantity)
            start = Draft(plan, verdict.rules.carried if verdict.rules else np.zeros_like(incumbent.setups))
        cycle = Cycle(self._annealer, start, heat, self._length, int(random.integers(2**62)))
        self._length, self._cycles = min(GROWTH * self._length, LONGEST_EFFORT * self._cells), self._cycles + 1
        return cycle

    def _sized(self, draft: Draft, seconds_left: Callable[[], float]) -> CheckedPlan | None:
        size = self._annealer.net.batch_size
        batches = draft.plan.production[size > 0.0] / size[size > 0.0, None] if size.any() else None
        carry = draft.carried[self._annealer.rules.may_be_carried].astype(float)
        return self._sizer.cheapest(draft.plan.setups, lambda: seconds_left() <= 0.0, batches, carry)
