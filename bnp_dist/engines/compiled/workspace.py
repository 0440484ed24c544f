"""Allocating the kernels' state for a problem."""

import ctypes
import functools
import math
from typing import Any

import numpy as np

from bnp_dist.engines.compiled.kernels.candidates import Branching
from bnp_dist.engines.compiled.kernels.lanes import LANES
from bnp_dist.engines.compiled.kernels.queue import QUEUE_SIZE, Queue
from bnp_dist.engines.compiled.kernels.search_state import CONTROL, Search
from bnp_dist.engines.compiled.kernels.state import (
    BASIS_STATUS,
    MAX_COUNT_ROWS,
    TALLY,
    Basis,
    Decisions,
    Master,
    Pricing,
    Problem,
    Scratch,
    Trees,
)
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.net import NetProblem

MOST_CELLS = 5 * LANES  # of pseudo-costs per window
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
    return Search(
        _record(CONTROL), problem, master, parent, pricing, scratch, _branching(problem), new_queue(problem, nodes)
    )


def new_queue(problem: Problem, nodes: int) -> Queue:
    words, rows = words_per_set(problem.periods), problem.periods + MAX_COUNT_ROWS
    width = 3 + 2 * problem.items * words + 3 * (MAX_COUNT_ROWS + 1) + 4 * (rows + 1)
    records = np.empty((nodes, width), np.uint32)
    return Queue(_record(QUEUE_SIZE), records, np.empty(nodes), *np.empty((4, nodes), np.int64))


def load_units(net: NetProblem) -> Floats:
    """The time that counts as 1 in each period's row: a typical item's load, or all there is if that is less."""
    typical = float((net.unit_time * net.demand + net.setup_time).mean()) or 1.0
    available = net.capacity + net.overtime_limit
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
    decisions = Decisions(sets, _zeros(*problem.by_block.shape[1:]), capacity, _zeros(4, rows))
    trees = Trees(_zeros(*grid).view(np.int64), *_zeros(3, *grid))
    trees.to_go[:, problem.periods + 1 :] = np.inf
    holder, piece = np.zeros((rows, 3), np.int64), np.zeros(rows, np.int64)
    basis = Basis(
        _record(BASIS_STATUS), _zeros(rows, rows), holder, _zeros(4, rows), piece, _zeros(rows), _zeros(2, rows)
    )
    return Master(decisions, trees, basis)


def _branching(problem: Problem) -> Branching:
    windows, positions = _windows(problem.periods), _padded(problem.items + 1)
    cells = min(positions, MOST_CELLS)
    return Branching(
        first_guess=problem.cost_scale,
        windows=windows,
        observed=np.zeros((len(windows), 2, 2, cells)),
        family=np.zeros((3, 2, 2)),
        pseudo_cost=_zeros(len(windows), 2, cells),
        setups=_zeros(problem.periods + 1, positions),
        shortlist=np.zeros((MOST_TRIALS, 2), np.int64),
        score=np.zeros(MOST_TRIALS),
    )


@functools.cache
def _windows(periods: int) -> Ints:
    """Each period, then each longer start of the horizon."""
    return np.array([(t, t + 1) for t in range(periods)] + [(0, t) for t in range(2, periods + 1)], np.int64)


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
