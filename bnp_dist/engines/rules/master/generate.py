"""What Python calls: moving to a node, column generation, and the Lagrangian function."""

import numpy as np

from bnp_dist.engines.jit.entry import entry
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.engines.rules.master.columns import ALL, ATTRACTIVE, lagrangian_bound
from bnp_dist.engines.rules.master.inverse import wipe
from bnp_dist.engines.rules.master.simplex import choose_entering, pivot
from bnp_dist.engines.rules.master.state import BELOW, PERTURBATION, TIGHT, Master, row_times
from bnp_dist.engines.rules.master.values import correct_prices, price_keys, refresh, set_solution, spread_prices
from bnp_dist.engines.rules.pricing.items import Items
from bnp_dist.model.rules import NONE

SOLVED, CUT_OFF, PAUSED, NO_SLOT, NO_PIECE = range(5)
INVERT_AFTER = 200  # pivots, and two more for each slot
SLEEP_AFTER = 20  # nodes
MOST_STALLS = 2000  # pivots in a row that gain nothing


@entry
def move_to(master: Master, decisions: np.ndarray, penalty: float) -> None:
    """Gives each decision a row. The others lose their price, and go as soon as they are not tight.

    No plan can be on the safe side of a binary variable's decision, or of a limit of zero, so those always have the highest price.
    """
    status, rows = master.status, master.rows
    status.penalty = penalty
    for number in range(status.links):
        rows[number].high = penalty * (status.nodes - rows[number].needed_at <= SLEEP_AFTER)
    for number in range(status.rows - 1, status.links - 1, -1):
        rows[number].low, rows[number].high = 0.0, 0.0
        if rows[number].side != TIGHT:
            status.rows -= 1
            rows[number] = rows[status.rows]
            if rows[number].side == TIGHT:
                master.slots[rows[number].position].row = number
    earlier, status.stalls = status.rows, 0
    for at in range(len(decisions)):
        count, sign, limit = decisions[at, 0], -1.0 * decisions[at, 1], decisions[at, 2]
        if _is_superseded(decisions, at):
            continue
        first, number = master.first[status.links + count], status.links
        while number < earlier and (rows[number].first, rows[number].sign, rows[number].most) != (
            first,
            sign,
            sign * limit,
        ):
            number += 1
        row = rows[number if number < earlier else status.rows]
        if number == earlier:
            row.first, row.end, row.sign, row.most = first, master.first[status.links + count + 1], sign, sign * limit
            row.side, row.edge = BELOW, row.most + PERTURBATION * (1.0 + np.sqrt(count + 2.0) * 1e3 % 1.0)
            status.rows += 1
        row.low, row.high = penalty * (count < status.binaries or (sign > 0.0 and limit == 0)), penalty


@inlined
def _is_superseded(decisions: np.ndarray, at: int) -> bool:
    is_found = False
    for later in range(at + 1, len(decisions)):
        if decisions[later, 0] == decisions[at, 0] and decisions[later, 1] == decisions[at, 1]:
            is_found |= decisions[at, 1] * (decisions[later, 2] - decisions[at, 2]) >= 0
    return is_found


@entry
def generate(master: Master, items: Items, cutoff: float, tolerance: float, most_work: int) -> int:
    """Raises the status's bound until it reaches the cut-off, or is within `tolerance` of the master's value."""
    status, priced_at = master.status, NONE
    status.work, status.listed, status.best_listed = 0, 0, np.inf
    refresh(master, False)
    while status.work < most_work or priced_at == status.pivots:
        if status.slots + 1 >= len(master.slots):
            return NO_SLOT
        column, row, gain = choose_entering(master)
        if gain > 0.0 and status.stalls < MOST_STALLS:
            status.stalls = 0 if pivot(master, column, row, gain) > 1e-12 else status.stalls + 1
            status.pivots += 1
            if status.pivots - status.factored_at > INVERT_AFTER + 2 * status.slots:
                refresh(master, True)
            else:
                correct_prices(master)
            continue
        if _wakes_rows(master):
            priced_at = NONE
            continue
        if priced_at == status.pivots:
            return _finish(master)
        worth, priced_at = spread_prices(master, 1.0), status.pivots
        price_keys(master)
        status.value, status.best_listed = -worth, np.inf
        for number in range(len(master.blocks)):
            status.value += master.blocks[number].cost
        bound = lagrangian_bound(master, items, worth, ATTRACTIVE)
        status.bound = max(status.bound, bound)
        if bound == -np.inf or status.bound >= cutoff:
            return NO_PIECE if bound == -np.inf else CUT_OFF
        if status.value < cutoff and status.value - status.bound <= tolerance:
            return _finish(master)
    return PAUSED


@inlined
def _wakes_rows(master: Master) -> bool:
    """Those that the solution passes."""
    status, sleepers, woken = master.status, 0, 0
    for number in range(status.links):
        sleepers += master.rows[number].high == 0.0
    if sleepers:
        set_solution(master, True)
    for number in range(status.links):
        row = master.rows[number]
        if row.high == 0.0 and row.side != TIGHT and row_times(master, row, master.solution) > row.edge + PERTURBATION:
            row.high, row.needed_at, woken = status.penalty, status.nodes, woken + 1
    if woken:
        refresh(master, False)
    return woken > 0


@inlined
def _finish(master: Master) -> int:
    """Sets the solution, and the most by which it passes a row."""
    set_solution(master, False)
    master.status.excess = 0.0
    for number in range(master.status.rows):
        row = master.rows[number]
        row.needed_at = master.status.nodes if row.price > 1e-7 else row.needed_at
        if row.high > 0.0 and row.side != TIGHT:
            master.status.excess = max(master.status.excess, row_times(master, row, master.solution) - row.most)
    return SOLVED


@entry
def evaluate(master: Master, items: Items, cost_weight: float, wanted: int) -> float:
    """The Lagrangian bound at the rows' prices. With ALL, each row's rate becomes its subgradient."""
    master.status.work = 0
    bound = lagrangian_bound(master, items, spread_prices(master, cost_weight), wanted)
    if wanted == ALL:
        for number in range(master.status.rows):
            row = master.rows[number]
            row.rate = row_times(master, row, master.dense) - row.most
        wipe(master.dense, len(master.dense))
    return bound
