"""A large working basis as sparse LU factors, and the updates to them in product form.

The factors are a list of *steps*, each of which pivots a slot's column on the row of the same number. It has the
entries in the rows of earlier steps (U), and the multipliers for the rows of later ones (L). An *update* is an identity
matrix on the slots but for one column, after a pivot, or one row, after a change of variable.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bnp_dist.engines.jit.arrays import Record, aligned_zeros, new_record
from bnp_dist.engines.jit.lanes import ALL_LANES, LANES, load, lowest_bit, mask_bits, maximum, splat, store
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Floats, Ints

ROUNDING_ERROR = 1e-13  # in a large basis, an entry below this is taken for one
MOST_UPDATES = 100  # then the basis is factorised again
MOST_PER_STEP = 300  # entries, on average


class Factors(NamedTuple):
    size: Record  # FACTORS_SIZE
    steps: Ints  # [step, (PLACE, FIRST, END, MIDDLE)]: its entries are U's up to MIDDLE, and then L's
    updates: Ints  # [update, (PLACE, FIRST, END, IS_ROW)]
    position: NDArray[np.int32]  # [entry]: its row or slot
    value: Floats  # [entry]
    numbers: Floats  # [DIAGONAL by step, or WORK, index]


PLACE, FIRST, END, MIDDLE = range(4)
IS_ROW = 3
DIAGONAL, WORK = range(2)
FACTORS_SIZE = np.dtype([(name, "i8") for name in ("steps", "updates", "entries")])


@inlined
def nonzeros(vector: Floats, first: int) -> int:
    """A bit for each of eight entries."""
    values = load(vector, first)
    return ALL_LANES - mask_bits(maximum(values, splat(0.0) - values) <= splat(ROUNDING_ERROR))


@inlined
def push_entry(factors: Factors, index: int, value: float) -> None:
    entry = factors.size.entries
    factors.position[entry], factors.value[entry], factors.size.entries = index, value, entry + 1


@inlined
def push_step(factors: Factors, place: int, diagonal: float, first: int, middle: int) -> None:
    """Its entries must be the last ones."""
    step, steps = factors.size.steps, factors.steps
    steps[step, PLACE] = place
    steps[step, FIRST], steps[step, MIDDLE], steps[step, END] = first, middle, factors.size.entries
    factors.numbers[DIAGONAL, step], factors.size.steps = diagonal, step + 1


@kernel
def push_update(factors: Factors, slot: int, vector: Floats, scale: float, is_row: bool) -> None:
    """That column or row is the vector times the scale."""
    update, first = factors.size.updates, factors.size.entries
    for start in range(0, factors.size.steps, LANES):
        entries = nonzeros(vector, start)
        while entries:
            index = start + lowest_bit(entries)
            entries &= entries - 1
            push_entry(factors, index, scale * vector[index])
    factors.updates[update, PLACE], factors.updates[update, IS_ROW] = slot, is_row
    factors.updates[update, FIRST], factors.updates[update, END] = first, factors.size.entries
    factors.size.updates = update + 1


@inlined
def _subtract(factors: Factors, first: int, end: int, times: float, vector: Floats) -> None:
    for entry in range(first, end):
        vector[factors.position[entry]] -= times * factors.value[entry]


@inlined
def _product(factors: Factors, first: int, end: int, vector: Floats) -> float:
    total = 0.0
    for entry in range(first, end):
        total += factors.value[entry] * vector[factors.position[entry]]
    return total


@inlined
def _apply_update(factors: Factors, update: int, transposed: bool, vector: Floats) -> None:
    slot, first, end = factors.updates[update, PLACE], factors.updates[update, FIRST], factors.updates[update, END]
    if factors.updates[update, IS_ROW] != transposed:
        vector[slot] = _product(factors, first, end, vector)
    elif abs(vector[slot]) > ROUNDING_ERROR:
        value, vector[slot] = vector[slot], 0.0
        _subtract(factors, first, end, -value, vector)


@inlined
def eliminate(factors: Factors, first_step: int, column: Floats) -> None:
    """Applies L from this step on."""
    steps = factors.steps
    for step in range(first_step, factors.size.steps):
        value = column[steps[step, PLACE]]
        if abs(value) > ROUNDING_ERROR:
            _subtract(factors, steps[step, MIDDLE], steps[step, END], value, column)


@kernel
def solve_forward(factors: Factors, column: Floats, result: Floats) -> None:
    """The inverse times a column, which is spoilt."""
    steps = factors.steps
    eliminate(factors, 0, column)
    for slot in range(0, factors.size.steps, LANES):
        store(splat(0.0), result, slot)
    for step in range(factors.size.steps - 1, -1, -1):
        value = column[steps[step, PLACE]]
        if abs(value) > ROUNDING_ERROR:
            result[steps[step, PLACE]] = value = value / factors.numbers[DIAGONAL, step]
            _subtract(factors, steps[step, FIRST], steps[step, MIDDLE], value, column)
    for update in range(factors.size.updates):
        _apply_update(factors, update, False, result)


@kernel
def solve_backward(factors: Factors, slot: int, sign: float, result: Floats) -> None:
    """One slot's row of the inverse, times the sign."""
    steps, by_slot = factors.steps, factors.numbers[WORK]
    for first in range(0, factors.size.steps, LANES):
        store(splat(0.0), by_slot, first)
        store(splat(0.0), result, first)
    by_slot[slot] = sign
    for update in range(factors.size.updates - 1, -1, -1):
        _apply_update(factors, update, True, by_slot)
    for step in range(factors.size.steps):
        value = by_slot[steps[step, PLACE]] - _product(factors, steps[step, FIRST], steps[step, MIDDLE], result)
        if abs(value) > ROUNDING_ERROR:
            result[steps[step, PLACE]] = value / factors.numbers[DIAGONAL, step]
    for step in range(factors.size.steps - 1, -1, -1):
        value = result[steps[step, PLACE]] - _product(factors, steps[step, MIDDLE], steps[step, END], result)
        result[steps[step, PLACE]] = value if abs(value) > ROUNDING_ERROR else 0.0


@kernel
def copy_factors(source: Factors, target: Factors) -> None:
    size = source.size
    target.size.steps, target.size.updates, target.size.entries = size.steps, size.updates, size.entries
    for step in range(size.steps):
        target.numbers[DIAGONAL, step] = source.numbers[DIAGONAL, step]
        for field in range(4):
            target.steps[step, field] = source.steps[step, field]
    for update in range(size.updates):
        for field in range(4):
            target.updates[update, field] = source.updates[update, field]
    for entry in range(size.entries):
        target.position[entry], target.value[entry] = source.position[entry], source.value[entry]


def new_factors(rows: int) -> Factors:
    """Past MOST_UPDATES there is room for those of one more pivot, and for a branch's row."""
    entries = rows * (min(rows, MOST_PER_STEP) + MOST_UPDATES + 6)
    tables = np.empty((rows, 4), np.int64), np.empty((MOST_UPDATES + 4, 4), np.int64)
    return Factors(
        new_record(FACTORS_SIZE), *tables, np.empty(entries, np.int32), np.empty(entries), aligned_zeros(2, rows)
    )
