"""Wagner-Whitin pricing, eight items at a time, and the Lagrangian bound that it gives."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.network.decisions import (
    ALL_ITEMS,
    COUNT_ITEM,
    COUNT_SIGN,
    COUNT_START,
    COUNT_STOP,
    Decisions,
)
from bnp_dist.engines.item.network.lots import block_prices, cover_in_block, opening_cost
from bnp_dist.engines.item.network.problem import DEMAND, Problem
from bnp_dist.engines.item.network.terms import FACTOR, PERIOD, ROW, TERM_ITEM
from bnp_dist.engines.jit.arrays import aligned_zeros
from bnp_dist.engines.jit.lanes import (
    ALL_LANES,
    LANES,
    Lanes,
    block_of,
    lane_numbers,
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


class Pricing(NamedTuple):
    """The Wagner-Whitin recursion's tables at the latest prices."""

    setup_price: Floats  # [block, period, lane]
    unit_price: Floats  # [block, period, lane]
    to_go: Floats  # [block, period + 1, lane]: the least cost from a period on, entered with no stock
    lot_to_go: Floats  # [block, period, lane]: the same if a lot starts there, without its setup
    lot_stop: Floats  # [block, period, lane]: where the best arc out of the period ends
    value: Floats  # [item]: the cheapest plan's priced cost
    line: Floats  # [3, period + 1, lane]: scratch


@inlined
def _price_block(
    problem: Problem, decisions: Decisions, price: Floats, rows: int, pricing: Pricing, block: int
) -> None:
    """The backward Wagner-Whitin recursion for one block of items, under the node's fixings."""
    periods, zero = problem.periods, splat(0.0)
    _spread_count_prices(problem, decisions, price, rows, pricing.line, block)
    count_price = paid = to_go = zero
    store(zero, pricing.to_go, block, periods, 0)
    for t in range(periods - 1, -1, -1):
        count_price += load(pricing.line, 0, t + 1, 0)
        setup, unit = block_prices(problem, price, block, t)
        setup += count_price + load(pricing.setup_price, block, t, 0)
        store(setup, pricing.setup_price, block, t, 0)
        store(unit, pricing.unit_price, block, t, 0)
        fixed = load(decisions.fixed, block, t, 0)
        paid += where((fixed > zero) | ((fixed == zero) & (setup < zero)), setup, zero)

        lot, stop = _best_lot(problem, pricing, block, t, unit)
        store(lot, pricing.lot_to_go, block, t, 0)
        lot += opening_cost(setup, fixed)
        idle = (load(problem.by_block, DEMAND, block, t, 0) == zero) & (to_go <= lot)
        to_go = where(idle, to_go, lot)
        store(to_go, pricing.to_go, block, t, 0)
        store(where(idle, splat(t + 1), stop), pricing.lot_stop, block, t, 0)
    store(to_go + paid, pricing.value, block * LANES)


@inlined
def _best_lot(problem: Problem, pricing: Pricing, block: int, start: int, unit: Lanes) -> tuple[Lanes, Lanes]:
    """The least cost from `start` on if a lot starts there, and the period after that lot."""
    best, stop, lot = splat(np.inf), splat(0.0), splat(0.0)
    after, one = splat(start), splat(1.0)
    t = start
    while True:
        for k in range(t, min(t + _PERIODS_BETWEEN_TESTS, problem.periods)):
            lot, unit = cover_in_block(problem, lot, unit, block, k)
            after += one
            cost = lot + load(pricing.to_go, block, k + 1, 0)
            stop = where(cost < best, after, stop)
            best = minimum(cost, best)
        t += _PERIODS_BETWEEN_TESTS
        if t >= problem.periods:
            break
        # A longer lot cannot win if its units cost more than period t's, and even a free setup in t would not do.
        dearer = unit >= load(pricing.unit_price, block, t, 0)
        if mask_bits(dearer & (lot + load(pricing.lot_to_go, block, t, 0) >= best)) == ALL_LANES:
            break
    return best, stop


@inlined
def _spread_count_prices(
    problem: Problem, decisions: Decisions, price: Floats, rows: int, line: Floats, block: int
) -> None:
    """Writes the count rows' prices as differences, whose sums from the horizon's end enter the setup prices."""
    for t in range(problem.periods + 1):
        store(splat(0.0), line, 0, t, 0)
    items = lane_numbers() + splat(block * LANES)
    for row in range(problem.periods, rows):
        item = splat(decisions.counts[COUNT_ITEM, row])
        signed = splat(max(price[row], 0.0) * decisions.counts[COUNT_SIGN, row])
        signed = where((item == items) | (item == splat(ALL_ITEMS)), signed, splat(0.0))
        start, stop = int(decisions.counts[COUNT_START, row]), int(decisions.counts[COUNT_STOP, row])
        store(load(line, 0, stop, 0) + signed, line, 0, stop, 0)
        store(load(line, 0, start, 0) - signed, line, 0, start, 0)


@inlined
def _spread_term_prices(problem: Problem, decisions: Decisions, price: Floats, setup_price: Floats) -> float:
    """Starts the setup prices with what they get from the weighted rows. Returns the sum of those parts' sizes."""
    for block in range(len(setup_price)):
        for t in range(problem.periods):
            store(splat(0.0), setup_price, block, t, 0)
    terms, size = decisions.terms.table, 0.0
    for term in range(1, decisions.terms.size.used + 1):
        part = max(price[terms[term, ROW]], 0.0) * terms[term, FACTOR]
        item = terms[term, TERM_ITEM]
        setup_price[block_of(item), terms[term, PERIOD], lane_of(item)] += part
        size += abs(part)
    return size


@kernel
def lagrangian_bound(problem: Problem, decisions: Decisions, price: Floats, rows: int, pricing: Pricing) -> float:
    """Prices every item. The bound holds for any prices, whatever state the simplex method is in."""
    bound = problem.constant
    size = bound + _spread_term_prices(problem, decisions, price, pricing.setup_price)
    for block in range(len(pricing.to_go)):
        _price_block(problem, decisions, price, rows, pricing, block)
    for item in range(problem.items):
        bound += pricing.value[item]
        size += abs(pricing.value[item])
    if bound == np.inf:  # an item cannot meet its demand under the fixings
        return bound
    for row in range(rows):
        row_price = max(price[row], 0.0)
        overtime = max(row_price - problem.overtime_cost[row], 0.0) * problem.overtime_limit[row]
        bound -= row_price * decisions.limit[row] + overtime
        size += row_price * (abs(decisions.limit[row]) + problem.periods) + overtime
    return bound - ROUNDING_MARGIN * size


def new_pricing(problem: Problem) -> Pricing:
    _, blocks, periods, _ = problem.by_block.shape
    table = (blocks, periods, LANES)
    return Pricing(
        setup_price=aligned_zeros(*table),
        unit_price=aligned_zeros(*table),
        to_go=aligned_zeros(blocks, periods + 1, LANES),
        lot_to_go=aligned_zeros(*table),
        lot_stop=aligned_zeros(*table),
        value=aligned_zeros(blocks * LANES),
        line=aligned_zeros(3, periods + 1, LANES),
    )
