"""Piecewise linear functions of an item's cumulative supply, which may have jumps and gaps.

A function is a list of closed pieces in ascending order. They share at most an end, and a piece may be a single point.
"""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.jit.arrays import Record, Records, new_record
from bnp_dist.engines.jit.linking import inlined, kernel
from bnp_dist.model.arrays import Ints

# A piece is `level + slope * supply` from `start` to `end`. Its `step` is the last lot on the way there.
PIECE = np.dtype([(name, "f8") for name in ("start", "end", "level", "slope")] + [("step", "i8")])
# A lot has `amount` units, or if it is free, it starts from a supply of `amount`.
STEP = np.dtype([("amount", "f8"), ("before", "i4"), ("cell", "i4"), ("mode", "i4"), ("is_free", "i4")])
STATUS = np.dtype([(name, "i8") for name in ("most_pieces", "steps", "overflows", "work")] + [("largest", "f8")])
STATES = 8  # the first functions are those of the dynamic program's states
STARTED, CARRIED, BEYOND, PART, SPARE = range(STATES, STATES + 5)
TIE = 1e-11  # values this close are equal; the bound allows for it
SAME = 1e-14  # the share of a supply that is rounding error


class Functions(NamedTuple):
    status: Record
    pieces: Records
    first: Ints  # [function], into `pieces`
    end: Ints
    steps: Records


def new_functions(most_pieces: int, most_steps: int) -> Functions:
    status, first = new_record(STATUS), np.arange(SPARE + 1) * (most_pieces + 1)
    status["most_pieces"] = most_pieces
    return Functions(
        status, np.zeros(first[-1] + most_pieces + 1, PIECE), first, first.copy(), np.zeros(most_steps, STEP)
    )


@inlined
def clear(f: Functions, own: int) -> None:
    f.end[own] = f.first[own]


@inlined
def is_empty(f: Functions, own: int) -> bool:
    return f.end[own] == f.first[own]


@inlined
def swap(f: Functions, one: int, other: int) -> None:
    f.first[one], f.first[other] = f.first[other], f.first[one]
    f.end[one], f.end[other] = f.end[other], f.end[one]


@inlined
def append(f: Functions, own: int, start: float, end: float, level: float, slope: float, step: int) -> None:
    """It is joined to the last piece if it continues that one. A point that is no lower than its neighbour goes."""
    at = f.end[own]
    while at > f.first[own] and start - f.pieces[at - 1].end <= SAME * abs(start):
        last = f.pieces[at - 1]
        if last.step == step and last.slope == slope and last.level == level:
            last.end, f.end[own] = end, at
            return
        rise = level - last.level + (slope - last.slope) * start
        if start == end and rise >= -TIE:
            f.end[own] = at
            return
        if last.start < last.end or rise > TIE:
            break
        at -= 1
    piece = f.pieces[at]
    piece.start, piece.end, piece.level, piece.slope, piece.step = start, end, level, slope, step
    f.status.largest = max(f.status.largest, abs(level))
    is_full = at - f.first[own] == f.status.most_pieces
    f.end[own] = at + 1 - is_full
    f.status.overflows += is_full


@inlined
def _append_part(f: Functions, piece: Record, start: float, end: float, extra: float) -> None:
    append(f, SPARE, start, end, piece.level + extra, piece.slope, piece.step)


@inlined
def _append_lower(f: Functions, one: Record, other: Record, start: float, end: float, extra: float) -> None:
    level, slope = other.level + extra - one.level, other.slope - one.slope
    left, right = level + slope * start, level + slope * end
    if min(left, right) >= -TIE:
        _append_part(f, one, start, end, 0.0)
    elif max(left, right) <= TIE:
        _append_part(f, other, start, end, extra)
    else:
        crossing = min(max(-level / slope, start), end)
        _append_part(f, one if left > 0.0 else other, start, crossing, extra * (left < 0.0))
        _append_part(f, other if left > 0.0 else one, crossing, end, extra * (left > 0.0))


@kernel
def lower_to(f: Functions, own: int, other: int, extra: float) -> None:
    """Makes a function the lower envelope of itself and of another one plus `extra`."""
    i, j, i_end, j_end, done = f.first[own], f.first[other], f.end[own], f.end[other], -np.inf
    if j == j_end:
        return
    f.status.work += 2 + i_end - i + j_end - j
    clear(f, SPARE)
    while i < i_end or j < j_end:
        a, b = f.pieces[i], f.pieces[j]
        a_start = max(a.start, done) if i < i_end else np.inf
        b_start = max(b.start, done) if j < j_end else np.inf
        if i < i_end and a.end < b_start:
            _append_part(f, a, a_start, a.end, 0.0)
            i += 1
        elif j < j_end and b.end < a_start:
            _append_part(f, b, b_start, b.end, extra)
            j += 1
        else:
            start, done = max(a_start, b_start), min(a.end, b.end)
            if a_start != b_start:
                _append_part(f, a if a_start < start else b, min(a_start, b_start), start, extra * (b_start < start))
            _append_lower(f, a, b, start, done, extra)
            i, j = (i + 1, j) if a.end == done else (i, j + 1)
    swap(f, own, SPARE)


@kernel
def steepen(f: Functions, own: int, knee: float, extra: float) -> None:
    """Adds `extra` for each unit of supply above the knee."""
    clear(f, SPARE)
    for at in range(f.first[own], f.end[own]):
        piece = f.pieces[at]
        if piece.start <= knee:
            _append_part(f, piece, piece.start, min(piece.end, knee), 0.0)
        if piece.end > knee:
            append(
                f, SPARE, max(piece.start, knee), piece.end, piece.level - extra * knee, piece.slope + extra, piece.step
            )
    swap(f, own, SPARE)


@inlined
def _new_step(f: Functions, before: int, cell: int, mode: int, amount: float, is_free: bool) -> int:
    at = min(f.status.steps, len(f.steps) - 1)
    step = f.steps[at]
    step.amount, step.before, step.cell, step.mode, step.is_free = amount, before, cell, mode, is_free
    f.status.steps += 1
    f.status.overflows += f.status.steps > len(f.steps)
    return at


Lot = tuple[int, int, float, float]  # its cell, its mode, its fixed cost and its unit cost


@kernel
def add_fixed_lot(f: Functions, own: int, source: int, lot: Lot, amount: float, side: float, enough: float) -> None:
    """Lowers a function to the source after a lot of this amount.

    It takes only the pieces whose slope is on this `side` of the unit cost, and that then start below `enough`.
    """
    cell, mode, fixed, unit = lot
    clear(f, PART)
    for at in range(f.first[source], f.end[source]):
        piece = f.pieces[at]
        has_side = side == 0.0 or ((piece.slope >= unit) == (side > 0.0) and piece.start < piece.end)
        if has_side and piece.start + amount < enough:
            level = piece.level + fixed + (unit - piece.slope) * amount
            step = _new_step(f, piece.step, cell, mode, amount, False)
            append(f, PART, piece.start + amount, piece.end + amount, level, piece.slope, step)
    lower_to(f, own, PART, 0.0)


@kernel
def with_free_lot(f: Functions, own: int, source: int, lot: Lot, least: float, most: float, enough: float) -> None:
    """Makes a function the source after the best lot from `least` to `most`. No supply above `enough` is of use.

    A best lot has one of those two sizes, or starts from the end of a piece. The last kind is a sliding minimum.
    """
    cell, mode, fixed, unit = lot
    clear(f, own)
    if least == most:
        add_fixed_lot(f, own, source, lot, least, 0.0, np.inf)
        return
    f.status.work += 2 + 2 * (f.end[source] - f.first[source])
    for at in range(f.first[source], f.end[source]):
        piece = f.pieces[at]
        anchor = piece.start if piece.slope >= unit else piece.end
        level, start = piece.level + (piece.slope - unit) * anchor + fixed, anchor + least
        while not is_empty(f, own):
            last = f.pieces[f.end[own] - 1]
            if last.level <= level or last.end <= start:
                start = max(start, last.end)
                break
            if last.start < start:
                last.end = start
                break
            f.end[own] -= 1
        append(f, own, start, anchor + most, level, unit, _new_step(f, piece.step, cell, mode, anchor, True))
    add_fixed_lot(f, own, source, lot, least, -1.0, np.inf)
    add_fixed_lot(f, own, source, lot, most, 1.0, enough if unit >= 0.0 else np.inf)
