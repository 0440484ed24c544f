"""Where the local search starts: a relaxation's production, with its setups rounded up."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.heuristics.overload import priced_cost, without_noise
from bnp_dist.engines.item.heuristics.regions import is_searched_whole
from bnp_dist.engines.item.lp.codec import Restrictions, encode
from bnp_dist.engines.item.network.lot_costs import by_route, free_setups, network_problem
from bnp_dist.engines.item.network.problem import cost_scale, typical_loads
from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.columns import WarmStart
from bnp_dist.model.net import NetProblem
from bnp_dist.model.routing import sum_by

SHARP = 0.003  # a share of the root's bound
FAR_BETTER = 0.05  # a share of what the root's start costs above that bound


class Start(NamedTuple):
    production: Floats  # meets demand, but may overload some rows
    relaxed_setups: Floats
    capacity_value: Floats  # [row]: what a unit of capacity is usually worth
    prices: Floats  # [row]: the relaxation's
    bound: float


def with_ties_broken(net: NetProblem) -> NetProblem:
    """Puts tiny random costs in the place of free setups and free stock, among which the simplex method would stall."""
    keeps_cost = (net.setup_cost > 0.0) | free_setups(net)
    if keeps_cost.all() and net.holding_cost.all():
        return net
    demand, periods = net.demand[net.route_item], net.demand.shape[1]
    load = net.unit_time * demand[net.use_route] + net.setup_time
    overtime = net.overtime_cost.reshape(-1, periods)[net.use_resource] * load
    costs = net.setup_cost, (net.holding_cost[net.route_item] + np.abs(net.unit_cost)) * demand, overtime
    tiny = 1e-5 * min([float(cost.mean()) for cost in costs if cost.any()], default=1.0)
    setup, holding = tiny * np.random.default_rng(0).uniform(0.5, 1.5, (2, *demand.shape))
    usual_demand = net.demand.mean(axis=1, keepdims=True)
    holding = holding[: len(net.demand)] / np.where(usual_demand > 0.0, usual_demand, 1.0)
    return net._replace(
        setup_cost=np.where(keeps_cost, net.setup_cost, setup),
        holding_cost=np.where(net.holding_cost > 0.0, net.holding_cost, holding),
    )


def start_from(net: NetProblem, solved: Subtree) -> Start:
    price = np.repeat(solved.prices().reshape(net.resources, -1).mean(axis=1), net.demand.shape[1])
    value = np.maximum(price, _least_capacity_value(net))
    return Start(
        without_noise(solved.production(), solved.setups()),
        solved.setups(),
        value,
        solved.prices(),
        solved.current_node().bound,
    )


def worth_starting_from(net: NetProblem, starts: list[Start]) -> list[Start]:
    """The root's, which is the first, and those of an earlier solve unless they would only slow the search.

    With many items, the root's is near the optimum and wrong for a few of them. An earlier plan for other data may cost
    less, but it is a little wrong for all of them, which takes far longer to mend.
    """
    root = starts[0]
    gaps = [priced_cost(net, start.production, root.capacity_value) - root.bound for start in starts]
    is_sharp = not is_searched_whole(net) and gaps[0] < SHARP * (root.bound - net.constant)
    return [
        root,
        *(start for start, gap in zip(starts[1:], gaps[1:], strict=True) if not is_sharp or gap < FAR_BETTER * gaps[0]),
    ]


def lot_for_lot(net: NetProblem) -> Start:
    """For want of a relaxation: each demand is made when it is due, on the route that is cheapest for it."""
    demand = net.demand[net.route_item]
    cost = np.where(net.largest_lot > 0.0, net.setup_cost + net.unit_cost * demand, np.inf)
    ranked = np.lexsort((cost, np.broadcast_to(net.route_item[:, None], cost.shape)), axis=0)
    production = np.zeros_like(demand)
    np.put_along_axis(production, ranked[net.first_routes], net.demand, 0)
    value = _least_capacity_value(net)
    prices = _steady_markup(net, value) * value
    return Start(production, np.sign(production), np.maximum(value, prices), prices, 0.0)


def _steady_markup(net: NetProblem, value: Floats) -> float:
    """The least multiple of these prices at which economic lots of the mean demand would fit into the whole horizon."""
    first, routes, markups = net.first_routes, len(net.route_item), np.append(0.0, np.geomspace(0.1, 100.0, 40))
    setup_time, unit_time = (
        sum_by(net.use_route, time, routes)[first].mean(axis=1) for time in (net.setup_time, net.unit_time)
    )
    demand, setup_cost = net.demand.mean(axis=1), net.setup_cost[first].mean(axis=1)
    setup_price = setup_cost + markups[:, None] * value.mean() * setup_time + 1e-100
    setups = np.minimum(np.sqrt(0.5 * net.holding_cost.mean(axis=1) * demand / setup_price), 1.0)
    fits = (setups @ setup_time + demand @ unit_time) * net.demand.shape[1] <= net.capacity.sum()
    return float(markups[fits.argmax()])


def _least_capacity_value(net: NetProblem) -> Floats:
    return 0.25 * max(cost_scale(net), float((net.holding_cost * net.demand).mean())) / typical_loads(net)


def warm_decisions(stated: NetProblem, warm_start: WarmStart) -> list[bytes]:
    """Restrictions to an earlier solve's setups: exactly its plan's, then any that its plan or its columns have.

    Only the setups are reused, and lots are worked out anew, so changed data can at worst make these poor.
    """
    net = network_problem(stated)
    barred, free = net.largest_lot <= 0.0, free_setups(net)

    def allowed(setups: Flags) -> Flags:
        return ((by_route(stated, setups.astype(np.float64), None) > 0.0) | free) & ~barred

    choices = []
    used = np.zeros(stated.setup_cost.shape, bool)
    if warm_start.setups is not None:
        used |= warm_start.setups
        choices.append(Restrictions(off=~allowed(used), on=allowed(used)))
    if warm_start.columns is not None and warm_start.columns.kind == "item":
        np.logical_or.at(used, warm_start.columns.block, warm_start.columns.setups)
        choices.append(Restrictions(off=~allowed(used), on=free & ~barred))
    return [encode(choice) for choice in choices]
