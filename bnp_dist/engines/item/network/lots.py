"""What a lot costs, and what it loads. Nothing else in the proof knows either.

At given prices of the rows, the cost of an arc (see `arcs`) comes in two steps.

1. *Where it is made.* A setup and a unit each have a price: their own cost, and the price of what they load, which is
   their route's resources and the cuts. `charge_routes` and `add_loads` know which rows those are. In a plain
   problem it is only the period's row, so `block_prices`, `setup_charge` and `unit_charge` need no table.
2. *What it covers.* `cover` takes in one more period's demand, and carries a unit's price on to the next period.
   `wait` takes in one more period's demand for a later lot, and pays the backlog on all that waits. The cuts
   change the prices of stock and backlog too: see `add_stocks`.

The functions of plain arithmetic work on numbers, on vectors, and on NumPy arrays outside compiled code.
"""

from typing import Any

import numpy as np

from bnp_dist.engines.item.network.arcs import Arc, leaves_hub, made_at
from bnp_dist.engines.item.network.cut_table import Cuts, add_to_cuts
from bnp_dist.engines.item.network.problem import (
    DEMAND,
    FIRST_ROW,
    FIRST_USE,
    HOLDING_COST,
    ITEM_OF,
    PER_SETUP,
    PER_UNIT,
    SETUP_COST,
    SETUP_LOAD,
    UNIT_COST,
    UNIT_LOAD,
    Problem,
    first_route,
)
from bnp_dist.engines.item.network.variables import BACKLOG, SETUPS, STOCK, UNITS, own_stock
from bnp_dist.engines.jit.lanes import LANES, Lanes, load, maximum, splat, store, where
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Floats

Amount = Any  # a number, a vector or an array


@kernel
def charge_routes(problem: Problem, by_row: Floats, with_cost: float, setup: Floats, unit: Floats) -> None:
    """Writes the prices of all setups and units but for the cuts, [route, period], from the rows' prices or rates."""
    links, loads = problem.links, problem.loads
    for route in range(problem.routes):
        for t in range(0, problem.periods, LANES):
            per_setup = splat(with_cost) * load(problem.along_periods, SETUP_COST, route, t)
            per_unit = splat(with_cost) * load(problem.along_periods, UNIT_COST, route, t)
            for use in range(links[FIRST_USE, route], links[FIRST_USE, route + 1]):
                price = load(by_row, links[FIRST_ROW, use] + t)
                per_setup += price * load(loads, PER_SETUP, use, t)
                per_unit += price * load(loads, PER_UNIT, use, t)
            store(per_setup, setup, route, t)
            store(per_unit, unit, route, t)


@inlined
def block_prices(problem: Problem, price: Floats, block: int, t: int) -> tuple[Lanes, Lanes]:
    """Of a setup and of a unit in period t, for a block of a plain problem. Negative prices of rows count as zero."""
    data, capacity_price = problem.by_block, splat(max(price[t], 0.0))
    setup = load(data, SETUP_COST, block, t, 0) + capacity_price * load(data, SETUP_LOAD, block, t, 0)
    unit = load(data, UNIT_COST, block, t, 0) + capacity_price * load(data, UNIT_LOAD, block, t, 0)
    return setup, unit


@inlined
def setup_charge(problem: Problem, by_row: Floats, route: int, t: int) -> Lanes:
    """What the load of a route's setups pays in a plain problem, from period t on."""
    return load(by_row, t) * load(problem.loads, PER_SETUP, route, t)


@inlined
def unit_charge(problem: Problem, by_row: Floats, route: int, t: int) -> Lanes:
    """The same for a unit."""
    return load(by_row, t) * load(problem.loads, PER_UNIT, route, t)


@inlined
def loads_of(loads: Floats, use: Amount, t: Amount, setups: Amount, units: Amount) -> tuple[Amount, Amount]:
    """The load of some setups, and that of some units. `loads` is the problem's."""
    return setups * loads[PER_SETUP, use, t], units * loads[PER_UNIT, use, t]


@inlined
def add_loads(problem: Problem, cuts: Cuts, route: int, t: int, setups: float, units: float, column: Floats) -> None:
    """Adds what is made in period t to the rows that it loads."""
    links = problem.links
    if problem.plain_master:
        setup_load, unit_load = loads_of(problem.loads, route, t, setups, units)
        column[t] = column[t] + setup_load + unit_load
        return
    for use in range(links[FIRST_USE, route], links[FIRST_USE, route + 1]):
        setup_load, unit_load = loads_of(problem.loads, use, t, setups, units)
        column[links[FIRST_ROW, use] + t] += setup_load + unit_load
    add_to_cuts(cuts, SETUPS, route, t, setups, column, problem.capacity_rows)
    add_to_cuts(cuts, UNITS, route, t, units, column, problem.capacity_rows)


@inlined
def add_stocks(problem: Problem, cuts: Cuts, arc: Arc, times: float, column: Floats) -> None:
    """Adds an arc's stock or backlog to the cuts that count it."""
    route, amount, rows = made_at(problem, arc)[0], 0.0, problem.capacity_rows
    first, demand = first_route(problem, problem.links[ITEM_OF, route]), problem.along_periods[DEMAND, route]
    if leaves_hub(problem, arc):
        for t in range(arc.start, arc.stop):
            amount += times * demand[t]
            add_to_cuts(cuts, BACKLOG, first, t, amount, column, rows)
    else:
        for t in range(arc.stop - 2, arc.start - 1, -1):
            amount += times * demand[t + 1]
            add_to_cuts(cuts, STOCK, first, t, amount, column, rows)
            add_to_cuts(cuts, own_stock(problem, t - arc.start), route, arc.start, amount, column, rows)


@inlined
def cover(cost: Amount, unit: Amount, demand: Amount, holding_cost: Amount) -> tuple[Amount, Amount]:
    """Lengthens a lot by a period. Returns its cost, and the price of a unit that it holds into the next period."""
    return cost + unit * demand, unit + holding_cost


@inlined
def cover_in_block(problem: Problem, by_kind: Floats, lot: tuple, block: int, start: int, t: int) -> tuple:
    """`lot` is its cost and a unit's price so far, and `by_kind` has the prices."""
    if problem.plain_master:
        holding = load(problem.by_block, HOLDING_COST, block, t, 0)
    else:
        holding = load(by_kind, STOCK, block, t, 0) + load(by_kind, own_stock(problem, t - start), block, start, 0)
    return cover(lot[0], lot[1], load(problem.by_block, DEMAND, block, t, 0), holding)


@inlined
def wait(cost: Amount, size: Amount, demand: Amount, backlog_cost: Amount) -> tuple[Amount, Amount]:
    """Lengthens an entry by a period. Returns what its backlog has cost, and its size. Making it is paid apart.

    An empty entry of an item that may not be late costs NaN, which loses every comparison. Idle arcs do its job.
    """
    return cost + (size + demand) * backlog_cost, size + demand


@inlined
def wait_in_block(problem: Problem, by_kind: Floats, cost: Lanes, size: Lanes, block: int, t: int) -> tuple:
    return wait(cost, size, load(problem.by_block, DEMAND, block, t, 0), load(by_kind, BACKLOG, block, t, 0))


@inlined
def stock_cost(stock: float, holding_cost: float, backlog_cost: float) -> float:
    """At a period's end. Below zero, stock is backlog, or else only rounding error."""
    return -stock * backlog_cost if stock < 0.0 and backlog_cost < np.inf else stock * holding_cost


@inlined
def opening_cost(setup_price: Lanes, fixed: Lanes) -> Lanes:
    """What a lot pays for its setup. A setup that is forced, or has a negative price, is paid in any case."""
    zero = splat(0.0)
    return where(fixed < zero, splat(np.inf), where(fixed > zero, zero, maximum(setup_price, zero)))
