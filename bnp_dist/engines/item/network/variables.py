"""The kinds of variable that a row of the master can count. Tables of them are [kind, route, period].

STOCK and BACKLOG are an item's at the period's end, and stand on its first route. OWN_STOCK + k is the part of that
route's lot in period t that is still in stock at the end of period t + k. A plan is a mix of paths, and this is the
mean over them.
"""

from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.jit.linking import inlined

UNITS, SETUPS, STOCK, BACKLOG, OWN_STOCK = range(5)


@inlined
def own_stock(problem: Problem, later: int) -> int:
    """The kind for so many periods after the lot's. From the problem's reach on, it is one that no row counts."""
    return OWN_STOCK + min(later, problem.reach)


def kind_count(problem: Problem) -> int:
    return STOCK if problem.plain_master else OWN_STOCK + problem.reach + 1
