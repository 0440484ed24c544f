"""The best of two plans, stretch by stretch. One can take over from the other wherever all their stocks agree."""

import numpy as np

from bnp_dist.engines.item.heuristics.overload import loads, overloaded, supply
from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem

SAME = 1e-12  # a share of an item's demand so far


def spliced(net: NetProblem, fitting: Floats, other: Floats) -> Floats:
    """It fits, as the first plan does. The other may overload some periods."""
    apart = np.abs(np.cumsum(supply(net, fitting - other), axis=1)) > SAME * np.cumsum(net.demand, axis=1)
    stretch = np.concatenate([[0], np.cumsum(~apart.any(axis=0))[:-1]])  # by period
    is_overloaded = overloaded(net, other).reshape(net.resources, -1).any(axis=0)
    saving = np.where(is_overloaded, -np.inf, _period_costs(net, fitting) - _period_costs(net, other))
    return np.where(np.bincount(stretch, saving)[stretch] > 0.0, other, fitting)


def _period_costs(net: NetProblem, production: Floats) -> Floats:
    stock = np.cumsum(supply(net, production) - net.demand, axis=1)
    rate = np.where((stock < 0.0) & net.may_be_late[:, None], -net.backlog_cost, net.holding_cost)
    overtime = net.overtime_cost * np.maximum(loads(net, production) - net.capacity, 0.0)
    parts = net.setup_cost * (production > 0.0) + net.unit_cost * production, rate * stock
    return np.vstack([*parts, overtime.reshape(net.resources, -1)]).sum(axis=0)
