"""What is left to plan when the lots of the first periods stand, as an instance of its own with the same costs."""

from collections.abc import Collection
from typing import Any

import numpy as np

from bnp_dist.model.arrays import Floats
from bnp_dist.model.check import Violation, check
from bnp_dist.model.errors import InputError
from bnp_dist.model.handover import Handover, hand_over
from bnp_dist.model.instance import Instance
from bnp_dist.model.limits import MAX_VALUE
from bnp_dist.model.net import NetProblem, net_problem
from bnp_dist.model.plan import Plan
from bnp_dist.model.routing import RESOURCE_PARAMETERS, ROUTE_PARAMETERS, USE_PARAMETERS, Stated
from bnp_dist.model.tolerances import STOCK_TOLERANCE


def broken_limits(instance: Instance, kept: Floats) -> list[Violation]:
    """What the kept lots, [route, kept period], break whatever is made later; the earliest first."""
    place = {name: t for t, name in enumerate(instance.periods[: kept.shape[1]])}
    broken = [v for v in check(instance, whole_plan(instance, kept).production).violations if v.period in place]
    return sorted(broken, key=lambda violation: place[violation.period])


def whole_plan(instance: Instance, kept: Floats, rest: Instance | None = None, plan: Plan | None = None) -> Plan:
    """The kept lots, followed by those of a plan for the `remainder`, or by none."""
    lots = np.pad(kept, ((0, 0), (0, len(instance.periods) - kept.shape[1])))
    if rest is not None and plan is not None:
        item = instance.routing.route_item
        rank = np.arange(len(item)) - np.searchsorted(item, item)
        routes = np.searchsorted(rest.routing.route_item, item) + rank
        lots[:, kept.shape[1] :] = plan.production[routes, kept.shape[1] - len(instance.periods) :]
    return Plan(lots, lots > 0.0)


def remainder(instance: Instance, kept: Floats) -> Instance:
    """Its plans are those of the instance that begin with the kept lots, which must break no limit.

    Its last item has no demand, and a stock whose holding costs what the kept lots do. So objectives, bounds and gaps
    are those of the whole plan. Where items hand over a choice, it begins with a few periods in which nothing can be
    made, one for each step.
    """
    net, through = net_problem(instance), kept.shape[1]
    noise = 0.5 * STOCK_TOLERANCE * np.cumsum(net.demand, axis=1)
    made = np.add.reduceat(kept, net.first_routes)
    handovers = [hand_over(net, i, lots, noise[i, :through]) for i, lots in enumerate(made)]
    lead = max(len(handover.steps) for handover in handovers)

    position = np.array([handover.position for handover in handovers])[:, None]
    uncovered = np.cumsum(net.demand[:, through:], axis=1) - position
    demand = np.clip(uncovered, 0.0, net.demand[:, through:])
    demand[:, 0] = np.maximum(uncovered[:, 0], 0.0)
    demand[(uncovered <= noise[:, through:]) & (position != 0.0)] = 0.0

    overtime = check(instance, whole_plan(instance, kept).production).resource_overtime
    sunk = net.constant + sum(handover.cost for handover in handovers)
    sunk += (net.holding_cost[:, through:] * np.maximum(-uncovered, 0.0)).sum()
    sunk += (net.setup_cost[:, :through] * (kept > 0.0) + net.unit_cost[:, :through] * kept).sum()
    sunk += (instance.routing.overtime_cost * overtime).sum()

    arguments = _open_periods(instance, net, through, lead)
    arguments["demand"] = np.pad(demand, ((0, 1), (lead, 0)))
    price = arguments["holding_cost"][-1, 0] = max(1.0, 2.0 * sunk / MAX_VALUE)
    arguments["initial_stock"] = np.append(np.zeros(len(made)), sunk / price)
    for i, handover in enumerate(handovers):
        if len(handover.steps):
            _offer_steps(handover, i, lead, arguments)
    try:
        rest = Instance(**arguments)
    except InputError as error:
        raise InputError(
            f"the periods after the kept ones cannot be planned: {error}. Keeping adds an item, and a resource for "
            "each item that may be both late and lost and has a kept lot after a shortfall"
        ) from None
    # Demand is given up in any quantity, so the route that stands for that has no batches.
    sizes, last_routes = rest.routing.batch_size.copy(), np.cumsum(np.bincount(rest.routing.route_item)) - 1
    sizes[[last_routes[i] for i, handover in enumerate(handovers) if handover.frees_stock and len(handover.steps)]] = (
        0.0
    )
    rest.routing = rest.routing._replace(batch_size=sizes)
    return rest


def _open_periods(instance: Instance, net: NetProblem, through: int, lead: int) -> dict[str, Any]:
    """The arguments of an Instance with one more item, over `lead` idle periods and those after the kept ones."""

    def later(values: Floats, idle: float = 0.0) -> Floats:
        return np.concatenate([np.full((*values.shape[:-1], lead), idle), values[..., through:]], axis=-1)

    routing, backlog = instance.routing, later(net.backlog_cost)
    backlog[~net.may_be_late] = np.inf
    arguments = {
        "items": [*instance.items, _new_name("kept", instance.items)],
        "periods": instance.periods[through - lead :],
        "holding_cost": np.pad(later(net.holding_cost), ((0, 1), (0, 0))),
        "backlog_cost": np.pad(backlog, ((0, 1), (0, 0)), constant_values=np.inf),
        "lost_sale_cost": np.append(net.lost_sale_cost, np.inf),
        "batch_size": None if instance.batch_size is None else np.append(instance.batch_size, 0.0),
    }
    rows = (later(np.minimum(getattr(net, name), MAX_VALUE).reshape(net.resources, -1)) for name in RESOURCE_PARAMETERS)
    times = [
        {"capacity": capacity} | ({"overtime_cost": cost, "overtime_limit": limit} if limit.any() else {})
        for capacity, cost, limit in zip(*rows, strict=True)
    ]
    if not (instance.resources or instance.routes or lead):
        numbers = {name: later(getattr(net, name)) for name in ROUTE_PARAMETERS + USE_PARAMETERS}
        return arguments | times[0] | {name: np.vstack([values, values[-1]]) for name, values in numbers.items()}

    # An idle period has no capacity, so a setup that takes any time at all cannot be made in it.
    unit_time, setup_time = later(net.unit_time), later(net.setup_time, idle=1.0)
    uses: list[Stated] = [{} for _ in routing.routes]
    for u, (k, r) in enumerate(zip(net.use_route.tolist(), net.use_resource.tolist(), strict=True)):
        uses[k][routing.resources[r]] = {"unit_time": unit_time[u], "setup_time": setup_time[u]}
    timeless = {
        routing.resources[0]: {"unit_time": 0.0, "setup_time": later(np.zeros(len(instance.periods)), idle=1.0)}
    }
    routes: list[list[Stated]] = [[] for _ in instance.items]
    for k, (i, name) in enumerate(zip(net.route_item.tolist(), routing.routes, strict=True)):
        costs = {"setup_cost": later(net.setup_cost[k]), "unit_cost": later(net.unit_cost[k])}
        routes[i].append({"name": name, "uses": uses[k] or (timeless if lead else {})} | costs)
    resources = [{"name": name} | time for name, time in zip(routing.resources, times, strict=True)]
    return arguments | {"resources": resources, "routes": [*routes, [{"uses": timeless}]], "setup_cost": 0.0}


def _offer_steps(handover: Handover, i: int, lead: int, arguments: dict[str, Any]) -> None:
    """Lets an item give up its waiting demand, one step in each idle period."""
    idle = slice(lead - len(handover.steps), lead)
    if handover.frees_stock:  # as a route with free setups, on a resource of its own that limits each step
        resources, routes = arguments["resources"], arguments["routes"][i]
        name = _new_name(f"given up {i}", [stated["name"] for stated in resources + routes])
        capacity, unit_cost = np.zeros((2, len(arguments["periods"])))
        capacity[idle], unit_cost[idle] = handover.steps, handover.prices
        resources.append({"name": name, "capacity": capacity})
        routes.append({"name": name, "unit_cost": unit_cost, "uses": {name: {}}})
    else:
        arguments["demand"][i, idle] = handover.steps
        arguments["backlog_cost"][i, idle] = np.diff(handover.prices, append=arguments["lost_sale_cost"][i])


def _new_name(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "'"
    return name
