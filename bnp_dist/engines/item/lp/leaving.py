"""The first half of a dual simplex step: choosing the infeasible variable that leaves the basis."""

from bnp_dist.engines.item.lp.basis import substitute_slot
from bnp_dist.engines.item.lp.flows import compute_flows
from bnp_dist.engines.item.lp.path_trees import flow_form, set_tree_arc, tree_arc
from bnp_dist.engines.item.lp.state import (
    FLOW,
    HELD,
    ITEM,
    LOWER,
    ONTO,
    STOP,
    UPPER,
    VALUE,
    WEIGHT,
    Basis,
    Scratch,
    Trees,
    held_arc,
)
from bnp_dist.engines.item.network.arcs import is_setup, tail_of
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.jit.linking import inlined

FEASIBILITY = 1e-9
LEAST_WEIGHT = 1e-12  # updates can leave one below zero
NO_SLOT = -1


@inlined
def leaving_slot(problem: Problem, trees: Trees, basis: Basis, scratch: Scratch) -> int:
    """Dual steepest edge. A slot also answers for its complement, which is swapped in if it is the one to leave."""
    compute_flows(problem, trees, basis, scratch, False)
    best, best_score, best_complement = NO_SLOT, 0.0, 0.0
    for slot in range(basis.status.rows):
        value = basis.slots[VALUE, slot]
        violation = max(basis.slots[LOWER, slot] - value, value - basis.slots[UPPER, slot])
        complement = _complement(trees, basis, scratch, slot)
        worst = max(violation, -complement)
        score = worst * worst / max(basis.slots[WEIGHT, slot], LEAST_WEIGHT) * (worst > FEASIBILITY)
        best, best_score = slot if score > best_score else best, max(score, best_score)
    if best != NO_SLOT:
        value, complement = basis.slots[VALUE, best], _complement(trees, basis, scratch, best)
        violation = max(basis.slots[LOWER, best] - value, value - basis.slots[UPPER, best])
        best_complement = complement if -complement > violation else 0.0
    if best_complement < 0.0:
        _swap_in_complement(problem, trees, basis, scratch, best)
        basis.slots[VALUE, best] = best_complement
    return best


@inlined
def _complement(trees: Trees, basis: Basis, scratch: Scratch, slot: int) -> float:
    """For an arc, the flow on the tree arc beside it. For a setup's variable, what it and the lots leave of 1."""
    if basis.holder[slot, ITEM] < 0:
        return 0.0
    arc = held_arc(basis, slot)
    flow = scratch.grid[FLOW, arc.line, arc.start]
    if not is_setup(arc):
        return flow
    lots = flow * (trees.lot[arc.line, arc.start] > 0.0) + scratch.grid[HELD, arc.line, arc.start]
    return 1.0 - basis.slots[VALUE, slot] - lots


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
    substitute_slot(problem, basis, scratch.form, slot, scratch.column)
