"""The steps of one period: opening it, deciding each route's lot, and closing each resource.

A rule of the model is a test or a cost in one of these. While a period is open, a state has a Lagrangian bound for each
of eight trial prices of the period's time, and is ranked by the highest. That foresees whether the lots still to be
decided will fill the period. Lots may overfill a resource by as much as one of them can be cut back when it closes.
"""

import numpy as np

from bnp_dist.engines.item.heuristics.beam.estimates import NEARLY, earlier_cost
from bnp_dist.engines.item.heuristics.beam.selection import copy_state, log_lot, set_key
from bnp_dist.engines.item.heuristics.beam.state import (
    BACKLOG_COST,
    BATCH_SIZE,
    BIAS,
    BOUND,
    CAPACITY,
    CELL,
    COST,
    DEMAND,
    DEMAND_BEFORE,
    EARLIER,
    FIRST_USE,
    HOLDING_COST,
    ITEM,
    LARGEST_LOT,
    LAST_ENTRY,
    LEAST_SETUP_TIME,
    LEAST_UNIT_TIME,
    MACHINES,
    NEXT,
    NEXT_UNLIKE,
    NONE,
    OVERTIME_COST,
    OVERTIME_LIMIT,
    RELIEF,
    SETUP_COST,
    SETUP_TIME,
    UNIT_COST,
    UNIT_TIME,
    WAITING,
    Beam,
    Guide,
    Plant,
)
from bnp_dist.engines.jit.lanes import Lanes, least, load, maximum, minimum, splat, store
from bnp_dist.engines.jit.linking import inlined, kernel

NOISE = 1e-11  # a share of an item's demand so far, or of a capacity


@inlined
def _highest(bounds: Lanes) -> float:
    return -least(splat(0.0) - bounds)


@inlined
def _load_field(plant: Plant, resource: int) -> int:
    return WAITING + plant.items + 2 * resource


@inlined
def _worth_of_time(plant: Plant, guide: Guide, t: int, resource: int) -> Lanes:
    row, prices = plant.by_row[t, resource], load(guide.trial_prices, t, resource, 0)
    return prices * splat(row[CAPACITY]) + maximum(prices - splat(row[OVERTIME_COST]), splat(0.0)) * splat(
        row[OVERTIME_LIMIT]
    )


@inlined
def _lot_size(plant: Plant, guide: Guide, route: int, t: int, waiting: float, choice: int) -> float:
    """The choices are all that waits, that and some earlier demand, and with a free setup the period's own demand.

    They end with the first that is negative.
    """
    item, batch = plant.routes[route, ITEM], plant.by_route[t, route, BATCH_SIZE]
    if choice == 0:
        return batch * np.floor(waiting / batch + 1e-6) if batch > 0.0 else waiting
    if plant.routes[route, MACHINES] == 0 and plant.by_route[t, route, SETUP_COST] == 0.0:
        amount = plant.by_item[t, item, DEMAND] if choice == 1 and plant.by_item[t, item, DEMAND] < waiting else -1.0
    elif batch > 0.0 and choice == 1 and guide.late[t, item, 0] > 0.0:
        amount = waiting
    else:
        late = guide.late[t, item, max(choice - 1 - (batch > 0.0), 0)]
        amount = waiting + late if late > 0.0 else -1.0
    return batch * np.ceil(amount / batch - 1e-6) if batch > 0.0 and amount > 0.0 else amount


@inlined
def _outlook(plant: Plant, guide: Guide, item: int, route: int, t: int, waiting: float, earlier: float) -> Lanes:
    """The least that the item can still cost, with this route and its later ones undecided. `earlier` is without them."""
    best = splat(earlier)
    while route != NONE and waiting > 0.0:
        largest, choice = plant.by_route[t, route, LARGEST_LOT], 0
        amount = _lot_size(plant, guide, route, t, waiting, 0)
        while amount >= 0.0 and largest > 0.0:
            setups = 1.0
            if amount > largest:
                amount = min(amount, largest * max(plant.routes[route, MACHINES], 1))
                setups = np.ceil(NEARLY * amount / largest)
            cost = splat(setups) * load(guide.route_prices, route, SETUP_COST, 0)
            cost += splat(amount) * load(guide.route_prices, route, UNIT_COST, 0)
            best = minimum(best, cost + splat(earlier_cost(plant, guide, item, t, waiting - amount)))
            choice += 1
            amount = _lot_size(plant, guide, route, t, waiting, choice) if plant.has_choices else -1.0
        route = plant.routes[route, NEXT_UNLIKE]
    return best


@inlined
def _outlook_of(plant: Plant, guide: Guide, item: int, t: int, waiting: float) -> Lanes:
    return _outlook(plant, guide, item, guide.undecided[item], t, waiting, earlier_cost(plant, guide, item, t, waiting))


@kernel
def open_period(plant: Plant, guide: Guide, beam: Beam, t: int) -> None:
    """Pays for the stock at its end, and adds its demand to what waits."""
    _price_routes(plant, guide, t)
    states, worth = beam.states, splat(0.0)
    for resource in range(plant.resources):
        worth += _worth_of_time(plant, guide, t, resource)
    for state in range(beam.status.count):
        bound, time, level = splat(0.0) - worth, 0.0, 0.0
        cost = states[state, COST]
        for item in range(plant.items):
            data, stock = plant.by_item[t, item], states[state, WAITING + item]
            cost += stock * data[HOLDING_COST] if stock >= 0.0 else -stock * data[BACKLOG_COST]
            waiting = stock + data[DEMAND]
            waiting = 0.0 if abs(waiting) <= NOISE * data[DEMAND] else waiting
            states[state, WAITING + item] = waiting
            bound += _outlook_of(plant, guide, item, t, waiting)
            needed = waiting + data[DEMAND_BEFORE]
            time += needed * guide.by_item[LEAST_UNIT_TIME, item]
            time += (needed > NOISE * data[DEMAND_BEFORE]) * guide.by_item[LEAST_SETUP_TIME, item]
            level += stock * guide.by_item[LEAST_UNIT_TIME, item]
        for field in range(_load_field(plant, 0), _load_field(plant, plant.resources)):
            states[state, field] = 0.0
        bound += splat(cost + max(time - guide.shortage[t, 0], 0.0) * guide.shortage[t, 1])
        store(bound, states, state, BOUND)
        store(splat(0.0), states, state, RELIEF)
        states[state, COST], states[state, BIAS] = cost, level
        set_key(beam, state, _highest(bound))


@inlined
def _price_routes(plant: Plant, guide: Guide, t: int) -> None:
    for step in range(len(plant.steps) - 1, -1, -1):
        route = plant.steps[step]
        if route >= 0:
            setup, unit = splat(plant.by_route[t, route, SETUP_COST]), splat(plant.by_route[t, route, UNIT_COST])
            for use in range(plant.routes[route, FIRST_USE], plant.routes[route + 1, FIRST_USE]):
                prices = load(guide.trial_prices, t, plant.use_resource[use], 0)
                setup += prices * splat(plant.by_use[t, use, SETUP_TIME])
                unit += prices * splat(plant.by_use[t, use, UNIT_TIME])
            store(setup, guide.route_prices, route, SETUP_COST, 0)
            store(unit, guide.route_prices, route, UNIT_COST, 0)
            guide.undecided[plant.routes[route, ITEM]] = route


@kernel
def decide_route(plant: Plant, guide: Guide, beam: Beam, route: int, t: int) -> None:
    """Each state stays as it is, with no lot, and gets a child for each size that the lot may have."""
    states, item, later = beam.states, plant.routes[route, ITEM], plant.routes[route, NEXT]
    setup, unit = load(guide.route_prices, route, SETUP_COST, 0), load(guide.route_prices, route, UNIT_COST, 0)
    largest = plant.by_route[t, route, LARGEST_LOT]
    guide.undecided[item] = later
    for state in range(beam.status.count):
        waiting = states[state, WAITING + item]
        if waiting <= 0.0:
            continue
        earlier, relief, bias = (
            earlier_cost(plant, guide, item, t, waiting),
            load(states, state, RELIEF),
            states[state, BIAS],
        )
        others = load(states, state, BOUND) - _outlook(plant, guide, item, route, t, waiting, earlier)
        without, choice = _outlook(plant, guide, item, later, t, waiting, earlier), 0
        amount = min(_lot_size(plant, guide, route, t, waiting, 0), largest)
        while amount >= 0.0:
            made = splat(amount) * unit + _outlook_of(plant, guide, item, t, waiting - amount)
            bound, own_relief = others + setup + made, relief + minimum(without - made, splat(0.0))
            key = _highest(bound + own_relief) + bias
            if key < beam.status.admit and amount > 0.0 and _may_fit(plant, beam, state, route, t, amount):
                child = copy_state(beam, state, key)
                if child != NONE:
                    store(bound, states, child, BOUND)
                    store(own_relief, states, child, RELIEF)
                    _make(plant, beam, child, route, t, 1.0, amount)
            choice += 1
            is_last = amount == largest or not plant.has_choices
            amount = -1.0 if is_last else min(_lot_size(plant, guide, route, t, waiting, choice), largest)
        store(others + without, states, state, BOUND)
        set_key(beam, state, _highest(others + without + relief) + bias)


@inlined
def _may_fit(plant: Plant, beam: Beam, state: int, route: int, t: int, amount: float) -> bool:
    fits, kept = True, max(plant.by_route[t, route, BATCH_SIZE], NOISE * amount)
    for use in range(plant.routes[route, FIRST_USE], plant.routes[route + 1, FIRST_USE]):
        row, field = plant.by_row[t, plant.use_resource[use]], _load_field(plant, plant.use_resource[use])
        unit_time = plant.by_use[t, use, UNIT_TIME]
        time = beam.states[state, field] + plant.by_use[t, use, SETUP_TIME] + unit_time * amount
        time -= max(beam.states[state, field + 1], unit_time * (amount - kept))
        fits &= time <= (row[CAPACITY] + row[OVERTIME_LIMIT]) * (1.0 + NOISE)
    return fits


@inlined
def _make(plant: Plant, beam: Beam, state: int, route: int, t: int, setups: float, amount: float) -> None:
    """A lot, or with no setup and a negative amount, a cut to one."""
    states, data = beam.states, plant.by_route[t, route]
    states[state, WAITING + plant.routes[route, ITEM]] -= amount
    states[state, COST] += setups * data[SETUP_COST] + amount * data[UNIT_COST]
    for use in range(plant.routes[route, FIRST_USE], plant.routes[route + 1, FIRST_USE]):
        field, unit_time = _load_field(plant, plant.use_resource[use]), plant.by_use[t, use, UNIT_TIME]
        states[state, field] += setups * plant.by_use[t, use, SETUP_TIME] + unit_time * amount
        states[state, field + 1] = max(states[state, field + 1], unit_time * (amount - data[BATCH_SIZE]))
    log_lot(beam, state, t * (len(plant.routes) - 1) + route, amount)


@kernel
def close_resource(plant: Plant, guide: Guide, beam: Beam, resource: int, t: int, share: float) -> None:
    """A state that overfills it pays for overtime, or gives way to a child for each lot that can be cut back."""
    states, row, field = beam.states, plant.by_row[t, resource], _load_field(plant, resource)
    routes, most = len(plant.routes) - 1, row[CAPACITY] + row[OVERTIME_LIMIT]
    for state in range(beam.status.count):
        entry = int(states[state, LAST_ENTRY]) if states[state, field] > row[CAPACITY] * (1.0 + NOISE) else NONE
        while entry != NONE and beam.log[entry, CELL] < (t + 1) * routes:
            route = beam.log[entry, CELL] - t * routes
            for use in range(plant.routes[route, FIRST_USE], plant.routes[route + 1, FIRST_USE]):
                if plant.use_resource[use] == resource and beam.amounts[entry] > 0.0:
                    lot = _net_lot(beam, state, entry)
                    for level in range(1 + (row[OVERTIME_LIMIT] > 0.0 and states[state, field] > most)):
                        _cut_back(plant, guide, beam, state, (route, use, t), lot, most if level else row[CAPACITY], share)
            entry = beam.log[entry, EARLIER]
        if share < 1.0:
            continue
        bound, overtime = _closed(plant, guide, resource, t, load(states, state, BOUND), states[state, field])
        _settle(beam, state, bound, overtime)
        fits = states[state, field] <= most * (1.0 + NOISE)
        set_key(beam, state, _highest(bound) + states[state, BIAS] if fits else np.inf)


@inlined
def _net_lot(beam: Beam, state: int, entry: int) -> float:
    """What another resource's cut has left of the lot."""
    lot, later = beam.amounts[entry], int(beam.states[state, LAST_ENTRY])
    while later != entry:
        lot += beam.amounts[later] * (beam.log[later, CELL] == beam.log[entry, CELL])
        later = beam.log[later, EARLIER]
    return lot


@inlined
def _cut_back(plant: Plant, guide: Guide, beam: Beam, state: int, where: tuple, lot: float, time: float, share: float) -> None:
    route, use, t = where
    item, resource, batch = plant.routes[route, ITEM], plant.use_resource[use], plant.by_route[t, route, BATCH_SIZE]
    waiting, before = beam.states[state, WAITING + item], beam.states[state, _load_field(plant, resource)]
    cut = share * (before - time) / plant.by_use[t, use, UNIT_TIME]
    cut = batch * np.ceil(NEARLY * cut / batch) if batch > 0.0 else cut
    if cut < NEARLY * lot:
        bound = load(beam.states, state, BOUND) - splat(cut) * load(guide.route_prices, route, UNIT_COST, 0)
        bound += _outlook_of(plant, guide, item, t, waiting + cut) - _outlook_of(plant, guide, item, t, waiting)
        closed, overtime = _closed(plant, guide, resource, t, bound, before - cut * plant.by_use[t, use, UNIT_TIME])
        bound, overtime = (closed, overtime) if share == 1.0 else (bound, 0.0)
        child = copy_state(beam, state, _highest(bound + load(beam.states, state, RELIEF) * splat(share < 1.0)) + beam.states[state, BIAS])
        if child != NONE:
            _make(plant, beam, child, route, t, 0.0, -cut)
            _settle(beam, child, bound, overtime)


@inlined
def _closed(plant: Plant, guide: Guide, resource: int, t: int, bound: Lanes, time: float) -> tuple[Lanes, float]:
    """The bound with no more price on the resource's time, and the cost of its overtime."""
    overtime = max(time - plant.by_row[t, resource, CAPACITY], 0.0) * plant.by_row[t, resource, OVERTIME_COST]
    unused = _worth_of_time(plant, guide, t, resource) - splat(time) * load(guide.trial_prices, t, resource, 0)
    return bound + unused + splat(overtime), overtime


@inlined
def _settle(beam: Beam, state: int, bound: Lanes, overtime: float) -> None:
    store(bound, beam.states, state, BOUND)
    store(splat(0.0), beam.states, state, RELIEF)
    beam.states[state, COST] += overtime
