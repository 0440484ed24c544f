"""Finding the cuts of `network.cuts` that the master's solution violates."""

import math

from bnp_dist.engines.item.branching.candidates import Candidates, candidate_of
from bnp_dist.engines.item.lp.state import PRODUCTION, SLACK, Master, Scratch
from bnp_dist.engines.item.network.cuts import (
    BEGIN,
    CLOSED,
    END,
    FRACTION,
    WHOLE,
    WINDOW,
    Cuts,
    cut_name,
    cut_room,
    name_cut,
    write_cut,
    write_steps,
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
from bnp_dist.model.arrays import Floats

LEAST_VIOLATION = 1e-3  # in setups


@kernel
def find_cuts(problem: Problem, master: Master, scratch: Scratch, candidates: Candidates) -> int:
    """Names as many as the node has room for, once its slack cuts are dropped. Needs the setups and the production."""
    cuts, made = master.decisions.cuts, scratch.grid[PRODUCTION]
    room = cut_room(cuts)
    for cut in range(cuts.size.used):
        room -= master.basis.piece[problem.capacity_rows + cut] != SLACK
    for item in range(problem.items):
        (first, last), stock = routes_of(problem, item), 0.0
        for t in range(problem.periods):
            bits = _violated_mixing(problem, cuts, candidates, item, t, stock)
            if bits != 0 and cuts.size.found < room:
                _try_cut(problem, cuts, candidates, made, first, t, bits)
            for route in range(first, last):
                if cuts.size.found < room and _exceeds_limit(problem, candidates, made, route, t):
                    _try_cut(problem, cuts, candidates, made, problem.links[TWIN, route], t, 0)
                stock += made[route, t]
            stock -= problem.by_line[DEMAND, first, t]
    return cuts.size.found


@inlined
def _exceeds_limit(problem: Problem, candidates: Candidates, made: Floats, route: int, t: int) -> bool:
    limit, setup = problem.by_line[LOT_LIMIT, route, t], candidates.value[candidate_of(candidates, route, t)]
    return limit > 0.0 and made[route, t] / limit > setup + LEAST_VIOLATION


@inlined
def _violated_mixing(problem: Problem, cuts: Cuts, candidates: Candidates, item: int, start: int, stock: float) -> int:
    """The bits of the most violated mixing cut from this period, or 0. What has no limit is left to `_try_cut`."""
    first, last = routes_of(problem, item)
    limit, steps, setups = problem.by_line[ITEM_LOT_LIMIT, first, start], cuts.steps, 0.0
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
        best, missing = -1, LEAST_VIOLATION
        for step in range(length):
            if steps[FRACTION, step] > below and steps[WHOLE, step] > missing:
                best, missing = step, steps[WHOLE, step]
        if best < 0:
            break
        bits, needed, most = bits | 1 << best, needed + (steps[FRACTION, best] - below) * missing, max(most, missing)
        below = steps[FRACTION, best]
    if most > 1.0:
        bits, needed = bits | CLOSED, needed + (1.0 - below) * (most - 1.0)
    return bits if needed > stock / limit + LEAST_VIOLATION else 0


@kernel
def _try_cut(problem: Problem, cuts: Cuts, candidates: Candidates, made: Floats, route: int, t: int, bits: int) -> None:
    trial, (first, last) = cut_room(cuts), routes_of(problem, problem.links[ITEM_OF, route])
    latest = cuts.size.used + cuts.size.found - 1
    if cuts.size.found and cut_name(cuts, latest) == (route, t, bits):  # each of the twins asks for it
        return
    excess = -write_cut(problem, cuts, trial, route, t, bits)
    for other in range(first, last):
        for period in range(cuts.table[trial, BEGIN], cuts.table[trial, END]):
            setup = candidates.value[candidate_of(candidates, other, period)]
            excess += cuts.factors[trial, PER_SETUP, other - first, period] * setup
            excess += cuts.factors[trial, PER_UNIT, other - first, period] * made[other, period]
    if excess > LEAST_VIOLATION:
        name_cut(cuts, latest + 1, route, t, bits)
        cuts.size.found += 1
