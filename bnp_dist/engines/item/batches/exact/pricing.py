"""Pricing every item at the master's dual prices, under a node's limits on its setups and batches.

The master's rows are the capacities, then counts, and last one for each item. The counts are of setups, and then of
batches: on each resource in each period, and on all routes up to each period.
"""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.batches.exact.cheapest import SETUPS, UNITS, cheapest_plan, own_cost, routes_of
from bnp_dist.engines.item.batches.exact.levels import (
    COUNT,
    EACH_UNIT,
    FIRST_ROW,
    FIRST_USE,
    NO_SETUP,
    PER_SETUP,
    PER_UNIT,
    WITH_SETUP,
    Levels,
)
from bnp_dist.engines.jit.entry import entry
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.engines.jit.sharing import by_address
from bnp_dist.model.arrays import Floats

LEAST, MOST = range(2)
OF_SETUPS, OF_BATCHES = range(2)
PRICED, OWN, SIZE = range(3)


class Priced(NamedTuple):
    plan: Floats  # [UNITS or SETUPS, route, period]: each item's cheapest
    columns: Floats  # [item, row], without the items' own rows
    costs: Floats  # [PRICED, OWN or SIZE, item]: no plan's terms have sizes that sum to more than SIZE


@inlined
def _count_row(levels: Levels, kind: int, place: int) -> int:
    """`place` is a capacity row, or their number plus a period."""
    return (1 + kind) * levels.rows.shape[1] + kind * levels.periods + place


@entry
def price_items(levels: Levels, limits: Floats, price: Floats, priced: Priced) -> None:
    """`limits` is [LEAST or MOST, OF_SETUPS or OF_BATCHES, route, period]."""
    levels, priced = by_address(levels), by_address(priced)
    for item in range(len(priced.columns)):
        (first, last), size = routes_of(levels, item), 0.0
        top = levels.level[item, levels.by_item[COUNT, item] - 1]
        for route in range(first, last):
            later_setups = later_batches = 0.0
            for t in range(levels.periods - 1, -1, -1):
                later_setups += price[_count_row(levels, OF_SETUPS, levels.rows.shape[1] + t)]
                later_batches += price[_count_row(levels, OF_BATCHES, levels.rows.shape[1] + t)]
                setup, unit = _prices(levels, price, route, t, later_setups, later_batches)
                _write_choices(levels, limits, (route, t), route - first, setup, unit)
                size += abs(setup) + abs(unit) * top
        priced.costs[PRICED, item], priced.costs[SIZE, item] = cheapest_plan(levels, item, priced.plan), size
        priced.costs[OWN, item] = own_cost(levels, item, priced.plan)
        _write_column(levels, first, last, priced.plan, priced.columns[item])


@inlined
def _is_counted(levels: Levels, route: int) -> bool:
    return levels.uses[FIRST_USE, route + 1] > levels.uses[FIRST_USE, route]


@inlined
def _prices(levels: Levels, price: Floats, route: int, t: int, per_setup: float, per_batch: float) -> tuple:
    """Of a setup and of a unit, given what the counts over several periods charge."""
    setup, unit = levels.costs[PER_SETUP, route, t], levels.costs[PER_UNIT, route, t]
    if not _is_counted(levels, route):
        return setup, unit
    for use in range(levels.uses[FIRST_USE, route], levels.uses[FIRST_USE, route + 1]):
        row = levels.uses[FIRST_ROW, use] + t
        setup += price[row] * levels.times[PER_SETUP, use, t] + price[_count_row(levels, OF_SETUPS, row)]
        unit += price[row] * levels.times[PER_UNIT, use, t]
        per_batch += price[_count_row(levels, OF_BATCHES, row)]
    return setup + per_setup, unit + per_batch / levels.batch[route] if levels.batch[route] > 0.0 else unit


@inlined
def _write_choices(levels: Levels, limits: Floats, cell: tuple[int, int], rank: int, setup: float, unit: float) -> None:
    (route, t), choices = cell, levels.choices[rank, cell[1]]
    may_rest = limits[LEAST, OF_SETUPS, route, t] <= 0.0 and limits[LEAST, OF_BATCHES, route, t] <= 0.0
    setup = setup if limits[MOST, OF_SETUPS, route, t] > 0.0 else np.inf
    choices[NO_SETUP] = 0.0 if may_rest else np.inf
    if levels.batch[route] == 0.0:
        choices[WITH_SETUP], choices[EACH_UNIT] = setup if levels.most[route, t] else np.inf, unit
        return
    for batches in range(1, levels.most[route, t] + 1):
        is_allowed = limits[LEAST, OF_BATCHES, route, t] <= batches <= limits[MOST, OF_BATCHES, route, t]
        choices[batches] = setup + unit * batches * levels.batch[route] if is_allowed else np.inf


@inlined
def _write_column(levels: Levels, first: int, last: int, plan: Floats, column: Floats) -> None:
    for row in range(len(column)):
        column[row] = 0.0
    for route in range(first, last):
        setups = batches = 0.0
        for t in range(levels.periods * _is_counted(levels, route)):
            setup, units = plan[SETUPS, route, t], plan[UNITS, route, t]
            own = np.rint(units / levels.batch[route]) if levels.batch[route] > 0.0 else 0.0
            for use in range(levels.uses[FIRST_USE, route], levels.uses[FIRST_USE, route + 1]):
                row = levels.uses[FIRST_ROW, use] + t
                column[row] += setup * levels.times[PER_SETUP, use, t] + units * levels.times[PER_UNIT, use, t]
                column[_count_row(levels, OF_SETUPS, row)] += setup
                column[_count_row(levels, OF_BATCHES, row)] += own
            setups, batches = setups + setup, batches + own
            column[_count_row(levels, OF_SETUPS, levels.rows.shape[1] + t)] += setups
            column[_count_row(levels, OF_BATCHES, levels.rows.shape[1] + t)] += batches


def new_priced(levels: Levels) -> Priced:
    items, rows = len(levels.level), 3 * levels.rows.shape[1] + 2 * levels.periods
    return Priced(np.zeros(levels.costs.shape), np.zeros((items, rows)), np.zeros((3, items)))
