"""How much more capacity, in which periods, makes an infeasible instance feasible. Every answer rests on a plan."""

from typing import NamedTuple

import numpy as np

from bnp_dist.diagnosis.shortage import latest_demand, most_time, time_balance
from bnp_dist.engines.greedy import greedy_lots
from bnp_dist.model.arrays import Floats
from bnp_dist.model.instance import Instance, item_values
from bnp_dist.model.kept import Remainder, broken_limits
from bnp_dist.model.limits import MAX_VALUE
from bnp_dist.model.net import NetProblem, net_problem
from bnp_dist.model.routing import sum_by
from bnp_dist.model.schema import ITEM_PARAMETERS, ROUTE_PARAMETERS, SCHEMA
from bnp_dist.model.settings import Settings

# Past this many routes x periods, a brief MIP solve gives nothing better than the greedy answer.
_MIP_CELLS = 2_000
_ROUNDING = 1e-12  # the share of an item's demand that may be left over by rounding alone


class Extra(NamedTuple):
    time: Floats  # [resource, period], on top of capacity and any overtime that is allowed
    is_least: bool  # in total, to within a thousandth


def extra_capacity(instance: Instance, seconds: float, kept: Floats | None = None) -> Extra:
    """With `kept` lots, which may break no limit but capacity."""
    if kept is not None:
        return _extra_with_kept_lots(instance, seconds, kept)
    net, short = net_problem(instance), np.maximum.accumulate(time_balance(instance).shortfall)
    proved = np.diff(short, prepend=0.0) * (net.resources == 1)  # with several, no one of them need be short
    greedy = proved + greedy_extra(net, most_time(instance) + proved)
    if greedy.sum() <= short[-1] * 1.001:
        return Extra(greedy, is_least=True)
    solved = _solved_extra(instance, seconds) if instance.routing.setup_cost.size <= _MIP_CELLS else None
    if solved is not None and (solved.is_least or solved.time.sum() < greedy.sum()):
        return solved
    return Extra(greedy, is_least=False)


def _extra_with_kept_lots(instance: Instance, seconds: float, kept: Floats) -> Extra:
    time, through = np.zeros(instance.routing.capacity.shape), kept.shape[1]
    for broken in broken_limits(instance, kept):
        resource = 0 if broken.resource is None else instance.routing.resources.index(broken.resource)
        time[resource, instance.periods.index(broken.period)] = broken.amount
    if through == len(instance.periods):
        return Extra(time, is_least=True)
    # Demand that may be lost needs no time. If it may not wait either, the remainder is just the later periods.
    backlog_cost = np.where(net_problem(instance).may_be_lost[:, None], np.inf, item_values(instance, "backlog_cost"))
    later = extra_capacity(Remainder(instance.replace(backlog_cost=backlog_cost), kept).instance, seconds)
    time[:, through:] = later.time
    return Extra(time, later.is_least)


def _solved_extra(instance: Instance, seconds: float) -> Extra | None:
    """Minimises overtime and nothing else. Later overtime is a little cheaper, so it falls where the need arises."""
    from bnp_dist.engines.compact.solve import solve_compact

    available, costs = most_time(instance), [name for name in ITEM_PARAMETERS if SCHEMA[name].unit.money]
    is_limited = np.isfinite(available)
    capacity = np.where(is_limited, np.minimum(available, MAX_VALUE), 0.0)
    price = np.linspace(1.0009, 1.0, len(instance.periods)) * is_limited
    free = {name: 0.0 for name in costs if name in ROUTE_PARAMETERS}
    only_overtime = instance.replace(
        **{name: np.where(np.isinf(item_values(instance, name)), np.inf, 0.0) for name in costs},
        routes={item: [route | free for route in routes] for item, routes in (instance.routes or {}).items()},
        resources=[
            {"name": name, "capacity": capacity[r], "overtime_cost": price[r]}
            for r, name in enumerate(instance.routing.resources)
        ],
    )
    result = solve_compact(only_overtime, Settings(method="classic", time_limit=seconds))
    if result.resources is None:
        return None
    return Extra(
        np.array([resource.overtime for resource in result.resources]) * is_limited, result.status == "optimal"
    )


def greedy_extra(net: NetProblem, available: Floats) -> Floats:
    """The time that a greedy plan takes beyond what is `available`, [resource, period].

    What that plan leaves over is made when it is due, on the route that this overloads least.
    """
    due, routes, items = latest_demand(net), np.arange(len(net.route_item)), np.arange(len(net.demand) + 1)
    lots, needed = greedy_lots(net._replace(demand=due), available).production, np.cumsum(due, axis=1)
    behind = needed - np.cumsum(np.add.reduceat(lots, net.first_routes), axis=1)
    left_over = np.diff(np.maximum.accumulate(behind * (behind > _ROUNDING * needed), axis=1), axis=1, prepend=0.0)
    has_choice = np.bincount(net.route_item)[:, None] > 1
    left_over[left_over <= _ROUNDING * needed] = 0.0
    lots += (left_over * ~has_choice)[net.route_item]
    used = net.unit_time * lots[net.use_route] + net.setup_time * (lots[net.use_route] > 0.0)
    room = available - sum_by(net.use_resource, used, net.resources)
    first_route, first_use = (
        np.searchsorted(net.route_item, items),
        np.searchsorted(net.route_item[net.use_route], items),
    )
    for i, t in np.argwhere(left_over * has_choice).tolist():
        uses, own = slice(*first_use[i : i + 2]), routes[slice(*first_route[i : i + 2])]
        route, resource = net.use_route[uses], net.use_resource[uses]
        time = net.unit_time[uses, t] * left_over[i, t] + net.setup_time[uses, t] * (lots[route, t] == 0.0)
        overload = np.bincount(route - own[0], np.maximum(time - np.maximum(room[resource, t], 0.0), 0.0), len(own))
        is_chosen = route == own[overload.argmin()]
        room[resource[is_chosen], t] -= time[is_chosen]
    return np.where(-room > _ROUNDING * available, -room, 0.0)


def rounded_up_as_shown(values: Floats) -> Floats:
    """To the digits that `amount` shows, so that the numbers as printed are still enough."""
    magnitude = np.floor(np.log10(values, out=np.zeros_like(values), where=values > 0.0))
    scale = 10.0 ** np.maximum(2.0, 2.0 - magnitude)
    return np.ceil(values * scale * (1.0 - 1e-11)) / scale
