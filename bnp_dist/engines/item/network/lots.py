"""What a lot costs, and what it loads. Nothing else in the engine knows either.

An item's plans are the paths from period 0 to the horizon's end, along arcs (start, stop): a lot made in `start`
that covers the demand before `stop`. The arc (t, t + 1) over a period with no demand is idle, and needs no setup.

At given prices of the rows, a lot's cost comes in two steps, and each extension of the model belongs to one of them.

1. *Where it is made.* A setup and a unit each have a price: their own cost, and the price of what they load.
   Only `block_prices`, `setup_charge`, `unit_charge` and `add_loads` know which rows those are, so another route or
   another resource is a change to these four.
2. *What it covers.* `cover` takes in one more period's demand, and carries a unit's price on to the next period.
   Serving a period late is the same step taken backwards, with the cost of backlog for that of holding.

The functions of plain arithmetic work on numbers, on vectors, and on NumPy arrays outside compiled code.
"""

from typing import Any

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
from bnp_dist.engines.jit.lanes import Lanes, load, maximum, splat, where
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Floats

Amount = Any  # a number, a vector or an array


@inlined
def block_prices(problem: Problem, price: Floats, block: int, t: int) -> tuple[Lanes, Lanes]:
    """Of a setup and of a unit in period t, for a block of items. Negative prices of rows count as zero."""
    data, capacity_price = problem.by_block, splat(max(price[t], 0.0))
    setup = load(data, SETUP_COST, block, t, 0) + capacity_price * load(data, SETUP_LOAD, block, t, 0)
    unit = load(data, UNIT_COST, block, t, 0) + capacity_price * load(data, UNIT_LOAD, block, t, 0)
    return setup, unit


@inlined
def setup_charge(problem: Problem, by_row: Floats, item: int, t: int) -> Lanes:
    """What the load of an item's setups pays, from period t on. `by_row` has the prices, or their rates of change."""
    return load(by_row, t) * load(problem.by_item, SETUP_LOAD, item, t)


@inlined
def unit_charge(problem: Problem, by_row: Floats, item: int, t: int) -> Lanes:
    """The same for a unit."""
    return load(by_row, t) * load(problem.by_item, UNIT_LOAD, item, t)


@inlined
def loads_of(data: Floats, item: Amount, t: Amount, setups: Amount, units: Amount) -> tuple[Amount, Amount]:
    """The load of some setups, and that of some units. `data` is `Problem.by_item`."""
    return setups * data[SETUP_LOAD, item, t], units * data[UNIT_LOAD, item, t]


@inlined
def add_loads(problem: Problem, item: int, t: int, setups: float, units: float, column: Floats) -> None:
    """Adds what is made in period t to the rows that it loads."""
    setup_load, unit_load = loads_of(problem.by_item, item, t, setups, units)
    column[t] = column[t] + setup_load + unit_load


@inlined
def cover(cost: Amount, unit: Amount, demand: Amount, holding_cost: Amount) -> tuple[Amount, Amount]:
    """Lengthens a lot by a period. Returns its cost, and the price of a unit that it holds into the next period."""
    return cost + unit * demand, unit + holding_cost


@inlined
def cover_in_block(problem: Problem, cost: Lanes, unit: Lanes, block: int, t: int) -> tuple[Lanes, Lanes]:
    data = problem.by_block
    return cover(cost, unit, load(data, DEMAND, block, t, 0), load(data, HOLDING_COST, block, t, 0))


@inlined
def opening_cost(setup_price: Lanes, fixed: Lanes) -> Lanes:
    """What a lot pays for its setup. A setup that is forced, or has a negative price, is paid in any case."""
    zero = splat(0.0)
    return where(fixed < zero, splat(np.inf), where(fixed > zero, zero, maximum(setup_price, zero)))


@inlined
def is_lot(problem: Problem, item: int, start: int, stop: int) -> bool:
    return (stop > start + 1) | (problem.by_item[DEMAND, item, start] > 0.0)


@inlined
def lot_size(problem: Problem, item: int, start: int, stop: int) -> float:
    """Zero only for an idle arc: a longer arc is a lot, even if an empty one."""
    size = 1e-100 if stop > start + 1 else 0.0
    while start < stop:
        size += problem.by_item[DEMAND, item, start]
        start += 1
    return size
