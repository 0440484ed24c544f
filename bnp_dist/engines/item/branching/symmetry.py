"""Orbital branching (Ostrowski, Linderoth, Rossi and Smriglio) on identical machines.

Suppose that an item's free setups in a period are all twins, and that the node treats their machines alike in that
period. A plan with any of those setups then has a mirror image with the first. So the branch without the first may as
well be without them all.
"""

from bnp_dist.engines.item.network.decisions import Decisions, fixed_at
from bnp_dist.engines.item.network.problem import FIRST_USER, ITEM_OF, MACHINE, TWIN, USER, Problem, routes_of
from bnp_dist.engines.jit.linking import inlined


@inlined
def stands_for_item(problem: Problem, decisions: Decisions, route: int, t: int) -> bool:
    """Whether this setup is free, and its item has other free ones in the period, all of them its mirror images.

    Only fixings can tell twins apart: counts and weighted sums take all of an item's twins alike.
    """
    links, mirrors = problem.links, 0
    first, last = routes_of(problem, links[ITEM_OF, route])
    for other in range(first, last):
        if other != route and fixed_at(decisions, other, t) == 0.0:
            if links[TWIN, other] != links[TWIN, route]:
                return False
            if not _fixed_alike(problem, decisions, links[MACHINE, route], links[MACHINE, other], t):
                return False
            mirrors += 1
    return mirrors > 0


@inlined
def _fixed_alike(problem: Problem, decisions: Decisions, machine: int, other: int, t: int) -> bool:
    first, others = problem.links[FIRST_USER, machine], problem.links[FIRST_USER, other]
    for place in range(problem.links[FIRST_USER, machine + 1] - first):
        route, twin = problem.links[USER, first + place], problem.links[USER, others + place]
        if fixed_at(decisions, route, t) != fixed_at(decisions, twin, t):
            return False
    return True
