"""Solving a node in whole batches, as a MIP on HiGHS, for a limited effort at a time."""

import math
from collections.abc import Callable
from concurrent.futures import wait
from typing import Any

import highspy
import numpy as np

from bnp_dist.background import ends_first, in_background
from bnp_dist.engines.compact.formulation import Model, classic_model
from bnp_dist.engines.compact.highs import Status, run
from bnp_dist.engines.compact.trust import CAREFUL_SPAN, widest_span
from bnp_dist.engines.compact.units import Scaled, rescale
from bnp_dist.engines.item.batches.nodes import MipNode, pack, unpack
from bnp_dist.engines.item.highs.node_program import TOLERANCE, Limit, NodeProgram, Step
from bnp_dist.engines.item.network.whole_demand import item_batches, tightened
from bnp_dist.model.net import NetProblem
from bnp_dist.model.tolerances import SMALLEST_GAP
from bnp_dist.search.lease import Node

MOST_BATCHES = 1e6  # of an item; the rounding error of more would come near the tolerance
ALLOWANCES = 0.2, 0.8, 3.2  # the efforts of a node's tries; after the last it is split
LAST_TRY = len(ALLOWANCES) - 1
# HiGHS's effort is counted in its polls for an interrupt, which repeat exactly and cost more in a larger matrix.
RUN_EFFORT, POLL_EFFORT, ENTRY_EFFORT = 2e-3, 2e-4, 5e-7
UNINTERRUPTIBLE_HEURISTICS = (
    "feasibility_jump",
    "rins",
    "rens",
    "root_reduced_cost",
)  # they would run for seconds with no poll
SPLIT_PIVOTS = 2000
GRACE_SECONDS = 0.2  # HiGHS is deaf in some phases, and is then left to end by itself


class IntegerProgram:
    """The classic model of a problem with batches, which each node restricts."""

    def __init__(self, net: NetProblem, gap: float) -> None:
        self._net, self._gap = net, max(gap, SMALLEST_GAP)
        self._scaled, self._model = _in_batch_units(tightened(net))
        span, mip = widest_span(rescale(tightened(net)).net)[0], self._model.mip
        totals = self._scaled.net.demand.sum(axis=1)[item_batches(net) > 0.0]
        self._is_trusted = span <= CAREFUL_SPAN and max(mip.upper[mip.integer].max(), *totals) <= MOST_BATCHES
        self._poll_effort = POLL_EFFORT + ENTRY_EFFORT * len(self._model.mip.value)
        self._program = NodeProgram(net, self._scaled, self._model)

    def solve(self, node: Node, cutoff: float, seconds_left: Callable[[], float]) -> Step:
        """Looks only for plans below the cut-off, and so proves no bound above that."""
        own, scaled = unpack(node.decisions), self._scaled
        if (highs := self._program.load(own.decisions, own.limits, integer=True, **self._options(cutoff))) is None:
            return Step(cutoff, [], None, RUN_EFFORT)
        status, polls = _attend(highs, ALLOWANCES[own.tries] / self._poll_effort, seconds_left)
        effort = RUN_EFFORT + polls * self._poll_effort
        if status is None:
            return Step(node.bound, self._go_on(node, own._replace(tries=LAST_TRY)), None, effort)
        info, plan = highs.getInfo(), None
        if info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible):
            plan = self._net.clean_plan(*self._program.lots(np.array(highs.getSolution().col_value), 0.5))
        is_empty = status in (Status.kInfeasible, Status.kUnboundedOrInfeasible, Status.kObjectiveBound)
        bound = node.bound
        if self._is_trusted and (is_empty or status in (Status.kOptimal, Status.kInterrupt)):
            bound = max(bound, min(cutoff, math.inf if is_empty else info.mip_dual_bound * scaled.money))
        if status != Status.kInterrupt or bound >= cutoff:
            return Step(bound, [], plan, effort)
        own = own if seconds_left() > 0.0 else own._replace(tries=LAST_TRY)
        return Step(bound, self._go_on(node._replace(bound=bound), own), plan, effort)

    def _options(self, cutoff: float) -> dict[str, Any]:
        """Without presolve, less of HiGHS has to be right."""
        return {
            "presolve": "off",
            "mip_feasibility_tolerance": TOLERANCE,
            "mip_rel_gap": 0.5 * self._gap,
            "mip_abs_gap": 0.0,
            "objective_bound": cutoff / self._scaled.money,
        } | {f"mip_heuristic_run_{name}": False for name in UNINTERRUPTIBLE_HEURISTICS}

    def _go_on(self, node: Node, own: MipNode) -> list[Node]:
        """The node with a larger allowance or, if it has had the largest, its two halves."""
        if own.tries < LAST_TRY:
            return [node._replace(decisions=pack(own._replace(tries=own.tries + 1)))]
        halves = (own._replace(limits=(*own.limits, limit)) for limit in self._split(own))
        return [node._replace(depth=node.depth + 1, decisions=pack(half)) for half in halves] or [node]

    def _split(self, node: MipNode) -> tuple[Limit, ...]:
        """On the free variable that is most fractional in the linear relaxation, if that is solved at once."""
        lower, upper = self._program.ranges(node.decisions, node.limits)
        free = np.flatnonzero(self._model.mip.integer & (lower < upper))
        if not len(free):
            return ()
        values = 0.5 * (lower[free] + upper[free])
        highs = self._program.load(node.decisions, node.limits, integer=False, simplex_iteration_limit=SPLIT_PIVOTS)
        if highs is not None and run(highs) == Status.kOptimal:
            values = np.array(highs.getSolution().col_value)[free]
        chosen = int(np.abs(values % 1.0 - 0.5).argmin())
        variable = int(free[chosen])
        least, most = int(lower[variable]), int(upper[variable])
        middle = min(max(math.floor(values[chosen]), least), most - 1)
        return Limit(variable, least, middle), Limit(variable, middle + 1, most)


def _in_batch_units(net: NetProblem) -> tuple[Scaled, Model]:
    """Lots are then integer variables, and so are the stocks that they imply, which gives HiGHS far better cuts."""
    scaled = rescale(net, item_batches(net))
    is_whole = (item_batches(net) > 0.0) & ~net.may_be_late & ~net.may_be_lost
    scaled.net.demand[is_whole] = np.round(scaled.net.demand[is_whole])
    for item in np.flatnonzero((item_batches(net) > 0.0) & net.may_be_late & ~net.may_be_lost):
        # Only its total is whole. With a rounding error above that, HiGHS would ask for one more batch.
        demand = scaled.net.demand[item]
        demand[demand.argmax()] -= math.fsum([*demand, -round(demand.sum())])
    model = classic_model(scaled.net)
    mip, batches = model.mip, model.mip.variables["batches"]
    lots = mip.variables["make"][net.batch_size > 0.0]
    stocks = mip.variables["stock"][is_whole]
    mip.integer[batches], mip.integer[lots], mip.integer[stocks] = False, True, True
    mip.upper[lots], mip.upper[stocks] = (
        mip.upper[batches],
        scaled.net.remaining_demand[is_whole] - scaled.net.demand[is_whole],
    )
    return scaled, model


def _attend(highs: highspy.Highs, most_polls: float, seconds_left: Callable[[], float]) -> tuple[Status | None, int]:
    """Runs it, and returns its polls too. The status is None if it has not obeyed in time."""
    stop, polls = False, 0

    def obey(event: Any) -> None:
        nonlocal polls
        polls += 1
        event.interrupt(stop or polls >= most_polls)

    highs.cbMipInterrupt.subscribe(obey)
    running = in_background(lambda: run(highs))
    try:
        ends_first(running, lambda: seconds_left() <= 0.0)
    finally:
        stop = True
    return (running.result() if wait([running], GRACE_SECONDS).done else None), polls
