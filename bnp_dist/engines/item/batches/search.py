"""Search leases with batches. The compiled tree settles the setups of the relaxation, and HiGHS the nodes left then."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from bnp_dist.engines.item.batches.fixing import with_fixings
from bnp_dist.engines.item.batches.integer_program import ALLOWANCES, IntegerProgram
from bnp_dist.engines.item.batches.nodes import MipNode, is_for_highs, pack, unpack
from bnp_dist.engines.item.branching.best_plan import BestPlan
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.branching.tree_search import TreeSearch
from bnp_dist.engines.item.highs.node_program import Step
from bnp_dist.engines.item.lp.codec import root_decisions
from bnp_dist.engines.item.network.lot_costs import network_problem
from bnp_dist.engines.item.network.whole_demand import relaxed
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import NetProblem
from bnp_dist.model.plan import Plan
from bnp_dist.model.settings import Settings
from bnp_dist.model.tolerances import cutoff
from bnp_dist.search.lease import Lease, Node, Report

WHOLE_CELLS = 3000  # routes x periods, up to which HiGHS also tries the whole problem
WHOLE_SHARE = 4.0  # a try may take this many times the effort that the tree has had in vain


class BatchSearch:
    def __init__(self, instance: Instance, net: NetProblem, settings: Settings) -> None:
        self._instance, self._net, self._gap = instance, net, settings.gap
        self._tree = _RelaxedTree(instance, net, settings)
        self._whole_tries = 0 if net.setup_cost.size <= WHOLE_CELLS else len(ALLOWANCES)
        self._effort_in_vain = 0.0  # on HiGHS's nodes, which hardly raises the bound

    def work(self, lease: Lease, seconds_left: Callable[[], float]) -> Report:
        """A lease goes wholly to the kind of node that has its least bound, and the other kind comes back as it is."""
        if self._should_try_whole(lease):
            return self._try_whole(lease, seconds_left)
        for_highs = sorted(filter(is_for_highs, lease.nodes))
        others = [node for node in lease.nodes if not is_for_highs(node)]
        is_urgent = len(lease.nodes) >= lease.max_open or lease.incumbent is None
        if for_highs and (is_urgent or all(for_highs[0].bound <= node.bound for node in others)):
            report = self._work_on_highs(lease, for_highs, seconds_left)
            self._effort_in_vain += report.effort
            return replace(report, nodes=report.nodes + others)
        report = self._tree.work(replace(lease, nodes=others), seconds_left)
        return replace(report, nodes=report.nodes + for_highs)

    def _should_try_whole(self, lease: Lease) -> bool:
        """Not in the place of the root's relaxation, nor within an estimate, which would drop the bound."""
        tries, is_search = self._whole_tries, bool(lease.nodes[0].decisions) and not lease.weights
        return is_search and tries < len(ALLOWANCES) and ALLOWANCES[tries] <= WHOLE_SHARE * self._effort_in_vain

    def _try_whole(self, lease: Lease, seconds_left: Callable[[], float]) -> Report:
        """One MIP can be far quicker than one for each of many nodes, and its cuts can lift a weak bound."""
        best = BestPlan(self._instance, lease.objective)
        root = MipNode(root_decisions(network_problem(relaxed(self._net))), self._whole_tries)
        self._whole_tries += 1
        step = self._solve(Node(0.0, 0, pack(root)), best, seconds_left)
        return Report(lease_id=lease.id, nodes=lease.nodes, whole_bound=step.bound, plan=best.plan, effort=step.effort)

    def _work_on_highs(self, lease: Lease, waiting: list[Node], seconds_left: Callable[[], float]) -> Report:
        best, closed_bound, effort, solved = BestPlan(self._instance, lease.objective), math.inf, 0.0, 0
        left: list[Node] = []
        for node in waiting:
            limit = cutoff(best.objective, self._gap)
            if node.bound >= limit or effort >= lease.effort or solved >= lease.node_limit or seconds_left() <= 0.0:
                left.append(node)
                continue
            step = self._solve(node, best, seconds_left)
            # What the fixing and HiGHS rule out is closed at the cut-off, even if the rest of the node stays open.
            closed_bound = min(closed_bound, limit, math.inf if step.children else step.bound)
            left, effort, solved = left + step.children, effort + step.effort, solved + 1
        return Report(
            lease_id=lease.id, nodes=left, closed_bound=closed_bound, plan=best.plan, solved=solved, effort=effort
        )

    def _solve(self, node: Node, best: BestPlan, seconds_left: Callable[[], float]) -> Step:
        limit, own, first_effort = cutoff(best.objective, self._gap), unpack(node.decisions), self._fixer.effort
        if limit < math.inf:
            in_tree = node._replace(decisions=own.decisions)
            own = own._replace(decisions=with_fixings(self._fixer, in_tree, limit, lambda: seconds_left() > 0.0))
        step = self._program.solve(node._replace(decisions=pack(own)), limit, seconds_left)
        if step.plan is not None:
            best.offer(step.plan)
        return step._replace(effort=step.effort + self._fixer.effort - first_effort)

    @cached_property
    def _program(self) -> IntegerProgram:
        return IntegerProgram(self._net, self._gap)

    @cached_property
    def _fixer(self) -> Subtree:
        return Subtree(relaxed(self._net))


class _RelaxedTree(TreeSearch):
    """It closes a node only on its bound. One that has no setup left to branch on is marked for HiGHS."""

    def __init__(self, instance: Instance, net: NetProblem, settings: Settings) -> None:
        super().__init__(instance, relaxed(net), settings)
        self._stated = net

    def _offer(self, plan: Plan, best: BestPlan) -> None:
        best.offer(self._stated.clean_plan(*plan))

    def _step(self, node: Node, is_integral: bool, seconds_left: Callable[[], float]) -> Step:
        step = Step(node.bound, []) if is_integral else super()._step(node, is_integral, seconds_left)
        if step.children or step.bound == math.inf:
            return step
        return step._replace(children=[node._replace(bound=step.bound, decisions=pack(MipNode(node.decisions)))])
