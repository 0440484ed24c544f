"""The plain problem as a linear program with binary setups, in numbers that can only understate a plan's cost.

The variables are each item's and period's setup, units made and net stock, and then each period's overtime. None is
negative. No cost is negative either, so some best plan makes no more than it must and has no setup that makes nothing.
Only such plans need to be covered.

Such a plan is an average of *paths*: plans with no other setups, that make a lot only when the stock has run out.
OWN_STOCK + k is the average, over those, of what is left of a period's lot at the end of the k-th period after it.
"""

import math
from collections.abc import Iterable
from decimal import MAX_PREC, Context, Decimal
from functools import cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from bnp_dist.model.arrays import Floats
from bnp_dist.model.instance import Instance

EXACT = Context(prec=MAX_PREC)  # a double is a finite decimal, so sums and products are exact. All of the code needs it
SETUP, MADE, STOCK, OVERTIME, OWN_STOCK = range(5)
# A need below this share of an item's stocks comes from writing decimals as doubles, as in 0.1 + 0.2 - 0.3.
SPECK = Decimal("1e-13")
LEEWAY = Decimal("1.000000000000004")  # on a period's hours, for the same reason
TINY = 1e-200  # more than all that can be lost to underflow

Number = Decimal | float


def below(number: Number) -> float:
    """The greatest double that is no larger."""
    return near if (near := float(number)) <= number else math.nextafter(near, -math.inf)


def above(number: Number) -> float:
    return -below(-number)


def row(terms: Iterable[tuple[int, Number]], limit: Number) -> bytes:
    """`sum of coefficient * variable <= limit`, rounded to allow no less: the number of terms, the limit, the terms."""
    pairs = [value for variable, coefficient in terms for value in (variable, below(coefficient))]
    return np.array([len(pairs) // 2, above(limit), *pairs]).tobytes()


class Item(NamedTuple):
    """By period."""

    unit_time: list[Decimal]
    setup_time: list[Decimal]
    due_before: list[Decimal]  # the net demand of all earlier periods; it has one more entry

    def due(self, start: int, stop: int) -> Decimal:
        return self.due_before[stop] - self.due_before[start]


class Model:
    def __init__(self, instance: Instance) -> None:
        self.items, self.periods = instance.shape
        self._routing = routing = instance.routing
        self.demand, self.constant = _net_demand(instance)
        self.item = cache(self._item)
        costs = routing.setup_cost, routing.unit_cost, instance.holding_cost, routing.overtime_cost
        self.cost = np.concatenate([each.ravel() for each in costs])

        # Twice the rounding error that adding this many positive products can have.
        self._margin = 1.0 + (self.items + 2 * self.periods + 8) * 2.0**-51
        remaining = np.cumsum(self.demand[:, ::-1], axis=1)[:, ::-1]
        most_load = (routing.unit_time * remaining + routing.setup_time).sum(axis=0) * self._margin + TINY
        capacity = list(map(Decimal, routing.capacity[0]))
        limit = [own + Decimal(more) for own, more in zip(capacity, routing.overtime_limit[0], strict=True)]
        self.hours = [min(limit[t], capacity[t] + Decimal(most_load[t])) * LEEWAY for t in range(self.periods)]
        self.most_overtime = np.array([above(a - b) for a, b in zip(self.hours, capacity, strict=True)])
        self.capacity_rows = tuple(self._capacity_row(t, float(capacity[t])) for t in range(self.periods))
        no_room = routing.setup_time > [above(each * LEEWAY) for each in limit]
        no_room |= (routing.setup_time >= list(map(above, limit))) & (routing.unit_time > 0.0)
        self.useless_setups = np.flatnonzero(no_room | (remaining == 0.0))

    def variable(self, kind: int, item: int, t: int) -> int:
        if not (0 <= item < self.items and 0 <= t < self.periods):
            raise IndexError
        return (kind * self.items + item) * self.periods + t

    @property
    def ceiling(self) -> float:
        """No plan that needs to be covered costs more. So if a bound is higher, there is none."""
        setup, made, stock = self.cost[: -self.periods].reshape(3, self.items, self.periods)
        dearest = made.copy()  # way to supply a unit
        for t in range(1, self.periods):
            dearest[:, t] = np.maximum(made[:, t], dearest[:, t - 1] + stock[:, t - 1])
        overtime = self.cost[-self.periods :] @ self.most_overtime
        return (
            float(abs(self.constant) + (setup + dearest * self.demand).sum(axis=1).sum() + overtime) * self._margin
            + TINY
        )

    def _item(self, item: int) -> Item:
        self.variable(SETUP, item, 0)
        fields = self._routing.unit_time, self._routing.setup_time, self.demand
        unit_time, setup_time, demand = (list(map(Decimal, field[item].tolist())) for field in fields)
        return Item(unit_time, setup_time, list(accumulate(demand, initial=Decimal(0))))

    def _capacity_row(self, t: int, capacity: float) -> bytes:
        variables = np.arange(2 * self.items) * self.periods + t  # the setups, then the units
        times = np.concatenate([self._routing.setup_time[:, t], self._routing.unit_time[:, t]])
        terms = np.column_stack([variables, times]).ravel()
        return np.concatenate([[len(times) + 1, capacity], terms, [self.variable(OVERTIME, 0, t), -1.0]]).tobytes()


def _net_demand(instance: Instance) -> tuple[Floats, float]:
    """What must be made for each period, rounded down, and the cost of the stock that every plan carries."""
    net, constant = instance.demand.copy(), Decimal(0)
    for item in np.flatnonzero(instance.initial_stock + instance.safety_stock.max(axis=1)):
        stock = Decimal(instance.initial_stock[item])
        speck = SPECK * max(stock, Decimal(instance.safety_stock[item].max()))
        fields = instance.demand, instance.safety_stock, instance.holding_cost
        for t, (due, safety, holding) in enumerate(zip(*(map(Decimal, x[item].tolist()) for x in fields), strict=True)):
            need = max(due + safety - stock, Decimal(0))
            net[item, t] = below(need) if need > speck or need == due else 0.0
            stock += need - due
            constant += holding * stock
    return net, below(constant)
