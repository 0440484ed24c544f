"""Finding the cuts that the master's solution violates."""

from bnp_dist.engines.item.cuts.cover_search import find_cover
from bnp_dist.engines.item.cuts.item_cuts import find_item_cuts
from bnp_dist.engines.item.cuts.overflows import find_overflow
from bnp_dist.engines.item.network.cut_table import MOST_PARTS, Cuts
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.jit.linking import inlined, kernel


@kernel
def find_cuts(problem: Problem, cuts: Cuts, room: int, parts: int, least: float) -> int:
    """Names those that are violated by `least` setups, as far as there is room for more cuts, and for their parts."""
    for item in range(problem.items):
        for t in range(problem.periods):
            find_item_cuts(problem, cuts, item, t, room, least)
    for t in range(problem.periods):
        for resource in range(problem.capacity_rows // problem.periods):
            if _has_room(problem, cuts, room, parts):
                find_cover(problem, cuts, resource, t, 0.5 * least)
        if t and _has_room(problem, cuts, room, parts):
            find_overflow(problem, cuts, t, least)
    return cuts.size.found


@inlined
def _has_room(problem: Problem, cuts: Cuts, room: int, parts: int) -> bool:
    return cuts.size.found < room and cuts.size.found_parts + min(problem.routes, MOST_PARTS) <= parts
