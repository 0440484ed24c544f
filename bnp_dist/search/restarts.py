"""When the tree is given up and grown again.

The first branchings matter most, and are chosen when least is known. So a tree that is still far from its end starts
again, with the best plan, the pseudo-costs and whatever the engine can learn from its open nodes.
"""

import math

from bnp_dist.search.state import Findings

RESTART_AT = (2_000, 20_000, 200_000)  # nodes
LEAST_DOUBLINGS = 4.0  # that the tree must still need
LEAST_OPEN = 0.3  # open nodes for each solved one; with fewer, the tree has stopped spreading


class Restarts:
    """Goes by the count of nodes, so a resumed search does not give up a tree that is long past its restarts."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._due = [nodes for nodes in RESTART_AT if nodes > max(findings.restarted_at, findings.nodes / 2)]

    def ask(self, open_nodes: int) -> bool:
        """True once for each restart that is worth it."""
        found = self._findings
        if not self._due or found.nodes < self._due[0] or found.incumbent is None or found.root_bound is None:
            return False
        self._due = [nodes for nodes in self._due if nodes > found.nodes]
        solved = max(found.nodes - found.restarted_at, 1)
        # Each doubling of a tree raises its bound by about as much as the one before.
        gained, left = found.bound - found.root_bound, found.objective - found.bound
        return open_nodes >= LEAST_OPEN * solved and math.log2(solved) * left >= LEAST_DOUBLINGS * gained
