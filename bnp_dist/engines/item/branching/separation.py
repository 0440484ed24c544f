"""Finding the cuts that the master's solution violates."""

import math

from bnp_dist.engines.item.branching.candidates import Candidates, candidate_of
from bnp_dist.engines.item.branching.cover_separation import find_cover
from bnp_dist.engines.item.branching.overflow_separation import find_overflow
from bnp_dist.engines.item.lp.state import PRODUCTION, SLACK, STOCK, Master, Scratch
from bnp_dist.engines.item.network.cuts import (
    BEGIN,
    CUT,
    END,
    FLAG,
    MOST_PARTS,
    WINDOW,
    Cuts,
    add_found,
    cut_room,
    part_name,
    part_room,
)
from bnp_dist.engines.item.network.item_cuts import FRACTION, WHOLE, write_item_cut, write_steps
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
from bnp_dist.model.arrays import Floats

NEGLIGIBLE = 1e-3  # of a setup


@kernel
def find_cuts(problem: Problem, master: Master, scratch: Scratch, candidates: Candidates, least: float) -> int:
    """Names those that are violated by `least` setups, as far as the node has room once its slack cuts are dropped.

    Needs the setups and the production.
    """
    cuts, made = master.decisions.cuts, scratch.grid[PRODUCTION]
    room, parts = cut_room(cuts), part_room(cuts)
    for cut in range(cuts.size.used):
        room -= master.basis.piece[problem.capacity_rows + cut] != SLACK
    for part in range(cuts.size.parts):
        parts -= master.basis.piece[problem.capacity_rows + cuts.table[part, CUT]] != SLACK
    room = min(room, parts)
    for item in range(problem.items):
        (first, last), stock = routes_of(problem, item), 0.0
        for t in range(problem.periods):
            bits = _violated_mixing(problem, cuts, candidates, item, t, stock)
            if bits != 0 and cuts.size.found < room:
                _try_cut(problem, cuts, candidates, made, (first, t, bits), least)
            for route in range(first, last):
                if cuts.size.found < room and _exceeds_limit(problem, candidates, made, route, t):
                    _try_cut(problem, cuts, candidates, made, (problem.links[TWIN, route], t, 0), least)
                stock += made[route, t]
            stock -= problem.by_line[DEMAND, first, t]
            scratch.grid[STOCK, item, t] = stock
    for t in range(problem.periods * cuts.size.has_covers):
        if cuts.size.found < room and cuts.size.found_parts + min(problem.items, MOST_PARTS) <= parts:
            find_cover(problem, cuts, candidates, scratch.grid, t, 0.5 * least)
        if t and cuts.size.found < room and cuts.size.found_parts + min(problem.items, MOST_PARTS) <= parts:
            find_overflow(problem, cuts, candidates, scratch.grid, t, least)
    return cuts.size.found


@inlined
def _exceeds_limit(problem: Problem, candidates: Candidates, made: Floats, route: int, t: int) -> bool:
    limit, setup = problem.by_line[LOT_LIMIT, route, t], candidates.value[candidate_of(candidates, route, t)]
    return limit > 0.0 and made[route, t] / limit > setup + NEGLIGIBLE


@inlined
def _violated_mixing(problem: Problem, cuts: Cuts, candidates: Candidates, item: int, start: int, stock: float) -> int:
    """The bits of the most violated mixing cut from this period, or 0. What has no limit is left to `_try_cut`."""
    first, last = routes_of(problem, item)
    limit, steps, setups = problem.by_line[ITEM_LOT_LIMIT, first, start], cuts.work, 0.0
    if limit == 0.0:
        return 0
    length = min(WINDOW, problem.periods - start)
    write_steps(problem, cuts, first, start, start + length)
    for step in range(length):
        for route in range(first, last):
            if not math.isinf(problem.by_line[LOT_LIMIT, route, start + step]):
                setups += candidates.value[candidate_of(candidates, route, start + step)]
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
def _try_cut(problem: Problem, cuts: Cuts, candidates: Candidates, made: Floats, name: tuple, least: float) -> None:
    route, t, bits = name
    trial, (first, last) = part_room(cuts), routes_of(problem, problem.links[ITEM_OF, route])
    latest = cuts.size.parts + cuts.size.found_parts - 1
    if cuts.size.found and part_name(cuts, latest) == name:  # each of the twins asks for it
        return
    excess = -write_item_cut(problem, cuts, trial, route, t, bits)
    for other in range(first, last):
        for period in range(cuts.table[trial, BEGIN], cuts.table[trial, END]):
            setup = candidates.value[candidate_of(candidates, other, period)]
            excess += cuts.factors[trial, PER_SETUP, other - first, period] * setup
            excess += cuts.factors[trial, PER_UNIT, other - first, period] * made[other, period]
    if excess > least:
        add_found(cuts, route, t, bits)
