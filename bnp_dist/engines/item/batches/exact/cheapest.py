"""An item's cheapest plan, by a dynamic program over its levels."""

import numpy as np

from bnp_dist.engines.item.batches.exact.levels import (
    BACKLOG,
    COUNT,
    DUE,
    EACH_UNIT,
    FIRST_ROUTE,
    FORGIVEN,
    HOLDING,
    NO_SETUP,
    PER_SETUP,
    PER_UNIT,
    STRIDE,
    WITH_SETUP,
    Levels,
)
from bnp_dist.engines.jit.lanes import LANES, Lanes, least, load, maximum, minimum, splat, store, where
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Floats

UNITS, SETUPS = range(2)  # of a plan, [UNITS or SETUPS, route, period]


@inlined
def routes_of(levels: Levels, item: int) -> tuple[int, int]:
    return levels.by_item[FIRST_ROUTE, item], levels.by_item[FIRST_ROUTE, item + 1]


@inlined
def _stock_costs(levels: Levels, item: int, t: int, level: Lanes) -> Lanes:
    data, zero = levels.stock, splat(0.0)
    stock = level - splat(data[DUE, item, t])
    held = maximum(stock, zero) * splat(data[HOLDING, item, t])
    return where(stock >= splat(-data[FORGIVEN, item, t]), held, (zero - stock) * splat(data[BACKLOG, item, t]))


@kernel
def cheapest_plan(levels: Levels, item: int, plan: Floats) -> float:
    """At the costs in `levels.choices`. If that is finite, it writes the item's routes of the plan."""
    (first, last), table, count = routes_of(levels, item), levels.table, levels.by_item[COUNT, item]
    for place in range(0, count, LANES):
        store(splat(np.inf), table, 0, place)
    table[0, 0], stage = 0.0, 0
    for t in range(levels.periods):
        for route in range(first, last):
            if levels.batch[route] > 0.0:
                _add_batches(levels, item, levels.choices[route - first, t], levels.most[route, t], stage)
            else:
                _top_up(levels, item, levels.choices[route - first, t], stage)
            stage += 1
        for place in range(0, count, LANES):
            costs = _stock_costs(levels, item, t, load(levels.level, item, place))
            store(load(table, stage, place) + costs, table, stage, place)
    end = 0
    for place in range(count):
        end = place if table[stage, place] < table[stage, end] else end
    cost = table[stage, end]
    for t in range(levels.periods - 1 if cost < np.inf else -1, -1, -1):
        for route in range(last - 1, first - 1, -1):
            stage -= 1
            end = _step_back(levels, item, (route, t), table[stage], end, plan)
    return cost


@inlined
def _add_batches(levels: Levels, item: int, choices: Floats, most: int, stage: int) -> None:
    table, count, stride = levels.table, levels.by_item[COUNT, item], levels.by_item[STRIDE, item]
    for place in range(0, count, LANES):
        store(load(table, stage, place) + splat(choices[0]), table, stage + 1, place)
    for batches in range(1, most + 1):
        cost, shift = splat(choices[batches]), batches * stride
        for place in range(0, count - shift if choices[batches] < np.inf else 0, LANES):
            best = minimum(load(table, stage, place) + cost, load(table, stage + 1, place + shift))
            store(best, table, stage + 1, place + shift)


@inlined
def _top_up(levels: Levels, item: int, choices: Floats, stage: int) -> None:
    before, after, level, best = levels.table[stage], levels.table[stage + 1], levels.level[item], np.inf
    for place in range(levels.by_item[COUNT, item]):
        worth = choices[EACH_UNIT] * level[place]
        best = min(best, before[place] - worth)
        after[place] = min(before[place] + choices[NO_SETUP], best + worth + choices[WITH_SETUP])


@inlined
def _step_back(levels: Levels, item: int, cell: tuple[int, int], before: Floats, end: int, plan: Floats) -> int:
    """Writes the choice that leads to the level `end`, and returns the level before it."""
    (route, t), level, stride = cell, levels.level[item], levels.by_item[STRIDE, item]
    choices = levels.choices[route - levels.by_item[FIRST_ROUTE, item], t]
    start, best, has_setup = end, before[end] + choices[NO_SETUP], False
    if levels.batch[route] > 0.0:
        for batches in range(1, min(levels.most[route, t], end // stride) + 1):
            cost = before[end - batches * stride] + choices[batches]
            if cost < best:
                start, best, has_setup = end - batches * stride, cost, True
        plan[UNITS, route, t] = (end - start) // stride * levels.batch[route]
    else:
        for place in range(end, -1, -1):
            cost = before[place] + choices[WITH_SETUP] + choices[EACH_UNIT] * (level[end] - level[place])
            if cost < best:
                start, best, has_setup = place, cost, True
        plan[UNITS, route, t] = level[end] - level[start]
    plan[SETUPS, route, t] = has_setup
    return start


@kernel
def own_cost(levels: Levels, item: int, plan: Floats) -> float:
    """Of the item's part of a plan, at the problem's own costs."""
    (first, last), cost, level = routes_of(levels, item), 0.0, 0.0
    for t in range(levels.periods):
        for route in range(first, last):
            level += plan[UNITS, route, t]
            cost += plan[UNITS, route, t] * levels.costs[PER_UNIT, route, t]
            cost += plan[SETUPS, route, t] * levels.costs[PER_SETUP, route, t]
        is_allowed = levels.stock[BACKLOG, item, t] < np.inf or level >= levels.stock[DUE, item, t]
        cost += least(_stock_costs(levels, item, t, splat(level))) if is_allowed else 0.0
    return cost
