"""Finding the cover of `covers` that the master's solution violates most in a period."""

import numpy as np

from bnp_dist.engines.item.cuts.covers import CODES, LENGTH_SHIFT, divisor_of, hours_of, is_safe, rounded
from bnp_dist.engines.item.cuts.overflows import LEAST_CODE
from bnp_dist.engines.item.network.cut_table import COVER, FLAG, JOINED, MOST_PARTS, Cuts, Solution, add_found
from bnp_dist.engines.item.network.lots import loads_of
from bnp_dist.engines.item.network.problem import DEMAND, Problem
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Floats

WHOLE = 1e-6  # a setup this near to 0 or 1 is no fraction
ITEM, LENGTH, WEIGHT, SETUP, SPARE, IS_COMPLEMENT = range(6)  # the fields of `Cuts.work`, by part


@kernel
def find_cover(problem: Problem, cuts: Cuts, solution: Solution, t: int, least: float) -> None:
    """There must be room for MOST_PARTS more parts."""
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
