"""The first half of a dual simplex step: choosing the infeasible variable that leaves the basis."""

from bnp_dist.engines.item.lp.basis import substitute_slot
from bnp_dist.engines.item.lp.flows import compute_flows
from bnp_dist.engines.item.lp.path_trees import flow_form, set_tree_arc, tree_arc
from bnp_dist.engines.item.lp.state import (
    FLOW,
    ITEM,
    LINE,
    LOWER,
    ONTO,
    START,
    STOP,
    UPPER,
    VALUE,
    WEIGHT,
    Basis,
    Scratch,
    Trees,
    held_arc,
)
from bnp_dist.engines.item.network.arcs import is_lot, is_setup, tail_of
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.jit.lanes import LANES, load, splat, store
from bnp_dist.engines.jit.linking import inlined

FEASIBILITY = 1e-9
COUNT_WEIGHT = 5.0  # of the cuts and count rows in the edge norms: a setup moves a few typical loads
NO_SLOT = -1


@inlined
def leaving_slot(problem: Problem, trees: Trees, basis: Basis, scratch: Scratch) -> int:
    """Dual steepest edge. A slot also answers for its complement, which is swapped in if it is the one to leave."""
    compute_flows(problem, trees, basis, scratch, False)
    _measure_rows(basis, problem.capacity_rows)
    best, best_score, best_complement = NO_SLOT, 0.0, 0.0
    for slot in range(basis.status.rows):
        value = basis.slots[VALUE, slot]
        violation = max(basis.slots[LOWER, slot] - value, value - basis.slots[UPPER, slot])
        complement = _complement(problem, trees, basis, scratch, slot)
        worst = max(violation, -complement)
        score = worst * worst * basis.slots[WEIGHT, slot] * (worst > FEASIBILITY)
        if score > best_score:
            best, best_score, best_complement = slot, score, complement if -complement > violation else 0.0
    if best_complement < 0.0:
        _swap_in_complement(problem, trees, basis, scratch, best)
        basis.slots[VALUE, best] = best_complement
    return best


@inlined
def _measure_rows(basis: Basis, capacity_rows: int) -> None:
    rows = basis.status.rows
    for slot in range(0, rows, LANES):
        capacity = counts = splat(0.0)
        for row in range(capacity_rows):
            capacity += load(basis.inverse, row, slot) * load(basis.inverse, row, slot)
        for row in range(capacity_rows, rows):
            counts += load(basis.inverse, row, slot) * load(basis.inverse, row, slot)
        store(splat(1.0) / (capacity + splat(COUNT_WEIGHT) * counts), basis.slots, WEIGHT, slot)


@inlined
def _complement(problem: Problem, trees: Trees, basis: Basis, scratch: Scratch, slot: int) -> float:
    """For an arc, the flow on the tree arc beside it. For a setup's variable, what it and the lots leave of 1."""
    if basis.holder[slot, ITEM] < 0:
        return 0.0
    arc = held_arc(basis, slot)
    flow = scratch.grid[FLOW, arc.line, arc.start]
    if not is_setup(arc):
        return flow
    rest, holder = 1.0 - basis.slots[VALUE, slot] - flow * (trees.lot[arc.line, arc.start] > 0.0), basis.holder
    for other in range(basis.status.rows):
        beside = (holder[other, ITEM] >= 0) & (holder[other, LINE] == arc.line) & (holder[other, START] == arc.start)
        if beside & (other != slot):
            rest -= basis.slots[VALUE, other] * is_lot(problem, held_arc(basis, other))
    return rest


@inlined
def _swap_in_complement(problem: Problem, trees: Trees, basis: Basis, scratch: Scratch, slot: int) -> None:
    arc = held_arc(basis, slot)
    flow_form(problem, trees, basis, basis.holder[slot, ITEM], tail_of(arc), is_setup(arc), scratch.form)
    if is_setup(arc):
        for other in range(basis.status.rows):
            scratch.form[other] = -scratch.form[other]
        scratch.form[slot] = -1.0
        trees.mode[arc.line, arc.start] = -trees.mode[arc.line, arc.start]
    else:
        beside = tree_arc(problem, trees, tail_of(arc))
        basis.holder[slot, ONTO], basis.holder[slot, STOP] = beside.onto, beside.stop
        set_tree_arc(problem, trees, arc)
    substitute_slot(basis.inverse, basis.status.rows, scratch.form, slot)
