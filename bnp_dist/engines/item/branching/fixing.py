"""Lagrangian fixing: a setup is fixed when forcing it the other way would lift the bound to the cut-off."""

import numpy as np

from bnp_dist.engines.item.network.decisions import Decisions, fix_setup
from bnp_dist.engines.item.network.lots import cover_in_block, opening_cost, wait_in_block
from bnp_dist.engines.item.network.problem import DEMAND, Problem, as_plain, has_hubs
from bnp_dist.engines.item.network.shortest_paths import ROUNDING_MARGIN, Pricing, blocks_together, share_least
from bnp_dist.engines.jit.lanes import (
    LANES,
    Lanes,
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
from bnp_dist.model.arrays import Floats

SO_FAR, REACHED, AVOIDING, LOT = range(4)  # the uses of the forward tables


@kernel
def fix_by_prices(problem: Problem, decisions: Decisions, pricing: Pricing, room: float) -> float:
    """`room` is the cut-off less the bound of the pricing tables. Returns the least rise of the choices ruled out."""
    if problem.plain_master:
        return _fix(as_plain(problem), decisions, pricing, room)
    return _fix(problem, decisions, pricing, room)


@inlined
def _fix(problem: Problem, decisions: Decisions, pricing: Pricing, room: float) -> float:
    rises, together = splat(np.inf), blocks_together(problem)
    for first in range(0, len(pricing.to_go), together):
        _forward_pass(problem, decisions, pricing, first)
        for block in range(first, first + together):
            rises = minimum(_fix_block(problem, decisions, pricing, block, block - first, room), rises)
    return max(least(rises), room)


@inlined
def _fix_block(problem: Problem, decisions: Decisions, pricing: Pricing, block: int, at: int, room: float) -> Lanes:
    """Where there are hubs, setups are only fixed off: AVOIDING knows neither other routes nor backlog."""
    zero, rises, best = splat(0.0), splat(np.inf), load(pricing.to_go, block, 0, 0)
    safe_best = maximum(best * splat(1.0 + ROUNDING_MARGIN), best * splat(1.0 - ROUNDING_MARGIN))
    too_dear = safe_best + splat(room)
    real = (1 << min(problem.routes - block * LANES, LANES)) - 1
    reached = REACHED if problem.has_backlog else SO_FAR
    for t in range(problem.periods):
        setup = load(pricing.prices.setup, block, t, 0)
        with_lot = load(pricing.forward, reached, at, t, 0) + load(pricing.lot_to_go, block, t, 0)
        with_setup = maximum(setup, zero) + minimum(best, with_lot)
        without = load(pricing.forward, AVOIDING, at, t, 0) - minimum(setup, zero)
        free = real & mask_bits(load(decisions.fixed, block, t, 0) == zero)
        on = 0 if has_hubs(problem) else free & mask_bits(without > too_dear)
        lanes = on | (free & mask_bits(with_setup > too_dear))
        rises = where(bit_mask(lanes), minimum(where(bit_mask(on), without, with_setup) - safe_best, rises), rises)
        while lanes:
            lane = lowest_bit(lanes)
            fix_setup(decisions, block * LANES + lane, t, (on >> lane) & 1 == 1)
            lanes &= lanes - 1
    return rises


@inlined
def _forward_pass(problem: Problem, decisions: Decisions, pricing: Pricing, first: int) -> None:
    """By period: the least cost up to its hub, up to its route's node, and of a plan without that."""
    tables, never, together = pricing.forward, splat(np.inf), blocks_together(problem)
    for at in range(together):
        for t in range(problem.periods + 1):
            store(never, tables, SO_FAR, at, t, 0)
            store(never, tables, REACHED, at, t, 0)
            store(never, tables, AVOIDING, at, t, 0)
        store(splat(0.0), tables, SO_FAR, at, 0, 0)
    for start in range(problem.periods):
        if has_hubs(problem):
            share_least(problem, tables[SO_FAR], start)
        for at in range(together):
            _leave_period(problem, decisions, pricing, first + at, at, start)


@inlined
def _leave_period(problem: Problem, decisions: Decisions, pricing: Pricing, block: int, at: int, start: int) -> None:
    tables, periods, never = pricing.forward, problem.periods, splat(np.inf)
    so_far = load(tables, SO_FAR, at, start, 0)
    idle = where(load(problem.by_block, DEMAND, block, start, 0) == splat(0.0), so_far, never)
    _lower(idle, tables, SO_FAR, at, start + 1)
    _lower(idle + load(pricing.to_go, block, start + 1, 0), tables, AVOIDING, at, start)
    if problem.has_backlog:
        size = splat(0.0)
        for t in range(start, periods):
            _lower(so_far + size * load(pricing.prices.unit, block, t, 0), tables, REACHED, at, t)
            so_far, size = wait_in_block(problem, pricing.prices.by_kind, so_far, size, block, t)
        so_far = load(tables, REACHED, at, start, 0)

    cost = so_far + opening_cost(load(pricing.prices.setup, block, start, 0), load(decisions.fixed, block, start, 0))
    unit = load(pricing.prices.unit, block, start, 0)
    for t in range(start, periods):
        cost, unit = cover_in_block(problem, pricing.prices.by_kind, (cost, unit), block, start, t)
        _lower(cost, tables, SO_FAR, at, t + 1)
        store(cost + load(pricing.to_go, block, t + 1, 0), tables, LOT, at, t, 0)
    covering = never
    for t in range(periods - 1, start, -1):
        covering = minimum(covering, load(tables, LOT, at, t, 0))
        _lower(covering, tables, AVOIDING, at, t)


@inlined
def _lower(cost: Lanes, tables: Floats, table: int, at: int, t: int) -> None:
    store(minimum(cost, load(tables, table, at, t, 0)), tables, table, at, t, 0)
