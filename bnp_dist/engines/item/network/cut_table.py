"""A node's cuts: rows that every plan meets, and the master's solution did not. `cuts` defines the kinds.

A cut has a *part* for each item in it. A part is named by a route, a period and a word of bits. Any list of names
within the problem's routes and periods gives valid cuts, so a node's list is only a hint.
"""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.network.problem import Problem, route_counts
from bnp_dist.engines.jit.arrays import Record, aligned_zeros, new_record, padded
from bnp_dist.engines.jit.lanes import LANES, splat, store, vector_start
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.net import NetProblem

# Of a name's bits, COVER marks a cover or an overflow cut, and JOINED a part of the same cut as the name before.
WINDOW = 29  # the bits below FLAG
FLAG, COVER, JOINED = 1 << WINDOW, 1 << WINDOW + 1, 1 << WINDOW + 2
MOST_PARTS = 16  # of a cover
NO_PART = -1

MAX_CUTS, MAX_PLAIN_CUTS = 600, 1500  # in a node
PARTS_PER_CUT = 4  # that there is room for, in a plain problem
MOST_FACTORS = 4_000_000  # in all of them
LARGE_LOT = 0.65  # of the most that one setup can make
FEW_ITEMS, MANY_PERIODS = 40, 40


class Cuts(NamedTuple):
    """They are `<=` rows that follow the capacity rows. One more part is there to try a cut in."""

    size: Record  # CUTS_SIZE
    names: Ints  # [part, (ROUTE, FIRST_PERIOD, BITS)]: those in use, then those found since
    table: Ints  # [part, (CUT, CUT_ITEM, BEGIN, END, EARLIER_PART)]: its periods are [BEGIN, END)
    factors: Floats  # [part, PER_UNIT or PER_SETUP, the route's rank in its item, period]
    latest: Ints  # [item]: its last part, from which EARLIER_PART leads to the others
    magnitude: Floats  # [cut]: no plan's terms in the cut have sizes that sum to more
    work: Floats  # [field, index]: scratch


ROUTE, FIRST_PERIOD, BITS = range(3)
CUT, CUT_ITEM, BEGIN, END, EARLIER_PART = range(5)
CUTS_SIZE = np.dtype([(name, "i8") for name in ("used", "found", "parts", "found_parts", "has_covers")])


@inlined
def cut_room(cuts: Cuts) -> int:
    return len(cuts.magnitude)


@inlined
def part_room(cuts: Cuts) -> int:
    return len(cuts.table) - 1


@inlined
def clear_cuts(cuts: Cuts) -> None:
    for part in range(cuts.size.parts):
        cuts.latest[cuts.table[part, CUT_ITEM]] = NO_PART
    cuts.size.used = cuts.size.found = cuts.size.parts = cuts.size.found_parts = 0


@inlined
def name_part(cuts: Cuts, part: int, route: int, t: int, bits: int) -> None:
    cuts.names[part, ROUTE] = route
    cuts.names[part, FIRST_PERIOD] = t
    cuts.names[part, BITS] = bits


@inlined
def part_name(cuts: Cuts, part: int) -> tuple[int, int, int]:
    return cuts.names[part, ROUTE], cuts.names[part, FIRST_PERIOD], cuts.names[part, BITS]


@inlined
def add_found(cuts: Cuts, route: int, t: int, bits: int) -> None:
    name_part(cuts, cuts.size.parts + cuts.size.found_parts, route, t, bits)
    cuts.size.found_parts += 1
    cuts.size.found += bits < JOINED


@inlined
def blank_part(cuts: Cuts, part: int, item: int, routes: int, begin: int, end: int) -> None:
    cuts.table[part, CUT_ITEM] = item
    cuts.table[part, BEGIN] = begin
    cuts.table[part, END] = end
    for rank in range(routes):
        for period in range(vector_start(begin), end, LANES):
            for kind in range(2):
                store(splat(0.0), cuts.factors, part, kind, rank, period)


class Solution(NamedTuple):
    """The master's, as the search for cuts reads it."""

    setups: Floats  # [route, period]
    made: Floats  # [route, period]
    stock: Floats  # [item, period], which that search works out


class Room(NamedTuple):
    cuts: int = 0
    parts: int = 0
    has_covers: bool = False


def room_for_cuts(net: NetProblem) -> Room:
    """A plain problem has some only if its tree would do poorly without: cuts make each node much dearer."""
    (items, periods), most_routes = net.demand.shape, int(np.bincount(net.route_item).max())
    most_parts, wanted = MOST_FACTORS // (2 * most_routes * padded(periods)), 3 * net.demand.size + LANES
    if not net.is_plain:
        return Room(min(MAX_CUTS, wanted, most_parts), min(MAX_CUTS, wanted, most_parts))
    if not ((items <= FEW_ITEMS and periods >= MANY_PERIODS) or has_large_lots(net)):
        return Room()
    cuts = min(MAX_PLAIN_CUTS, wanted, 8 * periods + LANES)
    return Room(cuts, min(PARTS_PER_CUT * cuts, most_parts), True)


def has_large_lots(net: NetProblem) -> bool:
    """Whether an economic lot, or one demand, nearly fills a period."""
    hours = net.capacity + net.overtime_limit
    setup, holding, demand = (field.mean(axis=1) for field in (net.setup_cost, net.holding_cost, net.demand))
    squared = np.divide(2.0 * setup * demand, holding, out=np.where(setup > 0.0, np.inf, 0.0), where=holding > 0.0)
    lots = np.minimum(np.maximum(np.sqrt(squared)[:, None], net.demand), net.remaining_demand)
    return bool(((net.unit_time * lots > LARGE_LOT * (hours - net.setup_time)) & (hours > net.setup_time)).any())


def new_cuts(problem: Problem, room: Room) -> Cuts:
    size = new_record(CUTS_SIZE)
    size["has_covers"] = room.has_covers
    names, table = np.zeros((2 * room.parts + 1, 3), np.int64), np.zeros((room.parts + 1, 5), np.int64)
    factors = aligned_zeros(room.parts + 1, 2, route_counts(problem).max(), padded(problem.periods))
    latest, work = np.full(problem.items, NO_PART), np.zeros((6, max(WINDOW, MOST_PARTS)))
    return Cuts(size, names, table, factors, latest, np.zeros(room.cuts), work)
