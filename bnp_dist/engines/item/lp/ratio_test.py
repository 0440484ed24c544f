"""The dual ratio test: how far prices can move along a direction before some item has a cheaper path.

Arcs are priced as they are scanned, eight starting periods at a time, so there is no pool of columns.
"""

import numpy as np

from bnp_dist.engines.item.lp.rates import holding_prices, holding_rates, unit_prices, unit_rates
from bnp_dist.engines.item.lp.state import (
    BACKLOG_PRICE,
    BACKLOG_RATE,
    CHOICE,
    ENTRIES,
    LOTS,
    LOWER,
    RATE,
    SETUP_PRICE,
    SETUP_RATE,
    STEP,
    TO_GO_RATE,
    UNIT_PRICE,
    UNIT_RATE,
    UPPER,
    Basis,
    Master,
    Scratch,
)
from bnp_dist.engines.item.network.arcs import Arc, arc_at, hub_of
from bnp_dist.engines.item.network.decisions import OFF, bit_of, word_of
from bnp_dist.engines.item.network.lots import cover, wait
from bnp_dist.engines.item.network.problem import DEMAND, Problem, first_route, has_hubs, may_be_late, routes_of
from bnp_dist.engines.jit.lanes import (
    LANES,
    Lanes,
    bit_mask,
    lane_numbers,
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
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Floats

# A choice of arc is three digits to this base: 2 * its place + (1 if it leaves a hub), its start, and its length.
LENGTHS = 1024


@inlined
def scan_item(problem: Problem, master: Master, scratch: Scratch, item: int, noise: float) -> None:
    """Finds the item's first breakpoint, leaving out very long arcs, and rates of fall below `noise`."""
    zero, (first, last) = splat(0.0), routes_of(problem, item)
    best = (splat(1.0), zero, zero)
    if has_hubs(problem):
        for route in range(first, last):
            best = _scan_lots(problem, master, scratch, item, route, route - first + 1, noise, best)
            best = _scan_entries(problem, master, scratch, item, route, route - first + 1, noise, best)
        best = _scan_idle_arcs(problem, master, scratch, hub_of(problem, item), noise, best)
    else:
        best = _scan_lots(problem, master, scratch, item, item, 0, noise, best)
    steps = where(best[1] > zero, best[0] / best[1], splat(np.inf))
    scratch.first_step[item] = least(steps)
    store(steps, scratch.breakpoints, item, STEP, 0)
    store(best[1], scratch.breakpoints, item, RATE, 0)
    store(best[2], scratch.breakpoints, item, CHOICE, 0)


@inlined
def breakpoint_of(scratch: Scratch, item: int, field: int) -> float:
    """The RATE or the CHOICE of the item's first."""
    is_first = load(scratch.breakpoints, item, STEP, 0) == splat(scratch.first_step[item])
    return scratch.breakpoints[item, field, lowest_bit(mask_bits(is_first) | 1 << LANES - 1)]


@inlined
def chosen_arc(problem: Problem, scratch: Scratch, item: int) -> Arc:
    choice = int(breakpoint_of(scratch, item, CHOICE))
    kind, start = choice // LENGTHS**2, choice // LENGTHS % LENGTHS
    return arc_at(problem, item, kind >> 1, kind & 1 == 1, start, start + choice % LENGTHS)


@inlined
def _first_choices(place: int, from_hub: bool, t: int) -> Lanes:
    return (lane_numbers() + splat((2 * place + from_hub) * LENGTHS + t)) * splat(LENGTHS)


@inlined
def _scan_lots(
    problem: Problem, master: Master, scratch: Scratch, item: int, route: int, place: int, noise: float, best: tuple
) -> tuple:
    """Also the setups' own variables, and the idle arcs of a route that is its own hub."""
    trees, grid, data, hub = master.trees, scratch.grid, problem.along_periods, hub_of(problem, item)
    zero, tie, first = splat(0.0), splat(scratch.tally.tie), first_route(problem, item)
    for t in range(0, problem.periods, LANES):
        mode, choice = load(trees.mode, route, t), _first_choices(place, False, t)
        setup, setup_rate = load(grid, SETUP_PRICE, route, t), load(grid, SETUP_RATE, route, t)
        own = maximum(tie, mode * setup), splat(-noise) - mode * setup_rate, choice
        own = _earlier((splat(1.0), zero, zero), own[0], own[1], own[2])  # apart, so that vectors need not wait in turn

        unit = unit_prices(problem, master.basis.price, scratch, route, t)
        unit_rate = unit_rates(problem, scratch, route, t)
        here, here_rate = load(trees.to_go, route, t), load(grid, TO_GO_RATE, route, t) - splat(noise)
        closed = where(_is_off(master, route, t), splat(np.inf), zero)
        cost = where(mode > zero, setup, closed) - here
        fall = here_rate - where(mode > zero, setup_rate, zero)
        idle = load(data, DEMAND, route, t) == zero
        for length in range(1, min(scratch.longest[LOTS, item], problem.periods - t) + 1):
            demand = load(data, DEMAND, route, t + length - 1)
            cost, unit = cover(cost, unit, demand, holding_prices(problem, grid, first, route, t, length - 1))
            fall -= unit_rate * demand
            if problem.reach:
                unit_rate += holding_rates(problem, grid, first, route, t, length - 1)
            choice += splat(1.0)
            arc_cost, arc_fall = cost, fall
            if length == 1 and place == 0:
                arc_cost, arc_fall = where(idle, zero - here, cost), where(idle, here_rate, fall)
            arc_cost += load(trees.to_go, hub, t + length)
            own = _earlier(own, maximum(tie, arc_cost), arc_fall - load(grid, TO_GO_RATE, hub, t + length), choice)
        best = _earlier(best, own[0], own[1], own[2])
    return best


@inlined
def _scan_entries(
    problem: Problem, master: Master, scratch: Scratch, item: int, route: int, place: int, noise: float, best: tuple
) -> tuple:
    trees, grid, data, hub = master.trees, scratch.grid, problem.along_periods, hub_of(problem, item)
    tie, first = splat(scratch.tally.tie), first_route(problem, item)
    longest = scratch.longest[ENTRIES, item] if may_be_late(problem, route) else 0
    for t in range(0, problem.periods, LANES):
        cost, here_rate = splat(0.0) - load(trees.to_go, hub, t), load(grid, TO_GO_RATE, hub, t) - splat(noise)
        size, choice = splat(0.0), _first_choices(place, True, t)
        for stop in range(t, min(t + longest + 1, problem.periods)):
            arc_cost = cost + size * load(grid, UNIT_PRICE, route, stop) + load(trees.to_go, route, stop)
            fall = here_rate - size * load(grid, UNIT_RATE, route, stop) - load(grid, TO_GO_RATE, route, stop)
            best = _earlier(best, maximum(tie, arc_cost), fall, choice)
            cost, size = wait(cost, size, load(data, DEMAND, route, stop), load(grid, BACKLOG_PRICE, first, stop))
            here_rate -= size * load(grid, BACKLOG_RATE, first, stop)
            choice += splat(1.0)
    return best


@inlined
def _scan_idle_arcs(problem: Problem, master: Master, scratch: Scratch, hub: int, noise: float, best: tuple) -> tuple:
    to_go, grid, tie = master.trees.to_go, scratch.grid, splat(scratch.tally.tie)
    for t in range(0, problem.periods, LANES):
        cost = maximum(tie, load(to_go, hub, t + 1) - load(to_go, hub, t))
        cost = where(load(problem.along_periods, DEMAND, hub, t) == splat(0.0), cost, splat(np.inf))
        fall = load(grid, TO_GO_RATE, hub, t) - splat(noise) - load(grid, TO_GO_RATE, hub, t + 1)
        best = _earlier(best, cost, fall, _first_choices(0, True, t) + splat(1.0))
    return best


@inlined
def _is_off(master: Master, route: int, t: int) -> Lanes:
    return bit_mask(np.int64(master.decisions.sets[OFF, route, word_of(t)]) >> bit_of(t))


@inlined
def _earlier(best: tuple, cost: Lanes, fall: Lanes, choice: Lanes) -> tuple:
    """Keeps, lane by lane, the (reduced cost, rate of fall, choice) that reaches zero first."""
    wins = fall * best[0] > best[1] * cost
    return where(wins, cost, best[0]), where(wins, fall, best[1]), where(wins, choice, best[2])


@inlined
def first_item(problem: Problem, first_step: Floats) -> int:
    steps, items = splat(np.inf), splat(0.0)
    for item in range(0, problem.items, LANES):
        items = where(load(first_step, item) < steps, splat(item), items)
        steps = minimum(load(first_step, item), steps)
    return int(least(where(steps == splat(least(steps)), items + lane_numbers(), splat(np.inf))))


@inlined
def first_row(basis: Basis, price_rate: Floats, tie: float, noise: float) -> tuple[float, int]:
    """The step at which a row's price first reaches the end of its range, and that row."""
    zero, never = splat(0.0), splat(np.inf)
    steps, rows = never, zero
    for row in range(0, basis.status.rows, LANES):
        rate, price = load(price_rate, row), load(basis.price, row)
        room = where(
            rate > zero, load(basis.price_range, UPPER, row) - price, price - load(basis.price_range, LOWER, row)
        )
        speed = maximum(rate, zero - rate)
        step = where(speed > splat(noise), maximum(splat(tie), room) / speed, never)
        rows = where(step < steps, splat(row), rows)
        steps = minimum(step, steps)
    step = least(steps)
    return step, int(least(where(steps == splat(step), rows + lane_numbers(), never)))
