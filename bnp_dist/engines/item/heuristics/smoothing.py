"""Takes a plan's overload away, and lowers its cost, by *shifts* of some of a lot to another route or period.

With many items, the relaxation's plan needs only a few, and is then nearer to the optimum than a narrow beam gets.
"""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.network.lots import loads_of, stock_cost
from bnp_dist.engines.item.network.problem import (
    BACKLOG_COST,
    FIRST_ROW,
    FIRST_USE,
    FIRST_USER,
    HOLDING_COST,
    ITEM_OF,
    SETUP_COST,
    UNIT_COST,
    USER,
    Problem,
    routes_of,
)
from bnp_dist.engines.jit.entry import entry
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.engines.jit.sharing import by_address
from bnp_dist.model.arrays import Floats, Ints

Lot = tuple[int, int]  # a route and a period
REACH = 12  # periods that a lot may go back, and half of that forward
NO_ROW = -1
NOISE = 1e-10  # a share of a lot, or of a typical load


class Draft(NamedTuple):
    """A plan that meets demand, but may overload some rows."""

    made: Floats  # [route, period]
    stock: Floats  # [item, period]; below zero for backlog
    load: Floats  # [row]


@entry
def smooth(problem: Problem, draft: Draft, most_trials: int) -> int:
    """Relieves each row, from the last period to the first, by the shifts that cost least for their relief.

    Overload may be passed on to earlier periods, at its price, so the first ones can end with some.
    Returns the number of shifts that it has tried, and gives up after about `most_trials`.
    """
    problem, draft = by_address(problem), by_address(draft)
    trials = 0
    for t in range(problem.periods - 1, -1, -1):
        for resource in range(problem.capacity_rows // problem.periods):
            row, relieved = resource * problem.periods + t, True
            while relieved and _overload(problem, draft, row) > NOISE and trials < most_trials:
                relieved, tried = _relieve(problem, draft, resource, t)
                trials += tried
    return trials


@entry
def descend(problem: Problem, draft: Draft, routes: Ints) -> int:
    """Makes the best shift out of each lot of these routes, where that gains. Returns the number that it has tried."""
    problem, draft = by_address(problem), by_address(draft)
    trials = 0
    for t in range(problem.periods - 1, -1, -1):
        for route in routes:
            rise, target, amount, tried = _best_shift(problem, draft, (route, t), NO_ROW)
            trials += tried
            if rise < -NOISE * problem.cost_scale:
                _shift(problem, draft, (route, t), target, amount)
    return trials


@inlined
def _overload(problem: Problem, draft: Draft, row: int) -> float:
    return max(draft.load[row] - problem.capacity[row] - problem.overtime_limit[row], 0.0)


@kernel
def _relieve(problem: Problem, draft: Draft, resource: int, t: int) -> tuple[bool, int]:
    """Makes the best shift out of a row. Returns whether there was one, and how many it has tried."""
    links, least, best, trials = problem.links, np.inf, ((t, t), (t, t), 0.0), 1
    for place in range(links[FIRST_USER, resource], links[FIRST_USER, resource + 1]):
        source = links[USER, place], t
        rate, target, amount, tried = _best_shift(problem, draft, source, resource * problem.periods + t)
        trials += tried
        if rate < least:
            least, best = rate, (source, target, amount)
    if least < np.inf:
        _shift(problem, draft, best[0], best[1], best[2])
    return least < np.inf, trials


@inlined
def _best_shift(problem: Problem, draft: Draft, source: Lot, row: int) -> tuple[float, Lot, float, int]:
    """Its rise in cost, its target, its amount, and how many were tried. With a row, the rise is per unit of relief."""
    t, whole, least, best, tried = source[1], draft.made[source], np.inf, (source, 0.0), 0
    if whole == 0.0:
        return least, source, 0.0, tried
    item, needed = problem.links[ITEM_OF, source[0]], -_room(problem, draft, source)
    (first, last), before = routes_of(problem, item), 0.0 if row == NO_ROW else _overload(problem, draft, row)
    for period in range(max(t - REACH, 0), min(t + REACH // 2 + 1, problem.periods)):
        most = whole
        for between in range(t, period):
            most = min(most, draft.stock[item, between])
        for route in range(first, last):
            target, room = (route, period), _room(problem, draft, (route, period))
            for amount in (most, needed, room):
                is_allowed = period < t or amount <= room or row == NO_ROW  # later rows have been relieved
                if NOISE * whole < amount <= most and is_allowed and target != source:
                    rise, tried = _shift(problem, draft, source, target, amount), tried + 1
                    relief = 1.0 if row == NO_ROW else before - _overload(problem, draft, row)
                    _shift(problem, draft, target, source, amount)
                    if relief > 0.5 * NOISE and rise / relief < least:
                        least, best = rise / relief, (target, amount)
    return least, best[0], best[1], tried


@kernel
def _shift(problem: Problem, draft: Draft, source: Lot, target: Lot, amount: float) -> float:
    """Returns the rise in cost."""
    data, route = problem.along_periods, source[0]
    rise = _resize(problem, draft, source, -amount) + _resize(problem, draft, target, amount)
    item, change = problem.links[ITEM_OF, route], amount if target[1] < source[1] else -amount
    for t in range(min(source[1], target[1]), max(source[1], target[1])):
        holding, backlog = data[HOLDING_COST, route, t], data[BACKLOG_COST, route, t]
        rise -= stock_cost(draft.stock[item, t], holding, backlog)
        draft.stock[item, t] += change
        rise += stock_cost(draft.stock[item, t], holding, backlog)
    return rise


@inlined
def _resize(problem: Problem, draft: Draft, lot: Lot, units: float) -> float:
    (route, t), before, data = lot, draft.made[lot], problem.along_periods
    draft.made[lot] = after = before + units if before + units > NOISE * before else 0.0
    setups = 1.0 * (after > 0.0) - 1.0 * (before > 0.0)
    rise = setups * data[SETUP_COST, route, t] + units * data[UNIT_COST, route, t]
    for use in range(problem.links[FIRST_USE, route], problem.links[FIRST_USE, route + 1]):
        row, (setup_load, unit_load) = problem.links[FIRST_ROW, use] + t, loads_of(problem.loads, use, t, setups, units)
        for sign in (-1.0, 1.0):
            overtime = max(draft.load[row] - problem.capacity[row], 0.0) * problem.overtime_cost[row]
            rise += sign * (overtime + _overload(problem, draft, row) * problem.excess_cost[row])
            draft.load[row] += (setup_load + unit_load) * (sign < 0.0)
    return rise


@inlined
def _room(problem: Problem, draft: Draft, lot: Lot) -> float:
    """The units by which the lot can grow, which are negative if it must shrink."""
    (route, t), room = lot, np.inf
    for use in range(problem.links[FIRST_USE, route], problem.links[FIRST_USE, route + 1]):
        row = problem.links[FIRST_ROW, use] + t
        setup_load, unit_load = loads_of(problem.loads, use, t, 1.0 * (draft.made[lot] == 0.0), 1.0)
        left = problem.capacity[row] + problem.overtime_limit[row] - draft.load[row] - setup_load
        room = min(room, left * (abs(left) >= NOISE) / unit_load)
    return room
