"""The beam's states: adding one, merging those that are alike, keeping the best, and the log of their lots."""

import numpy as np

from bnp_dist.engines.item.heuristics.beam.plant import NONE, Plant
from bnp_dist.engines.item.heuristics.beam.state import BINS, LAST_ENTRY, WAITING, Beam, Guide
from bnp_dist.engines.jit.lanes import LANES, float_bits, float_from_bits, load, store
from bnp_dist.engines.jit.linking import inlined, kernel

FINEST = 1e-4  # a share of the cost scale; keys closer to the best than this are not told apart
BIN_SHIFT = 48  # of a double's bits, which leaves 16 bins for each doubling
ADMITTED = 2.0  # a new state may be this many times as far from the best as the last that was kept
LEAST_SPREAD = 0.1  # and this share of the cost scale further


@inlined
def copy_state(beam: Beam, state: int, key: float) -> int:
    """A new state like this one, or NONE if there is no room or its key is too high to survive."""
    new = beam.status.count
    if not key < beam.status.admit or new == len(beam.keys):
        return NONE
    _copy(beam, state, new)
    set_key(beam, new, key)
    beam.status.count = new + 1
    return new


@inlined
def _copy(beam: Beam, source: int, target: int) -> None:
    for field in range(0, beam.states.shape[1], LANES):
        store(load(beam.states, source, field), beam.states, target, field)


@inlined
def set_key(beam: Beam, state: int, key: float) -> None:
    beam.keys[state] = key if key < np.inf else np.inf  # never NaN
    beam.status.admit = min(beam.status.admit, key + beam.status.spread)


@inlined
def log_lot(beam: Beam, state: int, cell: int, amount: float) -> None:
    entry = beam.status.entries
    beam.log[entry].earlier, beam.log[entry].cell = beam.states[state, LAST_ENTRY], cell
    beam.log[entry].amount, beam.states[state, LAST_ENTRY] = amount, entry
    beam.status.entries = entry + 1


@kernel
def keep_best(beam: Beam, width: int) -> None:
    """And none whose key is infinite. The last survivors move into the gaps, so that memory is read in order."""
    status, keys, places, best = beam.status, beam.keys, beam.moved, np.inf
    count, kept = status.count, 0
    for state in range(count):
        best = min(best, keys[state])
    worst = _drop_worst(beam, best, width) if count > width and best < np.inf else np.inf
    for state in range(count):
        kept += keys[state] < np.inf
    gaps = late = 0
    for state in range(kept):
        places[gaps], gaps = state, gaps + (keys[state] == np.inf)
    for state in range(kept, count):
        places[count + late], late = state, late + (keys[state] < np.inf)
    for gap in range(gaps):
        _copy(beam, places[count + gap], places[gap])
        keys[places[gap]] = keys[places[count + gap]]
    status.count, status.admit = kept, np.inf
    status.spread = ADMITTED * (worst - best) + LEAST_SPREAD * status.scale if kept == width else np.inf


@inlined
def _drop_worst(beam: Beam, best: float, width: int) -> float:
    """By a histogram of the keys' distances from the best, which beats sorting. Returns about the worst left."""
    keys, bins, origin = beam.keys, beam.bins, best - FINEST * beam.status.scale - 1e-15 * abs(best)
    first = float_bits(best - origin) >> BIN_SHIFT
    for at in range(BINS):
        bins[at] = 0
    for state in range(beam.status.count):
        bins[min((float_bits(keys[state] - origin) >> BIN_SHIFT) - first, BINS - 1)] += 1
    last, ties = 0, 1.0 * width
    while bins[last] < ties:
        last, ties = last + 1, ties - bins[last]
    for state in range(beam.status.count):
        at = min((float_bits(keys[state] - origin) >> BIN_SHIFT) - first, BINS - 1)
        ties -= (at == last) & (keys[state] < np.inf)
        keys[state] = keys[state] if (at < last) | ((at == last) & (ties >= 0)) else np.inf
    return origin + float_from_bits((first + last + 1) << BIN_SHIFT)


@kernel
def merge_alike(plant: Plant, guide: Guide, beam: Beam) -> None:
    """Of the states in which about the same amounts wait, all but the best get an infinite key."""
    table, keys, size = beam.table, beam.keys, 1
    while size < 2 * beam.status.count:
        size *= 2
    for at in range(size):
        table[at] = NONE
    for state in range(beam.status.count):
        if keys[state] < np.inf:
            code = 0
            for item in range(plant.items):
                steps = int(np.ceil(beam.states[state, WAITING + item] * guide.items[item].grains))
                code = (code + steps) * 6364136223846793005 + 1442695040888963407
            at, tag = (code >> 40) & (size - 1), (code >> 8) & 0xFFFFFFFF
            while table[at] != NONE and table[at] >> 30 != tag:
                at = (at + 1) & (size - 1)
            other = table[at] & 0x3FFFFFFF
            if table[at] != NONE and keys[other] <= keys[state]:
                keys[state] = np.inf
                continue
            if table[at] != NONE:
                keys[other] = np.inf
            table[at] = (tag << 30) + state


@kernel
def make_room_in_log(beam: Beam) -> bool:
    """For an entry for every new state, by dropping those that no state leads to. False if that is not enough."""
    status, log, moved = beam.status, beam.log, beam.moved
    if status.entries + len(beam.keys) <= len(log):
        return True
    for entry in range(status.entries):
        moved[entry] = NONE
    for state in range(status.count):
        entry = int(beam.states[state, LAST_ENTRY])
        while entry != NONE and moved[entry] == NONE:
            moved[entry], entry = 0, log[entry].earlier
    kept = 0
    for entry in range(status.entries):
        if moved[entry] != NONE:
            log[kept].earlier = NONE if log[entry].earlier == NONE else moved[log[entry].earlier]
            log[kept].cell, beam.log[kept].amount, moved[entry] = log[entry].cell, beam.log[entry].amount, kept
            kept += 1
    for state in range(status.count):
        entry = int(beam.states[state, LAST_ENTRY])
        beam.states[state, LAST_ENTRY] = NONE if entry == NONE else moved[entry]
    status.entries = kept
    return kept + len(beam.keys) <= len(log)
