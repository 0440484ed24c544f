"""The primal simplex method on the columns at hand."""

import numpy as np

from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.engines.rules.master.inverse import (
    add_slack_slot,
    drop_slack_slot,
    replace_slot,
    set_rates,
    swap_with_key,
    tight_entries,
    wipe,
)
from bnp_dist.engines.rules.master.state import ABOVE, BELOW, TIGHT, Master, block_of, row_times
from bnp_dist.engines.rules.master.values import FEASIBLE, add_direction, move_weights, priced, set_price
from bnp_dist.model.rules import NONE

OPTIMAL, OPTIMAL_SHARE = 1e-8, 1e-13  # of a reduced cost: in the scaled money, and of the costs that it is made of
PIVOT = 1e-9
RELIST = 0.2  # all columns are priced again when the best listed one gains this share of what it did
SLOT, KEY, ROW = range(3)  # what can leave the basis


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


@inlined
def _candidate(master: Master, kind: int, number: int) -> tuple[float, float]:
    """How far it is from its limit, and how fast it gets there."""
    if kind == SLOT:
        return master.slots[number].weight, -master.slots[number].rate
    if kind == KEY:
        return master.blocks[number].weight, -master.blocks[number].rate
    row = master.rows[number]
    return row.side * (row.load - row.edge), -row.side * row.rate * (row.low < row.high)


@kernel
def _ratio_test(master: Master) -> tuple[int, int, float]:
    """Harris's: of all that block first, the fastest. Its kind is NONE if nothing blocks."""
    sizes, longest = (master.status.slots, len(master.blocks), master.status.rows), np.inf
    for kind in range(3):
        for number in range(sizes[kind]):
            room, speed = _candidate(master, kind, number)
            if speed > PIVOT and room + FEASIBLE < longest * speed:
                longest = (max(room, 0.0) + FEASIBLE) / speed
    leaving, fastest = (NONE, NONE, 0.0), PIVOT
    for kind in range(3):
        for number in range(sizes[kind]):
            room, speed = _candidate(master, kind, number)
            if speed > fastest and room <= longest * speed:
                leaving, fastest = (kind, number, max(room, 0.0) / speed), speed
    master.status.work += 3 * (sizes[0] + sizes[1] + sizes[2])
    return leaving


@inlined
def _set_direction(master: Master, column: int, row: int) -> None:
    """The rates of all weights and loads. An entering row leaves its edge for the side that its price points to."""
    if column != NONE:
        tight_entries(master, column, master.vectors[0])
        set_rates(master, master.vectors[0], -1.0)
    else:
        own = master.rows[row]
        own.side = BELOW if own.price < own.low else ABOVE
        for slot in range(master.status.slots):
            master.slots[slot].rate = own.side * master.inverse[slot, own.position]
    add_direction(master, column, master.dense)
    for number in range(master.status.rows):
        own = master.rows[number]
        own.rate = 0.0 if own.side == TIGHT or (own.low == own.high and number != row) else row_times(master, own, master.dense)
    wipe(master.dense, len(master.dense))


@kernel
def pivot(master: Master, column: int, row: int, gain: float) -> float:
    """Returns what the objective fell by. It steps past a row's edge as long as that pays."""
    _set_direction(master, column, row)
    kind, number, step = _ratio_test(master)
    while kind == ROW:
        own = master.rows[number]
        if gain <= (own.high - own.low) * abs(own.rate) * (1.0 + 1e-9):
            break
        gain, own.side = gain - (own.high - own.low) * abs(own.rate), -own.side
        set_price(master, number, own.high if own.side == ABOVE else own.low)
        kind, number, step = _ratio_test(master)
    if kind == NONE:  # only rounding error lets a row enter that moves no weight
        master.rows[row].side, master.status.factored_at = TIGHT, -(2**62)
        return 0.0
    move_weights(master, step)
    for other in range(master.status.rows):
        master.rows[other].load += step * master.rows[other].rate
    _exchange(master, column, row, _leaving_slot(master, kind, number), step)
    return gain * step


@inlined
def _leaving_slot(master: Master, kind: int, number: int) -> int:
    """Brings what leaves into a slot. NONE for a key that is alone in its block."""
    if kind == ROW:
        add_slack_slot(master, number)
        return master.status.slots - 1
    if kind == KEY:
        master.pool.columns[master.blocks[number].key].is_basic = False
        for slot in range(master.status.slots):
            if master.pool.columns[master.slots[slot].column].block == number:
                swap_with_key(master, slot)
                return slot
        return NONE
    master.pool.columns[master.slots[number].column].is_basic = False
    return number


@inlined
def _exchange(master: Master, column: int, row: int, slot: int, step: float) -> None:
    if slot != NONE:
        replace_slot(master, slot)
    if column == NONE:
        own = master.rows[row]
        drop_slack_slot(master, slot, own.position)
        set_price(master, row, own.high if own.side == ABOVE else own.low)
        return
    master.pool.columns[column].is_basic, master.pool.columns[column].is_recent = True, True
    if slot == NONE:
        block_of(master, column).key, block_of(master, column).weight = column, step
    else:
        master.slots[slot].column, master.slots[slot].weight = column, step
