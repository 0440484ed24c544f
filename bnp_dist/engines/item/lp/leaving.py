"""The first half of a dual simplex step: choosing the infeasible variable that leaves the basis."""

from bnp_dist.engines.item.lp.basis import substitute_slot
from bnp_dist.engines.item.lp.flows import compute_flows
from bnp_dist.engines.item.lp.path_trees import flow_form, set_tree_arc
from bnp_dist.engines.item.lp.state import FLOW, ITEM, LOWER, START, STOP, UPPER, VALUE, WEIGHT, Basis, Scratch, Trees
from bnp_dist.engines.item.network.lots import is_lot
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.jit.lanes import LANES, load, splat, store
from bnp_dist.engines.jit.linking import inlined

FEASIBILITY = 1e-9
COUNT_WEIGHT = 5.0  # of the count rows in the edge norms: a setup moves a few typical loads
NO_SLOT = -1


@inlined
def leaving_slot(problem: Problem, trees: Trees, basis: Basis, scratch: Scratch) -> int:
    """Dual steepest edge. A slot also answers for its complement, which is swapped in if it is the one to leave."""
    compute_flows(problem, trees, basis, scratch, False)
    _measure_rows(basis, problem.periods)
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
def _measure_rows(basis: Basis, periods: int) -> None:
    rows = basis.status.rows
    for slot in range(0, rows, LANES):
        capacity = counts = splat(0.0)
        for row in range(periods):
            capacity += load(basis.inverse, row, slot) * load(basis.inverse, row, slot)
        for row in range(periods, rows):
            counts += load(basis.inverse, row, slot) * load(basis.inverse, row, slot)
        store(splat(1.0) / (capacity + splat(COUNT_WEIGHT) * counts), basis.slots, WEIGHT, slot)


@inlined
def _complement(problem: Problem, trees: Trees, basis: Basis, scratch: Scratch, slot: int) -> float:
    """For an arc, the flow on the tree arc beside it. For a setup's variable, what it and the lots leave of 1."""
    item, t = basis.holder[slot, ITEM], basis.holder[slot, START]
    if item < 0:
        return 0.0
    flow = scratch.grid[FLOW, item, t]
    if basis.holder[slot, STOP] > t:
        return flow
    rest = 1.0 - basis.slots[VALUE, slot] - flow * (trees.lot[item, t] > 0.0)
    for other in range(basis.status.rows):
        if (basis.holder[other, ITEM] == item) & (basis.holder[other, START] == t) & (other != slot):
            rest -= basis.slots[VALUE, other] * is_lot(problem, item, t, basis.holder[other, STOP])
    return rest


@inlined
def _swap_in_complement(problem: Problem, trees: Trees, basis: Basis, scratch: Scratch, slot: int) -> None:
    item, t, stop = basis.holder[slot, ITEM], basis.holder[slot, START], basis.holder[slot, STOP]
    flow_form(problem, trees, basis, item, t, stop == t, scratch.form)
    if stop == t:
        for other in range(basis.status.rows):
            scratch.form[other] = -scratch.form[other]
        scratch.form[slot] = -1.0
        trees.mode[item, t] = -trees.mode[item, t]
    else:
        basis.holder[slot, STOP] = trees.stop[item, t]
        set_tree_arc(problem, trees, item, t, stop)
    substitute_slot(basis.inverse, basis.status.rows, scratch.form, slot)
