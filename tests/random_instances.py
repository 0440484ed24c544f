"""Small seeded instances of the whole model, rich in awkward cases. About a quarter are infeasible."""

import numpy as np

from bnp_dist.model.instance import Instance


def random_instance(seed, items=None, periods=None, cost_scale=1.0):
    rng = np.random.default_rng(seed)
    items = items or int(rng.integers(1, 6))
    periods = periods or int(rng.integers(1, 8))

    def draw(low, high, zeros=0.0):
        shape = (items, periods if rng.random() < 0.5 else 1)
        return np.round(rng.uniform(low, high, shape), 1) * (rng.random(shape) >= zeros) * np.ones((items, periods))

    def sometimes(chance, values):
        return values * (rng.random() < chance)

    demand = rng.integers(1, 100, (items, periods)) * (rng.random((items, periods)) >= rng.choice([0.0, 0.2, 0.6]))
    demand[:, 0] *= rng.random(items) < 0.5
    unit_time = draw(0.5, 2.0, zeros=0.1)
    setup_time = sometimes(0.85, draw(5, 60, zeros=0.1))
    load = (unit_time * demand + 0.7 * setup_time * (demand > 0)).sum() / periods
    capacity = np.round(load * rng.uniform(0.95, 1.7) * rng.uniform(1 - sometimes(0.5, 0.4), 1.0, periods))
    capacity[0] += sometimes(0.5, np.round(load / 2))
    if rng.random() < 0.15:
        capacity[rng.integers(periods)] = 0.0
    if rng.random() < 0.15:
        setup_time[rng.integers(items), rng.integers(periods)] = capacity.max() + 1.0
    overtime = {}
    if rng.random() < 0.3:
        overtime["overtime_cost"] = cost_scale * draw(0.5, 20, zeros=0.1)[0]
        if rng.random() < 0.6:
            overtime["overtime_limit"] = draw(0, 0.3 * load + 1)[0]
    return Instance(
        demand=demand,
        capacity=capacity,
        setup_cost=cost_scale * draw(20, 600, zeros=0.1),
        holding_cost=cost_scale * draw(0.2, 4, zeros=0.1),
        unit_cost=cost_scale * sometimes(0.4, draw(0, 8)),
        unit_time=unit_time,
        setup_time=setup_time,
        initial_stock=sometimes(0.3, rng.integers(0, 120, items)),
        safety_stock=sometimes(0.3, draw(0, 25, zeros=0.3)),
        **overtime,
    )


def random_plant(seed, items=None, periods=None, cost_scale=1.0):
    """A seeded mix of resources, routes, backlog and lost sales on top of `random_instance`. Some are infeasible."""
    rng = np.random.default_rng([seed, 1])
    plain = random_instance(seed, items or int(rng.integers(1, 5)), periods or int(rng.integers(1, 7)), cost_scale)
    items, periods = plain.shape

    def series(low, high, zeros=0.1):
        count = periods if rng.random() < 0.5 else 1
        return np.round(rng.uniform(low, high, count), 1) * (rng.random(count) >= zeros) * np.ones(periods)

    def some(**numbers):
        return {name: values for name, values in numbers.items() if rng.random() < 0.5}

    names = [f"R{r + 1}" for r in range(rng.integers(1, 4))]
    alike = rng.random() < 0.2  # identical machines
    share = rng.uniform(0.6, 1.6) / len(names)
    resources = []
    for name in names:
        resource = {"capacity": np.round(plain.capacity * share * series(0.7, 1.3, zeros=0.05))}
        if rng.random() < 0.3:
            resource |= {"overtime_cost": cost_scale * series(0.5, 20)} | some(overtime_limit=series(0, 40))
        resources.append((resources[0] if alike and resources else resource) | {"name": name})

    def route(number):
        used = rng.permutation(names)[: rng.choice([0, 1, 2, 3], p=[0.12, 0.58, 0.25, 0.05])]
        uses = {str(name): some(unit_time=series(0.3, 2), setup_time=series(2, 40)) for name in used}
        costs = some(setup_cost=cost_scale * series(20, 600), unit_cost=cost_scale * series(0, 8))
        return (
            {"name": f"route {number + 1}", "uses": uses}
            | costs
            | ({} if uses else {"unit_cost": cost_scale * series(3, 20)})
        )

    routed, late, lost = rng.choice([0.0, 0.6, 1.0], 3)
    return plain.replace(
        resources=resources,
        routes=[
            [route(k) for k in range(rng.integers(1, 4))] if rng.random() < routed and not alike else None
            for _ in range(items)
        ],
        backlog_cost=[cost_scale * series(0.3, 10) if rng.random() < late else None for _ in range(items)],
        lost_sale_cost=[cost_scale * series(1, 30, 0.05)[0] if rng.random() < lost else None for _ in range(items)],
    )


def with_batches(instance, seed):
    """Most items get a batch size, from a fraction of a unit to more than their whole demand, and the time to match."""
    rng = np.random.default_rng([seed, 2])
    sizes = rng.choice([0, 0.3, 1, 2.5, 7, 12, 20, 33, 50, 120], len(instance.items))
    sizes[rng.integers(len(sizes))] = rng.choice([1, 5, 10, 24, 60])
    more = rng.choice([1.0, 1.2, 1.6])
    if instance.resources is None:
        return instance.replace(batch_size=sizes, capacity=more * instance.capacity)
    resources = [resource | {"capacity": more * resource["capacity"]} for resource in instance.resources]
    return instance.replace(batch_size=sizes, resources=resources)
