"""The steps of one period: opening it, deciding each route's lot, and closing each resource.

A rule of the model is a test or a cost in one of these. While a period is open, a state has a Lagrangian bound for each
of eight trial prices of the period's time, and is ranked by the highest. That foresees whether the lots still to be
decided will fill the period. Lots may overfill a resource by as much as one of them can be cut back when it closes.
"""

import numpy as np

from bnp_dist.engines.item.heuristics.beam.estimates import NEARLY, earlier_cost
from bnp_dist.engines.item.heuristics.beam.plant import NONE, Plant, uses_of
from bnp_dist.engines.item.heuristics.beam.selection import copy_state, log_lot, set_key
from bnp_dist.engines.item.heuristics.beam.state import (
    BIAS,
    BOUND,
    COST,
    LAST_ENTRY,
    RELIEF,
    SETUP,
    UNIT,
    WAITING,
    Beam,
    Guide,
)
from bnp_dist.engines.jit.lanes import Lanes, least, load, maximum, minimum, splat, store
from bnp_dist.engines.jit.linking import inlined, kernel

NOISE = 1e-11  # a share of a quantity, or of a capacity


@inlined
def _highest(bounds: Lanes) -> float:
    return -least(splat(0.0) - bounds)


@inlined
def _left(waiting: float, amount: float) -> float:
    """A rounding error would need a setup of its own."""
    return 0.0 if abs(waiting - amount) <= NOISE * amount else waiting - amount


@inlined
def _load_field(plant: Plant, resource: int) -> int:
    return WAITING + plant.items + 2 * resource


@inlined
def _worth_of_time(plant: Plant, guide: Guide, t: int, resource: int) -> Lanes:
    row, prices = plant.by_row[t, resource], load(guide.trial_prices, t, resource, 0)
    saving = maximum(prices - splat(row.overtime_cost), splat(0.0))
    return prices * splat(row.capacity) + saving * splat(row.overtime_limit)


@inlined
def _lot_size(plant: Plant, guide: Guide, route: int, t: int, waiting: float, choice: int) -> float:
    """The choices are all that waits, that and some earlier demand, and with a free setup the period's own demand.

    They end with the first that is negative.
    """
    item, batch = plant.routes[route].item, plant.by_route[t, route].batch
    if choice == 0:
        return max(batch * np.floor(waiting / batch + 1e-6) if batch > 0.0 else waiting, 0.0)
    if plant.routes[route].machines == 0 and plant.by_route[t, route].setup == 0.0:
        amount = plant.by_item[t, item].demand if choice == 1 and plant.by_item[t, item].demand < waiting else -1.0
    elif batch > 0.0 and choice == 1 and guide.late[t, item, 0] > 0.0:
        amount = max(waiting, 0.0)
    else:
        late = guide.late[t, item, max(choice - 1 - (batch > 0.0), 0)]
        amount = max(waiting + late, 0.0) if late > 0.0 else -1.0
    return batch * np.ceil(amount / batch - 1e-6) if batch > 0.0 and amount > 0.0 else amount


@inlined
def _has_work(plant: Plant, guide: Guide, item: int, t: int, waiting: float) -> bool:
    """A lot may also make nothing but late demand."""
    return waiting > 0.0 or (plant.has_choices and guide.late[t, item, 0] > 0.0)


@inlined
def _outlook(plant: Plant, guide: Guide, item: int, route: int, t: int, waiting: float, earlier: float) -> Lanes:
    """The least that the item can still cost, with its routes from this one on. `earlier` is that without them."""
    best = splat(earlier)
    while route != NONE and _has_work(plant, guide, item, t, waiting):
        largest, choice = plant.by_route[t, route].largest, 0
        amount = _lot_size(plant, guide, route, t, waiting, 0)
        while amount >= 0.0 and largest > 0.0:
            setups = 1.0
            if amount > largest:
                amount = min(amount, largest * max(plant.routes[route].machines, 1))
                setups = np.ceil(NEARLY * amount / largest)
            cost = splat(setups) * load(guide.route_prices, route, SETUP, 0)
            cost += splat(amount) * load(guide.route_prices, route, UNIT, 0)
            best = minimum(best, cost + splat(earlier_cost(plant, guide, item, t, _left(waiting, amount))))
            choice += 1
            amount = _lot_size(plant, guide, route, t, waiting, choice) if plant.has_choices else -1.0
        route = plant.routes[route].unlike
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
            cost += stock * data.holding if stock >= 0.0 else -stock * data.backlog
            waiting = stock + data.demand
            waiting = 0.0 if abs(waiting) <= NOISE * data.demand else waiting
            states[state, WAITING + item] = waiting
            bound += _outlook_of(plant, guide, item, t, waiting)
            needed = waiting + data.before
            time += needed * guide.items[item].unit_time
            time += (needed > NOISE * data.before) * guide.items[item].setup_time
            level += stock * guide.items[item].unit_time
        for field in range(_load_field(plant, 0), _load_field(plant, plant.resources)):
            states[state, field] = 0.0
        bound += splat(cost + max(time - guide.shortage[t].time, 0.0) * guide.shortage[t].price)
        store(bound, states, state, BOUND)
        store(splat(0.0), states, state, RELIEF)
        states[state, COST], states[state, BIAS] = cost, level
        set_key(beam, state, _highest(bound))


@inlined
def _price_routes(plant: Plant, guide: Guide, t: int) -> None:
    for step in range(len(plant.steps) - 1, -1, -1):
        route = plant.steps[step]
        if route >= 0:
            setup, unit = splat(plant.by_route[t, route].setup), splat(plant.by_route[t, route].unit)
            for use in uses_of(plant, route):
                prices = load(guide.trial_prices, t, plant.by_use[t, use].resource, 0)
                setup += prices * splat(plant.by_use[t, use].setup)
                unit += prices * splat(plant.by_use[t, use].unit)
            store(setup, guide.route_prices, route, SETUP, 0)
            store(unit, guide.route_prices, route, UNIT, 0)
            guide.undecided[plant.routes[route].item] = route


@kernel
def decide_route(plant: Plant, guide: Guide, beam: Beam, route: int, t: int) -> None:
    """Each state stays as it is, with no lot, and gets a child for each size that the lot may have."""
    states, item, later = beam.states, plant.routes[route].item, plant.routes[route].later
    setup, unit = load(guide.route_prices, route, SETUP, 0), load(guide.route_prices, route, UNIT, 0)
    largest = plant.by_route[t, route].largest
    guide.undecided[item] = later
    for state in range(beam.status.count):
        waiting = states[state, WAITING + item]
        if not _has_work(plant, guide, item, t, waiting):
            continue
        earlier = earlier_cost(plant, guide, item, t, waiting)
        relief, bias = load(states, state, RELIEF), states[state, BIAS]
        others = load(states, state, BOUND) - _outlook(plant, guide, item, route, t, waiting, earlier)
        without, choice = _outlook(plant, guide, item, later, t, waiting, earlier), 0
        amount = min(_lot_size(plant, guide, route, t, waiting, 0), largest)
        while amount >= 0.0:
            made = splat(amount) * unit + _outlook_of(plant, guide, item, t, _left(waiting, amount))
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
    fits, kept = True, max(plant.by_route[t, route].batch, NOISE * amount)
    for use in uses_of(plant, route):
        row, field = plant.by_row[t, plant.by_use[t, use].resource], _load_field(plant, plant.by_use[t, use].resource)
        unit_time = plant.by_use[t, use].unit
        time = beam.states[state, field] + plant.by_use[t, use].setup + unit_time * amount
        time -= max(beam.states[state, field + 1], unit_time * (amount - kept))
        fits &= time <= (row.capacity + row.overtime_limit) * (1.0 + NOISE)
    return fits


@inlined
def _make(plant: Plant, beam: Beam, state: int, route: int, t: int, setups: float, amount: float) -> None:
    """A lot, or with no setup and a negative amount, a cut to one."""
    states, data = beam.states, plant.by_route[t, route]
    states[state, WAITING + plant.routes[route].item] = _left(states[state, WAITING + plant.routes[route].item], amount)
    states[state, COST] += setups * data.setup + amount * data.unit
    for use in uses_of(plant, route):
        field, unit_time = _load_field(plant, plant.by_use[t, use].resource), plant.by_use[t, use].unit
        states[state, field] += setups * plant.by_use[t, use].setup + unit_time * amount
        states[state, field + 1] = max(states[state, field + 1], unit_time * (amount - data.batch))
    log_lot(beam, state, t * (len(plant.routes) - 1) + route, amount)


@kernel
def close_resource(plant: Plant, guide: Guide, beam: Beam, resource: int, t: int) -> None:
    """A state that overfills it pays for overtime, or gives way to a child for each lot that can be cut back."""
    states, row, field = beam.states, plant.by_row[t, resource], _load_field(plant, resource)
    prices, worth = load(guide.trial_prices, t, resource, 0), _worth_of_time(plant, guide, t, resource)
    cut_lots(plant, guide, beam, (resource, t), 1.0)
    for state in range(beam.status.count):
        time = states[state, field]
        overtime = max(time - row.capacity, 0.0) * row.overtime_cost
        bound = load(states, state, BOUND) + worth - splat(time) * prices + splat(overtime)
        store(bound, states, state, BOUND)
        store(splat(0.0), states, state, RELIEF)
        states[state, COST] += overtime
        fits = time <= (row.capacity + row.overtime_limit) * (1.0 + NOISE)
        set_key(beam, state, _highest(bound) + states[state, BIAS] if fits else np.inf)


@kernel
def cut_lots(plant: Plant, guide: Guide, beam: Beam, where: tuple[int, int], share: float) -> None:
    """Gives a state that overfills the resource a child for each lot that can give up this share of the excess."""
    (resource, t), routes = where, len(plant.routes) - 1
    row, field = plant.by_row[t, resource], _load_field(plant, resource)
    for state in range(beam.status.count):
        over = beam.states[state, field] - row.capacity
        entry = int(beam.states[state, LAST_ENTRY]) if over > NOISE * row.capacity else NONE
        while entry != NONE and beam.log[entry].cell < (t + 1) * routes:
            route = beam.log[entry].cell - t * routes
            for use in uses_of(plant, route):
                if plant.by_use[t, use].resource == resource and beam.log[entry].amount > 0.0:
                    for level in range(1 + (0.0 < row.overtime_limit < over)):
                        cut = share * (over - level * row.overtime_limit) / plant.by_use[t, use].unit
                        _cut_back(plant, guide, beam, state, (route, t), cut, _net_lot(beam, state, entry))
            entry = beam.log[entry].earlier


@inlined
def _net_lot(beam: Beam, state: int, entry: int) -> float:
    """What earlier cuts have left of the lot."""
    lot, later = beam.log[entry].amount, int(beam.states[state, LAST_ENTRY])
    while later != entry:
        lot += beam.log[later].amount * (beam.log[later].cell == beam.log[entry].cell)
        later = beam.log[later].earlier
    return lot


@inlined
def _cut_back(plant: Plant, guide: Guide, beam: Beam, state: int, where: tuple, cut: float, lot: float) -> None:
    route, t = where
    item, batch, states = plant.routes[route].item, plant.by_route[t, route].batch, beam.states
    waiting, cut = states[state, WAITING + item], batch * np.ceil(NEARLY * cut / batch) if batch > 0.0 else cut
    if cut < NEARLY * lot:
        bound = load(states, state, BOUND) - splat(cut) * load(guide.route_prices, route, UNIT, 0)
        bound += _outlook_of(plant, guide, item, t, waiting + cut) - _outlook_of(plant, guide, item, t, waiting)
        child = copy_state(beam, state, _highest(bound + load(states, state, RELIEF)) + states[state, BIAS])
        if child != NONE:
            store(bound, states, child, BOUND)
            _make(plant, beam, child, route, t, 0.0, -cut)
