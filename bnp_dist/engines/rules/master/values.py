"""The basis's primal values and dual prices."""

from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.engines.rules.master.inverse import add_multiple, invert, set_rates, wipe
from bnp_dist.engines.rules.master.state import (
    ABOVE,
    BELOW,
    TIGHT,
    Master,
    add_column,
    add_row,
    block_of,
    column_times,
    row_times,
)
from bnp_dist.model.arrays import Floats
from bnp_dist.model.rules import NONE

FEASIBLE = 1e-9  # by this much a weight or a load may be on the wrong side
LOST = 1e-4  # weights this far below zero show a basis that cannot be trusted
HUGE = 1e50
DOUBT = 1e-8  # a proof that there is no plan gives each row this much more room, since net demands are rounded down
EXACT = 1e-10  # a basic column's reduced cost


@kernel
def add_direction(master: Master, entering: int, vector: Floats) -> None:
    """What the variables gain at the slots' rates, with a unit of the entering column, if any. Sets the keys' rates."""
    for number in range(len(master.blocks)):
        master.blocks[number].rate = 0.0
    if entering != NONE:
        add_column(master, entering, 1.0, vector)
        block_of(master, entering).rate = -1.0
    for number in range(master.status.slots):
        slot = master.slots[number]
        if slot.rate != 0.0:
            add_column(master, slot.column, slot.rate, vector)
            block_of(master, slot.column).rate -= slot.rate
    for number in range(len(master.blocks)):
        if master.blocks[number].rate != 0.0:
            add_column(master, master.blocks[number].key, master.blocks[number].rate, vector)


@kernel
def set_solution(master: Master, is_perturbed: bool) -> None:
    """With the tight rows at their `edge`, or else at their `most`. The slots' rates are what their weights lacked."""
    size, solution = master.status.slots, master.solution
    wipe(solution, len(solution))
    for number in range(len(master.blocks)):
        add_column(master, master.blocks[number].key, 1.0, solution)
    for number in range(size):
        master.slots[number].rate = master.slots[number].weight
    add_direction(master, NONE, solution)
    for number in range(len(master.blocks)):
        master.blocks[number].weight = 1.0 + master.blocks[number].rate
    for position in range(size):
        row = master.rows[master.slots[position].row]
        master.vectors[0, position] = (row.edge if is_perturbed else row.most) - row_times(master, row, solution)
    set_rates(master, master.vectors[0], 1.0)
    add_direction(master, NONE, solution)


@inlined
def move_weights(master: Master, step: float) -> float:
    """Along their rates. Returns the sum of their sizes, which is the number of blocks if none is below zero."""
    total = 0.0
    for number in range(master.status.slots):
        master.slots[number].weight += step * master.slots[number].rate
        total += abs(master.slots[number].weight)
    for number in range(len(master.blocks)):
        master.blocks[number].weight += step * master.blocks[number].rate
        total += abs(master.blocks[number].weight)
    return total


@kernel
def refresh(master: Master, inverts: bool) -> None:
    """Works out weights, loads and prices anew.

    Unless the dual method has pivots left, the basis is made feasible: each row goes to the side that it is on, and a
    basis that has gone bad gives way to the keys alone.
    """
    status, is_sound = master.status, not inverts or invert(master)
    status.factored_at = status.pivots if inverts else status.factored_at
    if is_sound:
        set_solution(master, True)
    if not (is_sound and move_weights(master, 1.0) - len(master.blocks) < (HUGE if status.duals_left else LOST)):
        for number in range(status.slots):
            master.rows[master.slots[number].row].side = BELOW
            master.pool.columns[master.slots[number].column].is_basic = False
        status.slots, status.duals_left = 0, 0
        set_solution(master, True)
    for number in range(status.rows):
        row = master.rows[number]
        if row.side != TIGHT:
            row.load = row_times(master, row, master.solution)
            if abs(row.load - row.edge) > 10.0 * FEASIBLE and status.duals_left == 0:
                row.side = ABOVE if row.load > row.edge else BELOW
            row.price = row.high if row.side == ABOVE else row.low
    spread_prices(master, 1.0)
    correct_prices(master)


@kernel
def spread_prices(master: Master, cost_weight: float) -> float:
    """From the rows, none below zero, to the variables. Returns the worth of all rows' room."""
    wipe(master.prices, len(master.prices))
    add_multiple(master.prices, cost_weight, master.costs, len(master.prices))
    worth, master.status.size = 0.0, 0.0
    for number in range(master.status.rows):
        row = master.rows[number]
        row.price = row.price if 0.0 < row.price < HUGE else 0.0
        if row.price > 0.0:
            add_row(master, row, row.price, master.prices)
            worth += row.price * (row.most + DOUBT * (cost_weight == 0.0))
            master.status.size += row.price * abs(row.most)
    return worth


@inlined
def set_price(master: Master, number: int, price: float) -> None:
    row = master.rows[number]
    if price != row.price:
        add_row(master, row, price - row.price, master.prices)
        row.price = price


@inlined
def priced(master: Master, column: int) -> float:
    return master.pool.columns[column].cost + column_times(master, column, master.prices)


@kernel
def price_keys(master: Master) -> None:
    for number in range(len(master.blocks)):
        master.blocks[number].cost = priced(master, master.blocks[number].key)


@kernel
def correct_prices(master: Master) -> None:
    """Changes the tight rows' prices so that each basic column costs as much as its key."""
    size, change = master.status.slots, master.vectors[0]
    price_keys(master)
    wipe(change, size)
    for slot in range(size):
        column = master.slots[slot].column
        reduced = priced(master, column) - block_of(master, column).cost
        if abs(reduced) > EXACT:
            add_multiple(change, -reduced, master.inverse[slot], size)
    for position in range(size):
        number = master.slots[position].row
        set_price(master, number, master.rows[number].price + change[position])
    price_keys(master)
