"""Cuts for demand that a stretch of periods cannot hold. They are for a plain problem.

If some items' demand from period t to l, with a setup each, takes more time than those periods have, the *overflow*
must come from stock. An item's stock takes no more than its own time off the stretch, and at most in proportion to its
share of the item's demand there. That stock was there before some period k, or else there is a setup from k to t - 1:

    sum of (time * stock before k / demand + min(time, overflow) * setups from k to t - 1) >= overflow

The names are those of `covers` with a code below LEAST_CODE, which is t - k. The first part's t and l hold for all.
"""

import numpy as np

from bnp_dist.engines.item.cuts.covers import CODES, LENGTH_SHIFT, hours_of, length_of
from bnp_dist.engines.item.network.cut_table import (
    BITS,
    COVER,
    FIRST_PERIOD,
    JOINED,
    MOST_PARTS,
    ROUTE,
    Cuts,
    Solution,
    add_found,
    blank_part,
)
from bnp_dist.engines.item.network.lots import loads_of
from bnp_dist.engines.item.network.problem import DEMAND, PER_SETUP, PER_UNIT, Problem
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Floats

LEAST_OVERFLOW = 0.002  # of the stretch's hours; a smaller one would give large factors
LONGEST_STRETCH, LOOK_BACK = 8, 16  # periods
ITEM, NEED, TIME, EARLIER = range(4)  # the fields of `Cuts.work`, by part. TIME is 0 for one that is left out


@inlined
def stretch_of(problem: Problem, item: int, t: int, length: int) -> tuple[float, float]:
    """The item's demand in it, and the least time that making this takes there."""
    demand, least_setup, least_unit = 0.0, np.inf, np.inf
    for period in range(t, t + length):
        setup_load, unit_load = loads_of(problem.loads, item, period, 1.0, 1.0)
        scale = problem.load_unit[period]
        demand += problem.along_periods[DEMAND, item, period]
        least_setup, least_unit = min(least_setup, scale * setup_load), min(least_unit, scale * unit_load)
    return demand, least_setup + least_unit * demand if demand > 0.0 else 0.0


@inlined
def hours_in(problem: Problem, t: int, length: int) -> float:
    hours = 0.0
    for period in range(t, t + length):
        hours += problem.load_unit[period] * hours_of(problem, period)
    return hours


@kernel
def write_overflow(problem: Problem, cuts: Cuts, first: int, last: int) -> float:
    """Works out the factors of these named parts, and returns the right-hand side. A poor name gives `0 <= 0`."""
    t, is_valid = cuts.names[first, FIRST_PERIOD], cuts.size.has_covers != 0
    length = length_of(problem, cuts, first, t)
    hours = hours_in(problem, t, length)
    overflow = -hours
    for part in range(first, last):
        is_valid &= part == first or cuts.names[part, ROUTE] > cuts.names[part - 1, ROUTE]
        overflow += stretch_of(problem, cuts.names[part, ROUTE], t, length)[1]
        blank_part(cuts, part, 0, 1, 0, 0)
    if not (is_valid and overflow > LEAST_OVERFLOW * hours):
        return 0.0
    limit = -1.0
    for part in range(first, last):
        item, k = cuts.names[part, ROUTE], max(t - (cuts.names[part, BITS] & (CODES - 1)), 0)
        demand, time = stretch_of(problem, item, t, length)
        per_unit = time / (demand * overflow) if time > 0.0 else 0.0
        blank_part(cuts, part, item, 1, 0, t)
        for period in range(k):  # the stock is what was made, less the demand
            cuts.factors[part, PER_UNIT, 0, period] = -per_unit
            limit -= per_unit * problem.along_periods[DEMAND, item, period]
        for period in range(k, t):
            cuts.factors[part, PER_SETUP, 0, period] = -min(time / overflow, 1.0)
    return limit


@kernel
def find_overflow(problem: Problem, cuts: Cuts, solution: Solution, t: int, least: float) -> None:
    """The most violated one for a stretch from this period. There must be room for MOST_PARTS more parts."""
    best, most, work = 0, least, cuts.work
    longest = min(LONGEST_STRETCH, problem.periods - t)
    for trial in range(1, longest + 2):  # the last one repeats the best
        length = trial if trial <= longest else best
        violation, parts = _choose_parts(problem, work, solution, t, length)
        if violation > most:
            best, most = length, violation
    joined = 0
    for part in range(parts if best else 0):
        if work[TIME, part] > 0.0:
            bits = COVER + joined + (best << LENGTH_SHIFT) + int(work[EARLIER, part])
            add_found(cuts, int(work[ITEM, part]), t, bits)
            joined = JOINED


@inlined
def _choose_parts(problem: Problem, work: Floats, solution: Solution, t: int, length: int) -> tuple[float, int]:
    """Starts with the items whose stock falls short, and leaves out those without which the violation is larger."""
    hours, parts = hours_in(problem, t, length), 0
    overflow = -hours
    for item in range(problem.items):
        demand, time = stretch_of(problem, item, t, length)
        if time > 0.0 and solution.stock[item, t - 1] < 0.99 * demand:
            if parts == MOST_PARTS:
                return 0.0, 0
            work[ITEM, parts], work[NEED, parts], work[TIME, parts] = item, demand, time
            overflow, parts = overflow + time, parts + 1
    if not overflow > LEAST_OVERFLOW * hours:
        return 0.0, 0
    most = _violation(work, solution, t, parts, overflow)
    for part in range(parts):
        time = work[TIME, part]
        if overflow - time > LEAST_OVERFLOW * hours:
            work[TIME, part] = 0.0
            violation = _violation(work, solution, t, parts, overflow - time)
            if violation > most:
                most, overflow = violation, overflow - time
            else:
                work[TIME, part] = time
    return _violation(work, solution, t, parts, overflow), parts


@inlined
def _violation(work: Floats, solution: Solution, t: int, parts: int, overflow: float) -> float:
    """Also chooses each part's k."""
    violation = 1.0
    for part in range(parts):
        item, share, least, setups = int(work[ITEM, part]), work[TIME, part] / overflow, np.inf, 0.0
        for k in range(t, max(t - LOOK_BACK, -1), -1):
            if k < t:
                setups += min(share, 1.0) * solution.setups[item, k]
            if setups >= least:
                break
            terms = setups + (share * max(solution.stock[item, k - 1], 0.0) / work[NEED, part] if k else 0.0)
            if terms < least:
                least, work[EARLIER, part] = terms, t - k
        violation -= least
    return violation
