"""Cuts for demand that a stretch of periods cannot hold. They are for a plain problem.

If some items' demand from period t to l, with a setup each, takes more time than those periods have, the *overflow*
must come from stock. An item's stock takes no more than its own time off the stretch, and at most in proportion to its
share of the item's demand there. That stock was there before some period k, or else there is a setup from k to t - 1:

    sum of (time * stock before k / demand + min(time, overflow) * setups from k to t - 1) >= overflow

The names are those of `covers` with a code below LEAST_CODE, which is t - k. The first part's t and l hold for all.
"""

import numpy as np

from bnp_dist.engines.item.cuts.covers import CODES, hours_of, length_of
from bnp_dist.engines.item.network.cut_table import BITS, FIRST_PERIOD, ROUTE, Cuts, blank_part
from bnp_dist.engines.item.network.lots import loads_of
from bnp_dist.engines.item.network.problem import DEMAND, PER_SETUP, PER_UNIT, Problem
from bnp_dist.engines.jit.linking import inlined, kernel

LEAST_CODE = 1024
LEAST_OVERFLOW = 0.002  # of the stretch's hours; a smaller one would give large factors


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
