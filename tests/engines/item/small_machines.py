"""Seeded plants whose machines hold about one period's demand of one item, so that cuts and symmetry matter."""

import numpy as np

from bnp_dist import Instance


def small_machines(seed, items=None, periods=None, machines=None):
    """The machines are identical, or all but one are. Some plants have a crew, overtime, backlog or a way out."""
    rng = np.random.default_rng([seed, 2])
    items, periods = items or int(rng.integers(2, 4)), periods or int(rng.integers(2, 5))
    machines = machines or int(rng.integers(2, 4))
    demand = rng.integers(20, 100, (items, periods)) * (rng.random((items, periods)) > 0.2)
    hours = np.round(85 * items / machines * rng.uniform(0.9, 1.5) * rng.uniform(0.8, 1.1, rng.choice([1, periods])))
    shared = {"capacity": hours * np.ones(periods)}
    if rng.random() < 0.2:
        shared |= {"overtime_cost": 4.0, "overtime_limit": 10.0}
    resources = [shared | {"name": f"M{k}"} for k in range(machines)]
    if rng.random() < 0.2:
        resources[-1]["capacity"] = 0.6 * shared["capacity"]
    crew = {"crew": {"unit_time": 0.5}} if rng.random() < 0.2 else {}
    routes = [{"name": machine["name"], "uses": {machine["name"]: {}} | crew} for machine in resources]
    bought = {"name": "bought", "unit_cost": 6.0, "uses": {}}
    return Instance(
        demand=demand,
        resources=resources + [{"name": "crew", "capacity": 60.0 * items}] * len(crew),
        routes=[routes + [bought] * (rng.random() < 0.15) for _ in range(items)],
        setup_cost=rng.integers(100, 900, (items, 1)) * np.ones(periods),
        holding_cost=rng.integers(1, 5, (items, 1)) * np.ones(periods),
        unit_time=rng.choice([0.8, 1.0, 1.5], (items, 1)) * np.ones(periods),
        setup_time=rng.integers(0, 25, (items, 1)) * np.ones(periods),
        backlog_cost=[3.0 if rng.random() < 0.2 else None for _ in range(items)],
        lost_sale_cost=[15.0 if rng.random() < 0.3 else None for _ in range(items)],
    )
