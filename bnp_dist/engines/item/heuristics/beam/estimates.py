"""What the periods before the present one will cost an item, if their capacity can be bought at the guide's prices.

That is a Wagner-Whitin problem that must end with the amount that waits. For each choice of its last lot, the cost is a
*line* in that amount, with one more setup whenever the lot outgrows its resource. An item keeps the best line for each
of eight amounts, so an estimate takes a few vector operations.
"""

import numpy as np

from bnp_dist.engines.item.heuristics.beam.state import (
    BACKLOG_COST,
    DEMAND,
    DEMAND_BEFORE,
    FIRST_USE,
    HOLDING_COST,
    ITEM,
    LARGEST_LOT,
    SETUP_COST,
    SETUP_TIME,
    SHORT_PRICE,
    UNIT_COST,
    UNIT_TIME,
    Guide,
    Plant,
)
from bnp_dist.engines.jit.lanes import LANES, Lanes, floor, lane_numbers, least, load, splat, store, where
from bnp_dist.engines.jit.linking import inlined, kernel

BASE, SLOPE, SETUP, FILL, FILL_RATE = range(5)  # FILL is the lot's size, as a share of the most that one setup makes
REACH_COST, REACH_SIZE, SETUP_PRICE, UNIT_PRICE = range(4)  # of a lot, the first two for the demand that it makes late
LONGEST_LOT, LONGEST_DELAY = 80, 16  # periods
NEARLY = 1.0 - 1e-9


@inlined
def earlier_cost(plant: Plant, guide: Guide, item: int, t: int, waiting: float) -> float:
    """With the cost of that stock at the end of period t - 1, or of that backlog if it is negative."""
    cost = 0.0
    while waiting < 0.0 and t > 0:
        demand, backlog = plant.by_item[t - 1, item, DEMAND], plant.by_item[t - 1, item, BACKLOG_COST]
        cost -= waiting * backlog
        if waiting + NEARLY * demand > 0.0:
            cost -= waiting * plant.by_item[t - 1, item, HOLDING_COST]  # which the lines take off
            break
        waiting, t = min(waiting + demand, 0.0), t - 1
    if waiting == 0.0:
        return cost + guide.empty[t, item]
    lines, amount = guide.lines, splat(waiting)
    fill = load(lines, t, item, FILL, 0) + amount * load(lines, t, item, FILL_RATE, 0)
    line = load(lines, t, item, BASE, 0) + amount * load(lines, t, item, SLOPE, 0)
    return cost + least(line + floor(fill) * load(lines, t, item, SETUP, 0))


@kernel
def write_estimates(plant: Plant, guide: Guide) -> None:
    first = 0
    for item in range(plant.items):
        last = first
        while plant.routes[last, ITEM] == item:
            last += 1
        guide.empty[0, item], short = 0.0, guide.by_item[SHORT_PRICE, item]
        short_cost = short * _mean_demand(plant, item)
        for t in range(plant.periods):
            best = _write_lines(plant, guide, item, first, last, t, (short_cost, short))
            may_idle = t == 0 or plant.by_item[t - 1, item, DEMAND] == 0.0
            guide.empty[t, item] = min(best, guide.empty[max(t - 1, 0), item]) if may_idle else best
            _price_lots(plant, guide, item, first, last, t)
            short_cost += short * plant.by_item[t, item, DEMAND]
            short += plant.by_item[t, item, HOLDING_COST]
        first = last


@inlined
def _mean_demand(plant: Plant, item: int) -> float:
    last = plant.periods - 1
    return (plant.by_item[last, item, DEMAND_BEFORE] + plant.by_item[last, item, DEMAND]) / plant.periods


@inlined
def _write_lines(plant: Plant, guide: Guide, item: int, first: int, last: int, t: int, short: tuple) -> float:
    """Starts from the line of making nothing at all. Returns the least cost with a last lot and no stock."""
    lane, zero = lane_numbers(), splat(0.0)
    amount = splat(0.2 * _mean_demand(plant, item)) * lane * lane
    line = splat(short[0]), splat(short[1]), zero, zero, zero
    best = line[0] + amount * line[1]
    for route in range(first, last):
        size = held = holding = 0.0
        for start in range(t - 1, max(t - LONGEST_LOT, 0) - 1, -1):
            held += size * plant.by_item[start, item, HOLDING_COST]
            holding += plant.by_item[start, item, HOLDING_COST]
            size += plant.by_item[start, item, DEMAND]
            if plant.by_route[start, route, LARGEST_LOT] > 0.0:
                reach, rate = guide.reach[route, start], NEARLY / plant.by_route[start, route, LARGEST_LOT]
                base = splat(reach[REACH_COST] + reach[SETUP_PRICE] + reach[UNIT_PRICE] * size + held)
                fill = splat((size + reach[REACH_SIZE]) * rate)
                other = base, splat(reach[UNIT_PRICE] + holding), splat(reach[SETUP_PRICE]), fill, splat(rate)
                cost = base + amount * other[1] + floor(fill + amount * other[4]) * other[2]
                wins = cost < best
                best, line = where(wins, cost, best), _either(wins, other, line)
    store(line[0], guide.lines, t, item, BASE, 0)
    store(line[1], guide.lines, t, item, SLOPE, 0)
    store(line[2], guide.lines, t, item, SETUP, 0)
    store(line[3], guide.lines, t, item, FILL, 0)
    store(line[4], guide.lines, t, item, FILL_RATE, 0)
    return least(line[0] + floor(line[3]) * line[2])


@inlined
def _either(wins: Lanes, one: tuple, other: tuple) -> tuple:
    return (
        where(wins, one[0], other[0]),
        where(wins, one[1], other[1]),
        where(wins, one[2], other[2]),
        where(wins, one[3], other[3]),
        where(wins, one[4], other[4]),
    )


@inlined
def _price_lots(plant: Plant, guide: Guide, item: int, first: int, last: int, t: int) -> None:
    """Those of period t, and how much earlier demand they had best make as well."""
    best, best_delay = np.inf, 0
    longest = min(t, LONGEST_DELAY) if plant.by_item[t, item, BACKLOG_COST] < np.inf else 0
    for route in range(first, last):
        setup, unit = plant.by_route[t, route, SETUP_COST], plant.by_route[t, route, UNIT_COST]
        for use in range(plant.routes[route, FIRST_USE], plant.routes[route + 1, FIRST_USE]):
            setup += guide.price[t, plant.use_resource[use]] * plant.by_use[t, use, SETUP_TIME]
            unit += guide.price[t, plant.use_resource[use]] * plant.by_use[t, use, UNIT_TIME]
        reach = guide.reach[route, t]
        reach[REACH_COST], reach[REACH_SIZE], reach[SETUP_PRICE], reach[UNIT_PRICE] = (
            guide.empty[t, item],
            0.0,
            setup,
            unit,
        )
        cost = size = 0.0
        for delay in range(1, longest + 1):
            unit += plant.by_item[t - delay, item, BACKLOG_COST]
            cost += unit * plant.by_item[t - delay, item, DEMAND]
            size += plant.by_item[t - delay, item, DEMAND]
            if cost + guide.empty[t - delay, item] < reach[REACH_COST]:
                reach[REACH_COST], reach[REACH_SIZE] = cost + guide.empty[t - delay, item], size
                if reach[REACH_COST] < best:
                    best, best_delay = reach[REACH_COST], delay
    store(splat(0.0), guide.late, t, item, 0)
    size, count = 0.0, 0
    for delay in range(1, longest + 1):  # the best amount, and those on either side of it
        size += plant.by_item[t - delay, item, DEMAND]
        if plant.by_item[t - delay, item, DEMAND] > 0.0 and delay >= best_delay - 1 and count < LANES - 1:
            guide.late[t, item, count], count = size, count + 1
            if delay > best_delay:
                break
