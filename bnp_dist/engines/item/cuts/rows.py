"""Turns the names of a node's cuts into rows of its master."""

from bnp_dist.engines.item.cuts.covers import CODES, LEAST_CODE, write_cover
from bnp_dist.engines.item.cuts.item_cuts import write_item_cut
from bnp_dist.engines.item.cuts.overflows import write_overflow
from bnp_dist.engines.item.network.cut_table import (
    BITS,
    COVER,
    CUT,
    EARLIER_TERM,
    IN_PERIOD,
    JOINED,
    KIND,
    ON_ROUTE,
    Cuts,
    cut_room,
    part_name,
    terms_fit,
)
from bnp_dist.engines.item.network.decisions import COUNT_SIGN, Decisions
from bnp_dist.engines.item.network.problem import DEMAND_TO_COME, Problem
from bnp_dist.engines.item.network.variables import OWN_STOCK, SETUPS, STOCK
from bnp_dist.engines.jit.linking import inlined


@inlined
def add_cut_rows(problem: Problem, decisions: Decisions, named: int) -> None:
    """The cuts must be clear, but for the names of this many parts. One whose terms do not fit becomes `0 <= 0`."""
    cuts = decisions.cuts
    while cuts.size.parts < named and cuts.size.used < cut_room(cuts):
        cut, first = cuts.size.used, cuts.size.parts
        (route, t, bits), last, row = part_name(cuts, first), first + 1, problem.capacity_rows + cut
        if bits & COVER:
            while last < named and cuts.names[last, BITS] & JOINED:
                last += 1
            if bits & (CODES - 1) < LEAST_CODE:
                limit = write_overflow(problem, cuts, first, last)
            else:
                limit = write_cover(problem, cuts, first, last)
        else:
            limit = write_item_cut(problem, cuts, route, t, bits)
        if not terms_fit(cuts):
            limit, cuts.size.terms = 0.0, cuts.first_term[cut]
        decisions.limit[row], decisions.counts[COUNT_SIGN, row] = limit, 0.0
        for part in range(first, last):
            cuts.names[part, CUT] = cut
        cuts.size.used, cuts.size.parts, cuts.first_term[cut + 1] = cut + 1, last, cuts.size.terms
        _put_stocks_last(cuts, cut)
        _chain_terms(problem, cuts, cut)


@inlined
def _put_stocks_last(cuts: Cuts, cut: int) -> None:
    terms, factors, first = cuts.terms, cuts.factors, cuts.first_term[cut]
    for term in range(first, cuts.first_term[cut + 1]):
        if terms[term, KIND] < STOCK:
            for field in (KIND, ON_ROUTE, IN_PERIOD):
                terms[first, field], terms[term, field] = terms[term, field], terms[first, field]
            factors[first], factors[term] = factors[term], factors[first]
            first += 1
    cuts.first_stock[cut] = first


@inlined
def _chain_terms(problem: Problem, cuts: Cuts, cut: int) -> None:
    terms, magnitude = cuts.terms, 1.0
    for term in range(cuts.first_term[cut], cuts.first_term[cut + 1]):
        kind, route, t = terms[term, KIND], terms[term, ON_ROUTE], terms[term, IN_PERIOD]
        terms[term, CUT], terms[term, EARLIER_TERM] = cut, cuts.latest[kind, route, t]
        cuts.latest[kind, route, t] = term
        cuts.size.reach = max(cuts.size.reach, kind - OWN_STOCK + 1)
        most = 1.0 if kind == SETUPS else 2.0 * problem.along_periods[DEMAND_TO_COME, route, 0]
        magnitude += abs(cuts.factors[term]) * most
    cuts.magnitude[cut] = magnitude
