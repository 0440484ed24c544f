"""A change of basis, for both simplex methods."""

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
from bnp_dist.engines.rules.master.state import ABOVE, NEVER, TIGHT, Master, block_of, row_times
from bnp_dist.engines.rules.master.values import add_direction, move_weights, set_price
from bnp_dist.model.rules import NONE

PIVOT = 1e-9
SLOT, KEY, ROW = range(3)  # the kinds of what is basic


@inlined
def distance_and_speed(master: Master, kind: int, number: int) -> tuple[float, float]:
    """Of a weight or a load, towards its limit."""
    if kind == SLOT:
        return master.slots[number].weight, -master.slots[number].rate
    if kind == KEY:
        return master.blocks[number].weight, -master.blocks[number].rate
    row = master.rows[number]
    side = row.side * (row.low < row.high)
    return side * (row.load - row.edge), -side * row.rate


@kernel
def set_direction(master: Master, column: int, row: int) -> None:
    """The rates of all weights and loads. What enters is a column, or else a tight row that has its new side."""
    if column != NONE:
        tight_entries(master, column, master.vectors[0])
        set_rates(master, master.vectors[0], -1.0)
    else:
        own = master.rows[row]
        for slot in range(master.status.slots):
            master.slots[slot].rate = own.side * master.inverse[slot, own.position]
    add_direction(master, column, master.dense)
    for number in range(master.status.rows):
        own = master.rows[number]
        own.rate = (
            0.0
            if own.side == TIGHT or (own.low == own.high and number != row)
            else row_times(master, own, master.dense)
        )
    wipe(master.dense, len(master.dense))


@inlined
def give_up(master: Master, row: int) -> None:
    """Instead of a pivot that only rounding error calls for. The basis will be inverted anew."""
    master.status.factored_at = NEVER
    if row != NONE:
        master.rows[row].side = TIGHT


@kernel
def pivot(master: Master, column: int, row: int, leaving: tuple[int, int], step: float) -> None:
    """Takes a step in the direction that is set. The tight rows' prices are left to be corrected."""
    move_weights(master, step)
    for other in range(master.status.rows):
        master.rows[other].load += step * master.rows[other].rate
    _exchange(master, column, row, _leaving_slot(master, leaving[0], leaving[1]), step)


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
