"""Plans that may load a resource beyond its limit, at a price. Such a plan is its production: every lot has a setup."""

import numpy as np

from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.net import NetProblem
from bnp_dist.model.routing import sum_by
from bnp_dist.model.tolerances import CAPACITY_TOLERANCE

NO_SETUP = 1e-8


def loads(net: NetProblem, production: Floats) -> Floats:
    """By capacity row."""
    if net.resources == 1 and len(net.use_route) == len(production):
        return (net.unit_time * production + net.setup_time * (production > 0.0)).sum(axis=0)
    lots = production[net.use_route]
    return sum_by(net.use_resource, net.unit_time * lots + net.setup_time * (lots > 0.0), net.resources).ravel()


def supply(net: NetProblem, production: Floats) -> Floats:
    """What each item's routes make together."""
    items = len(net.demand)
    return production if len(production) == items else sum_by(net.route_item, production, items)


def overloaded(net: NetProblem, production: Floats) -> Flags:
    limit = net.capacity + net.overtime_limit
    return loads(net, production) > limit * (1.0 + CAPACITY_TOLERANCE)


def priced_cost(net: NetProblem, production: Floats, prices: Floats | float = 0.0) -> float:
    """A plan's cost if load beyond the overtime limit can be bought at these prices on top of the overtime cost."""
    stock = np.cumsum(supply(net, production) - net.demand, axis=1)
    extra = np.maximum(loads(net, production) - net.capacity, 0.0)
    rate, may_be_late = net.holding_cost, net.may_be_late
    if may_be_late.any():
        rate = np.where((stock < 0.0) & may_be_late[:, None], -net.backlog_cost, rate)
    lots = supply(net, net.setup_cost * (production > 0.0) + net.unit_cost * production)
    items = lots + rate * stock
    rows = net.overtime_cost * extra + prices * np.maximum(extra - net.overtime_limit, 0.0)
    return net.constant + float(items.sum() + rows.sum())


def lot_cost(net: NetProblem, production: Floats) -> float:
    """The mean cost of a lot's setup and stock, which sets the scale of what a small change can gain or lose."""
    stock = np.maximum(np.cumsum(supply(net, production) - net.demand, axis=1), 0.0)
    cost = (net.setup_cost * (production > 0.0)).sum() + (net.holding_cost * stock).sum()
    return float(cost) / max(int(np.count_nonzero(production)), 1)


def without_noise(production: Floats, setups: Floats) -> Floats:
    """A master's production, with none where its setup or its size is only rounding error."""
    return np.where((setups > NO_SETUP) & (production > 1e-12 * production.max(axis=1, keepdims=True)), production, 0.0)
