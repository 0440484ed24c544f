"""What to branch on: counts of setups over windows of periods, ranked by their pseudo-costs.

A count is over one item, or over all of them. In the arrays, all items take position 0 and item i position i + 1.
"""

import math
from typing import NamedTuple

from bnp_dist.engines.compiled.kernels.lanes import LANES, floor, load, lowest_bit, mask_bits, splat, sqrt
from bnp_dist.engines.compiled.kernels.linking import inlined, kernel
from bnp_dist.model.arrays import Floats, Ints

INTEGRALITY = 1e-8
CLEARLY_FRACTIONAL = 1e-4  # a count over several periods that is closer to a whole number is not worth a row
PRIOR_SAMPLES = 0.5  # the weight of a family's mean in a pseudo-cost

FIRST, LAST = range(2)  # a window is the periods [FIRST, LAST)
WINDOW, POSITION = range(2)
DOWN, UP = range(2)
GAIN, SAMPLES = range(2)
ONE_SETUP, ONE_PERIOD, SEVERAL_PERIODS = range(3)  # the families of counts


class Branching(NamedTuple):
    """A branch that moves a count by f is taken to gain its pseudo-cost times f ** 1.5.

    The master's value has so many breakpoints that it grows faster than the usual straight line.
    """

    first_guess: float  # of a pseudo-cost
    windows: Ints  # [window, FIRST or LAST]: the single periods in order, then the longer ones, for all items only
    observed: Floats  # [window, GAIN or SAMPLES, DOWN or UP, cell]; many items share the cells
    family: Floats  # [family, GAIN or SAMPLES, DOWN or UP]
    pseudo_cost: Floats  # [window, DOWN or UP, cell]
    setups: Floats  # [period + 1, position]: the master's setups before each period, summed
    shortlist: Ints  # [rank, WINDOW or POSITION]
    score: Floats  # [rank]


@inlined
def count_of(branching: Branching, window: int, position: int) -> float:
    first, last = branching.windows[window, FIRST], branching.windows[window, LAST]
    return branching.setups[last, position] - branching.setups[first, position]


@inlined
def samples_of(branching: Branching, window: int, position: int) -> float:
    return branching.observed[window, SAMPLES, DOWN, _cell(branching, position)]


@inlined
def _cell(branching: Branching, position: int) -> int:
    cells = branching.pseudo_cost.shape[2]
    return position if position < cells else LANES + position % (cells - LANES)


@kernel
def shortlist(branching: Branching, wanted: int, with_rows: bool) -> int:
    """Lists the fractional counts with the largest products of expected gains, and returns how many.

    Without `with_rows`, only single setups are listed.
    """
    periods, listed, entry_score = len(branching.setups) - 1, 0, -1.0
    for window in range(len(branching.windows) if with_rows else periods):
        first, last = branching.windows[window, FIRST], branching.windows[window, LAST]
        margin = splat(INTEGRALITY if window < periods else CLEARLY_FRACTIONAL)
        for position in range(0, branching.setups.shape[1] if window < periods else 1, LANES):
            count = load(branching.setups, last, position) - load(branching.setups, first, position)
            spread = (count - floor(count)) * (floor(count) + splat(1.0) - count)
            cell = _cell(branching, position)
            score = load(branching.pseudo_cost, window, DOWN, cell) * load(branching.pseudo_cost, window, UP, cell)
            lanes = mask_bits((score * spread * sqrt(spread) > splat(entry_score)) & (spread > margin))
            if position == 0:
                lanes &= 1 if window >= periods else 0xFF if with_rows else 0xFE
            while lanes:
                listed = _insert(branching, listed, wanted, window, position + lowest_bit(lanes))
                entry_score = branching.score[wanted - 1] if listed == wanted else -1.0
                lanes &= lanes - 1
    return listed


@inlined
def _insert(branching: Branching, listed: int, wanted: int, window: int, position: int) -> int:
    """Keeps the shortlist sorted. Counts that cut the same fractions are near twins, so only the best one stays."""
    fraction, cell = _fraction(branching, window, position), _cell(branching, position)
    score = branching.pseudo_cost[window, DOWN, cell] * branching.pseudo_cost[window, UP, cell]
    score *= _three_halves(fraction * (1.0 - fraction))
    rank = min(listed, wanted - 1)
    for other in range(listed):
        same_items = branching.shortlist[other, POSITION] == position
        if same_items and abs(_fraction(branching, branching.shortlist[other, WINDOW], position) - fraction) < 1e-9:
            rank = other
    if rank < listed and branching.score[rank] >= score:
        return listed
    listed = max(listed, rank + 1)
    while rank > 0 and branching.score[rank - 1] < score:
        branching.score[rank] = branching.score[rank - 1]
        branching.shortlist[rank, WINDOW] = branching.shortlist[rank - 1, WINDOW]
        branching.shortlist[rank, POSITION] = branching.shortlist[rank - 1, POSITION]
        rank -= 1
    branching.score[rank] = score
    branching.shortlist[rank, WINDOW] = window
    branching.shortlist[rank, POSITION] = position
    return listed


@inlined
def _fraction(branching: Branching, window: int, position: int) -> float:
    count = count_of(branching, window, position)
    return count - math.floor(count)


@inlined
def _three_halves(number: float) -> float:
    return number * math.sqrt(number)


@inlined
def observe(branching: Branching, window: int, position: int, side: int, gain: float, distance: float) -> None:
    cell = _cell(branching, position)
    unit_gain, family = gain / _three_halves(max(distance, 0.05)), _family(branching, window, cell)
    branching.observed[window, GAIN, side, cell] += unit_gain
    branching.observed[window, SAMPLES, side, cell] += 1.0
    branching.family[family, GAIN, side] += unit_gain
    branching.family[family, SAMPLES, side] += 1.0
    _estimate(branching, window, side, cell)


@kernel
def refresh_pseudo_costs(branching: Branching) -> None:
    """Brings every estimate up to date with its family's mean."""
    for window in range(len(branching.windows)):
        for side in range(2):
            for cell in range(branching.pseudo_cost.shape[2]):
                _estimate(branching, window, side, cell)


@inlined
def _family(branching: Branching, window: int, cell: int) -> int:
    return SEVERAL_PERIODS if window >= len(branching.setups) - 1 else ONE_SETUP if cell else ONE_PERIOD


@inlined
def _estimate(branching: Branching, window: int, side: int, cell: int) -> None:
    family = _family(branching, window, cell)
    prior = branching.family[family, GAIN, side] + branching.first_guess
    prior /= branching.family[family, SAMPLES, side] + 1.0
    gain, samples = branching.observed[window, GAIN, side, cell], branching.observed[window, SAMPLES, side, cell]
    branching.pseudo_cost[window, side, cell] = (gain + PRIOR_SAMPLES * prior) / (samples + PRIOR_SAMPLES)
