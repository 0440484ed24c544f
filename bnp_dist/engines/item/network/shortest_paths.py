"""Wagner-Whitin pricing, eight routes at a time, and the Lagrangian bound that it gives."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.network.decisions import Decisions
from bnp_dist.engines.item.network.lots import cover_in_block, opening_cost, wait_in_block
from bnp_dist.engines.item.network.prices import Prices, new_prices, price_block, start_prices
from bnp_dist.engines.item.network.problem import DEMAND, Problem, as_plain, has_hubs, routes_of
from bnp_dist.engines.item.network.variables import BACKLOG
from bnp_dist.engines.jit.arrays import aligned_zeros
from bnp_dist.engines.jit.lanes import (
    ALL_LANES,
    LANES,
    Lanes,
    block_of,
    lane_of,
    load,
    mask_bits,
    minimum,
    splat,
    store,
    where,
)
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Floats

# Every bound is lowered by this share of the terms summed in it, which is far more than their rounding error.
ROUNDING_MARGIN = 1e-13
_PERIODS_BETWEEN_TESTS = 4  # of whether a longer lot can still win
IDLE = -1  # in place of an entry's stop


class Pricing(NamedTuple):
    """The Wagner-Whitin recursion's tables at the latest prices."""

    prices: Prices
    to_go: Floats  # [block, period + 1, lane]: the least cost of the route's item from its hub in a period on
    lot_to_go: Floats  # [block, period, lane]: the same if a lot starts there, without its setup
    lot_stop: Floats  # [block, period, lane]: where the best arc out of the route's node ends
    entries: Floats  # [ROUTE_TO_GO etc., block, period + 1, lane]; only where there are hubs
    forward: Floats  # [4, block among those together, period + 1, lane]: scratch for Lagrangian fixing


ROUTE_TO_GO = 0  # the least cost from the route's node on
ENTRY_TO_GO, ENTRY_STOP = 1, 2  # of the best way from the hub that enters this route, or else is IDLE
LATE_PRICE = 3  # the least price of a unit that this route makes in that period or later, with its backlog


@inlined
def blocks_together(problem: Problem) -> int:
    """The blocks that go through the periods together. An item's routes must, since they share its hub."""
    return problem.by_block.shape[1] if has_hubs(problem) else 1


@inlined
def share_least(problem: Problem, table: Floats, t: int) -> None:
    """Gives all routes of each item the least of their values in period t."""
    for item in range(problem.items):
        first, last = routes_of(problem, item)
        least = np.inf
        for route in range(first, last):
            least = min(least, table[block_of(route), t, lane_of(route)])
        for route in range(first, last):
            table[block_of(route), t, lane_of(route)] = least


@inlined
def _price_period(problem: Problem, decisions: Decisions, pricing: Pricing, block: int, t: int) -> None:
    """A step of the backward recursion, under the node's fixings."""
    lot, stop = _best_lot(problem, pricing, block, t, 0 if problem.plain_master else decisions.cuts.size.reach)
    store(lot, pricing.lot_to_go, block, t, 0)
    lot += opening_cost(load(pricing.prices.setup, block, t, 0), load(decisions.fixed, block, t, 0))
    onward, may_idle = load(pricing.to_go, block, t + 1, 0), load(problem.by_block, DEMAND, block, t, 0) == splat(0.0)
    if has_hubs(problem):
        store(lot, pricing.entries, ROUTE_TO_GO, block, t, 0)
        store(stop, pricing.lot_stop, block, t, 0)
        lot, stop = _best_entry(problem, pricing, block, t, lot) if problem.has_backlog else (lot, splat(t))
        idle = may_idle & (onward <= lot)
        store(where(idle, onward, lot), pricing.entries, ENTRY_TO_GO, block, t, 0)
        store(where(idle, splat(IDLE), stop), pricing.entries, ENTRY_STOP, block, t, 0)
    else:
        idle = may_idle & (onward <= lot)
        store(where(idle, splat(t + 1), stop), pricing.lot_stop, block, t, 0)
    store(where(idle, onward, lot), pricing.to_go, block, t, 0)


@inlined
def _best_lot(problem: Problem, pricing: Pricing, block: int, start: int, reach: int) -> tuple[Lanes, Lanes]:
    """The least cost from `start` on if a lot starts there, and the period after that lot.

    No lot's own stock has a price after `reach` periods, and before that none has one above zero.
    """
    best, stop, lot = splat(np.inf), splat(0.0), splat(0.0)
    unit, after, one = load(pricing.prices.unit, block, start, 0), splat(start), splat(1.0)
    t = start
    while True:
        for k in range(t, min(t + _PERIODS_BETWEEN_TESTS, problem.periods)):
            lot, unit = cover_in_block(problem, pricing.prices.by_kind, (lot, unit), block, start, k)
            after += one
            cost = lot + load(pricing.to_go, block, k + 1, 0)
            stop = where(cost < best, after, stop)
            best = minimum(cost, best)
        t += _PERIODS_BETWEEN_TESTS
        if t >= problem.periods:
            break
        # A longer lot cannot win if its units cost more than period t's, and even a free setup in t would not do.
        dearer = unit >= load(pricing.prices.unit, block, t, 0)
        if t >= start + reach and mask_bits(dearer & (lot + load(pricing.lot_to_go, block, t, 0) >= best)) == ALL_LANES:
            break
    return best, stop


@inlined
def _best_entry(problem: Problem, pricing: Pricing, block: int, start: int, best: Lanes) -> tuple[Lanes, Lanes]:
    """The least cost from the hub in `start` on by way of this route, and the period of that lot."""
    entries, unit = pricing.entries, pricing.prices.unit
    later = load(entries, LATE_PRICE, block, start + 1, 0) + load(pricing.prices.by_kind, BACKLOG, block, start, 0)
    store(minimum(later, load(unit, block, start, 0)), entries, LATE_PRICE, block, start, 0)
    stop, backlog, size = splat(start), splat(0.0), splat(0.0)
    for t in range(start + 1, problem.periods):
        backlog, size = wait_in_block(problem, pricing.prices.by_kind, backlog, size, block, t - 1)
        # No entry to period t or later costs less than this: what waits so far, and the rest from t's hub.
        least = backlog + size * load(entries, LATE_PRICE, block, t, 0) + load(pricing.to_go, block, t, 0)
        if mask_bits(least < best) == 0:
            break
        cost = backlog + size * load(unit, block, t, 0) + load(entries, ROUTE_TO_GO, block, t, 0)
        stop = where(cost < best, splat(t), stop)
        best = minimum(cost, best)
    return best, stop


@kernel
def lagrangian_bound(problem: Problem, decisions: Decisions, price: Floats, rows: int, pricing: Pricing) -> float:
    """Prices every item. The bound holds for any prices, whatever state the simplex method is in."""
    if problem.plain_master:
        return _bound(as_plain(problem), decisions, price, rows, pricing)
    return _bound(problem, decisions, price, rows, pricing)


@inlined
def _bound(problem: Problem, decisions: Decisions, price: Floats, rows: int, pricing: Pricing) -> float:
    bound, paid, together = problem.constant, pricing.prices.paid, blocks_together(problem)
    size = bound + start_prices(problem, decisions, price, pricing.prices)
    for first in range(0, len(pricing.to_go), together):
        for block in range(first, first + together):
            price_block(problem, decisions, price, rows, pricing.prices, block)
        for t in range(problem.periods - 1, -1, -1):
            for block in range(first, first + together):
                _price_period(problem, decisions, pricing, block, t)
            if has_hubs(problem):
                share_least(problem, pricing.to_go, t)
    for item in range(problem.items):
        route, last = routes_of(problem, item)
        value = pricing.to_go[block_of(route), 0, lane_of(route)]
        for other in range(route, last):
            value += paid[other]
        bound += value
        size += abs(value)
    if bound == np.inf:  # an item cannot meet its demand under the fixings
        return bound
    for row in range(rows):
        row_price = max(price[row], 0.0)
        overtime = max(row_price - problem.overtime_cost[row], 0.0) * problem.overtime_limit[row]
        bound -= row_price * decisions.limit[row] + overtime
        size += row_price * (abs(decisions.limit[row]) + problem.periods) + overtime
    for cut in range(decisions.cuts.size.used):
        size += max(price[problem.capacity_rows + cut], 0.0) * decisions.cuts.magnitude[cut]
    return bound - ROUNDING_MARGIN * size


def new_pricing(problem: Problem) -> Pricing:
    _, blocks, periods, _ = problem.by_block.shape
    entries = aligned_zeros(4, blocks if has_hubs(problem) else 0, periods + 1, LANES)
    entries[LATE_PRICE, :, periods] = np.inf
    return Pricing(
        prices=new_prices(problem),
        to_go=aligned_zeros(blocks, periods + 1, LANES),
        lot_to_go=aligned_zeros(blocks, periods, LANES),
        lot_stop=aligned_zeros(blocks, periods, LANES),
        entries=entries,
        forward=aligned_zeros(4, blocks_together(problem), periods + 1, LANES),
    )
