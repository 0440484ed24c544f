"""The arrays of a pass.

A *state* is a plan for the later periods and a part of the present one. What matters for the rest is how much of each
item still *waits*, to be made in this period or earlier, and the load on this period's resources.
"""

from typing import Any, NamedTuple

import numpy as np

from bnp_dist.engines.item.heuristics.beam.plant import NONE, Plant
from bnp_dist.engines.jit.arrays import Record, Records, aligned_zeros, new_record, padded
from bnp_dist.engines.jit.lanes import LANES
from bnp_dist.model.arrays import Floats, Ints


class Guide(NamedTuple):
    """What states are ranked by. `estimates` works out all but the first four."""

    price: Floats  # [period, resource]: of a unit of time
    trial_prices: Floats  # [period, resource, lane]: a range around that, for the period that is being decided
    items: Records  # the price of a unit that no period makes; the least times; what counts as the same amount
    shortage: Records  # [period]: the time of all resources up to its end, and the price of needing more
    lines: Floats  # [period, item, field, lane]: see `estimates`
    empty: Floats  # [period, item]: the estimate if nothing waits
    late: Floats  # [period, item, lane]: amounts of earlier demand that a lot might also make, with a 0 after the last
    lots: Floats  # [route, period, field]: scratch
    route_prices: Floats  # [route, SETUP or UNIT, lane]: in the present period, at its trial prices
    undecided: Ints  # [item]: its next route to decide


class Beam(NamedTuple):
    status: Record  # BEAM_STATUS
    states: Floats  # [state, field]
    keys: Floats  # [state]: the estimated cost of its best plan
    log: (
        Records  # of lots, and of cuts to them. A state's plan is a chain of entries; a cell is period * routes + route
    )
    bins: Floats  # scratch, as are these:
    table: Ints
    moved: Ints


# A state's fields. BOUND and RELIEF have a lane for each trial price, and WAITING a field for each item. After those
# come each resource's load, and the most that one cut can take off it.
BOUND, RELIEF = 0, LANES
COST, LAST_ENTRY, BIAS, WAITING = range(2 * LANES, 2 * LANES + 4)
SETUP, UNIT = range(2)
BINS = 512
PLACES = 6  # for each state of the width
BEAM_STATUS = np.dtype(
    [(name, "i8") for name in ("width", "count", "entries", "period", "work")]
    + [(name, "f8") for name in ("scale", "admit", "spread", "split", "levelling")]
)


def new_guide(plant: Plant, *given: Any) -> Guide:
    """With its first four fields."""
    shape, routes = (plant.periods, plant.items), len(plant.routes) - 1
    estimates = aligned_zeros(*shape, 5, LANES), np.zeros(shape), aligned_zeros(*shape, LANES)
    scratch = np.zeros((routes, plant.periods, 4)), aligned_zeros(routes, 2, LANES), np.zeros(plant.items, np.int64)
    return Guide._make((*given, *estimates, *scratch))


def state_size(plant: Plant) -> int:
    return padded(WAITING + plant.items + 2 * plant.resources)


def new_beam(plant: Plant, width: int) -> Beam:
    """With the one state in which nothing is decided."""
    places, status = PLACES * width + LANES, new_record(BEAM_STATUS)
    states, entries = aligned_zeros(places, state_size(plant)), 4 * places + 8 * plant.periods * len(plant.steps)
    status["width"], status["count"], status["period"], states[0, LAST_ENTRY] = width, 1, plant.periods, NONE
    log = np.empty(entries, [("earlier", "i4"), ("cell", "i4"), ("amount", "f8")])
    table, moved = np.empty(1 << (2 * places).bit_length(), np.int64), np.empty(entries, np.int64)
    return Beam(status, states, np.zeros(places), log, np.empty(BINS), table, moved)
