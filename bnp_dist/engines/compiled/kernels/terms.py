"""The terms of the rows that weigh setups one by one. Such a row has an empty window, so its terms are all of it."""

from bnp_dist.engines.compiled.kernels.linking import inlined
from bnp_dist.engines.compiled.kernels.state import EARLIER, FACTOR, ITEM, PERIOD, ROW, Terms
from bnp_dist.model.arrays import Floats


@inlined
def push_term(terms: Terms, row: int, item: int, t: int, factor: int) -> None:
    terms.size.used += 1
    term = terms.size.used
    terms.table[term, ITEM] = item
    terms.table[term, PERIOD] = t
    terms.table[term, FACTOR] = factor
    terms.table[term, ROW] = row
    terms.table[term, EARLIER] = terms.latest[item, t]
    terms.latest[item, t] = term


@inlined
def drop_terms_from(terms: Terms, row: int) -> None:
    """Leaves only the terms of earlier rows."""
    term = terms.size.used
    while term > 0 and terms.table[term, ROW] >= row:
        terms.latest[terms.table[term, ITEM], terms.table[term, PERIOD]] = terms.table[term, EARLIER]
        term -= 1
    terms.size.used = term


@inlined
def last_row_factor(terms: Terms, row: int, item: int, t: int) -> int:
    """The setup's factor in `row`, which must be the node's last."""
    term = terms.latest[item, t]
    return terms.table[term, FACTOR] * (terms.table[term, ROW] == row)


@inlined
def add_terms(terms: Terms, item: int, t: int, times: float, column: Floats) -> None:
    term = terms.latest[item, t]
    while term:
        column[terms.table[term, ROW]] += times * terms.table[term, FACTOR]
        term = terms.table[term, EARLIER]
