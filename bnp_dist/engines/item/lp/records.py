"""Nodes as rows of 32-bit words.

The decisions (the engine's NODE_FORMAT 4) are:

- 65536 * the number of terms + the number of rows;
- each route's setups fixed at 0, then those fixed at 1;
- three words per row: 2 * (group + 1) + (1 for `>=`), 65536 * start + stop, and the count, with a sign;
- a word per term, by rows: 2**26 * row + 16 * (route * periods + period) + factor + 8, which fits any instance that
  the model admits. A row with terms is for all routes and an empty window, and its factors are negated if it is `>=`.

The warm start follows: see `warm_start`. Up to format 3 no node is one of exact pricing in batches, and the context's
sums are by item. Format 2 has only a plain master's, and format 1 has no terms either.
"""

from bnp_dist.engines.item.lp.border import clear_rows_from
from bnp_dist.engines.item.lp.state import Master
from bnp_dist.engines.item.lp.warm_start import hinted_price, load_cuts, save_warm_start, word
from bnp_dist.engines.item.network.decisions import (
    COUNT_GROUP,
    COUNT_SIGN,
    COUNT_START,
    COUNT_STOP,
    ON,
    WORD_BITS,
    Decisions,
    first_count_row,
    fix_setup,
    fixed_at,
    in_group,
    set_count_row,
    span_of,
)
from bnp_dist.engines.item.network.groups import ALL_ROUTES
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.item.network.terms import FACTOR, PERIOD, ROW, TERM_ROUTE, drop_terms_from, push_term
from bnp_dist.engines.jit.arrays import Words
from bnp_dist.engines.jit.lanes import lowest_bit, splat, store
from bnp_dist.engines.jit.linking import inlined, kernel


@kernel
def save_node(problem: Problem, master: Master, record: Words) -> None:
    decisions, rows = master.decisions, master.basis.status.rows
    counts, first_count = decisions.counts, first_count_row(problem, decisions)
    record[0] = (decisions.terms.size.used << 16) + rows - first_count
    at = 1
    for side in range(2):
        for route in range(problem.routes):
            for index in range(decisions.sets.shape[2]):
                record[at] = decisions.sets[side, route, index]
                at += 1
    for row in range(first_count, rows):
        record[at] = 2 * (int(counts[COUNT_GROUP, row]) + 1) + (counts[COUNT_SIGN, row] < 0)
        record[at + 1] = (int(counts[COUNT_START, row]) << 16) + int(counts[COUNT_STOP, row])
        record[at + 2] = int(counts[COUNT_SIGN, row] * decisions.limit[row]) & 0xFFFFFFFF
        at += 3
    terms = decisions.terms.table
    for term in range(1, decisions.terms.size.used + 1):
        setup = terms[term, TERM_ROUTE] * problem.periods + terms[term, PERIOD]
        record[at] = ((terms[term, ROW] - first_count) << 26) + (setup << 4) + terms[term, FACTOR] + 8
        at += 1
    save_warm_start(problem, master, record, at)


@inlined
def _signed(record: Words, at: int) -> int:
    return (word(record, at) ^ 0x80000000) - 0x80000000


@inlined
def warm_start_at(master: Master, record: Words) -> int:
    return 1 + master.decisions.sets.size + 3 * (word(record, 0) & 0xFFFF) + (word(record, 0) >> 16)


@kernel
def load_decisions(problem: Problem, master: Master, record: Words) -> bool:
    """Sets the node's fixings, rows and prices. False if its fixings contradict each other or a row.

    A count row that leaves no choice becomes fixings here, so that the basis stays small, and fixed terms are dropped.
    """
    decisions, basis = master.decisions, master.basis
    consistent = _load_fixings(problem, master, record)
    header = warm_start_at(master, record)
    load_cuts(problem, master, record, header)
    rows = first_count = first_count_row(problem, decisions)
    for row in range(first_count):
        basis.price[row] = hinted_price(record, header, row)
    at, term_at = 1 + decisions.sets.size, header - (word(record, 0) >> 16)
    drop_terms_from(decisions.terms, 0)
    for index in range(word(record, 0) & 0xFFFF):
        group, at_least = (word(record, at) >> 1) - 1, (record[at] & 1) == 1
        start, stop, count = word(record, at + 1) >> 16, word(record, at + 1) & 0xFFFF, _signed(record, at + 2)
        at += 3
        if group != ALL_ROUTES:
            on, free = count_setups(problem, decisions, group, start, stop)
            slack = on + free - count if at_least else count - on  # how many of the free ones may go against the row
            consistent &= slack >= 0
            if slack == 0:
                _fix_free_setups(problem, decisions, group, start, stop, at_least)
            if not 0 < slack < free:
                continue
        set_count_row(decisions, rows, group, start, stop, count, at_least)
        basis.price[rows] = hinted_price(record, header, first_count + index)
        while term_at < header and word(record, term_at) >> 26 == index:
            _load_term(problem, decisions, rows, word(record, term_at))
            term_at += 1
        rows += 1
    basis.status.rows = rows
    clear_rows_from(master, rows)
    return consistent


@inlined
def count_setups(problem: Problem, decisions: Decisions, group: int, start: int, stop: int) -> tuple[int, int]:
    """Those that are fixed on, and those that are free."""
    (first, last), on, free = span_of(problem, group), 0, 0
    for route in range(first, last):
        for t in range(start, stop if in_group(problem, group, route) else start):
            on += fixed_at(decisions, route, t) > 0.0
            free += fixed_at(decisions, route, t) == 0.0
    return on, free


@inlined
def _fix_free_setups(problem: Problem, decisions: Decisions, group: int, start: int, stop: int, on: bool) -> None:
    first, last = span_of(problem, group)
    for route in range(first, last):
        for t in range(start, stop):
            if in_group(problem, group, route) and fixed_at(decisions, route, t) == 0.0:
                fix_setup(decisions, route, t, on)


@inlined
def _load_term(problem: Problem, decisions: Decisions, row: int, term: int) -> None:
    setup, factor = (term >> 4) & 0x3FFFFF, (term & 15) - 8
    route, t = setup // problem.periods, setup % problem.periods
    fixed = fixed_at(decisions, route, t)
    if fixed == 0.0:
        push_term(decisions.terms, row, route, t, factor)
    elif fixed > 0.0:
        decisions.limit[row] -= factor


@inlined
def _load_fixings(problem: Problem, master: Master, record: Words) -> bool:
    decisions, consistent, at = master.decisions, True, 1
    for block in range(len(decisions.fixed)):
        for t in range(problem.periods):
            store(splat(0.0), decisions.fixed, block, t, 0)
    for side in range(2):
        for route in range(problem.routes):
            for index in range(decisions.sets.shape[2]):
                decisions.sets[side, route, index] = 0
                bits = word(record, at)
                while bits:
                    consistent &= fix_setup(decisions, route, WORD_BITS * index + lowest_bit(bits), side == ON)
                    bits &= bits - 1
                at += 1
    return consistent
