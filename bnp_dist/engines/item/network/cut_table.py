"""A node's cuts: rows that every plan meets, and the master's solution did not. `cuts` defines the kinds.

A cut is named by one *part* for each item or lot in it: a route, a period and a word of bits. Any list of names
within the problem's routes and periods gives valid cuts, so a node's list is only a hint.
"""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.network.problem import Problem, route_counts
from bnp_dist.engines.item.network.variables import kind_count
from bnp_dist.engines.jit.arrays import Record, aligned_zeros, new_record
from bnp_dist.engines.jit.lanes import LANES
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Floats, Ints

# Of a name's bits, COVER marks a cover or an overflow cut, and JOINED a part of the same cut as the name before.
WINDOW = 29  # the bits below FLAG
FLAG, COVER, JOINED = 1 << WINDOW, 1 << WINDOW + 1, 1 << WINDOW + 2
MOST_PARTS = 16  # of a cut

PARTS_PER_CUT, TERMS_PER_PART = 4, 6  # that there is room for
WORK_FIELDS = 48


class Cuts(NamedTuple):
    """They are `<=` rows that follow the capacity rows. Term 0 is empty: a chain's end."""

    size: Record  # CUTS_SIZE
    names: Ints  # [part, (ROUTE, FIRST_PERIOD, BITS, CUT)]: those in use, then those found since
    first_term: Ints  # [cut + 1]
    first_stock: Ints  # [cut]: its terms on stock and backlog come last
    terms: Ints  # [term, (KIND, ON_ROUTE, IN_PERIOD, CUT, EARLIER_TERM)]: see `variables`
    factors: Floats  # [term]
    latest: Ints  # [kind, route, period]: the variable's last term, from which EARLIER_TERM leads to the others
    magnitude: Floats  # [cut]: no plan's terms in the cut have sizes that sum to more
    solution: Floats  # [kind, route, period]: the master's, for the search for cuts
    work: Floats  # [field, index]: scratch


ROUTE, FIRST_PERIOD, BITS, CUT = range(4)
KIND, ON_ROUTE, IN_PERIOD, EARLIER_TERM = 0, 1, 2, 4
# `terms` is the next free one, and `reach` the most periods over which a cut in use follows a lot's own stock.
CUTS_SIZE = np.dtype([(name, "i8") for name in ("used", "found", "parts", "found_parts", "terms", "reach")])


@inlined
def cut_room(cuts: Cuts) -> int:
    return len(cuts.magnitude)


@inlined
def part_room(cuts: Cuts) -> int:
    return len(cuts.names) // 2


@inlined
def clear_cuts(cuts: Cuts) -> None:
    for term in range(1, cuts.size.terms):
        cuts.latest[cuts.terms[term, KIND], cuts.terms[term, ON_ROUTE], cuts.terms[term, IN_PERIOD]] = 0
    cuts.size.used = cuts.size.found = cuts.size.parts = cuts.size.found_parts = cuts.size.reach = 0
    cuts.size.terms = 1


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
def write_term(cuts: Cuts, kind: int, route: int, t: int, factor: float) -> None:
    """Of the next cut. Past the room it is only counted: see `terms_fit`."""
    term = cuts.size.terms
    if factor != 0.0 and term < len(cuts.factors):
        cuts.terms[term, KIND], cuts.terms[term, ON_ROUTE], cuts.terms[term, IN_PERIOD] = kind, route, t
        cuts.factors[term] = factor
    cuts.size.terms = term + (factor != 0.0)


@inlined
def terms_fit(cuts: Cuts) -> bool:
    return cuts.size.terms <= len(cuts.factors)


@inlined
def add_to_cuts(cuts: Cuts, kind: int, route: int, t: int, amount: float, column: Floats, first_row: int) -> None:
    term = cuts.latest[kind, route, t]
    while term:
        column[first_row + cuts.terms[term, CUT]] += amount * cuts.factors[term]
        term = cuts.terms[term, EARLIER_TERM]


def new_cuts(problem: Problem, room: int) -> Cuts:
    size, parts = new_record(CUTS_SIZE), PARTS_PER_CUT * room
    size["terms"] = 1
    terms = 1 + TERMS_PER_PART * parts + room * route_counts(problem).max() * LANES
    shape = kind_count(problem), problem.routes * (not problem.plain_master), problem.periods
    return Cuts(
        size=size,
        names=np.zeros((2 * parts, 4), np.int64),
        first_term=np.ones(room + 1, np.int64),
        first_stock=np.ones(room, np.int64),
        terms=np.zeros((terms, 5), np.int64),
        factors=np.zeros(terms),
        latest=np.zeros(shape, np.int32),
        magnitude=np.zeros(room),
        solution=np.zeros(shape),
        work=aligned_zeros(WORK_FIELDS, 2 * MOST_PARTS),
    )
