"""Nodes that have left the compiled tree for HiGHS. They travel among the others, marked by how they begin."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.highs.node_program import Limit
from bnp_dist.search.lease import Node

_MARK = b"\xff\xff\xff\xff"  # the compiled tree's nodes begin with their count of rows, which is never so high


class MipNode(NamedTuple):
    decisions: bytes  # of the compiled tree
    tries: int = 0  # that HiGHS has left unfinished
    limits: tuple[Limit, ...] = ()


def is_for_highs(node: Node) -> bool:
    return node.decisions.startswith(_MARK)


def pack(node: MipNode) -> bytes:
    numbers = [node.tries, len(node.limits), *(number for limit in node.limits for number in limit)]
    return _MARK + np.array(numbers, "<i8").tobytes() + node.decisions


def unpack(packed: bytes) -> MipNode:
    tries, count = np.frombuffer(packed, "<i8", 2, len(_MARK)).tolist()
    limits = np.frombuffer(packed, "<i8", 3 * count, start := len(_MARK) + 16)
    return MipNode(packed[start + limits.nbytes :], tries, tuple(map(Limit._make, limits.reshape(-1, 3).tolist())))
