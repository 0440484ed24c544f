"""A quick way to a plan that fits the capacity, whatever it costs."""

from typing import NamedTuple

import numpy as np

from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem
from bnp_dist.model.routing import sum_by


class Greedy(NamedTuple):
    production: Floats  # [route, period]
    unmade: Floats  # [item]: what would have to be in stock before the first period


def has_greedy_plan(net: NetProblem, capacity: Floats) -> bool:
    """True proves that a plan exists within this capacity, with no overtime. False proves nothing."""
    return not greedy_lots(net, capacity).unmade.any()


def greedy_lots(net: NetProblem, capacity: Floats) -> Greedy:
    """Makes what it can within this capacity.

    It works backwards, filling each period with the lots that lose the least of their time to the setup, and leaving
    the rest to earlier periods. The generator keeps only draws that pass, so a change here changes its instances.
    `capacity` is by row. No demand is late or lost.
    """
    if net.resources > 1 or not len(net.demand) == len(net.route_item) == len(net.use_route):
        return _lots_on_routes(net, capacity)
    unmade, lots = np.zeros(len(net.demand)), np.zeros(net.demand.shape)
    for t in reversed(range(len(capacity))):
        unmade += net.demand[:, t]
        waiting = np.flatnonzero(unmade)
        making, setup = net.unit_time[waiting, t] * unmade[waiting], net.setup_time[waiting, t]
        order = np.argsort(np.divide(setup, making, out=np.zeros_like(setup), where=making > 0.0), kind="stable")
        over = np.cumsum((making + setup)[order]) - capacity[t]
        unit_time = net.unit_time[waiting[order], t]
        left = np.divide(over, unit_time, out=np.where(over > 0.0, np.inf, 0.0), where=unit_time > 0.0)
        lots[:, t] = unmade
        unmade[waiting[order]] = np.clip(left, 0.0, unmade[waiting[order]])
        lots[:, t] -= unmade
    return Greedy(lots, unmade)


def _lots_on_routes(net: NetProblem, capacity: Floats) -> Greedy:
    """The largest lots go first, each to its item's fastest route; what is left then tries the next fastest."""
    starts = np.searchsorted(net.use_route, np.arange(len(net.route_item) + 1)).tolist()
    item, resource = net.route_item.tolist(), net.use_resource.tolist()
    pace = sum_by(net.use_route, net.unit_time, len(item))
    rank = np.arange(len(item)) - net.first_routes[net.route_item]
    unmade, lots = np.zeros(len(net.demand)), np.zeros(net.setup_cost.shape)
    for t in reversed(range(net.demand.shape[1])):
        unmade += net.demand[:, t]
        room = capacity.reshape(net.resources, -1)[:, t].tolist()
        unit, setup = net.unit_time[:, t].tolist(), net.setup_time[:, t].tolist()
        by_pace = np.lexsort((pace[:, t], net.route_item))
        for k in by_pace[np.lexsort((-unmade[net.route_item], rank))].tolist():
            lot, uses = unmade[item[k]], range(starts[k], starts[k + 1])
            for u in uses:
                spare = room[resource[u]] - setup[u]
                lot = 0.0 if spare < 0.0 else min(lot, spare / unit[u]) if unit[u] else lot
            if lot > 0.0:
                unmade[item[k]] -= lot
                lots[k, t] = lot
                for u in uses:
                    room[resource[u]] -= setup[u] + unit[u] * lot
    return Greedy(lots, unmade)
