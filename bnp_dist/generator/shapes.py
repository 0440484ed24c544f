"""Turns a draw on Trigeiro's design into one of the shapes that real plants have. `design.SHAPES` lists them."""

import math
from typing import Any

import numpy as np

from bnp_dist.engines.greedy import greedy_lots
from bnp_dist.generator.design import Design
from bnp_dist.model.arrays import Floats
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import net_problem

_ORDER_CHANCES = 0.15, 0.4  # in a period, for an intermittent item
_PEAK_AT, _PEAK_WIDTH, _PEAK_HEIGHT = 0.8, 0.15, 1.5  # shares of the horizon, and of the usual demand
_SHUTDOWN_AT, _SHUTDOWN_LENGTH = 0.6, 0.06
_COST_FACTOR, _UNIT_COST_IN_HOLDING = 10_000.0, 100.0
_OVERTIME_COST, _OVERTIME_SHARE = 3.0, 0.1


def shaped(draw: Instance, shape: str, design: Design, random: np.random.RandomState) -> Instance:
    """Capacity is worked out anew, and initial stock covers what a greedy plan cannot make in time."""
    like = np.arange(design.items) // (4 if shape == "twins" else 1)
    is_open = _open_periods(shape, design.periods)
    demand = np.round(draw.demand * _demand_factors(shape, design, random))[like]
    setup_cost, holding_cost, setup_time = (
        values[like, 0] for values in (draw.setup_cost, draw.holding_cost, draw.setup_time)
    )
    rate = demand.mean(axis=1)
    setups = np.minimum(np.sqrt(holding_cost * rate / (2.0 * setup_cost)), (demand > 0.0).mean(axis=1))
    usual_load = math.fsum(rate + setup_time * setups) * design.periods / is_open.sum()
    capacity = is_open * max(1, round(usual_load / design.capacity_use))

    plant = draw.replace(
        demand=demand, capacity=capacity, setup_cost=setup_cost, holding_cost=holding_cost, setup_time=setup_time
    )
    stock = np.ceil(greedy_lots(net_problem(plant), capacity).unmade)
    changes: dict[str, Any] = {"initial_stock": stock}
    if shape == "times-only":
        changes["setup_cost"] = 0.0
    elif shape == "money":
        holding_cost = np.round(_COST_FACTOR * holding_cost)
        changes |= {"setup_cost": _COST_FACTOR * setup_cost, "holding_cost": holding_cost}
        changes["unit_cost"] = _UNIT_COST_IN_HOLDING * holding_cost
    elif shape == "stocked":
        safety_stock = np.round(rate)
        changes |= {"safety_stock": safety_stock, "initial_stock": stock + safety_stock}
        changes |= {"overtime_cost": _OVERTIME_COST, "overtime_limit": round(_OVERTIME_SHARE * capacity.max())}
    return plant.replace(**changes)


def _open_periods(shape: str, periods: int) -> Floats:
    period = np.arange(periods)
    if shape == "daily":
        return np.where(period % 7 < 5, 1.0, 0.0)
    first = math.ceil(_SHUTDOWN_AT * periods)
    is_shut = (shape == "shutdown") & (first <= period) & (period < first + math.ceil(_SHUTDOWN_LENGTH * periods))
    return np.where(is_shut, 0.0, 1.0)


def _demand_factors(shape: str, design: Design, random: np.random.RandomState) -> Floats:
    factors, period = np.ones((design.items, design.periods)), np.arange(design.periods)
    if shape in ("abc", "money", "stocked"):  # Zipf's law, around the middle item
        factors *= (design.items + 1) / 2.0 / np.arange(1, design.items + 1)[:, None]
    elif shape == "intermittent":
        chance = random.uniform(*_ORDER_CHANCES, (design.items, 1))
        factors = (random.random_sample(factors.shape) < chance) / chance
    elif shape == "seasonal":
        factors += _PEAK_HEIGHT * np.maximum(
            1.0 - np.abs((period + 0.5) / design.periods - _PEAK_AT) / _PEAK_WIDTH, 0.0
        )
    elif shape == "daily":
        factors *= _open_periods(shape, design.periods)
    elif shape == "dominant":
        factors[0] = 3 * design.items * (period % 4 == 3)
    return factors
