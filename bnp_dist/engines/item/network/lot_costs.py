"""The problem as the items' networks take it, where a lot pays for its setup, its units, its stock and its backlog.

Any other cost is restated as those. Lost demand becomes one more route of its item, which uses no resource and sets up
for nothing. Such a route could also hold its units or deliver them late. That never pays, since an item has one price
for a loss.
"""

import numpy as np

from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.net import NetProblem
from bnp_dist.model.plan import Plan
from bnp_dist.model.routing import ROUTES, SEVERAL_RESOURCES
from bnp_dist.model.schema import NET_SCHEMA

# Of the method item. Batches are relaxed before a problem comes here.
SUPPORTED = SEVERAL_RESOURCES, ROUTES, "backlog", "lost sales", "batches"


def network_problem(net: NetProblem) -> NetProblem:
    """The same problem with all demand to be met. Each new route is its item's last."""
    if not net.may_be_lost.any():
        return net
    is_stated = stated_routes(net)
    of_routes = {p.name: _widened(getattr(net, p.name), is_stated, p.blank) for p in NET_SCHEMA if p.owner == "route"}
    of_routes["unit_cost"][~is_stated] = net.lost_sale_cost[net.may_be_lost, None]
    return net._replace(
        **of_routes,
        route_item=np.sort(np.concatenate([net.route_item, np.flatnonzero(net.may_be_lost)])),
        use_route=np.flatnonzero(is_stated)[net.use_route],
        lost_sale_cost=np.full(len(net.demand), np.inf),
    )


def _widened(stated: Floats, is_stated: Flags, blank: float) -> Floats:
    values = np.full((len(is_stated), *stated.shape[1:]), blank)
    values[is_stated] = stated
    return values


def by_route(net: NetProblem, stated: Floats, lost: Floats | None) -> Floats:
    """Joins numbers for `net`'s own routes, and by item for its losses, into numbers for all routes."""
    if not net.may_be_lost.any():
        return stated
    is_stated = stated_routes(net)
    joined = _widened(stated, is_stated, 0.0)
    if lost is not None:
        joined[~is_stated] = lost[net.may_be_lost]
    return joined


def stated_plan(net: NetProblem, production: Floats, setups: Flags) -> Plan:
    """`net`'s plan for lots on all routes. It has not been checked."""
    is_stated = stated_routes(net)
    return net.clean_plan(production[is_stated], setups[is_stated])


def free_setups(net: NetProblem) -> Flags:
    """Those that cost nothing and use no resource, so that every plan may as well have them."""
    return (net.setup_cost == 0.0) & (np.bincount(net.use_route, minlength=len(net.route_item)) == 0)[:, None]


def stated_routes(net: NetProblem) -> Flags:
    """Which of all the routes are `net`'s own."""
    after = np.searchsorted(net.route_item, np.flatnonzero(net.may_be_lost), side="right")
    return np.insert(np.ones(len(net.route_item), bool), after, False)
