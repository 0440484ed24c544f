"""The annealer's largest move: one item's cheapest plan beside all the others, by the pricing problem's program.

Each lot and stock is free up to the room that its rows have left, and pays their weights beyond that.
"""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.engines.rules.annealing.plant import Plant
from bnp_dist.engines.rules.annealing.state import State, add_stock, load_of, run_into, set_lot, set_run, stock_of
from bnp_dist.engines.rules.annealing.transfers import SPECK, below, refill_run, uniform
from bnp_dist.engines.rules.pricing.cheapest import RUN, cheapest_plan
from bnp_dist.engines.rules.pricing.items import Items
from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.rules import NONE

FORBIDDEN = 1e12
FAMILY_SHARE = 0.6  # of these moves
PIECE_WORK = 0.4  # in changes of the state


class Replanner(NamedTuple):
    items: Items
    costs: Floats  # [variable + 1]
    prices: Floats
    is_exact: Flags  # [item]: whether the program keeps its batches


@kernel
def replan_some(plant: Plant, state: State, own: Replanner) -> bool:
    """The next item, or a family's items with one of its setups dropped, added or moved. False if that fails."""
    status, periods = state.status, plant.periods
    route = plant.routes[below(state, len(plant.routes))]
    if route.group == NONE or uniform(state) >= FAMILY_SHARE:
        status.item = (status.item + 1) % len(own.is_exact)
        return _replan(plant, state, own, status.item, NONE, NONE)
    first, t = plant.first_family_row + route.group * periods, below(state, periods)
    closed, opened, other = NONE, first + t, t + 2 * below(state, 2) - 1
    if load_of(state, first + t) > 0.5:
        may_move = 0 <= other < periods and load_of(state, first + other) < 0.5 and uniform(state) < 0.7
        closed, opened = first + t, first + other if may_move else NONE
    members = plant.by_resource[plant.first_user[route.resource] : plant.first_user[route.resource + 1]]
    start, is_made = below(state, len(members)), True
    for k in range(len(members)):
        member = members[(start + k) % len(members)]
        is_there = opened != NONE or state.values[status.setups + member * periods + t] > 0.0
        if is_made and plant.routes[member].group == route.group and is_there:
            is_made = _replan(plant, state, own, plant.routes[member].item, closed, opened)
    return is_made


@kernel
def _replan(plant: Plant, state: State, own: Replanner, item: int, closed: int, opened: int) -> bool:
    """It keeps out of one family's row, and takes another as paid for."""
    if not own.is_exact[item]:
        return False
    items, periods, first, end = own.items, plant.periods, plant.first_route[item], plant.first_route[item + 1]
    for route in plant.by_item[first:end]:
        _empty(plant, state, route)
    for t in range(periods):
        _price_stock(plant, state, own, item, t)
        for at in range(first, end):
            _price_lot(plant, state, own, at, t, closed, opened)
    items.functions.status.overflows, items.functions.status.work = 0, 0
    cost = cheapest_plan(items, item, own.prices)
    state.status.work += int(PIECE_WORK * items.functions.status.work)
    if items.functions.status.overflows or cost >= FORBIDDEN / 2.0:
        return False
    supply = 0.0
    for t in range(periods):
        for at in range(first, end):
            route, lot = plant.by_item[at], items.lots[at * periods + t]
            if items.modes[at * periods + t] == RUN:
                set_run(plant, state, plant.routes[route].carrier, t, route)
            set_lot(plant, state, route, t, lot if lot > SPECK else 0.0)
            supply += lot
        change = supply - items.stocks[item * periods + t].due - stock_of(plant, state, item, t)
        add_stock(plant, state, item, t, t + 1, change)
    for route in plant.by_item[first:end]:
        for t in range(periods * (plant.routes[route].carrier != NONE)):
            if run_into(plant, state, plant.routes[route].carrier, t) == NONE:
                refill_run(plant, state, plant.routes[route].carrier, t)
    return True


@inlined
def _empty(plant: Plant, state: State, route: int) -> None:
    carrier = plant.routes[route].carrier
    for t in range(plant.periods):
        if carrier != NONE and run_into(plant, state, carrier, t) == route:
            set_run(plant, state, carrier, t, NONE)
        if (
            state.values[route * plant.periods + t] > 0.0
            or state.values[state.status.setups + route * plant.periods + t]
        ):
            set_lot(plant, state, route, t, 0.0)


@inlined
def _steepness(plant: Plant, state: State, number: int) -> float:
    """What a unit beyond the row's free room costs, with a guess where overtime may run out."""
    row, weight = plant.rows[number], state.weights[number]
    return min(row.price, weight) + weight * (
        1.0 if row.most == row.free else uniform(state) * (row.most < 2.0 * row.free)
    )


@kernel
def _price_lot(plant: Plant, state: State, own: Replanner, at: int, t: int, closed: int, opened: int) -> None:
    route, cell = plant.routes[plant.by_item[at]], own.items.cells[at * plant.periods + t]
    place = plant.by_item[at] * plant.periods + t
    data, fixed, unit, family_row, family_time = plant.cells[place], 0.0, 0.0, NONE, 0.0
    cell.room, cell.room_carried, cell.extra = np.inf, np.inf, 0.0
    for k in range(plant.cells[place + 1].first - 1, data.first - 1, -1):  # a family comes before its resource
        entry = plant.entries[k]
        row, load = plant.rows[entry.row], load_of(state, entry.row)
        if row.charged != NONE:
            fixed += FORBIDDEN * (entry.row == closed)
            if load < 0.5 and entry.row != opened:
                fixed, family_row, family_time = fixed + row.fixed, row.charged, row.time
            continue
        room, setup = max(row.free - load, 0.0), entry.setup + family_time * (entry.row == family_row)
        steepness = _steepness(plant, state, entry.row)
        fixed += steepness * max(setup - room, 0.0)
        if room == 0.0:
            unit += steepness * entry.unit
        elif entry.unit > 0.0 and max(room - setup, 0.0) < cell.room * entry.unit:
            cell.room, cell.room_carried = max(room - setup, 0.0) / entry.unit, room / entry.unit
            cell.extra = steepness * entry.unit
    own.prices[cell.make], own.prices[cell.setup] = data.unit + unit, data.setup + fixed
    if route.carrier != NONE:
        holder, row = run_into(plant, state, route.carrier, t), plant.first_run_row + route.carrier * plant.periods + t
        taken = 0.0 if holder == NONE else plant.cells[holder * plant.periods + t].setup * (1.0 + 0.5 * uniform(state))
        own.prices[cell.carry] = taken if own.items.routes[at].bit else FORBIDDEN
        own.prices[cell.through] = state.weights[row] * load_of(state, row)
    own.prices[len(own.prices) - 1] = 0.0
    state.status.work += 2


@inlined
def _price_stock(plant: Plant, state: State, own: Replanner, item: int, t: int) -> None:
    place, held = item * plant.periods + t, max(stock_of(plant, state, item, t), 0.0)
    stock = own.items.stocks[place]
    stock.room, stock.extra, own.prices[stock.stock] = np.inf, 0.0, own.costs[stock.stock]
    for k in range(plant.stocks[place].first, plant.stocks[place + 1].first):
        entry = plant.entries[k]
        room = (plant.rows[entry.row].most - load_of(state, entry.row)) / entry.unit + held
        if room <= 0.0:
            own.prices[stock.stock] += state.weights[entry.row] * entry.unit
        elif stock.due + room < stock.room:
            stock.room, stock.extra = stock.due + room, state.weights[entry.row] * entry.unit
