"""A node's restrictions on the networks: fixed setups, cuts, and rows that count setups."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.network.cut_table import Cuts, new_cuts
from bnp_dist.engines.item.network.groups import ALL_ROUTES, ITEM_GROUP, MACHINE_GROUP
from bnp_dist.engines.item.network.problem import Problem, routes_of
from bnp_dist.engines.item.network.terms import Terms, new_terms
from bnp_dist.engines.jit.arrays import Words, aligned_zeros
from bnp_dist.engines.jit.lanes import Lanes, block_of, lane_of, splat
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Floats

WORD_SHIFT = 5
WORD_BITS = 1 << WORD_SHIFT  # periods in a word of a set
MAX_COUNT_ROWS = 60  # below a node with this many, branching is on single setups only


class Decisions(NamedTuple):
    """A node's restrictions. Rows are the capacities, then the cuts, then the counts of setups, all as `<=`."""

    sets: Words  # [OFF or ON, route, word]: the fixed setups, 32 periods a word
    fixed: Floats  # [block, period, lane]: the same, as -1, 1, or 0 if free
    limit: Floats  # [row]: the right-hand side
    counts: Floats  # [COUNT_*, row]: a count row is sign * (a group's setups in [start, stop)) <= limit
    terms: Terms
    cuts: Cuts


OFF, ON = range(2)
COUNT_GROUP, COUNT_START, COUNT_STOP, COUNT_SIGN = range(4)


def words_per_set(periods: int) -> int:
    return -(-periods // WORD_BITS)


@inlined
def word_of(t: int) -> int:
    return t >> WORD_SHIFT


@inlined
def bit_of(t: int) -> int:
    return t & (WORD_BITS - 1)


@inlined
def fixed_at(decisions: Decisions, route: int, t: int) -> float:
    """-1 for a setup that is fixed off, 1 for on, and 0 for a free one."""
    return decisions.fixed[block_of(route), t, lane_of(route)]


@inlined
def fix_setup(decisions: Decisions, route: int, t: int, on: bool) -> bool:
    """Returns False if the setup is already fixed the other way."""
    value = 1.0 if on else -1.0
    consistent = fixed_at(decisions, route, t) != -value
    decisions.sets[ON if on else OFF, route, word_of(t)] |= 1 << bit_of(t)
    decisions.fixed[block_of(route), t, lane_of(route)] = value
    return consistent


@inlined
def first_count_row(problem: Problem, decisions: Decisions) -> int:
    return problem.capacity_rows + (0 if problem.plain_master else decisions.cuts.size.used)


@inlined
def in_group(problem: Problem, group: float, route: int) -> bool:
    as_part = (group == problem.groups[ITEM_GROUP, route]) | (group == problem.groups[MACHINE_GROUP, route])
    return (group == ALL_ROUTES) | (group == route) | as_part


@inlined
def in_groups(group: Lanes, route: Lanes, item_group: Lanes, machine_group: Lanes) -> Lanes:
    """The same for vectors, given the routes' own groups."""
    return (group == splat(ALL_ROUTES)) | (group == route) | (group == item_group) | (group == machine_group)


@inlined
def span_of(problem: Problem, group: int) -> tuple[int, int]:
    """A range of routes that holds the whole group."""
    if group == ALL_ROUTES or group >= problem.first_machine_group:
        return 0, problem.routes
    return routes_of(problem, group - problem.first_item_group) if group >= problem.routes else (group, group + 1)


@inlined
def set_count_row(
    decisions: Decisions, row: int, group: int, start: int, stop: int, count: int, at_least: bool
) -> None:
    decisions.counts[COUNT_GROUP, row] = group
    decisions.counts[COUNT_START, row] = start
    decisions.counts[COUNT_STOP, row] = stop
    decisions.counts[COUNT_SIGN, row] = -1.0 if at_least else 1.0
    decisions.limit[row] = -count if at_least else count


def new_decisions(problem: Problem, room: int) -> Decisions:
    """The root's, with every setup free."""
    sets = np.zeros((2, problem.routes, words_per_set(problem.periods)), np.uint32)
    fixed, counts = aligned_zeros(*problem.by_block.shape[1:]), aligned_zeros(4, len(problem.capacity))
    terms = new_terms(problem.routes, problem.periods)
    return Decisions(sets, fixed, problem.capacity.copy(), counts, terms, new_cuts(problem, room))
