"""Lagrangian fixing: a setup is fixed when forcing it the other way would lift the bound to the cut-off."""

import numpy as np

from bnp_dist.engines.item.network.decisions import Decisions, fix_setup
from bnp_dist.engines.item.network.lots import cover_in_block, opening_cost
from bnp_dist.engines.item.network.problem import DEMAND, Problem
from bnp_dist.engines.item.network.shortest_paths import ROUNDING_MARGIN, Pricing
from bnp_dist.engines.jit.lanes import (
    LANES,
    bit_mask,
    least,
    load,
    lowest_bit,
    mask_bits,
    maximum,
    minimum,
    splat,
    store,
    where,
)
from bnp_dist.engines.jit.linking import inlined, kernel

SO_FAR, AVOIDING, LOT = range(3)  # the uses of the scratch lines


@kernel
def fix_by_prices(problem: Problem, decisions: Decisions, pricing: Pricing, room: float) -> float:
    """`room` is the cut-off less the bound of the pricing tables. Returns the least rise of the choices ruled out."""
    zero, rises = splat(0.0), splat(np.inf)
    for block in range(len(pricing.to_go)):
        _forward_pass(problem, decisions, pricing, block)
        best = load(pricing.to_go, block, 0, 0)
        too_dear = best * splat(1.0 + ROUNDING_MARGIN) + splat(room)
        real = (1 << min(problem.items - block * LANES, LANES)) - 1
        for t in range(problem.periods):
            setup = load(pricing.setup_price, block, t, 0)
            with_lot = load(pricing.line, SO_FAR, t, 0) + load(pricing.lot_to_go, block, t, 0)
            with_setup = maximum(setup, zero) + minimum(best, with_lot)
            without = load(pricing.line, AVOIDING, t, 0) - minimum(setup, zero)
            free = real & mask_bits(load(decisions.fixed, block, t, 0) == zero)
            on = free & mask_bits(without > too_dear)
            lanes = on | (free & mask_bits(with_setup > too_dear))
            rise = where(bit_mask(on), without, with_setup) - best * splat(1.0 + ROUNDING_MARGIN)
            rises = where(bit_mask(lanes), minimum(rise, rises), rises)
            while lanes:
                lane = lowest_bit(lanes)
                fix_setup(decisions, block * LANES + lane, t, (on >> lane) & 1 == 1)
                lanes &= lanes - 1
    return max(least(rises), room)


@inlined
def _forward_pass(problem: Problem, decisions: Decisions, pricing: Pricing, block: int) -> None:
    """For each period: the least cost of reaching it with no stock, and of a whole plan with no lot starting in it."""
    line, periods, never = pricing.line, problem.periods, splat(np.inf)
    for t in range(periods + 1):
        store(never, line, SO_FAR, t, 0)
        store(never, line, AVOIDING, t, 0)
    store(splat(0.0), line, SO_FAR, 0, 0)
    for start in range(periods):
        so_far = load(line, SO_FAR, start, 0)
        idle = where(load(problem.by_block, DEMAND, block, start, 0) == splat(0.0), so_far, never)
        store(minimum(idle, load(line, SO_FAR, start + 1, 0)), line, SO_FAR, start + 1, 0)
        idle += load(pricing.to_go, block, start + 1, 0)
        store(minimum(idle, load(line, AVOIDING, start, 0)), line, AVOIDING, start, 0)

        cost = so_far + opening_cost(load(pricing.setup_price, block, start, 0), load(decisions.fixed, block, start, 0))
        unit = load(pricing.unit_price, block, start, 0)
        for t in range(start, periods):
            cost, unit = cover_in_block(problem, cost, unit, block, t)
            store(minimum(cost, load(line, SO_FAR, t + 1, 0)), line, SO_FAR, t + 1, 0)
            store(cost + load(pricing.to_go, block, t + 1, 0), line, LOT, t, 0)
        covering = never
        for t in range(periods - 1, start, -1):
            covering = minimum(covering, load(line, LOT, t, 0))
            store(minimum(covering, load(line, AVOIDING, t, 0)), line, AVOIDING, t, 0)
