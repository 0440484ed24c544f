"""The problem as the dynamic program reads it. Its states are *levels*: what an item has been supplied with so far.

With whole batches alone, the levels are the multiples of the batch. A route that takes any quantity, such as lost
demand, only ever tops the supply up so that the stock comes to exactly zero at some time. So the levels are then each
period's demand so far, plus or minus any number of batches. In order, adding a batch always moves the same *stride*.
"""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.network.whole_demand import item_batches
from bnp_dist.engines.jit.arrays import aligned_zeros, padded
from bnp_dist.engines.jit.lanes import LANES
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.batches import forgiven_shortfall
from bnp_dist.model.net import NetProblem


class Levels(NamedTuple):
    periods: int
    by_item: Ints  # [FIRST_ROUTE, COUNT or STRIDE, item]
    level: Floats  # [item, level]
    stock: Floats  # [DUE, FORGIVEN, HOLDING or BACKLOG, item, period]: DUE is the demand so far
    batch: Floats  # [route]; 0 for any quantity
    most: Ints  # [route, period]: the batches that fit, or for any quantity 1 if some does
    costs: Floats  # [PER_UNIT or PER_SETUP, route, period]
    uses: Ints  # [FIRST_USE by route, or FIRST_ROW by use, index]
    times: Floats  # [PER_UNIT or PER_SETUP, use, period]
    rows: Floats  # [CAPACITY, OVERTIME_COST or OVERTIME_LIMIT, row]
    # The costs of one item's choices, [route among its own, period, choice]. With batches the choice is their number.
    choices: Floats
    table: Floats  # [decisions made, level]: scratch


FIRST_ROUTE, COUNT, STRIDE = range(3)
DUE, FORGIVEN, HOLDING, BACKLOG = range(4)
PER_UNIT, PER_SETUP = range(2)
FIRST_USE, FIRST_ROW = range(2)
CAPACITY, OVERTIME_COST, OVERTIME_LIMIT = range(3)
NO_SETUP, WITH_SETUP, EACH_UNIT = range(3)  # the choices of a route that takes any quantity


def _counts(net: NetProblem) -> tuple[Floats, Floats]:
    """Each item's stride, and its multiples of the batch, at most. No best plan has a whole batch left at the end."""
    size, takes_any = item_batches(net), np.minimum.reduceat(net.batch_size, net.first_routes) == 0.0
    multiples = np.floor(np.divide(net.demand.sum(axis=1), size, out=-np.ones(len(size)), where=size > 0.0)) + 2.0
    return 1.0 + takes_any * (net.demand > 0.0).sum(axis=1), multiples


def _most(net: NetProblem) -> Floats:
    size = net.batch_size[:, None]
    most: Floats = np.divide(net.largest_lot, size, out=np.sign(net.largest_lot), where=size > 0.0)
    return most.round()


def pricing_steps(net: NetProblem) -> Floats:
    """By item, about the vector operations of its dynamic program. `net` has its losses as routes."""
    choices = np.where(net.batch_size[:, None] > 0.0, 0.5 * _most(net) + 2.0, LANES).sum(axis=1)
    return np.asarray(np.ceil(np.prod(_counts(net), axis=0) / LANES) * np.add.reduceat(choices, net.first_routes))


def new_levels(net: NetProblem) -> Levels:
    (items, periods), size, due = net.demand.shape, item_batches(net), net.demand.cumsum(axis=1)
    own, strides = [], []
    for item, (stride, multiples) in enumerate(zip(*_counts(net), strict=True)):
        anchors = np.append(0.0, due[item] if stride > 1.0 else [])
        offsets = np.unique(anchors % size[item] if size[item] else anchors)
        own.append((size[item] * np.arange(multiples)[:, None] + offsets).ravel())
        strides.append(len(offsets))
    level = aligned_zeros(items, padded(max(map(len, own))) + LANES)
    for values, row in zip(own, level, strict=True):
        row[: len(values)] = values
    first_route, most = np.append(net.first_routes, len(net.route_item)), _most(net).astype(np.int64)
    by_item = np.array([first_route, [*map(len, own), 0], [*strides, 0]])
    backlog = np.where(np.arange(periods) < periods - 1, net.backlog_cost, np.inf)
    uses = np.zeros((2, max(len(net.use_route), len(net.route_item) + 1)), np.int64)
    uses[FIRST_USE, : len(most) + 1] = np.searchsorted(net.use_route, np.arange(len(most) + 1))
    uses[FIRST_ROW, : len(net.use_route)] = net.use_resource * periods
    routes = int(np.diff(first_route).max())
    return Levels(
        periods=periods,
        by_item=by_item,
        level=level,
        stock=np.array([due, forgiven_shortfall(due, size[:, None]), net.holding_cost, backlog]),
        batch=net.batch_size.copy(),
        most=most,
        costs=np.array([net.unit_cost, net.setup_cost]),
        uses=uses,
        times=np.array([net.unit_time, net.setup_time]),
        rows=np.array([net.capacity, net.overtime_cost, net.overtime_limit]),
        choices=np.zeros((routes, periods, max(int(most.max()) + 1, 3))),
        table=aligned_zeros(routes * periods + 1, level.shape[1]),
    )
