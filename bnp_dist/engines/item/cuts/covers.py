"""Cuts for lots that do not fit into one period together. They are for a plain problem.

For an item and a period t, and with D the demand from t to some last period l, `units <= D * setup + stock after l`.
So is `units <= M * setup`, with M all that the period holds. Either way the item's load is at least
`weight * setup - spare`, where `spare >= 0` is the time of the units by which the inequality is slack. Then

    sum of weight * setup <= hours + sum of spare

holds for any set of items, and a *cover* is the mixed-integer rounding of that (Marchand and Wolsey), after it has been
divided by a number and some setups have been written as one less their complement.

A part's bits have FLAG for a complement, l - t + 1 from LENGTH_SHIFT on, or 0 for M, and below that the divisor's code.
The first part's period and divisor hold for all.
"""

import numpy as np

from bnp_dist.engines.item.network.cut_table import (
    BITS,
    COVER,
    FIRST_PERIOD,
    FLAG,
    JOINED,
    MOST_PARTS,
    ROUTE,
    Cuts,
    Solution,
    add_found,
    blank_part,
)
from bnp_dist.engines.item.network.lots import loads_of
from bnp_dist.engines.item.network.problem import DEMAND, HOURS_MARGIN, PER_SETUP, PER_UNIT, Problem
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Floats

LENGTH_SHIFT = 19
CODES = 1 << LENGTH_SHIFT  # they stand for divisors of up to twice the hours
LEAST_CODE = 1024  # those below name overflow cuts
LEAST_FRACTION = 0.005  # the right-hand side must be this far from a whole number, so that rounding it down is safe
WHOLE = 1e-6  # a setup this near to 0 or 1 is no fraction
ITEM, LENGTH, WEIGHT, SETUP, SPARE, IS_COMPLEMENT = range(6)  # the fields of `Cuts.work`, by part


@inlined
def hours_of(problem: Problem, t: int) -> float:
    return (problem.capacity[t] + problem.overtime_limit[t]) * (1.0 + HOURS_MARGIN)


@inlined
def divisor_of(hours: float, code: int) -> float:
    return 2.0 * hours * (code + 1) / CODES


@inlined
def rounded(factor: float, fraction: float) -> float:
    """A whole variable's factor in the cut, given the fraction of the right-hand side."""
    whole = np.floor(factor)
    return (1.0 - fraction) * whole + max(factor - whole - fraction, 0.0)


@inlined
def is_safe(fraction: float) -> bool:
    return LEAST_FRACTION <= fraction <= 1.0 - LEAST_FRACTION


@kernel
def write_cover(problem: Problem, cuts: Cuts, first: int, last: int) -> float:
    """Works out the factors of these named parts, and returns the right-hand side. A poor name gives `0 <= 0`."""
    t = cuts.names[first, FIRST_PERIOD]
    hours, is_valid = hours_of(problem, t), cuts.size.has_covers != 0
    divisor, room = divisor_of(hours, cuts.names[first, BITS] & (CODES - 1)), hours
    for part in range(first, last):
        item, length = cuts.names[part, ROUTE], length_of(problem, cuts, part, t)
        is_valid &= part == first or item > cuts.names[part - 1, ROUTE]
        blank_part(cuts, part, item if is_valid else 0, 1, 0 if length else t, t + max(length, 1))
        if is_valid and cuts.names[part, BITS] & FLAG:
            room -= _weight(problem, item, t, length)
    whole = np.floor(room / divisor)
    fraction = room / divisor - whole
    if not (is_valid and is_safe(fraction)):
        for part in range(first, last):
            blank_part(cuts, part, 0, 1, 0, 0)
        return 0.0
    limit = (1.0 - fraction) * whole
    for part in range(first, last):
        limit -= _write_part(problem, cuts, part, t, divisor, fraction)
    return limit


@inlined
def length_of(problem: Problem, cuts: Cuts, part: int, t: int) -> int:
    return min((cuts.names[part, BITS] & (FLAG - 1)) >> LENGTH_SHIFT, problem.periods - t)


@inlined
def _weight(problem: Problem, item: int, t: int, length: int) -> float:
    demand = 0.0
    for period in range(t, t + length):
        demand += problem.along_periods[DEMAND, item, period]
    setup_load, lot_load = loads_of(problem.loads, item, t, 1.0, demand)
    return setup_load + lot_load if length else hours_of(problem, t)


@inlined
def _write_part(problem: Problem, cuts: Cuts, part: int, t: int, divisor: float, fraction: float) -> float:
    """Returns its constant term."""
    item, length = cuts.names[part, ROUTE], length_of(problem, cuts, part, t)
    weight, (setup_load, unit_load) = _weight(problem, item, t, length), loads_of(problem.loads, item, t, 1.0, 1.0)
    is_complement = cuts.names[part, BITS] & FLAG != 0
    factor = rounded((-weight if is_complement else weight) / divisor, fraction)
    constant = factor if is_complement else 0.0
    cuts.factors[part, PER_SETUP, 0, t] = (-factor if is_complement else factor) - (weight - setup_load) / divisor
    for period in range(t + length if length else 0):  # the stock is what was made, less the demand
        cuts.factors[part, PER_UNIT, 0, period] = -unit_load / divisor
        constant += problem.along_periods[DEMAND, item, period] * unit_load / divisor
    cuts.factors[part, PER_UNIT, 0, t] = 0.0 if length else unit_load / divisor
    return constant


@kernel
def find_cover(problem: Problem, cuts: Cuts, solution: Solution, t: int, least: float) -> None:
    """The most violated one in this period. There must be room for MOST_PARTS more parts."""
    work, hours, parts = cuts.work, hours_of(problem, t), 0
    for item in range(problem.items if hours > 0.0 else 0):
        setup = solution.setups[item, t]
        if setup > WHOLE:
            if parts == MOST_PARTS:  # among so many lots, one is small beside the period
                return
            parts += _choose_part(problem, work, solution, parts, item, t, setup)
    best, most = -1, least
    for part in range(parts):
        if work[SETUP, part] < 1.0 - WHOLE:
            for share in (1.0, 0.5, 2.0):
                code = _code_of(hours, share * work[WEIGHT, part])
                violation = _violation(work, parts, hours, code)
                if violation > most:
                    best, most = code, violation
            work[IS_COMPLEMENT, part] = 1.0 - work[IS_COMPLEMENT, part]
            code = _code_of(hours, work[WEIGHT, part])
            violation = _violation(work, parts, hours, code)
            if violation > most:
                best, most = code, violation
            else:
                work[IS_COMPLEMENT, part] = 1.0 - work[IS_COMPLEMENT, part]
    for part in range(parts if best >= 0 else 0):
        bits = COVER + JOINED * (part > 0) + FLAG * int(work[IS_COMPLEMENT, part]) + best
        add_found(cuts, int(work[ITEM, part]), t, bits + (int(work[LENGTH, part]) << LENGTH_SHIFT))


@inlined
def _code_of(hours: float, divisor: float) -> int:
    return int(min(max(divisor / (2.0 * hours) * CODES, LEAST_CODE), CODES - 1))


@inlined
def _choose_part(
    problem: Problem, work: Floats, solution: Solution, part: int, item: int, t: int, setup: float
) -> bool:
    """With the weight that describes the item's load best. False if leaving the item out loses less."""
    hours, (setup_load, unit_load) = hours_of(problem, t), loads_of(problem.loads, item, t, 1.0, 1.0)
    load = setup_load * setup + unit_load * solution.made[item, t]
    length, weight, spare = 0, hours, max(hours * setup - load, 0.0)
    loss, trial = spare, setup_load
    for last in range(t, problem.periods):
        trial += unit_load * problem.along_periods[DEMAND, item, last]
        if trial >= hours or trial * setup - load >= loss:
            break
        stock = unit_load * max(solution.stock[item, last], 0.0)
        slack = max(trial * setup + stock - load, 0.0)
        if stock + slack < loss:
            length, weight, spare, loss = last - t + 1, trial, slack, stock + slack
    work[ITEM, part], work[LENGTH, part], work[WEIGHT, part] = item, length, weight
    work[SETUP, part], work[SPARE, part], work[IS_COMPLEMENT, part] = setup, spare, setup > 0.5
    return loss < load


@inlined
def _violation(work: Floats, parts: int, hours: float, code: int) -> float:
    divisor, room = divisor_of(hours, code), hours
    for part in range(parts):
        room -= work[WEIGHT, part] * work[IS_COMPLEMENT, part]
    whole = np.floor(room / divisor)
    fraction = room / divisor - whole
    if not is_safe(fraction):
        return 0.0
    violation = -(1.0 - fraction) * whole
    for part in range(parts):
        sign, setup = 1.0 - 2.0 * work[IS_COMPLEMENT, part], work[SETUP, part]
        variable = work[IS_COMPLEMENT, part] + sign * setup
        violation += rounded(sign * work[WEIGHT, part] / divisor, fraction) * variable - work[SPARE, part] / divisor
    return violation
