"""When the tree is given up and grown again.

The first branchings matter most, and are chosen when least is known. So a tree that is still spreading after some
nodes starts again, with the best plan, the pseudo-costs and whatever the engine can learn from its open nodes.
"""

from bnp_dist.search.state import Findings

FIRST_RESTART = 1000  # nodes
GROWTH = 5  # of the nodes, from one restart to the next
LAST_RESTART = 200_000
SPREADING = 0.25  # open nodes per solved one; with fewer, the tree is too near its end


class Restarts:
    """Goes by the count of nodes, so a resumed search takes up the same course."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._due = _next_after(findings.nodes)

    def ask(self, open_nodes: int) -> bool:
        """True once for each restart that is worth it."""
        found = self._findings
        if found.incumbent is None or found.nodes < self._due:
            return False
        late = found.nodes > GROWTH * LAST_RESTART
        self._due = _next_after(found.nodes)
        return not late and open_nodes >= SPREADING * (found.nodes - found.restarted_at)


def _next_after(nodes: int) -> float:
    due = FIRST_RESTART
    while due <= nodes:
        due *= GROWTH
    return due if due <= LAST_RESTART else float("inf")
