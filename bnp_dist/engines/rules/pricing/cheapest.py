"""The dynamic program. For each set of carried runs, it keeps the least cost as a function of the supply so far.

`prices` has the cost of each variable of the classic model, and then a zero. No stock may have a price below zero.
"""

import numpy as np

from bnp_dist.engines.jit.arrays import Record
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.engines.rules.pricing.items import NOISE, Items
from bnp_dist.engines.rules.pricing.pieces import (
    BEYOND,
    CARRIED,
    SPARE,
    STARTED,
    STATES,
    Functions,
    Lot,
    add_fixed_lot,
    append,
    clear,
    is_empty,
    lower_to,
    steepen,
    swap,
    with_free_lot,
)
from bnp_dist.model.arrays import Floats
from bnp_dist.model.rules import NONE

IDLE, SETUP, RUN = range(3)  # a cell's modes: it makes nothing, has a setup, or has a carried run
Sizes = tuple[float, float, float, float]  # a lot's least and most, its batch size and its room


@kernel
def cheapest_plan(items: Items, item: int, prices: Floats) -> float:
    """Its cost, which is infinite if the item has no plan. The plan is left in `lots` and `modes`."""
    f, periods, first, end = items.functions, items.periods, items.first_route[item], items.first_route[item + 1]
    states, initial = 1, 0
    for route in range(first, end):
        states += items.routes[route].bit
        initial += items.routes[route].bit * (items.cells[route * periods].most_carried >= 0.0)
    f.status.steps, f.status.largest = 0, 0.0
    for state in range(STATES):
        clear(f, state)
        if state & initial == state:
            append(f, state, 0.0, 0.0, 0.0, 0.0, NONE)
    for t in range(periods):
        stock = items.stocks[item * periods + t]
        for route in range(first, end):
            for state in range(states):
                if not state & items.routes[route].bit:
                    _produce(items, state, route, t, stock.enough, prices)
        for state in range(states):
            _hold(f, state, stock, prices)
    cost, supply, step = np.inf, 0.0, NONE
    for at in range(f.first[0], f.end[0]):
        piece = f.pieces[at]
        place = piece.start if piece.slope >= 0.0 else piece.end
        if piece.level + piece.slope * place < cost:
            cost, supply, step = piece.level + piece.slope * place, place, piece.step
    _trace_back(items, item, supply, NONE if f.status.overflows else step)
    return cost


@kernel
def _produce(items: Items, state: int, route: int, t: int, enough: float, prices: Floats) -> None:
    """One route in one period, for a state without its run and the same state with it."""
    f, own, place = items.functions, items.routes[route], route * items.periods + t
    cell, running = items.cells[place], state | own.bit
    unit = prices[cell.make] + own.per_unit * prices[cell.batches]
    lot, sizes = (place, SETUP, prices[cell.setup], unit), (cell.least, cell.most, own.batch, cell.room)
    _with_lot(f, STARTED, state, lot, sizes, cell.extra, enough)
    lot, sizes = (place, RUN, prices[cell.carry], unit), (cell.firm, cell.most_carried, own.batch, cell.room_carried)
    _with_lot(f, CARRIED, running, lot, sizes, cell.extra, enough)
    if cell.firm > 0.0:
        clear(f, state)
    lower_to(f, state, STARTED, 0.0)
    lower_to(f, state, CARRIED, 0.0)
    if own.bit:
        swap(f, running, STARTED)
        lower_to(f, running, CARRIED, prices[cell.through])


@kernel
def _with_lot(f: Functions, own: int, source: int, lot: Lot, sizes: Sizes, extra: float, enough: float) -> None:
    least, most, batch, room = sizes
    cell, mode, fixed, unit = lot
    clear(f, own)
    if is_empty(f, source) or least > most * (1.0 + NOISE):
        return
    if batch > 0.0:
        fewest = int(np.ceil(least / batch - 1e-9))
        for count in range(fewest, int(most / batch + 1e-9) + 1):
            useless = enough + batch if count > fewest and unit >= 0.0 else np.inf
            priced = cell, mode, fixed + extra * max(count * batch - room, 0.0), unit
            add_fixed_lot(f, own, source, priced, count * batch, 0.0, useless)
        return
    most = max(least, most)
    if room >= least:
        with_free_lot(f, own, source, lot, least, min(most, room), enough)
    if room < most:
        with_free_lot(
            f, BEYOND, source, (cell, mode, fixed - extra * room, unit + extra), max(least, room), most, enough
        )
        lower_to(f, own, BEYOND, 0.0)


@kernel
def _hold(f: Functions, state: int, stock: Record, prices: Floats) -> None:
    """Ends a period. Of the supplies that are enough for all time, a larger one stays only if it costs less."""
    holding, late, short, due = prices[stock.stock], prices[stock.backlog], prices[stock.below], stock.due
    safe, lowest = due + stock.target, np.inf
    clear(f, SPARE)
    f.status.work += 2 + f.end[state] - f.first[state]
    for at in range(f.first[state], f.end[state]):
        piece = f.pieces[at]
        if piece.end < stock.least - stock.noise or piece.start > stock.most + stock.surplus:
            continue
        start, end = _within(piece.start, stock), _within(piece.end, stock)
        if start < due:
            level = piece.level + late * due + short * stock.target
            append(f, SPARE, start, min(end, due), level, piece.slope - late, piece.step)
        level, slope = piece.level - holding * due, piece.slope + holding
        if due < safe and start < safe and end >= due:
            append(f, SPARE, max(start, due), min(end, safe), level + short * safe, slope - short, piece.step)
        if end >= safe:
            start = max(start, safe)
            end = min(end, max(start, stock.enough)) if slope >= 0.0 else end
            if level + slope * end < lowest:
                append(f, SPARE, start, end, level, slope, piece.step)
                lowest = level + slope * end if end >= stock.enough else lowest
    swap(f, state, SPARE)
    if stock.extra > 0.0:
        steepen(f, state, stock.room, stock.extra)


@inlined
def _within(supply: float, stock: Record) -> float:
    return min(max(supply, stock.least), stock.most)


@inlined
def _trace_back(items: Items, item: int, supply: float, at: int) -> None:
    for cell in range(items.first_route[item] * items.periods, items.first_route[item + 1] * items.periods):
        items.lots[cell], items.modes[cell] = 0.0, IDLE
    while at != NONE:
        step = items.functions.steps[at]
        lot = supply - step.amount if step.is_free else step.amount
        items.lots[step.cell], items.modes[step.cell] = max(lot, 0.0), step.mode
        supply, at = step.amount if step.is_free else supply - lot, step.before
