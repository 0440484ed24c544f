"""A pass over the windows: cutting the horizon up, and searching one window.

Each pass starts from prices for the whole problem, which give its tolls. Its windows improve their own prices with
cuts of their own, and the next pass puts those together. Its borders lie elsewhere, so no tolls stay poor.
"""

import math
import pickle
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.subtree import BURST, Subtree
from bnp_dist.engines.item.cuts.room import needs_cuts
from bnp_dist.engines.item.heuristics.overload import period_costs, stocks
from bnp_dist.engines.item.network.lot_costs import by_route, network_problem
from bnp_dist.engines.item.windows.duals import CutPrices, Duals, MasterCuts, joined
from bnp_dist.engines.item.windows.problem import Window, end_border, window_between
from bnp_dist.engines.item.windows.tolls import Crossings
from bnp_dist.model.arrays import Ints
from bnp_dist.model.net import NetProblem
from bnp_dist.search.lease import NO_LIMIT, ROOT, Lease, Node, Report

LEAST_PERIODS, MOST_ROUTES = 16, 100  # with more, no window is searched far enough to pass the tree
MOST_ARCS = 10_000_000  # routes × periods²
FIRST_CELLS, SHORTEST = 70, 6  # routes × periods of the first windows, and their least periods
GROWTH, MOSTLY = 1.35, 0.4  # the windows get longer if that share of them was searched to the end
LEEWAY = 0.2  # the share of a window by which a border may move to a better place
CUT_SHARE, ROUNDS = 0.5, 10  # the most of a window's effort that goes to its root's cuts, and the most rounds
RELIABLE = 2
CELL_EFFORT, PERIOD_EFFORT, WINDOW_EFFORT = 3e-9, 2e-5, 1.5e-3  # of the work in Python


class Piece(NamedTuple):
    window: Window
    start: int  # its first real period, in the whole problem
    warm: bytes
    ceiling: float  # what the incumbent costs in it, offset included
    base: float  # the first window's share of the whole problem's constant


class Outcome(NamedTuple):
    start: int
    duals: Duals  # for its real periods, as the whole problem numbers them
    is_closed: bool


class Memo(NamedTuple):
    """What the next pass needs to know of this one."""

    length: float
    borders: Ints
    duals: Duals
    crossing: CutPrices


def can_split(net: NetProblem) -> bool:
    routes, periods = net.setup_cost.shape
    return periods >= LEAST_PERIODS and routes <= min(MOST_ROUTES, MOST_ARCS / periods**2) and needs_cuts(net)


def split(stated: NetProblem, lease: Lease, cuts: bool, seconds_left: Callable[[], float]) -> Report:
    """The lease has an open node, for its prices. Its lessons are a warm start, then the last memo and outcomes."""
    net, subtree = network_problem(stated), Subtree(stated, cuts=cuts)
    periods, warm_starts = net.demand.shape[1], [lease.nodes[0].warm]
    length, old = max(SHORTEST, FIRST_CELLS / len(net.route_item)), np.zeros(0, np.int64)
    hint, *last_pass = lease.lessons
    warm_starts.append(hint)
    if last_pass:
        memo, *outcomes = map(pickle.loads, last_pass)
        warm_starts += [duals.warm_start(net) for duals in (memo.duals, _put_together(memo, outcomes))]
        is_easy = np.mean([outcome.is_closed for outcome in outcomes]) >= MOSTLY
        length, old = memo.length * (GROWTH if is_easy else 1.0), memo.borders
    best = max(warm_starts, key=lambda warm: subtree.bound_of(ROOT._replace(warm=warm)))
    if lease.nodes[0].depth and not last_pass:  # its prices are for its branchings too
        subtree.control["top_rounds"] = ROUNDS
        subtree.relax(ROOT._replace(warm=best), lambda: subtree.effort < lease.effort and seconds_left() > 0.0)
        best = next((node.warm for node in subtree.open_nodes()), best)
    bound = subtree.bound_of(ROOT._replace(warm=best))
    if round(periods / length) < 2 or not math.isfinite(bound):
        return Report(lease_id=lease.id, effort=subtree.effort)

    priced, crossings = MasterCuts(subtree), Crossings(net, subtree)
    borders = _choose_borders(periods, length, old, crossings.doubt)
    relaxed, duals = priced.relaxed_at(net, borders), priced.duals
    inner = [crossings.border(period, relaxed.holding_cost) for period in borders.tolist()]
    ends = [end_border(net, 0), *inner, end_border(net, periods)]
    plan = lease.incumbent and stated.clean_plan(*lease.incumbent)  # with its losses, and with no batch's surplus
    lots = by_route(stated, plan.production, plan.lost) if plan else None
    costs, stock = (
        (np.full(periods, np.inf), net.demand) if lots is None else (period_costs(relaxed, lots), stocks(net, lots))
    )
    pieces = []
    for before, after in pairwise(ends):
        window, inside = window_between(relaxed, before, after), slice(before.period, after.period)
        tolls = after.toll(stock[:, after.period - 1]) - before.toll(stock[:, before.period - 1])
        warm, base = _warm_start(window, duals, inside), relaxed.constant * (before.period == 0)
        pieces.append(pickle.dumps(Piece(window, before.period, warm, float(costs[inside].sum()) + tolls, base)))
    spans = np.searchsorted(borders, duals.cuts.first, "right") != np.searchsorted(borders, duals.cuts.last, "right")
    effort = (CELL_EFFORT * net.setup_cost.size + PERIOD_EFFORT) * periods + WINDOW_EFFORT * len(pieces)
    memo = pickle.dumps(Memo(length, borders, duals, duals.cuts.where(spans)))
    return Report(
        lease_id=lease.id, whole_bound=bound, effort=subtree.effort + effort, lesson=memo, pieces=tuple(pieces)
    )


def _put_together(memo: Memo, outcomes: list[Outcome]) -> Duals:
    parts = [outcome.duals for outcome in sorted(outcomes, key=lambda outcome: outcome.start)]
    return Duals(np.hstack([part.capacity for part in parts]), joined([memo.crossing, *(part.cuts for part in parts)]))


def _choose_borders(periods: int, length: float, old: Ints, loss: Callable[[int], float]) -> Ints:
    """About evenly spaced, each at the best place nearby that the last pass had no border at."""
    count = round(periods / length)
    leeway, borders = max(1, int(LEEWAY * periods / count)), [0]
    for index in range(1, count):
        middle = round(index * periods / count)
        places = range(max(middle - leeway, borders[-1] + 1), min(middle + leeway + 1, periods - count + index + 1))
        borders.append(min(places, key=lambda period: (period in old, loss(period))))
    return np.array(borders[1:])


def _warm_start(window: Window, duals: Duals, inside: slice) -> bytes:
    capacity = np.zeros((len(duals.capacity), window.net.demand.shape[1]))
    capacity[:, window.real] = duals.capacity[:, inside]
    cuts = duals.cuts.where((duals.cuts.first >= inside.start) & (duals.cuts.last < inside.stop))
    return Duals(capacity, cuts.moved(window.real.start - inside.start, window.routes)).warm_start(window.net)


def bound_piece(lease: Lease, cuts: bool, seconds_left: Callable[[], float]) -> Report:
    """Searches a window for the lease's effort. Its plans are never checked, so they only end the search."""
    piece: Piece = pickle.loads(lease.lessons[0])
    window, subtree = piece.window, Subtree(piece.window.net, cuts=cuts)
    control, limit = subtree.control, min(piece.ceiling - window.offset, subtree.ceiling)
    subtree.start([Node(0.0, 0, window.decisions, piece.warm)], max_open=NO_LIMIT, node_limit=NO_LIMIT)
    control["wants_root"], control["top_rounds"], control["cutoff"] = True, ROUNDS, subtree.ceiling
    control["has_plan"], control["reliable"] = True, RELIABLE

    def search() -> tuple[int, bool]:
        """The reason for its return, and whether it may go on."""
        reason = subtree.search(min(subtree.effort + BURST, lease.effort))
        has_time = subtree.effort < lease.effort and seconds_left() > 0.0
        return reason, has_time and reason not in (node_loop.EXHAUSTED, node_loop.FULL)

    while (ending := search()) == (node_loop.OUT_OF_WORK, True):
        control["top_rounds"] *= subtree.effort < CUT_SHARE * lease.effort
    duals, control["wants_root"], control["top_rounds"] = _own_duals(piece, subtree), False, 0
    while ending[1]:
        control["cutoff"] = limit
        if (ending := search())[0] in (node_loop.INTEGRAL, node_loop.STUCK):
            limit = min(limit, subtree.current_node().bound)
            subtree.drop_current_node()
    bound = min(limit, float(control["closed_bound"]), *(node.bound for node in subtree.open_nodes()))
    return Report(
        lease_id=lease.id,
        piece_bound=bound + window.offset + piece.base,
        effort=subtree.effort + WINDOW_EFFORT,
        lesson=pickle.dumps(Outcome(piece.start, duals, ending[0] == node_loop.EXHAUSTED)),
    )


def _own_duals(piece: Piece, subtree: Subtree) -> Duals:
    """Without the cuts that count the periods before or after the window."""
    (capacity, cuts), real, stated = MasterCuts(subtree).duals, piece.window.real, piece.window.routes
    cuts = cuts.where((cuts.first >= real.start) & (cuts.last < real.stop))
    routes = np.searchsorted(stated, np.arange(len(piece.window.net.route_item)), "right") - 1
    return Duals(capacity[:, real], cuts.moved(piece.start - real.start, routes))
