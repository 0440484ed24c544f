"""A node's Lagrangian bound, with every operation rounded downwards.

Adding `price * (left side - limit)` of a row that a plan meets cannot raise its cost, for any price of zero or more.
With the rows gone, the items are independent. No average of an item's paths costs less than the cheapest path, which
Wagner and Whitin's recursion finds.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.verifier.model import OWN_STOCK

FREE = -1  # a setup that is fixed neither at 0 nor at 1


def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    try:
        return numba.njit(cache=True)(function)
    except RuntimeError:  # there is no folder to keep the compiled code in
        return numba.njit(function)


@_compiled
def _down(x: float) -> float:
    """At most the exact result of the one operation that gave x, even if that underflowed."""
    return min(x * (1.0 - 2.0**-51), x * (1.0 + 2.0**-51)) - 1e-200


@_compiled
def _cheapest_plan(demand: Floats, cost: Floats, fixed: Ints, item: int, tables: Floats) -> float:
    """`cost` is [kind, item, period], and no own stock's is positive. Infinite if the fixings leave no plan."""
    periods, paid, reach = demand.shape[1], 0.0, len(cost) - OWN_STOCK
    to_go, with_free_setup = tables[0], tables[1]  # the least cost from a period on; the same with a lot in it
    to_go[periods] = 0.0
    for start in range(periods - 1, -1, -1):
        lot, unit, best = 0.0, cost[1, item, start], np.inf
        for t in range(start, periods):
            if t > start and t >= start + reach and unit >= cost[1, item, t] and lot + with_free_setup[t] >= best:
                break  # a longer lot costs at least as much as this one and another from t
            lot = _down(lot + _down(unit * demand[item, t]))
            unit = _down(unit + cost[2, item, t])
            if t < start + reach:
                unit = _down(unit + cost[OWN_STOCK + t - start, item, start])
            best = min(best, lot + to_go[t + 1])
        with_free_setup[start] = _down(best)
        setup, state = cost[0, item, start], fixed[item * periods + start]
        if state == 1 or (state == FREE and setup < 0.0):  # it is paid for, with a lot or without
            paid, setup = _down(paid + setup), 0.0
        to_go[start] = np.inf if state == 0 else _down(setup + with_free_setup[start])
        if demand[item, start] == 0.0:
            to_go[start] = min(to_go[start], to_go[start + 1])
    return _down(paid + to_go[0])


@_compiled
def bounds(
    demand: Floats, own_cost: Floats, constant: float, most_overtime: Floats,
    rows: Floats, prices: Floats, fixings: Ints, new_fixings: Ints,
) -> tuple[float, float]:  # fmt: skip
    """The bound under the fixings, and the least bound for the opposite of one of the new fixings.

    `rows` are those of `model.row`, one for each price. A fixing is `2 * setup + value`.
    """
    items, periods = demand.shape
    highest, at = 0.0, 0
    for _ in prices:
        end = at + 2 + 2 * int(rows[at])
        for term in range(at + 2, end, 2):
            highest = max(highest, rows[term])
        at = end
    kinds = max(OWN_STOCK, int(highest) // demand.size + 1)
    cost, bound, at = np.zeros(kinds * demand.size), constant, 0
    cost[: len(own_cost)] = own_cost
    for price in prices:
        if not 0.0 <= price < 1e150:
            raise ValueError
        end = at + 2 + 2 * int(rows[at])
        bound = _down(bound + _down(-price * rows[at + 1]))
        for term in range(at + 2, end, 2):
            cost[int(rows[term])] = _down(cost[int(rows[term])] + _down(price * rows[term + 1]))
        at = end
    if not np.abs(cost).sum() < 1e200:  # so that nothing overflows below
        raise ValueError
    for t in range(periods):
        bound = _down(bound + _down(min(cost[3 * demand.size + t], 0.0) * most_overtime[t]))

    fixed = np.full(demand.size, FREE)
    for fixing in fixings:
        if fixed[fixing >> 1] == 1 - (fixing & 1):
            return np.inf, np.inf
        fixed[fixing >> 1] = fixing & 1
    by_item = cost.reshape(kinds, items, periods)
    cheapest, tables = np.empty(items), np.empty((2, periods + 1))
    for item in range(items):
        cheapest[item] = _cheapest_plan(demand, by_item, fixed, item, tables)
        bound = _down(bound + cheapest[item])
    if bound == np.inf:
        return np.inf, np.inf

    least = np.inf
    for fixing in new_fixings:
        if not 0 <= fixing < 2 * demand.size:
            raise ValueError
        setup, item, was = fixing >> 1, (fixing >> 1) // periods, fixed[fixing >> 1]
        if was != fixing & 1:
            fixed[setup] = 1 - (fixing & 1)
            others = _down(bound - cheapest[item])
            least = min(least, _down(others + _cheapest_plan(demand, by_item, fixed, item, tables)))
            fixed[setup] = was
    return bound, least
