"""What the periods before the present one will cost an item, if their capacity can be bought at the guide's prices.

That is a Wagner-Whitin problem that must end with the amount that waits. For each choice of its last lot, the cost is a
*line* in that amount, with one more setup whenever the lot outgrows its resource. An item keeps the best line for each
of eight amounts, so an estimate takes a few vector operations.
"""

import numpy as np

from bnp_dist.engines.item.heuristics.beam.plant import Plant, uses_of
from bnp_dist.engines.item.heuristics.beam.state import Guide
from bnp_dist.engines.jit.lanes import (
    LANES,
    Lanes,
    floor,
    lane_numbers,
    least,
    load,
    mask_bits,
    maximum,
    minimum,
    splat,
    store,
    where,
)
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Floats

BASE, SLOPE, SETUP, FILL, FILL_RATE = range(5)  # FILL is the lot's size, as a share of the most that one setup makes
REACH_COST, REACH_SIZE, SETUP_PRICE, UNIT_PRICE = range(4)  # of a lot, the first two for the demand that it makes late
LONGEST_LOT, LONGEST_DELAY = 80, 16  # periods
FULL_EXCESS = 0.5  # the share of the largest lot from which an excess pays a whole setup
NEARLY = 1.0 - 1e-9


@inlined
def earlier_cost(plant: Plant, guide: Guide, item: int, t: int, waiting: float) -> float:
    """With the cost of that stock at the end of period t - 1, or of that backlog if it is negative."""
    cost = 0.0
    while waiting < 0.0 and t > 0:
        demand, backlog = plant.by_item[t - 1, item].demand, plant.by_item[t - 1, item].backlog
        cost -= waiting * backlog
        if waiting + NEARLY * demand > 0.0:
            cost -= waiting * plant.by_item[t - 1, item].holding  # which the lines take off
            break
        waiting, t = min(waiting + demand, 0.0), t - 1
    if waiting == 0.0:
        return cost + guide.empty[t, item]
    lines, amount = guide.lines, splat(waiting)
    fill = load(lines, t, item, FILL, 0) + amount * load(lines, t, item, FILL_RATE, 0)
    line = load(lines, t, item, BASE, 0) + amount * load(lines, t, item, SLOPE, 0)
    return cost + least(line + _more_setups(fill) * load(lines, t, item, SETUP, 0))


@inlined
def _more_setups(fill: Lanes) -> Lanes:
    """For a lot that outgrows its resource. A small excess may fit into the lot before, and need none."""
    whole = floor(fill)
    return maximum(whole - splat(1.0) + minimum((fill - whole) * splat(1.0 / FULL_EXCESS), splat(1.0)), splat(0.0))


@kernel
def write_estimates(plant: Plant, guide: Guide) -> None:
    first = 0
    for item in range(plant.items):
        last = first
        while plant.routes[last].item == item:
            last += 1
        guide.empty[0, item], short = 0.0, guide.items[item].unmade
        short_cost = short * _mean_demand(plant, item)
        for t in range(plant.periods):
            best = _write_lines(plant, guide, item, first, last, t, (short_cost, short))
            may_idle = t == 0 or plant.by_item[t - 1, item].demand == 0.0
            guide.empty[t, item] = min(best, guide.empty[max(t - 1, 0), item]) if may_idle else best
            _price_lots(plant, guide, item, first, last, t)
            short_cost += short * plant.by_item[t, item].demand
            short += plant.by_item[t, item].holding
        first = last


@inlined
def _mean_demand(plant: Plant, item: int) -> float:
    last = plant.periods - 1
    return (plant.by_item[last, item].before + plant.by_item[last, item].demand) / plant.periods


@inlined
def _write_lines(plant: Plant, guide: Guide, item: int, first: int, last: int, t: int, short: tuple) -> float:
    """Starts from the line of making nothing at all. Returns the least cost with a last lot and no stock."""
    lines, amount = guide.lines[t, item], splat(0.2 * _mean_demand(plant, item)) * lane_numbers() * lane_numbers()
    best = splat(short[0]) + amount * splat(short[1])
    _take_line(lines, best == best, (short[0], short[1], 0.0, 0.0, 0.0))
    for route in range(first, last):
        size = held = holding = 0.0
        for start in range(t - 1, max(t - LONGEST_LOT, 0) - 1, -1):
            held += size * plant.by_item[start, item].holding
            holding += plant.by_item[start, item].holding
            size += plant.by_item[start, item].demand
            if plant.by_route[start, route].largest > 0.0:
                lot, rate = guide.lots[route, start], NEARLY / plant.by_route[start, route].largest
                base = lot[REACH_COST] + lot[SETUP_PRICE] + lot[UNIT_PRICE] * size + held
                line = base, lot[UNIT_PRICE] + holding, lot[SETUP_PRICE], (size + lot[REACH_SIZE]) * rate, rate
                setups = _more_setups(splat(line[FILL]) + amount * splat(rate))
                cost = splat(base) + amount * splat(line[SLOPE]) + setups * splat(line[SETUP])
                if mask_bits(cost < best):
                    _take_line(lines, cost < best, line)
                    best = minimum(cost, best)
    return least(load(lines, BASE, 0) + _more_setups(load(lines, FILL, 0)) * load(lines, SETUP, 0))


@inlined
def _take_line(lines: Floats, lanes: Lanes, line: tuple) -> None:
    for field in range(len(line)):
        store(where(lanes, splat(line[field]), load(lines, field, 0)), lines, field, 0)


@inlined
def _price_lots(plant: Plant, guide: Guide, item: int, first: int, last: int, t: int) -> None:
    """Those of period t, and how much earlier demand they had best make as well."""
    best, best_delay = np.inf, 0
    longest = min(t, LONGEST_DELAY) if plant.by_item[t, item].backlog < np.inf else 0
    for route in range(first, last):
        setup, unit = plant.by_route[t, route].setup, plant.by_route[t, route].unit
        for use in uses_of(plant, route):
            setup += guide.price[t, plant.by_use[t, use].resource] * plant.by_use[t, use].setup
            unit += guide.price[t, plant.by_use[t, use].resource] * plant.by_use[t, use].unit
        lot = guide.lots[route, t]
        lot[SETUP_PRICE], lot[UNIT_PRICE] = setup, unit
        lot[REACH_COST], lot[REACH_SIZE] = guide.empty[t, item], 0.0
        cost = size = 0.0
        for delay in range(1, longest + 1):
            unit += plant.by_item[t - delay, item].backlog
            cost += unit * plant.by_item[t - delay, item].demand
            size += plant.by_item[t - delay, item].demand
            if cost + guide.empty[t - delay, item] < lot[REACH_COST]:
                lot[REACH_COST], lot[REACH_SIZE] = cost + guide.empty[t - delay, item], size
                if lot[REACH_COST] < best:
                    best, best_delay = lot[REACH_COST], delay
    store(splat(0.0), guide.late, t, item, 0)
    size, count = 0.0, 0
    for delay in range(1, longest + 1):  # the best amount, and those on either side of it
        size += plant.by_item[t - delay, item].demand
        if plant.by_item[t - delay, item].demand > 0.0 and delay >= best_delay - 1 and count < LANES - 1:
            guide.late[t, item, count], count = size, count + 1
            if delay > best_delay:
                break
