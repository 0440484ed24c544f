"""Linear algebra on the working basis: on its explicit inverse or, if it is sparse, on its `factors`.

Vectors run on to the next multiple of eight, and are zero there. The lengths of the inverse's rows are measured in a
small basis, updated in a large one, and estimated in a sparse one (Harris's Devex).
"""

import numpy as np

from bnp_dist.engines.item.lp.factors import ROUNDING_ERROR, nonzeros, push_update, solve_backward, solve_forward
from bnp_dist.engines.item.lp.state import (
    AT_LIMIT,
    AT_OVERTIME_LIMIT,
    BEYOND,
    ITEM,
    LARGE_BASIS,
    LINE,
    LOWER,
    ONTO,
    OVERTIME,
    SLACK,
    SPARE,
    START,
    STOP,
    UPPER,
    WEIGHT,
    Basis,
)
from bnp_dist.engines.item.network.arcs import Arc
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.jit.lanes import (
    ALL_LANES,
    LANES,
    Lanes,
    load,
    lowest_bit,
    mask_bits,
    maximum,
    splat,
    store,
    total,
    vector_start,
    where,
)
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Floats

COUNT_WEIGHT = 5.0  # of the cuts and count rows in the edge norms: a setup moves a few typical loads


@inlined
def _sizes(values: Lanes) -> Lanes:
    return maximum(values, splat(0.0) - values)


@inlined
def dot(matrix: Floats, index: int, vector: Floats, size: int) -> float:
    products = splat(0.0)
    for k in range(0, size, LANES):
        products += load(matrix, index, k) * load(vector, k)
    return total(products)


@inlined
def solve_column(basis: Basis, column: Floats, result: Floats) -> None:
    """The inverse times a sparse column, which may be spoilt."""
    if basis.status.is_sparse:
        solve_forward(basis.factors, column, result)
        return
    inverse, rows = basis.inverse, basis.status.rows
    zero, negligible = splat(0.0), splat(ROUNDING_ERROR * (rows > LARGE_BASIS))
    for slot in range(0, rows, LANES):
        store(zero, result, slot)
    for first in range(0, rows, LANES):
        entries = ALL_LANES - mask_bits(_sizes(load(column, first)) <= negligible)
        while entries:
            row = first + lowest_bit(entries)
            entries &= entries - 1
            for slot in range(0, rows, LANES):
                store(load(result, slot) + splat(column[row]) * load(inverse, row, slot), result, slot)


@inlined
def solve_excess(basis: Basis, row: int, column: Floats, result: Floats) -> None:
    """The same for a row's excess. `column` is scratch."""
    for k in range(0, basis.status.rows, LANES):
        if basis.status.is_sparse:
            store(splat(0.0), column, k)
        else:
            store(splat(0.0) - load(basis.inverse, row, k), result, k)
    if basis.status.is_sparse:
        column[row] = -1.0
        solve_forward(basis.factors, column, result)


@inlined
def inverse_row(problem: Problem, basis: Basis, slot: int, sign: float, result: Floats) -> None:
    rows = basis.status.rows
    if basis.status.is_sparse:
        solve_backward(basis.factors, slot, sign, result)
        squares = splat(0.0)
        for row in range(0, rows, LANES):
            weight = splat(1.0 if row < problem.capacity_rows else COUNT_WEIGHT)
            squares += weight * load(result, row) * load(result, row)
        basis.slots[WEIGHT, slot] = total(squares)
        return
    store(splat(0.0), result, vector_start(rows - 1))
    for row in range(rows):
        entry = basis.inverse[row, slot]
        result[row] = sign * entry if rows <= LARGE_BASIS or abs(entry) > ROUNDING_ERROR else 0.0


@inlined
def replace_slot(problem: Problem, basis: Basis, direction: Floats, slot: int) -> None:
    """Updates the inverse for a new column in `slot`, given the old inverse times that column, which is spoilt."""
    inverse, rows, reciprocal = basis.inverse, basis.status.rows, 1.0 / direction[slot]
    if basis.status.is_sparse:
        share = basis.slots[WEIGHT, slot] * reciprocal * reciprocal
        for k in range(0, rows, LANES):
            gained = splat(share) * load(direction, k) * load(direction, k)
            store(maximum(load(basis.slots, WEIGHT, k), gained), basis.slots, WEIGHT, k)
        basis.slots[WEIGHT, slot], direction[slot] = share, -1.0
        push_update(basis.factors, slot, direction, -reciprocal, False)
        return
    direction[slot] -= 1.0
    if rows > LARGE_BASIS:
        _replace_in_large(problem, basis, direction, slot, reciprocal)
        return
    for row in range(rows):
        factor = inverse[row, slot] * reciprocal
        if factor != 0.0:
            for k in range(0, rows, LANES):
                store(load(inverse, row, k) - splat(factor) * load(direction, k), inverse, row, k)


@inlined
def _replace_in_large(problem: Problem, basis: Basis, direction: Floats, slot: int, reciprocal: float) -> None:
    """Only the rows with an entry for the slot change, and only where the direction has entries."""
    inverse, rows, listed, count, squares = basis.inverse, basis.status.rows, basis.changing, 0, 0.0
    for row in range(rows):
        listed[count] = row
        count += abs(inverse[row, slot]) > ROUNDING_ERROR
    factors = basis.slots[SPARE]
    for index in range(count):
        row = listed[index]
        factors[index] = inverse[row, slot] * reciprocal
        squares += factors[index] * factors[index] * (1.0 if row < problem.capacity_rows else COUNT_WEIGHT)
    for k in range(0, rows, LANES):
        if nonzeros(direction, k):
            step, overlap = load(direction, k), splat(0.0)
            for index in range(count):
                row = listed[index]
                old, weight = load(inverse, row, k), 1.0 if row < problem.capacity_rows else COUNT_WEIGHT
                overlap += old * splat(weight * factors[index])
                store(old - splat(factors[index]) * step, inverse, row, k)
            change = step * (step * splat(squares) - overlap - overlap)
            store(load(basis.slots, WEIGHT, k) + change, basis.slots, WEIGHT, k)


@inlined
def substitute_slot(problem: Problem, basis: Basis, form: Floats, slot: int, result: Floats) -> None:
    """Updates the inverse for a change of variable: the slot now holds `form` of the old values, plus a constant."""
    if basis.status.is_sparse:
        push_update(basis.factors, slot, form, 1.0, True)
        return
    inverse, rows, weight = basis.inverse, basis.status.rows, 0.0
    for row in range(rows):
        result[row] = 0.0
    for first in range(0, rows, LANES):
        entries = ALL_LANES - mask_bits(load(form, first) == splat(0.0))
        while entries:
            other = first + lowest_bit(entries)
            entries &= entries - 1
            for row in range(rows):
                result[row] += form[other] * inverse[row, other]
    for row in range(rows):
        inverse[row, slot] = result[row]
        weight += result[row] * result[row] * (1.0 if row < problem.capacity_rows else COUNT_WEIGHT)
    basis.slots[WEIGHT, slot] = weight


@inlined
def measure_rows(problem: Problem, basis: Basis) -> None:
    rows = basis.status.rows
    if rows > LARGE_BASIS:  # in the order of memory
        for row in range(rows):
            kept, weight = splat(1.0 * (row > 0)), splat(1.0 if row < problem.capacity_rows else COUNT_WEIGHT)
            for slot in range(0, rows, LANES):
                entry = load(basis.inverse, row, slot)
                before = where(kept > splat(0.0), load(basis.slots, WEIGHT, slot), splat(0.0))
                store(before + weight * entry * entry, basis.slots, WEIGHT, slot)
        return
    for slot in range(0, rows, LANES):
        capacity = counts = splat(0.0)
        for row in range(problem.capacity_rows):
            capacity += load(basis.inverse, row, slot) * load(basis.inverse, row, slot)
        for row in range(problem.capacity_rows, rows):
            counts += load(basis.inverse, row, slot) * load(basis.inverse, row, slot)
        store(capacity + splat(COUNT_WEIGHT) * counts, basis.slots, WEIGHT, slot)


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
