"""The open nodes that no worker holds, within a cap on their memory."""

import heapq
import math
from collections.abc import Callable, Iterable
from operator import itemgetter

from bnp_dist.search.lease import Node

# A Node as a plain tuple. The garbage collector stops tracking those, so millions of them cause no pauses.
Row = tuple[float, int, bytes, bytes]

Enough = Callable[[float], bool]  # is told the bound of each node taken, and says when to stop

# What CPython spends on a row beside its two strings' contents: tuple, float, string headers, rounding, list slot.
ROW_OVERHEAD = 210

# Of the memory limit, the interpreter, the libraries and an engine take about this much. The nodes get a share of the
# rest, which leaves room for those that leases and a checkpoint still hold, and for the heap's fragmentation.
PROCESS_MIB = 350.0
NODES_SHARE = 0.35

_depth = itemgetter(1)


def pool_cap(memory_limit: float) -> float:
    """The bytes of open nodes with which the whole process stays within a limit in MiB, if any number does."""
    return max(NODES_SHARE * (memory_limit - PROCESS_MIB), memory_limit / 10.0) * 2**20


class NodePool:
    """Best bound first while there is room, and deepest first for whatever comes after that.

    A depth-first search keeps only a few nodes per level, so the pool passes its cap by little, however long it runs.
    """

    def __init__(self, cap: float, *, depth_first: bool = False) -> None:
        self.cap = cap  # bytes
        self._depth_first = depth_first
        self._heap: list[Row] = []
        self._stack: list[Row] = []  # report by report, so that a lease gets a whole path; each with its deepest last
        self._stack_bound: float | None = None
        self.memory = 0  # bytes

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    @property
    def bound(self) -> float:
        if self._stack_bound is None:
            self._stack_bound = min(self._stack)[0] if self._stack else math.inf
        return min(self._heap[0][0], self._stack_bound) if self._heap else self._stack_bound

    @property
    def node_size(self) -> float:
        """The mean, in bytes."""
        return self.memory / len(self) if len(self) else ROW_OVERHEAD

    @property
    def room(self) -> int:
        """About how many more nodes fit under the cap."""
        return max(0, int((self.cap - self.memory) / self.node_size))

    def add(self, nodes: Iterable[Row]) -> None:
        rows = _plain(nodes)
        if self._depth_first or self.memory >= self.cap:
            self._stack += sorted(rows, key=_depth)
            self._stack_bound = None
        else:
            for row in rows:
                heapq.heappush(self._heap, row)
        self.memory += _memory(rows)

    def restore(self, rows: list[Row]) -> None:
        """Fills an empty pool from a checkpoint, which is quicker than adding to it."""
        if self._depth_first:
            self.add(rows)
        else:
            self._heap, self.memory = list(rows), _memory(rows)
            heapq.heapify(self._heap)

    def take(self, count: int, is_enough: Enough | None = None) -> list[Node]:
        source = self._stack or self._heap
        rows: list[Row] = []
        while source and len(rows) < count:
            rows.append(source.pop() if source is self._stack else heapq.heappop(source))
            if is_enough and is_enough(rows[-1][0]):
                break
        if source is self._stack:
            rows.reverse()
            self._stack_bound = None
        self.memory -= _memory(rows)
        return list(map(Node._make, rows))

    def prune(self, cutoff: float) -> float:
        """Drops the nodes whose bound reaches the cut-off, and gives the least of those bounds."""
        dropped = [row for row in self.rows() if row[0] >= cutoff]
        if not dropped:
            return math.inf
        self._heap = [row for row in self._heap if row[0] < cutoff]
        heapq.heapify(self._heap)
        self._stack = [row for row in self._stack if row[0] < cutoff]
        self._stack_bound = None
        self.memory -= _memory(dropped)
        return min(row[0] for row in dropped)

    def rows(self) -> list[Row]:
        return self._heap + self._stack


def _plain(nodes: Iterable[Row]) -> list[Row]:
    return [node[:] for node in nodes]  # a slice of a named tuple is a plain one


def _memory(rows: list[Row]) -> int:
    return ROW_OVERHEAD * len(rows) + sum([len(row[2]) + len(row[3]) for row in rows])
