"""The problem's data as the kernels read it.

Arrays marked [block, period, lane] hold item `LANES * block + lane`, so that a vector of items is priced at once. Those
marked [item, period] run on past the horizon, so that a vector of periods is scanned at once.
"""

import math
from typing import NamedTuple

import numpy as np

from bnp_dist.engines.jit.arrays import aligned_zeros, padded
from bnp_dist.engines.jit.lanes import LANES
from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem


class Problem(NamedTuple):
    items: int
    periods: int
    constant: float
    cost_scale: float  # a typical cost per item and period
    by_block: Floats  # [field, block, period, lane]
    by_item: Floats  # [field, item, period]
    capacity: Floats  # [row]; zero for the count rows
    overtime_cost: Floats  # [row]; zero for the count rows
    overtime_limit: Floats  # [row]; zero for the count rows
    excess_cost: Floats  # [row]: what a heuristic pays for load beyond the overtime limit; infinite in a proof


# Loads are in units of a typical item's load, which keeps pivots near 1.
DEMAND, HOLDING_COST, UNIT_COST, SETUP_COST, UNIT_LOAD, SETUP_LOAD = range(6)


def typical_load(net: NetProblem) -> float:
    return float((net.unit_time * net.demand + net.setup_time).mean()) or 1.0


def load_units(net: NetProblem) -> Floats:
    """The time that counts as 1 in each period's row: a typical item's load, or all there is if that is less."""
    typical, available = typical_load(net), net.capacity + net.overtime_limit
    return np.where(available > 0.0, np.minimum(available, typical), typical)


def new_problem(net: NetProblem, rows: int) -> Problem:
    items, periods = net.demand.shape
    unit = load_units(net)
    fields = np.zeros((6, padded(items), periods))
    fields[:, :items] = net.demand, net.holding_cost, net.unit_cost, net.setup_cost, net.unit_time, net.setup_time
    fields[4:] /= unit
    blocked = aligned_zeros(6, padded(items) // LANES, periods, LANES)
    blocked[:] = fields.reshape(6, -1, LANES, periods).transpose(0, 1, 3, 2)
    by_item = aligned_zeros(6, items, padded(periods + LANES))
    by_item[:, :, :periods] = fields[:, :items]
    by_row = np.zeros((4, rows))
    by_row[:3, :periods] = net.capacity / unit, net.overtime_cost * unit, net.overtime_limit / unit
    by_row[3] = np.inf
    setup, holding = float(net.setup_cost.mean()), float((net.holding_cost * net.demand).mean())
    scale = math.sqrt(setup * holding) or setup + holding or float((net.unit_cost * net.demand).mean()) or 1.0
    return Problem(items, periods, net.constant, scale, blocked, by_item, *by_row)
