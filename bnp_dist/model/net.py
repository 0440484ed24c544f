"""The instance as the engines see it: initial and safety stock folded into net demands and a constant cost."""

from typing import NamedTuple

import numpy as np

from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.instance import Instance
from bnp_dist.model.plan import Plan

# Demand this small a share of an item's needs so far is the rounding error of netting, as in 0.1 + 0.2 - 0.3.
_ROUNDING = 1e-13


class NetProblem(NamedTuple):
    """Matrices are [item, period] and vectors [period]; all are writable and contiguous, as Numba wants them."""

    demand: Floats
    setup_cost: Floats
    holding_cost: Floats
    unit_cost: Floats
    unit_time: Floats
    setup_time: Floats
    capacity: Floats
    overtime_cost: Floats
    overtime_limit: Floats  # always finite: zero without overtime, and never more than a plan could use
    constant: float  # holding cost of the stock that every plan carries

    @property
    def remaining_demand(self) -> Floats:
        return np.cumsum(self.demand[:, ::-1], axis=1)[:, ::-1]

    @property
    def can_set_up(self) -> Flags:
        """Where a setup alone fits into the period."""
        return self.setup_time <= self.capacity + self.overtime_limit

    @property
    def largest_lot(self) -> Floats:
        """The classic model's M."""
        room = self.capacity + self.overtime_limit - self.setup_time
        fits = np.divide(room, self.unit_time, out=np.full(room.shape, np.inf), where=self.unit_time > 0.0)
        return np.where(self.can_set_up, np.minimum(fits, self.remaining_demand), 0.0)

    @property
    def cost_ceiling(self) -> float:
        """No plan without needless production costs more, so a bound above this proves infeasibility."""
        unit = np.zeros(len(self.demand))
        variable = 0.0
        for t in range(len(self.capacity)):
            unit = np.maximum(unit, self.unit_cost[:, t])
            variable += float(unit @ self.demand[:, t])
            unit += self.holding_cost[:, t]
        return self.constant + variable + float(self.setup_cost.sum() + self.overtime_cost @ self.overtime_limit)

    def clean_plan(self, production: Floats, setups: Flags) -> Plan:
        """Rids an LP's answer of its noise: lots without a setup, shortfalls, surplus, and setups that make nothing.

        The result meets demand wherever the setups allow. Whether it fits the capacity is for `check` to say.
        """
        needed = np.cumsum(self.demand, axis=1)
        made = np.cumsum(np.where(setups, np.maximum(production, 0.0), 0.0), axis=1)
        due = needed.copy()  # what must have been made by the end of t, to last until the next setup
        for t in range(due.shape[1] - 2, -1, -1):
            due[:, t] = np.where(setups[:, t + 1], due[:, t], due[:, t + 1])
        made = np.where(made > due * (1.0 + 1e-11), np.minimum(made, needed[:, -1:]), due)
        made = np.maximum.accumulate(np.where(setups, made, 0.0), axis=1)
        lots = np.diff(made, axis=1, prepend=0.0)
        rounded = np.round(lots, 6)
        lots = np.where(np.abs(lots - rounded) <= 1e-12 * made, rounded, lots)
        return Plan(lots, lots > 0.0)


def net_problem(instance: Instance) -> NetProblem:
    consumed = np.cumsum(instance.demand, axis=1)
    gross = np.maximum.accumulate(consumed + instance.safety_stock, axis=1)
    needed = np.maximum(gross - instance.initial_stock[:, None], 0.0)
    demand = np.diff(needed, axis=1, prepend=0.0)
    demand[demand <= _ROUNDING * gross] = 0.0
    carried = np.maximum(instance.initial_stock[:, None] + needed - consumed, 0.0)

    overtime_cost, overtime_limit = np.zeros((2, len(instance.periods)))
    if instance.overtime_cost is not None:
        remaining = np.cumsum(demand[:, ::-1], axis=1)[:, ::-1]
        overtime_cost = instance.overtime_cost.copy()
        overtime_limit = (instance.unit_time * remaining + instance.setup_time).sum(axis=0)
        if instance.overtime_limit is not None:
            overtime_limit = np.minimum(overtime_limit, instance.overtime_limit)
    return NetProblem(
        demand=demand,
        setup_cost=instance.setup_cost.copy(),
        holding_cost=instance.holding_cost.copy(),
        unit_cost=instance.unit_cost.copy(),
        unit_time=instance.unit_time.copy(),
        setup_time=instance.setup_time.copy(),
        capacity=instance.capacity.copy(),
        overtime_cost=overtime_cost,
        overtime_limit=overtime_limit,
        constant=float((instance.holding_cost * carried).sum()),
    )
