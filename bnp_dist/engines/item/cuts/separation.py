"""Finding the cuts that the master's solution violates."""

import math

from bnp_dist.engines.item.cuts.covers import find_cover
from bnp_dist.engines.item.cuts.item_cuts import FRACTION, WHOLE, write_item_cut, write_steps
from bnp_dist.engines.item.cuts.overflows import find_overflow
from bnp_dist.engines.item.network.cut_table import (
    BEGIN,
    END,
    FLAG,
    MOST_PARTS,
    WINDOW,
    Cuts,
    Solution,
    add_found,
    part_name,
    part_room,
)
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
from bnp_dist.engines.jit.linking import inlined, kernel

NEGLIGIBLE = 1e-3  # of a setup


@kernel
def find_cuts(problem: Problem, cuts: Cuts, solution: Solution, room: int, parts: int, least: float) -> int:
    """Names those that are violated by `least` setups, as far as there is room for more cuts, and for their parts."""
    for item in range(problem.items):
        (first, last), stock = routes_of(problem, item), 0.0
        for t in range(problem.periods):
            bits = _violated_mixing(problem, cuts, solution, item, t, stock)
            if bits != 0 and cuts.size.found < room:
                _try_cut(problem, cuts, solution, (first, t, bits), least)
            for route in range(first, last):
                if cuts.size.found < room and _exceeds_limit(problem, solution, route, t):
                    _try_cut(problem, cuts, solution, (problem.links[TWIN, route], t, 0), least)
                stock += solution.made[route, t]
            stock -= problem.along_periods[DEMAND, first, t]
            solution.stock[item, t] = stock
    for t in range(problem.periods * cuts.size.has_covers):
        if cuts.size.found < room and cuts.size.found_parts + min(problem.items, MOST_PARTS) <= parts:
            find_cover(problem, cuts, solution, t, 0.5 * least)
        if t and cuts.size.found < room and cuts.size.found_parts + min(problem.items, MOST_PARTS) <= parts:
            find_overflow(problem, cuts, solution, t, least)
    return cuts.size.found


@inlined
def _exceeds_limit(problem: Problem, solution: Solution, route: int, t: int) -> bool:
    limit, setup = problem.along_periods[LOT_LIMIT, route, t], solution.setups[route, t]
    return limit > 0.0 and solution.made[route, t] / limit > setup + NEGLIGIBLE


@inlined
def _violated_mixing(problem: Problem, cuts: Cuts, solution: Solution, item: int, start: int, stock: float) -> int:
    """The bits of the most violated mixing cut from this period, or 0. What has no limit is left to `_try_cut`."""
    first, last = routes_of(problem, item)
    limit, steps, setups = problem.along_periods[ITEM_LOT_LIMIT, first, start], cuts.work, 0.0
    if limit == 0.0:
        return 0
    length = min(WINDOW, problem.periods - start)
    write_steps(problem, cuts, first, start, start + length)
    for step in range(length):
        for route in range(first, last):
            if not math.isinf(problem.along_periods[LOT_LIMIT, route, start + step]):
                setups += solution.setups[route, start + step]
        steps[WHOLE, step] -= setups  # now the setups that are missing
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
    return bits if needed > stock / limit + NEGLIGIBLE else 0


@kernel
def _try_cut(problem: Problem, cuts: Cuts, solution: Solution, name: tuple, least: float) -> None:
    route, t, bits = name
    trial, (first, last) = part_room(cuts), routes_of(problem, problem.links[ITEM_OF, route])
    latest = cuts.size.parts + cuts.size.found_parts - 1
    if cuts.size.found and part_name(cuts, latest) == name:  # each of the twins asks for it
        return
    excess = -write_item_cut(problem, cuts, trial, route, t, bits)
    for other in range(first, last):
        for period in range(cuts.table[trial, BEGIN], cuts.table[trial, END]):
            setup = solution.setups[other, period]
            excess += cuts.factors[trial, PER_SETUP, other - first, period] * setup
            excess += cuts.factors[trial, PER_UNIT, other - first, period] * solution.made[other, period]
    if excess > least:
        add_found(cuts, route, t, bits)
