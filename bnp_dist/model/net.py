"""The instance as the engines see it: initial and safety stock folded into net demands and a constant cost."""

from typing import NamedTuple

import numpy as np

from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.instance import Instance
from bnp_dist.model.plan import Plan

# The share of a sum that may be its rounding error, as in 0.1 + 0.2 - 0.3.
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
        return self.setup_time <= (self.capacity + self.overtime_limit) * (1.0 + _ROUNDING)

    @property
    def largest_lot(self) -> Floats:
        """The classic model's M."""
        room = np.maximum(self.capacity + self.overtime_limit - self.setup_time, 0.0)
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
        # Differences of large sums lose digits that the LP's own lots still have.
        lots = np.where((lots > 0.0) & (np.abs(lots - production) <= 1e-15 * made), production, lots)
        rounded = np.round(lots, 6)
        lots = np.where(np.abs(lots - rounded) <= 1e-15 * made, rounded, lots)
        return Plan(lots, lots > 0.0)


def _net_demand(instance: Instance) -> tuple[Floats, Floats]:
    """What must be made for each period, and the stock that every plan carries out of it.

    It goes period by period, since differences of cumulative sums would blur a small demand after a large one.
    """
    demand, carried = instance.demand.copy(), instance.safety_stock.copy()
    stock = drawn_from = instance.initial_stock
    if not (stock.any() or carried.any()):
        return demand, carried
    for t, (due, safety) in enumerate(zip(instance.demand.T, instance.safety_stock.T, strict=True)):
        need = due + (safety - stock)
        # What is left of a stock is known only to that stock's rounding error. In doubt, less is needed.
        error = np.where(stock == safety, 0.0, _ROUNDING * np.maximum(drawn_from, safety))
        rounded = np.round(need, 6)
        is_round = (need - error <= rounded) & (rounded <= need + _ROUNDING * np.abs(need))
        demand[:, t] = np.maximum(np.where(is_round, rounded, need - error), 0.0)
        stock = carried[:, t] = np.maximum(stock - due, safety)
        drawn_from = np.where(need > error, safety, np.maximum(drawn_from, safety))
    return demand, carried


def net_problem(instance: Instance) -> NetProblem:
    demand, carried = _net_demand(instance)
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
