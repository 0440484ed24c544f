"""The beam's states: adding one, merging those that are alike, keeping the best, and the log of their lots."""

import numpy as np

from bnp_dist.engines.item.heuristics.beam.state import (
    BINS,
    CELL,
    EARLIER,
    GRAIN,
    LAST_ENTRY,
    NONE,
    WAITING,
    Beam,
    Guide,
    Plant,
)
from bnp_dist.engines.jit.lanes import LANES, float_bits, load, store
from bnp_dist.engines.jit.linking import inlined, kernel

FINEST = 1e-4  # a share of the cost scale; keys closer to the best than this are not told apart
BIN_SHIFT = 48  # of a double's bits, which leaves 16 bins for each doubling
ADMITTED = 2.0  # a new state may be this many times as far from the best as the last that was kept
LEAST_SPREAD = 0.1  # and this share of the cost scale further


@inlined
def copy_state(beam: Beam, place: int, key: float) -> int:
    """A new state like the one at this place, or NONE if there is no room or its key is too high to survive."""
    status = beam.status
    if not key < status.admit or status.count == len(beam.live):
        return NONE
    new = beam.live[status.count]
    for field in range(0, beam.states.shape[1], LANES):
        store(load(beam.states, place, field), beam.states, new, field)
    set_key(beam, status.count, key)
    status.count += 1
    return new


@inlined
def set_key(beam: Beam, index: int, key: float) -> None:
    beam.keys[index] = key
    beam.status.admit = min(beam.status.admit, key + beam.status.spread)


@inlined
def log_lot(beam: Beam, place: int, cell: int, amount: float) -> None:
    entry = beam.status.entries
    beam.log[entry, EARLIER], beam.log[entry, CELL] = beam.states[place, LAST_ENTRY], cell
    beam.amounts[entry], beam.states[place, LAST_ENTRY] = amount, entry
    beam.status.entries = entry + 1


@kernel
def keep_best(beam: Beam, width: int) -> None:
    """By a histogram of the keys' distances from the least, which is quicker than sorting. Infinite keys go in any case."""
    status, keys, bins, best = beam.status, beam.keys, beam.bins, np.inf
    count = status.count
    for index in range(count):
        best = min(best, keys[index])
    origin, last_bin, ties = best - FINEST * status.scale, BINS, 0
    first_bin = float_bits(best - origin) >> BIN_SHIFT
    if count > width:
        for at in range(BINS):
            bins[at] = 0
        for index in range(count):
            bins[min((float_bits(keys[index] - origin) >> BIN_SHIFT) - first_bin, BINS - 1) & (BINS - 1)] += 1
        last_bin, ties = 0, width
        while bins[last_bin] < ties:
            last_bin, ties = last_bin + 1, ties - bins[last_bin]
    kept, worst = 0, best
    for index in range(count):
        key, place = keys[index], beam.live[index]
        at = min((float_bits(key - origin) >> BIN_SHIFT) - first_bin, BINS - 1)
        stays = ((at < last_bin) | ((at == last_bin) & (ties > 0))) & (key < np.inf)
        ties -= (at == last_bin) & stays
        beam.live[index] = beam.live[kept]
        beam.live[kept], keys[kept] = place, key
        worst = max(worst, key) if stays else worst
        kept += stays
    status.count = kept
    status.admit = np.inf
    status.spread = ADMITTED * (worst - best) + LEAST_SPREAD * status.scale if kept == width else np.inf


@kernel
def merge_alike(plant: Plant, guide: Guide, beam: Beam) -> None:
    """Of the states in which about the same amounts wait, all but the best get an infinite key."""
    table, keys, size = beam.table, beam.keys, 1
    while size < 2 * beam.status.count:
        size *= 2
    for at in range(size):
        table[at] = NONE
    for index in range(beam.status.count):
        if keys[index] < np.inf:
            code, place = 0, beam.live[index]
            for item in range(plant.items):
                steps = int(np.ceil(beam.states[place, WAITING + item] * guide.by_item[GRAIN, item]))
                code = (code + steps) * 6364136223846793005 + 1442695040888963407
            at, tag = (code >> 40) & (size - 1), (code >> 8) & 0xFFFFFFFF
            while table[at] != NONE and table[at] >> 30 != tag:
                at = (at + 1) & (size - 1)
            other = table[at] & 0x3FFFFFFF
            if table[at] != NONE and keys[other] <= keys[index]:
                keys[index] = np.inf
                continue
            if table[at] != NONE:
                keys[other] = np.inf
            table[at] = (tag << 30) + index


@kernel
def make_room_in_log(beam: Beam) -> bool:
    """For one more entry in every place, by dropping those that no state leads to. False if that is not enough."""
    status, log, moved = beam.status, beam.log, beam.moved
    if status.entries + len(beam.live) <= len(log):
        return True
    for entry in range(status.entries):
        moved[entry] = NONE
    for index in range(status.count):
        entry = int(beam.states[beam.live[index], LAST_ENTRY])
        while entry != NONE and moved[entry] == NONE:
            moved[entry], entry = 0, log[entry, EARLIER]
    kept = 0
    for entry in range(status.entries):
        if moved[entry] != NONE:
            log[kept, EARLIER] = NONE if log[entry, EARLIER] == NONE else moved[log[entry, EARLIER]]
            log[kept, CELL], beam.amounts[kept], moved[entry] = log[entry, CELL], beam.amounts[entry], kept
            kept += 1
    for index in range(status.count):
        entry = int(beam.states[beam.live[index], LAST_ENTRY])
        beam.states[beam.live[index], LAST_ENTRY] = NONE if entry == NONE else moved[entry]
    status.entries = kept
    return kept + len(beam.live) <= len(log)
