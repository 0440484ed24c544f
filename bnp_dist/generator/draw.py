"""Seeded instances on the design of Trigeiro, Thomas and McClain (1989), of any size.

The distributions are those seen in the public X instances. The same arguments must give the same instance in every
release, since a generated file's name is all that a reader needs to make it again.
"""

import hashlib
import logging
import math
from numbers import Integral, Real

import numpy as np

from bnp_dist.engines.greedy import greedy_lots, has_greedy_plan
from bnp_dist.generator.design import DEFAULT, SHAPES, TRIGEIRO_PLANT, Design, Plant, generated_name
from bnp_dist.generator.shapes import shaped
from bnp_dist.model.arrays import Floats
from bnp_dist.model.batches import in_whole_batches
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance
from bnp_dist.model.limits import MAX_ROUTES_OF_ITEM, check_routing_size, check_size
from bnp_dist.model.net import net_problem
from bnp_dist.model.routing import Stated

_log = logging.getLogger(__name__)

_DRAWS = 100
_DRAWS_WITH_MACHINES = 10  # their greedy plan is slower
_MEAN_DEMAND = 100
_RAMP_UP_PERIODS = 4
_HOLDING_COSTS = (0.8, 0.9, 1.0, 1.1, 1.2)
_DEVIATIONS = (-0.5, -0.25, 0.0, 0.25, 0.5)  # of an item's setup cost and setup time, as shares of their means
_RANGES = {
    "demand_variability": (0, 1),
    "time_between_orders": (1, 1000),
    "setup_time": (0, 10_000),
    "capacity_use": (0.01, 1),
    "machine_variability": (0, 1),
    "backlog_cost": (0, 1_000_000),
    "lost_sale_cost": (0, 1_000_000),
    "batch": (0, 1000),
}


def generate(
    *,
    items: int = DEFAULT.items,
    periods: int = DEFAULT.periods,
    demand_variability: float = DEFAULT.demand_variability,
    time_between_orders: float = DEFAULT.time_between_orders,
    setup_time: float = DEFAULT.setup_time,
    capacity_use: float = DEFAULT.capacity_use,
    shape: str | None = None,
    machines: int = TRIGEIRO_PLANT.machines,
    routes: int | None = None,
    machine_variability: float = TRIGEIRO_PLANT.machine_variability,
    backlog_cost: float | None = None,
    lost_sale_cost: float | None = None,
    batch: float | None = None,
    seed: int = 1,
) -> Instance:
    """A feasible random instance. The same arguments always give the same one.

    Args:
        items: The number of items.
        periods: The number of periods.
        demand_variability: Demand is uniform within this share of 100, either way. Trigeiro used 0.25 and 1.
        time_between_orders: The periods that an economic lot lasts, which sets the setup costs. He used 1, 2 and 4.
        setup_time: The mean setup time; a unit takes 1. He used 11 and 43.
        capacity_use: The share of capacity that demand and the economic lots' setups take. He used 0.75, 0.85 and
            0.95. A draw with no plan in sight is drawn again; if many fail, capacity is raised, with a warning.
        shape: Departs from Trigeiro's design as some real plants do: steady, abc, intermittent, seasonal, shutdown,
            daily, dominant, twins, times-only, money or stocked. Initial stock makes such an instance feasible.
        machines: The number of machines, which share the capacity equally.
        routes: The number of machines on which each item can run; by default, all.
        machine_variability: Each item has a best machine. On its others a unit takes longer by up to this share, and
            setup cost and setup time differ by up to half of it, either way. With 0, the machines are identical.
        backlog_cost: Lets all demand be late, at this price per unit and period. Holding costs about 1.
        lost_sale_cost: Lets all demand be lost, at this price per unit.
        batch: Makes lots whole batches of this many periods' mean demand, rounded to whole units and at least one.
            Initial stock keeps such an instance feasible.
        seed: Tells instances of one design apart.
    """
    design = Design(items, periods, demand_variability, time_between_orders, setup_time, capacity_use)
    plant = Plant(shape, machines, routes, machine_variability, backlog_cost, lost_sale_cost, batch)
    validate(design, seed, plant)
    # These stay out of the seed, so that the same demand can be planned with and without them.
    instance = _feasible_draw(design, plant._replace(backlog_cost=None, lost_sale_cost=None, batch=None), seed)
    instance = instance if batch is None else _in_batches(instance, batch)
    return instance.replace(backlog_cost=backlog_cost, lost_sale_cost=lost_sale_cost)


def _feasible_draw(design: Design, plant: Plant, seed: int) -> Instance:
    name, shape, machines = generated_name(design, seed, plant), plant.shape, plant.machines
    # Unlike NumPy's newer generators, RandomState is promised to give the same numbers in every version.
    random = np.random.RandomState(np.frombuffer(hashlib.sha256(name.encode()).digest(), dtype="<u4"))
    if shape:
        return shaped(_draw(random, design, ramp_up=0), shape, design, random)
    for _ in range(_DRAWS if machines == 1 else _DRAWS_WITH_MACHINES):
        instance = _draw(random, design) if machines == 1 else _on_machines(random, _draw(random, design), plant)
        net = net_problem(instance)
        if has_greedy_plan(net, net.capacity):
            return instance
    capacity = asked = net.capacity[0]
    while not has_greedy_plan(net, np.full(net.capacity.shape, capacity)):
        capacity += math.ceil(capacity / (200 if machines == 1 else 50))
    _log.warning("%s: no plan was found at this capacity use, so capacity is %d and not %d", name, capacity, asked)
    if instance.resources is None:
        return instance.replace(capacity=capacity)
    return instance.replace(resources=[machine | {"capacity": capacity} for machine in instance.resources])


def _in_batches(instance: Instance, periods: float) -> Instance:
    """Initial stock covers the batches that a greedy plan cannot make in time."""
    size = np.maximum(np.round(periods * instance.demand.mean(axis=1)), 1.0)
    net = net_problem(instance.replace(batch_size=size))
    unmade = greedy_lots(net._replace(demand=in_whole_batches(net.demand, size)), net.capacity).unmade
    return instance.replace(batch_size=size, initial_stock=instance.initial_stock + unmade)


def validate(design: Design, seed: int, plant: Plant = TRIGEIRO_PLANT) -> None:
    routes = plant.machines if plant.routes is None else plant.routes
    values = design._asdict() | plant._asdict() | {"seed": seed, "routes": routes}
    for name, least in (("items", 1), ("periods", 1), ("machines", 1), ("routes", 1), ("seed", 0)):
        if not isinstance(values[name], Integral) or values[name] < least:
            raise InputError(f"{name} must be a whole number, {least} or more, not {values[name]!r}")
    check_size(design.items, design.periods)
    check_routing_size(plant.machines, design.items * routes, design.items * routes, design.periods)
    if routes > (most := min(plant.machines, MAX_ROUTES_OF_ITEM)):
        raise InputError(f"routes must be at most {most} when machines is {plant.machines}, not {routes}")
    for name, (low, high) in _RANGES.items():
        value = values[name]
        if value is None and name in ("backlog_cost", "lost_sale_cost", "batch"):
            continue
        if not (isinstance(value, Real) and low <= float(value) <= high):
            raise InputError(f"{name} must be a number from {low} to {high}, not {value!r}")
    if plant.shape is not None and not (isinstance(plant.shape, str) and plant.shape in SHAPES):
        raise InputError(f"shape must be one of {', '.join(SHAPES)}, not {plant.shape!r}")
    if plant.shape and plant.machines > 1:
        raise InputError(f"a shape is for one machine, not {plant.machines}")
    if plant.machine_variability and plant.machines == 1:
        raise InputError("machine_variability needs at least two machines")


def _draw(random: np.random.RandomState, design: Design, ramp_up: int = _RAMP_UP_PERIODS) -> Instance:
    demand = _demand(random, design, ramp_up)
    holding_cost = random.choice(_HOLDING_COSTS, design.items)
    mean_setup_cost = design.time_between_orders**2 * _MEAN_DEMAND / 2  # from the economic order quantity
    setup_cost = np.floor(mean_setup_cost * (1.0 + random.choice(_DEVIATIONS, design.items)))
    deviation = design.setup_time * random.choice(_DEVIATIONS, design.items)
    setup_time = design.setup_time + np.trunc(deviation + np.copysign(0.5, deviation))

    rate = demand.mean(axis=1)
    setups_per_period = np.minimum(np.sqrt(holding_cost * rate / (2.0 * setup_cost)), 1.0)
    capacity = max(1, round(math.fsum(rate + setup_time * setups_per_period) / design.capacity_use))
    return Instance(
        demand=demand, capacity=capacity, setup_cost=setup_cost, holding_cost=holding_cost, setup_time=setup_time
    )


def _on_machines(random: np.random.RandomState, instance: Instance, plant: Plant) -> Instance:
    """The items take turns at having each machine as their best."""
    names = [f"M{m + 1}" for m in range(plant.machines)]
    resources = [{"name": name, "capacity": math.ceil(instance.capacity[0] / len(names))} for name in names]
    if plant.routes in (None, plant.machines) and not plant.machine_variability:
        return instance.replace(resources=resources)
    routes: list[list[Stated]] = []
    for i in range(len(instance.items)):
        steps = [0, *(1 + random.permutation(len(names) - 1))][: plant.routes]
        slower, dearer, longer = plant.machine_variability * random.random_sample((3, len(steps)))
        unit_time = np.round(1.0 + slower, 2)
        setup_cost, setup_time = (
            np.round(usual[i, 0] * (1.0 + more - plant.machine_variability / 2.0))
            for usual, more in ((instance.setup_cost, dearer), (instance.setup_time, longer))
        )
        best, *others = (names[(i + step) % len(names)] for step in steps)
        routes.append([{"uses": {best: {}}}])
        for k, name in enumerate(others, 1):
            use = {"unit_time": unit_time[k], "setup_time": setup_time[k]}
            routes[-1].append({"setup_cost": setup_cost[k], "uses": {name: use}})
    return instance.replace(resources=resources, routes=routes)


def _demand(random: np.random.RandomState, design: Design, ramp_up: int) -> Floats:
    """Half of the early demands are zero, which leaves room to build the first stocks."""
    shape = design.items, design.periods
    demand = np.floor(_MEAN_DEMAND * (1.0 + design.demand_variability * random.uniform(-1.0, 1.0, shape)))
    early = demand[:, : min(ramp_up, design.periods - 1)]
    early *= random.random_sample(early.shape) < 0.5
    return demand
