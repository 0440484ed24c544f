"""What is left to plan when the lots of the first periods stand, as an instance of its own with the same costs.

Plant rules tie the later periods to the kept ones, so with those it is the whole horizon. Without, it is a `Remainder`.
"""

from collections.abc import Collection
from itertools import chain
from typing import Any

import numpy as np

from bnp_dist.model.arrays import Floats
from bnp_dist.model.check import Violation, check
from bnp_dist.model.errors import InputError
from bnp_dist.model.handover import Handover, hand_over
from bnp_dist.model.instance import Instance, item_values, rules_of, stand_in
from bnp_dist.model.limits import MAX_VALUE
from bnp_dist.model.net import NetProblem, net_problem
from bnp_dist.model.plan import Plan
from bnp_dist.model.routing import ROUTES, SEVERAL_RESOURCES, Routing, explicit_routes
from bnp_dist.model.rules import CARRY_OVER, FAMILIES, LIMITS, NONE, STORES
from bnp_dist.model.schema import FEATURES, NET_SCHEMA, RESOURCE_PARAMETERS, ROUTE_PARAMETERS, RULES, USE_PARAMETERS
from bnp_dist.model.tolerances import STOCK_TOLERANCE

# A handover must account for all that a feature costs or forbids in the kept periods, unless that is a plant rule.
SUPPORTED_WITH_KEPT_LOTS = (
    *(SEVERAL_RESOURCES, ROUTES, "backlog", "lost sales", "batches"),
    *(FAMILIES, STORES, CARRY_OVER, LIMITS, *(FEATURES[name].name for name in RULES)),
)


def broken_limits(instance: Instance, kept: Floats) -> list[Violation]:
    """What the kept lots, [route, kept period], break whatever is made later; the earliest first."""
    place = {name: t for t, name in enumerate(instance.periods[: kept.shape[1]])}
    lots = only_kept(instance, kept).production
    found = _unavoidable(instance, lots) if rules_of(instance) else check(instance, lots).violations
    broken = [v for v in found if v.period in place or v.limit == "limit"]
    return sorted(broken, key=lambda violation: place.get(violation.period, len(place)))


def _unavoidable(instance: Instance, lots: Floats) -> list[Violation]:
    """Setups and lost demand are still open, so it checks the fewest setups and the least stock that the lots allow."""
    rules, is_later = instance.rules, np.arange(lots.shape[1]) > 0
    may_be_carried = (rules.carrier != NONE)[:, None] & (is_later | rules.is_set_up[:, None])
    may_be_lost = {instance.items[i] for i in np.flatnonzero(np.isfinite(item_values(instance, "lost_sale_cost")))}
    return [
        v
        for v in check(instance, lots, (lots > 0.0) & ~may_be_carried, np.zeros(instance.shape)).violations
        if v.limit not in ("setup", "carry_over", "interrupted_run")
        and not (v.limit in ("stock", "backlog") and v.item in may_be_lost)
    ]


def with_fixed_lots(instance: Instance, kept: Floats) -> Instance:
    """The kept lots, which must break no limit, as both firm and largest lots. Which of them are carried stays open."""
    routing, lots = instance.routing, only_kept(instance, kept).production
    is_kept = np.arange(lots.shape[1]) < kept.shape[1]
    passes_as_least = is_kept & (routing.min_lot - lots <= STOCK_TOLERANCE * routing.min_lot)
    return stand_in(
        instance,
        firm=np.where(is_kept, lots, routing.firm),
        max_lot=np.where(is_kept, lots, routing.max_lot),
        min_lot=np.where(passes_as_least, np.minimum(lots, routing.min_lot), routing.min_lot),
    )


def only_kept(instance: Instance, kept: Floats) -> Plan:
    """The plan that makes nothing after the kept lots."""
    lots = np.pad(kept, ((0, 0), (0, len(instance.periods) - kept.shape[1])))
    return Plan(lots, lots > 0.0)


class Remainder:
    """`instance` has the plans of `whole` that begin with the kept lots, which must break no limit.

    `whole` has no plant rules. The last item of `instance` has no demand, and a stock whose holding costs what the kept
    lots do. So objectives, bounds and gaps are those of the whole plan. Where items hand over a choice, it begins with
    a few periods in which nothing can be made, one for each step. `refund` is the most that their negative prices can
    earn. For `myopic`, see `hand_over`.
    """

    def __init__(self, whole: Instance, kept: Floats, *, myopic: bool = False) -> None:
        self.whole, self.kept = whole, kept
        net, through = net_problem(whole), kept.shape[1]
        noise = 0.5 * STOCK_TOLERANCE * np.cumsum(net.demand, axis=1)
        made = np.add.reduceat(kept, net.first_routes)
        handovers = [hand_over(net, i, lots, noise[i, :through], myopic=myopic) for i, lots in enumerate(made)]
        self.instance = _remaining_instance(whole, net, kept, handovers, noise)
        self._lead = len(self.instance.periods) - len(whole.periods) + through
        item, own_item = net.route_item, self.instance.routing.route_item
        self._routes = np.searchsorted(own_item, item) + np.arange(len(item)) - np.searchsorted(item, item)
        self._freeing = {i: handover for i, handover in enumerate(handovers) if handover.frees_stock}
        self.refund = float(sum(steps @ np.maximum(-prices, 0.0) for _, _, steps, prices, _ in self._freeing.values()))
        self._position_if_none_lost = (made - net.demand[:, :through]).sum(axis=1)

    def whole_plan(self, plan: Plan) -> Plan:
        """The kept lots, followed by those of a plan for `instance`."""
        lots = np.hstack([self.kept, plan.production[self._routes, self._lead :]])
        return Plan(lots, lots > 0.0)

    def own_plan(self, whole_plan: Plan) -> Plan:
        """The plan for `instance` that has the same later lots, and gives up the same demand."""
        through, routing = self.kept.shape[1], self.instance.routing
        lots = np.zeros(routing.unit_cost.shape)
        lots[self._routes, self._lead :] = whole_plan.production[:, through:]
        position = self._position_if_none_lost + check(self.whole, *whole_plan).lost[:, :through].sum(axis=1)
        for i, (_, least, steps, *_) in self._freeing.items():
            taken = np.clip(position[i] - least - (np.cumsum(steps) - steps), 0.0, steps)
            lots[_last_route(routing, i), self._lead - len(steps) : self._lead] = taken
        return Plan(lots, lots > 0.0)


def _remaining_instance(
    instance: Instance, net: NetProblem, kept: Floats, handovers: list[Handover], noise: Floats
) -> Instance:
    through, lead = kept.shape[1], max(len(handover.steps) for handover in handovers)
    position = np.array([handover.position for handover in handovers])[:, None]
    uncovered = np.cumsum(net.demand[:, through:], axis=1) - position
    demand = np.clip(uncovered, 0.0, net.demand[:, through:])
    demand[:, 0] = np.maximum(uncovered[:, 0], 0.0)
    demand[(uncovered <= noise[:, through:]) & (position != 0.0)] = 0.0

    overtime = check(instance, only_kept(instance, kept).production).resource_overtime
    sunk = net.constant + sum(handover.cost for handover in handovers)
    sunk += (net.holding_cost[:, through:] * np.maximum(-uncovered, 0.0)).sum()
    sunk += (net.setup_cost[:, :through] * (kept > 0.0) + net.unit_cost[:, :through] * kept).sum()
    sunk += (instance.routing.overtime_cost * overtime).sum()

    arguments = _open_periods(instance, net, through, lead)
    arguments["demand"] = np.pad(demand, ((0, 1), (lead, 0)))
    price = arguments["holding_cost"][-1, 0] = max(1.0, 2.0 * sunk / MAX_VALUE)
    arguments["initial_stock"] = np.append(np.zeros(len(handovers)), sunk / price)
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
    # What no stated route can have: no batches although its item has, and a price below zero.
    sizes, unit_cost = rest.routing.batch_size.copy(), rest.routing.unit_cost.copy()
    for i, handover in enumerate(handovers):
        if handover.frees_stock and len(handover.steps):
            route = _last_route(rest.routing, i)
            sizes[route], unit_cost[route, lead - len(handover.steps) : lead] = 0.0, handover.prices
    rest.routing = rest.routing._replace(batch_size=sizes, unit_cost=unit_cost)
    return rest


def _last_route(routing: Routing, item: int) -> int:
    return int(np.searchsorted(routing.route_item, item, side="right")) - 1


def _open_periods(instance: Instance, net: NetProblem, through: int, lead: int) -> dict[str, Any]:
    """The arguments of an Instance with one more item, over `lead` idle periods and those after the kept ones."""

    def later(values: Floats, idle: float = 0.0) -> Floats:
        return np.concatenate([np.full((*values.shape[:-1], lead), idle), values[..., through:]], axis=-1)

    routing = instance.routing
    arguments: dict[str, Any] = {"items": [*instance.items, _new_name("kept", instance.items)]}
    arguments["periods"] = instance.periods[through - lead :]
    for p in NET_SCHEMA:
        if p.owner == "item" or p.is_shared:
            stated = item_values(instance, p.name)
            values = np.where(p.users(stated)[:, None], later(stated), p.blank) if p.by_period else stated
            arguments[p.name] = np.append(values, np.full_like(values[:1], p.blank), axis=0)
    rows = (later(np.minimum(getattr(net, name), MAX_VALUE).reshape(net.resources, -1)) for name in RESOURCE_PARAMETERS)
    times = [
        {"capacity": capacity} | ({"overtime_cost": cost, "overtime_limit": limit} if limit.any() else {})
        for capacity, cost, limit in zip(*rows, strict=True)
    ]
    numbers = {name: later(getattr(net, name)) for name in ROUTE_PARAMETERS + USE_PARAMETERS if name not in RULES}
    if not (instance.resources or instance.routes or lead):
        return arguments | times[0] | {name: np.vstack([values, values[-1]]) for name, values in numbers.items()}

    # An idle period has no capacity, so a setup that takes any time at all cannot be made in it.
    barred = numbers["setup_time"][:, :lead] = 1.0
    no_time = {"unit_time": 0.0, "setup_time": later(np.zeros(len(instance.periods)), idle=barred)}
    routes, timeless = explicit_routes(routing._replace(**numbers)), {routing.resources[0]: no_time}
    for route in chain(*routes) if lead else ():
        route["uses"] = route["uses"] or timeless
    resources = [{"name": name} | time for name, time in zip(routing.resources, times, strict=True)]
    return arguments | {"resources": resources, "routes": [*routes, [{"uses": timeless}]], "setup_cost": 0.0}


def _offer_steps(handover: Handover, i: int, lead: int, arguments: dict[str, Any]) -> None:
    """Lets an item give up its waiting demand, one step in each idle period."""
    idle = slice(lead - len(handover.steps), lead)
    if handover.frees_stock:  # as a route with free setups, on a resource of its own that limits each step
        resources, routes = arguments["resources"], arguments["routes"][i]
        name = _new_name(f"given up {i}", [stated["name"] for stated in resources + routes])
        capacity, unit_cost = np.zeros((2, len(arguments["periods"])))
        capacity[idle], unit_cost[idle] = handover.steps, np.maximum(handover.prices, 0.0)
        resources.append({"name": name, "capacity": capacity})
        routes.append({"name": name, "unit_cost": unit_cost, "uses": {name: {}}})
    else:
        arguments["demand"][i, idle] = handover.steps
        arguments["backlog_cost"][i, idle] = np.diff(handover.prices, append=arguments["lost_sale_cost"][i])


def _new_name(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "'"
    return name
