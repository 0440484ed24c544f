"""Cuts for lots that a machine cannot hold. The networks know no capacity, so they let one setup make any amount.

With M the most that one setup can make, there are two kinds.

- A *lot cut* is `units / M <= setups`, summed over a route and its twins in one period.
- A *mixing cut* (Günlük and Pochet) is for an item that may not be late. For a first period k and a last period l,
  `stock before k / M + setups in k..l >= demand of k..l / M`. The setups are whole, so rounding several of these
  together gives a stronger inequality. What the item's routes without an M make in k..l counts as stock.

A name's bits are 0 for a lot cut. Otherwise bit j stands for l = k + j, and FLAG for a second form.
"""

import math

import numpy as np

from bnp_dist.engines.item.network.cut_table import CUT_ITEM, END, FLAG, Cuts, blank_part
from bnp_dist.engines.item.network.problem import (
    DEMAND,
    ITEM_LOT_LIMIT,
    ITEM_OF,
    LOT_LIMIT,
    PER_SETUP,
    PER_UNIT,
    TWIN,
    Problem,
    routes_of,
)
from bnp_dist.engines.jit.lanes import lowest_bit
from bnp_dist.engines.jit.linking import inlined, kernel

WHOLE, FRACTION = range(2)  # the fields of `Cuts.work`, by l - k


@kernel
def write_item_cut(problem: Problem, cuts: Cuts, part: int, route: int, t: int, bits: int) -> float:
    """Works out the factors of the named cut's one part, and returns its right-hand side."""
    item, lasts, end = problem.links[ITEM_OF, route], bits & (FLAG - 1), t + 1
    while lasts >> (end - t):
        end += 1
    first, last = routes_of(problem, item)
    blank_part(cuts, part, item, last - first, 0 if lasts else t, end)
    if lasts == 0:
        _write_lot_cut(problem, cuts, part, route, t)
    elif problem.along_periods[ITEM_LOT_LIMIT, route, t] > 0.0:
        return _write_mixing_cut(problem, cuts, part, route, t, bits)
    return 0.0


@inlined
def _write_lot_cut(problem: Problem, cuts: Cuts, part: int, route: int, t: int) -> None:
    first, last = routes_of(problem, cuts.table[part, CUT_ITEM])
    for other in range(first, last):
        limit = problem.along_periods[LOT_LIMIT, other, t]
        if problem.links[TWIN, other] == route and limit > 0.0:
            cuts.factors[part, PER_UNIT, other - first, t] = 1.0 / limit
            cuts.factors[part, PER_SETUP, other - first, t] = -1.0


@inlined
def write_steps(problem: Problem, cuts: Cuts, route: int, start: int, stop: int) -> None:
    """For each last period, the setups that its demand needs with no stock, and how full the last of them is."""
    demand, limit = 0.0, problem.along_periods[ITEM_LOT_LIMIT, route, start]
    for t in range(start, stop):
        demand += problem.along_periods[DEMAND, route, t]
        cuts.work[WHOLE, t - start] = whole = np.ceil(demand / limit)
        cuts.work[FRACTION, t - start] = demand / limit - (whole - 1.0)


@inlined
def _write_mixing_cut(problem: Problem, cuts: Cuts, part: int, route: int, start: int, bits: int) -> float:
    """`stock / M >= sum of weight * (whole - setups)`. By rising fraction, a weight is the rise from the one before."""
    first, last = routes_of(problem, cuts.table[part, CUT_ITEM])
    per_unit, end, lasts = (
        1.0 / problem.along_periods[ITEM_LOT_LIMIT, route, start],
        cuts.table[part, END],
        bits & (FLAG - 1),
    )
    write_steps(problem, cuts, route, start, end)
    least, below, lowest = 0.0, 0.0, _least_fraction(cuts, lasts)
    while lasts:
        step = _least_fraction(cuts, lasts)
        lasts ^= 1 << step
        least += _weigh(cuts, part, start, step, cuts.work[FRACTION, step] - below)
        below = cuts.work[FRACTION, step]
    if bits & FLAG:
        least += _weigh(cuts, part, start, lowest, 1.0 - below) - (1.0 - below)
    for t in range(end):
        least += (
            per_unit * problem.along_periods[DEMAND, route, t] * (t < start)
        )  # the stock is what was made less this
        per_setup = cuts.factors[part, PER_SETUP, 0, t]
        for other in range(first, last):
            as_stock = t < start or math.isinf(problem.along_periods[LOT_LIMIT, other, t])
            cuts.factors[part, PER_UNIT, other - first, t] = -per_unit if as_stock else 0.0
            cuts.factors[part, PER_SETUP, other - first, t] = 0.0 if as_stock else per_setup
    return -least


@inlined
def _least_fraction(cuts: Cuts, lasts: int) -> int:
    best = lowest_bit(lasts)
    while lasts:
        step = lowest_bit(lasts)
        best = step if cuts.work[FRACTION, step] < cuts.work[FRACTION, best] else best
        lasts &= lasts - 1
    return best


@inlined
def _weigh(cuts: Cuts, part: int, start: int, step: int, weight: float) -> float:
    """Gives the first route's setups up to one last period this weight. Returns that of the setups that are needed."""
    for t in range(start, start + step + 1):
        cuts.factors[part, PER_SETUP, 0, t] -= weight
    return weight * cuts.work[WHOLE, step]
