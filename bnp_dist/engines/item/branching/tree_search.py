"""Search leases: runs the compiled tree, and does the steps that it leaves to Python."""

import math
import time
from collections.abc import Callable
from functools import cached_property

from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.best_plan import BestPlan
from bnp_dist.engines.item.branching.candidates import ONE_ITEM, ONE_MACHINE, ONE_PERIOD, SEVERAL_PERIODS, WEIGHTED
from bnp_dist.engines.item.branching.head_start import HeadStart
from bnp_dist.engines.item.branching.proof.branchings import split_on_setup
from bnp_dist.engines.item.branching.proof.journal import packed
from bnp_dist.engines.item.branching.subtree import BURST, TOP_ROUNDS, Subtree
from bnp_dist.engines.item.highs.fallback import solve_on_highs
from bnp_dist.engines.item.highs.node_program import Step
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import NetProblem
from bnp_dist.model.plan import Plan
from bnp_dist.model.settings import Settings
from bnp_dist.model.tolerances import cutoff
from bnp_dist.search.lease import Lease, Node, Report

# Strong branching pays only at the top of a large tree. It tries TOP_WIDTH * sqrt(nodes given up / nodes in the tree).
TOP_WIDTH = 1.0
RELIABLE = 4  # the samples before a pseudo-cost is trusted, once CAREFUL_AFTER nodes have been solved
CAREFUL_AFTER = 5000
DIVING_SHARE = 0.25  # of each lease after a restart; the weighted sums lead dives to good plans
FINISHING_SHARE = 0.3  # of its slice, by which a lease may overrun it to finish small nodes
ROUNDED_ITEMS = 500  # in all the root's rounds of cuts: with many items they are slow, and gain next to nothing
FALLBACK_EFFORT = 2e-5  # per item and period
# A stalling node keeps its lease, so as to get as far as the fallback. In a large basis that takes seconds, so it is
# put off after this much effort, and after twice as much each time from then on.
FIRST_PATIENCE = 0.1
FAMILIES = {"counts": 1 << ONE_PERIOD | 1 << SEVERAL_PERIODS | 1 << ONE_ITEM | 1 << ONE_MACHINE, "sums": 1 << WEIGHTED}


class TreeSearch:
    def __init__(self, instance: Instance, net: NetProblem, settings: Settings) -> None:
        self._instance, self._net, self._settings = instance, net, settings
        without = settings.without
        self._subtree = Subtree(net, cuts=False if "cuts" in without else None, steps=[] if settings.certify else None)
        self._subtree.control["barred_families"] = sum(bits for part, bits in FAMILIES.items() if part in without)
        self._subtree.control["skips_fixing"] = "fixing" in without
        self._subtree.state.scratch.tally["short_steps"] = "long-steps" in without
        self._diving_share = DIVING_SHARE * ("dives" not in without)
        self._patience = FIRST_PATIENCE
        self._rounds = min(TOP_ROUNDS, ROUNDED_ITEMS // len(net.demand) + 1)
        self._head_start = HeadStart(net, self._subtree, settings.root_only)

    def work(self, lease: Lease, seconds_left: Callable[[], float]) -> Report:
        subtree, control, start = self._subtree, self._subtree.control, time.monotonic()
        subtree.start(lease.nodes, max_open=lease.max_open, node_limit=lease.node_limit)
        if subtree.steps:  # of a lease that failed
            subtree.steps.clear()
        before = subtree.adopt(lease.context, lease.statistics)
        self._set_strong_branching(lease)
        control["wants_root"] = not lease.nodes[0].decisions
        best, first_effort = BestPlan(self._instance, lease.objective), subtree.effort
        end, root, root_seconds = first_effort + lease.effort, None, None
        dive_until = first_effort + self._diving_share * lease.effort * (lease.nodes_given_up > 0)
        set_aside: list[Node] = []
        small_from = lease.small_from

        while control["solved"] < lease.node_limit and seconds_left() > 0.0:
            until = end + self._patience * subtree.is_stalling
            if subtree.effort >= until and small_from < math.inf and not subtree.is_stalling:
                set_aside += subtree.set_aside_below(small_from)
                end, small_from = end + FINISHING_SHARE * lease.effort, math.inf
                continue
            if subtree.effort >= until:
                self._patience *= 2.0 if subtree.is_stalling else 1.0
                break
            control["cutoff"] = self._cutoff(best)
            control["top_rounds"] = 0 if control["wants_root"] else self._rounds  # the root's bound is before cuts
            control["has_plan"] = best.objective < math.inf
            control["dives"] = best.objective == math.inf or subtree.effort < dive_until
            reason = subtree.search(min(until, subtree.effort + BURST))
            if reason == node_loop.STUCK or (reason == node_loop.INTEGRAL and not self._close_by_plan(best)):
                stuck = self._current_node()
                set_aside += self._fall_back(stuck, reason == node_loop.INTEGRAL, best, seconds_left)
                if control["wants_root"] and set_aside != [stuck]:
                    root = stuck._replace(bound=min([control["closed_bound"], *(node.bound for node in set_aside)]))
            elif reason == node_loop.ROOT_SOLVED:
                root = self._current_node()
            if root and control["wants_root"]:
                control["wants_root"], root_seconds = False, time.monotonic() - start
                control["solved"] += 1
            if reason == node_loop.OUT_OF_WORK:
                self._head_start.give_if_due(seconds_left)
            if reason in (node_loop.EXHAUSTED, node_loop.FULL) or (root and self._settings.root_only):
                break

        nodes, closed_bound = subtree.open_nodes() + set_aside, float(control["closed_bound"])
        if control["wants_root"]:  # unfinished, so it must still be known as the root
            nodes = [node._replace(decisions=b"") for node in nodes]
        return Report(
            lease_id=lease.id,
            nodes=nodes,
            closed_bound=closed_bound if closed_bound < self._subtree.ceiling else math.inf,
            plan=best.plan,
            solved=int(control["solved"]),
            effort=subtree.effort - first_effort,
            root_bound=root.bound if root else None,
            root_seconds=root_seconds,
            statistics=subtree.statistics - before,
            context=root.warm if root else b"",
            lesson=self._head_start.cut_prices,
            proof=packed(subtree.steps) if subtree.steps else b"",
        )

    def _set_strong_branching(self, lease: Lease) -> None:
        control, solved = self._subtree.control, lease.nodes_given_up + lease.nodes_in_tree
        control["top_width"] = TOP_WIDTH * math.sqrt(lease.nodes_given_up)
        control["solved_before"] = lease.nodes_in_tree
        control["reliable"] = max(1.0, RELIABLE * min(solved / CAREFUL_AFTER, 1.0) * (lease.incumbent is not None))
        if "strong-branching" in self._settings.without:
            control["top_width"] = control["reliable"] = 0

    def _current_node(self) -> Node:
        """The root's bound is that before cuts, although a head start may have given its node a higher one."""
        node, subtree = self._subtree.current_node(), self._subtree
        return node._replace(bound=max(0.0, subtree.bound_at_prices)) if subtree.control["wants_root"] else node

    def _cutoff(self, best: BestPlan) -> float:
        if self._subtree.control["wants_root"]:  # the root's bound is reported, so it is never cut short
            return self._subtree.ceiling
        return min(cutoff(best.objective, self._settings.gap), self._subtree.ceiling)

    def _close_by_plan(self, best: BestPlan) -> bool:
        """Whether the integral node's plan, checked, is good enough for the kernel to cut the node off."""
        self._offer(self._subtree.plan(), best)
        return self._subtree.current_node().bound >= self._cutoff(best)

    def _fall_back(
        self, node: Node, is_integral: bool, best: BestPlan, seconds_left: Callable[[], float]
    ) -> list[Node]:
        subtree = self._subtree
        step = self._step(node, is_integral, seconds_left)
        subtree.drop_current_node()
        subtree.charge(FALLBACK_EFFORT * self._net.demand.size)
        subtree.control["solved"] += not subtree.control["wants_root"] and step.children != [node]
        if step.plan is not None:
            self._offer(step.plan, best)
        if not step.children:
            subtree.control["closed_bound"] = min(subtree.control["closed_bound"], step.bound)
        return step.children

    def _offer(self, plan: Plan, best: BestPlan) -> None:
        best.offer(plan)

    def _step(self, node: Node, is_integral: bool, seconds_left: Callable[[], float]) -> Step:
        """For a node that the kernels can neither close nor branch on. With batches this and `_offer` differ."""
        if (steps := self._subtree.steps) is None:
            return solve_on_highs(self._net, node, seconds_left)
        step = solve_on_highs(self._net, node, seconds_left, self._prover.bound_of)
        if len(step.children) == 2:
            steps.append(split_on_setup(node, step.children, self._instance.shape))
        return step

    @cached_property
    def _prover(self) -> Subtree:
        return Subtree(self._net, cuts=False, steps=self._subtree.steps)
