"""Cuts on one item over an interval of periods: what it needs there comes from its stock, or needs a setup.

For an interval that needs `D`, and any choice of one term for each route and period in it,

    stock before + Σ (units made, or D × open) + demand lost + demand still owed at the end ≥ D.

These are the (l, S) inequalities, and with all of them an item's relaxation is as strong as its column generation.
Three things tighten them. A setup needs to count only for the rest of the interval, if the backlog before it counts
too. A carried run need not count where the period before already does. And where `D` is more than one lot can be, or
lots come in batches, mixed-integer rounding applies. An item with a priced safety stock has them for a second *level*,
at which stock counts from the safety stock, and a shortfall as owed.
"""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.jit.entry import entry
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Floats, Ints

MAKE, SETUP, CARRY = range(3)
STOCK, BACKLOG, LOST, BELOW = range(4)
PLAIN, FULL_LOTS, BATCHES = range(3)  # the kinds of cut
LONGEST, MOST_OPEN = 40, 2.5  # an interval's periods, and its setups in the solution; more are hardly ever violated
LEAST_REST = 1e-3  # of a lot, for rounding


class Items(NamedTuple):
    """The positions of variables. One that does not exist has the last, whose value is zero."""

    first_route: Ints  # [item + 1]
    of_routes: Ints  # [MAKE, SETUP or CARRY, route, period]
    of_items: Ints  # [STOCK, BACKLOG, LOST or BELOW, item, period + 1]: the first column is before the horizon
    needed: Floats  # [item, period + 1]: the demand so far, less the receipts
    target: Floats  # [item, period + 1]
    largest: Floats  # [route, period]
    batch: Floats  # [item]


class Found(NamedTuple):
    """Rows `entries >= least`."""

    count: Ints  # of rows, and of entries
    least: Floats
    row: Ints
    column: Ints
    value: Floats


@entry
def separate(items: Items, values: Floats, least_violation: float, found: Found) -> None:
    """The most violated cut for each item, level and first period, while there is room."""
    found.count[0] = found.count[1] = 0
    periods = items.largest.shape[1]
    for item in range(len(items.batch)):
        routes, levels = items.first_route[item + 1] - items.first_route[item], 1
        for t in range(periods):
            levels = 2 if items.target[item, t + 1] > 0.0 else levels
        for level in range(levels):
            for first in range(periods):
                last, kind = _most_violated(items, values, (item, level, first), least_violation, found)
                if last >= 0 and found.count[1] + (2 * routes + 3) * (last - first + 2) <= len(found.row):
                    _violation(items, values, (item, level, first), last, kind, found, True)


@inlined
def _most_violated(items: Items, values: Floats, start: tuple, best: float, found: Found) -> tuple[int, int]:
    (item, _, first), best_last, best_kind, setups = start, -1, PLAIN, 0.0
    for last in range(first, min(first + LONGEST, items.largest.shape[1])):
        for kind in range(BATCHES + 1):
            violation = _violation(items, values, start, last, kind, found, False)
            if violation > best:
                best, best_last, best_kind = violation, last, kind
        for route in range(items.first_route[item], items.first_route[item + 1]):
            setups += values[items.of_routes[SETUP, route, last]]
        if setups > MOST_OPEN:
            break
    return best_last, best_kind


@inlined
def _level(items: Items, item: int, level: int, end: int) -> float:
    return items.needed[item, end] + level * items.target[item, end]


@inlined
def _term(values: Floats, variable: int, coefficient: float, found: Found, write: bool) -> float:
    if write and variable < len(values) - 1 and coefficient != 0.0:
        at = found.count[1]
        found.row[at], found.column[at], found.value[at] = found.count[0], variable, coefficient
        found.count[1] += 1
    return coefficient * values[variable]


@inlined
def _owed(items: Items, values: Floats, item: int, level: int, end: int, found: Found, write: bool) -> float:
    late = _term(values, items.of_items[BACKLOG, item, end], 1.0, found, write)
    return late + _term(values, items.of_items[BELOW, item, end], 1.0 * level, found, write)


@kernel
def _violation(items: Items, values: Floats, start: tuple, last: int, kind: int, found: Found, write: bool) -> float:
    """As a share of the coefficient of its setups. It writes the cut if told to."""
    item, level, first = start
    own, end = range(items.first_route[item], items.first_route[item + 1]), _level(items, item, level, last + 1)
    need = rest = end - _level(items, item, level, first)
    size = items.batch[item] if kind == BATCHES else 0.0
    for t in range(first, last + 1 if kind == FULL_LOTS else first):
        for route in own:
            size = max(size, items.largest[route, t])
    if need <= 1e-6 or (kind != PLAIN and not 0.0 < size < (need if kind == FULL_LOTS else np.inf)):
        return 0.0
    if kind != PLAIN:
        lots = np.ceil(need / size)
        rest = need - (lots - 1.0) * size
        need = rest * lots
        if not LEAST_REST * size < rest < size:
            return 0.0

    need += level * items.target[item, first]
    total = _term(values, items.of_items[STOCK, item, first], 1.0, found, write)
    total += _term(values, items.of_items[BELOW, item, first], 1.0 * level, found, write)
    total += _owed(items, values, item, level, last + 1, found, write)
    shortened = 0  # a bit for each period whose setups count only for the rest of the interval
    for t in range(first, last + 1):
        total += _term(values, items.of_items[LOST, item, t + 1], 1.0, found, write)
        saved = rest - max(end - _level(items, item, level, t), 0.0)
        if kind == PLAIN and t > first and saved > 0.0:
            is_open = 1e-9
            for route in own:
                is_open += values[items.of_routes[SETUP, route, t]]
            if _owed(items, values, item, level, t, found, False) < saved * is_open:
                total += _owed(items, values, item, level, t, found, write)
                shortened |= 1 << (t - first)
    for route in own:
        if kind == BATCHES:
            for t in range(first, last + 1):
                total += _term(values, items.of_routes[MAKE, route, t], rest / size, found, write)
        else:
            total += _route_terms(items, values, start, (last, route, shortened), rest, kind == PLAIN, found, write)
    if write:
        found.least[found.count[0]] = need
        found.count[0] += 1
    return (need - total) / rest


@inlined
def _route_terms(
    items: Items, values: Floats, start: tuple, where: tuple, whole: float, is_plain: bool, found: Found, write: bool
) -> float:
    """The least sum of a route's terms, by a dynamic program over whether the period before counts its setup."""
    (item, level, first), (last, route, shortened) = start, where
    end, variables = _level(items, item, level, last + 1), items.of_routes
    by_units, by_setup, units_bits, setup_bits = 0.0, np.inf, 0, 0
    for t in range(first, last + 1):
        bit = 1 << (t - first)
        factor = max(end - _level(items, item, level, t), 0.0) if shortened & bit else whole
        setup, carried = factor * values[variables[SETUP, route, t]], factor * values[variables[CARRY, route, t]]
        fresh, going_on = by_units + carried, by_setup + (0.0 if is_plain else carried)
        bits = (setup_bits if going_on <= fresh else units_bits) | bit
        units_bits = setup_bits if by_setup <= by_units else units_bits
        by_units = min(by_setup, by_units) + values[variables[MAKE, route, t]] + 1e-9
        by_setup, setup_bits = min(fresh, going_on) + setup, bits
    bits = setup_bits if by_setup <= by_units else units_bits
    for t in range(first, last + 1 if write else first):
        bit = 1 << (t - first)
        factor = max(end - _level(items, item, level, t), 0.0) if shortened & bit else whole
        _term(values, variables[SETUP if bits & bit else MAKE, route, t], factor if bits & bit else 1.0, found, True)
        if bits & bit and not (is_plain and bits & (bit >> 1)):
            _term(values, variables[CARRY, route, t], factor, found, True)
    return min(by_setup, by_units)
