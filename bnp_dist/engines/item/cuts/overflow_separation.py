"""Finding the cut of `overflows` that the master's solution violates most, for stretches from one period."""

import numpy as np

from bnp_dist.engines.item.cuts.covers import LENGTH_SHIFT
from bnp_dist.engines.item.cuts.overflows import LEAST_OVERFLOW, hours_in, stretch_of
from bnp_dist.engines.item.network.cut_table import COVER, JOINED, MOST_PARTS, Cuts, Solution, add_found
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Floats

LONGEST_STRETCH, LOOK_BACK = 8, 16  # periods
ITEM, DEMAND, TIME, EARLIER = range(4)  # the fields of `Cuts.work`, by part. TIME is 0 for one that is left out


@kernel
def find_overflow(problem: Problem, cuts: Cuts, solution: Solution, t: int, least: float) -> None:
    """There must be room for MOST_PARTS more parts."""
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
            work[ITEM, parts], work[DEMAND, parts], work[TIME, parts] = item, demand, time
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
            terms = setups + (share * max(solution.stock[item, k - 1], 0.0) / work[DEMAND, part] if k else 0.0)
            if terms < least:
                least, work[EARLIER, part] = terms, t - k
        violation -= least
    return violation
