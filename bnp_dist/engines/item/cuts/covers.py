"""Cuts for lots that do not fit on one resource in one period together.

Take a route's lot in period t, and the demand D of some periods k..l around t. What the lot makes for other periods is
in its own stock after l, or in the item's backlog before k. So `units <= D * setup + own stock + backlog`. It is also
true that `units <= M * setup`, with M all that the period holds. Either way the lot's load is at least
`weight * setup - spare`, where `spare >= 0` is the time of the units by which the inequality is slack. Then

    sum of weight * setup <= hours + sum of spare

holds for any set of lots, and a *cover* is the mixed-integer rounding of that (Marchand and Wolsey), after it has been
divided by a number and some setups have been written as one less their complement.

A part is named by a use in the place of a route. Its bits have FLAG for a complement, t - k from BACK_SHIFT on,
l - t + 1 from LENGTH_SHIFT on, or 0 for M, and below that the divisor's code. The first part's period, resource and
divisor hold for all.
"""

import numpy as np

from bnp_dist.engines.item.network.cut_table import BITS, FIRST_PERIOD, FLAG, ROUTE, Cuts, write_term
from bnp_dist.engines.item.network.lots import loads_of
from bnp_dist.engines.item.network.problem import (
    DEMAND,
    FIRST_ROW,
    HOURS_MARGIN,
    ITEM_OF,
    ROUTE_OF,
    Problem,
    first_route,
    may_be_late,
)
from bnp_dist.engines.item.network.variables import BACKLOG, OWN_STOCK, SETUPS, UNITS
from bnp_dist.engines.jit.linking import inlined, kernel

LENGTH_SHIFT, BACK_SHIFT, MOST_PERIODS = 19, 24, 31
CODES = 1 << LENGTH_SHIFT  # they stand for divisors of up to twice the hours
LEAST_CODE = 1024  # those below name overflow cuts
LEAST_FRACTION = 0.005  # the right-hand side must be this far from a whole number, so that rounding it down is safe


@inlined
def hours_of(problem: Problem, row: int) -> float:
    return (problem.capacity[row] + problem.overtime_limit[row]) * (1.0 + HOURS_MARGIN)


@inlined
def divisor_of(hours: float, code: int) -> float:
    return 2.0 * hours * (code + 1) / CODES


@inlined
def length_of(problem: Problem, bits: int, t: int) -> int:
    return min((bits >> LENGTH_SHIFT) & MOST_PERIODS, problem.periods - t, problem.reach)


@inlined
def _first_period(problem: Problem, route: int, bits: int, t: int) -> int:
    return max(t - ((bits >> BACK_SHIFT) & MOST_PERIODS), 0) if may_be_late(problem, route) else t


@kernel
def write_cover(problem: Problem, cuts: Cuts, first: int, last: int) -> float:
    """Writes the terms of these named parts, and returns the right-hand side. A poor name gives `0 <= 0`."""
    t, names, first_row = cuts.names[first, FIRST_PERIOD], cuts.names, problem.links[FIRST_ROW]
    for part in range(first, last):
        use = names[part, ROUTE]
        if use >= problem.loads.shape[1] or first_row[use] != first_row[names[first, ROUTE]]:
            return 0.0
        if part > first and use <= names[part - 1, ROUTE]:
            return 0.0
    room = hours = hours_of(problem, first_row[names[first, ROUTE]] + t)
    for part in range(first, last):
        if names[part, BITS] & FLAG:
            room -= _weight(problem, names[part, ROUTE], t, names[part, BITS])
    divisor = divisor_of(hours, names[first, BITS] & (CODES - 1))
    whole = np.floor(room / divisor)
    fraction = room / divisor - whole
    if not LEAST_FRACTION <= fraction <= 1.0 - LEAST_FRACTION:
        return 0.0
    limit = (1.0 - fraction) * whole
    for part in range(first, last):
        limit -= _write_part(problem, cuts, part, t, divisor, fraction)
    return limit


@inlined
def _weight(problem: Problem, use: int, t: int, bits: int) -> float:
    route, length, demand = problem.links[ROUTE_OF, use], length_of(problem, bits, t), 0.0
    for period in range(_first_period(problem, route, bits, t), t + length):
        demand += problem.along_periods[DEMAND, route, period]
    setup_load, lot_load = loads_of(problem.loads, use, t, 1.0, demand)
    return setup_load + lot_load if length else hours_of(problem, problem.links[FIRST_ROW, use] + t)


@inlined
def _write_part(problem: Problem, cuts: Cuts, part: int, t: int, divisor: float, fraction: float) -> float:
    """Returns its constant term."""
    use, bits = cuts.names[part, ROUTE], cuts.names[part, BITS]
    route, length, sign = problem.links[ROUTE_OF, use], length_of(problem, bits, t), -1.0 if bits & FLAG else 1.0
    weight, (setup_load, unit_load) = _weight(problem, use, t, bits), loads_of(problem.loads, use, t, 1.0, 1.0)
    whole = np.floor(sign * weight / divisor)
    rounded = (1.0 - fraction) * whole + max(sign * weight / divisor - whole - fraction, 0.0)
    write_term(cuts, SETUPS, route, t, sign * rounded - (weight - setup_load) / divisor)
    write_term(cuts, UNITS, route, t, unit_load / divisor)
    if length:
        start, own = _first_period(problem, route, bits, t), first_route(problem, problem.links[ITEM_OF, route])
        write_term(cuts, OWN_STOCK + length - 1, route, t, -unit_load / divisor)
        write_term(cuts, BACKLOG, own, start - 1, -unit_load / divisor * (start > 0 and may_be_late(problem, route)))
    return rounded if bits & FLAG else 0.0
