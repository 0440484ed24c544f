"""Cuts for lots that a machine cannot hold. The networks know no capacity, so they let one setup make any amount.

With M the most that one setup can make, there are two kinds.

- A *lot cut* is `units / M <= setups`, summed over a route and its twins in one period.
- A *mixing cut* (Günlük and Pochet) is for an item that may not be late. For a first period k and a last period l,
  `stock before k / M + setups in k..l >= demand of k..l / M`. The setups are whole, so rounding several of these
  together gives a stronger inequality. What the item's routes without an M make in k..l counts as stock.

A cut is named by a route, a period and a word of bits, and every name gives a valid cut. So a node's list of cuts is
only a hint. The bits are 0 for a lot cut. Otherwise bit j stands for l = k + j, and CLOSED for a second form.
"""

import math
from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.network.problem import (
    DEMAND,
    ITEM_LOT_LIMIT,
    ITEM_OF,
    LOT_LIMIT,
    PER_SETUP,
    PER_UNIT,
    TWIN,
    Problem,
    route_counts,
    routes_of,
)
from bnp_dist.engines.jit.arrays import Record, aligned_zeros, new_record, padded
from bnp_dist.engines.jit.lanes import LANES, load, lowest_bit, splat, store, total, vector_start
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.net import NetProblem

MAX_CUTS = 600  # in a node
MOST_FACTORS = 4_000_000  # in all of them
WINDOW = 31  # the periods that a mixing cut's bits can name
CLOSED = 1 << WINDOW
NO_CUT = -1
LARGE_LOT = 0.65  # of M


class Cuts(NamedTuple):
    """A node's cuts, as `<=` rows that follow the capacity rows. One more place is there to try a cut in."""

    size: Record  # CUTS_SIZE
    names: Ints  # [cut, (ROUTE, FIRST_PERIOD, BITS)]: those in use, then those found since
    table: Ints  # [cut, (CUT_ITEM, BEGIN, END, EARLIER_CUT)]: its periods are [BEGIN, END)
    factors: Floats  # [cut, PER_UNIT or PER_SETUP, the route's rank in its item, period]
    latest: Ints  # [item]: its last cut, from which EARLIER_CUT leads to the others
    steps: Floats  # [WHOLE or FRACTION, l - k]: scratch


ROUTE, FIRST_PERIOD, BITS = range(3)
CUT_ITEM, BEGIN, END, EARLIER_CUT = range(4)
WHOLE, FRACTION = range(2)
CUTS_SIZE = np.dtype([("used", "i8"), ("found", "i8")])


@inlined
def cut_room(cuts: Cuts) -> int:
    return len(cuts.table) - 1


@inlined
def clear_cuts(cuts: Cuts) -> None:
    for cut in range(cuts.size.used):
        cuts.latest[cuts.table[cut, CUT_ITEM]] = NO_CUT
    cuts.size.used = cuts.size.found = 0


@inlined
def name_cut(cuts: Cuts, index: int, route: int, t: int, bits: int) -> None:
    cuts.names[index, ROUTE] = route
    cuts.names[index, FIRST_PERIOD] = t
    cuts.names[index, BITS] = bits


@inlined
def cut_name(cuts: Cuts, index: int) -> tuple[int, int, int]:
    return cuts.names[index, ROUTE], cuts.names[index, FIRST_PERIOD], cuts.names[index, BITS]


@inlined
def push_cut(problem: Problem, cuts: Cuts, route: int, t: int, bits: int) -> float:
    """Returns its right-hand side."""
    cut, item = cuts.size.used, problem.links[ITEM_OF, route]
    name_cut(cuts, cut, route, t, bits)
    cuts.table[cut, EARLIER_CUT] = cuts.latest[item]
    cuts.latest[item] = cut
    cuts.size.used += 1
    return write_cut(problem, cuts, cut, route, t, bits)


@kernel
def write_cut(problem: Problem, cuts: Cuts, cut: int, route: int, t: int, bits: int) -> float:
    """Works out the named cut's factors, and returns its right-hand side."""
    item, lasts, end = problem.links[ITEM_OF, route], bits & (CLOSED - 1), t + 1
    while lasts >> (end - t):
        end += 1
    begin = 0 if lasts else t
    cuts.table[cut, CUT_ITEM] = item
    cuts.table[cut, BEGIN] = begin
    cuts.table[cut, END] = end
    first, last = routes_of(problem, item)
    for rank in range(last - first):
        for period in range(vector_start(begin), end, LANES):
            store(splat(0.0), cuts.factors, cut, PER_UNIT, rank, period)
            store(splat(0.0), cuts.factors, cut, PER_SETUP, rank, period)
    if lasts == 0:
        _write_lot_cut(problem, cuts, cut, route, t)
    elif problem.by_line[ITEM_LOT_LIMIT, route, t] > 0.0:
        return _write_mixing_cut(problem, cuts, cut, route, t, bits)
    return 0.0


@inlined
def _write_lot_cut(problem: Problem, cuts: Cuts, cut: int, route: int, t: int) -> None:
    first, last = routes_of(problem, cuts.table[cut, CUT_ITEM])
    for other in range(first, last):
        limit = problem.by_line[LOT_LIMIT, other, t]
        if problem.links[TWIN, other] == route and limit > 0.0:
            cuts.factors[cut, PER_UNIT, other - first, t] = 1.0 / limit
            cuts.factors[cut, PER_SETUP, other - first, t] = -1.0


@inlined
def write_steps(problem: Problem, cuts: Cuts, route: int, start: int, stop: int) -> None:
    """For each last period, the setups that its demand needs with no stock, and how full the last of them is."""
    demand, limit = 0.0, problem.by_line[ITEM_LOT_LIMIT, route, start]
    for t in range(start, stop):
        demand += problem.by_line[DEMAND, route, t]
        cuts.steps[WHOLE, t - start] = whole = np.ceil(demand / limit)
        cuts.steps[FRACTION, t - start] = demand / limit - (whole - 1.0)


@inlined
def _write_mixing_cut(problem: Problem, cuts: Cuts, cut: int, route: int, start: int, bits: int) -> float:
    """`stock / M >= sum of weight * (whole - setups)`. By rising fraction, a weight is the rise from the one before."""
    first, last = routes_of(problem, cuts.table[cut, CUT_ITEM])
    per_unit, end, lasts = (
        1.0 / problem.by_line[ITEM_LOT_LIMIT, route, start],
        cuts.table[cut, END],
        bits & (CLOSED - 1),
    )
    write_steps(problem, cuts, route, start, end)
    least, below, lowest = 0.0, 0.0, _least_fraction(cuts, lasts)
    while lasts:
        step = _least_fraction(cuts, lasts)
        lasts ^= 1 << step
        least += _weigh(cuts, cut, start, step, cuts.steps[FRACTION, step] - below)
        below = cuts.steps[FRACTION, step]
    if bits & CLOSED:
        least += _weigh(cuts, cut, start, lowest, 1.0 - below) - (1.0 - below)
    for t in range(end):
        least += per_unit * problem.by_line[DEMAND, route, t] * (t < start)  # the stock is what was made less this
        per_setup = cuts.factors[cut, PER_SETUP, 0, t]
        for other in range(first, last):
            as_stock = t < start or math.isinf(problem.by_line[LOT_LIMIT, other, t])
            cuts.factors[cut, PER_UNIT, other - first, t] = -per_unit if as_stock else 0.0
            cuts.factors[cut, PER_SETUP, other - first, t] = 0.0 if as_stock else per_setup
    return -least


@inlined
def _least_fraction(cuts: Cuts, lasts: int) -> int:
    best = lowest_bit(lasts)
    while lasts:
        step = lowest_bit(lasts)
        best = step if cuts.steps[FRACTION, step] < cuts.steps[FRACTION, best] else best
        lasts &= lasts - 1
    return best


@inlined
def _weigh(cuts: Cuts, cut: int, start: int, step: int, weight: float) -> float:
    """Gives the first route's setups up to one last period this weight. Returns that of the setups that are needed."""
    for t in range(start, start + step + 1):
        cuts.factors[cut, PER_SETUP, 0, t] -= weight
    return weight * cuts.steps[WHOLE, step]


@inlined
def magnitude(problem: Problem, cuts: Cuts, cut: int) -> float:
    """No plan's terms in the cut have sizes that sum to more."""
    route, t = cuts.names[cut, ROUTE], cuts.names[cut, FIRST_PERIOD]
    limit, demand = problem.by_line[ITEM_LOT_LIMIT if cuts.names[cut, BITS] else LOT_LIMIT, route, t], splat(0.0)
    for period in range(0, problem.periods, LANES):
        demand += load(problem.by_line, DEMAND, route, period)
    return (total(demand) / limit if limit > 0.0 else 0.0) + cuts.factors.shape[2] * WINDOW


def most_cuts(net: NetProblem) -> int:
    if net.is_plain and not _has_large_lots(net):
        return 0
    factors = 2 * int(np.bincount(net.route_item).max()) * padded(net.demand.shape[1])
    return min(MAX_CUTS, 3 * net.demand.size + LANES, MOST_FACTORS // factors)


def _has_large_lots(net: NetProblem) -> bool:
    """Whether an economic lot, or one demand, nearly fills a period. No cut is violated until a lot overfills one."""
    hours = net.capacity + net.overtime_limit
    setup, holding, demand = (field.mean(axis=1) for field in (net.setup_cost, net.holding_cost, net.demand))
    economic = np.sqrt(
        np.divide(2.0 * setup * demand, holding, out=np.where(setup > 0.0, np.inf, 0.0), where=holding > 0)
    )
    lots = np.minimum(np.maximum(economic[:, None], net.demand), net.remaining_demand)
    return bool(((net.unit_time * lots > LARGE_LOT * (hours - net.setup_time)) & (hours > net.setup_time)).any())


def new_cuts(problem: Problem, room: int) -> Cuts:
    most_routes, size = route_counts(problem).max(), new_record(CUTS_SIZE)
    names, table = np.zeros((2 * room + 1, 3), np.int64), np.zeros((room + 1, 4), np.int64)
    factors = aligned_zeros(room + 1, 2, most_routes, padded(problem.periods))
    return Cuts(size, names, table, factors, np.full(problem.items, NO_CUT), np.zeros((2, WINDOW)))
