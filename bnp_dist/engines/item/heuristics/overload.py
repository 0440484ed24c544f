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


def stocks(net: NetProblem, production: Floats) -> Floats:
    """Below zero for backlog."""
    return np.cumsum(supply(net, production) - net.demand, axis=1)


def period_costs(net: NetProblem, production: Floats, prices: Floats | float = 0.0) -> Floats:
    """A plan's, if load beyond the overtime limit can be bought at these prices on top of the overtime cost."""
    stock, extra = stocks(net, production), np.maximum(loads(net, production) - net.capacity, 0.0)
    rate = np.where((stock < 0.0) & net.may_be_late[:, None], -net.backlog_cost, net.holding_cost)
    lots = net.setup_cost * (production > 0.0) + net.unit_cost * production
    rows = net.overtime_cost * extra + prices * np.maximum(extra - net.overtime_limit, 0.0)
    return lots.sum(axis=0) + (rate * stock).sum(axis=0) + rows.reshape(net.resources, -1).sum(axis=0)


def priced_cost(net: NetProblem, production: Floats, prices: Floats | float = 0.0) -> float:
    return net.constant + float(period_costs(net, production, prices).sum())


def without_noise(production: Floats, setups: Floats) -> Floats:
    """A master's production, with none where its setup or its size is only rounding error."""
    return np.where((setups > NO_SETUP) & (production > 1e-12 * production.max(axis=1, keepdims=True)), production, 0.0)
