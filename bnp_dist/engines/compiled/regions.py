"""A few items over a few periods of a large plan, as a small problem of their own."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.compiled.neighbourhoods import excess_load
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.net import NetProblem

REGION_ITEMS = 16
REGION_PERIODS = 24


class Region(NamedTuple):
    items: Ints
    periods: slice


def is_small(net: NetProblem) -> bool:
    return net.demand.size <= 2 * REGION_ITEMS * REGION_PERIODS


def choose_region(net: NetProblem, production: Floats, regret: Floats, random: np.random.Generator) -> Region:
    """Prefers overloaded periods, and items whose lots there waste the most. `regret` is [item, period]."""
    items, periods = production.shape
    length = min(periods, max(REGION_PERIODS, REGION_ITEMS * REGION_PERIODS // items))
    overloaded = np.flatnonzero(excess_load(net, production) > net.overtime_limit + 1e-9 * net.capacity)
    period = random.choice(overloaded) if len(overloaded) else random.integers(periods)
    start = min(max(period - random.integers(length // 4, length - length // 4), 0), periods - length)
    waste = regret[:, start : start + length].sum(axis=1)
    urgency = (waste + waste.mean() + 1e-300) / random.exponential(size=items)  # a weighted draw without replacement
    return Region(np.argsort(-urgency)[: REGION_ITEMS * REGION_PERIODS // length], slice(start, start + length))


def region_problem(net: NetProblem, production: Floats, region: Region) -> NetProblem:
    """The region must make what it makes now, no later than it is needed, in the capacity that the others leave."""
    items, periods = region
    lots = production[items, periods]
    made = lots.sum(axis=1, keepdims=True)
    stock = (production - net.demand)[items, : periods.start].sum(axis=1, keepdims=True)
    needed = np.clip(np.cumsum(net.demand[items, periods], axis=1) - stock, 0.0, np.cumsum(lots, axis=1))
    needed[:, -1:] = made
    demand = np.diff(needed, axis=1, prepend=0.0)
    own_load = (net.unit_time[items, periods] * lots + net.setup_time[items, periods] * (lots > 0.0)).sum(axis=0)
    others = net.unit_time[:, periods] * production[:, periods] + net.setup_time[:, periods] * (
        production[:, periods] > 0.0
    )
    return NetProblem(
        demand=np.where(demand > 1e-12 * made, demand, 0.0),
        setup_cost=net.setup_cost[items, periods],
        holding_cost=net.holding_cost[items, periods],
        unit_cost=net.unit_cost[items, periods],
        unit_time=net.unit_time[items, periods],
        setup_time=net.setup_time[items, periods],
        capacity=net.capacity[periods] - others.sum(axis=0) + own_load,
        overtime_cost=net.overtime_cost[periods],
        overtime_limit=net.overtime_limit[periods],
        constant=0.0,
    )
