"""Steps that say how the tree grows."""

import math

import numpy as np

from bnp_dist.engines.item.branching.candidates import Candidates, group_of
from bnp_dist.engines.item.branching.proof.journal import (
    LENGTH_SHIFT,
    RENAME,
    SPLIT_SETUP,
    SPLIT_SUM,
    Journal,
    begin_step,
    end_step,
    name_in_python,
    put,
)
from bnp_dist.engines.item.lp.codec import decode
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.search.lease import Node

CHILDREN = 2  # the place of their names in a branching's step


@kernel
def note_branching(problem: Problem, candidates: Candidates, journal: Journal, candidate: int) -> None:
    """The children's names are filled in as they are solved."""
    start, stride = begin_step(journal, journal.status.node), candidates.stride
    journal.status.used += 2
    item, t = group_of(candidates, candidate), candidate // stride
    if item >= 0:
        put(journal, item * problem.periods + t)
        end_step(journal, start, SPLIT_SETUP)
        return
    put(journal, math.floor(candidates.value[candidate]))
    if candidate < candidates.first_sum:
        is_prefix = candidate >= candidates.first_prefix
        put(journal, 0 if is_prefix else t)
        put(journal, 1 + (candidate - candidates.first_prefix if is_prefix else t))
    else:
        put(journal, 0)
        put(journal, 0)
        index = candidate - candidates.first_sum
        for term in range(candidates.sum_start[index], candidates.sum_start[index + 1]):
            setup = candidates.term_setup[term]
            put(journal, group_of(candidates, setup) * problem.periods + setup // stride)
            put(journal, int(candidates.term_factor[term]))
    end_step(journal, start, SPLIT_SUM)


@inlined
def note_new_name(journal: Journal, name: int) -> None:
    """A node that is saved again may state the same decisions in other words."""
    if name != journal.status.node:
        start = begin_step(journal, journal.status.node)
        put(journal, name)
        end_step(journal, start, RENAME)


def split_on_setup(node: Node, children: list[Node], shape: tuple[int, int]) -> bytes:
    """The step for a branching that was made outside the kernels."""
    off, on = children
    setup = np.flatnonzero(decode(on.decisions, *shape).on != decode(node.decisions, *shape).on).item()
    names = [name_in_python(each.decisions, each.depth) for each in (node, off, on)]
    return np.array([SPLIT_SETUP + (5 << LENGTH_SHIFT), *names, setup], "<i8").tobytes()
