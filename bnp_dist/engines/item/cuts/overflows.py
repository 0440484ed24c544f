"""Cuts for demand that a stretch of periods cannot hold, on all resources together.

If some items' demand from period t to l, with a setup each, takes more time than those periods have, the *overflow*
must be supplied in other ways: from stock, late, or by routes that use no resource. An item's supply takes no more
than its own time off the stretch, and at most in proportion to its share of the item's demand there. A stock was there
before some period k, or else there is a setup from k to t - 1:

    sum of (time * supply / demand + min(time, overflow) * setups from k to t - 1) >= overflow

Here the supply is the stock before k, the backlog after l, and what the routes without a resource make from k to l.

The names are those of `covers` with a code below LEAST_CODE, which is t - k, and with any route of the item. The first
part's t and l hold for all.
"""

import numpy as np

from bnp_dist.engines.item.cuts.covers import CODES, LENGTH_SHIFT, MOST_PERIODS, hours_of
from bnp_dist.engines.item.network.cut_table import (
    BITS,
    COVER,
    FIRST_PERIOD,
    JOINED,
    MOST_PARTS,
    ROUTE,
    Cuts,
    add_found,
    write_term,
)
from bnp_dist.engines.item.network.lots import loads_of
from bnp_dist.engines.item.network.problem import (
    DEMAND,
    FIRST_ROW,
    FIRST_USE,
    ITEM_OF,
    Problem,
    first_route,
    may_be_late,
    routes_of,
)
from bnp_dist.engines.item.network.variables import BACKLOG, SETUPS, STOCK, UNITS
from bnp_dist.engines.jit.linking import inlined, kernel

LEAST_OVERFLOW = 0.002  # of the stretch's hours; a smaller one would give large factors
LONGEST_STRETCH, LOOK_BACK = 8, 16  # periods
# The fields of `Cuts.work`, by part. TIME is 0 for one that is left out, and SUPPLY is that from t on.
ITEM, NEED, TIME, EARLIER, SUPPLY = range(5)


@inlined
def stretch_length(problem: Problem, bits: int, t: int) -> int:
    return min((bits >> LENGTH_SHIFT) & MOST_PERIODS, problem.periods - t)


@inlined
def _uses_resource(problem: Problem, route: int) -> bool:
    return problem.links[FIRST_USE, route + 1] > problem.links[FIRST_USE, route]


@inlined
def _demand_in(problem: Problem, item: int, t: int, length: int) -> float:
    demand = 0.0
    for period in range(t, t + length):
        demand += problem.along_periods[DEMAND, first_route(problem, item), period]
    return demand


@kernel
def _least_time(problem: Problem, item: int, t: int, length: int, demand: float) -> float:
    """That making all this demand takes in the stretch, on routes that use a resource."""
    (first, last), least_setup, least_unit = routes_of(problem, item), np.inf, np.inf
    for route in range(first, last):
        for period in range(t, t + length * _uses_resource(problem, route)):
            setup = unit = 0.0
            for use in range(problem.links[FIRST_USE, route], problem.links[FIRST_USE, route + 1]):
                scale = problem.load_unit[problem.links[FIRST_ROW, use] + period]
                setup_time, unit_time = loads_of(problem.loads, use, period, scale, scale)
                setup, unit = setup + setup_time, unit + unit_time
            least_setup, least_unit = min(least_setup, setup), min(least_unit, unit)
    return least_setup + least_unit * demand if demand > 0.0 and least_unit < np.inf else 0.0


@inlined
def _hours_in(problem: Problem, t: int, length: int) -> float:
    hours = 0.0
    for first_row in range(0, problem.capacity_rows, problem.periods):
        for row in range(first_row + t, first_row + t + length):
            hours += problem.load_unit[row] * hours_of(problem, row)
    return hours


@kernel
def write_overflow(problem: Problem, cuts: Cuts, first: int, last: int) -> float:
    """Writes the terms of these named parts, and returns the right-hand side. A poor name gives `0 <= 0`."""
    t, previous = cuts.names[first, FIRST_PERIOD], -1
    length = stretch_length(problem, cuts.names[first, BITS], t)
    hours = _hours_in(problem, t, length)
    overflow = -hours
    for part in range(first, last):
        route = cuts.names[part, ROUTE]
        if route >= problem.routes or problem.links[ITEM_OF, route] <= previous:
            return 0.0
        previous = problem.links[ITEM_OF, route]
        overflow += _least_time(problem, previous, t, length, _demand_in(problem, previous, t, length))
    if not overflow > LEAST_OVERFLOW * hours:
        return 0.0
    for part in range(first, last):
        item, since = problem.links[ITEM_OF, cuts.names[part, ROUTE]], t - (cuts.names[part, BITS] & (CODES - 1))
        _write_part(problem, cuts, item, (max(since, 0), t, t + length), overflow)
    return -1.0


@inlined
def _write_part(problem: Problem, cuts: Cuts, item: int, periods: tuple, overflow: float) -> None:
    (since, start, stop), (first, last) = periods, routes_of(problem, item)
    demand = _demand_in(problem, item, start, stop - start)
    time = _least_time(problem, item, start, stop - start, demand)
    per_unit = time / (demand * overflow) if time > 0.0 else 0.0
    write_term(cuts, STOCK, first, since - 1, -per_unit * (since > 0))
    write_term(cuts, BACKLOG, first, stop - 1, -per_unit * may_be_late(problem, first))
    for route in range(first, last):
        if _uses_resource(problem, route):
            for t in range(since, start):
                write_term(cuts, SETUPS, route, t, -min(time / overflow, 1.0))
        else:
            for t in range(since, stop):
                write_term(cuts, UNITS, route, t, -per_unit)


@kernel
def find_overflow(problem: Problem, cuts: Cuts, t: int, least: float) -> None:
    """The most violated one for a stretch from this period. There must be room for MOST_PARTS more parts."""
    best, most, work = 0, least, cuts.work
    longest = min(LONGEST_STRETCH, problem.periods - t)
    for trial in range(1, longest + 2):  # the last one repeats the best
        length = trial if trial <= longest else best
        violation, parts = _choose_parts(problem, cuts, t, length) if length else (0.0, 0)
        if violation > most:
            best, most = length, violation
    joined = 0
    for part in range(parts):
        if work[TIME, part] > 0.0:
            bits = COVER + joined + (best << LENGTH_SHIFT) + int(work[EARLIER, part])
            add_found(cuts, first_route(problem, int(work[ITEM, part])), t, bits)
            joined = JOINED


@inlined
def _choose_parts(problem: Problem, cuts: Cuts, t: int, length: int) -> tuple[float, int]:
    """Starts with the items whose supply falls short, and leaves out those without which the violation is larger."""
    work, solution, hours, parts = cuts.work, cuts.solution, _hours_in(problem, t, length), 0
    overflow = -hours
    for item in range(problem.items):
        (first, last), demand = routes_of(problem, item), _demand_in(problem, item, t, length)
        supply = solution[BACKLOG, first, t + length - 1]
        for route in range(first, last):
            for period in range(t, t + length * (not _uses_resource(problem, route))):
                supply += solution[UNITS, route, period]
        if solution[STOCK, first, t - 1] + supply < 0.99 * demand:
            if parts == MOST_PARTS:
                return 0.0, 0
            time = _least_time(problem, item, t, length, demand)
            work[ITEM, parts], work[NEED, parts], work[TIME, parts], work[SUPPLY, parts] = item, demand, time, supply
            overflow, parts = overflow + time, parts + (time > 0.0)
    if not overflow > LEAST_OVERFLOW * hours:
        return 0.0, 0
    most = _violation(problem, cuts, t, parts, overflow)
    for part in range(parts):
        time = work[TIME, part]
        if overflow - time > LEAST_OVERFLOW * hours:
            work[TIME, part] = 0.0
            violation = _violation(problem, cuts, t, parts, overflow - time)
            if violation > most:
                most, overflow = violation, overflow - time
            else:
                work[TIME, part] = time
    return _violation(problem, cuts, t, parts, overflow), parts


@kernel
def _violation(problem: Problem, cuts: Cuts, t: int, parts: int, overflow: float) -> float:
    """Also chooses each part's k."""
    violation, work, solution = 1.0, cuts.work, cuts.solution
    for part in range(parts):
        (first, last), share = routes_of(problem, int(work[ITEM, part])), work[TIME, part] / overflow
        per_unit = share / work[NEED, part]
        least, so_far = np.inf, per_unit * work[SUPPLY, part]
        for k in range(t, max(t - LOOK_BACK, -1), -1):
            for route in range(first, last if k < t else first):
                if _uses_resource(problem, route):
                    so_far += min(share, 1.0) * solution[SETUPS, route, k]
                else:
                    so_far += per_unit * solution[UNITS, route, k]
            if so_far >= least:
                break
            terms = so_far + (per_unit * solution[STOCK, first, k - 1] if k else 0.0)
            if terms < least:
                least, work[EARLIER, part] = terms, t - k
        violation -= least
    return violation
