"""One pass of the beam through the periods."""

import numpy as np

from bnp_dist.engines.item.heuristics.beam.estimates import write_estimates
from bnp_dist.engines.item.heuristics.beam.plant import NONE, Plant
from bnp_dist.engines.item.heuristics.beam.selection import keep_best, make_room_in_log, merge_alike
from bnp_dist.engines.item.heuristics.beam.state import BIAS, LAST_ENTRY, Beam, Guide
from bnp_dist.engines.item.heuristics.beam.steps import close_resource, cut_lots, decide_route, open_period
from bnp_dist.engines.jit.entry import entry
from bnp_dist.engines.jit.linking import kernel
from bnp_dist.engines.jit.sharing import by_address
from bnp_dist.model.arrays import Floats

LEVELS = 16


@entry
def sweep(plant: Plant, guide: Guide, beam: Beam, until: int) -> None:
    """Goes on with the period before `status.period`, until none is left or `status.work` has reached `until`."""
    plant, guide, beam = by_address(plant), by_address(guide), by_address(beam)
    status = beam.status
    if status.period == plant.periods:
        write_estimates(plant, guide)
    while status.period > 0 and status.work < until:
        status.period -= 1
        status.work += status.count * plant.items
        open_period(plant, guide, beam, status.period)
        _level(beam)
        for step in plant.steps:
            _narrow(beam, status.width)
            if step >= 0:
                decide_route(plant, guide, beam, step, status.period)
                continue
            if status.split > 0.0:
                cut_lots(plant, guide, beam, (~step, status.period), status.split)
                _narrow(beam, 2 * status.width)
            close_resource(plant, guide, beam, ~step, status.period)
            merge_alike(plant, guide, beam)
        keep_best(beam, 2 * status.width)


@kernel
def _narrow(beam: Beam, width: int) -> None:
    """Before a step."""
    keep_best(beam, width)
    while not make_room_in_log(beam):
        keep_best(beam, beam.status.count // 2)
    beam.status.work += beam.status.count


@kernel
def _level(beam: Beam) -> None:
    """Gives the states at each level of waiting load a share of the beam, whatever the prices make of that load."""
    states, keys, count, best = beam.states, beam.keys, beam.status.count, beam.bins
    lowest, highest, leader = np.inf, -np.inf, 0
    for state in range(count):
        lowest, highest = min(lowest, states[state, BIAS]), max(highest, states[state, BIAS])
        leader = state if keys[state] < keys[leader] else leader
    rate = (LEVELS - 0.01) / (highest - lowest) if highest > lowest else 0.0
    for level in range(LEVELS):
        best[level] = np.inf
    for state in range(count):
        level = int((states[state, BIAS] - lowest) * rate)
        best[level] = min(best[level], keys[state])
    least, top = keys[leader], int((states[leader, BIAS] - lowest) * rate)
    for state in range(count):
        level = int((states[state, BIAS] - lowest) * rate)
        bias = beam.status.levelling * (level < top) * (least - best[level])
        states[state, BIAS] = bias
        keys[state] += bias


@entry
def write_plan(beam: Beam, state: int, lots: Floats) -> None:
    """Adds a state's lots to a vector of periods × routes."""
    beam = by_address(beam)
    at = int(beam.states[state, LAST_ENTRY])
    while at != NONE:
        lots[beam.log[at].cell] += beam.log[at].amount
        at = beam.log[at].earlier
