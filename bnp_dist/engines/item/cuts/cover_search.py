"""Finding a violated cover: a local search over each lot's weight and complement, with eight divisors at a time."""

from bnp_dist.engines.item.cuts.covers import BACK_SHIFT, CODES, LEAST_CODE, LEAST_FRACTION, LENGTH_SHIFT, hours_of
from bnp_dist.engines.item.network.cut_table import COVER, FLAG, JOINED, MOST_PARTS, WORK_FIELDS, Cuts, add_found
from bnp_dist.engines.item.network.lots import loads_of
from bnp_dist.engines.item.network.problem import (
    DEMAND,
    FIRST_ROW,
    FIRST_USE,
    FIRST_USER,
    ITEM_OF,
    USER,
    Problem,
    first_route,
)
from bnp_dist.engines.item.network.variables import BACKLOG, OWN_STOCK, SETUPS, UNITS
from bnp_dist.engines.jit.lanes import LANES, Lanes, floor, least, load, lowest_bit, mask_bits, maximum, splat, where
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Floats

WHOLE = 1e-6  # a setup this near to 0 or 1 is no fraction
LONGEST_DELAY = 3  # periods
# The fields of `Cuts.work`, by lot. A lot has several *options*, each with a weight, a spare and its bits, from
# OPTIONS on. The first leaves the lot out. The search changes CHOICE and IS_COMPLEMENT, and KEPT has the best of both.
USE, SETUP, COUNT, CLOSEST, CHOICE, IS_COMPLEMENT, KEPT, DIVISORS, OPTIONS = range(9)
WEIGHT, SPARE, NAME = range(3)
MOST_OPTIONS = (WORK_FIELDS - OPTIONS) // 3
STARTS = 0.5, 0.0, 1.0 - WHOLE  # in each, the setups above this begin as complements
PASSES = 3


@kernel
def find_cover(problem: Problem, cuts: Cuts, resource: int, t: int, wanted: float) -> None:
    """The most violated one that the search finds. There must be room for MOST_PARTS more parts."""
    work, hours = cuts.work, hours_of(problem, resource * problem.periods + t)
    lots = _list_lots(problem, cuts, resource, t) if hours > 0.0 else 0
    best_code, most = 0, wanted
    for start in range(len(STARTS) * (lots > 0)):
        for lot in range(lots):
            work[CHOICE, lot], work[IS_COMPLEMENT, lot] = work[CLOSEST, lot], work[SETUP, lot] > STARTS[start]
        _climb(work, lots, hours)
        violations = _violations(work, lots, hours)
        if _highest(violations) > most:
            most = _highest(violations)
            best_code = int(_codes(work, hours, lowest_bit(mask_bits(violations == splat(most)))))
            for lot in range(lots):
                work[KEPT, lot] = 2.0 * work[CHOICE, lot] + work[IS_COMPLEMENT, lot]
    joined = 0
    for lot in range(lots * (best_code > 0)):
        kept = int(work[KEPT, lot])
        if kept >> 1:
            name = int(work[OPTIONS + 3 * (kept >> 1) + NAME, lot])
            add_found(cuts, int(work[USE, lot]), t, COVER + joined + FLAG * (kept & 1) + name + best_code)
            joined = JOINED


@inlined
def _list_lots(problem: Problem, cuts: Cuts, resource: int, t: int) -> int:
    """Returns their number, or 0 if all their setups are whole, or if they are so many that each is small."""
    links, lots, fractions = problem.links, 0, 0
    for place in range(links[FIRST_USER, resource], links[FIRST_USER, resource + 1]):
        route = links[USER, place]
        use, setup = links[FIRST_USE, route], cuts.solution[SETUPS, route, t]
        if setup > WHOLE:
            if lots == MOST_PARTS:
                return 0
            while links[FIRST_ROW, use] != resource * problem.periods:
                use += 1
            cuts.work[USE, lots], cuts.work[SETUP, lots] = use, setup
            _list_options(problem, cuts, lots, route, t)
            lots, fractions = lots + 1, fractions + (setup < 1.0 - WHOLE)
    return lots if fractions else 0


@inlined
def _list_options(problem: Problem, cuts: Cuts, lot: int, route: int, t: int) -> None:
    """A weight is worth trying where some of the lot's paths end. CLOSEST is the one that describes its load best."""
    work, solution, demand = cuts.work, cuts.solution, problem.along_periods[DEMAND, route]
    use, setup, own = int(work[USE, lot]), work[SETUP, lot], first_route(problem, problem.links[ITEM_OF, route])
    hours = hours_of(problem, problem.links[FIRST_ROW, use] + t)
    setup_load, unit_load = loads_of(problem.loads, use, t, 1.0, 1.0)
    time = setup_load * setup + unit_load * solution[UNITS, route, t]
    work[COUNT, lot] = 0.0
    loss = _add_option(work, lot, (0.0, 0.0, 0), time, 2.0 * time + 1.0)
    loss = _add_option(work, lot, (hours, max(hours * setup - time, 0.0), 0), max(hours * setup - time, 0.0), loss)
    early = 0.0
    for back in range(min(t, LONGEST_DELAY) + 1):
        early += demand[t - back] * (back > 0)
        late, size, share = solution[BACKLOG, own, t - back - 1] if back < t else 0.0, early, setup
        longest = min(problem.reach, problem.periods - t)
        for length in range(1, longest + 1):
            size += demand[t + length - 1]
            weight, stock = setup_load + unit_load * size, solution[OWN_STOCK + length - 1, route, t]
            if weight >= hours or share <= WHOLE:
                break
            if length == longest or demand[t + length] > 0.0:
                onward = (stock - solution[OWN_STOCK + length, route, t]) / demand[t + length]
                if length == longest or onward < share - WHOLE:
                    share, left_out = onward, unit_load * (stock + late)
                    spare, name = max(weight * setup + left_out - time, 0.0), length << LENGTH_SHIFT
                    loss = _add_option(work, lot, (weight, spare, name + (back << BACK_SHIFT)), spare + left_out, loss)
        if late * unit_load <= WHOLE * hours:
            break


@inlined
def _add_option(work: Floats, lot: int, option: tuple, loss: float, least_loss: float) -> float:
    count = int(work[COUNT, lot])
    if count == MOST_OPTIONS:
        return least_loss
    first = OPTIONS + 3 * count
    work[first + WEIGHT, lot], work[first + SPARE, lot], work[first + NAME, lot] = option
    work[COUNT, lot] = count + 1
    if loss < least_loss:
        work[CLOSEST, lot] = count
    return min(loss, least_loss)


@inlined
def _climb(work: Floats, lots: int, hours: float) -> None:
    """Gives one lot after another its best option and complement."""
    most = _highest(_violations(work, lots, hours))
    for _ in range(PASSES):
        before = most
        for lot in range(lots):
            first = best = int(2.0 * work[CHOICE, lot] + work[IS_COMPLEMENT, lot])
            for trial in range(1, 2 * int(work[COUNT, lot])):
                if trial != first and (trial & 1 or work[SETUP, lot] < 1.0 - WHOLE):
                    work[CHOICE, lot], work[IS_COMPLEMENT, lot] = trial >> 1, trial & 1
                    violation = _highest(_violations(work, lots, hours))
                    if violation > most + WHOLE:
                        best, most = trial, violation
            work[CHOICE, lot], work[IS_COMPLEMENT, lot] = best >> 1, best & 1
        if most == before:
            break


@inlined
def _highest(values: Lanes) -> float:
    return -least(splat(0.0) - values)


@inlined
def _codes(work: Floats, hours: float, lane: int) -> float:
    return min(max(work[DIVISORS, lane] * (CODES / (2.0 * hours)), LEAST_CODE), CODES - 1)


@kernel
def _violations(work: Floats, lots: int, hours: float) -> Lanes:
    """For each divisor. Those are the weights of the fractional setups, and their halves."""
    room, spare, count = hours, 0.0, 0
    for lot in range(lots):
        option = OPTIONS + 3 * int(work[CHOICE, lot])
        weight = work[option + WEIGHT, lot]
        room, spare = room - weight * work[IS_COMPLEMENT, lot], spare + work[option + SPARE, lot]
        work[DIVISORS, count] = weight
        count += (weight > 0.0) & (work[SETUP, lot] < 1.0 - WHOLE)
    for lane in range(count, LANES):
        work[DIVISORS, lane] = 0.5 * work[DIVISORS, lane - count] if 0 < count <= lane < 2 * count else hours
    codes = floor(maximum(load(work, DIVISORS, 0) * splat(CODES / (2.0 * hours)), splat(LEAST_CODE)))
    zero, one = splat(0.0), splat(1.0)
    scale = splat(CODES / (2.0 * hours)) / (codes + one)
    whole = floor(splat(room) * scale)
    fraction = splat(room) * scale - whole
    violations = (fraction - one) * whole - splat(spare) * scale
    for lot in range(lots):
        sign = 1.0 - 2.0 * work[IS_COMPLEMENT, lot]
        factor = splat(sign * work[OPTIONS + 3 * int(work[CHOICE, lot]) + WEIGHT, lot]) * scale
        rounded = (one - fraction) * floor(factor) + maximum(factor - floor(factor) - fraction, zero)
        violations += rounded * splat(work[IS_COMPLEMENT, lot] + sign * work[SETUP, lot])
    is_safe = (fraction > splat(2.0 * LEAST_FRACTION)) & (fraction < splat(1.0 - 2.0 * LEAST_FRACTION))
    return where(is_safe, violations, splat(-1.0))
