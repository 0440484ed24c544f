"""Arcs, and the cycles that they close in their item's tree."""

from bnp_dist.engines.item.lp.state import ITEM, Basis, Master, Trees, held_arc
from bnp_dist.engines.item.network.arcs import (
    Arc,
    Node,
    arc_size,
    comes_before,
    head_of,
    is_lot,
    is_setup,
    made_at,
    tail_of,
)
from bnp_dist.engines.item.network.decisions import (
    COUNT_GROUP,
    COUNT_SIGN,
    COUNT_START,
    COUNT_STOP,
    first_count_row,
    in_groups,
)
from bnp_dist.engines.item.network.groups import ITEM_GROUP, MACHINE_GROUP
from bnp_dist.engines.item.network.lots import add_loads, add_stocks
from bnp_dist.engines.item.network.problem import Problem, has_hubs
from bnp_dist.engines.item.network.terms import add_terms
from bnp_dist.engines.jit.lanes import LANES, load, splat, store, vector_start, where
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Floats

SIDE_BY_SIDE = 16  # trees walked together, since each step along one must wait for the one before


@inlined
def tree_arc(problem: Problem, trees: Trees, node: Node) -> Arc:
    line, t = node
    return Arc(line, t, trees.onto[line, t] if has_hubs(problem) else line, trees.stop[line, t])


@inlined
def set_tree_arc(problem: Problem, trees: Trees, arc: Arc) -> None:
    trees.stop[arc.line, arc.start] = arc.stop
    trees.lot[arc.line, arc.start] = arc_size(problem, arc)
    if has_hubs(problem):
        trees.onto[arc.line, arc.start] = arc.onto


@inlined
def add_lot(problem: Problem, master: Master, route: int, t: int, setups: float, units: float, column: Floats) -> None:
    """Adds some setups and units in period t to a column, in all of the node's rows."""
    decisions, period, zero = master.decisions, splat(t), splat(0.0)
    counts = decisions.counts
    item = route if problem.plain_master else problem.groups[ITEM_GROUP, route]
    machine = route if problem.plain_master else problem.groups[MACHINE_GROUP, route]
    for row in range(vector_start(first_count_row(problem, decisions)), master.basis.status.rows, LANES):
        inside = (load(counts, COUNT_START, row) <= period) & (period < load(counts, COUNT_STOP, row))
        inside = inside & in_groups(load(counts, COUNT_GROUP, row), splat(route), splat(item), splat(machine))
        store(load(column, row) + where(inside, splat(setups) * load(counts, COUNT_SIGN, row), zero), column, row)
    add_terms(decisions.terms, route, t, setups, column)
    add_loads(problem, decisions.cuts, route, t, setups, units, column)


@inlined
def add_arc(problem: Problem, master: Master, arc: Arc, size: float, times: float, column: Floats) -> None:
    pays = (size > 0.0) & (master.trees.mode[arc.line, arc.start] > 0.0)
    route, t = made_at(problem, arc)
    if problem.plain_master or (size > 0.0 and route < problem.routes):
        add_lot(problem, master, route, t, times * pays, times * size, column)
        if not problem.plain_master and master.decisions.cuts.size.used:
            add_stocks(problem, master.decisions.cuts, arc, times, column)


@inlined
def along_cycle(problem: Problem, trees: Trees, gaining: Node, losing: Node) -> tuple[Arc, bool, Node, Node]:
    """A step along the tree's paths from an arc's head and from its tail, which must not have met yet.

    Returns the tree arc that was taken, whether it gains flow, and where the two paths are now.
    """
    gains = comes_before(gaining, losing)
    arc = tree_arc(problem, trees, gaining if gains else losing)
    return arc, gains, head_of(arc) if gains else gaining, losing if gains else head_of(arc)


@inlined
def build_column(problem: Problem, master: Master, arc: Arc, column: Floats) -> None:
    """The working column of an arc, or of a setup's own variable."""
    trees, rows = master.trees, master.basis.status.rows
    for row in range(0, rows, LANES):
        store(splat(0.0), column, row)
    if is_setup(arc):
        add_lot(problem, master, arc.line, arc.start, trees.mode[arc.line, arc.start], 0.0, column)
        return
    add_arc(problem, master, arc, arc_size(problem, arc), 1.0, column)
    gaining, losing = head_of(arc), tail_of(arc)
    while gaining != losing:
        arc, gains, gaining, losing = along_cycle(problem, trees, gaining, losing)
        add_arc(problem, master, arc, trees.lot[arc.line, arc.start], 1.0 if gains else -1.0, column)


@inlined
def passes(problem: Problem, trees: Trees, origin: Node, node: Node) -> int:
    """1 if the tree's path from `origin` passes through the node."""
    if has_hubs(problem):
        while comes_before(origin, node):
            origin = head_of(tree_arc(problem, trees, origin))
        return int(origin == node)
    line, t = origin
    while t < node[1]:
        t = trees.stop[line, t]
    return int(t == node[1])


@inlined
def _change_on_cycle(problem: Problem, trees: Trees, arc: Arc, node: Node) -> int:
    """Of the flow on the node's tree arc, with a unit on this arc."""
    gaining, losing = head_of(arc), tail_of(arc)
    while gaining != losing and (comes_before(gaining, node) | comes_before(losing, node)):
        _, _, gaining, losing = along_cycle(problem, trees, gaining, losing)
    return int(gaining == node) - int(losing == node)


@inlined
def flow_form(problem: Problem, trees: Trees, basis: Basis, item: int, node: Node, lots: bool, form: Floats) -> bool:
    """Writes how the flow on the node's tree arc, or on all its `lots`, depends on the slots. False if it does not."""
    rows, depends = basis.status.rows, False
    on_tree = not lots or trees.lot[node] > 0.0
    for slot in range(0, rows, LANES):
        store(splat(0.0), form, slot)
    for slot in range(rows):
        if basis.holder[slot, ITEM] == item:
            arc = held_arc(basis, slot)
            through = _change_on_cycle(problem, trees, arc, node)
            coefficient = on_tree * through
            if lots and tail_of(arc) == node:
                coefficient += is_lot(problem, arc)
            form[slot] = coefficient
            depends |= coefficient != 0
    return depends
