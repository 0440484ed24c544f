"""The values of a new basis's variables."""

from bnp_dist.engines.item.lp.basis import solve_column
from bnp_dist.engines.item.lp.path_trees import add_arc, add_lot, tree_arc
from bnp_dist.engines.item.lp.state import AT_OVERTIME_LIMIT, ITEM, VALUE, Master, Scratch
from bnp_dist.engines.item.network.arcs import head_of, hub_of
from bnp_dist.engines.item.network.decisions import fixed_at
from bnp_dist.engines.item.network.problem import Problem, routes_of
from bnp_dist.engines.jit.lanes import LANES, load, splat, store, vector_start
from bnp_dist.engines.jit.linking import inlined


@inlined
def compute_values(problem: Problem, master: Master, scratch: Scratch) -> None:
    """A row's excess must be in the slot of the same number, or in none."""
    decisions, trees, basis = master.decisions, master.trees, master.basis
    rows, room = basis.status.rows, scratch.column
    store(splat(0.0), room, vector_start(rows - 1))
    for row in range(rows):
        resting = basis.holder[row, ITEM] >= 0 and basis.piece[row] == AT_OVERTIME_LIMIT
        room[row] = decisions.limit[row] + resting * problem.overtime_limit[row]
    for item in range(problem.items):
        node, (first, last) = (hub_of(problem, item), 0), routes_of(problem, item)
        while node[1] < problem.periods:
            arc = tree_arc(problem, trees, node)
            add_arc(problem, master, arc, trees.lot[node], -1.0, room)
            node = head_of(arc)
        for route in range(first, last):
            for t in range(problem.periods):
                mode = trees.mode[route, t]  # it does not know what was fixed after the node was loaded
                if (mode < 0.0) | ((mode == 0.0) & (fixed_at(decisions, route, t) > 0.0)):
                    add_lot(problem, master, route, t, -1.0, 0.0, room)
    solve_column(basis, room, scratch.direction)
    for slot in range(0, rows, LANES):
        store(load(scratch.direction, slot), basis.slots, VALUE, slot)
