"""The dense inverse of the working basis, whose entry for a tight row and a slot is the column's less its key's."""

from bnp_dist.engines.jit.entry import numba_function
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.engines.rules.master.state import (
    TIGHT,
    Master,
    add_column,
    add_row,
    block_of,
    column_times,
    row_times,
)
from bnp_dist.model.arrays import Floats

NEGLIGIBLE, SINGULAR = 1e-14, 1e-11
DENSE_SPEED = 4  # entries of the inverse that take as long as a sparse one


@numba_function
def add_multiple(target: Floats, factor: float, source: Floats, size: int) -> None:
    for at in range(size):
        target[at] += factor * source[at]


@numba_function
def dot(one: Floats, other: Floats, size: int) -> float:
    total = 0.0
    for at in range(size):
        total += one[at] * other[at]
    return total


@numba_function
def wipe(vector: Floats, size: int) -> None:
    for at in range(size):
        vector[at] = 0.0


@kernel
def tight_entries(master: Master, column: int, entries: Floats) -> None:
    pool, key = master.pool, block_of(master, column).key
    add_column(master, column, 1.0, master.dense)
    add_column(master, key, -1.0, master.dense)
    for position in range(master.status.slots):
        entries[position] = row_times(master, master.rows[master.slots[position].row], master.dense)
    for own in (column, key):
        for at in range(pool.columns[own].size):
            master.dense[pool.variable[own, at]] = 0.0


@kernel
def set_rates(master: Master, change: Floats, sign: float) -> None:
    """Of the slots' weights, so that the tight rows' loads change by so much."""
    size = master.status.slots
    for slot in range(size):
        master.slots[slot].rate = sign * dot(master.inverse[slot], change, size)
    master.status.work += size * size // DENSE_SPEED


@kernel
def replace_slot(master: Master, leaving: int) -> None:
    """By what enters at the slots' present rates."""
    size, inverse, pivot = master.status.slots, master.inverse, master.slots[leaving].rate
    for slot in range(size):
        if slot != leaving and abs(master.slots[slot].rate) > NEGLIGIBLE:
            add_multiple(inverse[slot], -master.slots[slot].rate / pivot, inverse[leaving], size)
            master.status.work += size // DENSE_SPEED
    for position in range(size):
        inverse[leaving, position] /= -pivot


@kernel
def add_slack_slot(master: Master, number: int) -> None:
    """Makes the row tight, with a new slot that holds its slack."""
    size, inverse, row = master.status.slots, master.inverse, master.rows[number]
    wipe(inverse[size], size)
    add_row(master, row, 1.0, master.dense)
    for slot in range(size):
        column, inverse[slot, size] = master.slots[slot].column, 0.0
        entry = column_times(master, column, master.dense) - column_times(
            master, block_of(master, column).key, master.dense
        )
        if entry != 0.0:
            add_multiple(inverse[size], -entry, inverse[slot], size)
    add_row(master, row, -1.0, master.dense)
    inverse[size, size], master.slots[size].row, master.slots[size].rate = 1.0, number, -row.rate
    row.side, row.position, row.load, master.status.slots = TIGHT, size, row.edge, size + 1


@kernel
def drop_slack_slot(master: Master, slot: int, position: int) -> None:
    """With the tight row whose slack it holds."""
    last, inverse, slots = master.status.slots - 1, master.inverse, master.slots
    for at in range(last + 1):
        inverse[slot, at] = inverse[last, at]
    for at in range(last):
        inverse[at, position] = inverse[at, last]
    slots[slot].column, slots[slot].weight = slots[last].column, slots[last].weight
    slots[position].row, master.rows[slots[last].row].position = slots[last].row, position
    master.status.slots = last


@kernel
def swap_with_key(master: Master, own: int) -> None:
    size, inverse, slot, columns = master.status.slots, master.inverse, master.slots[own], master.pool.columns
    for other in range(size):
        if other != own and columns[master.slots[other].column].block == columns[slot.column].block:
            add_multiple(inverse[own], 1.0, inverse[other], size)
    for position in range(size):
        inverse[own, position] = -inverse[own, position]
    block = block_of(master, slot.column)
    block.key, slot.column = slot.column, block.key
    block.weight, slot.weight = slot.weight, block.weight
    block.rate, slot.rate = slot.rate, block.rate


@kernel
def invert(master: Master) -> bool:
    """From scratch, by Gauss-Jordan elimination in place. False if the basis is singular."""
    size, inverse, swapped = master.status.slots, master.inverse, master.vectors[1]
    for slot in range(size):
        tight_entries(master, master.slots[slot].column, master.vectors[0])
        for position in range(size):
            inverse[position, slot] = master.vectors[0, position]
    for k in range(size):
        best = k
        for other in range(k + 1, size):
            best = other if abs(inverse[other, k]) > abs(inverse[best, k]) else best
        if not abs(inverse[best, k]) > SINGULAR:
            return False
        swapped[k], pivot, inverse[best, k] = best, inverse[best, k], 1.0
        for at in range(size):
            inverse[best, at], inverse[k, at] = inverse[k, at], inverse[best, at] / pivot
        _eliminate(master, k)
    for k in range(size - 1, -1, -1):
        for at in range(size):
            inverse[at, k], inverse[at, int(swapped[k])] = inverse[at, int(swapped[k])], inverse[at, k]
    return True


@inlined
def _eliminate(master: Master, k: int) -> None:
    size, inverse = master.status.slots, master.inverse
    for other in range(size):
        factor = inverse[other, k]
        if other != k and factor != 0.0:
            inverse[other, k] = 0.0
            add_multiple(inverse[other], -factor, inverse[k], size)
            master.status.work += size // DENSE_SPEED
