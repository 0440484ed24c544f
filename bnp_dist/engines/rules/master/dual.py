"""The dual simplex method on the columns at hand, for a basis that was optimal before some rows came."""

import numpy as np

from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.engines.rules.master.inverse import add_multiple, dot, wipe
from bnp_dist.engines.rules.master.pivot import KEY, PIVOT, ROW, SLOT, distance_and_speed, give_up, pivot, set_direction
from bnp_dist.engines.rules.master.state import ABOVE, BELOW, Master, add_row, block_of, column_times
from bnp_dist.engines.rules.master.values import FEASIBLE, priced, set_price
from bnp_dist.model.rules import NONE

LEAST_RATE = 1e-7
SHIFT = 1e-6  # added to each reduced cost, so that of those near zero the one with the largest rate enters
ROW_NORM = 4.0  # a guess at the squared norm that is only known for the slots


@kernel
def choose_leaving(master: Master) -> tuple[int, int]:
    """The kind and number of what is furthest beyond its limit, by the steepest edge. NONE if all are within."""
    size, leaving, most = master.status.slots, (NONE, NONE), 0.0
    for kind, count in enumerate((size, len(master.blocks), master.status.rows)):
        for number in range(count):
            room = distance_and_speed(master, kind, number)[0]
            if room < -10.0 * FEASIBLE:
                norm = ROW_NORM
                if kind != ROW:
                    _set_inverse_row(master, kind, number)
                    norm = 1.0 + dot(master.vectors[1], master.vectors[1], size)
                leaving, most = ((kind, number), room * room / norm) if room * room / norm > most else (leaving, most)
    return leaving


@kernel
def _set_inverse_row(master: Master, kind: int, number: int) -> None:
    """What a unit of each tight row's load adds to its room. For a row, `dense` must hold what the variables add."""
    size, rates = master.status.slots, master.vectors[1]
    wipe(rates, size)
    for slot in range(size):
        column = master.slots[slot].column
        if kind == ROW:
            key = block_of(master, column).key
            factor = column_times(master, column, master.dense) - column_times(master, key, master.dense)
        else:
            factor = 1.0 * (slot == number) if kind == SLOT else -1.0 * (master.pool.columns[column].block == number)
        if factor != 0.0:
            add_multiple(rates, factor, master.inverse[slot], size)
    master.status.work += size


@inlined
def _ratio_test(master: Master, kind: int, number: int) -> tuple[int, int, float]:
    """The column or else the tight row that gives room at the least cost, and that cost."""
    column, row, least, dense = NONE, NONE, np.inf, master.dense
    if kind == ROW:
        add_row(master, master.rows[number], master.rows[number].side, dense)
    _set_inverse_row(master, kind, number)
    for position in range(master.status.slots):
        own, rate = master.rows[master.slots[position].row], master.vectors[1, position]
        cost = max(own.high - own.price if rate > 0.0 else own.price - own.low, 0.0) + SHIFT
        if abs(rate) > LEAST_RATE and cost < least * abs(rate):
            row, least = master.slots[position].row, cost / abs(rate)
        if rate != 0.0:
            add_row(master, own, -rate, dense)
    for block in range(len(master.blocks)):
        is_own = kind == KEY and block == number
        master.blocks[block].rate = column_times(master, master.blocks[block].key, dense) + is_own
    for candidate in range(len(master.pool.columns)):
        data = master.pool.columns[candidate]
        if not data.is_basic and data.block != NONE:
            rate = column_times(master, candidate, dense) - master.blocks[data.block].rate
            if rate > LEAST_RATE:
                cost = max(priced(master, candidate) - master.blocks[data.block].cost, 0.0) + SHIFT
                column, least = (candidate, cost / rate) if cost < least * rate else (column, least)
    wipe(dense, len(dense))
    return column, row if column == NONE else NONE, least


@kernel
def dual_pivot(master: Master, kind: int, number: int) -> bool:
    """False if rounding error leaves nothing to enter. A row changes its side if that costs less than any pivot."""
    column, row, cost = _ratio_test(master, kind, number)
    if kind == ROW and cost >= master.rows[number].high - master.rows[number].low:
        own = master.rows[number]
        own.side = -own.side
        set_price(master, number, own.high if own.side == ABOVE else own.low)
        return True
    if cost == np.inf:
        return False
    if row != NONE:
        master.rows[row].side = ABOVE if master.vectors[1, master.rows[row].position] > 0.0 else BELOW
    set_direction(master, column, row)
    room, speed = distance_and_speed(master, kind, number)
    if not speed < -PIVOT:
        give_up(master, row)
        return False
    pivot(master, column, row, (kind, number), room / speed)
    return True
