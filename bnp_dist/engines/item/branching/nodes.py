"""Between the driver's nodes and the kernels' queue."""

import numpy as np

from bnp_dist.engines.item.branching.queue import Queue
from bnp_dist.search.lease import Node

NO_WARM_START = bytes(8)


def fill(queue: Queue, nodes: list[Node], deepest_first: bool) -> None:
    """Replaces the queue's content."""
    nodes = sorted(nodes, key=(lambda node: node.depth) if deepest_first else (lambda node: node.bound))
    memory, width, count = queue.records.data.cast("B"), queue.records.strides[0], len(nodes)
    for index, node in enumerate(nodes):
        record = node.decisions + (node.warm or NO_WARM_START)
        if len(record) > width:  # it names cuts, for which this search has no room
            record = node.decisions + NO_WARM_START
        memory[index * width : index * width + len(record)] = record
    queue.bound[:count] = [node.bound for node in nodes]
    queue.depth[:count] = [node.depth for node in nodes]
    (queue.stack if deepest_first else queue.heap)[:count] = np.arange(count)  # a sorted list is a heap
    size = queue.size
    size["stack"], size["heap"] = (count, 0) if deepest_first else (0, count)
    size["free"], size["used"] = 0, count


def read(queue: Queue, indices: np.ndarray, set_words: int) -> list[Node]:
    """`set_words` is the size of a node's fixings."""
    records = queue.records
    terms, rows = np.divmod(records[indices, 0].astype(np.int64), 65536)
    header = 1 + set_words + 3 * rows + terms
    end = header + 2 + 2 * (records[indices, header].astype(np.int64) + records[indices, header + 1])
    first = indices * records.strides[0]
    memory = records.data.cast("B")
    fields = queue.bound[indices], queue.depth[indices], first, first + 4 * header, first + 4 * end
    return [
        Node(bound, depth, bytes(memory[start:middle]), bytes(memory[middle:stop]))
        for bound, depth, start, middle, stop in zip(*(field.tolist() for field in fields), strict=True)
    ]
