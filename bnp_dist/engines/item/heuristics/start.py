"""Where the local search starts: a relaxation's production, with its setups rounded up."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.branching.nodes import Restrictions, encode
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.heuristics.overload import without_noise
from bnp_dist.engines.item.network.problem import typical_load
from bnp_dist.model.arrays import Floats
from bnp_dist.model.columns import WarmStart
from bnp_dist.model.net import NetProblem


class Start(NamedTuple):
    production: Floats  # meets demand, but may overload some periods
    relaxed_setups: Floats
    capacity_value: float  # what a unit of capacity is usually worth


def with_ties_broken(net: NetProblem) -> NetProblem:
    """Puts tiny random costs in the place of free setups and free stock, among which the simplex method would stall."""
    if net.setup_cost.all() and net.holding_cost.all():
        return net
    load = net.unit_time * net.demand + net.setup_time
    costs = net.setup_cost, (net.holding_cost + net.unit_cost) * net.demand, net.overtime_cost * load
    tiny = 1e-5 * min([float(cost.mean()) for cost in costs if cost.any()], default=1.0)
    setup, holding = tiny * np.random.default_rng(0).uniform(0.5, 1.5, (2, *net.demand.shape))
    usual_demand = net.demand.mean(axis=1, keepdims=True)
    holding /= np.where(usual_demand > 0.0, usual_demand, 1.0)
    return net._replace(
        setup_cost=np.where(net.setup_cost > 0.0, net.setup_cost, setup),
        holding_cost=np.where(net.holding_cost > 0.0, net.holding_cost, holding),
    )


def start_from(net: NetProblem, solved: Subtree) -> Start:
    value = max(float(solved.prices().mean()), 0.25 * solved.state.problem.cost_scale / typical_load(net))
    return Start(without_noise(solved.production(), solved.setups()), solved.setups(), value)


def warm_decisions(net: NetProblem, warm_start: WarmStart) -> list[bytes]:
    """Restrictions to an earlier solve's setups: exactly its plan's, then any that its plan or its columns have.

    Only the setups are reused, and lots are worked out anew, so changed data can at worst make these poor.
    """
    barred = net.largest_lot <= 0.0
    choices = []
    used = np.zeros(net.demand.shape, bool)
    if warm_start.setups is not None:
        used |= warm_start.setups
        choices.append(Restrictions(off=~used | barred, on=used & ~barred))
    if warm_start.columns is not None and warm_start.columns.kind == "item":
        np.logical_or.at(used, warm_start.columns.block, warm_start.columns.setups)
        choices.append(Restrictions(off=~used | barred, on=np.zeros_like(used)))
    return [encode(choice) for choice in choices]
