"""Uncapacitated lot sizing by the Wagner-Whitin recursion."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bnp_dist.engines.jit.entry import entry, numba_function
from bnp_dist.engines.pricing.priced import Priced
from bnp_dist.model.arrays import Flags, Floats, Ints

_STEPS_PER_CALL = 50_000_000
_NO_LOT = -1


class ItemPlans(NamedTuple):
    """A block per item and a slot per period. A plan makes exactly the item's demand."""

    demand: Floats
    holding_cost: Floats
    can_set_up: Flags

    def share(self, blocks: slice) -> "ItemPlans":
        return ItemPlans._make(np.array(field[blocks]) for field in self)

    def price(self, setup_price: Floats, unit_price: Floats, should_stop: Callable[[], bool]) -> Priced | None:
        items, periods = self.demand.shape
        steps_per_item = periods * (periods + 10)
        priced = Priced(np.empty(items), np.empty((items, periods), bool), np.zeros((items, periods)), 0)
        table = np.empty(periods + 1), np.empty(periods + 1, np.int64)
        batch = max(1, _STEPS_PER_CALL // steps_per_item)
        for first in range(0, items, batch):
            if first and should_stop():
                return None
            _plan_items(*self, setup_price, unit_price, *priced[:3], *table, first, min(first + batch, items))
        return priced._replace(steps=items * steps_per_item)


@entry
def _plan_items(
    demand: Floats,
    holding_cost: Floats,
    can_set_up: Flags,
    setup_price: Floats,
    unit_price: Floats,
    value: Floats,
    setups: Flags,
    production: Floats,
    cost: Floats,
    lot_start: Ints,
    first: int,
    end: int,
) -> None:
    """Takes plain arrays, because Numba is slow to recognise a named tuple from Python."""
    for i in range(first, end):
        _recurse(demand[i], holding_cost[i], can_set_up[i], setup_price[i], unit_price[i], cost, lot_start)
        value[i] = cost[-1]
        for t in range(demand.shape[1]):
            # A setup with a negative price is taken whether or not it makes anything.
            setups[i, t] = can_set_up[i, t] and setup_price[i, t] < 0.0
            if setups[i, t]:
                value[i] += setup_price[i, t]
        _trace_lots(demand[i], lot_start, setups[i], production[i])


@numba_function
def _recurse(
    demand: Floats,
    holding_cost: Floats,
    can_set_up: Flags,
    setup_price: Floats,
    unit_price: Floats,
    cost: Floats,
    lot_start: Ints,
) -> None:
    """Fills in the least cost of the first k periods' demand, and where the last lot of that plan starts."""
    cost[:] = np.inf
    cost[0] = 0.0
    lot_start[:] = _NO_LOT
    for t in range(len(demand)):
        if demand[t] == 0.0 and cost[t] <= cost[t + 1]:
            cost[t + 1], lot_start[t + 1] = cost[t], _NO_LOT
        if not can_set_up[t]:
            continue
        total, per_unit = cost[t] + max(setup_price[t], 0.0), unit_price[t]
        for last in range(t, len(demand)):
            total += per_unit * demand[last]
            per_unit += holding_cost[last]
            if total < cost[last + 1]:
                cost[last + 1], lot_start[last + 1] = total, t


@numba_function
def _trace_lots(demand: Floats, lot_start: Ints, setups: Flags, production: Floats) -> None:
    end = len(demand)
    while end > 0:
        start = lot_start[end]
        if start == _NO_LOT:
            end -= 1
            continue
        setups[start] = True
        for t in range(start, end):
            production[start] += demand[t]
        end = start
