"""A few items over a few periods of a large plan, as a small problem of their own."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.heuristics.overload import loads, overloaded, supply
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.net import NetProblem
from bnp_dist.model.schema import NET_SCHEMA, Parameter

REGION_CELLS = 640  # routes x periods
REGION_PERIODS = 20  # fewer if there are many resources, and more if that would leave fewer cells than this:
LEAST_CELLS = 120
LEAST_PERIODS = 6
REGION_ROWS = 60  # resources x periods, where there are several resources
FOCUS = 10.0  # how much likelier an item is to join if it uses the resource that the region is about
WHOLE_CELLS = 1000  # a problem up to this size is searched whole, unless its horizon is long
LONG_HORIZON = 3 * REGION_PERIODS


class Region(NamedTuple):
    """Some items with all their routes, and all the resources that those use."""

    items: Ints
    periods: slice
    routes: Ints
    uses: Ints
    resources: Ints

    def rows(self, net: NetProblem, by_row: Floats) -> Floats:
        return by_row.reshape(net.resources, -1)[self.resources, self.periods].ravel()


def is_searched_whole(net: NetProblem) -> bool:
    return net.setup_cost.size <= WHOLE_CELLS and net.demand.shape[1] <= LONG_HORIZON


def usual_shape(net: NetProblem) -> tuple[int, int]:
    """The items and periods of a region for a search of neighbourhoods."""
    routes, periods = net.setup_cost.shape
    length = min(periods, max(REGION_PERIODS, LEAST_CELLS // routes))
    length = min(length, max(LEAST_PERIODS, REGION_ROWS // net.resources)) if net.resources > 1 else length
    return max(2, REGION_CELLS * len(net.demand) // (length * routes)), length


def choose_region(
    net: NetProblem, production: Floats, relaxed_setups: Floats, shape: tuple[int, int], random: np.random.Generator
) -> Region:
    """Prefers overloaded rows, and items whose setups there differ from the relaxation's."""
    (items, periods), length = net.demand.shape, min(shape[1], net.demand.shape[1])
    urgent = np.flatnonzero(overloaded(net, production))
    resource, period = divmod(random.choice(urgent) if len(urgent) else random.integers(len(net.capacity)), periods)
    start = min(max(period - random.integers(length // 4, length - length // 4), 0), periods - length)
    window = slice(start, start + length)
    difference = supply(net, np.abs((production[:, window] > 0.0) - relaxed_setups[:, window])).sum(axis=1)
    weight = difference + (difference.mean() or 1.0)
    if net.resources > 1:
        weight[net.route_item[net.use_route[net.use_resource == resource]]] *= FOCUS
    order = np.argsort(random.exponential(size=items) / weight)  # a weighted draw without replacement
    chosen = order[: shape[0]]
    own_routes = _parts(net.route_item, chosen)
    uses = _parts(net.use_route, own_routes)
    return Region(chosen, window, own_routes, uses, np.union1d(net.use_resource[uses], [resource]))


def region_problem(net: NetProblem, production: Floats, region: Region) -> NetProblem:
    """The region must make what it makes now, for when it is needed, in the capacity that the others leave."""
    items, periods, routes, uses, resources = region
    supplied = supply(net, production)[items]
    made = np.cumsum(supplied[:, periods], axis=1)
    stock = (supplied[:, : periods.start] - net.demand[items, : periods.start]).sum(axis=1, keepdims=True)
    most = np.where(net.may_be_late[items, None], made[:, -1:], made)
    needed = np.clip(np.cumsum(net.demand[items, periods], axis=1) - stock, 0.0, most)
    needed[:, -1] = made[:, -1]
    demand = np.diff(needed, axis=1, prepend=0.0)
    rows = {"item": items, "route": routes, "use": uses}

    def part(p: Parameter) -> Floats:
        values = getattr(net, p.name)
        return (
            region.rows(net, values) if p.owner == "resource" else values[(rows[p.owner], periods)[: 1 + p.by_period]]
        )

    problem = NetProblem(**{p.name: part(p) for p in NET_SCHEMA})._replace(
        demand=np.where(demand > 1e-12 * made[:, -1:], demand, 0.0),
        capacity=region.rows(net, net.capacity - loads(net, production)),
        constant=0.0,
        route_item=_places(items, net.route_item[routes]),
        use_route=_places(routes, net.use_route[uses]),
        use_resource=_places(resources, net.use_resource[uses]),
    )
    return problem._replace(capacity=problem.capacity + loads(problem, production[routes, periods]))


def _parts(owner: Ints, chosen: Ints) -> Ints:
    """All the indices at which the ascending `owner` has one of the chosen values, in the order of those."""
    first = np.searchsorted(owner, chosen)
    count = np.searchsorted(owner, chosen, side="right") - first
    return np.repeat(first - (np.cumsum(count) - count), count) + np.arange(count.sum())


def _places(among: Ints, values: Ints) -> Ints:
    order = np.argsort(among)
    return order[np.searchsorted(among, values, sorter=order)]
