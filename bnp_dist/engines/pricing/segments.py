"""The greedy relaxation of the continuous knapsack with setups.

An item offers a period's time as one segment, its setup together with its whole lot; or as two, if the setup alone
earns more per unit of time than the lot does. Taking segments by falling rate solves the relaxation.
"""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.jit.entry import numba_function
from bnp_dist.model.arrays import Flags, Floats, Ints


class Offers(NamedTuple):
    """What each item earns and takes, [period, item]."""

    setup_profit: Floats
    setup_time: Floats
    lot_profit: Floats  # of the largest lot; never negative
    lot_time: Floats


class Segments(NamedTuple):
    """[period, rank], by falling rate."""

    item: Ints
    has_setup: Flags
    has_lot: Flags
    profit: Floats
    time: Floats


class Limits(NamedTuple):
    """One period's time."""

    capacity: float
    overtime_cost: float
    most: float  # with all overtime


class Envelope(NamedTuple):
    """Running totals over the profitable segments of the items that are still undecided, from a total of none."""

    rank: Ints
    time: Floats
    profit: Floats


def rate(profit: Floats, time: Floats) -> Floats:
    gain = np.maximum(profit, 0.0)
    return np.divide(gain, time, out=np.where(gain > 0.0, np.inf, 0.0), where=time > 0.0)


def ranked_segments(offers: Offers) -> Segments:
    apart = rate(offers.setup_profit, offers.setup_time) > rate(offers.lot_profit, offers.lot_time)
    profit = np.hstack([offers.setup_profit + offers.lot_profit * ~apart, offers.lot_profit * apart])
    time = np.hstack([offers.setup_time + offers.lot_time * ~apart, offers.lot_time * apart])
    order = np.argsort(-rate(profit, time), axis=1, kind="stable")
    second, item = np.divmod(order, apart.shape[1])
    period = np.arange(len(order))[:, None]
    return Segments(item, second == 0, (second == 1) | ~apart[period, item], profit[period, order], time[period, order])


@numba_function
def fill_envelope(
    envelope: Envelope, segments: Segments, t: int, stage_of: Ints, stage: int, limits: Limits
) -> tuple[int, float]:
    """Takes the items after this stage. Gives the number of their segments, and their time that is worth overtime."""
    size, worth_overtime = 0, 0.0
    envelope.time[0] = envelope.profit[0] = 0.0
    for rank in range(segments.item.shape[1]):
        profit, time = segments.profit[t, rank], segments.time[t, rank]
        if profit <= 0.0:
            break
        if stage_of[segments.item[t, rank]] > stage:
            envelope.rank[size] = rank
            envelope.time[size + 1] = envelope.time[size] + time
            envelope.profit[size + 1] = envelope.profit[size] + profit
            size += 1
            if profit > limits.overtime_cost * time:
                worth_overtime = envelope.time[size]
    return size, worth_overtime


@numba_function
def time_to_spend(limits: Limits, load: float, on_offer: float, worth_overtime: float) -> float:
    return max(min(on_offer, limits.capacity - load), min(worth_overtime, limits.most - load), 0.0)


@numba_function
def overtime_bill(limits: Limits, load: float) -> float:
    return limits.overtime_cost * max(load - limits.capacity, 0.0)


@numba_function
def whole_segments(envelope: Envelope, size: int, time: float) -> int:
    """How many fit into this time, by bisection."""
    low, high = 0, size
    while low < high:
        middle = (low + high + 1) // 2
        if envelope.time[middle] <= time:
            low = middle
        else:
            high = middle - 1
    return low
