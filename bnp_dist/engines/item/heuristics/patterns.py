"""A plain problem's plan as a pattern of setups, from which the lots follow.

From the last period to the first, each setup makes all that is waiting. Where that does not fit, the items that are
cheapest to make earlier go on waiting. What still waits before the first period is a *deficit*, which has a price.
"""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.network.problem import (
    DEMAND,
    HOLDING_COST,
    SETUP_COST,
    SETUP_LOAD,
    UNIT_COST,
    UNIT_LOAD,
    Problem,
)
from bnp_dist.engines.jit.arrays import Record, aligned_zeros, new_record, padded
from bnp_dist.engines.jit.lanes import (
    LANES,
    block_of,
    lane_of,
    least,
    load,
    lowest_bit,
    mask_bits,
    minimum,
    splat,
    store,
    total,
    where,
)
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Flags, Floats, Ints

CLOSED = np.inf  # the reluctance where there is no setup
NO_ITEM = NO_PERIOD = -1
LEAST_LOAD = 1e-9  # of a unit, so that a deficit always has a price


class Pattern(NamedTuple):
    """What is kept twice is there for the present pattern, NOW, and for the one ON_TRIAL."""

    status: Record  # PATTERN_STATUS
    reluctance: Floats  # [block, period, lane]: what it costs to move a unit of a lot's load to the lot before
    waiting: Floats  # [NOW or ON_TRIAL, block, period + 1, lane]: the stock with which the period must begin
    cost: Floats  # [NOW or ON_TRIAL, period]: of its lots, of that stock, and of its overtime
    marginal: Ints  # [NOW or ON_TRIAL, period]: the item that makes only a part of what waits, or NO_ITEM
    price: Floats  # [period]: an estimate of what capacity is worth
    made: Floats  # [item]: scratch
    order: Floats  # [item]: scratch
    toggled: Ints  # [toggle, (item, period)]: of the move on trial


NOW, ON_TRIAL = range(2)
PATTERN_STATUS = np.dtype(
    [("random", "u8"), ("toggles", "i8"), ("steps", "i8"), ("is_short", "i8"), ("deficit_price", "f8")]
)
MOST_TOGGLES = 8


def new_pattern(problem: Problem, setups: Flags, seed: int) -> Pattern:
    _, blocks, periods, _ = problem.by_block.shape
    status, reluctance = new_record(PATTERN_STATUS), aligned_zeros(blocks, periods, LANES)
    status["random"] = seed
    by_item = np.full((padded(problem.items), periods), CLOSED)
    by_item[: problem.items][setups] = 0.0
    reluctance[:] = by_item.reshape(blocks, LANES, periods).transpose(0, 2, 1)
    waiting, (made, order) = aligned_zeros(2, blocks, periods + 1, LANES), aligned_zeros(2, blocks * LANES)
    cost, marginal = np.zeros((2, periods)), np.full((2, periods), NO_ITEM)
    toggled = np.zeros((MOST_TOGGLES, 2), np.int64)
    return Pattern(status, reluctance, waiting, cost, marginal, np.zeros(periods), made, order, toggled)


def stocks(problem: Problem, pattern: Pattern) -> Floats:
    """At the start of each period, and after the last, [item, period + 1]. The first is the deficit."""
    return pattern.waiting[NOW].transpose(0, 2, 1).reshape(-1, problem.periods + 1)[: problem.items]


@inlined
def is_open(pattern: Pattern, item: int, t: int) -> bool:
    return pattern.reluctance[block_of(item), t, lane_of(item)] < CLOSED


@inlined
def next_setup(problem: Problem, pattern: Pattern, item: int, t: int, direction: int) -> int:
    t += direction
    while 0 <= t < problem.periods:
        if is_open(pattern, item, t):
            return t
        t += direction
    return NO_PERIOD


@inlined
def reluctance_at(problem: Problem, pattern: Pattern, item: int, t: int) -> float:
    data, block, lane = problem.by_block, block_of(item), lane_of(item)
    cost, unit_load = -data[UNIT_COST, block, t, lane], max(data[UNIT_LOAD, block, t, lane], LEAST_LOAD)
    for before in range(t - 1, -1, -1):
        cost += data[HOLDING_COST, block, before, lane]
        if is_open(pattern, item, before):
            cost += data[UNIT_COST, block, before, lane] + pattern.price[before] * data[UNIT_LOAD, block, before, lane]
            return cost / unit_load
    return (cost + data[UNIT_COST, block, 0, lane]) / unit_load + pattern.status.deficit_price


@inlined
def fill_period(problem: Problem, pattern: Pattern, t: int) -> None:
    """Makes the period's lots on trial, from what waits on trial after it."""
    data, zero = problem.by_block, splat(0.0)
    used = cost = zero
    for block in range(len(pattern.reluctance)):
        wanted = load(pattern.waiting, ON_TRIAL, block, t + 1, 0) + load(data, DEMAND, block, t, 0)
        reluctance = load(pattern.reluctance, block, t, 0)
        makes = (reluctance < splat(CLOSED)) & (wanted > zero)
        lot_load = load(data, SETUP_LOAD, block, t, 0) + load(data, UNIT_LOAD, block, t, 0) * wanted
        lot_cost = load(data, SETUP_COST, block, t, 0) + load(data, UNIT_COST, block, t, 0) * wanted
        used += where(makes, lot_load, zero)
        cost += where(makes, lot_cost, wanted * load(data, HOLDING_COST, block, max(t - 1, 0), 0) if t else zero)
        store(where(makes, zero, wanted), pattern.waiting, ON_TRIAL, block, t, 0)
        store(wanted, pattern.made, block * LANES)
        store(where(makes, reluctance, splat(CLOSED)), pattern.order, block * LANES)
    pattern.cost[ON_TRIAL, t] = total(cost) + _make_room(problem, pattern, t, total(used) - problem.capacity[t])
    if t == 0:
        pattern.cost[ON_TRIAL, 0] += _deficit_cost(problem, pattern)


@inlined
def _make_room(problem: Problem, pattern: Pattern, t: int, over: float) -> float:
    """Lets lots wait, or takes overtime, until the period's load fits. Returns what that adds to its cost."""
    data, rise, overtime = problem.by_block, 0.0, problem.overtime_limit[t]
    pattern.marginal[ON_TRIAL, t] = NO_ITEM
    while over > 0.0:
        item, reluctance = _least_reluctant(pattern)
        if overtime > 0.0 and reluctance > problem.overtime_cost[t]:
            rise += min(over, overtime) * problem.overtime_cost[t]
            over, overtime = over - overtime, 0.0
            continue
        if reluctance == CLOSED:  # only rounding error is left
            break
        block, lane = block_of(item), lane_of(item)
        units, unit_load = pattern.made[item], data[UNIT_LOAD, block, t, lane]
        if over < units * unit_load:
            units, over, pattern.marginal[ON_TRIAL, t] = over / unit_load, 0.0, item
        else:
            over -= units * unit_load + data[SETUP_LOAD, block, t, lane]
            rise -= data[SETUP_COST, block, t, lane]
            pattern.order[item] = CLOSED
        pattern.waiting[ON_TRIAL, block, t, lane] = units
        rise += units * ((data[HOLDING_COST, block, t - 1, lane] if t else 0.0) - data[UNIT_COST, block, t, lane])
    return rise


@inlined
def _least_reluctant(pattern: Pattern) -> tuple[int, float]:
    lowest = splat(CLOSED)
    for first in range(0, len(pattern.order), LANES):
        lowest = minimum(lowest, load(pattern.order, first))
    reluctance = least(lowest)
    for first in range(0, len(pattern.order), LANES):
        lanes = mask_bits(load(pattern.order, first) == splat(reluctance))
        if lanes:
            return first + lowest_bit(lanes), reluctance
    return 0, CLOSED


@inlined
def _deficit_cost(problem: Problem, pattern: Pattern) -> float:
    """It is made in the first period after all, beyond the capacity, and with a setup if the item has none there."""
    data, cost, zero, price = problem.by_block, splat(0.0), splat(0.0), splat(pattern.status.deficit_price)
    for block in range(len(pattern.reluctance)):
        deficit = load(pattern.waiting, ON_TRIAL, block, 0, 0)
        cost += deficit * (load(data, UNIT_COST, block, 0, 0) + price * load(data, UNIT_LOAD, block, 0, 0))
        setup = load(data, SETUP_COST, block, 0, 0) + price * load(data, SETUP_LOAD, block, 0, 0)
        cost += where((deficit > zero) & (deficit == load(pattern.made, block * LANES)), setup, zero)
    return total(cost)
