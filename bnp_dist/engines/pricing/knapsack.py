"""The continuous knapsack with setups, by dynamic programming with dominance and bounds.

Take the items by falling profit per unit of their lots' time. Some best pattern then has full lots first, next one
*last lot* of any size, and after it only setups that pay for themselves. A state is such a pattern so far. It dies
when another with the same last lot earns as much in no more time, or when its greedy bound is no better than the best
pattern known. Branch-and-bound alone will not do: a master's duals give many items nearly the same rate.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bnp_dist.engines.jit.entry import entry, numba_function
from bnp_dist.engines.pricing.priced import Priced
from bnp_dist.engines.pricing.segments import (
    Envelope,
    Limits,
    Offers,
    Segments,
    fill_envelope,
    overtime_bill,
    ranked_segments,
    rate,
    time_to_spend,
    whole_segments,
)
from bnp_dist.model.arrays import Flags, Floats, Ints
from bnp_dist.model.errors import SolverError

_FIRST_STATES, _MOST_STATES = 2**17, 2**25  # of 28 bytes each
_STEPS_PER_STATE = 40
_STEPS_PER_CALL = 50_000_000
_NONE = -1
# Setups that fill a period exactly must fit, and bounds that tie with a pattern must die, however they are rounded.
_ROUNDING = 1e-13


class PeriodPatterns(NamedTuple):
    """A block per period and a slot per item. A pattern's value includes the overtime that it needs."""

    setup_time: Floats
    unit_time: Floats
    largest_lot: Floats
    capacity: Floats  # [period], as are the next two
    overtime_cost: Floats
    overtime_limit: Floats

    def share(self, blocks: slice) -> "PeriodPatterns":
        return PeriodPatterns._make(np.array(field[blocks]) for field in self)

    def price(self, setup_price: Floats, unit_price: Floats, should_stop: Callable[[], bool]) -> Priced | None:
        periods, items = self.setup_time.shape
        lot = np.where(unit_price < 0.0, self.largest_lot, 0.0)
        offers = Offers(-setup_price, self.setup_time, -unit_price * lot, self.unit_time * lot)
        order = np.argsort(-rate(offers.lot_profit, offers.lot_time), axis=1, kind="stable")
        envelope = Envelope(np.empty(2 * items, np.int64), np.empty(2 * items + 1), np.empty(2 * items + 1))
        problem = _Problem(self, offers, ranked_segments(offers), order, np.argsort(order, axis=1), envelope)
        best = _Best(np.zeros(periods), np.zeros((periods, items), bool), np.zeros((periods, items)))
        states, t, steps = _room_for(_FIRST_STATES), 0, 0
        while t < periods:
            if steps and should_stop():
                return None
            t, more_steps, out_of_room = _solve_periods(problem, states, best, t)
            steps += more_steps
            if out_of_room:
                states = _room_for(2 * len(states.load))
        return Priced(-best.profit, best.setups, best.lot_share * lot, steps)


class _Problem(NamedTuple):
    patterns: PeriodPatterns
    offers: Offers
    segments: Segments
    item_at: Ints  # [period, stage]
    stage_of: Ints  # [period, item]
    envelope: Envelope


class _States(NamedTuple):
    """Stage after stage. Within a stage, the states of one last lot lie together, by rising load."""

    load: Floats  # these two count the last lot's setup, but not the lot
    profit: Floats
    last_lot: np.ndarray  # an item, or none yet
    parent: np.ndarray
    added: np.ndarray  # the item that the parent lacks, if any


class _Best(NamedTuple):
    profit: Floats  # [period]
    setups: Flags  # [period, item]
    lot_share: Floats


class _Stage(NamedTuple):
    """One item's turn, and what the items after it could still bring."""

    t: int
    item: int
    limits: Limits
    segments: int
    worth_overtime: float
    setup_profits: float


def _room_for(size: int) -> _States:
    if size > _MOST_STATES:
        raise SolverError("a period's knapsack is too hard to solve exactly within 1 GiB; use the method item")
    return _States(*(np.empty(size, kind) for kind in (float, float, np.int32, np.int32, np.int32)))


@entry
def _solve_periods(problem: _Problem, states: _States, best: _Best, t: int) -> tuple[int, int, bool]:
    """Works from period t for a while. Gives the first unsolved period, the steps, and whether room ran out."""
    steps = 0
    while t < len(best.profit) and steps < _STEPS_PER_CALL:
        used, solved = _solve_period(problem, states, best, t)
        steps += _STEPS_PER_STATE * (used + problem.item_at.shape[1])
        if not solved:
            return t, steps, True
        t += 1
    return t, steps, False


@numba_function
def _solve_period(problem: _Problem, states: _States, best: _Best, t: int) -> tuple[int, bool]:
    offers = problem.offers
    states.load[0] = states.profit[0] = 0.0
    states.last_lot[0] = states.parent[0] = states.added[0] = _NONE
    first, end = 0, 1
    for position in range(problem.item_at.shape[1]):
        i = problem.item_at[t, position]
        if first == end or offers.setup_profit[t, i] + offers.lot_profit[t, i] <= 0.0:
            continue
        if end + 3 * (end - first) > len(states.load):
            return end, False
        stage, new_end = _stage(problem, t, position), end
        while first < end:
            group_end = first + 1
            while group_end < end and states.last_lot[group_end] == states.last_lot[first]:
                group_end += 1
            new_end = _extend(problem, states, best, stage, first, group_end, states.last_lot[first] + 0, new_end)
            if states.last_lot[first] == _NONE:
                new_end = _extend(problem, states, best, stage, first, group_end, i, new_end)
            first = group_end
        end = new_end
    return end, True


@numba_function
def _stage(problem: _Problem, t: int, position: int) -> _Stage:
    patterns = problem.patterns
    limits = Limits(patterns.capacity[t], patterns.overtime_cost[t], patterns.capacity[t] + patterns.overtime_limit[t])
    size, worth_overtime = fill_envelope(problem.envelope, problem.segments, t, problem.stage_of[t], position, limits)
    setup_profits = 0.0
    for i in problem.item_at[t, position + 1 :]:
        setup_profits += max(problem.offers.setup_profit[t, i], 0.0)
    return _Stage(t, problem.item_at[t, position], limits, size, worth_overtime, setup_profits)


@numba_function
def _extend(
    problem: _Problem, states: _States, best: _Best, stage: _Stage, first: int, end: int, last_lot: int, new: int
) -> int:
    """Merges a group's states without and with the stage's item into a group of this last lot, stored from `new`."""
    offers, t, i = problem.offers, stage.t, stage.item
    time, gain = offers.setup_time[t, i], offers.setup_profit[t, i]
    if last_lot == _NONE:
        time, gain = time + offers.lot_time[t, i], gain + offers.lot_profit[t, i]
    without, with_item, most_profit = (end if last_lot == i else first), first, -np.inf
    while without < end or with_item < end:
        if with_item == end or (without < end and states.load[without] <= states.load[with_item] + time):
            parent, added, load, profit = without, _NONE, states.load[without], states.profit[without]
            without += 1
        else:
            parent, added, load, profit = with_item, i, states.load[with_item] + time, states.profit[with_item] + gain
            with_item += 1
        if load > stage.limits.most * (1.0 + _ROUNDING):
            break
        if profit > most_profit:
            most_profit = profit
            states.load[new], states.profit[new], states.last_lot[new] = load, profit, last_lot
            states.parent[new], states.added[new] = parent, added
            if last_lot == _NONE:
                bound = _complete_greedily(problem, states, best, stage, new)
            else:
                bound = _complete_last_lot(problem, states, best, stage, new)
            if bound * (1.0 - _ROUNDING) > best.profit[t]:
                new += 1
    return new


@numba_function
def _complete_last_lot(problem: _Problem, states: _States, best: _Best, stage: _Stage, state: int) -> float:
    """Keeps the state's pattern if it is the best so far, and gives a bound on all that descend from it."""
    t, i, load = stage.t, states.last_lot[state], states.load[state]
    time, gain = problem.offers.lot_time[t, i], problem.offers.lot_profit[t, i]
    spent = time_to_spend(stage.limits, load, time, time if gain > stage.limits.overtime_cost * time else 0.0)
    share = spent / time if spent < time else 1.0
    profit = states.profit[state] + share * gain - overtime_bill(stage.limits, load + spent)
    if profit > best.profit[t]:
        _keep(states, best, t, state, profit)
        best.lot_share[t, i] = share
    return profit + stage.setup_profits


@numba_function
def _complete_greedily(problem: _Problem, states: _States, best: _Best, stage: _Stage, state: int) -> float:
    """The same for a state with no last lot yet. The bound pays for a split segment's setup only in part."""
    envelope, segments, offers, t = problem.envelope, problem.segments, problem.offers, stage.t
    load = states.load[state]
    spent = time_to_spend(stage.limits, load, envelope.time[stage.segments], stage.worth_overtime)
    whole = whole_segments(envelope, stage.segments, spent)
    base = states.profit[state] + envelope.profit[whole]
    bound = profit = base - overtime_bill(stage.limits, load + envelope.time[whole])
    split_item, share = _NONE, 0.0
    if whole < stage.segments:
        rank, part = envelope.rank[whole], spent - envelope.time[whole]
        base -= overtime_bill(stage.limits, load + spent)
        bound = base + segments.profit[t, rank] * part / segments.time[t, rank]
        i = segments.item[t, rank]
        if segments.has_setup[t, rank]:
            base, part = base + offers.setup_profit[t, i], part - offers.setup_time[t, i]
        if segments.has_lot[t, rank] and 0.0 < part < offers.lot_time[t, i]:
            share = part / offers.lot_time[t, i]
            if base + share * offers.lot_profit[t, i] > profit:
                split_item, profit = i, base + share * offers.lot_profit[t, i]
    if profit > best.profit[t]:
        _keep(states, best, t, state, profit)
        for rank in envelope.rank[:whole]:
            best.setups[t, segments.item[t, rank]] = True
            if segments.has_lot[t, rank]:
                best.lot_share[t, segments.item[t, rank]] = 1.0
        if split_item != _NONE:
            best.setups[t, split_item], best.lot_share[t, split_item] = True, share
    return bound


@numba_function
def _keep(states: _States, best: _Best, t: int, state: int, profit: float) -> None:
    best.profit[t] = profit
    best.setups[t] = False
    best.lot_share[t] = 0.0
    while state != _NONE:
        if states.added[state] != _NONE:
            best.setups[t, states.added[state]] = True
            best.lot_share[t, states.added[state]] = states.last_lot[state] == _NONE
        state = states.parent[state]
