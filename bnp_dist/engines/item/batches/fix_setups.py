"""Lagrangian fixing as an entry. It has a file of its own, since all that the file imports keys the cache."""

from bnp_dist.engines.item.branching.fixing import fix_by_prices
from bnp_dist.engines.item.network.decisions import Decisions
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.item.network.shortest_paths import Pricing
from bnp_dist.engines.jit.entry import entry
from bnp_dist.engines.jit.sharing import by_address


@entry
def fix_setups(problem: Problem, decisions: Decisions, pricing: Pricing, room: float) -> None:
    problem, decisions, pricing = by_address(problem), by_address(decisions), by_address(pricing)
    fix_by_prices(problem, decisions, pricing, room)
