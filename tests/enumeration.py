"""Tiny instances in whole numbers, and their optima by trying every plan. It shares no code with any solver."""

from functools import cache
from itertools import product

import numpy as np

from bnp_dist import Instance


def tiny_plant(seed):
    """A mix of all features. A unit takes one hour on at most one resource, so some best plan is in whole numbers."""
    rng = np.random.default_rng([seed, 3])
    items, periods, names = int(rng.integers(1, 3)), int(rng.integers(2, 6)), ["A", "B"][: rng.integers(1, 3)]

    def series(*choices):
        return rng.choice(choices, periods) * 1.0

    def resource(name):
        overtime = {"overtime_cost": series(0, 2, 9), "overtime_limit": series(0, 1, 3)}
        return {"name": name, "capacity": series(3, 6, 9, 30)} | (overtime if rng.random() < 0.3 else {})

    def route(name):
        uses = {str(rng.choice(names)): {"setup_time": series(0, 1)}} if rng.random() < 0.85 else {}
        return {"name": name, "uses": uses, "setup_cost": series(0, 1, 4, 15), "unit_cost": series(0, 0, 1, 3)}

    def by_item(chance, draw, otherwise=None):
        return [draw() if rng.random() < chance else otherwise for _ in range(items)]

    return Instance(
        demand=[series(0, 0, 1, 2, 3) for _ in range(items)],
        resources=list(map(resource, names)),
        routes=[list(map(route, "xy"[: rng.choice([1, 1, 2])])) for _ in range(items)],
        holding_cost=[series(0, 1, 2, 10) for _ in range(items)],
        initial_stock=by_item(0.2, lambda: rng.integers(1, 4), 0),
        safety_stock=by_item(0.2, lambda: series(0, 1), series(0)),
        backlog_cost=by_item(0.85, lambda: series(0, 1, 5, 8)),
        lost_sale_cost=by_item(0.85, lambda: rng.choice([0, 1, 4, 7, 20])),
        batch_size=by_item(0.5, lambda: rng.integers(2, 5)),
    )


def enumerated_optimum(instance, kept):
    """Of a `tiny_plant`, among the plans that begin with these lots; None if there is none."""
    routing = instance.routing
    costs, loads = np.zeros(1), np.zeros((1, *routing.capacity.shape))
    for i in range(len(instance.items)):
        cheapest = _cheapest_by_load(instance, i, kept)
        if not cheapest:
            return None
        costs = np.add.outer(costs, list(cheapest.values())).ravel()
        loads = (loads[:, None] + np.reshape(list(cheapest), (-1, *loads.shape[1:]))).reshape(-1, *loads.shape[1:])
    overtime = np.maximum(loads - routing.capacity, 0.0)
    fits = (overtime <= routing.overtime_limit).all(axis=(1, 2))
    return (costs + (routing.overtime_cost * overtime).sum(axis=(1, 2)))[fits].min() if fits.any() else None


def _cheapest_by_load(instance, i, kept):
    routing, through = instance.routing, kept.shape[1]
    routes, periods = np.flatnonzero(routing.route_item == i), len(instance.periods)
    size = int(routing.batch_size[routes[0]]) or 1
    most = int(instance.demand[i].sum() + instance.safety_stock[i].max()) + size - 1
    stock_cost, cheapest = cache(lambda made: _stock_cost(instance, i, made)), {}
    for later in _whole_lots(len(routes) * (periods - through), most // size):
        lots = np.hstack([kept[routes], size * np.reshape(later, (len(routes), -1))])
        cost = (routing.setup_cost[routes] * (lots > 0) + routing.unit_cost[routes] * lots).sum()
        cost += stock_cost(tuple(lots.sum(axis=0)))
        load = np.zeros(routing.capacity.shape)
        for use in np.flatnonzero(routing.route_item[routing.use_route] == i):
            lot = lots[routing.use_route[use] - routes[0]]
            load[routing.use_resource[use]] += lot + routing.setup_time[use] * (lot > 0)
        if cost < cheapest.get(key := tuple(load.flat), np.inf):
            cheapest[key] = cost
    return cheapest


def _whole_lots(count, most):
    if not count:
        return [()]
    return [(first, *rest) for first in range(most + 1) for rest in _whole_lots(count - 1, most - first)]


def _stock_cost(instance, i, made):
    """The least over all ways to lose demand. A position counts from the stock of a plan that is just in time."""
    backlog = np.full(len(made), np.inf) if instance.backlog_cost is None else instance.backlog_cost[i]
    lost_sale = np.inf if instance.lost_sale_cost is None else instance.lost_sale_cost[i]
    floor, costs = instance.initial_stock[i], {0.0: 0.0}
    for t, lot in enumerate(made):
        left = floor - instance.demand[i, t]
        floor = max(left, instance.safety_stock[i, t])
        need, earlier, costs = floor - left, costs, {}
        for before, lost in product(earlier, range(int(need) + 1)):
            position = before + lot + lost - need
            cost = earlier[before] + instance.holding_cost[i, t] * (floor + max(position, 0))
            cost += (lost and lost * lost_sale) + (position < 0 and -position * backlog[t])
            costs[position] = min(cost, costs.get(position, np.inf))
    return min((cost for position, cost in costs.items() if position >= 0), default=np.inf)
