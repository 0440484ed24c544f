"""A node's restrictions on the networks: fixed setups, and rows that count setups."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.item.network.terms import Terms, new_terms
from bnp_dist.engines.jit.arrays import Words, aligned_zeros
from bnp_dist.engines.jit.lanes import block_of, lane_of
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Floats

ALL_ITEMS = -1  # in place of an item, in a count of setups
WORD_SHIFT = 5
WORD_BITS = 1 << WORD_SHIFT  # periods in a word of a set
MAX_COUNT_ROWS = 60  # below a node with this many, branching is on single setups only


class Decisions(NamedTuple):
    """A node's restrictions. Rows are the periods' capacities, then the counts of setups, all as `<=`."""

    sets: Words  # [OFF or ON, item, word]: the fixed setups, 32 periods a word
    fixed: Floats  # [block, period, lane]: the same, as -1, 1, or 0 if free
    limit: Floats  # [row]: the right-hand side
    counts: Floats  # [COUNT_*, row]: a count row is sign * (setups of an item, or all, in [start, stop)) <= limit
    terms: Terms


OFF, ON = range(2)
COUNT_ITEM, COUNT_START, COUNT_STOP, COUNT_SIGN = range(4)


def words_per_set(periods: int) -> int:
    return -(-periods // WORD_BITS)


@inlined
def word_of(t: int) -> int:
    return t >> WORD_SHIFT


@inlined
def bit_of(t: int) -> int:
    return t & (WORD_BITS - 1)


@inlined
def fixed_at(decisions: Decisions, item: int, t: int) -> float:
    """-1 for a setup that is fixed off, 1 for on, and 0 for a free one."""
    return decisions.fixed[block_of(item), t, lane_of(item)]


@inlined
def fix_setup(decisions: Decisions, item: int, t: int, on: bool) -> bool:
    """Returns False if the setup is already fixed the other way."""
    value = 1.0 if on else -1.0
    consistent = fixed_at(decisions, item, t) != -value
    decisions.sets[ON if on else OFF, item, word_of(t)] |= 1 << bit_of(t)
    decisions.fixed[block_of(item), t, lane_of(item)] = value
    return consistent


@inlined
def set_count_row(decisions: Decisions, row: int, item: int, start: int, stop: int, count: int, at_least: bool) -> None:
    decisions.counts[COUNT_ITEM, row] = item
    decisions.counts[COUNT_START, row] = start
    decisions.counts[COUNT_STOP, row] = stop
    decisions.counts[COUNT_SIGN, row] = -1.0 if at_least else 1.0
    decisions.limit[row] = -count if at_least else count


def new_decisions(problem: Problem) -> Decisions:
    """The root's, with every setup free."""
    sets = np.zeros((2, problem.items, words_per_set(problem.periods)), np.uint32)
    fixed, counts = aligned_zeros(*problem.by_block.shape[1:]), aligned_zeros(4, len(problem.capacity))
    return Decisions(sets, fixed, problem.capacity.copy(), counts, new_terms(*problem.by_item.shape[1:]))
