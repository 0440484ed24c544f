"""The problem as the beam search reads it. Its demand must all be met: see `lot_costs`."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.network.twins import machines_of
from bnp_dist.engines.jit.arrays import Records, records_of
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Ints
from bnp_dist.model.net import NetProblem

NONE = -1


class Plant(NamedTuple):
    items: int
    periods: int
    resources: int
    has_choices: bool  # of a lot's size, beyond all that waits
    by_item: Records  # [period, item]
    by_route: Records  # [period, route]
    by_use: Records  # [period, use]
    by_row: Records  # [period, resource]
    routes: Records  # [route + 1]
    steps: Ints  # of a period: a route to decide, or ~resource once all its routes have been decided


def new_plant(net: NetProblem, order: Ints) -> Plant:
    """Resource by resource, the items are decided in this order. Routes that use no resource come last."""
    (items, periods), routes, machines = net.demand.shape, len(net.route_item), machines_of(net)
    uses = np.bincount(net.use_route, minlength=routes)
    ranked = np.lexsort((np.argsort(order)[net.route_item], np.where(uses > 0, machines.machine, net.resources)))
    last = np.full(net.resources, NONE)
    np.maximum.at(last, net.use_resource, np.argsort(ranked)[net.use_route])
    steps = np.insert(ranked, last + 1, ~np.arange(net.resources))

    # The item's next route in the steps, its next that is no twin, and how many from this one on use a resource.
    later, unlike, left, latest = [NONE] * (routes + 1), [NONE] * (routes + 1), [0] * (routes + 1), [NONE] * items
    item, twin = [*net.route_item.tolist(), NONE], [*machines.twin.tolist(), NONE]
    for route, has_uses in zip(ranked[::-1].tolist(), (uses[ranked[::-1]] > 0).tolist(), strict=True):
        after = later[route] = latest[item[route]]
        unlike[route], left[route] = unlike[after] if twin[after] == twin[route] else after, left[after] + has_uses
        latest[item[route]] = route

    before, rows = np.cumsum(net.demand, axis=1) - net.demand, (net.capacity, net.overtime_cost, net.overtime_limit)
    capacity, overtime_cost, overtime_limit = (values.reshape(-1, periods).T for values in rows)
    tables = (
        records_of(demand=net.demand.T, holding=net.holding_cost.T, backlog=net.backlog_cost.T, before=before.T),
        records_of(setup=net.setup_cost.T, unit=net.unit_cost.T, largest=net.largest_lot.T, batch=net.batch_size),
        records_of(setup=net.setup_time.T, unit=net.unit_time.T, resource=net.use_resource),
        records_of(capacity=capacity, overtime_cost=overtime_cost, overtime_limit=overtime_limit),
        records_of(item=item, first_use=np.append(0, uses.cumsum()), later=later, unlike=unlike, machines=left),
    )
    return Plant(items, periods, net.resources, bool(net.may_be_late.any() or (uses == 0).any()), *tables, steps)


@inlined
def uses_of(plant: Plant, route: int) -> range:
    return range(plant.routes[route].first_use, plant.routes[route + 1].first_use)
