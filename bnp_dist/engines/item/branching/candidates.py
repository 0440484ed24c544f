"""What a node can branch on: sums of setups with whole factors, since each of those is whole in any plan.

A candidate is an index into `Candidates.value`. First come `stride` places for each period: the number of setups of
each group of routes (see `network.groups`). Then comes the number of setups up to each period, and last the weighted
sums. Those weigh twins alike.
"""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.lp.state import Master
from bnp_dist.engines.item.network.decisions import MAX_COUNT_ROWS, first_count_row, fixed_at, set_count_row
from bnp_dist.engines.item.network.groups import ALL_ROUTES
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.item.network.terms import MAX_TERMS, drop_terms_from, push_term
from bnp_dist.engines.jit.arrays import aligned_zeros, padded
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Floats, Ints

MAX_SUMS = 512
MAX_SUM_TERMS = 64

# The families of candidates. A plain problem has the first four.
ONE_SETUP, ONE_PERIOD, SEVERAL_PERIODS, WEIGHTED, ONE_ITEM, ONE_MACHINE = range(6)
ALL_FAMILIES = (1 << 6) - 1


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
def candidate_of(candidates: Candidates, group: int, t: int) -> int:
    return t * candidates.stride + group + 1


@inlined
def group_of(candidates: Candidates, candidate: int) -> int:
    return candidate % candidates.stride - 1 if candidate < candidates.first_prefix else ALL_ROUTES


@inlined
def open_families(problem: Problem, master: Master) -> int:
    """A bit for each family that the node has room for."""
    if master.basis.status.rows >= first_count_row(problem, master.decisions) + MAX_COUNT_ROWS:
        return 1 << ONE_SETUP
    return ALL_FAMILIES - ((master.decisions.terms.size.used + MAX_SUM_TERMS > MAX_TERMS) << WEIGHTED)


@kernel
def add_up(problem: Problem, candidates: Candidates) -> None:
    """Works out the other candidates' values from those of the single setups."""
    value, so_far = candidates.value, 0.0
    for t in range(problem.periods):
        everyone = 0.0
        for route in range(problem.routes):
            everyone += value[candidate_of(candidates, route, t)]
        if not problem.plain_master:
            _add_up_groups(problem, candidates, t)
        so_far += everyone
        value[t * candidates.stride] = everyone
        value[candidates.first_prefix + t] = so_far
    for index in range(len(candidates.sum_start) - 1):
        total = 0.0
        for term in range(candidates.sum_start[index], candidates.sum_start[index + 1]):
            total += candidates.term_factor[term] * value[candidates.term_setup[term]]
        value[candidates.first_sum + index] = total


@inlined
def _add_up_groups(problem: Problem, candidates: Candidates, t: int) -> None:
    value = candidates.value
    first = candidate_of(candidates, 0, t)
    for place in range(first + problem.first_item_group, first + problem.groups_end):
        value[place] = 0.0
    for route in range(problem.routes):
        for kind in range(len(problem.groups)):
            group = int(problem.groups[kind, route])
            if group != route:
                value[first + group] += value[first + route]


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
            route, t = group_of(candidates, setup), setup // candidates.stride
            if master.trees.mode[route, t] != 0.0:
                push_term(decisions.terms, row, route, t, -factor if at_least else factor)
            elif fixed_at(decisions, route, t) > 0.0:
                limit -= factor
    set_count_row(decisions, row, group_of(candidates, candidate), start, stop, limit, at_least)


def new_candidates(problem: Problem, sums: Ints) -> Candidates:
    """`sums` has the weighted sums' factors, [sum, route, period]."""
    stride, periods = problem.groups_end + 1, problem.periods
    first_prefix = stride * periods
    first_sum = first_prefix + padded(periods)
    index, route, t = np.nonzero(sums)
    sum_start, factor = np.searchsorted(index, np.arange(len(sums) + 1)), sums[index, route, t].astype(np.float64)
    terms = sum_start, t * stride + route + 1, factor
    return Candidates(stride, first_prefix, first_sum, aligned_zeros(first_sum + MAX_SUMS), *terms)
