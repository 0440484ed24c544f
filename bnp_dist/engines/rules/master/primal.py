"""The primal simplex method on the columns at hand."""

import numpy as np

from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.engines.rules.master.pivot import PIVOT, ROW, distance_and_speed, give_up, pivot, set_direction
from bnp_dist.engines.rules.master.state import ABOVE, BELOW, Master
from bnp_dist.engines.rules.master.values import FEASIBLE, priced, set_price
from bnp_dist.model.rules import NONE

OPTIMAL, OPTIMAL_SHARE = 1e-8, 1e-13  # of a reduced cost: in the scaled money, and of the costs that it is made of
RELIST = 0.2  # all columns are priced again when the best listed one gains this share of what it did


@inlined
def least_gain(cost: float) -> float:
    return OPTIMAL + OPTIMAL_SHARE * abs(cost)


@inlined
def _gain(master: Master, column: int) -> float:
    data = master.pool.columns[column]
    if data.is_basic or data.block == NONE:
        return 0.0
    gain = master.blocks[data.block].cost - priced(master, column)
    return gain if gain > least_gain(master.blocks[data.block].cost) else 0.0


@kernel
def choose_entering(master: Master) -> tuple[int, int, float]:
    """A column or else a tight row, the other being NONE, and what it gains: Dantzig's rule with a short list."""
    status, listed, column, row, most = master.status, master.pool.listed, NONE, NONE, 0.0
    for position in range(status.slots):
        own = master.rows[master.slots[position].row]
        gain = max(own.low - own.price, own.price - own.high)
        if gain > max(most, least_gain(own.price)):
            row, most = master.slots[position].row, gain
    for at in range(status.listed):
        gain = _gain(master, listed[at])
        column, most = (listed[at], gain) if gain > most else (column, most)
    if most <= RELIST * status.best_listed:
        status.listed = 0
        for candidate in range(len(master.pool.columns)):
            gain = _gain(master, candidate)
            column, most = (candidate, gain) if gain > most else (column, most)
            listed[status.listed] = candidate
            status.listed += gain > RELIST * most
        status.best_listed = most
    return column, row if column == NONE else NONE, most


@kernel
def _ratio_test(master: Master) -> tuple[int, int, float]:
    """Harris's: of all that block first, the fastest. Its kind is NONE if nothing blocks."""
    sizes, longest = (master.status.slots, len(master.blocks), master.status.rows), np.inf
    for kind in range(3):
        for number in range(sizes[kind]):
            room, speed = distance_and_speed(master, kind, number)
            if speed > PIVOT and room + FEASIBLE < longest * speed:
                longest = (max(room, 0.0) + FEASIBLE) / speed
    leaving, fastest = (NONE, NONE, 0.0), PIVOT
    for kind in range(3):
        for number in range(sizes[kind]):
            room, speed = distance_and_speed(master, kind, number)
            if speed > fastest and room <= longest * speed:
                leaving, fastest = (kind, number, max(room, 0.0) / speed), speed
    master.status.work += 3 * (sizes[0] + sizes[1] + sizes[2])
    return leaving


@kernel
def primal_pivot(master: Master, column: int, row: int, gain: float) -> float:
    """Returns what the objective fell by. It steps past a row's edge as long as that pays."""
    if row != NONE:
        master.rows[row].side = BELOW if master.rows[row].price < master.rows[row].low else ABOVE
    set_direction(master, column, row)
    kind, number, step = _ratio_test(master)
    while kind == ROW:
        own = master.rows[number]
        if gain <= (own.high - own.low) * abs(own.rate) * (1.0 + 1e-9):
            break
        gain, own.side = gain - (own.high - own.low) * abs(own.rate), -own.side
        set_price(master, number, own.high if own.side == ABOVE else own.low)
        kind, number, step = _ratio_test(master)
    if kind == NONE:  # only rounding error lets a row enter that moves no weight
        give_up(master, row)
        return 0.0
    pivot(master, column, row, (kind, number), step)
    return gain * step
