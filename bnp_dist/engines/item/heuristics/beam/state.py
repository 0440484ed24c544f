"""The arrays of the beam search.

A *state* is a plan for the later periods and a part of the present one. What matters for the rest is how much of each
item still *waits*, to be made in this period or earlier, and the load on this period's resources.
"""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.network.twins import machines_of
from bnp_dist.engines.jit.arrays import Record, aligned_zeros, new_record, padded
from bnp_dist.engines.jit.lanes import LANES
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.net import NetProblem


class Plant(NamedTuple):
    """The problem, whose demand must all be met, in the order in which a period is decided."""

    items: int
    periods: int
    resources: int
    has_choices: bool  # of a lot's size, beyond all that waits
    by_item: Floats  # [period, item, DEMAND etc.]
    by_route: Floats  # [period, route, SETUP_COST etc.]
    by_use: Floats  # [period, use, SETUP_TIME or UNIT_TIME]
    by_row: Floats  # [period, resource, CAPACITY etc.]
    routes: Ints  # [route + 1, ITEM etc.]
    use_resource: Ints
    steps: Ints  # of a period: a route to decide, or ~resource once all its routes have been decided


DEMAND, HOLDING_COST, BACKLOG_COST, DEMAND_BEFORE = range(4)
SETUP_COST, UNIT_COST, LARGEST_LOT, BATCH_SIZE = range(4)
SETUP_TIME, UNIT_TIME = range(2)
CAPACITY, OVERTIME_COST, OVERTIME_LIMIT = range(3)
# NEXT is the item's next route in the steps, and NEXT_UNLIKE the next that is no twin. MACHINES counts the route and
# those after it, where they use a resource.
ITEM, FIRST_USE, NEXT, NEXT_UNLIKE, MACHINES = range(5)
NONE = -1


class Guide(NamedTuple):
    """What states are ranked by. Python sets the first four, and `estimates` works out the rest from them."""

    price: Floats  # [period, resource]: of a unit of time
    trial_prices: Floats  # [period, resource, lane]: a range around that, for the period that is being decided
    by_item: Floats  # [SHORT_PRICE etc., item]
    shortage: Floats  # [period, (the time of all resources up to its end, the price of needing more)]
    lines: Floats  # [period, item, BASE etc., lane]: see `estimates`
    empty: Floats  # [period + 1, item]: the estimate if nothing waits
    late: Floats  # [period, item, lane]: amounts of earlier demand that a lot might also make, with a 0 after the last
    route_prices: Floats  # [route, SETUP_COST or UNIT_COST, lane]: in the present period, at its trial prices
    undecided: Ints  # [item]: its next route to decide
    reach: Floats  # [route, period, REACH_COST etc.]: scratch
    levels: Floats  # scratch


# The price of a unit that no period makes; the least time of a unit and of a setup; and what counts as the same amount.
SHORT_PRICE, LEAST_UNIT_TIME, LEAST_SETUP_TIME, GRAIN = range(4)


class Beam(NamedTuple):
    status: Record  # BEAM_STATUS
    states: Floats  # [state, field]
    keys: Floats  # [state]: the estimated cost of the state's best plan
    bins: Ints  # scratch
    table: Ints  # scratch
    log: Ints  # [entry, (EARLIER, CELL)]: lots, and cuts to them. A state's plan is a chain of entries
    amounts: Floats  # [entry]
    moved: Ints  # [entry]: scratch


# A state's fields. BOUND and RELIEF have a lane for each trial price; WAITING one field for each item. After those come
# each resource's load, and the most that one cut can take off it.
BOUND, RELIEF = 0, LANES
COST, LAST_ENTRY, BIAS, WAITING = range(2 * LANES, 2 * LANES + 4)
EARLIER, CELL = range(2)  # CELL is period * routes + route
BINS = 512
PLACES = 6  # for each state of the width
BEAM_STATUS = np.dtype(
    [(name, "i8") for name in ("width", "count", "entries", "period", "work")]
    + [(name, "f8") for name in ("scale", "admit", "spread", "split", "levelling")]
)


def new_plant(net: NetProblem, order: Ints) -> Plant:
    """Resource by resource, the items are decided in this order. Routes that use no resource come last."""
    (items, periods), routes, machines = net.demand.shape, len(net.route_item), machines_of(net)
    uses = np.bincount(net.use_route, minlength=routes)
    ranked = np.lexsort((np.argsort(order)[net.route_item], np.where(uses > 0, machines.machine, net.resources)))
    place, last = np.argsort(ranked), np.full(net.resources, -1)
    np.maximum.at(last, net.use_resource, place[net.use_route])
    steps = np.insert(ranked, last + 1, ~np.arange(net.resources))

    links, later = np.full((routes + 1, 5), NONE), np.full(items, NONE)
    links[:-1, ITEM], links[:, FIRST_USE] = net.route_item, np.append(0, np.cumsum(uses))
    for route in ranked[::-1].tolist():
        after, later[net.route_item[route]] = later[net.route_item[route]], route
        is_twin = after != NONE and machines.twin[after] == machines.twin[route]
        links[route, NEXT:MACHINES] = after, links[after, NEXT_UNLIKE] if is_twin else after
        links[route, MACHINES] = max(links[after, MACHINES], 0) + (uses[route] > 0)

    def by_period(*fields: Floats) -> Floats:
        return np.ascontiguousarray(np.transpose(np.broadcast_arrays(*fields)))

    rows = (getattr(net, name).reshape(-1, periods) for name in ("capacity", "overtime_cost", "overtime_limit"))
    return Plant(
        items,
        periods,
        net.resources,
        bool(net.may_be_late.any() or (uses == 0).any()),
        by_period(net.demand, net.holding_cost, net.backlog_cost, np.cumsum(net.demand, axis=1) - net.demand),
        by_period(net.setup_cost, net.unit_cost, net.largest_lot, net.batch_size[:, None]),
        by_period(net.setup_time, net.unit_time),
        by_period(*rows),
        links,
        net.use_resource,
        steps,
    )


def new_guide(plant: Plant) -> Guide:
    items, periods, resources, routes = *plant[:3], len(plant.routes) - 1
    return Guide(
        price=np.zeros((periods, resources)),
        trial_prices=aligned_zeros(periods, resources, LANES),
        by_item=np.zeros((4, items)),
        shortage=np.zeros((periods, 2)),
        lines=aligned_zeros(periods, items, 5, LANES),
        empty=np.zeros((periods + 1, items)),
        late=aligned_zeros(periods, items, LANES),
        route_prices=aligned_zeros(routes, 2, LANES),
        undecided=np.zeros(items, np.int64),
        reach=np.zeros((routes, periods, 4)),
        levels=np.zeros(BINS),
    )


def state_size(plant: Plant) -> int:
    return padded(WAITING + plant.items + 2 * plant.resources)


def new_beam(plant: Plant, width: int) -> Beam:
    places, status = PLACES * width + LANES, new_record(BEAM_STATUS)
    entries = 6 * places + 8 * plant.periods * len(plant.steps)
    status["width"] = width
    return Beam(
        status,
        aligned_zeros(places, state_size(plant)),
        np.zeros(places),
        np.zeros(BINS, np.int64),
        np.zeros(1 << (2 * places).bit_length(), np.int64),
        np.zeros((entries, 2), np.int32),
        np.zeros(entries),
        np.zeros(entries, np.int32),
    )
