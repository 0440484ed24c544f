"""The lattice reduction of Lenstra, Lenstra and Lovász: short vectors with whole entries, under a given norm."""

import math

from bnp_dist.engines.jit.entry import entry
from bnp_dist.engines.jit.lanes import LANES, load, splat, store
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Floats

SWAP_GAIN = 0.99  # a swap must shrink a pivot's square to this share


@entry
def reduce_basis(triangle: Floats, factors: Floats) -> None:
    """Shortens the rows of a lower triangle by adding whole multiples of each other, and rotates it back into shape.

    The rows of `factors` get the same additions. Both are square, with a multiple of LANES rows. Rounding errors
    can only leave the rows longer than they need be.
    """
    size, row, swaps = len(triangle), 1, 0
    while row < size and swaps < 20 * size * size:
        _subtract(triangle, factors, row, row - 1)
        along, across = triangle[row, row - 1], triangle[row, row]
        if along * along + across * across < SWAP_GAIN * triangle[row - 1, row - 1] ** 2:
            _swap(triangle, factors, row)
            row, swaps = max(row - 1, 1), swaps + 1
        else:
            for other in range(row - 2, -1, -1):
                _subtract(triangle, factors, row, other)
            row += 1


@inlined
def _subtract(triangle: Floats, factors: Floats, row: int, other: int) -> None:
    if not abs(triangle[row, other]) > 0.51 * abs(triangle[other, other]):
        return
    times = splat(math.floor(triangle[row, other] / triangle[other, other] + 0.5))
    for k in range(0, other + 1, LANES):
        store(load(triangle, row, k) - times * load(triangle, other, k), triangle, row, k)
    for k in range(0, len(factors), LANES):
        store(load(factors, row, k) - times * load(factors, other, k), factors, row, k)


@inlined
def _swap(triangle: Floats, factors: Floats, row: int) -> None:
    """Exchanges the row with the one before it."""
    _exchange(triangle, row, row + 1)
    _exchange(factors, row, len(factors))
    along, across = triangle[row - 1, row - 1], triangle[row - 1, row]
    length = math.sqrt(along * along + across * across)
    cosine, sine = along / length, across / length
    for k in range(row - 1, len(triangle)):
        left, right = triangle[k, row - 1], triangle[k, row]
        triangle[k, row - 1] = cosine * left + sine * right
        triangle[k, row] = cosine * right - sine * left
    triangle[row - 1, row] = 0.0


@inlined
def _exchange(matrix: Floats, row: int, columns: int) -> None:
    for k in range(0, columns, LANES):
        upper = load(matrix, row - 1, k)
        store(load(matrix, row, k), matrix, row - 1, k)
        store(upper, matrix, row, k)
