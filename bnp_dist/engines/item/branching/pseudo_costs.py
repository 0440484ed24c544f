"""Ranking the candidates by their pseudo-costs: the gains in bound, per unit moved, that their branches have had."""

import functools
import math
from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.branching.candidates import (
    MAX_SUMS,
    ONE_ITEM,
    ONE_MACHINE,
    ONE_PERIOD,
    ONE_SETUP,
    SEVERAL_PERIODS,
    WEIGHTED,
    Candidates,
    end_of,
    group_of,
)
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.jit.arrays import aligned_zeros, padded
from bnp_dist.engines.jit.lanes import LANES, block_of, floor, lane_of, load, lowest_bit, mask_bits, splat
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Floats, Ints

# By family, how far from whole a value must be. All but single setups cost a row, and a weighted one many terms.
LEAST_SPREAD = (1e-8, 1e-4, 1e-4, 0.05, 1e-4, 1e-4)
PRIOR_SAMPLES = 0.5  # the weight of a family's mean in a pseudo-cost
LEAST_DISTANCE = 0.1  # a shorter move says too little about the gain per unit
MOST_CELLS = 5 * LANES  # of pseudo-costs per period and kind of group
MOST_TRIALS = 32

DOWN, UP = range(2)
GAIN, SAMPLES = range(2)


class Ranking(NamedTuple):
    """Pseudo-costs are kept by cell. Each candidate has its own, except that many routes share them."""

    first_guess: float  # of a pseudo-cost
    first_cell: Ints  # [candidate // LANES]: the cell of the first of these eight candidates
    family: Ints  # [cell]
    least_spread: Floats  # [cell]
    observed: Floats  # [GAIN or SAMPLES, DOWN or UP, cell]
    by_family: Floats  # [GAIN or SAMPLES, DOWN or UP, family]
    pseudo_cost: Floats  # [DOWN or UP, cell]
    shortlist: Ints  # [rank]
    score: Floats  # [rank]


@inlined
def cell_of(ranking: Ranking, candidate: int) -> int:
    return ranking.first_cell[block_of(candidate)] + lane_of(candidate)


@kernel
def shortlist(ranking: Ranking, candidates: Candidates, wanted: int, families: int) -> int:
    """Lists the fractional candidates with the largest products of expected gains, and returns how many."""
    listed, entry_score = 0, -1.0
    for first in range(0, end_of(candidates), LANES):
        value, cell = load(candidates.value, first), cell_of(ranking, first)
        spread = (value - floor(value)) * (floor(value) + splat(1.0) - value)
        score = load(ranking.pseudo_cost, DOWN, cell) * load(ranking.pseudo_cost, UP, cell) * spread
        lanes = mask_bits((score > splat(entry_score)) & (spread > load(ranking.least_spread, cell)))
        while lanes:
            lane = lowest_bit(lanes)
            if (families >> ranking.family[cell + lane]) & 1:
                listed = _insert(ranking, candidates, listed, wanted, first + lane)
                entry_score = ranking.score[wanted - 1] if listed == wanted else -1.0
            lanes &= lanes - 1
    return listed


@inlined
def _insert(ranking: Ranking, candidates: Candidates, listed: int, wanted: int, candidate: int) -> int:
    """Keeps the shortlist sorted. Candidates that cut the same fractions are near twins, so only the best one stays."""
    fraction, cell = _fraction(candidates, candidate), cell_of(ranking, candidate)
    score = ranking.pseudo_cost[DOWN, cell] * ranking.pseudo_cost[UP, cell] * fraction * (1.0 - fraction)
    rank = min(listed, wanted - 1)
    for place in range(listed):
        other = ranking.shortlist[place]
        if abs(_fraction(candidates, other) - fraction) < 1e-9 and (
            candidate >= candidates.first_sum or group_of(candidates, other) == group_of(candidates, candidate)
        ):
            rank = place
    if rank < listed and ranking.score[rank] >= score:
        return listed
    listed = max(listed, rank + 1)
    while rank > 0 and ranking.score[rank - 1] < score:
        ranking.score[rank] = ranking.score[rank - 1]
        ranking.shortlist[rank] = ranking.shortlist[rank - 1]
        rank -= 1
    ranking.score[rank] = score
    ranking.shortlist[rank] = candidate
    return listed


@inlined
def _fraction(candidates: Candidates, candidate: int) -> float:
    return candidates.value[candidate] - math.floor(candidates.value[candidate])


@inlined
def observe(ranking: Ranking, candidate: int, side: int, gain: float, distance: float, cut_short: bool) -> None:
    """A gain that the cut-off has `cut_short` would have gone on, by half of the expected one, say."""
    cell = cell_of(ranking, candidate)
    gain += cut_short * 0.5 * ranking.pseudo_cost[side, cell] * distance
    unit_gain = gain / max(distance, LEAST_DISTANCE)
    ranking.observed[GAIN, side, cell] += unit_gain
    ranking.observed[SAMPLES, side, cell] += 1.0
    ranking.by_family[GAIN, side, ranking.family[cell]] += unit_gain
    ranking.by_family[SAMPLES, side, ranking.family[cell]] += 1.0
    _estimate(ranking, side, cell)


@kernel
def refresh_pseudo_costs(ranking: Ranking, candidates: Candidates) -> None:
    """Brings every estimate up to date with its family's mean."""
    for side in range(2):
        for cell in range(cell_of(ranking, end_of(candidates) - 1) + 1):
            _estimate(ranking, side, cell)


@inlined
def _estimate(ranking: Ranking, side: int, cell: int) -> None:
    family = ranking.family[cell]
    prior = ranking.by_family[GAIN, side, family] + ranking.first_guess
    prior /= ranking.by_family[SAMPLES, side, family] + 1.0
    gain, samples = ranking.observed[GAIN, side, cell], ranking.observed[SAMPLES, side, cell]
    ranking.pseudo_cost[side, cell] = (gain + PRIOR_SAMPLES * prior) / (samples + PRIOR_SAMPLES)


def new_ranking(problem: Problem) -> Ranking:
    first_cell, family, least_spread = _cells(
        problem.first_item_group, problem.first_machine_group, problem.groups_end, problem.periods
    )
    return Ranking(
        first_guess=problem.cost_scale,
        first_cell=first_cell,
        family=family,
        least_spread=least_spread,
        observed=np.zeros((2, 2, len(family))),
        by_family=np.zeros((2, 2, family.max() + 1)),
        pseudo_cost=aligned_zeros(2, len(family)),
        shortlist=np.zeros(MOST_TRIALS, np.int64),
        score=np.zeros(MOST_TRIALS),
    )


@functools.lru_cache(maxsize=64)
def _cells(first_item_group: int, first_machine_group: int, groups_end: int, periods: int) -> tuple[Ints, Ints, Floats]:
    """The parts of `Ranking` that depend on the shape alone."""
    sizes = first_item_group + 1, first_machine_group - first_item_group, groups_end - first_machine_group
    shared: list[Ints] = []
    in_period: list[int] = []
    for kind, size in zip((ONE_SETUP, ONE_ITEM, ONE_MACHINE), sizes, strict=True):
        place, cells = np.arange(0, size, LANES), min(size, MOST_CELLS)
        shared.append(len(in_period) + np.where(place < cells, place, LANES + place % (MOST_CELLS - LANES)))
        in_period += [kind] * cells
    in_periods = [ONE_PERIOD, *in_period[1:]] * periods
    family = np.array(in_periods + [SEVERAL_PERIODS] * padded(periods) + [WEIGHTED] * MAX_SUMS, np.int64)
    by_period = len(in_period) * np.arange(periods)[:, None] + np.concatenate(shared)
    first_cell = np.concatenate([by_period.ravel(), np.arange(len(in_periods), len(family), LANES)])
    return first_cell, family, np.take(LEAST_SPREAD, family)
