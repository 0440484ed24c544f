"""Which problems get cuts, and how many a node can hold."""

import numpy as np

from bnp_dist.engines.jit.arrays import padded
from bnp_dist.model.net import NetProblem

MAX_CUTS = 6000
LARGE_LOT = 0.65  # of the most that one setup can make
FEW_ITEMS, MANY_PERIODS = 40, 40


def needs_cuts(net: NetProblem) -> bool:
    """A plain problem has some only if its tree would do poorly without: cuts make each node much dearer."""
    items, periods = net.demand.shape
    return not net.is_plain or (items <= FEW_ITEMS and periods >= MANY_PERIODS) or has_large_lots(net)


def room_for_cuts(net: NetProblem) -> int:
    return min(MAX_CUTS, padded(min(3 * net.setup_cost.size, 8 * len(net.capacity)) + 1))


def has_large_lots(net: NetProblem) -> bool:
    """Whether an economic lot, or one demand, nearly fills a period of a plain problem."""
    hours = net.capacity + net.overtime_limit
    setup, holding, demand = (field.mean(axis=1) for field in (net.setup_cost, net.holding_cost, net.demand))
    squared = np.divide(2.0 * setup * demand, holding, out=np.where(setup > 0.0, np.inf, 0.0), where=holding > 0.0)
    lots = np.minimum(np.maximum(np.sqrt(squared)[:, None], net.demand), net.remaining_demand)
    return bool(((net.unit_time * lots > LARGE_LOT * (hours - net.setup_time)) & (hours > net.setup_time)).any())
