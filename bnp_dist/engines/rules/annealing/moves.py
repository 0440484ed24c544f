"""The annealer's moves. Each is a short random chain of transfers, in which a step makes up for the one before."""

import numpy as np

from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.engines.rules.annealing.plant import Plant
from bnp_dist.engines.rules.annealing.state import State, run_into, set_run, stock_of
from bnp_dist.engines.rules.annealing.transfers import (
    SPECK,
    Cell,
    below,
    lot_of,
    neighbour,
    put_off,
    refill_run,
    resize,
    room_for,
    route_at,
    spare_stock,
    stock_room,
    transfer,
    uniform,
)
from bnp_dist.model.rules import NONE

TRIES = 12  # to hit on a lot
LONGEST_CHAIN = 3


@kernel
def random_move(plant: Plant, state: State) -> None:
    cell, draw = (below(state, len(plant.routes)), below(state, plant.periods)), uniform(state)
    for _ in range(TRIES * (draw > 0.03)):
        if lot_of(plant, state, cell) > 0.0:
            break
        cell = below(state, len(plant.routes)), below(state, plant.periods)
    route = plant.routes[cell[0]]
    if draw < 0.07 or lot_of(plant, state, cell) == 0.0:
        _change_supply(plant, state, cell)
    elif draw < 0.17 and route.group != NONE:
        _move_family(plant, state, cell)
    elif draw > 0.8 and route.carrier != NONE:
        _carry(plant, state, cell[0], cell[1] + below(state, 2))
    else:
        target = _target(plant, state, cell)
        if target[0] != NONE and _shift(plant, state, cell, target, uniform(state) < 0.5):
            _make_up(plant, state, cell, target)


@kernel
def _target(plant: Plant, state: State, cell: Cell) -> Cell:
    """The item's next lot on either side, or a cell near by."""
    draw, item, step = uniform(state), plant.routes[cell[0]].item, 2 * below(state, 2) - 1
    if draw < 0.35:
        return neighbour(plant, state, cell, step)
    first, count = plant.first_route[item], plant.first_route[item + 1] - plant.first_route[item]
    t = cell[1] + step * (0 if count > 1 and draw < 0.5 else 1 + int(6.0 * uniform(state) ** 3))
    if not 0 <= t < plant.periods:
        return NONE, t
    route = route_at(plant, state, item, t) if t != cell[1] else NONE
    if route == NONE or uniform(state) < 0.1:
        route = cell[0] if t != cell[1] and uniform(state) < 0.5 else plant.by_item[first + below(state, count)]
    return route, t


@kernel
def _shift(plant: Plant, state: State, source: Cell, target: Cell, is_whole: bool) -> bool:
    """A whole lot moves, but for what is needed sooner, which joins the lot before. Or a part of one does."""
    is_new, lot = lot_of(plant, state, target) == 0.0, lot_of(plant, state, source)
    may_wait = plant.stocks[plant.routes[source[0]].item * plant.periods].backlog < np.inf and uniform(state) < 0.3
    if not is_whole:
        has_moved = _shift_part(plant, state, source, target)
    elif target[1] <= source[1] or may_wait:
        has_moved = transfer(plant, state, source, target, lot, True)
    else:
        has_moved = put_off(plant, state, source, target)
        if has_moved and uniform(state) < 0.6:
            transfer(plant, state, source, neighbour(plant, state, source, -1), lot, True)
    if not has_moved:
        return False
    if is_new:
        if uniform(state) < 0.7:
            put_off(plant, state, neighbour(plant, state, target, -1), target)
        if is_whole and target[1] < source[1] and uniform(state) < 0.3:
            put_off(plant, state, target, neighbour(plant, state, target, 1))
    if is_whole and is_new and target[1] > source[1] and uniform(state) < 0.2:
        transfer(plant, state, neighbour(plant, state, target, 1), target, np.inf, True)
    _mend_runs(plant, state, source, target if is_new else (NONE, target[1]))
    missing = plant.cells[target[0] * plant.periods + target[1]].least - lot_of(plant, state, target)
    if missing > 0.0 and state.values[state.status.setups + target[0] * plant.periods + target[1]] > 0.0:
        later = neighbour(plant, state, target, 1)
        if not transfer(plant, state, later, target, missing, False):
            resize(plant, state, target, missing)
    return True


@kernel
def _shift_part(plant: Plant, state: State, source: Cell, target: Cell) -> bool:
    """As much as brings some lot, stock or row exactly to a limit."""
    item, draw, lot = plant.routes[source[0]].item, uniform(state), lot_of(plant, state, source)
    first, end, is_later = min(source[1], target[1]), max(source[1], target[1]), target[1] > source[1]
    amount = -min(room_for(plant, state, source), stock_room(plant, state, item, first, end * is_later))
    if amount > SPECK and draw < 0.6:
        amount = min(amount, room_for(plant, state, target)) if draw < 0.2 else amount
    elif draw < 0.7:
        amount = min(room_for(plant, state, target), stock_room(plant, state, item, first, end * (not is_later)))
    elif draw < 0.8:
        amount = lot - plant.cells[source[0] * plant.periods + source[1]].least
    elif draw < 0.9 and first < end:
        t = first + below(state, end - first)
        amount = abs(stock_of(plant, state, item, t) - below(state, 2) * plant.stocks[item * plant.periods + t].target)
    else:
        amount = max(plant.stocks[item * plant.periods + end].due, plant.routes[source[0]].batch)
    is_most = is_later and (plant.stocks[item * plant.periods].backlog == np.inf or uniform(state) < 0.5)
    if is_most:
        amount = min(amount, spare_stock(plant, state, item, first, end, 1.0 * (uniform(state) < 0.5)))
    return transfer(plant, state, source, target, amount, is_most and plant.routes[source[0]].batch == 0.0)


@inlined
def _other_lot(plant: Plant, state: State, resource: int, t: int, item: int) -> Cell:
    first, count = plant.first_user[resource], plant.first_user[resource + 1] - plant.first_user[resource]
    for _ in range(TRIES):
        route = plant.by_resource[first + below(state, count)]
        if lot_of(plant, state, (route, t)) > 0.0 and plant.routes[route].item != item:
            return route, t
    return NONE, t


@kernel
def _make_up(plant: Plant, state: State, source: Cell, target: Cell) -> None:
    """Moves other items out of a period that is now too full, or else lets one use the time that is now free."""
    for _ in range(LONGEST_CHAIN):
        route = plant.routes[target[0]]
        if route.resource == NONE or uniform(state) < 0.15 or room_for(plant, state, target) >= -SPECK:
            break
        cell = _other_lot(plant, state, route.resource, target[1], route.item)
        if cell[0] == NONE:
            return
        onto = _target(plant, state, cell)
        own = route_at(plant, state, plant.routes[cell[0]].item, source[1])
        if own != NONE and uniform(state) < 0.4:
            onto = own, source[1]
        if onto[0] == NONE:
            return
        amount, item = -room_for(plant, state, cell), plant.routes[cell[0]].item
        amount = min(amount, spare_stock(plant, state, item, cell[1], onto[1], 0.0))
        if lot_of(plant, state, onto) == 0.0 or uniform(state) < 0.2:
            if not _shift(plant, state, cell, onto, uniform(state) < 0.7):
                continue
        elif not transfer(plant, state, cell, onto, amount, False):
            continue
        target = onto if room_for(plant, state, onto) < -SPECK else target
    resource = plant.routes[source[0]].resource
    if resource != NONE and uniform(state) < 0.3:
        cell = _other_lot(plant, state, resource, source[1], plant.routes[source[0]].item)
        earlier = cell if cell[0] == NONE else neighbour(plant, state, cell, -1)
        if earlier[0] != NONE:
            spare = spare_stock(plant, state, plant.routes[cell[0]].item, earlier[1], cell[1], 1.0)
            transfer(plant, state, earlier, cell, min(spare, room_for(plant, state, cell)), True)


@kernel
def _mend_runs(plant: Plant, state: State, source: Cell, new: Cell) -> None:
    """An empty lot gives up its runs, and a new one may share its setup with the lot beside it."""
    carrier = plant.routes[source[0]].carrier
    if carrier != NONE and lot_of(plant, state, source) == 0.0:
        for t in range(source[1], source[1] + 2):
            if run_into(plant, state, carrier, t) == source[0] and uniform(state) < 0.9:
                refill_run(plant, state, carrier, t)
    if new[0] != NONE and plant.routes[new[0]].carrier != NONE:
        for step in (-1, 1):
            if lot_of(plant, state, (new[0], new[1] + step)) > 0.0 and uniform(state) < 0.6:
                _take_run(plant, state, new[0], new[1] + (step > 0))
                return


@kernel
def _take_run(plant: Plant, state: State, route: int, t: int) -> None:
    """The route that loses it may then join its two lots."""
    carrier = plant.routes[route].carrier
    loser = run_into(plant, state, carrier, t)
    for other in range(t - 1, t + 2, 2):
        if run_into(plant, state, carrier, other) == route and uniform(state) < 0.8:
            set_run(plant, state, carrier, other, NONE)
            set_run(plant, state, carrier, t, route)
            refill_run(plant, state, carrier, other)
    set_run(plant, state, carrier, t, route)
    if loser != NONE and loser != route and t > 0 and uniform(state) < 0.7:
        if uniform(state) < 0.7:
            transfer(plant, state, (loser, t), (loser, t - 1), np.inf, True)
        else:
            transfer(plant, state, (loser, t - 1), neighbour(plant, state, (loser, t - 1), -1), np.inf, True)


@kernel
def _carry(plant: Plant, state: State, route: int, t: int) -> None:
    """Into period t, and spreads the route's production over both periods."""
    carrier = plant.routes[route].carrier
    if t == plant.periods:
        return
    if run_into(plant, state, carrier, t) == route:
        if t > 0 and uniform(state) < 0.6:
            transfer(plant, state, (route, t), (route, t - 1), np.inf, True)
        set_run(plant, state, carrier, t, NONE)
        if uniform(state) < 0.5:
            refill_run(plant, state, carrier, t)
        return
    _take_run(plant, state, route, t)
    if t > 0 and uniform(state) < 0.8:
        put_off(plant, state, (route, t - 1), (route, t))
        put_off(plant, state, neighbour(plant, state, (route, t - 1), -1), (route, t - 1))
        missing = plant.cells[route * plant.periods + t - 1].least - lot_of(plant, state, (route, t - 1))
        transfer(plant, state, (route, t), (route, t - 1), missing, False)
    _make_up(plant, state, (route, max(t - 1, 0)), (route, max(t - below(state, 2), 0)))


@kernel
def _move_family(plant: Plant, state: State, cell: Cell) -> None:
    """All its lots on the resource leave the period, for the same other one or each for its own next lot."""
    route, draw, step = plant.routes[cell[0]], uniform(state), 2 * below(state, 2) - 1
    t, machine = cell[1] + step * (1 + (draw < 0.15)), below(state, len(plant.first_user) - 1)
    for member in plant.by_resource[plant.first_user[route.resource] : plant.first_user[route.resource + 1]]:
        if plant.routes[member].group == route.group and lot_of(plant, state, (member, cell[1])) > 0.0:
            item, target = plant.routes[member].item, (member, t)
            if draw > 0.75:
                target = neighbour(plant, state, (member, cell[1]), -1)
            elif draw > 0.6:
                for other in plant.by_item[plant.first_route[item] : plant.first_route[item + 1]]:
                    target = (other, cell[1]) if plant.routes[other].resource == machine else target
            if target[0] != NONE and 0 <= target[1] < plant.periods:
                _shift(plant, state, (member, cell[1]), target, draw >= 0.0)
                transfer(plant, state, (member, cell[1]), neighbour(plant, state, (member, cell[1]), -1), np.inf, True)


@kernel
def _change_supply(plant: Plant, state: State, cell: Cell) -> None:
    """Makes more or less in all: to be rid of a surplus or a shortage, or to meet a lot's own limits."""
    item, draw, lot = plant.routes[cell[0]].item, uniform(state), lot_of(plant, state, cell)
    data, level = plant.cells[cell[0] * plant.periods + cell[1]], 1.0 * below(state, 2)
    first = cell[1] if draw < 0.5 else plant.periods - 1
    change = -spare_stock(plant, state, item, first, plant.periods, level)
    if draw > 0.9:
        change = max(data.firm, data.least * below(state, 2)) - lot
    if change > 0.0 or lot + change > SPECK:
        change = min(max(lot + change, data.firm, data.least * (uniform(state) < 0.8)), data.most) - lot
    if abs(change) > SPECK and (lot > 0.0 or change > 0.0):
        resize(plant, state, cell, change)
        if uniform(state) < 0.5:
            _mend_runs(plant, state, cell, (NONE, cell[1]))
            other = neighbour(plant, state, cell, 2 * below(state, 2) - 1)
            if other[0] != NONE:
                resize(plant, state, other, -spare_stock(plant, state, item, other[1], plant.periods, level))
