"""Seeded instances on the design of Trigeiro, Thomas and McClain (1989), of any size.

The distributions are those seen in the public X instances. The same arguments must give the same instance in every
release, since a generated file's name is all that a reader needs to make it again.
"""

import hashlib
import logging
import math
from numbers import Integral, Real

import numpy as np

from bnp_dist.model.arrays import Floats
from bnp_dist.model.design import DEFAULT, Design, generated_name
from bnp_dist.model.errors import InputError
from bnp_dist.model.greedy import has_greedy_plan
from bnp_dist.model.instance import Instance, check_size
from bnp_dist.model.net import net_problem

_log = logging.getLogger(__name__)

_DRAWS = 100
_MEAN_DEMAND = 100
_RAMP_UP_PERIODS = 4
_HOLDING_COSTS = (0.8, 0.9, 1.0, 1.1, 1.2)
_DEVIATIONS = (-0.5, -0.25, 0.0, 0.25, 0.5)  # of an item's setup cost and setup time, as shares of their means
_RANGES = {
    "demand_variability": (0, 1),
    "time_between_orders": (1, 1000),
    "setup_time": (0, 10_000),
    "capacity_use": (0.01, 1),
}


def generate(
    *,
    items: int = DEFAULT.items,
    periods: int = DEFAULT.periods,
    demand_variability: float = DEFAULT.demand_variability,
    time_between_orders: float = DEFAULT.time_between_orders,
    setup_time: float = DEFAULT.setup_time,
    capacity_use: float = DEFAULT.capacity_use,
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
            0.95. A draw with no plan in sight is drawn again; if 100 fail, capacity is raised, with a warning.
        seed: Tells instances of one design apart.
    """
    design = Design(items, periods, demand_variability, time_between_orders, setup_time, capacity_use)
    validate(design, seed)
    name = generated_name(design, seed)
    # Unlike NumPy's newer generators, RandomState is promised to give the same numbers in every version.
    random = np.random.RandomState(np.frombuffer(hashlib.sha256(name.encode()).digest(), dtype="<u4"))
    for _ in range(_DRAWS):
        instance = _draw(random, design)
        if has_greedy_plan(net_problem(instance), instance.capacity):
            return instance
    net = net_problem(instance)
    capacity = asked = instance.capacity[0]
    while not has_greedy_plan(net, np.full(periods, capacity)):
        capacity += math.ceil(capacity / 200)
    _log.warning("%s: no plan was found at this capacity use, so capacity is %d and not %d", name, capacity, asked)
    return instance.replace(capacity=capacity)


def validate(design: Design, seed: int) -> None:
    for name, value, least in (("items", design.items, 1), ("periods", design.periods, 1), ("seed", seed, 0)):
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")
    check_size(design.items, design.periods)
    for name, (low, high) in _RANGES.items():
        value = getattr(design, name)
        if not (isinstance(value, Real) and low <= float(value) <= high):
            raise InputError(f"{name} must be a number from {low} to {high}, not {value!r}")


def _draw(random: np.random.RandomState, design: Design) -> Instance:
    demand = _demand(random, design)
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


def _demand(random: np.random.RandomState, design: Design) -> Floats:
    """Half of the early demands are zero, which leaves room to build the first stocks."""
    shape = design.items, design.periods
    demand = np.floor(_MEAN_DEMAND * (1.0 + design.demand_variability * random.uniform(-1.0, 1.0, shape)))
    early = demand[:, : min(_RAMP_UP_PERIODS, design.periods - 1)]
    early *= random.random_sample(early.shape) < 0.5
    return demand
