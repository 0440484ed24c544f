"""Factorising a large basis, column by column in the order of time, so that its factors stay within a band."""

from bnp_dist.engines.item.lp.basis import hold_excess, hold_variable, rest_excess
from bnp_dist.engines.item.lp.effort import factorising_effort
from bnp_dist.engines.item.lp.factors import MOST_PER_STEP, Factors, eliminate, nonzeros, push_entry, push_step
from bnp_dist.engines.item.lp.path_trees import build_column
from bnp_dist.engines.item.lp.state import ITEM, LINE, ONTO, START, STOP, WEIGHT, Master, Scratch, held_arc, look_past
from bnp_dist.engines.item.lp.values import compute_values
from bnp_dist.engines.item.network.arcs import Arc
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.jit.lanes import LANES, float_bits, float_from_bits, lowest_bit
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Floats, Ints

LEAST_PIVOT = 1e-7  # a column with no larger one depends on the others
THRESHOLD = 0.2  # of the largest pivot; among those above it, the row that fewest later columns have is taken
# More fields of `Scratch.entering`: two by variable, one by period, three by row, and a list of rows.
OWN_WEIGHT, NEXT, HEAD, STEP_OF, USERS, ROW_WEIGHT, NONZERO = range(5, 12)
NONE = -1


@inlined
def list_variable(scratch: Scratch, index: int, item: int, arc: Arc, weight: float) -> None:
    table = scratch.entering
    table[ITEM, index], table[OWN_WEIGHT, index] = item, float_bits(weight)
    table[LINE, index], table[START, index], table[ONTO, index], table[STOP, index] = arc


@inlined
def _listed_arc(table: Ints, index: int) -> Arc:
    return Arc(table[LINE, index], table[START, index], table[ONTO, index], table[STOP, index])


@kernel
def factorise_again(problem: Problem, master: Master, scratch: Scratch) -> None:
    """The same basis with no updates. Its variables change slots."""
    basis, count, table = master.basis, 0, scratch.entering
    for row in range(basis.status.rows):
        table[ROW_WEIGHT, row] = float_bits(1.0)
    for slot in range(basis.status.rows):
        if basis.holder[slot, ITEM] >= 0:
            list_variable(scratch, count, basis.holder[slot, ITEM], held_arc(basis, slot), basis.slots[WEIGHT, slot])
            count += 1
        else:
            table[ROW_WEIGHT, ~basis.holder[slot, ITEM]] = float_bits(basis.slots[WEIGHT, slot])
    for row in range(basis.status.rows):
        hold_excess(problem, basis, row, row, basis.piece[row])
        basis.slots[WEIGHT, row] = float_from_bits(table[ROW_WEIGHT, row])
    factorise(problem, master, scratch, count)


@kernel
def factorise(problem: Problem, master: Master, scratch: Scratch, count: int) -> None:
    """Each slot must hold its row's excess. The listed variables replace artificial ones, as far as they can."""
    basis, factors, table = master.basis, master.basis.factors, scratch.entering
    factors.size.steps = factors.size.updates = factors.size.entries = 0
    for row in range(basis.status.rows):
        table[STEP_OF, row], table[USERS, row] = NONE, 0
        if not basis.piece[row] & 1:
            _push_excess(factors, table, row)
    first_step = factors.size.steps
    for t in range(problem.periods):
        table[HEAD, t] = NONE
    for index in range(count - 1, -1, -1):
        table[NEXT, index], table[HEAD, table[START, index]] = table[HEAD, table[START, index]], index
        _count_entries(problem, master, scratch, index, 1, first_step)
    for t in range(problem.periods):
        index = table[HEAD, t]
        while index != NONE and factors.size.entries <= basis.status.rows * MOST_PER_STEP:
            eliminate(factors, _count_entries(problem, master, scratch, index, -1, first_step), scratch.column)
            rows = table[NONZERO, : _list_nonzeros(table, scratch.column, basis.status.rows)]
            row = _pivot_row(table, scratch.column, rows)
            if row != NONE:
                _push_column(factors, table, scratch.column, rows, row)
                rest_excess(problem, basis, row, basis.piece[row])
                hold_variable(basis, row, table[ITEM, index], _listed_arc(table, index))
                basis.slots[WEIGHT, row] = float_from_bits(table[OWN_WEIGHT, index])
                look_past(problem, scratch, table[ITEM, index], _listed_arc(table, index))
            index = table[NEXT, index]
    for row in range(basis.status.rows):
        if table[STEP_OF, row] == NONE:
            _push_excess(factors, table, row)
    compute_values(problem, master, scratch)
    scratch.tally.work += factorising_effort(basis.status.rows, count, factors.size.entries)


@inlined
def _push_excess(factors: Factors, table: Ints, row: int) -> None:
    table[STEP_OF, row] = factors.size.steps
    push_step(factors, row, -1.0, factors.size.entries, factors.size.entries)


@kernel
def _count_entries(problem: Problem, master: Master, scratch: Scratch, index: int, change: int, first_step: int) -> int:
    """Builds the variable's column. Returns the first step that acts on it, but for those before `first_step`."""
    table, earliest = scratch.entering, master.basis.factors.size.steps
    build_column(problem, master, _listed_arc(table, index), scratch.column)
    for row in table[NONZERO, : _list_nonzeros(table, scratch.column, master.basis.status.rows)]:
        table[USERS, row] += change
        earliest = min(earliest, table[STEP_OF, row]) if table[STEP_OF, row] >= first_step else earliest
    return earliest


@kernel
def _list_nonzeros(table: Ints, column: Floats, rows: int) -> int:
    count = 0
    for first in range(0, rows, LANES):
        entries = nonzeros(column, first)
        while entries:
            table[NONZERO, count], count = first + lowest_bit(entries), count + 1
            entries &= entries - 1
    return count


@inlined
def _pivot_row(table: Ints, column: Floats, rows: Ints) -> int:
    best, least = NONE, LEAST_PIVOT
    for row in rows:
        least = max(least, THRESHOLD * abs(column[row]) * (table[STEP_OF, row] == NONE))
    for row in rows:
        is_fit = table[STEP_OF, row] == NONE and abs(column[row]) >= least
        if is_fit and (best == NONE or table[USERS, row] < table[USERS, best]):
            best = row
    return best


@inlined
def _push_column(factors: Factors, table: Ints, column: Floats, rows: Ints, pivot_row: int) -> None:
    first = factors.size.entries
    for row in rows:
        if table[STEP_OF, row] != NONE:
            push_entry(factors, row, column[row])
    middle, table[STEP_OF, pivot_row] = factors.size.entries, factors.size.steps
    for row in rows:
        if table[STEP_OF, row] == NONE:
            push_entry(factors, row, column[row] / column[pivot_row])
    push_step(factors, pivot_row, column[pivot_row], first, middle)
