"""Cuts for lots that a machine cannot hold. The networks know no capacity, so they let one setup make any amount.

With M the most that one setup can make, there are two kinds.

- A *lot cut* is `units / M <= setups`, summed over a route and its twins in one period.
- A *mixing cut* (Günlük and Pochet). For a first period k and a last period l,
  `supply / M + setups in k..l >= demand of k..l / M`. The setups are whole, so rounding several of these together
  gives a stronger inequality. The *supply* is the stock before k, the backlog after each l, and what the item's
  routes without an M make from k on.

A name's bits are 0 for a lot cut. Otherwise bit j stands for l = k + j, and FLAG for a second form.
"""

import math

import numpy as np

from bnp_dist.engines.item.network.cut_table import (
    FLAG,
    IN_PERIOD,
    KIND,
    ON_ROUTE,
    WINDOW,
    Cuts,
    add_found,
    part_name,
    terms_fit,
    write_term,
)
from bnp_dist.engines.item.network.problem import (
    DEMAND,
    ITEM_LOT_LIMIT,
    ITEM_OF,
    LOT_LIMIT,
    TWIN,
    Problem,
    may_be_late,
    routes_of,
)
from bnp_dist.engines.item.network.variables import BACKLOG, SETUPS, STOCK, UNITS
from bnp_dist.engines.jit.lanes import lowest_bit
from bnp_dist.engines.jit.linking import inlined, kernel

WHOLE, FRACTION, WEIGHT = range(3)  # the fields of `Cuts.work`, by l - k
NEGLIGIBLE = 1e-3  # of a setup


@kernel
def write_item_cut(problem: Problem, cuts: Cuts, route: int, t: int, bits: int) -> float:
    """Writes the named cut's terms, and returns its right-hand side. One past the horizon is `0 <= 0`."""
    if bits & (FLAG - 1) == 0:
        _write_lot_cut(problem, cuts, route, t)
    elif (bits & (FLAG - 1)) >> min(problem.periods - t, WINDOW) == 0 and problem.along_periods[
        ITEM_LOT_LIMIT, route, t
    ] > 0.0:
        return _write_mixing_cut(problem, cuts, route, t, bits)
    return 0.0


@inlined
def _write_lot_cut(problem: Problem, cuts: Cuts, route: int, t: int) -> None:
    first, last = routes_of(problem, problem.links[ITEM_OF, route])
    for other in range(first, last):
        limit = problem.along_periods[LOT_LIMIT, other, t]
        if problem.links[TWIN, other] == route and limit > 0.0:
            write_term(cuts, UNITS, other, t, 1.0 / limit)
            write_term(cuts, SETUPS, other, t, -1.0)


@inlined
def _write_steps(problem: Problem, cuts: Cuts, route: int, start: int, length: int) -> None:
    """For each last period, the setups that its demand needs with no supply, and how full the last of them is."""
    demand, limit = 0.0, problem.along_periods[ITEM_LOT_LIMIT, route, start]
    for step in range(length):
        demand += problem.along_periods[DEMAND, route, start + step]
        cuts.work[WHOLE, step] = whole = np.ceil(demand / limit)
        cuts.work[FRACTION, step], cuts.work[WEIGHT, step] = demand / limit - (whole - 1.0), 0.0


@inlined
def _write_mixing_cut(problem: Problem, cuts: Cuts, route: int, start: int, bits: int) -> float:
    """`supply / M >= sum of weight * (whole - setups)`. By rising fraction, a weight is the rise from the last."""
    (first, last), lasts, length = routes_of(problem, problem.links[ITEM_OF, route]), bits & (FLAG - 1), 1
    while lasts >> length:
        length += 1
    per_unit = 1.0 / problem.along_periods[ITEM_LOT_LIMIT, route, start]
    _write_steps(problem, cuts, route, start, length)
    least, below, lowest = 0.0, 0.0, _least_fraction(cuts, lasts)
    while lasts:
        step = _least_fraction(cuts, lasts)
        lasts ^= 1 << step
        least += _weigh(cuts, step, cuts.work[FRACTION, step] - below)
        below = cuts.work[FRACTION, step]
        write_term(cuts, BACKLOG, first, start + step, -per_unit * may_be_late(problem, first))
    if bits & FLAG:
        least += _weigh(cuts, lowest, 1.0 - below) - (1.0 - below)
    write_term(cuts, STOCK, first, start - 1, -per_unit * (start > 0))
    for t in range(start, start + length):
        for other in range(first, last):
            if math.isinf(problem.along_periods[LOT_LIMIT, other, t]):
                write_term(cuts, UNITS, other, t, -per_unit)
            else:
                write_term(cuts, SETUPS, other, t, -cuts.work[WEIGHT, t - start])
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
def _weigh(cuts: Cuts, last_step: int, weight: float) -> float:
    """Gives the setups up to one last period this weight. Returns that of the setups that are needed."""
    for step in range(last_step + 1):
        cuts.work[WEIGHT, step] += weight
    return weight * cuts.work[WHOLE, last_step]


@kernel
def find_item_cuts(problem: Problem, cuts: Cuts, item: int, t: int, room: int, least: float) -> None:
    """The most violated mixing cut from this period, and its violated lot cuts."""
    first, last = routes_of(problem, item)
    bits = _violated_mixing(problem, cuts, first, last, t)
    if bits != 0 and cuts.size.found < room:
        _try_cut(problem, cuts, (first, t, bits), least)
    for route in range(first, last):
        limit, setup = problem.along_periods[LOT_LIMIT, route, t], cuts.solution[SETUPS, route, t]
        if cuts.size.found < room and limit > 0.0 and cuts.solution[UNITS, route, t] / limit > setup + NEGLIGIBLE:
            _try_cut(problem, cuts, (problem.links[TWIN, route], t, 0), least)


@inlined
def _violated_mixing(problem: Problem, cuts: Cuts, first: int, last: int, start: int) -> int:
    """Its bits, or 0. A last period's own supply counts as a share of its missing setups, which only guides."""
    limit, steps, solution = problem.along_periods[ITEM_LOT_LIMIT, first, start], cuts.work, cuts.solution
    if limit == 0.0:
        return 0
    length, setups, unlimited = min(WINDOW, problem.periods - start), 0.0, 0.0
    _write_steps(problem, cuts, first, start, length)
    for step in range(length):
        for route in range(first, last):
            if math.isinf(problem.along_periods[LOT_LIMIT, route, start + step]):
                unlimited += solution[UNITS, route, start + step]
            else:
                setups += solution[SETUPS, route, start + step]
        supply = (unlimited + solution[BACKLOG, first, start + step]) / limit
        steps[WHOLE, step] -= setups + supply / steps[FRACTION, step]  # now the setups that are missing
    bits, below, needed, most = 0, 0.0, 0.0, 0.0
    while True:
        best, missing = -1, NEGLIGIBLE
        for step in range(length):
            if steps[FRACTION, step] > below and steps[WHOLE, step] > missing:
                best, missing = step, steps[WHOLE, step]
        if best < 0:
            break
        bits, needed, most = bits | 1 << best, needed + (steps[FRACTION, best] - below) * missing, max(most, missing)
        below = steps[FRACTION, best]
    if most > 1.0:
        bits, needed = bits | FLAG, needed + (1.0 - below) * (most - 1.0)
    return bits if needed > (solution[STOCK, first, start - 1] if start else 0.0) / limit + NEGLIGIBLE else 0


@kernel
def _try_cut(problem: Problem, cuts: Cuts, name: tuple, least: float) -> None:
    (route, t, bits), first, terms = name, cuts.size.terms, cuts.terms
    if cuts.size.found and part_name(cuts, cuts.size.parts + cuts.size.found_parts - 1) == name:  # a twin's
        return
    excess = -write_item_cut(problem, cuts, route, t, bits)
    if terms_fit(cuts):
        for term in range(first, cuts.size.terms):
            value = cuts.solution[terms[term, KIND], terms[term, ON_ROUTE], terms[term, IN_PERIOD]]
            excess += cuts.factors[term] * value
        if excess > least:
            add_found(cuts, route, t, bits)
    cuts.size.terms = first
