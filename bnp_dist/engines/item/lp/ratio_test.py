"""The dual ratio test: how far prices can move along a direction before some item has a cheaper path.

Arcs are priced as they are scanned, eight starting periods at a time, so there is no pool of columns.
"""

import numpy as np

from bnp_dist.engines.item.lp.state import (
    CHOICE,
    FLOW,
    LOWER,
    RATE,
    SETUP_PRICE,
    SETUP_RATE,
    STEP,
    TO_GO_RATE,
    UPPER,
    Basis,
    Master,
    Scratch,
    Trees,
)
from bnp_dist.engines.item.network.decisions import (
    ALL_ITEMS,
    COUNT_ITEM,
    COUNT_SIGN,
    COUNT_START,
    COUNT_STOP,
    OFF,
    Decisions,
    bit_of,
    word_of,
)
from bnp_dist.engines.item.network.lots import cover, setup_charge, unit_charge
from bnp_dist.engines.item.network.problem import DEMAND, HOLDING_COST, SETUP_COST, UNIT_COST, Problem
from bnp_dist.engines.item.network.terms import FACTOR, PERIOD, ROW, TERM_ITEM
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
    total,
    vector_start,
    where,
)
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Floats

TIE = 1e-11  # reduced costs below this share of the cost scale are tied, and the larger pivot wins
LENGTHS = 1024  # a choice is LENGTHS * start + length, with length 0 for the setup's own variable


@inlined
def spread_to_setups(
    problem: Problem, decisions: Decisions, rows: int, by_row: Floats, with_cost: float, grid: Floats, field: int
) -> None:
    """What each setup gets from prices on the rows, or from their rates of change."""
    counts, terms, zero = decisions.counts, decisions.terms.table, splat(0.0)
    for t in range(0, problem.periods, LANES):
        periods, common = lane_numbers() + splat(t), zero
        for row in range(problem.periods, rows):
            inside = (splat(counts[COUNT_START, row]) <= periods) & (periods < splat(counts[COUNT_STOP, row]))
            signed = by_row[row] * counts[COUNT_SIGN, row] * (counts[COUNT_ITEM, row] == ALL_ITEMS)
            common += where(inside, splat(signed), zero)
        for item in range(problem.items):
            own = splat(with_cost) * load(problem.by_item, SETUP_COST, item, t)
            store(common + own + setup_charge(problem, by_row, item, t), grid, field, item, t)
    for row in range(problem.periods, rows):
        item, start, stop = int(counts[COUNT_ITEM, row]), counts[COUNT_START, row], counts[COUNT_STOP, row]
        if item != ALL_ITEMS and by_row[row] != 0.0:
            for t in range(vector_start(int(start)), int(stop), LANES):
                periods = lane_numbers() + splat(t)
                inside = (splat(start) <= periods) & (periods < splat(stop))
                signed = where(inside, splat(by_row[row] * counts[COUNT_SIGN, row]), zero)
                store(load(grid, field, item, t) + signed, grid, field, item, t)
    for term in range(1, decisions.terms.size.used + 1):
        grid[field, terms[term, TERM_ITEM], terms[term, PERIOD]] += by_row[terms[term, ROW]] * terms[term, FACTOR]


@inlined
def rate_trees(problem: Problem, trees: Trees, scratch: Scratch, first: int, last: int, until: int) -> None:
    """How fast the cost along these items' trees changes with the step, from each period before `until`."""
    grid, zero = scratch.grid, splat(0.0)
    for item in range(first, last):
        for t in range(0, until, LANES):
            lot = load(trees.lot, item, t)
            pays = (load(trees.mode, item, t) > zero) & (lot > zero)
            rate = unit_charge(problem, scratch.price_rate, item, t) * lot
            store(rate + where(pays, load(grid, SETUP_RATE, item, t), zero), grid, FLOW, item, t)
    for t in range(until - 1, -1, -1):
        for item in range(first, last):
            grid[TO_GO_RATE, item, t] = grid[FLOW, item, t] + grid[TO_GO_RATE, item, trees.stop[item, t]]


@inlined
def scan_item(problem: Problem, master: Master, scratch: Scratch, item: int, noise: float) -> None:
    """Finds the item's first breakpoint, leaving out very long lots, and rates of fall below `noise`."""
    trees, grid, data = master.trees, scratch.grid, problem.by_item
    zero, tie = splat(0.0), splat(TIE * problem.cost_scale)
    best = (splat(1.0), zero, zero)
    for t in range(0, problem.periods, LANES):
        mode, choice = load(trees.mode, item, t), (lane_numbers() + splat(t)) * splat(LENGTHS)
        setup, setup_rate = load(grid, SETUP_PRICE, item, t), load(grid, SETUP_RATE, item, t)
        best = _earlier(best, maximum(tie, mode * setup), splat(-noise) - mode * setup_rate, choice)

        unit = load(data, UNIT_COST, item, t) + unit_charge(problem, master.basis.price, item, t)
        unit_rate = unit_charge(problem, scratch.price_rate, item, t)
        here, here_rate = load(trees.to_go, item, t), load(grid, TO_GO_RATE, item, t) - splat(noise)
        closed = where(_is_off(master, item, t), splat(np.inf), zero)
        cost = where(mode > zero, setup, closed) - here
        fall = here_rate - where(mode > zero, setup_rate, zero)
        idle = load(data, DEMAND, item, t) == zero
        for length in range(1, min(scratch.longest[item], problem.periods - t) + 1):
            demand = load(data, DEMAND, item, t + length - 1)
            cost, unit = cover(cost, unit, demand, load(data, HOLDING_COST, item, t + length - 1))
            fall -= unit_rate * demand
            choice += splat(1.0)
            arc_cost, arc_fall = cost, fall
            if length == 1:
                arc_cost, arc_fall = where(idle, zero - here, cost), where(idle, here_rate, fall)
            arc_cost += load(trees.to_go, item, t + length)
            best = _earlier(best, maximum(tie, arc_cost), arc_fall - load(grid, TO_GO_RATE, item, t + length), choice)
    steps = where(best[1] > zero, best[0] / best[1], splat(np.inf))
    step = least(steps)
    first = lane_numbers() == splat(lowest_bit(mask_bits(steps == splat(step))))
    scratch.breakpoint[STEP, item] = step
    scratch.breakpoint[RATE, item] = total(where(first, best[1], zero))
    scratch.breakpoint[CHOICE, item] = total(where(first, best[2], zero))


@inlined
def _is_off(master: Master, item: int, t: int) -> Lanes:
    return bit_mask(np.int64(master.decisions.sets[OFF, item, word_of(t)]) >> bit_of(t))


@inlined
def _earlier(best: tuple, cost: Lanes, fall: Lanes, choice: Lanes) -> tuple:
    """Keeps, lane by lane, the (reduced cost, rate of fall, choice) that reaches zero first."""
    wins = fall * best[0] > best[1] * cost
    return where(wins, cost, best[0]), where(wins, fall, best[1]), where(wins, choice, best[2])


@inlined
def first_item(problem: Problem, breakpoint: Floats) -> int:
    steps, items = splat(np.inf), splat(0.0)
    for item in range(0, problem.items, LANES):
        items = where(load(breakpoint, STEP, item) < steps, splat(item), items)
        steps = minimum(load(breakpoint, STEP, item), steps)
    return int(least(where(steps == splat(least(steps)), items + lane_numbers(), splat(np.inf))))


@inlined
def first_row(problem: Problem, basis: Basis, price_rate: Floats, noise: float) -> tuple[float, int]:
    """The step at which a row's price first reaches the end of its range, and that row."""
    zero, never = splat(0.0), splat(np.inf)
    steps, rows = never, zero
    for row in range(0, basis.status.rows, LANES):
        rate, price = load(price_rate, row), load(basis.price, row)
        room = where(
            rate > zero, load(basis.price_range, UPPER, row) - price, price - load(basis.price_range, LOWER, row)
        )
        speed = maximum(rate, zero - rate)
        step = where(speed > splat(noise), maximum(splat(TIE * problem.cost_scale), room) / speed, never)
        rows = where(step < steps, splat(row), rows)
        steps = minimum(step, steps)
    step = least(steps)
    return step, int(least(where(steps == splat(step), rows + lane_numbers(), never)))
