"""Nodes as rows of 32-bit words.

The decisions (the engine's NODE_FORMAT 2) are:

- 65536 * the number of terms + the number of rows;
- each item's setups fixed at 0, then those fixed at 1;
- three words per row: 2 * (item + 1) + (1 for `>=`), 65536 * start + stop, and the count, with a sign;
- a word per term, by rows: 2**26 * row + 16 * (item * periods + period) + factor + 8, which fits any instance that
  the model admits. A row with terms is for all items and an empty window, and its factors are negated if it is `>=`.

Format 1 is the same with no terms.

The warm start follows, and is only ever a hint: the number of prices, the number of slots' variables, each row's
price in two words, and two words per variable: its item, and 2**20 * start + 2**10 * stop + its tree arc's stop.
"""

import numpy as np

from bnp_dist.engines.item.lp.border import clear_rows_from
from bnp_dist.engines.item.lp.state import ITEM, START, STOP, Master
from bnp_dist.engines.item.network.decisions import (
    ALL_ITEMS,
    COUNT_ITEM,
    COUNT_SIGN,
    COUNT_START,
    COUNT_STOP,
    ON,
    WORD_BITS,
    Decisions,
    fix_setup,
    fixed_at,
    set_count_row,
)
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.item.network.terms import FACTOR, PERIOD, ROW, TERM_ITEM, drop_terms_from, push_term
from bnp_dist.engines.jit.arrays import Words
from bnp_dist.engines.jit.lanes import float_bits, float_from_bits, lowest_bit, splat, store
from bnp_dist.engines.jit.linking import inlined, kernel


@kernel
def save_node(problem: Problem, master: Master, record: Words) -> None:
    decisions, trees, basis = master
    rows, counts = basis.status.rows, decisions.counts
    record[0] = (decisions.terms.size.used << 16) + rows - problem.periods
    at = 1
    for side in range(2):
        for item in range(problem.items):
            for word in range(decisions.sets.shape[2]):
                record[at] = decisions.sets[side, item, word]
                at += 1
    for row in range(problem.periods, rows):
        record[at] = 2 * (int(counts[COUNT_ITEM, row]) + 1) + (counts[COUNT_SIGN, row] < 0)
        record[at + 1] = (int(counts[COUNT_START, row]) << 16) + int(counts[COUNT_STOP, row])
        record[at + 2] = int(counts[COUNT_SIGN, row] * decisions.limit[row]) & 0xFFFFFFFF
        at += 3
    terms = decisions.terms.table
    for term in range(1, decisions.terms.size.used + 1):
        setup = terms[term, TERM_ITEM] * problem.periods + terms[term, PERIOD]
        record[at] = ((terms[term, ROW] - problem.periods) << 26) + (setup << 4) + terms[term, FACTOR] + 8
        at += 1

    header = at
    at += 2
    for row in range(rows):
        record[at] = float_bits(basis.price[row]) & 0xFFFFFFFF
        record[at + 1] = float_bits(basis.price[row]) >> 32
        at += 2
    for slot in range(rows):
        item, start = basis.holder[slot, ITEM], basis.holder[slot, START]
        if item >= 0:
            record[at] = item
            record[at + 1] = (start << 20) + (basis.holder[slot, STOP] << 10) + trees.stop[item, start]
            at += 2
    record[header] = rows
    record[header + 1] = (at - header - 2) // 2 - rows


@inlined
def _word(record: Words, at: int) -> int:
    return np.int64(record[at])  # type: ignore[return-value]


@inlined
def _signed(record: Words, at: int) -> int:
    return (_word(record, at) ^ 0x80000000) - 0x80000000


@inlined
def warm_start_at(master: Master, record: Words) -> int:
    return 1 + master.decisions.sets.size + 3 * (_word(record, 0) & 0xFFFF) + (_word(record, 0) >> 16)


@inlined
def hinted_variable(record: Words, header: int, index: int) -> tuple[int, int, int, int]:
    """An item, a start, and two stops."""
    at = header + 2 + 2 * (_word(record, header) + index)
    arc = _word(record, at + 1)
    return _word(record, at), arc >> 20, (arc >> 10) & 1023, arc & 1023


@kernel
def load_decisions(problem: Problem, master: Master, record: Words) -> bool:
    """Sets the node's fixings, rows and prices. False if its fixings contradict each other.

    A count row that leaves no choice becomes fixings here, so that the basis stays small, and fixed terms are dropped.
    """
    decisions, basis = master.decisions, master.basis
    consistent = _load_fixings(problem, master, record)
    header = warm_start_at(master, record)
    for row in range(problem.periods):
        basis.price[row] = _price(record, header, row)
    rows, at = problem.periods, 1 + decisions.sets.size
    term_at = header - (_word(record, 0) >> 16)
    drop_terms_from(decisions.terms, 0)
    for index in range(_word(record, 0) & 0xFFFF):
        item, at_least = (_word(record, at) >> 1) - 1, (record[at] & 1) == 1
        start, stop, count = _word(record, at + 1) >> 16, _word(record, at + 1) & 0xFFFF, _signed(record, at + 2)
        at += 3
        if item != ALL_ITEMS and count == (stop - start if at_least else 0):
            for t in range(start, stop):
                consistent &= fix_setup(decisions, item, t, at_least)
        else:
            set_count_row(decisions, rows, item, start, stop, count, at_least)
            basis.price[rows] = _price(record, header, problem.periods + index)
            while term_at < header and _word(record, term_at) >> 26 == index:
                _load_term(problem, decisions, rows, _word(record, term_at))
                term_at += 1
            rows += 1
    basis.status.rows = rows
    clear_rows_from(master, rows)
    return consistent


@inlined
def _load_term(problem: Problem, decisions: Decisions, row: int, word: int) -> None:
    setup, factor = (word >> 4) & 0x3FFFFF, (word & 15) - 8
    item, t = setup // problem.periods, setup % problem.periods
    fixed = fixed_at(decisions, item, t)
    if fixed == 0.0:
        push_term(decisions.terms, row, item, t, factor)
    elif fixed > 0.0:
        decisions.limit[row] -= factor


@inlined
def _load_fixings(problem: Problem, master: Master, record: Words) -> bool:
    decisions, consistent, at = master.decisions, True, 1
    for block in range(len(decisions.fixed)):
        for t in range(problem.periods):
            store(splat(0.0), decisions.fixed, block, t, 0)
    for side in range(2):
        for item in range(problem.items):
            for word in range(decisions.sets.shape[2]):
                decisions.sets[side, item, word] = 0
                bits = _word(record, at)
                while bits:
                    consistent &= fix_setup(decisions, item, WORD_BITS * word + lowest_bit(bits), side == ON)
                    bits &= bits - 1
                at += 1
    return consistent


@inlined
def _price(record: Words, header: int, row: int) -> float:
    if row >= record[header]:
        return 0.0
    at = header + 2 + 2 * row
    price = float_from_bits(_word(record, at) + (_word(record, at + 1) << 32))
    return price if 0.0 < price < np.inf else 0.0
