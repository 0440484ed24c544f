"""The master's solution: its setups, as the values of the candidates for branching, and its production."""

from bnp_dist.engines.item.branching.candidates import Candidates, candidate_of
from bnp_dist.engines.item.lp.flows import compute_flows
from bnp_dist.engines.item.lp.path_trees import tree_arc
from bnp_dist.engines.item.lp.state import FLOW, ITEM, PRODUCTION, VALUE, Master, Scratch, held_arc
from bnp_dist.engines.item.network.arcs import Arc, arc_size, is_lot, is_setup, leaves_hub, made_at
from bnp_dist.engines.item.network.decisions import fixed_at
from bnp_dist.engines.item.network.problem import DEMAND, ITEM_OF, Problem, first_route, line_count
from bnp_dist.engines.item.network.variables import BACKLOG, SETUPS, STOCK, UNITS, own_stock
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Floats


@kernel
def write_setups(problem: Problem, master: Master, scratch: Scratch, candidates: Candidates) -> None:
    """Gives the single setups among the candidates their values. Leaves every item's flows."""
    decisions, trees, basis = master.decisions, master.trees, master.basis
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
    trees, basis = master.trees, master.basis
    for line in range(line_count(problem)):
        for t in range(problem.periods):
            scratch.grid[PRODUCTION, line, t] = 0.0
            arc = tree_arc(problem, trees, (line, t))
            _produce(problem, scratch, arc, scratch.grid[FLOW, line, t] * trees.lot[line, t])
    for slot in range(basis.status.rows):
        arc = held_arc(basis, slot)
        if basis.holder[slot, ITEM] >= 0 and not is_setup(arc):
            _produce(problem, scratch, arc, basis.slots[VALUE, slot] * arc_size(problem, arc))


@kernel
def write_solution(problem: Problem, master: Master, scratch: Scratch, candidates: Candidates) -> None:
    """All the variables that a cut can count, once the setups and the production are written."""
    decisions, trees, basis = master.decisions, master.trees, master.basis
    solution = decisions.cuts.solution
    for route in range(problem.routes):
        for t in range(problem.periods):
            solution[UNITS, route, t] = scratch.grid[PRODUCTION, route, t]
            solution[SETUPS, route, t] = candidates.value[candidate_of(candidates, route, t)]
            for kind in range(STOCK, len(solution)):
                solution[kind, route, t] = 0.0
    for line in range(line_count(problem)):
        for t in range(problem.periods):
            _hold(problem, solution, tree_arc(problem, trees, (line, t)), scratch.grid[FLOW, line, t])
    for slot in range(basis.status.rows):
        if basis.holder[slot, ITEM] >= 0:
            _hold(problem, solution, held_arc(basis, slot), basis.slots[VALUE, slot])


@inlined
def _hold(problem: Problem, solution: Floats, arc: Arc, flow: float) -> None:
    route, amount = made_at(problem, arc)[0], 0.0
    if flow == 0.0 or route >= problem.routes:
        return
    first, demand = first_route(problem, problem.links[ITEM_OF, route]), problem.along_periods[DEMAND, route]
    if leaves_hub(problem, arc):
        for t in range(arc.start, arc.stop):
            amount += flow * demand[t]
            solution[BACKLOG, first, t] += amount
    else:
        for t in range(arc.stop - 2, arc.start - 1, -1):
            amount += flow * demand[t + 1]
            solution[STOCK, first, t] += amount
            solution[own_stock(problem, t - arc.start), route, arc.start] += amount


@inlined
def _produce(problem: Problem, scratch: Scratch, arc: Arc, units: float) -> None:
    line, t = made_at(problem, arc)
    scratch.grid[PRODUCTION, line, t] += units
