"""The search below the nodes of one lease."""

import logging
import math
import struct
from typing import NamedTuple

import numpy as np

from bnp_dist.engines.compact.lots import CheckedPlan
from bnp_dist.engines.count_tree.branching import Branch, PseudoCosts, Tactics, papers_branch, split
from bnp_dist.engines.count_tree.budget import Budget
from bnp_dist.engines.count_tree.decisions import DOWN, UP, as_array, decode
from bnp_dist.engines.count_tree.protocols import Relaxation, Relaxed, Sizer
from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.plan import Plan
from bnp_dist.model.settings import Settings
from bnp_dist.model.tolerances import cutoff
from bnp_dist.search.lease import Lease, Node, Report

_FRACTIONAL = 1e-6
_NOISE = 1e-13
_FIRST_DIRECTION = {"up-first": UP, "down-first": DOWN}
# `Node.warm` holds the parent's value of the count branched on, and the parent's bound, for the pseudo-costs.
_ORIGIN = struct.Struct("<2d")

_log = logging.getLogger(__name__)


class Tools(NamedTuple):
    """What outlives a lease."""

    settings: Settings
    relaxation: Relaxation
    sizer: Sizer
    tactics: Tactics = Tactics()


class Subtree:
    """Nodes' bounds and the objective are in the instance's money; the relaxation has its own."""

    def __init__(self, tools: Tools, lease: Lease, budget: Budget) -> None:
        self._settings, self._relaxation, self._sizer, self._tactics = tools
        self._lease, self._budget, self._units = lease, budget, tools.sizer.scaled
        self._first = _FIRST_DIRECTION.get(self._settings.strategy)  # None in our own search
        self._pseudo_costs = PseudoCosts(self._relaxation.counts, self._tactics, lease.statistics)
        self._open = sorted(lease.nodes, key=self._rank, reverse=True)  # the next node is last
        self._objective, self._closed_bound, self._solved = lease.objective, math.inf, 0
        self._plan: Plan | None = None
        self._root: tuple[float, float] | tuple[None, None] = None, None

    def offer(self, found: CheckedPlan | None) -> None:
        if found is not None and found.cost < self._objective:
            self._plan, self._objective = found.plan, found.cost

    def search(self) -> Report:
        going = True
        while going and self._open and self._solved < self._lease.node_limit and self._budget.allows_node():
            going = self._visit(self._next_node())
        return Report(
            lease_id=self._lease.id,
            nodes=self._open,  # of two siblings, the driver too takes the last first
            closed_bound=self._closed_bound,
            plan=self._plan,
            solved=self._solved,
            effort=self._budget.spent,
            root_bound=self._root[0],
            root_seconds=self._root[1],
            statistics=self._pseudo_costs.added if self._first is None else None,
        )

    @property
    def _cutoff(self) -> float:
        return cutoff(self._objective, self._settings.gap)

    def _rank(self, node: Node) -> list[float]:
        """By bound, or for the paper's searches by the place in the depth-first order."""
        if self._first is None:
            return [node.bound]
        return [direction != self._first for _, direction, _ in decode(node.decisions)]

    def _next_node(self) -> Node:
        if self._first is None and len(self._open) < self._lease.max_open and self._objective < math.inf:
            lowest = min(self._open)
            if (
                self._cutoff
                > self._open[-1].bound
                > lowest.bound + self._tactics.plunge * (self._cutoff - lowest.bound)
            ):
                self._open.remove(lowest)
                return lowest
        return self._open.pop()

    def _visit(self, node: Node) -> bool:
        """Closes the node, replaces it by its children, or puts it back and returns False."""
        is_root = not node.decisions
        if node.bound >= self._cutoff and not is_root:
            self._close(node)
            return True
        # The root is solved in full whatever the incumbent, for its bound is a result.
        relaxed = self._relax(node.decisions, math.inf if is_root else self._cutoff)
        node = node._replace(bound=max(node.bound, self._units.cost(relaxed.bound)))
        if relaxed.state == "paused":
            self._open.append(node)
            return False
        self._solved += 1
        self._learn_from(node, relaxed)
        if is_root and relaxed.state == "solved":
            self._root = max(self._units.cost(relaxed.bound), 0.0), self._budget.seconds
            if self._settings.root_only:
                self._open.append(node)
                return False
        if node.bound < self._cutoff and self._branch(node, relaxed):
            return True
        if node.bound < self._cutoff and self._budget.interrupted():  # while its plan was being polished
            self._open.append(node)
            return False
        self._close(node)
        return True

    def _relax(self, decisions: bytes, cutoff: float, probing: bool = False) -> Relaxed:
        # The margin keeps a node that is cut off in the master's units cut off in the instance's.
        limit = self._units.scaled_cost(cutoff * (1.0 + 1e-14))
        return self._relaxation.solve(decisions, limit, self._budget, probing=probing)

    def _learn_from(self, node: Node, relaxed: Relaxed) -> None:
        if node.warm:
            value, parent = _ORIGIN.unpack(node.warm)
            count, direction, _ = as_array(node.decisions)[-1].tolist()
            gain = min(relaxed.estimate, self._units.scaled_cost(self._cutoff)) - parent
            self._pseudo_costs.observe(count, direction, value, gain)

    def _close(self, node: Node) -> None:
        """The node's bound stays in the report, so a node that closes unproved can never pass for a proof."""
        if node.bound < self._cutoff:
            _log.warning("Rounding errors keep one node from being solved. The bound allows for it.")
        self._closed_bound = min(self._closed_bound, node.bound)

    def _branch(self, node: Node, relaxed: Relaxed) -> bool:
        """Opens the node's children, unless its solution is a plan that meets its bound."""
        if relaxed.setups is None or relaxed.production is None:
            return False
        values = self._relaxation.counts.of_solution(relaxed.setups)
        distance = np.abs(values - values.round())
        branch: Branch | None = None
        if distance[: relaxed.setups.size].max() > _FRACTIONAL:
            branch = self._choose(node, relaxed, values, distance > _FRACTIONAL)
        elif not self._meets_bound(node, relaxed.setups > 0.5, relaxed.production):
            branch = self._branch_on_noise(node, relaxed.setups.ravel())
        if branch is None:
            return False
        for child in reversed(branch):
            bound = max(node.bound, self._units.cost(child.bound))
            unprobed = self._first is None and child.bound == -math.inf
            origin = _ORIGIN.pack(values[decode(child.decision)[0][0]], relaxed.estimate) if unprobed else b""
            self._open.append(Node(float(bound), node.depth + 1, node.decisions + child.decision, origin))
        return True

    def _choose(self, node: Node, relaxed: Relaxed, values: Floats, fractional: Flags) -> Branch:
        if self._first is not None:
            return papers_branch(values, np.flatnonzero(fractional[: self._relaxation.counts.singles]), self._first)
        if relaxed.urgent is not None:
            return split(relaxed.urgent, 0.5, DOWN)
        return self._pseudo_costs.choose(
            values,
            np.flatnonzero(fractional),
            relaxed.estimate,
            self._units.scaled_cost(self._cutoff),
            lambda decision: self._relax(node.decisions + decision, self._cutoff, probing=True),
        )

    def _meets_bound(self, node: Node, setups: Flags, production: Floats) -> bool:
        self.offer(self._sizer.cleaned(setups, production))
        if node.bound < self._cutoff:
            self.offer(self._sizer.cheapest(setups, self._budget.interrupted))
        return node.bound >= self._cutoff

    def _branch_on_noise(self, node: Node, setups: Floats) -> Branch | None:
        """A setup that is nearly zero can carry a lot that matters, beside a much larger one."""
        distance = np.abs(setups - setups.round())
        distance[[count for count, _, _ in decode(node.decisions) if count < len(setups)]] = 0.0
        count = int(distance.argmax())
        return split(count, 0.5, self._first or UP) if distance[count] > _NOISE else None
