"""The terms of the rows that weigh setups one by one. Such a row has an empty window, so its terms are all of it."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.jit.arrays import Record, new_record
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Floats, Ints

MAX_TERMS = 640  # in all of a node's weighted rows
MAX_FACTOR = 7  # of a term, either way


class Terms(NamedTuple):
    """The weighted rows' setups, in the order of their rows, and chained by setup. Term 0 is empty: a chain's end."""

    size: Record  # TERMS_SIZE
    table: (
        Ints  # [term, (TERM_ROUTE, PERIOD, FACTOR, ROW, EARLIER)]: EARLIER is the same setup's term in an earlier row
    )
    latest: Ints  # [route, period]: the setup's last term


TERM_ROUTE, PERIOD, FACTOR, ROW, EARLIER = range(5)
TERMS_SIZE = np.dtype([("used", "i8")])


@inlined
def push_term(terms: Terms, row: int, route: int, t: int, factor: int) -> None:
    terms.size.used += 1
    term = terms.size.used
    terms.table[term, TERM_ROUTE] = route
    terms.table[term, PERIOD] = t
    terms.table[term, FACTOR] = factor
    terms.table[term, ROW] = row
    terms.table[term, EARLIER] = terms.latest[route, t]
    terms.latest[route, t] = term


@inlined
def drop_terms_from(terms: Terms, row: int) -> None:
    """Leaves only the terms of earlier rows."""
    term = terms.size.used
    while term > 0 and terms.table[term, ROW] >= row:
        terms.latest[terms.table[term, TERM_ROUTE], terms.table[term, PERIOD]] = terms.table[term, EARLIER]
        term -= 1
    terms.size.used = term


@inlined
def last_row_factor(terms: Terms, row: int, route: int, t: int) -> int:
    """The setup's factor in `row`, which must be the node's last."""
    term = terms.latest[route, t]
    return terms.table[term, FACTOR] * (terms.table[term, ROW] == row)


@inlined
def add_terms(terms: Terms, route: int, t: int, times: float, column: Floats) -> None:
    term = terms.latest[route, t]
    while term:
        column[terms.table[term, ROW]] += times * terms.table[term, FACTOR]
        term = terms.table[term, EARLIER]


def new_terms(routes: int, periods: int) -> Terms:
    return Terms(new_record(TERMS_SIZE), np.zeros((MAX_TERMS + 1, 5), np.int64), np.zeros((routes, periods), np.int64))
