"""From lots of any size to whole batches that meet the same demand, though they may overload a resource."""

import numpy as np

from bnp_dist.engines.item.heuristics.overload import supply
from bnp_dist.engines.item.network.lot_costs import network_problem
from bnp_dist.engines.item.network.whole_demand import item_batches, with_whole_demand
from bnp_dist.model.arrays import Floats
from bnp_dist.model.batches import rounded, rounded_down
from bnp_dist.model.net import NetProblem


def restricted(stated: NetProblem) -> NetProblem:
    """The problem that plans are searched in. They have no surplus, and lose only whole batches, on routes."""
    size = item_batches(stated)
    net = network_problem(with_whole_demand(stated, size))
    return net._replace(batch_size=size[net.route_item])


def in_batches(net: NetProblem, production: Floats) -> Floats:
    """For a `restricted` problem. It rounds each item's running total, so that the errors do not add up."""
    size, item = item_batches(net)[:, None], net.route_item
    needed, made = np.cumsum(net.demand, axis=1), supply(net, production)
    due = needed.copy()  # by the end of each period, to last until the item's next lot
    due[net.may_be_late, :-1] = 0.0
    for t in reversed(range(due.shape[1] - 1)):
        due[:, t] = np.where(made[:, t + 1] > 0.0, due[:, t], due[:, t + 1])
    so_far = np.cumsum(made, axis=1)
    so_far = rounded(np.clip(so_far, np.where(so_far > 0.0, due, 0.0), needed[:, -1:]), size)
    totals = np.where(size > 0.0, np.diff(so_far, axis=1, prepend=0.0), made)

    lots = np.minimum(rounded_down(production, size[item]), totals[item])
    by_rest = np.lexsort((lots - production - (production > 0.0), np.broadcast_to(item[:, None], lots.shape)), axis=0)
    takers = by_rest[net.first_routes], np.arange(lots.shape[1])
    lots[takers] += np.where(size > 0.0, totals - supply(net, lots), 0.0)
    return rounded(np.maximum(lots, 0.0), size[item])
