"""Pricing all blocks, which gives a Lagrangian bound and new columns."""

import numpy as np

from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.engines.rules.master.pool import admit, free_column
from bnp_dist.engines.rules.master.primal import least_gain
from bnp_dist.engines.rules.master.state import Master, add_column
from bnp_dist.engines.rules.master.values import priced
from bnp_dist.engines.rules.pricing.cheapest import RUN, SETUP, cheapest_plan
from bnp_dist.engines.rules.pricing.items import Items
from bnp_dist.engines.rules.pricing.pieces import TIE
from bnp_dist.model.rules import NONE

PIECE_WORK = 12  # in entries of a sparse vector
ROUNDING = 4e-16  # of the sizes of a bound's terms, for each period
TIES = 8  # that a cell can lose
ATTRACTIVE, ALL, KEYS, NO_COLUMNS = range(4)  # which plans become columns


@kernel
def lagrangian_bound(master: Master, items: Items, worth: float, wanted: int) -> float:
    """At the variables' prices, with `worth` that of all rows' room. ALL also adds the plans to `dense`.

    It is minus infinity if an item had too many pieces, and the status then says which.
    """
    status, own, shared = master.status, items.functions.status, master.status.shared
    bound, size, own.overflows, own.work = -worth - TIE * TIES * len(items.cells), status.size, 0, 0
    for number in range(shared):
        cost = priced(master, 2 * number + 1)
        bound, size = bound + min(cost, 0.0), size - min(cost, 0.0)
        if wanted == ALL and cost < 0.0:
            add_column(master, 2 * number + 1, 1.0, master.dense)
    for number in range(shared, len(master.blocks)):
        block, cost = master.blocks[number], cheapest_plan(items, number - shared, master.prices)
        if own.overflows or cost == np.inf:
            status.overflowed = number - shared if own.overflows else NONE
            return -np.inf if own.overflows else np.inf
        bound, size = bound + cost, size + abs(cost) + own.largest
        if wanted in (ALL, KEYS) or (wanted == ATTRACTIVE and cost < block.cost - least_gain(block.cost)):
            column = _store_plan(master, items, number - shared)
            if wanted == ALL:
                add_column(master, column, 1.0, master.dense)
            elif wanted == KEYS:
                block.key, master.pool.columns[column].is_basic = column, True
    status.work += PIECE_WORK * own.work
    return bound - ROUNDING * (items.periods + 4) * size


@inlined
def _put(master: Master, column: int, variable: int, value: float) -> None:
    pool, data = master.pool, master.pool.columns[column]
    if value > 0.0 and master.is_stored[variable]:
        pool.variable[column, data.size], pool.value[column, data.size] = variable, value
        data.size += 1
        data.signature += (value + 0.37) * np.sqrt(variable + 2.0)
    elif value > 0.0:
        data.cost += master.costs[variable] * value


@kernel
def _store_plan(master: Master, items: Items, item: int) -> int:
    """The column of the plan that was found last, which may be one that the pool has."""
    column, supply = free_column(master), 0.0
    for t in range(items.periods):
        for route in range(items.first_route[item], items.first_route[item + 1]):
            place = route * items.periods + t
            cell, mode, lot = items.cells[place], items.modes[place], items.lots[place]
            goes_on = items.routes[route].bit > 0 and t + 1 < items.periods and items.modes[place + 1] == RUN
            _put(master, column, cell.make, lot)
            _put(master, column, cell.batches, lot * items.routes[route].per_unit)
            _put(master, column, cell.setup, 1.0 * (mode == SETUP))
            _put(master, column, cell.carry, 1.0 * (mode == RUN))
            _put(master, column, cell.through, 1.0 * (mode == RUN and goes_on))
            supply += lot
        own = items.stocks[item * items.periods + t]
        stock = supply - own.due if abs(supply - own.due) > 0.01 * own.noise else 0.0
        _put(master, column, own.stock, stock)
        _put(master, column, own.backlog, -stock * (own.least < own.due))
        _put(master, column, own.below, own.target - max(stock, 0.0))
    return admit(master, column, master.status.shared + item)
