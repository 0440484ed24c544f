"""The bases of the nodes that this worker has solved, from which their descendants start."""

from typing import NamedTuple

from bnp_dist.engines.count_tree.decisions import DECISION_BYTES
from bnp_dist.model.arrays import Floats

MOST_BYTES = 96 * 2**20


class Basis(NamedTuple):
    packed: Floats
    raises: int  # of the penalty


class Bases:
    def __init__(self) -> None:
        self._bases: dict[bytes, Basis] = {}
        self._bytes = 0

    def keep(self, decisions: bytes, basis: Basis) -> None:
        """When they are too many, the older half goes, but for the root's."""
        self._bases[decisions], self._bytes = basis, self._bytes + basis.packed.nbytes
        if self._bytes > MOST_BYTES:
            self._bases = {b"": self._bases[b""]} | dict(list(self._bases.items())[len(self._bases) // 2 :])
            self._bytes = sum(basis.packed.nbytes for basis in self._bases.values())

    def nearest(self, decisions: bytes) -> tuple[bytes, Basis]:
        """The node's own, or that of its nearest ancestor, with the decisions that lead there."""
        while decisions and decisions not in self._bases:
            decisions = decisions[:-DECISION_BYTES]
        return decisions, self._bases[decisions]
