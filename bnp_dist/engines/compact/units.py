"""Units in which a general solver's absolute tolerances are small against the instance's numbers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem

USUAL_DEMAND = 100.0
_USUAL_CAPACITY = 1000.0
_ENDLESS_CAPACITY = 1e6  # in scaled time, where the whole load is then at most a few thousand
_USUAL_COST = 100.0  # per item and period
_LARGEST_COST = 1e15  # solvers take 1e20 for infinity


class Scaled(NamedTuple):
    """A problem in units of its own, with the size of those units. Its constant is zero."""

    net: NetProblem
    quantity: Floats  # [item, 1]
    money: float
    constant: float  # in the instance's money

    def cost(self, scaled_cost: float) -> float:
        return scaled_cost * self.money + self.constant

    def scaled_cost(self, cost: float) -> float:
        return (cost - self.constant) / self.money


def rescale(net: NetProblem) -> Scaled:
    """Gives each item's quantities, each period's time and all costs a usual size."""
    orders = np.maximum((net.demand > 0.0).sum(axis=1), 1)
    quantity = _unit(net.demand.sum(axis=1) / orders / USUAL_DEMAND)[:, None]
    whole_load = (net.unit_time * net.remaining_demand + net.setup_time).sum(axis=0)
    available = np.where(net.capacity > 0.0, net.capacity, net.overtime_limit)
    time = _unit(np.minimum(available, whole_load) / _USUAL_CAPACITY)
    # Times a dual's rounding error, a capacity that stands for "no limit" would swamp every bound.
    capacity = np.where(net.capacity / time > _ENDLESS_CAPACITY, 2.0 * whole_load, net.capacity)
    prices = (net.setup_cost, net.holding_cost * quantity, net.unit_cost * quantity, net.overtime_cost * time)
    money = _money(net, np.concatenate([price.ravel() for price in prices]))
    scaled = net._replace(
        demand=net.demand / quantity,
        setup_cost=net.setup_cost / money,
        holding_cost=net.holding_cost * quantity / money,
        unit_cost=net.unit_cost * quantity / money,
        unit_time=net.unit_time * quantity / time,
        setup_time=net.setup_time / time,
        capacity=capacity / time,
        overtime_cost=net.overtime_cost * time / money,
        overtime_limit=net.overtime_limit / time,
        constant=0.0,
    )
    return Scaled(scaled, quantity, money, net.constant)


def unavoidable_costs(net: NetProblem) -> Floats:
    """What any plan pays for each demand: a setup or a period's holding, and the lowest unit cost so far."""
    holding_before = np.pad(net.holding_cost[:, :-1], ((0, 0), (1, 0)), constant_values=_LARGEST_COST)
    set_up_or_hold = np.minimum(net.setup_cost, holding_before * net.demand)
    return set_up_or_hold + np.minimum.accumulate(net.unit_cost, axis=1) * net.demand


def _money(net: NetProblem, prices: Floats) -> float:
    """Follows a lower bound on the optimum, not the largest price, which may be a penalty that no plan pays."""
    usual = unavoidable_costs(net).mean() / _USUAL_COST or prices.min(where=prices > 0.0, initial=prices.max())
    return float(_unit(max(usual, prices.max() / _LARGEST_COST)))


def _unit(size: ArrayLike) -> Floats:
    """The nearest power of 16: dividing by it is exact, and leaves data of a usual size as it is."""
    return 16.0 ** np.round(np.log2(np.where(np.greater(size, 0.0), size, 1.0)) / 4.0)
