"""A step of ordinary branch-and-bound on HiGHS, for a node that the compiled master cannot finish."""

from collections.abc import Callable

import numpy as np

from bnp_dist.engines.compact.formulation import classic_model, facility_location_model
from bnp_dist.engines.compact.highs import Status, run
from bnp_dist.engines.compact.units import rescale
from bnp_dist.engines.item.highs.node_program import TOLERANCE, NodeProgram, Step
from bnp_dist.engines.item.lp.codec import Restrictions, encode, warm_start_with
from bnp_dist.engines.item.network.lot_costs import network_problem, stated_plan
from bnp_dist.engines.item.network.problem import load_units
from bnp_dist.model.arrays import Floats
from bnp_dist.model.errors import SolverError
from bnp_dist.model.net import NetProblem
from bnp_dist.search.lease import Node

MOST_SHARES = 20_000  # past this, or if the problem is not plain, the weaker, smaller classic model is used
RAY_LENGTHS = 1e3, 1e6, 1e9, 1e12, 1e15  # the bound of a node with no plan rises along its dual ray without end


def solve_on_highs(
    stated: NetProblem, node: Node, seconds_left: Callable[[], float], prove: Callable[[Node], float] | None = None
) -> Step:
    """Solves the node's relaxation from scratch, and splits it on a free setup. Out of time, it is its own child.

    With `prove`, which gives the Lagrangian bound of a node's warm start, HiGHS only proposes the prices.
    """
    net = network_problem(stated)
    routes, periods = net.setup_cost.shape
    scaled, has_shares = rescale(net), net.is_plain and routes * periods**2 <= 2 * MOST_SHARES
    program = NodeProgram(net, scaled, (facility_location_model if has_shares else classic_model)(scaled.net))
    setup, restrictions = program.model.mip.variables["setup"], program.restrictions(node.decisions)
    highs = program.load(node.decisions, integer=False, presolve="off", dual_feasibility_tolerance=TOLERANCE)
    if highs is None:
        return Step(prove(node) if prove else np.inf, [])
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(seconds_left() <= 0.0))

    status = run(highs)
    undecided = np.full(setup.shape, 0.5)
    if status == Status.kInfeasible:
        if prove is None:
            return Step(np.inf, [])
        ray = np.array(highs.getDualRay()[2])  # type: ignore[attr-defined]
        bound = max(node.bound, *(prove(_priced(node, net, program, size * ray)) for size in RAY_LENGTHS))
        return Step(bound, _split(node._replace(bound=bound), restrictions, undecided))
    if status == Status.kInterrupt:
        return Step(node.bound, [node])
    if status != Status.kOptimal:
        if (restrictions.on | restrictions.off).all():
            raise SolverError("neither the compiled master nor HiGHS can solve a node: rescale the instance's numbers")
        return Step(node.bound, _split(node, restrictions, undecided))
    values = np.array(highs.getSolution().col_value)
    if prove is None:
        bound = max(node.bound, scaled.money * highs.getInfo().objective_function_value)
    else:
        bound = max(node.bound, prove(_priced(node, net, program, np.array(highs.getSolution().row_dual))))
    plan = stated_plan(stated, *program.lots(values, TOLERANCE)[:2])
    return Step(bound, _split(node._replace(bound=bound), restrictions, values[setup]), plan)


def _priced(node: Node, net: NetProblem, program: NodeProgram, duals: Floats) -> Node:
    """With HiGHS's duals of the capacity and of the node's own rows as its warm start."""
    mip, scaled = program.model.mip, program.scaled
    if len(duals) < len(mip.right_side):
        return node
    prices = [-duals[mip.rows["capacity"]] / scaled.time * load_units(net), np.abs(duals[len(mip.right_side) :])]
    return node._replace(warm=warm_start_with(scaled.money * np.concatenate(prices)))


def _split(node: Node, restrictions: Restrictions, setups: Floats) -> list[Node]:
    """On the most fractional free setup, even a whole one: the children are cut off if the plan meets their bound."""
    free = ~(restrictions.on | restrictions.off)
    if not free.any():
        return []
    chosen = np.zeros_like(free)
    chosen.flat[np.where(free, np.abs(setups - 0.5), np.inf).argmin()] = True
    sides = restrictions._replace(off=restrictions.off | chosen), restrictions._replace(on=restrictions.on | chosen)
    return [Node(node.bound, node.depth + 1, encode(side)) for side in sides]
