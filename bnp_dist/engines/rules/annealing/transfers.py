"""Moving production from one of an item's lots to another, and how much it makes sense to move."""

import numpy as np

from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.engines.rules.annealing.plant import Plant
from bnp_dist.engines.rules.annealing.state import State, add_stock, load_of, run_into, set_lot, set_run, stock_of
from bnp_dist.model.rules import NONE

Cell = tuple[int, int]  # a route and a period
SPECK = 1e-9  # in units of which a usual demand has about a hundred


@inlined
def uniform(state: State) -> float:
    """From 0 to below 1, by a linear congruential generator."""
    state.status.random = state.status.random * 6364136223846793005 + 1442695040888963407
    return ((state.status.random >> 24) & 0xFFFFFFFFFF) * 2.0**-40


@inlined
def below(state: State, count: int) -> int:
    return int(uniform(state) * count)


@inlined
def lot_of(plant: Plant, state: State, cell: Cell) -> float:
    return state.values[cell[0] * plant.periods + cell[1]] if 0 <= cell[1] < plant.periods else 0.0


@kernel
def route_at(plant: Plant, state: State, item: int, t: int) -> int:
    """One of the item's routes that makes something in period t, or NONE."""
    first, count = plant.first_route[item], plant.first_route[item + 1] - plant.first_route[item]
    start = below(state, count) if count > 1 else 0
    for k in range(start, start + count):
        route = plant.by_item[first + k - count * (k >= count)]
        if state.values[route * plant.periods + t] > 0.0:
            return route
    return NONE


@kernel
def neighbour(plant: Plant, state: State, cell: Cell, step: int) -> Cell:
    """The item's nearest lot before the cell's period, or with a step of 1 after it. Its route may be NONE."""
    t = cell[1] + step
    while 0 <= t < plant.periods:
        route = route_at(plant, state, plant.routes[cell[0]].item, t)
        if route != NONE:
            return route, t
        t += step
    return NONE, t


@kernel
def spare_stock(plant: Plant, state: State, item: int, first: int, end: int, level: float) -> float:
    """The least in those periods, above this share of the target."""
    least = np.inf
    for t in range(first, end):
        least = min(least, stock_of(plant, state, item, t) - level * plant.stocks[item * plant.periods + t].target)
    return least


@kernel
def room_for(plant: Plant, state: State, cell: Cell) -> float:
    """The units that the lot can gain for nothing, as far as its rows go. Below zero, it should lose as many."""
    place, room = cell[0] * plant.periods + cell[1], np.inf
    is_new = state.values[place] == 0.0 and state.values[state.status.setups + place] == 0.0
    carrier = plant.routes[cell[0]].carrier
    is_new = is_new and (carrier == NONE or run_into(plant, state, carrier, cell[1]) != cell[0])
    for at in range(plant.cells[place].first, plant.cells[place + 1].first):
        entry = plant.entries[at]
        if entry.unit > 0.0:
            row, load = plant.rows[entry.row], load_of(state, entry.row) + is_new * entry.setup
            is_beyond = row.most > row.free and (load > row.most or uniform(state) < 0.25) and row.most < 2.0 * row.free
            room = min(room, ((row.most if is_beyond else row.free) - load) / entry.unit)
    return min(room, plant.cells[place].most - state.values[place])


@kernel
def stock_room(plant: Plant, state: State, item: int, first: int, end: int) -> float:
    """The same for the item's stock in those periods."""
    room = np.inf
    for place in range(item * plant.periods + first, item * plant.periods + end):
        stock = state.values[state.status.stocks + place]
        room = min(room, plant.stocks[place].most - stock)
        for at in range(plant.stocks[place].first, plant.stocks[place + 1].first):
            row = plant.entries[at].row
            room = min(room, (plant.rows[row].most - load_of(state, row)) / plant.entries[at].unit - min(stock, 0.0))
    return room


@inlined
def _in_batches(state: State, amount: float, batch: float, is_most: bool) -> float:
    if batch == 0.0:
        return amount
    return batch * (
        np.floor(amount / batch + 1e-9) if is_most or uniform(state) < 0.5 else np.ceil(amount / batch - 1e-9)
    )


@kernel
def resize(plant: Plant, state: State, cell: Cell, change: float) -> None:
    """By about so much, with the stock of all later periods."""
    lot, route = lot_of(plant, state, cell), plant.routes[cell[0]]
    size = _in_batches(state, max(lot + change, 0.0), route.batch, False)
    size = size if size > SPECK else 0.0
    set_lot(plant, state, cell[0], cell[1], size)
    add_stock(plant, state, route.item, cell[1], plant.periods, size - lot)


@kernel
def transfer(plant: Plant, state: State, source: Cell, target: Cell, amount: float, is_most: bool) -> bool:
    """About that amount, or no more if it `is_most`. False if nothing moves."""
    if source[0] == NONE or target[0] == NONE or source == target or not 0 <= target[1] < plant.periods:
        return False
    lot, item, other = lot_of(plant, state, source), plant.routes[source[0]].item, lot_of(plant, state, target)
    batch = max(plant.routes[source[0]].batch, plant.routes[target[0]].batch)
    most = lot - plant.cells[source[0] * plant.periods + source[1]].firm
    most = min(most, plant.cells[target[0] * plant.periods + target[1]].most - other)
    amount = min(_in_batches(state, min(amount, lot), batch, is_most), _in_batches(state, most, batch, True))
    if not amount > SPECK:
        return False
    amount = lot if lot - amount <= SPECK else amount
    set_lot(plant, state, source[0], source[1], lot - amount)
    set_lot(plant, state, target[0], target[1], other + amount)
    first, end = min(source[1], target[1]), max(source[1], target[1])
    add_stock(plant, state, item, first, end, amount if target[1] < source[1] else -amount)
    return True


@kernel
def put_off(plant: Plant, state: State, source: Cell, target: Cell) -> bool:
    """Moves to a later lot all that is not needed before it."""
    if source[0] == NONE or not source[1] < target[1] < plant.periods:
        return False
    item, level = plant.routes[source[0]].item, 1.0 * (uniform(state) < 0.8)
    amount, lot = spare_stock(plant, state, item, source[1], target[1], level), lot_of(plant, state, source)
    least = plant.cells[source[0] * plant.periods + source[1]].least
    if amount < lot - SPECK and state.values[state.status.setups + source[0] * plant.periods + source[1]] > 0.0:
        amount = min(amount, lot - least)
    return transfer(plant, state, source, target, amount, plant.stocks[item * plant.periods].backlog == np.inf)


@kernel
def refill_run(plant: Plant, state: State, resource: int, t: int) -> None:
    """Carries into period t the route that saves the dearest setup by it, if any makes something on both sides."""
    best, saving = NONE, 0.0
    for route in plant.by_resource[plant.first_user[resource] : plant.first_user[resource + 1]]:
        cell = route * plant.periods + t
        is_ready = state.values[state.status.setups + cell - 1] > 0.0 if t else plant.routes[route].is_set_up > 0
        if state.values[cell] > 0.0 and is_ready and run_into(plant, state, resource, t + 1) != route:
            own = (abs(plant.cells[cell].setup) + SPECK) * (0.6 + uniform(state))
            best, saving = (route, own) if own > saving else (best, saving)
    if best != run_into(plant, state, resource, t):
        set_run(plant, state, resource, t, best)
