"""Wagner-Whitin pricing, eight items at a time, and the Lagrangian bound that it gives."""

import numpy as np

from bnp_dist.engines.compiled.kernels.lanes import (
    ALL_LANES,
    LANES,
    Lanes,
    lane_numbers,
    load,
    mask_bits,
    maximum,
    minimum,
    splat,
    store,
    where,
)
from bnp_dist.engines.compiled.kernels.linking import inlined, kernel
from bnp_dist.engines.compiled.kernels.state import (
    ALL_ITEMS,
    COUNT_ITEM,
    COUNT_SIGN,
    COUNT_START,
    COUNT_STOP,
    DEMAND,
    FACTOR,
    HOLDING_COST,
    ITEM,
    PERIOD,
    ROW,
    SETUP_COST,
    SETUP_LOAD,
    UNIT_COST,
    UNIT_LOAD,
    Decisions,
    Pricing,
    Problem,
)
from bnp_dist.model.arrays import Floats

# Every bound is lowered by this share of the terms summed in it, which is far more than their rounding error.
ROUNDING_MARGIN = 1e-13


@inlined
def opening_cost(setup_price: Lanes, fixed: Lanes) -> Lanes:
    """What a lot pays for its setup. A setup that is forced, or has a negative price, is paid in any case."""
    zero = splat(0.0)
    return where(fixed < zero, splat(np.inf), where(fixed > zero, zero, maximum(setup_price, zero)))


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
        capacity_price = splat(max(price[t], 0.0))
        setup = load(problem.by_block, SETUP_COST, block, t, 0) + capacity_price * load(
            problem.by_block, SETUP_LOAD, block, t, 0
        )
        setup += count_price + load(pricing.setup_price, block, t, 0)
        unit = load(problem.by_block, UNIT_COST, block, t, 0) + capacity_price * load(
            problem.by_block, UNIT_LOAD, block, t, 0
        )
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
        for k in range(t, min(t + 4, problem.periods)):
            lot += unit * load(problem.by_block, DEMAND, block, k, 0)
            unit += load(problem.by_block, HOLDING_COST, block, k, 0)
            after += one
            cost = lot + load(pricing.to_go, block, k + 1, 0)
            stop = where(cost < best, after, stop)
            best = minimum(cost, best)
        t += 4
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
        setup_price[terms[term, ITEM] >> 3, terms[term, PERIOD], terms[term, ITEM] & 7] += part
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
