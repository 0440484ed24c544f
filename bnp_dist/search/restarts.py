"""When the tree is given up and grown again.

The first branchings matter most, and are chosen when least is known. So a tree that is still far from its end starts
again, with the best plan, the pseudo-costs and whatever the engine can learn from its open nodes.
"""

import math

from bnp_dist.search.state import SearchState

RESTART_AT = (2_000, 20_000, 200_000)  # nodes
LEAST_DOUBLINGS = 4.0  # that the tree must still need
LEAST_OPEN = 0.3  # open nodes for each solved one; with fewer, the tree has stopped spreading


class Restarts:
    """Goes by the count of nodes, so a resumed search does not give up a tree that is long past its restarts."""

    def __init__(self, state: SearchState) -> None:
        self._state = state
        self._due = [nodes for nodes in RESTART_AT if nodes > max(state.restarted_at, state.nodes / 2)]

    def ask(self, open_nodes: int) -> bool:
        """True once for each restart that is worth it."""
        state = self._state
        if not self._due or state.nodes < self._due[0] or state.incumbent is None or state.root_bound is None:
            return False
        self._due = [nodes for nodes in self._due if nodes > state.nodes]
        solved = max(state.nodes - state.restarted_at, 1)
        # Each doubling of a tree raises its bound by about as much as the one before.
        gained, left = state.bound - state.root_bound, state.objective - state.bound
        return open_nodes >= LEAST_OPEN * solved and math.log2(solved) * left >= LEAST_DOUBLINGS * gained
