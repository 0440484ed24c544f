"""Turns the names of a node's cuts into rows of its master."""

from bnp_dist.engines.item.cuts.covers import CODES, LEAST_CODE, write_cover
from bnp_dist.engines.item.cuts.item_cuts import write_item_cut
from bnp_dist.engines.item.cuts.overflows import write_overflow
from bnp_dist.engines.item.network.cut_table import (
    BEGIN,
    BITS,
    COVER,
    CUT,
    CUT_ITEM,
    EARLIER_PART,
    END,
    JOINED,
    Cuts,
    cut_room,
    part_name,
)
from bnp_dist.engines.item.network.decisions import COUNT_SIGN, Decisions
from bnp_dist.engines.item.network.problem import DEMAND, PER_SETUP, PER_UNIT, Problem, routes_of
from bnp_dist.engines.jit.lanes import LANES, least, load, maximum, minimum, splat, total, vector_start
from bnp_dist.engines.jit.linking import inlined


@inlined
def add_cut_rows(problem: Problem, decisions: Decisions, named: int) -> None:
    """The cuts must be clear, but for the names of this many parts."""
    cuts = decisions.cuts
    while cuts.size.parts < named and cuts.size.used < cut_room(cuts):
        cut, first = cuts.size.used, cuts.size.parts
        (route, t, bits), last, row = part_name(cuts, first), first + 1, problem.capacity_rows + cut
        if bits & COVER:
            while last < named and cuts.names[last, BITS] & JOINED:
                last += 1
            if bits & (CODES - 1) < LEAST_CODE:
                decisions.limit[row] = write_overflow(problem, cuts, first, last)
            else:
                decisions.limit[row] = write_cover(problem, cuts, first, last)
        else:
            decisions.limit[row] = write_item_cut(problem, cuts, first, route, t, bits)
        decisions.counts[COUNT_SIGN, row] = cuts.magnitude[cut] = 0.0
        for part in range(first, last):
            item = cuts.table[part, CUT_ITEM]
            cuts.table[part, CUT], cuts.table[part, EARLIER_PART] = cut, cuts.latest[item]
            cuts.latest[item] = part
            cuts.magnitude[cut] += _magnitude(problem, cuts, part)
        cuts.size.used, cuts.size.parts = cut + 1, last


@inlined
def _magnitude(problem: Problem, cuts: Cuts, part: int) -> float:
    first, last = routes_of(problem, cuts.table[part, CUT_ITEM])
    setups = per_unit = demand = zero = splat(0.0)
    for rank in range(last - first):
        for t in range(vector_start(cuts.table[part, BEGIN]), cuts.table[part, END], LANES):
            setup, unit = load(cuts.factors, part, PER_SETUP, rank, t), load(cuts.factors, part, PER_UNIT, rank, t)
            setups += maximum(setup, zero - setup)
            per_unit = minimum(per_unit, minimum(unit, zero - unit))
    for t in range(0, problem.periods, LANES):
        demand += load(problem.along_periods, DEMAND, first, t)
    return total(setups) - 2.0 * least(per_unit) * total(demand) + 1.0
