"""A plan with its cost, kept up to date under changes that can be taken back."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.jit.arrays import Record, new_record
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.engines.rules.annealing.plant import NOISE, Plant
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.rules import NONE

# The first four say where those parts of `values` begin; the lots come before them.
STATUS = np.dtype(
    [(name, "i8") for name in ("setups", "stocks", "loads", "runs", "changes", "broken", "random", "work", "item")]
    + [(name, "f8") for name in ("cost", "penalty", "best", "credit")]
)
MOST_CHANGES = 20_000


class State(NamedTuple):
    status: Record
    values: Floats  # a run is the route that is carried into a resource's period, or NONE
    weights: Floats  # [row, then item]: the price of a unit by which a rule is broken, and the most for overtime
    changed: Ints  # places in `values` since the last accepted move
    was: Floats
    best: Floats  # the values of the cheapest plan that broke no rule


def new_state(plant: Plant, weights: Floats, seed: int) -> State:
    status, cells, capacities = new_record(STATUS), len(plant.cells) - 1, len(plant.rows) - plant.first_run_row
    ends = np.cumsum([cells, cells, len(plant.stocks) - 1, len(plant.rows), capacities])
    status["setups"], status["stocks"], status["loads"], status["runs"] = ends[:4]
    status["random"], status["best"] = seed | 1, np.inf
    journal = np.zeros(MOST_CHANGES, np.int64), np.zeros(MOST_CHANGES)
    return State(status, np.zeros(ends[-1]), weights, *journal, np.zeros(ends[-1]))


@inlined
def _put(state: State, place: int, value: float) -> None:
    """A move with too many changes is not taken back exactly, so `anneal` counts everything again after one."""
    at = min(state.status.changes, MOST_CHANGES - 1)
    state.changed[at], state.was[at], state.values[place] = place, state.values[place], value
    state.status.changes += 1


@inlined
def take_back(state: State) -> None:
    for at in range(min(state.status.changes, MOST_CHANGES) - 1, -1, -1):
        state.values[state.changed[at]] = state.was[at]


@inlined
def stock_of(plant: Plant, state: State, item: int, t: int) -> float:
    """Below zero it is backlog."""
    return state.values[state.status.stocks + item * plant.periods + t]


@inlined
def load_of(state: State, row: int) -> float:
    return state.values[state.status.loads + row]


@inlined
def run_into(plant: Plant, state: State, resource: int, t: int) -> int:
    return int(state.values[state.status.runs + resource * plant.periods + t]) if 0 <= t < plant.periods else NONE


@inlined
def _charge(state: State, owner: int, before: float, after: float, noise: float) -> None:
    """For a rule that was passed by `before`, and now is by `after`."""
    state.status.penalty += state.weights[owner] * (max(after, 0.0) - max(before, 0.0))
    state.status.broken += (after > noise) - (before > noise)


@inlined
def _load(plant: Plant, state: State, row: int, amount: float) -> float:
    data, before = plant.rows[row], load_of(state, row)
    _put(state, state.status.loads + row, before + amount)
    if max(before, before + amount) > data.free:
        beyond = max(before + amount, data.free) - max(before, data.free)
        state.status.cost += data.price * beyond
        state.status.penalty -= max(data.price - state.weights[row], 0.0) * beyond
        _charge(state, row, before - data.most, before + amount - data.most, data.noise)
    return before


@inlined
def add_load(plant: Plant, state: State, row: int, amount: float) -> None:
    data, before = plant.rows[row], _load(plant, state, row, amount)
    if data.charged != NONE and (before > 0.5) != (before + amount > 0.5):
        state.status.cost += amount * data.fixed
        _load(plant, state, data.charged, amount * data.time)


@inlined
def lot_excess(plant: Plant, cell: int, lot: float, setup: float) -> float:
    data = plant.cells[cell]
    return max(max(data.firm, data.least * setup) * (1.0 - NOISE) - lot, lot - data.most * (1.0 + NOISE))


@kernel
def set_lot(plant: Plant, state: State, route: int, t: int, lot: float) -> None:
    """Its setup follows from it and from the runs. The stock is left to the caller."""
    cell, carrier, values = route * plant.periods + t, plant.routes[route].carrier, state.values
    data, before, was_set_up = plant.cells[cell], values[cell], values[state.status.setups + cell]
    needs_setup = lot > 0.0 or (data.setup < 0.0 and data.least == 0.0)
    if carrier != NONE:
        goes_on = run_into(plant, state, carrier, t + 1) == route
        needs_setup = (needs_setup or goes_on) and run_into(plant, state, carrier, t) != route
    setup = 1.0 * needs_setup
    _put(state, cell, lot)
    _put(state, state.status.setups + cell, setup)
    state.status.cost += data.unit * (lot - before) + data.setup * (setup - was_set_up)
    excesses = lot_excess(plant, cell, before, was_set_up), lot_excess(plant, cell, lot, setup)
    _charge(state, len(plant.rows) + plant.routes[route].item, excesses[0], excesses[1], 0.0)
    for at in range(data.first, plant.cells[cell + 1].first):
        amount = plant.entries[at].unit * (lot - before) + plant.entries[at].setup * (setup - was_set_up)
        if amount != 0.0:
            add_load(plant, state, plant.entries[at].row, amount)


@inlined
def _stock_cost(plant: Plant, place: int, stock: float) -> float:
    data, held = plant.stocks[place], max(stock, 0.0)
    late = data.backlog * (held - stock) if data.backlog < np.inf else 0.0
    return data.holding * held + data.shortfall * max(data.target - held, 0.0) + late


@inlined
def stock_excess(plant: Plant, place: int, stock: float) -> float:
    data = plant.stocks[place]
    return max(max(stock, 0.0) - data.most, -stock if data.backlog == np.inf else 0.0)


@kernel
def add_stock(plant: Plant, state: State, item: int, first: int, end: int, amount: float) -> None:
    """In the periods from `first` to before `end`."""
    for place in range(item * plant.periods + first, item * plant.periods + end):
        before = state.values[state.status.stocks + place]
        after, noise = before + amount, plant.stocks[place].noise
        _put(state, state.status.stocks + place, after)
        state.status.cost += _stock_cost(plant, place, after) - _stock_cost(plant, place, before)
        excesses = stock_excess(plant, place, before), stock_excess(plant, place, after)
        _charge(state, len(plant.rows) + item, excesses[0], excesses[1], noise)
        for at in range(plant.stocks[place].first, plant.stocks[place + 1].first):
            _load(plant, state, plant.entries[at].row, plant.entries[at].unit * (max(after, 0.0) - max(before, 0.0)))


@inlined
def _goes_through(plant: Plant, state: State, resource: int, t: int) -> float:
    route = run_into(plant, state, resource, t)
    return 1.0 * (route != NONE and route == run_into(plant, state, resource, t + 1))


@kernel
def set_run(plant: Plant, state: State, resource: int, t: int, route: int) -> None:
    """Carries the route, or NONE, into period t. A run through a whole period fills that period's row."""
    earlier, row = run_into(plant, state, resource, t), plant.first_run_row + resource * plant.periods + t
    if t == 0 and route != NONE and not plant.routes[route].is_set_up:
        return
    _put(state, state.status.runs + resource * plant.periods + t, route)
    for period in range(max(t - 1, 0), t + 1):
        other = run_into(plant, state, resource, period + 1 if period == t else period)
        if other != NONE and (other == route) != (other == earlier):
            _load(plant, state, row + period - t, plant.rows[row].most * (1.0 if other == route else -1.0))
        if earlier != NONE:
            set_lot(plant, state, earlier, period, state.values[earlier * plant.periods + period])
        if route != NONE:
            set_lot(plant, state, route, period, state.values[route * plant.periods + period])


@kernel
def count_again(plant: Plant, state: State) -> None:
    """Works out all else from the lots and the runs, free of rounding error and at the present weights."""
    status, values, periods, rows = state.status, state.values, plant.periods, len(plant.rows)
    status.cost, status.penalty, status.broken = 0.0, 0.0, 0
    for place in range(status.setups, status.runs):
        values[place] = 0.0
    for row in range(rows):
        _charge(state, row, 0.0, -plant.rows[row].most, plant.rows[row].noise)
    for row in range(plant.first_run_row, rows):
        resource, t = divmod(row - plant.first_run_row, periods)
        _load(plant, state, row, _goes_through(plant, state, resource, t) * plant.rows[row].most)
    for item in range(len(plant.first_route) - 1):
        stock = 0.0
        for t in range(periods):
            for route in plant.by_item[plant.first_route[item] : plant.first_route[item + 1]]:
                lot, values[route * periods + t] = values[route * periods + t], 0.0
                _charge(state, rows + item, 0.0, lot_excess(plant, route * periods + t, 0.0, 0.0), 0.0)
                set_lot(plant, state, route, t, lot)
                stock += lot
            place = item * periods + t
            stock -= plant.stocks[place].due
            status.cost += _stock_cost(plant, place, 0.0)
            _charge(state, rows + item, 0.0, stock_excess(plant, place, 0.0), plant.stocks[place].noise)
            add_stock(plant, state, item, t, t + 1, stock)
