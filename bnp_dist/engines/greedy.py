"""A quick way to a plan that fits the capacity, whatever it costs."""

from typing import NamedTuple

import numpy as np

from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.batches import rounded, rounded_down
from bnp_dist.model.net import NetProblem
from bnp_dist.model.routing import ROUTES, SEVERAL_RESOURCES, sum_by


class Greedy(NamedTuple):
    production: Floats  # [route, period]
    unmade: Floats  # [item]: what would have to be in stock before the first period


def has_greedy_plan(net: NetProblem, capacity: Floats) -> bool:
    """True proves that a plan exists within this capacity, with no overtime. False proves nothing."""
    return not greedy_lots(net, capacity).unmade.any()


def greedy_lots(net: NetProblem, capacity: Floats) -> Greedy:
    """Makes what it can within this capacity, by row. No demand is late or lost; with batches, it must be whole ones.

    It fills the periods from the last to the first, and leaves the rest to earlier ones. Each item tries its fastest
    route, and then the next. The generator keeps only draws that pass, so a change here changes its instances.
    """
    first, routes = net.first_routes, np.bincount(net.route_item)
    pace = sum_by(net.use_route, net.unit_time, len(net.route_item))
    is_one_line = {SEVERAL_RESOURCES, ROUTES}.isdisjoint(net.features)
    greedy = Greedy(np.zeros(net.setup_cost.shape), np.zeros(len(net.demand)))
    for t in reversed(range(net.demand.shape[1])):
        unmade, room = greedy.unmade, capacity.reshape(net.resources, -1)[:, t].copy()
        unmade += net.demand[:, t]
        waiting = np.flatnonzero(unmade)
        if is_one_line:  # the lots that lose the least of their time to the setup, up to the first that does not fit
            making, setup = net.unit_time[waiting, t] * unmade[waiting], net.setup_time[waiting, t]
            loss = np.divide(setup, making, out=np.zeros_like(setup), where=making > 0.0)
            _make(net, greedy, waiting[np.argsort(loss, kind="stable")], t, room)
            continue
        by_pace = np.lexsort((pace[:, t], net.route_item))
        waiting = waiting[np.lexsort((-unmade[waiting], routes[waiting]))]  # with the least choice, then the largest
        for rank in range(routes.max()):
            waiting = waiting[(unmade[waiting] > 0.0) & (routes[waiting] > rank)]
            queue = by_pace[first[waiting] + rank]
            while len(queue):
                queue = _make(net, greedy, queue, t, room)
    return greedy


def _make(net: NetProblem, greedy: Greedy, queue: Ints, t: int, room: Floats) -> Ints:
    """Gives each resource's room to these routes in turn, as if those before had made all that waits.

    Returns the routes that got none, but may yet fit into what is left.
    """
    item, place = net.route_item[queue], np.full(len(net.route_item), -1)
    place[queue] = np.arange(len(queue))
    uses = np.flatnonzero(place[net.use_route] >= 0)
    uses = uses[np.argsort(net.use_resource[uses] * len(queue) + place[net.use_route[uses]], kind="stable")]
    resource, turn, wanted = net.use_resource[uses], place[net.use_route[uses]], greedy.unmade[item]
    unit_time, setup_time = net.unit_time[uses, t], net.setup_time[uses, t]

    loads = np.split(unit_time * wanted[turn] + setup_time, np.flatnonzero(np.diff(resource)) + 1)
    over, left = np.concatenate([load.cumsum() for load in loads]) - room[resource], np.zeros(len(queue))
    np.maximum.at(left, turn, np.divide(over, unit_time, out=np.where(over > 0.0, np.inf, 0.0), where=unit_time > 0.0))
    left, size = np.minimum(left, wanted), net.batch_size[queue]
    lots = wanted - left
    if size.any():
        lots = rounded_down(lots, size)
        left = rounded(wanted - lots, size)
    greedy.production[queue, t], greedy.unmade[item] = lots, left
    room -= np.bincount(resource, (unit_time * lots[turn] + setup_time) * (lots[turn] > 0.0), len(room))

    is_out = lots > 0.0
    is_out[:1] = True  # none came before it
    spare = room[resource] - setup_time - unit_time * size[turn]
    is_out[turn[(spare < 0.0) | ((spare == 0.0) & (unit_time > 0.0) & (size[turn] == 0.0))]] = True
    return queue[~is_out]
