"""The kernels' tree search, as Python sees it."""

import math
import sys
from collections.abc import Callable
from functools import cached_property

import numpy as np

from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.candidates import new_candidates
from bnp_dist.engines.item.branching.context import packed_sums, sums_in
from bnp_dist.engines.item.branching.nodes import fill, read
from bnp_dist.engines.item.branching.queue import new_queue
from bnp_dist.engines.item.branching.state import new_search
from bnp_dist.engines.item.cuts.room import needs_cuts, room_for_cuts
from bnp_dist.engines.item.lp.codec import root_decisions
from bnp_dist.engines.item.lp.effort import NANOSECONDS
from bnp_dist.engines.item.lp.state import PRODUCTION
from bnp_dist.engines.item.network.lot_costs import network_problem, stated_plan
from bnp_dist.engines.item.network.problem import load_units
from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem
from bnp_dist.model.plan import Plan
from bnp_dist.search.lease import Node

QUEUE_BYTES = 64 * 2**20  # when the queue is this large, the lease ends early
SPARE_NODES = 256
TOP_ROUNDS, NODE_ROUNDS = 30, 1  # of cuts
VIOLATIONS = 0.4, 0.02, 0.1  # see `CONTROL`
BURST = 0.03  # the effort between two looks at the clock, since compiled code sees neither time nor signals


class Subtree:
    """Open nodes of one problem, and the master of the node solved last. Its routes include those for lost demand."""

    def __init__(self, net: NetProblem, *, cuts: bool | None = None, steps: list[bytes] | None = None) -> None:
        """By default it has `cuts` if the problem needs them. A list of `steps` gets those of the proof."""
        self.steps = steps
        self._stated, self._net, self._packed_sums = net, network_problem(net), b""
        self.room = room_for_cuts(self._net) if (needs_cuts(self._net) if cuts is None else cuts) else 0
        self.state = new_search(self._net, self.room, steps is not None)
        self.control = self.state.control
        self.control["top_rounds"], self.control["node_rounds"] = TOP_ROUNDS, NODE_ROUNDS
        self.control["first_violation"], self.control["least_violation"], self.control["node_violation"] = VIOLATIONS

    @property
    def effort(self) -> float:
        """Nominal seconds spent since this subtree was made."""
        return float(self.state.scratch.tally["work"]) / NANOSECONDS

    @property
    def is_stalling(self) -> bool:
        """Whether it has paused among pivots that gain nothing. If its lease ended now, a cycle would go unnoticed."""
        return bool(self.control["paused_attempt"] and self.state.scratch.tally["stalled"])

    @property
    def bound_at_prices(self) -> float:
        """The master's own. Its node's bound may be higher."""
        return float(self.state.scratch.tally["bound"])

    def charge(self, effort: float) -> None:
        self.state.scratch.tally["work"] += effort * NANOSECONDS

    def start(self, nodes: list[Node], *, max_open: int, node_limit: int) -> None:
        nodes = [node if node.decisions else node._replace(decisions=root_decisions(self._net)) for node in nodes]
        if self.control["paused_attempt"] and not (len(nodes) == 1 and self._holds_only(nodes[0])):
            self.control["paused_attempt"] = 0
        queue = self.state.queue
        capacity = SPARE_NODES + max(len(nodes), min(max_open, QUEUE_BYTES // queue.records.strides[0]))
        if capacity > len(queue.bound):
            queue = new_queue(self.state.problem, self.state.master.decisions.cuts, capacity)
            self.state = self.state._replace(queue=queue)
        fill(self.state.queue, nodes, deepest_first=len(nodes) >= max_open)
        control = self.control
        control["max_open"], control["node_limit"] = max_open, node_limit
        control["solved"], control["closed_bound"] = 0, math.inf

    def search(self, until: float) -> int:
        """Runs until `effort` reaches `until` or something needs Python. Returns one of `node_loop`'s reasons."""
        self.control["pause_at"] = until * NANOSECONDS
        return self._run()

    def _run(self) -> int:
        reason, journal = node_loop.search(self.state), self.state.journal
        if self.steps is not None:
            self.steps.append(journal.words[: journal.status["used"]].tobytes())
            journal.status["used"] = 0
        return reason

    def bound_of(self, node: Node) -> float:
        """What the prices in its warm start prove. This drops all open nodes."""
        self.control["paused_attempt"] = self.control["wants_root"] = 0
        self.start([node._replace(bound=-math.inf)], max_open=1, node_limit=1)
        self.control["cutoff"], self.control["pause_at"] = -sys.float_info.max, math.inf
        self._run()
        return float(self.control["closed_bound"])

    def relax(self, node: Node, go_on: Callable[[], bool]) -> int:
        """Solves a node's relaxation, for its solution alone. After OUT_OF_WORK, the next call takes it up again."""
        if not self.control["wants_root"]:
            self.start([node], max_open=1, node_limit=1)
            self.control["wants_root"], self.control["cutoff"], self.control["rounds"] = True, self.ceiling, 0
        while go_on():
            if (reason := self.search(self.effort + BURST)) != node_loop.OUT_OF_WORK:
                self.control["wants_root"] = False
                return reason
        return node_loop.OUT_OF_WORK

    def adopt(self, context: bytes, shared: Floats | None) -> Floats:
        """Takes over the whole search's sums, and its statistics unless their shape is another release's.

        Returns the statistics that it goes on from.
        """
        if (packed := packed_sums(context)) != self._packed_sums:
            candidates = new_candidates(self.state.problem, sums_in(context, self._net))
            self.state, self._packed_sums = self.state._replace(candidates=candidates), packed
        ranking, before = self.state.ranking, self.statistics
        if shared is not None and shared.shape == before.shape:
            ranking.observed.flat[:], ranking.by_family.flat[:] = np.split(shared, [ranking.observed.size])
            before = shared
        self.control["refresh_at"] = 0
        return before

    @property
    def statistics(self) -> Floats:
        return np.concatenate([self.state.ranking.observed.ravel(), self.state.ranking.by_family.ravel()])

    @cached_property
    def ceiling(self) -> float:
        """A bound this high proves that a node holds no plan at all."""
        return 2.0 * self._net.cost_ceiling + self.state.problem.cost_scale

    def price_overload(self, prices: Floats) -> None:
        """Allows any load, at these prices per unit beyond the overtime limit."""
        self.state.problem.excess_cost[: len(self._net.capacity)] = prices * load_units(self._net)

    def current_node(self) -> Node:
        """The node that `search` stopped at."""
        queue = self.state.queue
        return self._read(queue.stack[queue.size["stack"] - 1 : queue.size["stack"]])[0]

    def replace_open_node(self, node: Node) -> None:
        """There must be only one."""
        fill(self.state.queue, [node], deepest_first=True)
        self.control["paused_attempt"] = 0

    def set_aside_below(self, bound: float) -> list[Node]:
        """Takes out the open nodes with a lower bound. The others will be searched depth first."""
        nodes = self.open_nodes()
        fill(self.state.queue, [node for node in nodes if node.bound >= bound], deepest_first=True)
        self.control["max_open"], self.control["paused_attempt"], self.control["rounds"] = 0, 0, 0
        return [node for node in nodes if node.bound < bound]

    def drop_current_node(self) -> None:
        self.state.queue.size["stack"] -= 1
        self.control["paused_attempt"] = self.control["rounds"] = 0

    def open_nodes(self) -> list[Node]:
        queue = self.state.queue
        return self._read(np.concatenate([queue.heap[: queue.size["heap"]], queue.stack[: queue.size["stack"]]]))

    def prices(self) -> Floats:
        """Of a unit of capacity in each row."""
        return self.state.master.basis.price[: len(self._net.capacity)] / load_units(self._net)

    def setups(self) -> Floats:
        """The master's, [route, period]."""
        candidates = self.state.candidates
        by_period = candidates.value[: candidates.first_prefix].reshape(-1, candidates.stride)
        return by_period.T[1 : len(self._net.route_item) + 1].copy()

    def production(self) -> Floats:
        """The master's, [route, period]."""
        routes, periods = self._net.setup_cost.shape
        return self.state.scratch.grid[PRODUCTION, :routes, :periods].copy()

    def plan(self) -> Plan:
        """Of a node whose setups are whole. It has not been checked."""
        return stated_plan(self._stated, self.production(), self.setups() > 0.5)

    def _holds_only(self, node: Node) -> bool:
        return [(held.decisions, held.warm) for held in self.open_nodes()] == [(node.decisions, node.warm)]

    def _read(self, indices: np.ndarray) -> list[Node]:
        return read(self.state.queue, indices, self.state.master.decisions.sets.size)
