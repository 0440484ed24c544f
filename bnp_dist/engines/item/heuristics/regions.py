"""A few items over a few periods of a large plan, as a small problem of their own."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.heuristics.overload import loads, overloaded
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.net import NetProblem

REGION_CELLS = 640  # items x periods
REGION_PERIODS = 20  # more if there are few items
WHOLE_CELLS = 1000  # a problem up to this size is searched whole


class Region(NamedTuple):
    items: Ints
    periods: slice


def choose_region(net: NetProblem, production: Floats, relaxed_setups: Floats, random: np.random.Generator) -> Region:
    """Prefers overloaded periods, and items whose setups there differ from the relaxation's."""
    items, periods = production.shape
    length = min(periods, max(REGION_PERIODS, REGION_CELLS // items))
    urgent = np.flatnonzero(overloaded(net, production))
    period = random.choice(urgent) if len(urgent) else random.integers(periods)
    start = min(max(period - random.integers(length // 4, length - length // 4), 0), periods - length)
    window = slice(start, start + length)
    difference = np.abs((production[:, window] > 0.0) - relaxed_setups[:, window]).sum(axis=1)
    weight = difference + (difference.mean() or 1.0)
    order = np.argsort(random.exponential(size=items) / weight)  # a weighted draw without replacement
    return Region(order[: REGION_CELLS // length], window)


def region_problem(net: NetProblem, production: Floats, region: Region) -> NetProblem:
    """The region must make what it makes now, no later than it is needed, in the capacity that the others leave."""
    items, periods = region
    lots = production[items, periods]
    made = np.cumsum(lots, axis=1)
    stock = (production[items, : periods.start] - net.demand[items, : periods.start]).sum(axis=1, keepdims=True)
    needed = np.clip(np.cumsum(net.demand[items, periods], axis=1) - stock, 0.0, made)
    needed[:, -1] = made[:, -1]
    demand = np.diff(needed, axis=1, prepend=0.0)
    problem = NetProblem(
        demand=np.where(demand > 1e-12 * made[:, -1:], demand, 0.0),
        setup_cost=net.setup_cost[items, periods],
        holding_cost=net.holding_cost[items, periods],
        unit_cost=net.unit_cost[items, periods],
        unit_time=net.unit_time[items, periods],
        setup_time=net.setup_time[items, periods],
        capacity=(net.capacity - loads(net, production))[periods],
        overtime_cost=net.overtime_cost[periods],
        overtime_limit=net.overtime_limit[periods],
        constant=0.0,
        route_item=np.arange(len(lots)),
        use_route=np.arange(len(lots)),
        use_resource=np.zeros(len(lots), np.int64),
        backlog_cost=net.backlog_cost[items, periods],
        lost_sale_cost=net.lost_sale_cost[items],
    )
    return problem._replace(capacity=problem.capacity + loads(problem, lots))
