"""The independent judge of plans. It works from the instance as stated, and shares no code with the solver."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance
from bnp_dist.model.tolerances import CAPACITY_TOLERANCE, STOCK_TOLERANCE

Limit = Literal["production", "setup", "stock", "capacity"]

_BROKEN = {
    "production": "production is {:g} below zero",
    "setup": "{:g} units are made without a setup",
    "stock": "stock is {:g} short of demand and safety stock",
    "capacity": "load is {:g} above the time available",
}


@dataclass(frozen=True)
class Violation:
    """One broken limit, and by how much."""

    limit: Limit
    item: str | None
    period: str
    amount: float

    def __str__(self) -> str:
        item = "" if self.item is None else f"item {self.item!r}, "
        return f"{item}period {self.period!r}: {_BROKEN[self.limit].format(self.amount)}"


@dataclass(frozen=True, eq=False)
class Verdict:
    """What a plan costs and which limits it breaks."""

    costs: dict[str, float]  # setup, holding, production, overtime
    stock: Floats  # [item, period], at the period's end
    load: Floats  # [period]
    overtime: Floats  # [period]
    violations: tuple[Violation, ...]

    @property
    def cost(self) -> float:
        return sum(self.costs.values())

    @property
    def feasible(self) -> bool:
        return not self.violations


def check(instance: Instance, production: ArrayLike, setups: ArrayLike | None = None) -> Verdict:
    """Recomputes a plan's cost and feasibility. Without `setups`, there is one wherever something is made."""
    made = _matrix(instance, "production", production)
    paid = made > 0.0 if setups is None else _setups(instance, setups)

    needed = np.cumsum(instance.demand, axis=1)
    stock = instance.initial_stock[:, None] + np.cumsum(made, axis=1) - needed
    shortage = instance.safety_stock - stock
    short = shortage > STOCK_TOLERANCE * (needed + instance.safety_stock)
    # What the sums' rounding leaves above the safety stock is no stock, however dear holding it would be.
    stock = np.where(short | (-shortage > 4e-15 * needed), stock, instance.safety_stock)

    load = (instance.unit_time * made + instance.setup_time * paid).sum(axis=0)
    allowed = np.zeros_like(load)
    if instance.overtime_cost is not None:
        allowed += np.inf if instance.overtime_limit is None else instance.overtime_limit
    extra = load - instance.capacity
    overtime = np.where(extra > CAPACITY_TOLERANCE * instance.capacity, np.minimum(extra, allowed), 0.0)
    overloaded = extra - allowed > CAPACITY_TOLERANCE * (instance.capacity + allowed)

    violations = (
        *_broken(instance, "production", made < 0.0, -made),
        *_broken(instance, "setup", (made > 0.0) & ~paid, made),
        *_broken(instance, "stock", short, shortage),
        *_broken(instance, "capacity", overloaded, extra - allowed),
    )
    costs = {
        "setup": float((instance.setup_cost * paid).sum()),
        "holding": float((instance.holding_cost * np.maximum(stock, 0.0)).sum()),
        "production": float((instance.unit_cost * made).sum()),
        "overtime": 0.0 if instance.overtime_cost is None else float((instance.overtime_cost * overtime).sum()),
    }
    return Verdict(costs, stock, load, overtime, violations)


def _matrix(instance: Instance, name: str, given: ArrayLike) -> Floats:
    try:
        values = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the plan's {name} must hold only numbers, in rows of equal length") from None
    if values.shape != instance.shape:
        raise InputError(f"the plan's {name} has shape {values.shape}, but the instance has {instance.shape}")
    _refuse(instance, ~np.isfinite(values), f"{name} is not a finite number")
    return values


def _setups(instance: Instance, given: ArrayLike) -> Flags:
    values = _matrix(instance, "setups", given)
    _refuse(instance, (values != 0.0) & (values != 1.0), "setup is neither 0 nor 1")
    return values == 1.0


def _refuse(instance: Instance, wrong: Flags, cause: str) -> None:
    if wrong.any():
        item, period = np.argwhere(wrong)[0]
        raise InputError(f"item {instance.items[item]!r}, period {instance.periods[period]!r}: the plan's {cause}")


def _broken(instance: Instance, limit: Limit, where: Flags, amount: Floats) -> list[Violation]:
    return [
        Violation(limit, instance.items[at[0]] if len(at) == 2 else None, instance.periods[at[-1]], float(amount[*at]))
        for at in np.argwhere(where)
    ]
