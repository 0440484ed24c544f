"""What a node can branch on: sums of setups with whole factors, since each of those is whole in any plan.

A candidate is an index into `Candidates.value`. First come `stride` places for each period: the number of setups in
it, then each item's setup. Then comes the number of setups up to each period, and last the weighted sums.
"""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.lp.state import Master
from bnp_dist.engines.item.network.decisions import ALL_ITEMS, MAX_COUNT_ROWS, fixed_at, set_count_row
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.item.network.terms import MAX_TERMS, drop_terms_from, push_term
from bnp_dist.engines.jit.arrays import aligned_zeros, padded
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Floats, Ints

MAX_SUMS = 512
MAX_SUM_TERMS = 64

ONE_SETUP, ONE_PERIOD, SEVERAL_PERIODS, WEIGHTED = range(4)  # the families of candidates


class Candidates(NamedTuple):
    stride: int
    first_prefix: int
    first_sum: int
    value: Floats  # [candidate], in the master's solution
    sum_start: Ints  # [sum + 1]: where its terms begin
    term_setup: Ints  # [term]: a candidate of the family ONE_SETUP
    term_factor: Floats  # [term]


@inlined
def end_of(candidates: Candidates) -> int:
    return candidates.first_sum + len(candidates.sum_start) - 1


@inlined
def item_of(candidates: Candidates, candidate: int) -> int:
    return candidate % candidates.stride - 1 if candidate < candidates.first_prefix else ALL_ITEMS


@inlined
def widest_family(problem: Problem, master: Master) -> int:
    """The last family that the node has room for."""
    if master.basis.status.rows >= problem.periods + MAX_COUNT_ROWS:
        return ONE_SETUP
    return WEIGHTED if master.decisions.terms.size.used + MAX_SUM_TERMS <= MAX_TERMS else SEVERAL_PERIODS


@kernel
def add_up(problem: Problem, candidates: Candidates) -> None:
    """Works out the other candidates' values from those of the single setups."""
    value, so_far = candidates.value, 0.0
    for t in range(problem.periods):
        everyone = 0.0
        for item in range(problem.items):
            everyone += value[t * candidates.stride + item + 1]
        so_far += everyone
        value[t * candidates.stride] = everyone
        value[candidates.first_prefix + t] = so_far
    for index in range(len(candidates.sum_start) - 1):
        total = 0.0
        for term in range(candidates.sum_start[index], candidates.sum_start[index + 1]):
            total += candidates.term_factor[term] * value[candidates.term_setup[term]]
        value[candidates.first_sum + index] = total


@inlined
def limit_candidate(candidates: Candidates, master: Master, candidate: int, limit: int, at_least: bool) -> None:
    """Writes the branch as the row after the master's last."""
    decisions, row, start, stop = master.decisions, master.basis.status.rows, 0, 0
    drop_terms_from(decisions.terms, row)
    if candidate < candidates.first_prefix:
        start = candidate // candidates.stride
        stop = start + 1
    elif candidate < candidates.first_sum:
        stop = candidate - candidates.first_prefix + 1
    else:
        index = candidate - candidates.first_sum
        for term in range(candidates.sum_start[index], candidates.sum_start[index + 1]):
            setup, factor = candidates.term_setup[term], int(candidates.term_factor[term])
            item, t = item_of(candidates, setup), setup // candidates.stride
            if master.trees.mode[item, t] != 0.0:
                push_term(decisions.terms, row, item, t, -factor if at_least else factor)
            elif fixed_at(decisions, item, t) > 0.0:
                limit -= factor
    set_count_row(decisions, row, item_of(candidates, candidate), start, stop, limit, at_least)


def new_candidates(problem: Problem, sums: Ints) -> Candidates:
    """`sums` has the weighted sums' factors, [sum, item, period]."""
    stride, periods = padded(problem.items + 1), problem.periods
    first_prefix = stride * periods
    first_sum = first_prefix + padded(periods)
    index, item, t = np.nonzero(sums)
    terms = np.searchsorted(index, np.arange(len(sums) + 1)), t * stride + item + 1, 1.0 * sums[index, item, t]
    return Candidates(stride, first_prefix, first_sum, aligned_zeros(first_sum + MAX_SUMS), *terms)
