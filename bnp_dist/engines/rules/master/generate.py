"""Column generation, and the Lagrangian function."""

import numpy as np

from bnp_dist.engines.jit.entry import entry
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.engines.jit.sharing import by_address
from bnp_dist.engines.rules.master.columns import ALL, ATTRACTIVE, lagrangian_bound
from bnp_dist.engines.rules.master.dual import choose_leaving, dual_pivot
from bnp_dist.engines.rules.master.inverse import wipe
from bnp_dist.engines.rules.master.primal import choose_entering, primal_pivot
from bnp_dist.engines.rules.master.state import ABOVE, BELOW, PERTURBATION, TIGHT, Master, dual_pivots, row_times
from bnp_dist.engines.rules.master.values import correct_prices, price_keys, refresh, set_solution, spread_prices
from bnp_dist.engines.rules.pricing.items import Items
from bnp_dist.model.rules import NONE

SOLVED, CUT_OFF, PAUSED, NO_SLOT, NO_PIECE = range(5)
INVERT_AFTER = 200  # pivots, and two more for each slot
SLEEP_AFTER = 20  # nodes
FACE = 5e-7  # by which a solution may miss one
MOST_STALLS = 2000  # pivots in a row that gain nothing


@entry
def generate(master: Master, items: Items, penalty: float, cutoff: float, tolerance: float, most_work: int) -> int:
    """Raises the status's bound until it reaches the cut-off, or is within `tolerance` of the master's value."""
    master, items = by_address(master), by_address(items)
    status, priced_at = master.status, NONE
    status.work, status.listed, status.best_listed = 0, 0, np.inf
    _set_penalty(master, penalty)
    end = status.work + most_work
    while status.work < end or priced_at == status.pivots:
        if status.slots + 1 >= len(master.slots):
            return NO_SLOT
        if _pivots(master, penalty):
            continue
        if _wakes_rows(master, penalty):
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


@entry
def probe(master: Master, penalty: float, most_pivots: int) -> float:
    """A guess at the node's bound: the value after some pivots of the dual method, with no new column."""
    master = by_address(master)
    status, end = master.status, master.status.pivots + most_pivots
    status.work = 0
    _set_penalty(master, penalty)
    while status.duals_left > 1 and status.pivots < end and status.slots + 1 < len(master.slots):
        kind, number = choose_leaving(master)
        if kind == NONE or not dual_pivot(master, kind, number):
            break
        status.pivots += 1
        correct_prices(master)
    value = 0.0
    for number in range(status.rows):
        value -= master.rows[number].price * master.rows[number].most
    for number in range(len(master.blocks)):
        value += master.blocks[number].cost
    return value


@inlined
def _is_stale(master: Master) -> bool:
    return master.status.pivots - master.status.factored_at > INVERT_AFTER + 2 * master.status.slots


@inlined
def _set_penalty(master: Master, penalty: float) -> None:
    """Once the dual method has met a face, that always has the highest price, so that pricing keeps to it."""
    status = master.status
    for number in range(status.rows):
        row = master.rows[number]
        row.high = penalty * (
            number >= status.links or status.nodes - row.needed_at <= SLEEP_AFTER or row.side == TIGHT
        )
        row.low = penalty * (row.is_face and (row.low > 0.0 or status.duals_left == 0))
    refresh(master, _is_stale(master))


@inlined
def _pivots(master: Master, penalty: float) -> bool:
    """False at the optimum of the columns at hand."""
    status = master.status
    if status.duals_left:
        kind, number = choose_leaving(master)
        status.duals_left = status.duals_left - 1 if kind != NONE and dual_pivot(master, kind, number) else 0
        if status.duals_left == 0:
            _set_penalty(master, penalty)
            return True
    else:
        column, row, gain = choose_entering(master)
        if gain == 0.0 or status.stalls >= MOST_STALLS:
            return False
        status.stalls = 0 if primal_pivot(master, column, row, gain) > 1e-12 else status.stalls + 1
    status.pivots += 1
    if _is_stale(master):
        refresh(master, True)
    else:
        correct_prices(master)
    return True


@inlined
def _wakes_rows(master: Master, penalty: float) -> bool:
    """Those that the solution passes."""
    status, sleepers, woken = master.status, 0, 0
    for number in range(status.links):
        sleepers += master.rows[number].high == 0.0
    if sleepers:
        set_solution(master, True)
    for number in range(status.links):
        row = master.rows[number]
        if row.high == 0.0 and row_times(master, row, master.solution) > row.edge + PERTURBATION:
            row.side, row.needed_at, woken = BELOW, status.nodes, woken + 1
    if woken:
        status.duals_left = dual_pivots(master)
        _set_penalty(master, penalty)
    return woken > 0


@inlined
def _finish(master: Master) -> int:
    """Sets the solution, and the most by which it passes a row."""
    set_solution(master, False)
    master.status.excess = 0.0
    for number in range(master.status.rows):
        row = master.rows[number]
        row.needed_at = master.status.nodes if row.price > 1e-7 else row.needed_at
        if row.side == ABOVE and row.low < row.high:
            master.status.excess = max(master.status.excess, row.load - row.edge)
        elif row.is_face and row.side != TIGHT:
            master.status.excess = max(master.status.excess, row_times(master, row, master.solution) - row.most - FACE)
    return SOLVED


@entry
def evaluate(master: Master, items: Items, cost_weight: float, wanted: int) -> float:
    """The Lagrangian bound at the rows' prices. With ALL, each row's rate becomes its subgradient."""
    master, items = by_address(master), by_address(items)
    master.status.work = 0
    bound = lagrangian_bound(master, items, spread_prices(master, cost_weight), wanted)
    if wanted == ALL:
        for number in range(master.status.rows):
            row = master.rows[number]
            row.rate = row_times(master, row, master.dense) - row.most
        wipe(master.dense, len(master.dense))
    return bound
