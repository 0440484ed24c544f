"""A step of plain branch-and-bound on HiGHS, for a node that the compiled master cannot finish."""

from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np

from bnp_dist.engines.compact.highs import load, require, run
from bnp_dist.engines.compact.models import classic_model, facility_location_model
from bnp_dist.engines.compact.units import rescale
from bnp_dist.engines.item.branching.nodes import Restrictions, decode, encode
from bnp_dist.engines.item.network.groups import groups_of
from bnp_dist.engines.item.network.lost import stated_plan, with_lost_routes
from bnp_dist.engines.item.network.twins import machines_of
from bnp_dist.model.arrays import Floats
from bnp_dist.model.errors import SolverError
from bnp_dist.model.net import NetProblem
from bnp_dist.model.plan import Plan
from bnp_dist.search.lease import Node

Status = highspy.HighsModelStatus

MOST_SHARES = 20_000  # past this, or if the problem is not plain, the weaker, smaller classic model is used
TOLERANCE = 1e-9


class Step(NamedTuple):
    bound: float
    children: list[Node]  # they cover the node; with none, the node is closed at `bound`
    plan: Plan | None = None  # unchecked


def solve_on_highs(stated: NetProblem, node: Node, seconds_left: Callable[[], float]) -> Step:
    """Solves the node's relaxation from scratch, and splits it on a free setup. Out of time, it is its own child."""
    net = with_lost_routes(stated)
    routes, periods = net.setup_cost.shape
    restrictions = decode(node.decisions, routes, periods)
    scaled = rescale(net)
    has_shares = net.is_plain and routes * periods**2 <= 2 * MOST_SHARES
    model = (facility_location_model if has_shares else classic_model)(scaled.net)
    setup = model.mip.variables["setup"]
    lower, upper = model.mip.lower.copy(), model.mip.upper.copy()
    lower[setup[restrictions.on]], upper[setup[restrictions.off]] = 1.0, 0.0
    if (lower > upper).any():
        return Step(np.inf, [])
    mip = model.mip.relaxed()._replace(lower=lower, upper=upper)
    tolerances = {"primal_feasibility_tolerance": TOLERANCE, "dual_feasibility_tolerance": TOLERANCE}
    highs = load(mip, presolve="off", **tolerances)
    groups = groups_of(net, machines_of(net))
    for row in restrictions.rows:
        factors = row.factors(groups, periods)
        columns = setup[factors != 0.0].astype(np.int32)
        least, most = (row.limit, np.inf) if row.at_least else (-np.inf, row.limit)
        require(highs.addRow(least, most, len(columns), columns, factors[factors != 0.0]), "a branching row")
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
    bound = max(node.bound, scaled.cost(highs.getInfo().objective_function_value))
    plan = stated_plan(stated, model.production(values) * scaled.lot_quantity, values[setup] > TOLERANCE)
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
