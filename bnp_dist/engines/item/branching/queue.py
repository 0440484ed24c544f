"""The open nodes of one lease: a heap by bound, and a stack of nodes to take first."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.lp.warm_start import tree_pairs
from bnp_dist.engines.item.network.cut_table import Cuts, cut_room, part_room
from bnp_dist.engines.item.network.decisions import MAX_COUNT_ROWS, words_per_set
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.item.network.terms import MAX_TERMS
from bnp_dist.engines.jit.arrays import Record, Words, new_record
from bnp_dist.engines.jit.linking import kernel
from bnp_dist.model.arrays import Floats, Ints


class Queue(NamedTuple):
    """A node is an index into `records`, `bound` and `depth`."""

    size: Record  # QUEUE_SIZE
    records: Words  # [node, word]
    bound: Floats
    depth: Ints
    heap: Ints
    stack: Ints
    free: Ints  # released indices; those from `size.used` on have never been taken


NO_NODE = -1
QUEUE_SIZE = np.dtype([("heap", "i8"), ("stack", "i8"), ("free", "i8"), ("used", "i8")])


@kernel
def new_node(queue: Queue) -> int:
    if queue.size.free == 0:
        queue.size.used += 1
        return queue.size.used - 1
    queue.size.free -= 1
    return queue.free[queue.size.free]


@kernel
def release(queue: Queue, node: int) -> None:
    if node != NO_NODE:
        queue.free[queue.size.free] = node
        queue.size.free += 1


@kernel
def push(queue: Queue, node: int, take_first: bool) -> None:
    if take_first:
        queue.stack[queue.size.stack] = node
        queue.size.stack += 1
        return
    at = queue.size.heap
    queue.size.heap += 1
    while at > 0 and queue.bound[queue.heap[(at - 1) >> 1]] > queue.bound[node]:
        queue.heap[at] = queue.heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    queue.heap[at] = node


@kernel
def pop(queue: Queue) -> int:
    if queue.size.stack > 0:
        queue.size.stack -= 1
        return queue.stack[queue.size.stack]
    heap, bound = queue.heap, queue.bound
    queue.size.heap -= 1
    best, last, at = heap[0], heap[queue.size.heap], 0
    while 2 * at + 1 < queue.size.heap:
        child = 2 * at + 1
        if child + 1 < queue.size.heap and bound[heap[child + 1]] < bound[heap[child]]:
            child += 1
        if bound[heap[child]] >= bound[last]:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = last
    return best


def new_queue(problem: Problem, cuts: Cuts, nodes: int) -> Queue:
    rows = problem.capacity_rows + cut_room(cuts) + MAX_COUNT_ROWS + 1
    width = 3 + 2 * problem.routes * words_per_set(problem.periods) + 3 * (MAX_COUNT_ROWS + 1) + MAX_TERMS + 4 * rows
    if (
        not problem.plain_master
    ):  # a search for plans whose tie-breaking has undone the twins still reads the root's trees
        width += 2 + 2 * part_room(cuts) + 2 * tree_pairs(problem, True)
    records = np.empty((nodes, width), np.uint32)
    return Queue(new_record(QUEUE_SIZE), records, np.empty(nodes), *np.empty((4, nodes), np.int64))
