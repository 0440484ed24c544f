"""Prices for the master from a compact relaxation on HiGHS: the classic model, with rows for the items' networks."""

from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bnp_dist.engines.compact.formulation import classic_model
from bnp_dist.engines.compact.highs import load, require, run
from bnp_dist.engines.compact.mip import Mip
from bnp_dist.engines.compact.units import USUAL_DEMAND, rescale
from bnp_dist.engines.item.lp.codec import warm_start_with
from bnp_dist.engines.item.network.problem import load_units
from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem

ROUNDS, LONGEST_LOT = 6, 16  # of the rows that stand in for the items' networks; periods
LEAST_VIOLATION = 0.01 * USUAL_DEMAND
ITERATION_EFFORT = 3e-8  # per cell
DEVEX = 1


class CompactPrices(NamedTuple):
    warm: bytes
    effort: float


def compact_prices(net: NetProblem, most_cuts: int, seconds_left: Callable[[], float]) -> CompactPrices:
    """Prices of the capacity, and of so many lot cuts at most. Out of time, those of the last round that ended."""
    scaled = rescale(net)
    mip = classic_model(scaled.net).mip.relaxed()
    capacity, link, largest = mip.rows["capacity"], mip.rows["link"], scaled.net.largest_lot
    is_cut = (largest < scaled.net.useful_lot) & (most_cuts > 0)
    if most_cuts == 0:
        mip.right_side[link] = np.inf
    highs = load(mip, simplex_dual_edge_weight_strategy=DEVEX)
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(seconds_left() <= 0.0))

    ahead = _ahead(scaled.net.demand)
    duals, iterations = np.zeros(len(mip.right_side)), 0
    for _ in range(ROUNDS):
        status, info, solution = run(highs), highs.getInfo(), highs.getSolution()
        iterations += max(info.simplex_iteration_count, 0)
        if status != highspy.HighsModelStatus.kOptimal:
            break
        duals = -scaled.money * np.array(solution.row_dual)
        if not _add_stock_rows(highs, mip, ahead, np.array(solution.col_value)):
            break

    cut_prices = duals[link] * largest * is_cut
    dearest = np.argsort(-cut_prices, axis=None, kind="stable")[: min(most_cuts, np.count_nonzero(cut_prices > 0.0))]
    items, periods = np.unravel_index(np.sort(dearest), cut_prices.shape)
    prices = np.concatenate([duals[capacity] / scaled.time * load_units(net), cut_prices[items, periods]])
    effort = ITERATION_EFFORT * iterations * net.demand.size
    return CompactPrices(warm_start_with(prices, np.column_stack([items, periods, 0 * items])), effort)


def _add_stock_rows(highs: highspy.Highs, mip: Mip, ahead: Floats, values: Floats) -> bool:
    """The stock before a period covers each later demand that no setup since precedes. Returns whether any fell short.

    For each item and period it adds the row of the run of demands for which the stock falls shortest.
    `ahead` has the demands.
    """
    setup, stock = mip.variables["setup"], np.roll(mip.variables["stock"], 1, axis=1)
    has_stock = np.arange(ahead.shape[1]) > 0
    needs = (ahead * (1.0 - _ahead(values[setup]).cumsum(axis=2))).cumsum(axis=2)
    short = needs.max(axis=2) - values[stock] * has_stock > LEAST_VIOLATION
    covered = (ahead * (np.arange(LONGEST_LOT) <= needs.argmax(axis=2)[:, :, None]))[short]
    factors = np.column_stack([has_stock[np.nonzero(short)[1]], covered[:, ::-1].cumsum(axis=1)[:, ::-1]])
    columns, is_used = np.column_stack([stock[short], _ahead(setup)[short]]).astype(np.int32), factors > 0.0
    starts = (is_used.sum(axis=1).cumsum() - is_used.sum(axis=1)).astype(np.int32)
    limits = covered.sum(axis=1), np.full(len(covered), np.inf)
    require(highs.addRows(len(covered), *limits, is_used.sum(), starts, columns[is_used], factors[is_used]), "a row")
    return bool(short.any())


def _ahead(grid: np.ndarray) -> np.ndarray:
    """[item, period, periods later], with zeros past the horizon."""
    return sliding_window_view(np.pad(grid, ((0, 0), (0, LONGEST_LOT - 1))), LONGEST_LOT, axis=1)
