"""The master's solution: its setups, as the values of the candidates for branching, and its production."""

from bnp_dist.engines.item.branching.candidates import Candidates, candidate_of
from bnp_dist.engines.item.lp.flows import compute_flows
from bnp_dist.engines.item.lp.path_trees import tree_arc
from bnp_dist.engines.item.lp.state import FLOW, ITEM, PRODUCTION, SETUPS, STOCK, VALUE, Master, Scratch, held_arc
from bnp_dist.engines.item.network.arcs import Arc, arc_size, is_lot, is_setup, leaves_hub, made_at
from bnp_dist.engines.item.network.cut_table import Solution
from bnp_dist.engines.item.network.decisions import fixed_at
from bnp_dist.engines.item.network.problem import Problem, line_count
from bnp_dist.engines.jit.linking import inlined, kernel


@kernel
def write_setups(problem: Problem, master: Master, scratch: Scratch, candidates: Candidates) -> None:
    """Gives the single setups among the candidates their values. Leaves every item's flows."""
    decisions, trees, basis = master
    compute_flows(problem, trees, basis, scratch, True)
    for t in range(problem.periods):
        for route in range(problem.routes):
            mode = trees.mode[route, t]
            taken = (mode < 0.0) | (fixed_at(decisions, route, t) > 0.0)
            setup = taken + scratch.grid[FLOW, route, t] * ((mode > 0.0) & (trees.lot[route, t] > 0.0))
            candidates.value[candidate_of(candidates, route, t)] = setup
    for slot in range(basis.status.rows):
        arc = held_arc(basis, slot)
        if basis.holder[slot, ITEM] >= 0 and not leaves_hub(problem, arc):
            mode = trees.mode[arc.line, arc.start]
            share = mode if is_setup(arc) else max(mode, 0.0) * is_lot(problem, arc)
            candidates.value[candidate_of(candidates, arc.line, arc.start)] += share * basis.slots[VALUE, slot]


@kernel
def write_production(problem: Problem, master: Master, scratch: Scratch) -> None:
    """From the flows that `write_setups` leaves."""
    _, trees, basis = master
    for line in range(line_count(problem)):
        for t in range(problem.periods):
            scratch.grid[PRODUCTION, line, t] = 0.0
            arc = tree_arc(problem, trees, (line, t))
            _produce(problem, scratch, arc, scratch.grid[FLOW, line, t] * trees.lot[line, t])
    for slot in range(basis.status.rows):
        arc = held_arc(basis, slot)
        if basis.holder[slot, ITEM] >= 0 and not is_setup(arc):
            _produce(problem, scratch, arc, basis.slots[VALUE, slot] * arc_size(problem, arc))


@inlined
def master_solution(problem: Problem, scratch: Scratch, candidates: Candidates) -> Solution:
    """Once the setups and the production are written."""
    grid = scratch.grid
    for route in range(problem.routes):
        for t in range(problem.periods):
            grid[SETUPS, route, t] = candidates.value[candidate_of(candidates, route, t)]
    return Solution(grid[SETUPS], grid[PRODUCTION], grid[STOCK])


@inlined
def _produce(problem: Problem, scratch: Scratch, arc: Arc, units: float) -> None:
    line, t = made_at(problem, arc)
    scratch.grid[PRODUCTION, line, t] += units
