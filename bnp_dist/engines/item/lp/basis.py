"""Linear algebra on the working basis, whose inverse is kept explicitly.

Vectors run on to the next multiple of eight, and are zero there.
"""

import numpy as np

from bnp_dist.engines.item.lp.state import (
    AT_LIMIT,
    AT_OVERTIME_LIMIT,
    BEYOND,
    ITEM,
    LINE,
    LOWER,
    ONTO,
    OVERTIME,
    SLACK,
    START,
    STOP,
    UPPER,
    Basis,
)
from bnp_dist.engines.item.network.arcs import Arc
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.jit.lanes import ALL_LANES, LANES, load, lowest_bit, mask_bits, splat, store, total
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Floats


@inlined
def dot(matrix: Floats, index: int, vector: Floats, size: int) -> float:
    products = splat(0.0)
    for k in range(0, size, LANES):
        products += load(matrix, index, k) * load(vector, k)
    return total(products)


@inlined
def solve_column(inverse: Floats, column: Floats, rows: int, result: Floats) -> None:
    """The inverse times a sparse column."""
    zero = splat(0.0)
    for slot in range(0, rows, LANES):
        store(zero, result, slot)
    for first in range(0, rows, LANES):
        entries = ALL_LANES - mask_bits(load(column, first) == zero)
        while entries:
            row = first + lowest_bit(entries)
            entries &= entries - 1
            for slot in range(0, rows, LANES):
                store(load(result, slot) + splat(column[row]) * load(inverse, row, slot), result, slot)


@inlined
def replace_slot(inverse: Floats, rows: int, direction: Floats, slot: int) -> None:
    """Updates the inverse for a new column in `slot`, given the old inverse times that column, which is spoilt."""
    reciprocal = 1.0 / direction[slot]
    direction[slot] -= 1.0
    for row in range(rows):
        factor = inverse[row, slot] * reciprocal
        if factor != 0.0:
            for k in range(0, rows, LANES):
                store(load(inverse, row, k) - splat(factor) * load(direction, k), inverse, row, k)


@inlined
def substitute_slot(inverse: Floats, rows: int, form: Floats, slot: int) -> None:
    """Updates the inverse for a change of variable: the slot now holds `form` of the old values, plus a constant."""
    for row in range(rows):
        inverse[row, slot] = dot(inverse, row, form, rows)


@inlined
def hold_variable(basis: Basis, slot: int, item: int, arc: Arc) -> None:
    basis.holder[slot, ITEM] = item
    basis.holder[slot, LINE] = arc.line
    basis.holder[slot, START] = arc.start
    basis.holder[slot, ONTO] = arc.onto
    basis.holder[slot, STOP] = arc.stop
    basis.slots[LOWER, slot] = 0.0
    basis.slots[UPPER, slot] = np.inf


@inlined
def hold_excess(problem: Problem, basis: Basis, slot: int, row: int, piece: int) -> None:
    """Makes a slot hold a row's excess. On a piece that is a point, it is an artificial variable, there to leave."""
    overtime_limit = problem.overtime_limit[row]
    basis.holder[slot, ITEM] = ~row
    basis.piece[row] = piece
    basis.slots[LOWER, slot] = -np.inf if piece == SLACK else 0.0 if piece <= OVERTIME else overtime_limit
    basis.slots[UPPER, slot] = 0.0 if piece <= AT_LIMIT else np.inf if piece == BEYOND else overtime_limit
    basis.price_range[LOWER, row] = -np.inf
    basis.price_range[UPPER, row] = np.inf


@inlined
def rest_excess(problem: Problem, basis: Basis, row: int, point: int) -> None:
    """Makes a row's excess non-basic at one of the two points, which coincide if there is no overtime."""
    overtime_cost, dearest = problem.overtime_cost[row], problem.overtime_cost[row] + problem.excess_cost[row]
    one_point = problem.overtime_limit[row] == 0.0
    basis.piece[row] = point
    basis.price_range[LOWER, row] = 0.0 if one_point or point == AT_LIMIT else overtime_cost
    basis.price_range[UPPER, row] = dearest if one_point or point == AT_OVERTIME_LIMIT else overtime_cost


@inlined
def next_piece(problem: Problem, basis: Basis, row: int, upwards: bool) -> int:
    """The piece that a row's non-basic excess moves onto when its price reaches the end of its range."""
    if problem.overtime_limit[row] > 0.0:
        return basis.piece[row] + (1 if upwards else -1)
    return BEYOND if upwards else SLACK
