"""The moves of the annealing and the repair: shifting some of a lot to another route or period of its item."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.heuristics.overload import loads, supply
from bnp_dist.engines.item.network.lots import loads_of, stock_cost
from bnp_dist.engines.item.network.problem import (
    BACKLOG_COST,
    FIRST_ROW,
    FIRST_USE,
    HOLDING_COST,
    ITEM_OF,
    SETUP_COST,
    UNIT_COST,
    Problem,
    load_units,
)
from bnp_dist.engines.jit.arrays import Record, new_record
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.net import NetProblem

Lot = tuple[int, int]  # a route and a period
CHAIN = 3  # the most lots that a move takes from: each after the first makes room for the one before
MOST_SHIFTS = 2 * CHAIN
NOISE = 1e-10  # a share of a lot, or of a typical load
BATCH_NOISE = 1e-6  # a share of a batch


class Walk(NamedTuple):
    """A plan that meets demand but may overload some rows, and the shifts of the move that is being tried."""

    status: Record  # WALK_STATUS
    made: Floats  # [route, period]
    stock: Floats  # [item, period]; below zero for backlog
    load: Floats  # [row]
    lots: Ints  # [shift, (source route, period, target route, period)]
    amounts: Floats  # [shift]
    batch_size: Floats  # [route]; zero where a lot may have any size


WALK_STATUS = np.dtype([("random", "u8"), ("shifts", "i8"), ("rise", "f8")])  # rise: of the cost, by those shifts


def new_walk(net: NetProblem, production: Floats, seed: int = 0) -> Walk:
    made, status = production.copy(), new_record(WALK_STATUS)
    status["random"] = seed
    stock, load = np.cumsum(supply(net, made) - net.demand, axis=1), loads(net, made) / load_units(net)
    return Walk(status, made, stock, load, np.zeros((MOST_SHIFTS, 4), np.int64), np.zeros(MOST_SHIFTS), net.batch_size)


@inlined
def shift(problem: Problem, walk: Walk, source: Lot, target: Lot, amount: float) -> None:
    """Adds a shift to the move, unless it is too small to be one. It takes whole batches, if there are any."""
    whole, index, batch = walk.made[source], walk.status.shifts, walk.batch_size[source[0]]
    if batch > 0.0:
        amount = batch * np.floor(amount / batch + BATCH_NOISE)
    if amount > NOISE * whole and whole > 0.0 and source != target:
        walk.lots[index, 0], walk.lots[index, 1] = source
        walk.lots[index, 2], walk.lots[index, 3] = target
        walk.amounts[index] = amount if amount < whole * (1.0 - NOISE) else whole
        walk.status.rise += _transfer(problem, walk, source, target, walk.amounts[index])
        walk.status.shifts = index + 1


@inlined
def undo(problem: Problem, walk: Walk) -> None:
    lots = walk.lots
    for index in range(walk.status.shifts - 1, -1, -1):
        _transfer(
            problem, walk, (lots[index, 2], lots[index, 3]), (lots[index, 0], lots[index, 1]), walk.amounts[index]
        )


@inlined
def _transfer(problem: Problem, walk: Walk, source: Lot, target: Lot, amount: float) -> float:
    data, route = problem.along_periods, source[0]
    rise = _resize(problem, walk, source, -amount) + _resize(problem, walk, target, amount)
    item, change = problem.links[ITEM_OF, route], amount if target[1] < source[1] else -amount
    for t in range(min(source[1], target[1]), max(source[1], target[1])):
        stock, holding, backlog = walk.stock[item, t], data[HOLDING_COST, route, t], data[BACKLOG_COST, route, t]
        rise += stock_cost(stock + change, holding, backlog) - stock_cost(stock, holding, backlog)
        walk.stock[item, t] = stock + change
    return rise


@inlined
def _resize(problem: Problem, walk: Walk, lot: Lot, units: float) -> float:
    (route, t), before = lot, walk.made[lot]
    walk.made[lot] = after = before + units if before + units > NOISE * before else 0.0
    setups = 1.0 * (after > 0.0) - 1.0 * (before > 0.0)
    rise = setups * problem.along_periods[SETUP_COST, route, t] + units * problem.along_periods[UNIT_COST, route, t]
    for use in range(problem.links[FIRST_USE, route], problem.links[FIRST_USE, route + 1]):
        row, (setup_load, unit_load) = problem.links[FIRST_ROW, use] + t, loads_of(problem.loads, use, t, setups, units)
        rise -= _row_cost(problem, row, walk.load[row])
        walk.load[row] += setup_load + unit_load
        rise += _row_cost(problem, row, walk.load[row])
    return rise


@inlined
def _row_cost(problem: Problem, row: int, load: float) -> float:
    extra = max(load - problem.capacity[row], 0.0)
    return extra * problem.overtime_cost[row] + max(extra - problem.overtime_limit[row], 0.0) * problem.excess_cost[row]


@inlined
def room_in(problem: Problem, walk: Walk, lot: Lot, with_overtime: bool) -> tuple[float, int]:
    """The units by which the lot can grow, which are negative if it must shrink, and the use that decides that."""
    (route, t), room, tightest = lot, np.inf, -1
    for use in range(problem.links[FIRST_USE, route], problem.links[FIRST_USE, route + 1]):
        row = problem.links[FIRST_ROW, use] + t
        setup_load, unit_load = loads_of(problem.loads, use, t, 1.0 * (walk.made[lot] == 0.0), 1.0)
        left = problem.capacity[row] + with_overtime * problem.overtime_limit[row] - walk.load[row] - setup_load
        if abs(left) < NOISE:
            left = 0.0
        if left / unit_load < room:
            room, tightest = left / unit_load, use
    return room, tightest


@inlined
def stock_between(problem: Problem, walk: Walk, item: int, start: int, stop: int) -> float:
    """The least at the ends of the periods from `start` to before `stop`."""
    least = np.inf
    for t in range(start, stop):
        least = min(least, walk.stock[item, t])
    return least
