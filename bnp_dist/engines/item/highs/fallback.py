"""A step of ordinary branch-and-bound on HiGHS, for a node that the compiled master cannot finish."""

from collections.abc import Callable

import numpy as np

from bnp_dist.engines.compact.formulation import classic_model, facility_location_model
from bnp_dist.engines.compact.highs import Status, run
from bnp_dist.engines.compact.units import rescale
from bnp_dist.engines.item.highs.node_program import TOLERANCE, NodeProgram, Step
from bnp_dist.engines.item.lp.codec import Restrictions, encode
from bnp_dist.engines.item.network.lot_costs import network_problem, stated_plan
from bnp_dist.model.arrays import Floats
from bnp_dist.model.errors import SolverError
from bnp_dist.model.net import NetProblem
from bnp_dist.search.lease import Node

MOST_SHARES = 20_000  # past this, or if the problem is not plain, the weaker, smaller classic model is used


def solve_on_highs(stated: NetProblem, node: Node, seconds_left: Callable[[], float]) -> Step:
    """Solves the node's relaxation from scratch, and splits it on a free setup. Out of time, it is its own child."""
    net = network_problem(stated)
    routes, periods = net.setup_cost.shape
    scaled, has_shares = rescale(net), net.is_plain and routes * periods**2 <= 2 * MOST_SHARES
    program = NodeProgram(net, scaled, (facility_location_model if has_shares else classic_model)(scaled.net))
    setup, restrictions = program.model.mip.variables["setup"], program.restrictions(node.decisions)
    highs = program.load(node.decisions, integer=False, presolve="off", dual_feasibility_tolerance=TOLERANCE)
    if highs is None:
        return Step(np.inf, [])
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(seconds_left() <= 0.0))

    status = run(highs)
    if status == Status.kInfeasible:
        return Step(np.inf, [])
    if status == Status.kInterrupt:
        return Step(node.bound, [node])
    if status != Status.kOptimal:
        if (restrictions.on | restrictions.off).all():
            raise SolverError("neither the compiled master nor HiGHS can solve a node: rescale the instance's numbers")
        return Step(node.bound, _split(node, restrictions, np.full(setup.shape, 0.5)))
    values = np.array(highs.getSolution().col_value)
    bound = max(node.bound, scaled.money * highs.getInfo().objective_function_value)
    plan = stated_plan(stated, *program.lots(values, TOLERANCE)[:2])
    return Step(bound, _split(node._replace(bound=bound), restrictions, values[setup]), plan)


def _split(node: Node, restrictions: Restrictions, setups: Floats) -> list[Node]:
    """On the most fractional free setup, even a whole one: the children are cut off if the plan meets their bound."""
    free = ~(restrictions.on | restrictions.off)
    if not free.any():
        return []
    chosen = np.zeros_like(free)
    chosen.flat[np.where(free, np.abs(setups - 0.5), np.inf).argmin()] = True
    sides = restrictions._replace(off=restrictions.off | chosen), restrictions._replace(on=restrictions.on | chosen)
    return [Node(node.bound, node.depth + 1, encode(side)) for side in sides]
