"""Allocating the kernels' state for a problem."""

import ctypes
import functools
import math
from typing import Any

import numpy as np

from bnp_dist.engines.compiled.kernels.candidates import (
    MAX_SUMS,
    ONE_PERIOD,
    ONE_SETUP,
    SEVERAL_PERIODS,
    WEIGHTED,
    Candidates,
)
from bnp_dist.engines.compiled.kernels.lanes import LANES
from bnp_dist.engines.compiled.kernels.queue import QUEUE_SIZE, Queue
from bnp_dist.engines.compiled.kernels.ranking import LEAST_SPREAD, Ranking
from bnp_dist.engines.compiled.kernels.search_state import CONTROL, Search
from bnp_dist.engines.compiled.kernels.state import (
    BASIS_STATUS,
    MAX_COUNT_ROWS,
    MAX_TERMS,
    TALLY,
    TERMS_SIZE,
    Basis,
    Decisions,
    Master,
    Pricing,
    Problem,
    Scratch,
    Terms,
    Trees,
)
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.net import NetProblem

MOST_CELLS = 5 * LANES  # of pseudo-costs per period
MOST_TRIALS = 32


def words_per_set(periods: int) -> int:
    return (periods + 31) // 32


def new_search(net: NetProblem, nodes: int = 1) -> Search:
    items, periods = net.demand.shape
    rows, blocks = _padded(periods + MAX_COUNT_ROWS + 1), _padded(items) // LANES
    problem, capacity = _problem(net, rows)
    table = (blocks, periods, LANES)
    pricing = Pricing(
        setup_price=_zeros(*table),
        unit_price=_zeros(*table),
        to_go=_zeros(blocks, periods + 1, LANES),
        lot_to_go=_zeros(*table),
        lot_stop=_zeros(*table),
        value=_zeros(blocks * LANES),
        line=_zeros(3, periods + 1, LANES),
    )
    column, direction, form, price_rate = _zeros(4, rows)
    marked, listed, longest = np.zeros((3, items + 1), np.int64)
    grid, breakpoint = _zeros(4, *problem.by_item.shape[1:]), np.full((3, blocks * LANES), np.inf)
    scratch = Scratch(_record(TALLY), column, direction, form, price_rate, grid, breakpoint, marked, listed, longest)
    master, parent = _master(problem, capacity), _master(problem, capacity)
    candidates, ranking, queue = new_candidates(problem), _ranking(problem), new_queue(problem, nodes)
    return Search(_record(CONTROL), problem, master, parent, pricing, scratch, candidates, ranking, queue)


def new_queue(problem: Problem, nodes: int) -> Queue:
    words, rows = words_per_set(problem.periods), problem.periods + MAX_COUNT_ROWS
    width = 3 + 2 * problem.items * words + 3 * (MAX_COUNT_ROWS + 1) + MAX_TERMS + 4 * (rows + 1)
    records = np.empty((nodes, width), np.uint32)
    return Queue(_record(QUEUE_SIZE), records, np.empty(nodes), *np.empty((4, nodes), np.int64))


def new_candidates(problem: Problem, sums: Ints | None = None) -> Candidates:
    """`sums` has the weighted sums' factors, [sum, item, period]."""
    stride, periods = _padded(problem.items + 1), problem.periods
    first_prefix = stride * periods
    first_sum = first_prefix + _padded(periods)
    terms: tuple[Any, ...]
    if sums is None:
        terms = np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0)
    else:
        index, item, t = np.nonzero(sums)
        terms = np.searchsorted(index, np.arange(len(sums) + 1)), t * stride + item + 1, 1.0 * sums[index, item, t]
    return Candidates(stride, first_prefix, first_sum, _zeros(first_sum + MAX_SUMS), *terms)


def typical_load(net: NetProblem) -> float:
    return float((net.unit_time * net.demand + net.setup_time).mean()) or 1.0


def load_units(net: NetProblem) -> Floats:
    """The time that counts as 1 in each period's row: a typical item's load, or all there is if that is less."""
    typical, available = typical_load(net), net.capacity + net.overtime_limit
    return np.where(available > 0.0, np.minimum(available, typical), typical)


def _problem(net: NetProblem, rows: int) -> tuple[Problem, Floats]:
    items, periods = net.demand.shape
    unit = load_units(net)
    fields = np.zeros((6, _padded(items), periods))
    fields[:, :items] = net.demand, net.holding_cost, net.unit_cost, net.setup_cost, net.unit_time, net.setup_time
    fields[4:] /= unit
    blocked = _zeros(6, _padded(items) // LANES, periods, LANES)
    blocked[:] = fields.reshape(6, -1, LANES, periods).transpose(0, 1, 3, 2)
    by_item = _zeros(6, items, _padded(periods + LANES))
    by_item[:, :, :periods] = fields[:, :items]
    by_row = np.zeros((4, rows))
    by_row[:3, :periods] = net.capacity / unit, net.overtime_cost * unit, net.overtime_limit / unit
    by_row[3] = np.inf
    setup, holding = float(net.setup_cost.mean()), float((net.holding_cost * net.demand).mean())
    scale = math.sqrt(setup * holding) or setup + holding or float((net.unit_cost * net.demand).mean()) or 1.0
    return Problem(items, periods, net.constant, scale, blocked, by_item, *by_row[1:]), by_row[0]


def _master(problem: Problem, capacity: Floats) -> Master:
    rows, grid = len(capacity), problem.by_item.shape[1:]
    sets = np.zeros((2, problem.items, words_per_set(problem.periods)), np.uint32)
    terms = Terms(_record(TERMS_SIZE), np.zeros((MAX_TERMS + 1, 5), np.int64), np.zeros(grid, np.int64))
    decisions = Decisions(sets, _zeros(*problem.by_block.shape[1:]), capacity, _zeros(4, rows), terms)
    trees = Trees(_zeros(*grid).view(np.int64), *_zeros(3, *grid))
    trees.to_go[:, problem.periods + 1 :] = np.inf
    holder, piece = np.zeros((rows, 3), np.int64), np.zeros(rows, np.int64)
    basis = Basis(
        _record(BASIS_STATUS), _zeros(rows, rows), holder, _zeros(4, rows), piece, _zeros(rows), _zeros(2, rows)
    )
    return Master(decisions, trees, basis)


def _ranking(problem: Problem) -> Ranking:
    first_cell, family, least_spread = _cells(problem.items, problem.periods)
    return Ranking(
        first_guess=problem.cost_scale,
        first_cell=first_cell,
        family=family,
        least_spread=least_spread,
        observed=np.zeros((2, 2, len(family))),
        by_family=np.zeros((2, 2, len(LEAST_SPREAD))),
        pseudo_cost=_zeros(2, len(family)),
        shortlist=np.zeros(MOST_TRIALS, np.int64),
        score=np.zeros(MOST_TRIALS),
    )


@functools.lru_cache(maxsize=64)
def _cells(items: int, periods: int) -> tuple[Ints, Ints, Floats]:
    """The parts of `Ranking` that depend on the shape alone."""
    place = np.arange(0, _padded(items + 1), LANES)
    cells = min(_padded(items + 1), MOST_CELLS)
    shared = np.where(place < cells, place, LANES + place % (MOST_CELLS - LANES))
    in_periods = [ONE_PERIOD, *[ONE_SETUP] * (cells - 1)] * periods
    family = np.array(in_periods + [SEVERAL_PERIODS] * _padded(periods) + [WEIGHTED] * MAX_SUMS, np.int64)
    first_cell = (cells * np.arange(periods)[:, None] + shared).ravel(), np.arange(len(in_periods), len(family), LANES)
    return np.concatenate(first_cell), family, np.take(LEAST_SPREAD, family)


def _padded(count: int) -> int:
    return -(-count // LANES) * LANES


def _zeros(*shape: int) -> Floats:
    """Aligned to a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    raw = np.zeros(size + LANES)
    skip = -ctypes.addressof(ctypes.c_char.from_buffer(raw.data)) // 8 % LANES
    return raw[skip : skip + size].reshape(shape)


def _record(fields: np.dtype) -> Any:
    return np.zeros(1, fields)[0]
