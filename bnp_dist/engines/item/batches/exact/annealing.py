"""Plans by simulated annealing: a few items are taken out, and each gets its cheapest plan in the time that is left.

A period may be overloaded at a price, which rises while it stays so.
"""

import math
from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.batches.exact.cheapest import SETUPS, UNITS, cheapest_plan, own_cost, routes_of
from bnp_dist.engines.item.batches.exact.levels import (
    CAPACITY,
    EACH_UNIT,
    FIRST_ROW,
    FIRST_USE,
    NO_SETUP,
    OVERTIME_COST,
    OVERTIME_LIMIT,
    PER_SETUP,
    PER_UNIT,
    WITH_SETUP,
    Levels,
)
from bnp_dist.engines.jit.entry import entry
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.engines.jit.sharing import by_address
from bnp_dist.model.arrays import Floats, Ints

RISE, FALL = 1.02, 0.999  # of the price of overload in a period, after a move that leaves it overloaded or not
FITS = 1.0 + 1e-11


class Annealing(NamedTuple):
    plans: Floats  # [PRESENT, BEFORE or BEST, UNITS or SETUPS, route, period]
    by_row: Floats  # [LOAD, PENALTY, LEAST_PENALTY or PRICE, row]: PRICE is what time is worth to the items yet to come
    by_item: Floats  # [PRESENT, BEFORE or BEST, item]: its own cost
    best: Floats  # [1]: the cost of the best plan that fits


PRESENT, BEFORE, BEST = range(3)
LOAD, PENALTY, LEAST_PENALTY, PRICE = range(4)


@entry
def anneal(levels: Levels, state: Annealing, moves: Ints, chances: Floats, noise: Floats, temperature: float) -> None:
    """A move is a row of items, which ends early at -1. It has a chance from 0 to 1, and takes some of the noise."""
    levels, state = by_address(levels), by_address(state)
    plan = state.plans[PRESENT]
    for move in range(len(moves)):
        before, count = _row_costs(levels, state), 0
        while count < moves.shape[1] and moves[move, count] >= 0:
            item, count = moves[move, count], count + 1
            before += state.by_item[PRESENT, item]
            _copy_item(levels, state, item, PRESENT, BEFORE)
            _load(levels, state, item, -1.0)
        after = 0.0
        for place in range(count):
            item, first = moves[move, place], int(chances[move] * 1e9 + 997 * place) % (len(noise) // 2)
            _write_choices(levels, state, item, noise[first:], temperature, (count - 1.0 - place) / count)
            if cheapest_plan(levels, item, plan) < np.inf:
                state.by_item[PRESENT, item] = own_cost(levels, item, plan)
            after += state.by_item[PRESENT, item]
            _load(levels, state, item, 1.0)
        if after + _row_costs(levels, state) > before - temperature * math.log(chances[move]):
            for item in moves[move, :count]:
                _load(levels, state, item, -1.0)
                _copy_item(levels, state, item, BEFORE, PRESENT)
                _load(levels, state, item, 1.0)
        if _adapt_penalties(levels, state):
            _keep_if_best(levels, state)


@inlined
def _row_cost(levels: Levels, state: Annealing, row: int, load: float) -> float:
    extra = max(load - levels.rows[CAPACITY, row], 0.0)
    overload = max(extra - levels.rows[OVERTIME_LIMIT, row], 0.0)
    return extra * levels.rows[OVERTIME_COST, row] + overload * state.by_row[PENALTY, row]


@kernel
def _row_costs(levels: Levels, state: Annealing) -> float:
    cost = 0.0
    for row in range(levels.rows.shape[1]):
        cost += _row_cost(levels, state, row, state.by_row[LOAD, row])
    return cost


@kernel
def _copy_item(levels: Levels, state: Annealing, item: int, source: int, target: int) -> None:
    first, last = routes_of(levels, item)
    state.by_item[target, item] = state.by_item[source, item]
    for field in (UNITS, SETUPS):
        for route in range(first, last):
            for t in range(levels.periods):
                state.plans[target, field, route, t] = state.plans[source, field, route, t]


@kernel
def _load(levels: Levels, state: Annealing, item: int, sign: float) -> None:
    (first, last), plan = routes_of(levels, item), state.plans[PRESENT]
    for route in range(first, last):
        for use in range(levels.uses[FIRST_USE, route], levels.uses[FIRST_USE, route + 1]):
            for t in range(levels.periods):
                time = plan[UNITS, route, t] * levels.times[PER_UNIT, use, t]
                time += plan[SETUPS, route, t] * levels.times[PER_SETUP, use, t]
                state.by_row[LOAD, levels.uses[FIRST_ROW, use] + t] += sign * time


@inlined
def _write_choices(
    levels: Levels, state: Annealing, item: int, noise: Floats, temperature: float, share: float
) -> None:
    """`share` is that of the prices which the item pays, for the sake of those that come after it."""
    first, last = routes_of(levels, item)
    for route in range(first, last):
        uses = range(levels.uses[FIRST_USE, route], levels.uses[FIRST_USE, route + 1])
        for t in range(levels.periods):
            choices, batch = levels.choices[route - first, t], levels.batch[route]
            setup = levels.costs[PER_SETUP, route, t] + temperature * noise[(route - first) * levels.periods + t] * len(
                uses
            )
            unit, choices[NO_SETUP] = levels.costs[PER_UNIT, route, t], 0.0
            for use in uses:
                price = state.by_row[PRICE, levels.uses[FIRST_ROW, use] + t] * (share if batch > 0.0 else 1.0)
                setup += price * levels.times[PER_SETUP, use, t]
                unit += price * levels.times[PER_UNIT, use, t]
            if batch == 0.0:
                choices[WITH_SETUP], choices[EACH_UNIT] = max(setup, 0.0) if levels.most[route, t] else np.inf, unit
                continue
            for batches in range(1, levels.most[route, t] + 1):
                choices[batches] = setup + unit * batches * batch
                for use in uses:
                    row = levels.uses[FIRST_ROW, use] + t
                    time = levels.times[PER_SETUP, use, t] + levels.times[PER_UNIT, use, t] * batches * batch
                    load = state.by_row[LOAD, row]
                    choices[batches] += _row_cost(levels, state, row, load + time) - _row_cost(levels, state, row, load)


@inlined
def _adapt_penalties(levels: Levels, state: Annealing) -> bool:
    """Returns whether the plan fits."""
    fits, by_row = True, state.by_row
    for row in range(levels.rows.shape[1]):
        is_over = by_row[LOAD, row] > (levels.rows[CAPACITY, row] + levels.rows[OVERTIME_LIMIT, row]) * FITS + 1e-9
        penalty = by_row[PENALTY, row] * (RISE if is_over else FALL)
        by_row[PENALTY, row] = min(max(penalty, by_row[LEAST_PENALTY, row]), 1e9 * by_row[LEAST_PENALTY, row])
        fits &= not is_over
    return fits


@inlined
def _keep_if_best(levels: Levels, state: Annealing) -> None:
    cost = _row_costs(levels, state)
    for item in range(len(levels.level)):
        cost += state.by_item[PRESENT, item]
    if cost < state.best[0]:
        state.best[0] = cost
        for item in range(len(levels.level)):
            _copy_item(levels, state, item, PRESENT, BEST)
