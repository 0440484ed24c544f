"""What to branch on: counts of setups over windows of periods, ranked by their pseudo-costs.

A count is over one item, or over all of them, which take position 0 in the arrays; item i has position i + 1.
"""

from typing import NamedTuple

from bnp_dist.engines.compiled.kernels.lanes import (
    LANES,
    floor,
    least,
    load,
    lowest_bit,
    mask_bits,
    splat,
    sqrt,
    store,
)
from bnp_dist.engines.compiled.kernels.linking import inlined, kernel
from bnp_dist.engines.compiled.kernels.state import FLOW, ITEM, START, STOP, VALUE, Master, Problem, Scratch
from bnp_dist.engines.compiled.kernels.trees import compute_flows, is_lot
from bnp_dist.model.arrays import Floats, Ints

INTEGRALITY = 1e-8
CLEARLY_FRACTIONAL = 1e-4  # a count closer to a whole number is not worth a row
FIRST, LAST, FAMILY, KINDS = range(4)  # of a window
FOR_ALL, FOR_ITEM = 1, 2  # the bits of KINDS: the counts that a window is used for
DOWN, UP = range(2)
GAIN, SAMPLES = range(2)


class Branching(NamedTuple):
    first_guess: float
    windows: Ints  # [window, field]; the first ones are the single periods, in order
    observed: Floats  # [window, GAIN or SAMPLES, DOWN or UP, cell]; items share cells if there are many
    pseudo_cost: Floats  # [window, DOWN or UP, cell]
    family: Floats  # [family, all or item, GAIN or SAMPLES, DOWN or UP]: the prior of a count not yet observed
    setups: Floats  # [period + 1, position]: the master's setups before each period, summed
    shortlist: Ints  # [rank, (window, position)]
    score: Floats  # [rank]


@inlined
def cell_of(branching: Branching, position: int) -> int:
    cells = branching.pseudo_cost.shape[2]
    return position if position < cells else LANES + position % (cells - LANES)


@inlined
def count_of(branching: Branching, window: int, position: int) -> float:
    start, stop = branching.windows[window, FIRST], branching.windows[window, LAST]
    return branching.setups[stop, position] - branching.setups[start, position]


@kernel
def sum_setups(problem: Problem, master: Master, scratch: Scratch, setups: Floats) -> None:
    decisions, trees, basis = master
    compute_flows(problem, trees, basis, scratch, True)
    for t in range(problem.periods):
        everyone = 0.0
        for item in range(problem.items):
            mode = trees.mode[item, t]
            taken = (mode < 0.0) | (decisions.fixed[item >> 3, t, item & 7] > 0.0)
            setup = taken + scratch.grid[FLOW, item, t] * ((mode > 0.0) & (trees.lot[item, t] > 0.0))
            setups[t + 1, item + 1] = setup
            everyone += setup
        setups[t + 1, 0] = everyone
    for slot in range(basis.status.rows):
        item, t, stop = basis.holder[slot, ITEM], basis.holder[slot, START], basis.holder[slot, STOP]
        if item >= 0:
            share = trees.mode[item, t] if stop == t else max(trees.mode[item, t], 0.0) * is_lot(problem, item, t, stop)
            setups[t + 1, item + 1] += share * basis.slots[VALUE, slot]
            setups[t + 1, 0] += share * basis.slots[VALUE, slot]
    for t in range(problem.periods):
        for position in range(0, setups.shape[1], LANES):
            store(load(setups, t, position) + load(setups, t + 1, position), setups, t + 1, position)


@kernel
def shortlist(problem: Problem, branching: Branching, wanted: int, with_rows: bool, tuning: Floats) -> int:
    """Ranks the fractional counts by the product of their expected gains. Returns how many it lists."""
    listed, entry_score = 0, -1.0
    one = splat(1.0)
    for window in range(len(branching.windows) if with_rows else problem.periods):
        start, stop = branching.windows[window, FIRST], branching.windows[window, LAST]
        kinds = branching.windows[window, KINDS] if with_rows else FOR_ITEM
        margin = splat(INTEGRALITY if window < problem.periods else CLEARLY_FRACTIONAL)
        for first in range(0, problem.items + 1 if kinds & FOR_ITEM else 1, LANES):
            count = load(branching.setups, stop, first) - load(branching.setups, start, first)
            fraction = count - floor(count)
            cell = cell_of(branching, first)
            score = load(branching.pseudo_cost, window, DOWN, cell) * load(branching.pseudo_cost, window, UP, cell)
            score *= _spread(fraction * (one - fraction), tuning)
            lanes = mask_bits((score > splat(entry_score)) & (fraction > margin) & (one - fraction > margin))
            if first == 0:
                lanes &= (kinds & FOR_ALL) | (0xFE if kinds & FOR_ITEM else 0)
            while lanes:
                listed = _insert(branching, listed, wanted, window, first + lowest_bit(lanes), tuning)
                entry_score = branching.score[wanted - 1] if listed == wanted else -1.0
                lanes &= lanes - 1
    return listed


@inlined
def _insert(branching: Branching, listed: int, wanted: int, window: int, position: int, tuning: Floats) -> int:
    """Keeps the shortlist sorted. Windows that cut the same fractions are near twins, so only the best one stays."""
    fraction = count_of(branching, window, position) % 1.0
    cell = cell_of(branching, position)
    score = branching.pseudo_cost[window, DOWN, cell] * branching.pseudo_cost[window, UP, cell]
    score *= least(_spread(splat(fraction * (1.0 - fraction)), tuning))
    rank = listed
    for other in range(listed):
        if branching.shortlist[other, 1] == position:
            if abs(count_of(branching, branching.shortlist[other, 0], position) % 1.0 - fraction) < 1e-9:
                rank = other
    if rank == wanted:
        rank -= 1
    if rank < listed and branching.score[rank] >= score:
        return listed
    listed = max(listed, rank + 1)
    while rank > 0 and branching.score[rank - 1] < score:
        branching.score[rank] = branching.score[rank - 1]
        branching.shortlist[rank, 0] = branching.shortlist[rank - 1, 0]
        branching.shortlist[rank, 1] = branching.shortlist[rank - 1, 1]
        rank -= 1
    branching.score[rank] = score
    branching.shortlist[rank, 0] = window
    branching.shortlist[rank, 1] = position
    return listed


@inlined
def samples_of(branching: Branching, window: int, position: int) -> float:
    return branching.observed[window, SAMPLES, DOWN, cell_of(branching, position)]


@inlined
def observe(branching: Branching, window: int, position: int, side: int, unit_gain: float, tuning: Floats) -> None:
    cell, family = cell_of(branching, position), branching.windows[window, FAMILY]
    keep = tuning[7]
    branching.observed[window, GAIN, side, cell] = keep * branching.observed[window, GAIN, side, cell] + unit_gain
    branching.observed[window, SAMPLES, side, cell] = keep * branching.observed[window, SAMPLES, side, cell] + 1.0
    branching.family[family, min(position, 1), GAIN, side] += unit_gain
    branching.family[family, min(position, 1), SAMPLES, side] += 1.0
    _estimate(branching, window, side, cell, tuning)


@inlined
def _estimate(branching: Branching, window: int, side: int, cell: int, tuning: Floats) -> None:
    family, kind = branching.windows[window, FAMILY], min(cell, 1)
    prior = (
        tuning[5]
        * (branching.family[family, kind, GAIN, side] + branching.first_guess)
        / (branching.family[family, kind, SAMPLES, side] + 1.0)
    )
    gain, samples = branching.observed[window, GAIN, side, cell], branching.observed[window, SAMPLES, side, cell]
    branching.pseudo_cost[window, side, cell] = (gain + tuning[6] * prior) / (samples + tuning[6])


@kernel
def refresh_pseudo_costs(branching: Branching, tuning: Floats) -> None:
    """Brings every estimate up to date with its family's mean."""
    for window in range(len(branching.windows)):
        for side in range(2):
            for cell in range(branching.pseudo_cost.shape[2]):
                _estimate(branching, window, side, cell, tuning)


@inlined
def _spread(x, tuning):
    return x if tuning[9] == 1.0 else x * x if tuning[9] == 2.0 else x * sqrt(x)
